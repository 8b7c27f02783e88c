"""A warm start: from an earlier sweep's solution to parameters near enough for the solver.

It is only a place to start. The earlier sweep is no prior and has no weight in the result, so
nothing is smoothed. A fit that does not soon leave mere noise is dropped for a cold start.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.fitting.columns import (
    COLLISIONS,
    DENSITY_DRIFT,
    FIELD2,
    LN_DENSITY,
    SIN2,
)
from emulator.ground.receiver.fitting.model import Circuit
from emulator.ground.receiver.fitting.problem import Problem
from emulator.ground.receiver.fitting.solver import Solution
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT
from firmware_protocol.arrays import Bools, Floats, Ints

# Beyond this change in ln n, the rest of the plasma is unlikely to be as it was.
_MOST_CHANGE = 0.7
_MOST_FIELD2_CHANGE = 0.1
WARM_STEPS = 8


class Solved(NamedTuple):
    """What an anchor passes on."""

    parameters: dict[Circuit, Floats]
    """By each model that left only noise, and had no rival solution."""
    crossings: Estimate


class Hint(NamedTuple):
    anchor: Solved
    crossings: Estimate
    """This sweep's own."""


def warm_start(problem: Problem, hints: Sequence[Hint | None]) -> tuple[Ints, Floats]:
    """The sweeps that have one, and their anchors' parameters, brought up to date.

    The sensors tell how far the field and the angle have moved, the altitude how far the
    collision rate has, and the upper crossing how far the density has.
    """
    rows, guesses = [], []
    sensed = np.s_[:, [FIELD2, SIN2]]
    mean, sigma = problem.prior_mean[sensed], problem.prior_sigma[sensed]
    ranges = zip(hints, (mean - sigma).tolist(), (mean + sigma).tolist(), strict=True)
    for row, (hint, low, high) in enumerate(ranges):
        if hint is None or (known := hint.anchor.parameters.get(problem.circuit)) is None:
            continue
        guess = known.tolist()
        guess[FIELD2] = min(max(guess[FIELD2], low[0]), high[0])
        guess[SIN2] = min(max(guess[SIN2], low[1]), high[1])
        later, earlier = hint.crossings, hint.anchor.crossings
        if later.altitude_km is not None and earlier.altitude_km is not None:
            guess[COLLISIONS] *= _thinning(earlier.altitude_km, later.altitude_km)
        if later.upper_hz and earlier.upper_hz:
            now = later.upper_hz**2 - CYCLOTRON_HZ_PER_NT**2 * guess[FIELD2]
            then = earlier.upper_hz**2 - CYCLOTRON_HZ_PER_NT**2 * known[FIELD2]
            if min(now, then) > 0:
                if abs(change := math.log(now / then)) > _MOST_CHANGE:
                    continue
                guess[LN_DENSITY] += change
        rows.append(row)
        guesses.append(guess)
    return np.array(rows, dtype=np.int64), np.array(guesses)


def _thinning(from_km: float, to_km: float) -> float:
    """Roughly how the air's density changes. Its scale height grows above the turbopause."""
    scale_height_km = 6.2 + 0.35 * max(0.5 * (from_km + to_km) - 105, 0)
    return math.exp(min(max((from_km - to_km) / scale_height_km, -2), 2))


def has_strayed(problem: Problem, found: Solution, guess: Floats) -> Bools:
    """Whether the field has leapt, or a sheath or a fault has appeared that the anchor lacked.

    Each has rival explanations, which only the cold search weighs.
    """
    new = (found.parameters != 0) & (guess == 0) & (problem.circuit.columns.threshold > 0)
    appeared = new[:, : DENSITY_DRIFT.start].any(axis=1)
    moved = np.abs(found.parameters[:, FIELD2] - guess[:, FIELD2])
    return np.asarray(appeared | (moved > _MOST_FIELD2_CHANGE * guess[:, FIELD2]))


def at_rest(parameters: Floats, centroid: float) -> Floats:
    """With the density as it was when it was measured, since its drift seldom lasts."""
    still = parameters.copy()
    still[LN_DENSITY] += centroid * np.dot(parameters[DENSITY_DRIFT], [1, centroid])
    still[DENSITY_DRIFT] = 0
    return still
