"""What lies between the antenna and the instrument."""

import math

import numpy as np

from emulator.physics.medium import EPSILON_0_F_PER_M
from firmware_protocol.arrays import Complexes, Floats


def with_sheath(z: Complexes, frequency_hz: Floats, per_pf: Floats | float) -> Complexes:
    """Z + 1/(jωC). The sheath is given as 1/C, which is 0 where there is none."""
    return np.asarray(z - 1j * (1e12 / math.tau * per_pf / frequency_hz))


def with_shunt(z: Complexes, frequency_hz: Floats, capacitance_pf: Floats | float) -> Complexes:
    """1/(1/Z + jωC). A negative capacitance takes a shunt away again."""
    return np.asarray(z / (1 + z * (1e-12j * math.tau * capacitance_pf * frequency_hz)))


def with_leakage(z: Complexes, conductance_us: float) -> Complexes:
    """1/(1/Z + G)."""
    return np.asarray(z / (1 + z * (1e-6 * conductance_us)))


def capacitor_ohm(frequency_hz: Floats, capacitance_pf: float) -> Complexes:
    return np.asarray(-1e12j / (math.tau * capacitance_pf * frequency_hz), dtype=np.complex128)


def coaxial_sheath_per_pf(length_m: float, radius_m: float, thickness_m: Floats) -> Floats:
    """1/C of one arm's sheath, C = 2π ε0 l / ln(1 + s/a).

    A sheath as thick as the antenna is long is just the vacuum that the models already
    include, so there it is faded out.
    """
    per_farad = np.log1p(thickness_m / radius_m) / (math.tau * EPSILON_0_F_PER_M * length_m)
    return np.asarray(1e-12 * per_farad / (1 + (thickness_m / length_m) ** 4))
