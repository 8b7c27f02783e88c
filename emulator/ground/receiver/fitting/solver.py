"""Gauss-Newton with backtracking, on many sweeps at once. Each stops on its own.

The plasma and the sheath are fitted first. Only then may the drifts and the gain and phase
errors join in, since far from the answer they would soak up the difference and trap the fit.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from emulator.ground.receiver.fitting import selection
from emulator.ground.receiver.fitting.columns import (
    DENSITY_DRIFT,
    GAIN,
    LEAKAGE,
    LN_DENSITY,
)
from emulator.ground.receiver.fitting.problem import HELD, Problem
from emulator.ground.receiver.fitting.residuals import Linearised, linearise
from firmware_protocol.arrays import Bools, Floats, Ints

_SHRINK, _LEAST_SHARE = 0.3, 0.02
# A step's length is the χ² that it gains. One this short is taken on trust, and is the last.
_LAST_STEP, _LAST_ROUGH_STEP, _NEAR = 3.0, 10.0, 100.0
# A fit that stalls in a curved valley, with no more than this in sight, has still arrived.
_SETTLED = 30.0
HASTY_STEPS, _MOST_PLAIN_STEPS = 12, 6


@dataclass
class Solution:
    """Every array has a row for each sweep."""

    parameters: Floats
    sigma: Floats
    residual: Floats
    excess: Floats
    score: Floats
    """−2 ln of its probability, but for a constant."""
    converged: Bools
    snagged: Bools
    centroid: Floats
    """The share of the sweep that had elapsed, on average, when the density was measured."""

    def __getitem__(self, rows: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    def __setitem__(self, rows: Ints | Bools, other: "Solution") -> None:
        for each in fields(self):
            getattr(self, each.name)[rows] = getattr(other, each.name)


def solve(
    problem: Problem, guess: Floats, *, rough: bool = False, most_steps: int = 30
) -> Solution:
    """A `rough` result is only the start of another: it has no drifts or leakage, and comes sooner.

    An attempt that is one of many may be given up sooner, after `most_steps`.
    """
    count, points = problem.data.shape
    base, trial, step = guess.copy(), guess.copy(), np.zeros_like(guess)
    cost, share, per_sigma = np.full(count, np.inf), np.ones(count), np.zeros((count, points, 2))
    free = np.asarray(guess[:, GAIN:].any(axis=1) & (not rough))
    solution = Solution(
        parameters=guess.copy(),
        sigma=np.full_like(guess, np.inf),
        residual=per_sigma.copy(),
        excess=np.ones((count, 2)),
        score=cost.copy(),
        converged=np.zeros(count, dtype=np.bool_),
        snagged=np.zeros(count, dtype=np.bool_),
        centroid=np.zeros(count),
    )
    drifts = (problem.prior_sigma[:, DENSITY_DRIFT.start :] > HELD).any()
    columns = problem.circuit.columns
    rows, movable = np.arange(count), guess.shape[1] if drifts else DENSITY_DRIFT.start
    for steps in range(HASTY_STEPS if rough else most_steps):
        part, at = problem[rows], trial[rows]
        here, penalty = linearise(part, at, per_sigma[rows]), _penalty(part, at)
        better = here.cost_as_before + penalty <= cost[rows] + 1
        newton = _Newton(part, at, here)
        if rough:
            newton.aim(np.arange(len(rows)), LEAKAGE, choosy=False)
        else:
            free[rows] |= better & (steps >= _MOST_PLAIN_STEPS)
            newton.aim(np.flatnonzero(~free[rows]), GAIN)
            free[rows] |= better & (newton.length < _NEAR)
            newton.aim(np.flatnonzero(free[rows]), movable)
        done = newton.length < (_LAST_ROUGH_STEP if rough else _LAST_STEP)
        moved, reached = rows[better], here.cost + penalty
        base[moved], step[moved] = at[better], (newton.target - at)[better]
        cost[moved], per_sigma[moved] = reached[better], here.per_sigma[better]
        reached += 2 * points * np.log(here.excess).sum(axis=1) - done * newton.length
        found = np.where(done[:, None], newton.target, at)
        information = here.hessian[:, LN_DENSITY]
        centroid = information[:, DENSITY_DRIFT.start] / information[:, LN_DENSITY]
        settled = newton.length < _SETTLED
        solution[moved] = Solution(
            found,
            newton.sigma,
            here.residual,
            here.excess,
            reached,
            settled,
            here.snagged,
            centroid,
        )[better]
        share[moved] = 1 / np.maximum(np.abs(step[moved] / columns.most_step).max(axis=1), 1)
        share[rows[~better]] *= _SHRINK
        rows = rows[np.where(better, ~done, share[rows] > _LEAST_SHARE)]
        if not len(rows):
            break
        trial[rows] = base[rows] + share[rows, None] * step[rows]
    return solution


def _penalty(problem: Problem, parameters: Floats) -> Floats:
    surprise = ((parameters - problem.prior_mean) / problem.prior_sigma) ** 2
    return np.asarray(
        (surprise + (parameters != 0) * problem.circuit.columns.threshold**2).sum(axis=1)
    )


class _Newton:
    """Where the linearised problem has its minimum, the sigmas there, and how far that is."""

    def __init__(self, problem: Problem, at: Floats, here: Linearised) -> None:
        precision = problem.prior_sigma**-2
        self._at, self._hessian, self._columns = at, here.hessian, problem.circuit.columns
        self._gradient = here.gradient + precision * (problem.prior_mean - at)
        diagonal = np.einsum("sii->si", self._hessian)
        diagonal[...] = (diagonal + precision) * (1 + 1e-13)
        self._scale = diagonal**-0.5
        self.target, self.sigma, self.length = at.copy(), np.zeros_like(at), np.zeros(len(at))

    def aim(self, rows: Ints, size: int, *, choosy: bool = True) -> None:
        """Move these sweeps' parameters, up to the column `size`."""
        if not len(rows):
            return
        hessian, scale, at = self._hessian[rows, :size, :size], self._scale[rows, :size], self._at
        scale = scale[:, :, None] * scale[:, None, :]
        covariance = np.linalg.inv(hessian * scale) * scale
        mean = at[rows, :size] + (covariance @ self._gradient[rows, :size, None])[..., 0]
        if choosy:
            selection.select(mean, covariance, self._columns)
        self.target[rows, :size] = target = selection.confined(mean, covariance, self._columns)
        self.sigma[rows, :size] = np.sqrt(np.abs(np.einsum("sii->si", covariance)))
        step = (target - at[rows, :size])[:, None, :]
        self.length[rows] = (step @ hessian @ step.transpose(0, 2, 1))[:, 0, 0]
