"""Fits the kinetic model, with each point weighted by how far the model can be trusted there.

The model is within a few per cent of the Vlasov integral, and that is more than the noise. Its
errors are known from that comparison. They weight the points, and they are in the density's sigma.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emulator.ground.receiver.fitting.columns import (
    COLLISIONS,
    DEBYE,
    DENSITY_DRIFT,
    FIELD2,
    GAIN,
    LN_CAPACITANCE,
    LN_DENSITY,
    SHEATH,
    SIN2,
)
from emulator.ground.receiver.fitting.problem import HELD, Problem
from emulator.ground.receiver.fitting.quality import Quality, assess, distance
from emulator.ground.receiver.fitting.rod import Rod
from emulator.ground.receiver.fitting.solver import HASTY_STEPS, Solution, solve
from emulator.ground.receiver.fitting.start import start
from emulator.ground.receiver.fitting.warm_start import WARM_STEPS, Hint, has_strayed, warm_start
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from firmware_protocol.arrays import Bools, Floats

_TYPICAL_K = 1000.0
# The model's error in ln Z, against the frequency over f_uh.
_ERROR_AT = np.log([0.4, 0.75, 0.92, 1.0, 1.08, 1.4, 3.0])
_ERROR = np.array([0.15, 0.05, 0.05, 0.1, 0.05, 0.025, 0.005])
# It is alike over this span of ln f, so more points within it tell no more.
_ERROR_SPAN = 0.05
# Further than this from the sweep, the model does not describe it.
_MOST_DISTANCE, _NEARLY_EXACT = 0.25, 0.025
# What the model's error does to a parameter, over the sigma that the solver gives it.
_UNDERSTATED = 3.0
# Heat passes for a collision rate of about this over the rod's length.
_HEAT_M_PER_S = 8e4
# A rod's capacitance is not this far from the stated one's: there is a shunt, or a fault.
_LN_CAPACITANCES = -0.2, 0.15
_QUICK_STEPS = 4
_OTHER_ANGLES = 0.03, 0.5, 0.95


class RodFits(NamedTuple):
    solution: Solution
    qualities: list[Quality]
    """`good` where the model is as near as it comes to a real plasma."""
    exact: Bools
    """It leaves nothing but noise."""
    distance: Floats


def search_rod(problem: Problem, hints: Sequence[Hint | None], *, doubt_sensors: bool) -> RodFits:
    """Unless it is to `doubt_sensors`, it searches widely only where the field was not measured."""
    best, exact = Solution.unsolved(problem), np.zeros(len(problem), dtype=np.bool_)
    rows, guess = warm_start(problem, hints)
    if len(rows):
        best[rows], exact[rows] = _quickly(problem[rows], guess, WARM_STEPS)
        exact[rows] &= ~has_strayed(problem, best[rows], guess)
    apart = np.zeros(len(problem))
    if len(rows := np.flatnonzero(~exact)):
        guess = start(problem[rows])
        best[rows], exact[rows] = _quickly(problem[rows], guess, _QUICK_STEPS)
        rows, guess = rows[~exact[rows]], guess[~exact[rows]]
    if len(rows):
        part = _expecting(problem[rows], guess)
        best[rows], exact[rows], apart[rows] = _allowing_for_the_model(part, guess, doubt_sensors)
    qualities = assess(problem, best)
    # The collision rate is only what is left of the damping once the heat's share is taken off.
    heat_per_s = _HEAT_M_PER_S / problem.circuit.antenna.half_length_m
    best.sigma[:, COLLISIONS] = np.hypot(best.sigma[:, COLLISIONS], heat_per_s)
    for row, size in enumerate(best.parameters[:, LN_CAPACITANCE].tolist()):
        near, usual = (
            bool(apart[row] < _MOST_DISTANCE),
            _LN_CAPACITANCES[0] < size < _LN_CAPACITANCES[1],
        )
        qualities[row] = qualities[row]._replace(
            good=near,
            hopeless=not near,
            miscalibrated=qualities[row].miscalibrated or not usual,
            inflation=1,
        )
    return RodFits(best, qualities, exact, apart)


def _quickly(problem: Problem, guess: Floats, most_steps: int) -> tuple[Solution, Bools]:
    """A sweep that the model matches to within its stated noise is exact, and needs no more."""
    best = solve(_expecting(problem, guess), guess, most_steps=most_steps)
    exact = np.array([each.good and each.outliers < 2 for each in assess(problem, best)])
    exact &= (best.excess == 1).all(axis=1) & (best.parameters[:, GAIN] == 0)
    exact &= ~best.parameters[:, DENSITY_DRIFT].any(axis=1)
    best.sigma[:, LN_DENSITY] = _density_error(problem, best, np.zeros(len(guess)), _UNDERSTATED)
    return best, exact


def _allowing_for_the_model(
    problem: Problem, guess: Floats, doubt_sensors: bool
) -> tuple[Solution, Bools, Floats]:
    """The solution, whether it is exact after all, and its distance."""
    best = _trusting(problem, guess)
    apart = distance(problem, best.parameters)
    # The field may not be the Earth's, or a sensor may be wrong.
    unsure = ~problem.is_measured(FIELD2) | doubt_sensors
    if len(rows := np.flatnonzero(unsure & (apart > 0.6 * _MOST_DISTANCE))):
        blind = problem[rows].without_sensors()
        guess = start(blind, anywhere=True)
        other = _trusting(_expecting(blind, guess), guess)
        other_apart = distance(blind, other.parameters)
        better = other_apart < 0.5 * apart[rows]
        best[rows[better]], apart[rows[better]] = other[better], other_apart[better]
    spread = _density_error(problem, best, apart, 1.2)
    best.sigma[:, [FIELD2, SIN2]] *= _UNDERSTATED
    exact = np.zeros(len(problem), dtype=np.bool_)
    if len(rows := np.flatnonzero(apart < _NEARLY_EXACT)):
        other = solve(problem[rows], best.parameters[rows], most_steps=HASTY_STEPS)
        moved = np.abs(other.parameters - best.parameters[rows])
        white = np.array([each.good for each in assess(problem, other)])
        # A gain error that shows only now is the model's error in disguise.
        white &= (moved[:, LN_DENSITY] < spread[rows]) & (moved[:, GAIN] < _NEARLY_EXACT)
        best[rows[white]], exact[rows[white]] = other[white], True
    best.sigma[:, LN_DENSITY] = spread
    return best, exact, apart


def _expecting(problem: Problem, guess: Floats) -> Problem:
    """Temperature and sheath trade off, so each is drawn to what is usual at this density."""
    assert isinstance(problem.circuit, Rod)
    debye = problem.circuit.debye(guess[:, LN_DENSITY], _TYPICAL_K)
    mean, sigma = problem.prior_mean.copy(), problem.prior_sigma.copy()
    mean[:, DEBYE], sigma[:, DEBYE] = debye, debye
    mean[:, SHEATH], sigma[:, SHEATH] = 2.5 * debye, 3 * debye + 0.04
    return replace(problem, prior_mean=mean, prior_sigma=sigma)


def _trusting(problem: Problem, guess: Floats) -> Solution:
    """The best from the guess, and from other angles if the angle is not known."""
    f, count = problem.grid.frequency_hz.real, len(problem)
    plasma_hz2, cyclotron_hz2 = _squared_frequencies(guess)
    place = np.log(f) - 0.5 * np.log(plasma_hz2 + cyclotron_hz2)[:, None]
    crowding = np.sqrt(np.maximum(_ERROR_SPAN / np.gradient(np.log(f)), 1))
    error = np.interp(place, _ERROR_AT, _ERROR) * crowding
    problem = replace(problem, model_error=error, prior_sigma=problem.prior_sigma.copy())
    # A drift in density would soak up the model's error, and magnify it.
    problem.prior_sigma[:, DENSITY_DRIFT] = HELD
    no_angle = np.flatnonzero(~problem.is_measured(SIN2))
    turned = np.tile(guess[no_angle], (len(_OTHER_ANGLES), 1))
    turned[:, SIN2] = np.repeat(_OTHER_ANGLES, len(no_angle))
    rows = np.concatenate([np.arange(count), *[no_angle] * len(_OTHER_ANGLES)])
    starts = np.vstack([guess, turned])
    starts[:, GAIN:] = 0
    tried = solve(problem[rows], starts, most_steps=HASTY_STEPS)
    by_score = np.argsort(tried.score, kind="stable")
    return tried[by_score[np.unique(rows[by_score], return_index=True)[1]]]


def _density_error(problem: Problem, best: Solution, apart: Floats, widening: float) -> Floats:
    """One sigma on ln n. `python -m tools.independent` shows how often it covers the error."""
    assert isinstance(problem.circuit, Rod)
    plasma_hz2, cyclotron_hz2 = _squared_frequencies(best.parameters)
    parts = [
        widening * best.sigma[:, LN_DENSITY],
        np.full(len(problem), 0.007),
        0.12 * apart,
        # The model is worst where the Debye length and the sheath are no longer small beside the
        # rod, and where f_uh is little above f_c.
        0.9 * best.parameters[:, DEBYE],
        0.25 * best.parameters[:, SHEATH],
        0.5 * np.maximum(best.parameters[:, SHEATH] - 5 * best.parameters[:, DEBYE], 0),
        0.02 * np.minimum(cyclotron_hz2 / plasma_hz2, 3),
    ]
    if not problem.circuit.vacuum_pf:
        # A capacitance that the stated rod should not have may be a shunt, which hides density.
        parts.append(0.5 * best.parameters[:, LN_CAPACITANCE])
    return np.asarray(np.sqrt(sum(each * each for each in parts)))


def _squared_frequencies(parameters: Floats) -> tuple[Floats, Floats]:
    """f_p² and f_c²."""
    plasma_hz2 = PLASMA_HZ2_PER_M3 * np.exp(parameters[:, LN_DENSITY])
    return plasma_hz2, CYCLOTRON_HZ_PER_NT**2 * parameters[:, FIELD2]
