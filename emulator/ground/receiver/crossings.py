"""Finds the significant zero crossings of the reactance in a batch of sweeps.

A point's sign counts only when its phase stands clear of zero: by 5σ, or by 2.5σ at three
points running, where σ is estimated from the sweep itself. A crossing lies between two such
points of opposite sign, so a phase that merely hovers at zero yields none.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from firmware_protocol.arrays import Bools, Complexes, Floats, Ints

_SURE, _PERSISTENT = 5.0, 2.5
_LEAST_NOISE_DEG = 0.02
# With fewer points the curve's own bends would pass for noise, so a typical figure is assumed.
_LEAST_POINTS_FOR_NOISE, _ASSUMED_NOISE_DEG = 24, 1.0
_BLOCK_POINTS = 16
_TINY = 1e-300


class Crossing(NamedTuple):
    frequency_hz: float
    rising: bool
    """From capacitive to inductive: a series resonance."""
    point: int
    """The point just below it."""
    outside_db: float
    """|Z| at the nearest point on its capacitive side."""


def wrap_deg(angle_deg: Floats) -> Floats:
    """Into −180° to 180°."""
    return np.asarray(angle_deg - 360 * np.rint(angle_deg / 360))


def overall_noise_deg(phase_deg: Floats) -> Floats:
    """One sigma for each sweep, from the median size of second differences."""
    if phase_deg.shape[1] < _LEAST_POINTS_FOR_NOISE:
        return np.full(len(phase_deg), _ASSUMED_NOISE_DEG)
    return _middle(_bends(phase_deg))


def _phase_noise_deg(phase_deg: Floats) -> Floats:
    """One sigma at each point: the whole sweep's, except where a stretch is clearly noisier."""
    count, points = phase_deg.shape
    if points < _LEAST_POINTS_FOR_NOISE:
        return np.full((count, 1), _ASSUMED_NOISE_DEG)
    bends, (blocks, nearest) = _bends(phase_deg), _blocks(points)
    overall = _middle(bends)[:, None]
    local = np.sort(bends[:, blocks])[..., _BLOCK_POINTS // 2 - 1]
    return np.where(local > 2.5 * overall, local, overall)[:, nearest]


def _bends(phase_deg: Floats) -> Floats:
    steps = wrap_deg(phase_deg[:, 1:] - phase_deg[:, :-1])
    return np.abs(steps[:, 1:] - steps[:, :-1]) / (0.6745 * 6**0.5)


def _middle(bends: Floats) -> Floats:
    return np.asarray(np.maximum(np.sort(bends)[:, bends.shape[1] // 2], _LEAST_NOISE_DEG))


@lru_cache(maxsize=8)
def _blocks(points: int) -> tuple[Ints, Ints]:
    """The bends in each block, and the block nearest to each point."""
    last = (points - 2) // _BLOCK_POINTS
    starts = np.linspace(0, points - 2 - _BLOCK_POINTS, last + 1).astype(np.int64)
    nearest = np.rint((np.arange(points) - _BLOCK_POINTS / 2) * last / max(starts[-1], 1))
    return starts[:, None] + np.arange(_BLOCK_POINTS), np.clip(nearest.astype(np.int64), 0, last)


def find_crossings(
    frequency_hz: Floats, magnitude_db: Floats, phase_deg: Floats
) -> list[list[Crossing]]:
    """Each sweep's crossings in ascending order. The frequencies must ascend."""
    # The angle from the real axis, which has the sign of the reactance at any resistance.
    tilt = wrap_deg(phase_deg)
    tilt = np.copysign(np.minimum(np.abs(tilt), 180 - np.abs(tilt)), tilt)
    sigmas = tilt / _phase_noise_deg(phase_deg)
    inductive, capacitive = _clearly_positive(sigmas), _clearly_positive(-sigmas)
    rows, columns = np.nonzero(inductive | capacitive)
    signs = inductive[rows, columns]
    changes = np.flatnonzero((signs[1:] != signs[:-1]) & (rows[1:] == rows[:-1]))
    row, rising = rows[changes], signs[changes + 1]
    below, above = columns[changes], columns[changes + 1]
    for each in np.flatnonzero(above - below > 1):
        # Among the uncertain points between, the split that agrees best with their signs.
        running = np.cumsum(tilt[row[each], below[each] : above[each]])
        below[each] += np.argmin(running if rising[each] else -running)
    near = (row[:, None], np.minimum(below[:, None] + np.arange(3), len(frequency_hz) - 1))
    z = 10 ** (magnitude_db[near] / 20) * np.exp(1j * np.radians(tilt[near]))
    share = np.where(rising, _series_share(z), _parallel_share(z))
    frequency = frequency_hz[below] + share * (frequency_hz[below + 1] - frequency_hz[below])
    outside_db = magnitude_db[row, below + ~rising]
    found: list[list[Crossing]] = [[] for _ in phase_deg]
    values = (array.tolist() for array in (frequency, rising, below, outside_db))
    for sweep, crossing in zip(row.tolist(), zip(*values, strict=True), strict=True):
        found[sweep].append(Crossing._make(crossing))
    return found


def _clearly_positive(sigmas: Floats) -> Bools:
    clear, likely = sigmas > _SURE, sigmas > _PERSISTENT
    runs = likely[:, :-2] & likely[:, 1:-1] & likely[:, 2:]
    clear[:, :-2] |= runs
    clear[:, 1:-1] |= runs
    clear[:, 2:] |= runs
    return clear


def _series_share(z: Complexes) -> Floats:
    """How far from the first point to the second a series resonance lies: X is linear there."""
    size = np.abs(z.imag)
    share: Floats = size[:, 0] / np.maximum(size[:, 0] + size[:, 1], _TINY)
    return share


def _parallel_share(z: Complexes) -> Floats:
    """The same for a parallel resonance, a pole of Z, where it is susceptance that is linear.

    With few collisions it is not quite: just below the pole the resonance cone turns some of
    it into conductance. So that is counted back in, and the result is averaged with the line
    through the two points above the pole, which have no cone.
    """
    y = 1 / z
    below, above, beyond = np.abs(y.imag).T
    cone = np.maximum(y[:, 0].real - 2 * np.abs(y[:, 1].real), 0)
    between = (below + cone) / np.maximum(below + cone + above, _TINY)
    from_above = np.maximum(1 - above / np.maximum(beyond - above, _TINY), 0)
    regular = (y[:, 2].imag > above) & (np.abs(from_above - between) < 0.5)
    return np.asarray(np.where(regular, 0.4 * between + 0.6 * from_above, between))
