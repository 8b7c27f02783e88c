"""Gauss-Newton with backtracking, on many sweeps at once. Each stops on its own.

The plasma and the sheath are fitted first. Only then may the drifts and the gain and phase
errors join in, since far from the answer they would soak up the difference and trap the fit.
"""

from dataclasses import dataclass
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
from emulator.ground.receiver.fitting.residuals import (
    OUTLIER,
    Linearised,
    correlation,
    linearise,
    squared,
)
from firmware_protocol.arrays import Bools, Floats, Ints

_SHRINK, _LEAST_SHARE = 0.3, 0.02
# A step's length is the χ² that it gains. One this short is taken on trust, and is the last.
_LAST_STEP, _LAST_ROUGH_STEP, _NEAR = 3.0, 10.0, 100.0
# A fit that stalls in a curved valley, with no more than this in sight, has still arrived.
_SETTLED = 30.0
HASTY_STEPS, _MOST_PLAIN_STEPS = 12, 6
# A parameter that is barely significant may come and go for ever, and gain nothing.
_MOST_IDLE_STEPS = 3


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
    alike: Floats
    """The correlation of neighbouring residuals."""
    structured: Bools
    """That is more than chance."""
    outliers: Ints

    @classmethod
    def unsolved(cls, problem: Problem) -> Self:
        count, points = problem.data.shape
        return cls(
            parameters=problem.prior_mean.copy(),
            sigma=np.full_like(problem.prior_mean, np.inf),
            residual=np.zeros((count, points, 2)),
            excess=np.ones((count, 2)),
            score=np.full(count, np.inf),
            converged=np.zeros(count, dtype=np.bool_),
            snagged=np.zeros(count, dtype=np.bool_),
            centroid=np.zeros(count),
            alike=np.zeros(count),
            structured=np.zeros(count, dtype=np.bool_),
            outliers=np.zeros(count, dtype=np.int64),
        )

    def __getitem__(self, rows: Ints | Bools) -> Self:
        return type(self)(*(each[rows] for each in vars(self).values()))

    def __setitem__(self, rows: Ints | Bools, other: "Solution") -> None:
        for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            mine[rows] = theirs


def solve(
    problem: Problem,
    guess: Floats,
    *,
    rough: bool = False,
    warm: bool = False,
    most_steps: int = 30,
    explored: Floats | None = None,
) -> Solution:
    """A `rough` result is only the start of another: it has no drifts or leakage, and comes sooner.

    A `warm` guess is taken to be near once most of its residuals are noise, and it has not
    converged if it merely runs out of steps. An attempt that is one
    of many may be given up sooner, after `most_steps` or once it heads for an `explored` ln n.
    """
    count, points = problem.data.shape
    solution, columns = Solution.unsolved(problem), problem.circuit.columns
    solution.parameters[:] = guess
    drifts = (problem.prior_sigma[:, DENSITY_DRIFT.start :] > HELD).any()
    movable = guess.shape[1] if drifts else DENSITY_DRIFT.start
    # From here on, each array and the problem have a row for each sweep that is still moving.
    rows, at, base, step = np.arange(count), guess, guess, np.zeros_like(guess)
    cost, share, per_sigma = np.full(count, np.inf), np.ones(count), np.zeros((count, points, 2))
    free, record, idle = np.asarray(guess[:, GAIN:].any(axis=1)), cost, np.zeros(count)
    for steps in range(HASTY_STEPS if rough else most_steps):
        here, penalty = linearise(problem, at, per_sigma if steps else None), _penalty(problem, at)
        better = here.cost_as_before + penalty <= cost + 1
        newton = _Newton(problem, at, here)
        if rough:
            newton.aim(better, LEAKAGE, choosy=False)
        else:
            if steps >= _MOST_PLAIN_STEPS:
                free |= better
            elif warm:
                free |= better & (here.excess == 1).all(axis=1)
            newton.aim(better & ~free, GAIN)
            free |= better & (newton.length < _NEAR)
            newton.aim(better & free, movable)
        done = better & (newton.length < (_LAST_ROUGH_STEP if rough else _LAST_STEP))
        reached = here.cost + penalty
        score = reached + 2 * points * np.log(here.excess).sum(axis=1)
        information, settled = here.hessian[:, LN_DENSITY], newton.length < _SETTLED
        found = Solution(
            np.where(done[:, None], newton.target, at),
            newton.sigma,
            here.residual,
            here.excess,
            score - done * newton.length,
            done | (settled & (idle >= _MOST_IDLE_STEPS - 1)) if warm else settled,
            here.snagged,
            information[:, DENSITY_DRIFT.start] / information[:, LN_DENSITY],
            solution.alike[rows],
            solution.structured[rows],
            solution.outliers[rows],
        )
        if len(rows) == count and done.all():
            solution = found
            break
        solution[rows[better]] = found if better.all() else found[better]
        if done.all():
            break
        cost, per_sigma[better] = np.where(better, reached, cost), here.per_sigma[better]
        base = np.where(better[:, None], at, base)
        step = np.where(better[:, None], newton.target - at, step)
        whole = 1 / np.maximum(np.abs(step / columns.most_step).max(axis=1), 1)
        share = np.where(better, whole, share * _SHRINK)
        idle = np.where(better & (score < record - 1), 0, idle + (better & settled))
        record = np.where(better, np.minimum(score, record), record)
        going = np.where(better, ~done & (idle < _MOST_IDLE_STEPS), share > _LEAST_SHARE)
        if explored is not None:
            aimed, (least, most) = newton.target[:, LN_DENSITY], explored[rows].T
            going &= ~(better & (aimed > least) & (aimed < most))
        if not going.any():
            break
        if not going.all():
            problem, rows, free = problem[going], rows[going], free[going]
            base, step, cost, share, per_sigma, record, idle = (
                each[going] for each in (base, step, cost, share, per_sigma, record, idle)
            )
        at = base + share[:, None] * step
    if not rough:
        solution.alike, solution.structured = correlation(solution.residual)
        solution.outliers = (squared(solution.residual) > OUTLIER).sum(axis=1)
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
        diagonal = self._hessian.reshape(len(at), -1)[:, :: at.shape[1] + 1]
        diagonal[...] = (diagonal + precision) * (1 + 1e-13)
        self._scale = diagonal**-0.5
        self.target, self.sigma, self.length = at.copy(), np.zeros(at.shape), np.zeros(len(at))

    def aim(self, wanted: Bools, size: int, *, choosy: bool = True) -> None:
        """Move these sweeps' parameters, up to the column `size`."""
        if not np.count_nonzero(wanted):
            return
        (rows,) = wanted.nonzero()
        hessian, scale = self._hessian[rows, :size, :size], self._scale[rows, :size]
        at, gradient = self._at[rows, :size], self._gradient[rows, :size]
        if choosy:
            mean, covariance = selection.selected(at, hessian, gradient, scale, self._columns)
        else:
            covariance = selection.inverse(hessian, scale)
            mean = at + (covariance @ gradient[..., None])[..., 0]
        self.target[rows, :size] = target = selection.confined(mean, covariance, self._columns)
        self.sigma[rows, :size] = np.sqrt(np.abs(covariance.diagonal(0, 1, 2)))
        step = (target - at)[:, None, :]
        self.length[rows] = (step @ hessian @ step.transpose(0, 2, 1))[:, 0, 0]
