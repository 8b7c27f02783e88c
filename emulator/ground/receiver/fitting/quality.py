"""What a fit's residuals say of it."""

from typing import NamedTuple

import numpy as np

from emulator.ground.receiver.fitting import model
from emulator.ground.receiver.fitting.columns import (
    GAIN,
    PHASE,
)
from emulator.ground.receiver.fitting.problem import NEPERS_PER_DB, Problem, wrapped
from emulator.ground.receiver.fitting.residuals import OUTLIER, squared
from emulator.ground.receiver.fitting.solver import Solution
from firmware_protocol.arrays import Bools, Floats, Ints

_SIGNIFICANT = 4.5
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
    alike, structured = correlation(solution.residual)
    alike = np.maximum(alike, 0)
    count, points = outliers(solution), problem.data.shape[1]
    good = solution.converged & ~structured & (count <= _MOST_OUTLIERS * points)
    noise = np.sqrt(((solution.excess * problem.noise) ** 2).mean(axis=1))
    hopeless = ~good & (
        (noise * np.sqrt(alike) > _HOPELESS) | (count > 1.6 * _MOST_OUTLIERS * points)
    )
    misfit = 1 / np.sqrt(np.maximum(1 - alike, 1e-4))
    inflation = np.where(good, 1, np.clip(np.sqrt(1 + alike) * misfit, 3, np.sqrt(points)))
    columns = misfit, count, good, hopeless, is_miscalibrated(solution.parameters), inflation
    return list(map(Quality._make, zip(*(each.tolist() for each in columns), strict=True)))


def is_miscalibrated(parameters: Floats) -> Bools:
    errors = np.abs(parameters[:, [GAIN, PHASE]])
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


def outliers(solution: Solution) -> Ints:
    return np.asarray((squared(solution.residual) > OUTLIER).sum(axis=1))


def correlation(residual: Floats) -> tuple[Floats, Bools]:
    """Between neighbouring residuals, which noise lacks; and whether it is significant.

    Outliers are left out, since a broad interferer would pass for a fault in the model.
    """
    tamed = np.clip(residual, -2.5, 2.5) * (squared(residual) < OUTLIER)[..., None]
    tamed = tamed.reshape(len(residual), -1)
    value = (tamed[:, 2:] * tamed[:, :-2]).sum(axis=1) / np.maximum((tamed**2).sum(axis=1), 1e-9)
    used = np.count_nonzero(tamed, axis=1)
    # Fisher's transform keeps the test alive on short sweeps.
    return value, np.arctanh(np.clip(value, 0, 0.999)) * np.sqrt(used) > _SIGNIFICANT
