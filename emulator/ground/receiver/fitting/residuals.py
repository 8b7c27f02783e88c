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
# The χ² that the other points would gain if the one that tells most were left out.
_OUTVOTED = 8.0
_SIGNIFICANT = 4.5


class Linearised(NamedTuple):
    hessian: Floats
    gradient: Floats
    residual: Floats
    """Over its noise, as (sweeps, points, 2); 0 at a point that is not used."""
    per_sigma: Floats
    excess: Floats
    """That noise over the stated one, for the real and the imaginary part."""
    snagged: Bools
    """A slightly different plasma might explain an outlier, or one point holds the fit back."""
    cost: Floats
    cost_as_before: Floats
    """With the last step's noise, so that the two can be compared."""


def linearise(problem: Problem, parameters: Floats, old_per_sigma: Floats | None) -> Linearised:
    count, points = problem.data.shape
    if len(blocks := problem.blocks()) > 1:
        olds = [None if old_per_sigma is None else old_per_sigma[at] for at in blocks]
        parts = map(
            linearise, (problem[at] for at in blocks), (parameters[at] for at in blocks), olds
        )
        return Linearised(*map(np.concatenate, zip(*parts, strict=True)))
    ln_w, slopes = model.curve(problem.circuit, problem.grid, parameters)
    residual = wrapped(problem.data - ln_w).view(np.float64).reshape(count, points, 2)
    per_sigma, excess = weigh(problem, ln_w.real, residual)
    scaled = residual * per_sigma
    sizes = squared(scaled)
    cost = cost_as_before = _cost(sizes)
    if old_per_sigma is not None and (old_per_sigma != per_sigma).any():
        cost_as_before = _cost(squared(residual * old_per_sigma))
    trust = np.sqrt(_KNEE / np.maximum(sizes, _KNEE)).repeat(2, axis=1)
    snagged = np.zeros(count, dtype=np.bool_)
    if sizes.max() > OUTLIER:
        rows, at = np.nonzero(sizes > OUTLIER)
        reach = np.abs(slopes[LN_DENSITY, rows, at]) + np.abs(slopes[SIN2, rows, at])
        reach *= _SLIGHTLY * per_sigma[rows, at, 0]
        snagged[rows[reach * reach > sizes[rows, at]]] = True
    design = slopes.view(np.float64)
    design *= per_sigma.reshape(count, -1) * trust
    design = design.transpose(1, 0, 2)
    trusted = scaled.reshape(count, -1) * trust
    gradient = (design @ trusted[..., None])[..., 0]
    hessian = design @ design.transpose(0, 2, 1)
    snagged |= _is_outvoted(design[:, LN_DENSITY], trusted)
    return Linearised(hessian, gradient, scaled, per_sigma, excess, snagged, cost, cost_as_before)


def _is_outvoted(slope: Floats, residual: Floats) -> Bools:
    """A point on a resonance sets the density alone, and may do so from the wrong side of it."""
    terms = np.array([slope * slope, slope * residual])
    information, pull = terms.sum(axis=2)
    first = terms[0].argmax(axis=1) & ~1
    rows = np.arange(len(first))
    its_information, its_pull = terms[:, rows, first] + terms[:, rows, first + 1]
    rest = (pull - its_pull) ** 2 / (information - its_information + 1e-9)
    return np.asarray(rest > _OUTVOTED + pull * pull / (information + 1e-9))


def squared(pairs: Floats) -> Floats:
    squares = pairs * pairs
    return squares[..., 0] + squares[..., 1]


def weigh(problem: Problem, ln_size: Floats, residual: Floats) -> tuple[Floats, Floats]:
    """One over the noise of each residual, and how far that is from what was stated."""
    usable, floor = problem.usable, np.zeros(1)
    if problem.floor is not None:
        floor = problem.floor * np.exp(ln_size)
        usable = usable & (floor < _MOST_FLOOR)
    if problem.model_error is not None:
        floor = np.hypot(floor, problem.model_error)
    noise = problem.noise.reshape(2, -1)
    parts = usable[:, None] * (1 / np.sqrt(noise * noise + floor[..., None, :] ** 2))
    # The unused points are 0, and sort first.
    sizes = np.abs(np.multiply(residual.transpose(0, 2, 1), parts, order="C"))
    sizes.sort()
    used = np.maximum(usable.sum(axis=1), 1)
    # A fit absorbs a few points' worth of the noise.
    excess = sizes[np.arange(len(used)), :, -1 - used // 2] * ((1 + 2.5 / used) / 0.6745)[:, None]
    excess = np.where(excess > _TOLERATED_EXCESS + 4 / used[:, None], excess, 1)
    parts /= excess[..., None]
    per_sigma = np.empty_like(residual)
    per_sigma[..., 0], per_sigma[..., 1] = parts[:, 0], parts[:, 1]
    return per_sigma, excess


def correlation(residual: Floats) -> tuple[Floats, Bools]:
    """Between neighbouring residuals, which noise lacks; and whether it is significant.

    Outliers are left out, since a broad interferer would pass for a fault in the model.
    """
    tamed = np.minimum(np.maximum(residual.reshape(len(residual), -1), -2.5), 2.5)
    tamed *= (squared(residual) < OUTLIER).repeat(2, axis=1)
    value = (tamed[:, 2:] * tamed[:, :-2]).sum(axis=1) / np.maximum((tamed**2).sum(axis=1), 1e-9)
    used = (tamed != 0).sum(axis=1)
    # Fisher's transform keeps the test alive on short sweeps.
    return value, np.arctanh(np.minimum(value, 0.999) * (value > 0)) * np.sqrt(used) > _SIGNIFICANT


def _cost(sizes: Floats) -> Floats:
    beyond = np.log(np.maximum(sizes, _KNEE) / _KNEE)
    return np.asarray((np.minimum(sizes, _KNEE) + _KNEE * beyond).sum(axis=1))
