"""Electron density against altitude: Chapman layers, and users' tables."""

from collections.abc import Sequence

import numpy as np

from emulator.profile.plasma import Layer
from firmware_protocol.arrays import Floats

# Stands for zero in a logarithm; anything interpolated down to near it is zero again.
_NOTHING = 1e-300
_LEAST = 1e-6


def chapman_m3(layers: Sequence[Layer], altitude_km: Floats) -> Floats:
    """The sum of α-Chapman layers, n = n_m exp(½ (1 − z − e^−z)) with z = (h − h_m)/H."""
    total = np.zeros(np.shape(altitude_km))
    for layer in layers:
        z = np.maximum((altitude_km - layer.peak_altitude_km) / layer.scale_height_km, -30)
        total += layer.peak_density_m3 * np.exp(0.5 * (1 - z - np.exp(-z)))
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
