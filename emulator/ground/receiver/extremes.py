"""The resonances of a sweep that has no phase, from the extremes of its equivalent capacitance.

C = 1/(ω |Z|) is greatest at the series resonance and least at the parallel one. At an angle to
the field it dips at f_p too, so the parallel resonance is the last dip, not the deepest.
"""

import numpy as np

from emulator.ground.receiver.bands import Band
from firmware_protocol.arrays import Floats

_LEAST_DEPTH_DB, _DEPTH_SIGMAS = 1.5, 8.0


def extreme_bands(frequency_hz: Floats, magnitude_db: Floats) -> list[Band]:
    """One sweep's band, if it has one. The frequencies must ascend."""
    if len(frequency_hz) < 5:
        return []
    level = -magnitude_db - 20 * np.log10(frequency_hz)
    smooth = level.copy()
    smooth[1:-1] = np.median([level[:-2], level[1:-1], level[2:]], axis=0)  # against lone spikes
    noise_db = np.median(np.abs(np.diff(level, 2))) / (0.6745 * np.sqrt(6))
    depth_db = max(_LEAST_DEPTH_DB, _DEPTH_SIGMAS * noise_db)
    dip = _last_dip(smooth, depth_db)
    if dip is None:
        return []
    peak = int(smooth[:dip].argmax())
    is_peak = smooth[peak] > smooth[: peak + 1].min() + depth_db
    lower_hz = _vertex_hz(frequency_hz, -level, peak) if is_peak else None
    return [Band(lower_hz, _vertex_hz(frequency_hz, level, dip), smooth[peak] - smooth[dip], True)]


def _last_dip(level: Floats, depth_db: float) -> int | None:
    """Going down from the top: the lowest point between a fall and the first rise after it."""
    down = level[::-1]
    fallen = np.flatnonzero(down < np.maximum.accumulate(down) - depth_db)
    if not len(fallen):
        return None
    down = down[fallen[0] :]
    risen = np.flatnonzero(down > np.minimum.accumulate(down) + depth_db)
    return len(down) - 1 - int(down[: risen[0]].argmin()) if len(risen) else None


def _vertex_hz(frequency_hz: Floats, level_db: Floats, near: int) -> float:
    """Around a resonance the square of what vanishes there is a parabola."""
    first = max(near - 1, 1)
    at = first + int(level_db[first : min(near + 2, len(level_db) - 1)].argmin())
    f, y = frequency_hz[at - 1 : at + 2], 10 ** ((level_db[at - 1 : at + 2] - level_db[at]) / 10)
    slopes = np.diff(y) / np.diff(f)
    if not slopes[0] < 0 < slopes[1]:
        return float(f[1])
    return float(np.interp(0, slopes, 0.5 * (f[1:] + f[:-1])))
