"""Electron collision rates, with Schunk and Nagy's coefficients, and the Te that they need."""

import numpy as np

from firmware_protocol.arrays import Floats

_CM3 = 1e-6


def electron_temperature_k(altitude_km: Floats, neutral_temperature_k: Floats) -> Floats:
    """A plain stand-in: the neutral temperature up to 110 km, tending to twice it above."""
    heating = 1 - np.exp(-np.maximum(altitude_km - 110, 0) / 80)
    return np.asarray(neutral_temperature_k * (1 + heating))


def neutral_rate_per_s(n2_m3: Floats, o2_m3: Floats, o_m3: Floats, te_k: Floats) -> Floats:
    """Collisions of an electron with N2, O2 and O."""
    root = np.sqrt(te_k)
    return _CM3 * (
        2.33e-11 * n2_m3 * (1 - 1.21e-4 * te_k) * te_k
        + 1.82e-10 * o2_m3 * (1 + 3.6e-2 * root) * root
        + 8.9e-11 * o_m3 * (1 + 5.7e-4 * te_k) * root
    )


def ion_rate_per_s(density_m3: Floats, te_k: Floats) -> Floats:
    """Collisions of an electron with singly charged ions."""
    return 54.5 * _CM3 * density_m3 / te_k**1.5
