"""Sweeps with no plasma in them, known before any fit: a capacitor, a resistor, mere noise."""

import math
from functools import lru_cache

import numpy as np

from emulator.ground.receiver.crossings import overall_noise_deg
from emulator.ground.receiver.fitting.model import Grid
from emulator.ground.receiver.fitting.problem import Problem, wrapped
from emulator.ground.receiver.fitting.residuals import OUTLIER, correlation, squared, weigh
from firmware_protocol.arrays import Bools, Complexes, Floats

LEAST_POINTS = 12
_MOST_NOISE_DEG = 25.0
_MOST_PHASE_ERROR = math.radians(30)
_SHORT_OHM = 10.0
# What the antenna's capacitance may be in a vacuum, as a share of the model's.
_VACUUM_SHARES = 0.5, 1.6
# A plasma is told from a flat curve at a glance if its quartiles are this far apart.
_PLAINLY_BENT = 0.6


def recognise(problem: Problem) -> list[str | None]:
    """Each sweep's status, or None if it is worth fitting."""
    statuses: list[str | None] = [None] * len(problem)
    noisy = overall_noise_deg(np.degrees(problem.data.imag)) > _MOST_NOISE_DEG
    circuit, f = problem.circuit, problem.grid.frequency_hz.real
    ln_z = problem.data + (np.log(circuit.ohm_hz / f) - 0.5j * math.pi)
    for row, level in _flat(problem, ln_z):
        statuses[row] = "shorted" if math.exp(level) < _SHORT_OHM else "calibration_load"
    for row, level in _flat(problem, problem.data):
        own_pf = circuit.capacitance_pf * math.exp(-level) - circuit.shunt_pf
        share = own_pf * circuit.vacuum_shape / circuit.capacitance_pf
        statuses[row] = (
            "vacuum" if _VACUUM_SHARES[0] < share < _VACUUM_SHARES[1] else "antenna_fault"
        )
    for row in np.flatnonzero(noisy).tolist():
        statuses[row] = "noise"
    for row in np.flatnonzero(problem.usable.sum(axis=1) < LEAST_POINTS).tolist():
        statuses[row] = "clipped"
    return statuses


def high_capacitance_pf(problem: Problem) -> Floats:
    """The antenna's own, as it would be far above the sweep. NaN if a resonance is too near.

    Above f_uh a plasma takes away a share of it that falls as 1/f².
    """
    circuit, (count, onward) = problem.circuit, _top_of(problem.grid)
    shares = np.exp(-problem.data[:, -2 * count :]).real
    upper, lower = shares[:, -count:].mean(axis=1), shares[:, :-count].mean(axis=1)
    limit = upper + (upper - lower) * onward
    return np.where(lower > 0.25 * limit, limit * circuit.capacitance_pf - circuit.shunt_pf, np.nan)


@lru_cache(maxsize=8)
def _top_of(grid: Grid) -> tuple[int, float]:
    """How many points make the top, and its 1/f² over the fall in that from as many below."""
    f = grid.frequency_hz.real
    count = max(int(np.sum(f > 0.85 * f[-1])), 2)
    upper, lower = np.mean(f[-count:] ** -2.0), np.mean(f[-2 * count : -count] ** -2.0)
    return count, float(upper / (lower - upper))


def _flat(problem: Problem, curves: Complexes) -> list[tuple[int, float]]:
    """The curves that are a real constant but for noise and a cable's delay, with that constant."""
    points = curves.shape[1]
    ordered = np.sort(np.array([curves.real, curves.imag]))
    spread = (ordered[..., -1 - points // 4] - ordered[..., points // 4]).max(axis=0)
    level, phase = ordered[..., points // 2]
    rows = np.flatnonzero((spread < _PLAINLY_BENT) & (np.abs(phase) < _MOST_PHASE_ERROR))
    if not len(rows):
        return []
    part, left = problem[rows], wrapped(curves[rows] - (level + 1j * phase)[rows, None])
    ln_size = (part.data - left).real
    pairs = left.view(np.float64).reshape(len(rows), points, 2)
    weights = weigh(part, ln_size, pairs)[0]
    weights = (weights / np.maximum(np.abs(pairs * weights) / 3, 1)) ** 2 + 1e-30
    pairs -= (weights * pairs).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    pairs[..., 1] -= _slope(problem.grid.frequency_hz.real, pairs[..., 1], weights[..., 1])
    pairs *= weigh(part, ln_size, pairs)[0]
    # A thin plasma may bend only the first few points, which would pass for interference.
    bent: Bools = correlation(pairs)[1] | (np.median(squared(pairs[:, :3]), axis=1) > OUTLIER)
    return list(zip(rows[~bent].tolist(), level[rows[~bent]].tolist(), strict=True))


def _slope(x: Floats, y: Floats, weights: Floats) -> Floats:
    """The straight line through each row of `y`, whose weighted mean is zero."""
    x = x - (weights * x).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    return np.asarray(x * ((weights * x * y).sum(axis=1) / (weights * x * x).sum(axis=1))[:, None])
