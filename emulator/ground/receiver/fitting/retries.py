"""Other places to start from, each for one way in which the first start is known to go wrong."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emulator.ground.receiver.fitting.columns import (
    COLLISIONS,
    FIELD2,
    GAIN,
    LN_DENSITY,
    SHEATH,
    SIN2,
)
from emulator.ground.receiver.fitting.problem import Problem
from emulator.ground.receiver.fitting.residuals import squared
from emulator.ground.receiver.fitting.solver import Solution
from emulator.ground.receiver.fitting.start import SIN2S, start
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from firmware_protocol.arrays import Bools, Floats, Ints


class Attempt(NamedTuple):
    problem: Problem
    rows: Ints
    """The sweep that each row of the problem stands for."""
    guess: Floats
    explored: Floats | None = None
    """A range of ln n for each row, in which there is only the solution that is known."""


_M3_PER_NT2 = CYCLOTRON_HZ_PER_NT**2 / PLASMA_HZ2_PER_M3
_NUDGES, _MIRRORS = (1e-3, -1e-3, 6e-3, -6e-3), (4e-4, -4e-4)
# A sigma under this share of the noise comes from one point that lies on a resonance.
_SUSPICIOUS = 1.6e-3
# In such sigmas. The solution on the other side is at least twice as far.
_SAME_SIDE = np.array([-20, 20])
_FEW = 8
_THIN = 1e-3
_HAIRS = 1e-5, -1e-5, 1e-4, -1e-4
_FIELD_SCAN = np.geomspace(0.55, 1.8, 14)
# A field known to this share of itself has been seen at its own resonance.
_SHARP = 5e-4


def other_starts(problem: Problem, best: Solution, cold: Bools) -> Iterator[Attempt]:
    """Each round looks at `best` as the rounds before have left it.

    Only a `cold` start is scanned in field and angle. For a warm one, its anchor has been.
    """
    if cold.any():
        yield from _scans(problem, best, cold)
    # A point that falls almost on a sharp resonance can end up on the wrong side of it.
    if (wanted := _is_doubtful(best)).any():
        rows, guess = _copies(best, wanted, len(_NUDGES))
        guess[:, LN_DENSITY] += np.repeat(_NUDGES, wanted.sum())
        guess[:, COLLISIONS] += 1e4
        yield Attempt(problem[rows], rows, guess)
    if (wanted := best.snagged.copy()).any():
        yield _on_the_worst_point(problem, best, wanted)
    # In thin plasma a sheath looks much like a gain error.
    gain, sheath = best.parameters[:, [GAIN, SHEATH]].T
    if (wanted := (gain > 0) & (sheath == 0) & (best.sigma[:, LN_DENSITY] > _THIN)).any():
        rows, guess = _copies(best, wanted, 1)
        guess[:, SHEATH] = problem.circuit.vacuum_shape * np.expm1(gain[rows])
        yield Attempt(problem[rows], rows, guess)
    # A point on a resonance may fit just as well on its other side.
    noise = 0.5 * (best.excess * problem.noise).sum(axis=1)
    if (wanted := best.sigma[:, LN_DENSITY] < _SUSPICIOUS * noise).any():
        rows = np.tile(np.flatnonzero(wanted), len(_MIRRORS))
        guess = best.parameters[rows]
        guess[:, LN_DENSITY] += np.repeat(_MIRRORS, wanted.sum()) * noise[rows] / 0.01
        explored = best.parameters[rows, :1] + best.sigma[rows, :1] * _SAME_SIDE
        yield Attempt(problem[rows], rows, guess, explored)
    # The field may not be the Earth's, or a sensor may be wrong.
    if len(rows := np.flatnonzero(best.structured)):
        blind = problem[rows].without_sensors()
        yield Attempt(blind, rows, start(blind, anywhere=True))


def _scans(problem: Problem, best: Solution, cold: Bools) -> Iterator[Attempt]:
    no_field, no_angle = (cold & ~problem.is_measured(each) for each in (FIELD2, SIN2))
    drifts = best.parameters[:, GAIN:].any(axis=1)
    doubtful = _is_doubtful(best) | (drifts & no_angle)
    if (wanted := no_field & (doubtful | (best.outliers > 0))).any():
        yield _at_sharpest_bend(problem, best, wanted)
    if (wanted := no_angle & doubtful).any():
        yield _at_each_angle(problem, wanted)
    # A sheath hides the cyclotron resonance of a dense plasma, which leaves little but f_uh.
    ln_density, field_nt2 = best.parameters[:, [LN_DENSITY, FIELD2]].T
    dense = np.exp(ln_density) > 2 * _M3_PER_NT2 * field_nt2
    vague = best.sigma[:, FIELD2] > 2 * _SHARP * field_nt2
    if (wanted := no_field & dense & (doubtful | vague & (best.parameters[:, SHEATH] > 0))).any():
        yield _at_each_field(problem, best, wanted, no_angle)


def is_lost(best: Solution) -> Bools:
    return ~best.converged | best.structured | (best.outliers > _FEW)


def _is_doubtful(best: Solution) -> Bools:
    return is_lost(best) | best.snagged


def _copies(best: Solution, wanted: Bools, times: int) -> tuple[Ints, Floats]:
    """Of the wanted sweeps' parameters, without their drifts and errors."""
    rows = np.tile(np.flatnonzero(wanted), times)
    guess = best.parameters[rows]
    guess[:, GAIN:] = 0
    return rows, guess


def _on_the_worst_point(problem: Problem, best: Solution, wanted: Bools) -> Attempt:
    """With few collisions, a point within a hair of f_uh reads like no other."""
    rows, guess = _copies(best, wanted, len(_HAIRS))
    upper_hz = problem.grid.frequency_hz.real[squared(best.residual[rows]).argmax(axis=1)]
    density = upper_hz**2 / PLASMA_HZ2_PER_M3 - _M3_PER_NT2 * guess[:, FIELD2]
    ln_density = np.log(np.maximum(density, 1e6)) + np.repeat(_HAIRS, wanted.sum())
    near = np.abs(ln_density - guess[:, LN_DENSITY]) < _NUDGES[2]
    guess[:, LN_DENSITY] = ln_density
    return Attempt(problem[rows[near]], rows[near], guess[near])


def _at_sharpest_bend(problem: Problem, best: Solution, wanted: Bools) -> Attempt:
    """In thin plasma f_c and f_uh make one narrow blip, which smoothing all but hides."""
    rows, guess = _copies(best, wanted, 2)
    f = problem.grid.frequency_hz.real
    plasma_hz2 = PLASMA_HZ2_PER_M3 * np.exp(guess[:, LN_DENSITY])
    bends = np.abs(np.diff(problem.data[rows], 2)) * (f[1:-1] ** 2 > 1.7 * plasma_hz2[:, None])
    at = bends.argmax(axis=1) + np.repeat([0, 1], wanted.sum())
    guess[:, FIELD2] = f[at] * f[at + 1] / CYCLOTRON_HZ_PER_NT**2
    guess[:, COLLISIONS] += 3e4
    return Attempt(problem[rows], rows, guess)


def _at_each_angle(problem: Problem, wanted: Bools) -> Attempt:
    """Smoothing hides most of what tells the angle from the density and the sheath."""
    rows = np.tile(np.flatnonzero(wanted), len(SIN2S))
    pinned = problem[rows]
    pinned.prior_mean[:, SIN2] = SIN2S.repeat(wanted.sum())
    pinned.prior_sigma[:, SIN2] = 0.01
    return Attempt(problem[rows], rows, start(pinned))


def _at_each_field(problem: Problem, best: Solution, wanted: Bools, no_angle: Bools) -> Attempt:
    """With f_uh kept where it is."""
    rows, guess = _copies(best, wanted, len(_FIELD_SCAN))
    tried_nt2 = _FIELD_SCAN.repeat(wanted.sum()) ** 2 * guess[:, FIELD2]
    density = np.exp(guess[:, LN_DENSITY])
    density += _M3_PER_NT2 * (guess[:, FIELD2] - tried_nt2)
    guess[:, LN_DENSITY], guess[:, FIELD2] = np.log(np.maximum(density, 1e8)), tried_nt2
    turns = np.resize([0.2, 0.85], len(_FIELD_SCAN)).repeat(wanted.sum())
    np.copyto(guess[:, SIN2], turns, where=no_angle[rows])
    return Attempt(problem[rows], rows, guess)
