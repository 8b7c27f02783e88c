"""Which parameters a sweep has evidence for, worked out on the linearised problem.

Every parameter that is fitted costs the density some precision. So a series sheath, a gain or
phase error, leakage and each drift are kept only where significant, and otherwise held at zero.
"""

import numpy as np

from emulator.ground.receiver.fitting.columns import (
    Columns,
)
from firmware_protocol.arrays import Bools, Floats, Ints


def select(mean: Floats, covariance: Floats, columns: Columns) -> None:
    """Drop the least significant parameter until all that remain are significant; in place."""
    optional = slice(int(np.argmax(columns.threshold > 0)), mean.shape[1])
    kept = np.ones(mean[:, optional].shape, dtype=np.bool_)
    rows = np.arange(len(mean))
    variance = np.einsum("sii->si", covariance)[:, optional]
    thresholds, signed = columns.threshold[optional], columns.least[optional] < 0
    for _ in thresholds:
        # There is no negative sheath or leakage.
        value = np.where(signed, np.abs(mean[:, optional]), mean[:, optional])
        needed = thresholds * np.sqrt(np.maximum(variance, 1e-300))
        evidence = np.where(kept, value / needed, np.inf)
        weakest = evidence.argmin(axis=1)
        dropping = evidence[rows, weakest] < 1
        if not dropping.any():
            break
        kept[rows, weakest] &= ~dropping
        _hold(mean, covariance, weakest + optional.start, np.zeros(len(mean)), dropping)
    mean[:, optional] *= kept


def confined(mean: Floats, covariance: Floats, columns: Columns) -> Floats:
    """The likeliest parameters within their physical ranges."""
    mean, covariance, rows = mean.copy(), covariance.copy(), np.arange(len(mean))
    limits = columns.least[: mean.shape[1]], columns.most[: mean.shape[1]]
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
