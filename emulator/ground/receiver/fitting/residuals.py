"""How far each sweep is from a model curve, and the normal equations that would close the gap.

A residual beyond three sigma counts by its logarithm, so interference cannot drag the fit.
The noise is taken from the residuals wherever they are larger than it was said to be. That
also makes the first steps, when every residual is large, as forgiving as they need to be.
"""

from typing import NamedTuple

import numpy as np

from emulator.ground.receiver.fitting import model
from emulator.ground.receiver.fitting.columns import (
    LN_DENSITY,
    SIN2,
)
from emulator.ground.receiver.fitting.problem import Problem, wrapped
from firmware_protocol.arrays import Bools, Floats

# Squared sizes of a point's complex residual, in sigmas.
_KNEE, OUTLIER = 9.0, 30.0
# The noise estimate from one sweep is itself noisy; a stated figure stands up to this far.
_TOLERATED_EXCESS = 1.3
# The logarithm of a reading this noisy is far from Gaussian.
_MOST_FLOOR = 0.4
_SLIGHTLY = 0.1


class Linearised(NamedTuple):
    hessian: Floats
    gradient: Floats
    residual: Floats
    """Over its noise, as (sweeps, points, 2); 0 at a point that is not used."""
    per_sigma: Floats
    excess: Floats
    """That noise over the stated one, for the real and the imaginary part."""
    snagged: Bools
    """There is an outlier that a slightly different plasma might explain."""
    cost: Floats
    cost_as_before: Floats
    """With the last step's noise, so that the two can be compared."""


def linearise(problem: Problem, parameters: Floats, old_per_sigma: Floats) -> Linearised:
    count, points = problem.data.shape
    if len(blocks := problem.blocks()) > 1:
        parts = [linearise(problem[at], parameters[at], old_per_sigma[at]) for at in blocks]
        return Linearised(*map(np.concatenate, zip(*parts, strict=True)))
    ln_w, slopes = model.curve(problem.circuit, problem.grid, parameters)
    residual = wrapped(problem.data - ln_w).view(np.float64).reshape(count, points, 2)
    cost_as_before = _cost(squared(residual * old_per_sigma))
    per_sigma, excess = weigh(problem, ln_w.real, residual)
    residual *= per_sigma
    sizes = squared(residual)
    trust = np.sqrt(_KNEE / np.maximum(sizes, _KNEE)).repeat(2, axis=1)
    rows, at = np.nonzero(sizes > OUTLIER)
    plasma = LN_DENSITY, SIN2
    reach = sum(np.abs(slopes[each, rows, at]) for each in plasma) * per_sigma[rows, at, 0]
    snagged = np.zeros(count, dtype=np.bool_)
    snagged[rows[(_SLIGHTLY * reach) ** 2 > sizes[rows, at]]] = True
    design = slopes.view(np.float64)
    design *= per_sigma.reshape(count, -1) * trust
    design = design.transpose(1, 0, 2)
    gradient = (design @ (residual.reshape(count, -1) * trust)[..., None])[..., 0]
    hessian = design @ design.transpose(0, 2, 1)
    return Linearised(
        hessian, gradient, residual, per_sigma, excess, snagged, _cost(sizes), cost_as_before
    )


def squared(pairs: Floats) -> Floats:
    return pairs[..., 0] ** 2 + pairs[..., 1] ** 2


def weigh(problem: Problem, ln_size: Floats, residual: Floats) -> tuple[Floats, Floats]:
    """One over the noise of each residual, and how far that is from what was stated."""
    usable, floor = problem.usable, np.zeros(1)
    if problem.floor is not None:
        floor = problem.floor * np.exp(ln_size)
        usable = usable & (floor < _MOST_FLOOR)
    if problem.model_error is not None:
        floor = np.hypot(floor, problem.model_error)
    parts = np.stack([usable / np.sqrt(each**2 + floor**2) for each in problem.noise], axis=1)
    # The unused points are 0, and sort first.
    sizes = np.sort(np.abs(residual.transpose(0, 2, 1) * parts))
    used = np.maximum(usable.sum(axis=1), 1)
    # A fit absorbs a few points' worth of the noise.
    excess = sizes[np.arange(len(used)), :, -1 - used // 2] * ((1 + 2.5 / used) / 0.6745)[:, None]
    excess = np.where(excess > _TOLERATED_EXCESS + 4 / used[:, None], excess, 1)
    parts /= excess[..., None]
    return np.stack([parts[:, 0], parts[:, 1]], axis=-1), excess


def _cost(sizes: Floats) -> Floats:
    beyond = np.log(np.maximum(sizes, _KNEE) / _KNEE)
    return np.asarray((np.minimum(sizes, _KNEE) + _KNEE * beyond).sum(axis=1))
