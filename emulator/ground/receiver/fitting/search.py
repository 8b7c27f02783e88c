"""From one cold start to the best of several, for the sweeps that need them.

Where rival solutions remain about as likely as the best, the density's sigma covers them.
"""

import numpy as np

from emulator.ground.receiver.fitting.columns import (
    DENSITY_DRIFT,
    LN_DENSITY,
)
from emulator.ground.receiver.fitting.problem import HELD, Problem
from emulator.ground.receiver.fitting.quality import correlation, is_miscalibrated
from emulator.ground.receiver.fitting.retries import other_starts
from emulator.ground.receiver.fitting.solver import HASTY_STEPS, Solution, solve
from emulator.ground.receiver.fitting.start import start

# In χ². A solution further behind the best than the first is no rival; one that never
# settled is put back by the second.
_CLOSE, _UNSETTLED = 12.0, 5.0
# Frequencies are known to 1 Hz, and this close to a resonance the model is no longer linear.
_LEAST_SIGMA = 5e-6


def search(problem: Problem, *, thorough: bool = True) -> Solution:
    """With a cold model. One that is not `thorough` stops at the first start."""
    best = solve(problem, start(problem))
    rivals = [(np.arange(len(problem)), best.parameters[:, 0].copy(), best.score.copy())]
    for part, rows, guess in other_starts(problem, best) if thorough else ():
        if not len(rows):
            continue
        other = solve(part, guess, most_steps=HASTY_STEPS)
        score = other.score + _UNSETTLED * ~other.converged
        by_score = np.argsort(score, kind="stable")
        leaders = by_score[np.unique(rows[by_score], return_index=True)[1]]
        to_beat = best.score + _UNSETTLED * ~best.converged
        leaders = leaders[score[leaders] < to_beat[rows[leaders]]]
        best[rows[leaders]] = other[leaders]
        rivals.append((rows, other.parameters[:, LN_DENSITY], other.score))
    rows, ln_density, score = map(np.concatenate, zip(*rivals, strict=True))
    behind = np.maximum(score - best.score[rows], 0)
    apart = np.abs(ln_density - best.parameters[rows, LN_DENSITY])
    needed = np.where(behind < _CLOSE, apart / np.sqrt(4 + behind), 0)
    np.maximum.at(best.sigma[:, LN_DENSITY], rows, np.maximum(needed, _LEAST_SIGMA))
    if thorough:
        _steady(problem, best)
    return best


def _steady(problem: Problem, best: Solution) -> None:
    """Where the model is wrong anyway, a drift in density is more likely to be soaking that up.

    It would carry the error back to the sweep's first point, and magnify it.
    """
    drifting = best.parameters[:, DENSITY_DRIFT].any(axis=1)
    if not drifting.any():
        return
    wrong = correlation(best.residual)[1] | ~best.converged | is_miscalibrated(best.parameters)
    if len(rows := np.flatnonzero(drifting & wrong)):
        part = problem[rows]
        part.prior_sigma[:, DENSITY_DRIFT] = HELD
        best[rows] = solve(part, start(part))
