"""Electron density against altitude: Chapman layers, and users' tables."""

from collections.abc import Sequence

import numpy as np

from emulator.profile.plasma import Layer
from firmware_protocol.arrays import Floats

# Stands for zero in a logarithm; anything interpolated down to near it is zero again.
_NOTHING = 1e-300
_LEAST = 1e-6


def chapman_shape(altitude_km: Floats, peak_km: float, scale_height_km: float) -> Floats:
    """An α-Chapman layer of unit peak: exp(½ (1 − z − e^−z)) with z = (h − h_m)/H."""
    z = np.maximum((altitude_km - peak_km) / scale_height_km, -30)
    return np.asarray(np.exp(0.5 * (1 - z - np.exp(-z))))


def chapman_m3(layers: Sequence[Layer], altitude_km: Floats) -> Floats:
    total = np.zeros(np.shape(altitude_km))
    for layer in layers:
        shape = chapman_shape(altitude_km, layer.peak_altitude_km, layer.scale_height_km)
        total += layer.peak_density_m3 * shape
    return total


class LogCurve:
    """Interpolates the logarithm of a value in altitude, and holds the values at the ends."""

    def __init__(self, altitude_km: Floats, values: Floats) -> None:
        self._altitude_km, self._log = altitude_km, np.log(np.maximum(values, _NOTHING))

    def __call__(self, altitude_km: Floats) -> Floats:
        values = np.exp(np.interp(altitude_km, self._altitude_km, self._log))
        return np.where(values < _LEAST, 0, values)


class DensityCurve(LogCurve):
    """No plasma below the lowest row. Above the highest, a falling density goes on falling
    with the scale height of the last two rows, and any other is held."""

    def __call__(self, altitude_km: Floats) -> Floats:
        rows, log = self._altitude_km, self._log
        slope = min((log[-1] - log[-2]) / (rows[-1] - rows[-2]), 0)
        decay = np.exp(slope * np.maximum(altitude_km - rows[-1], 0))
        return np.where(altitude_km < rows[0], 0, super().__call__(altitude_km) * decay)
