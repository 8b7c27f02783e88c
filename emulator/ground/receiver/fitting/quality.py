"""What a fit's residuals say of it."""

from typing import NamedTuple

import numpy as np

from emulator.ground.receiver.fitting import model
from emulator.ground.receiver.fitting.columns import (
    GAIN,
    PHASE,
)
from emulator.ground.receiver.fitting.problem import NEPERS_PER_DB, Problem, wrapped
from emulator.ground.receiver.fitting.residuals import squared
from emulator.ground.receiver.fitting.solver import Solution
from firmware_protocol.arrays import Bools, Floats

_MOST_OUTLIERS = 0.25
_CALIBRATED = 0.25 * NEPERS_PER_DB, np.radians(1)
# The rms of what the model cannot explain, in nepers and radians, beyond which it is wrong.
_HOPELESS = 0.12


class Quality(NamedTuple):
    misfit: float
    """The rms residual over the noise that neighbouring residuals imply."""
    outliers: int
    good: bool
    hopeless: bool
    miscalibrated: bool
    inflation: float
    """For the sigmas: correlated residuals are worth fewer points."""


def assess(problem: Problem, solution: Solution) -> list[Quality]:
    alike = np.maximum(solution.alike, 0)
    count, points = solution.outliers, problem.data.shape[1]
    good = solution.converged & ~solution.structured & (count <= _MOST_OUTLIERS * points)
    noise = np.sqrt(0.5 * squared(solution.excess * problem.noise))
    hopeless = ~good & (
        (noise * np.sqrt(alike) > _HOPELESS) | (count > 1.6 * _MOST_OUTLIERS * points)
    )
    misfit = 1 / np.sqrt(np.maximum(1 - alike, 1e-4))
    inflation = np.where(
        good, 1, np.minimum(np.maximum(np.sqrt(1 + alike) * misfit, 3), points**0.5)
    )
    columns = misfit, count, good, hopeless, is_miscalibrated(solution.parameters), inflation
    return list(map(Quality._make, zip(*(each.tolist() for each in columns), strict=True)))


def is_miscalibrated(parameters: Floats) -> Bools:
    errors = np.abs(parameters[:, GAIN : PHASE + 1])
    return np.asarray((errors > _CALIBRATED).any(axis=1))


def distance(problem: Problem, parameters: Floats) -> Floats:
    """The rms of what the model misses, in nepers and radians, evenly over ln f.

    It is taken from the product of neighbouring residuals, which noise and lone spikes leave alone.
    """
    if len(blocks := problem.blocks()) > 1:
        return np.concatenate([distance(problem[at], parameters[at]) for at in blocks])
    ln_w, _ = model.curve(problem.circuit, problem.grid, parameters)
    left = wrapped(problem.data - ln_w) * problem.usable
    left /= np.maximum(np.abs(left), 1)
    widths = np.diff(np.log(problem.grid.frequency_hz.real))
    shared = ((left[:, 1:] * left[:, :-1].conj()).real * widths).sum(axis=1) / widths.sum()
    return np.asarray(np.sqrt(np.maximum(shared, 0)))
