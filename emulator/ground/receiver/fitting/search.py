"""From one cold start to the best of several, for the sweeps that need them.

Where rival solutions remain about as likely as the best, the density's sigma covers them.
"""

from collections.abc import Sequence

import numpy as np

from emulator.ground.receiver.fitting.columns import (
    DENSITY_DRIFT,
    LN_DENSITY,
)
from emulator.ground.receiver.fitting.problem import HELD, Problem
from emulator.ground.receiver.fitting.quality import is_miscalibrated
from emulator.ground.receiver.fitting.retries import is_lost, other_starts
from emulator.ground.receiver.fitting.solver import HASTY_STEPS, Solution, solve
from emulator.ground.receiver.fitting.start import start
from emulator.ground.receiver.fitting.warm_start import WARM_STEPS, Hint, has_strayed, warm_start
from firmware_protocol.arrays import Bools

# In χ². A solution further behind the best than the first is no rival; one that never
# settled is put back by the second.
_CLOSE, _UNSETTLED = 12.0, 5.0
# Frequencies are known to 1 Hz, and this close to a resonance the model is no longer linear.
_LEAST_SIGMA = 5e-6


def search(
    problem: Problem, hints: Sequence[Hint | None], *, thorough: bool = True
) -> tuple[Solution, Bools]:
    """With a cold model: the solutions, and which have no rival.

    A search that is not `thorough` stops at the first start.
    """
    best, cold = _from_anchors(problem, hints)
    if cold.any():
        part = problem[cold]
        best[cold] = solve(part, start(part))
    rivals = [(np.arange(len(problem)), best.parameters[:, 0].copy(), best.score.copy())]
    for part, rows, guess, explored in other_starts(problem, best, cold) if thorough else ():
        if not len(rows):
            continue
        other = solve(part, guess, most_steps=HASTY_STEPS, explored=explored)
        score = other.score + _UNSETTLED * ~other.converged
        by_score = np.argsort(score, kind="stable")
        leaders = by_score[np.unique(rows[by_score], return_index=True)[1]]
        to_beat = best.score + _UNSETTLED * ~best.converged
        leaders = leaders[score[leaders] < to_beat[rows[leaders]]]
        best[rows[leaders]] = other[leaders]
        rivals.append((rows, other.parameters[:, LN_DENSITY], other.score))
    own = np.maximum(best.sigma[:, LN_DENSITY], _LEAST_SIGMA)
    best.sigma[:, LN_DENSITY] = own
    for rows, ln_density, score in rivals if len(rivals) > 1 else ():
        behind = np.maximum(score - best.score[rows], 0)
        apart = np.abs(ln_density - best.parameters[rows, LN_DENSITY])
        needed = np.where(behind < _CLOSE, apart / np.sqrt(4 + behind), 0)
        np.maximum.at(best.sigma[:, LN_DENSITY], rows, needed)
    alone = best.sigma[:, LN_DENSITY] == own
    if thorough:
        _steady(problem, best)
    return best, alone


def _from_anchors(problem: Problem, hints: Sequence[Hint | None]) -> tuple[Solution, Bools]:
    """The fits from warm starts, and which sweeps still need a cold one."""
    rows, guess = warm_start(problem, hints)
    if len(rows) == len(problem):
        best = solve(problem, guess, warm=True, most_steps=WARM_STEPS)
        return best, is_lost(best) | has_strayed(problem, best, guess)
    best, cold = Solution.unsolved(problem), np.ones(len(problem), dtype=np.bool_)
    if len(rows):
        best[rows], cold[rows] = _from_anchors(problem[rows], [hints[row] for row in rows])
    return best, cold


def _steady(problem: Problem, best: Solution) -> None:
    """Where the model is wrong anyway, a drift in density is more likely to be soaking that up.

    It would carry the error back to the sweep's first point, and magnify it.
    """
    drifting = best.parameters[:, DENSITY_DRIFT].any(axis=1)
    if not drifting.any():
        return
    wrong = best.structured | ~best.converged | is_miscalibrated(best.parameters)
    if len(rows := np.flatnonzero(drifting & wrong)):
        part = problem[rows]
        part.prior_sigma[:, DENSITY_DRIFT] = HELD
        best[rows] = solve(part, start(part))
