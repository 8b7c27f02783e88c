"""What lies between the antenna and the instrument."""

import math

import numpy as np

from emulator.physics.antenna import Antenna
from emulator.physics.medium import BOLTZMANN_J_PER_K, ELEMENTARY_CHARGE_C, EPSILON_0_F_PER_M
from firmware_protocol.arrays import Complexes, Floats


def with_sheath(z: Complexes, frequency_hz: Floats, per_pf: Floats | float) -> Complexes:
    """Z + 1/(jωC). The sheath is given as 1/C, which is 0 where there is none."""
    return np.asarray(z - 1j * (1e12 / math.tau * per_pf / frequency_hz))


def with_shunt(z: Complexes, frequency_hz: Floats, capacitance_pf: Floats | float) -> Complexes:
    """1/(1/Z + jωC). A negative capacitance takes a shunt away again."""
    return np.asarray(z / (1 + z * (1e-12j * math.tau * capacitance_pf * frequency_hz)))


def capacitor_ohm(frequency_hz: Floats, capacitance_pf: float) -> Complexes:
    return np.asarray(-1e12j / (math.tau * capacitance_pf * frequency_hz), dtype=np.complex128)


def debye_sheath_per_pf(
    antenna: Antenna, lengths: float, density_m3: Floats, temperature_k: Floats
) -> Floats:
    """1/C of a coaxial sheath, C = 2π ε0 l / ln(1 + k λ_D/a), for each arm.

    A sheath as thick as the antenna is long is just the vacuum that the models already
    include, so there it is faded out.
    """
    debye2 = EPSILON_0_F_PER_M * BOLTZMANN_J_PER_K * temperature_k / ELEMENTARY_CHARGE_C**2
    thickness_m = lengths * np.sqrt(debye2 / np.maximum(density_m3, 1e-6))
    per_farad = np.log1p(thickness_m / antenna.radius_m) / (
        math.tau * EPSILON_0_F_PER_M * antenna.half_length_m
    )
    fade = 1 + (thickness_m / antenna.half_length_m) ** 4
    return np.asarray(1e-12 * antenna.arms * per_farad / fade)
