"""Which parameters a sweep has evidence for, worked out on the linearised problem.

Every parameter that is fitted costs the density some precision. So a series sheath, a gain or
phase error, leakage and each drift are kept only where significant, and otherwise held at zero.
"""

import numpy as np

from emulator.ground.receiver.fitting.columns import GAIN, SIN2_DRIFT, Columns
from firmware_protocol.arrays import Bools, Floats, Ints

# In χ². Parameters that gain less than this together could not pay two thresholds.
_TOO_LITTLE = 22.0
_TINY = 1e-300


def selected(
    at: Floats, hessian: Floats, gradient: Floats, scale: Floats, columns: Columns
) -> tuple[Floats, Floats]:
    """The mean and the covariance, with only the significant parameters free.

    Those that are free `at` the present point are tried first, since they seldom change.
    """
    size = at.shape[1]
    needed = columns.threshold[:size] ** 2
    free = (at != 0) | (needed == 0)
    among = free[:, :, None] & free[:, None, :]
    both = np.array([hessian, hessian * (among | np.eye(size, dtype=np.bool_))])
    whole, covariance = covariances = inverse(both, scale)
    covariance *= among
    whole_step, step = (covariances @ gradient[..., None])[..., 0]
    mean, pulled = at + step, hessian @ covariance
    pull = gradient - (pulled @ gradient[..., None])[..., 0]
    stiffness = _diagonal(hessian) - (pulled * hessian).sum(axis=2)
    stays = _evidence(mean, columns) ** 2 >= needed * _diagonal(covariance)
    joins = _evidence(pull, columns) ** 2 >= needed * stiffness
    changed = np.where(free, ~stays, joins).any(axis=1)
    changed |= (whole_step * pull).sum(axis=1) > _TOO_LITTLE
    # A fault or a drift in density may stand in for something likelier, and is always weighed anew.
    changed |= free[:, len(columns.least) + GAIN : len(columns.least) + SIN2_DRIFT.start].any(
        axis=1
    )
    if changed.any():
        mean[changed], covariance[changed] = _pruned(
            (at + whole_step)[changed], whole[changed], columns
        )
    return mean, covariance


def inverse(hessian: Floats, scale: Floats) -> Floats:
    """`scale` brings its diagonal to 1."""
    scales = scale[:, :, None] * scale[:, None, :]
    return np.asarray(np.linalg.inv(hessian * scales) * scales)


def confined(mean: Floats, covariance: Floats, columns: Columns) -> Floats:
    """The likeliest parameters within their physical ranges."""
    least, most = columns.least[: mean.shape[1]], columns.most[: mean.shape[1]]
    inside = np.minimum(np.maximum(mean, least), most)
    for _ in range(3):
        outside = (mean != inside).any(axis=1)
        if not outside.any():
            break
        worst = ((mean - inside) ** 2 / np.maximum(_diagonal(covariance), _TINY)).argmax(axis=1)
        mean, covariance = _held(mean, covariance, worst, inside, outside)
        inside = np.minimum(np.maximum(mean, least), most)
    return np.asarray(inside)


def _pruned(mean: Floats, covariance: Floats, columns: Columns) -> tuple[Floats, Floats]:
    """Drop the least significant parameter until all that remain are significant."""
    thresholds, zero = columns.threshold[: mean.shape[1]], np.zeros_like(mean)
    while True:
        needed = thresholds * np.sqrt(np.maximum(_diagonal(covariance), 0))
        value = np.maximum(mean, mean * columns.mirror[: mean.shape[1]])
        evidence = np.where(needed > 0, value / (needed + _TINY**0.5), np.inf)
        dropping = evidence.min(axis=1) < 1
        if not dropping.any():
            return mean, covariance
        mean, covariance = _held(mean, covariance, evidence.argmin(axis=1), zero, dropping)


def _evidence(values: Floats, columns: Columns) -> Floats:
    """Their sizes, but none for a negative sheath or leakage."""
    return np.asarray(np.maximum(np.maximum(values, values * columns.mirror[: values.shape[1]]), 0))


def _held(
    mean: Floats, covariance: Floats, column: Ints, values: Floats, where: Bools
) -> tuple[Floats, Floats]:
    """Each sweep's Gaussian, given that one parameter has its value."""
    chosen = (column[:, None] == np.arange(mean.shape[1])) & where[:, None]
    link = (covariance @ chosen[..., None])[..., 0]
    variance, change = (np.array([link, values - mean]) * chosen).sum(axis=2, keepdims=True)
    gain = link * ((variance > 0) / np.maximum(variance, _TINY))
    covariance = covariance - gain[:, :, None] * link[:, None, :]
    covariance[chosen] = covariance.transpose(0, 2, 1)[chosen] = 0
    return np.where(chosen, values, mean + gain * change), covariance


def _diagonal(matrices: Floats) -> Floats:
    return matrices.diagonal(0, 1, 2)
