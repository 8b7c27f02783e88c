"""Which parameters a sweep has evidence for, worked out on the linearised problem.

Every parameter that is fitted costs the density some precision. So a sheath, a gain or phase
error and each drift are kept only where they are significant, and are otherwise held at zero.
"""

import numpy as np

from emulator.ground.receiver.fitting import model
from firmware_protocol.arrays import Bools, Floats, Ints

# The sigmas that each parameter must stand from zero. Of two that explain the same thing, the
# one with the higher figure goes. A drift in density needs most: one that is kept by mistake
# makes the error at the first point tens of times larger.
THRESHOLDS = np.array([0, 0, 0, 0, 3.5, 4.2, 4.2, 5, 5, 3.8, 4.2, 4.4])
_LEAST = np.array([np.log(1e4), 0, 1, 0, 0, -3, -4, -3, -3, -6, -20, -20])
_MOST = np.array([np.log(1e17), 1e16, 1e11, 1, 1e3, 3, 4, 3, 3, 6, 20, 20])
_OPTIONAL = slice(model.SHEATH, None)


def select(mean: Floats, covariance: Floats) -> None:
    """Drop the least significant parameter until all that remain are significant; in place."""
    kept = np.ones(mean[:, _OPTIONAL].shape, dtype=np.bool_)
    rows = np.arange(len(mean))
    variance = np.einsum("sii->si", covariance)[:, _OPTIONAL]
    thresholds = THRESHOLDS[model.SHEATH : mean.shape[1]]
    for _ in thresholds:
        value = np.abs(mean[:, _OPTIONAL])
        value[:, 0] = mean[:, model.SHEATH]  # there is no negative sheath
        needed = thresholds * np.sqrt(np.maximum(variance, 1e-300))
        evidence = np.where(kept, value / needed, np.inf)
        weakest = evidence.argmin(axis=1)
        dropping = evidence[rows, weakest] < 1
        if not dropping.any():
            break
        kept[rows, weakest] &= ~dropping
        _hold(mean, covariance, weakest + _OPTIONAL.start, np.zeros(len(mean)), dropping)
    mean[:, _OPTIONAL] *= kept


def confined(mean: Floats, covariance: Floats) -> Floats:
    """The likeliest parameters within their physical ranges."""
    mean, covariance, rows = mean.copy(), covariance.copy(), np.arange(len(mean))
    limits = _LEAST[: mean.shape[1]], _MOST[: mean.shape[1]]
    for _ in range(3):
        inside = np.clip(mean, *limits)
        excess = (mean - inside) ** 2 / np.maximum(np.einsum("sii->si", covariance), 1e-300)
        worst = excess.argmax(axis=1)
        if not (outside := excess[rows, worst] > 0).any():
            break
        _hold(mean, covariance, worst, inside[rows, worst], outside)
    return np.clip(mean, *limits)


def _hold(mean: Floats, covariance: Floats, column: Ints, value: Floats, where: Bools) -> None:
    """Condition each sweep's Gaussian on one parameter having a value."""
    rows = np.arange(len(mean))
    link = covariance[rows, column]
    variance = link[rows, column]
    gain = link * (where * (variance > 0) / np.maximum(variance, 1e-300))[:, None]
    mean += gain * (value - mean[rows, column])[:, None]
    covariance -= gain[:, :, None] * link[:, None, :]
    rows, column = rows[where], column[where]
    mean[rows, column] = value[where]
    covariance[rows, column] = covariance[rows, :, column] = 0
