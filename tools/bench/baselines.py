"""The plain ways to do the same work, with SciPy."""

import math

import numpy as np
from scipy import optimize, special

from emulator.physics.antenna import Antenna, impedance
from emulator.physics.medium import EPSILON_0_F_PER_M, permittivity
from firmware_protocol.arrays import Complexes, Floats

HALF_LENGTH_M, SLENDERNESS = 0.5, 50.0


def by_elliprd(f: Floats, plasma: Floats) -> Complexes:
    """`plasma` has rows of density, field, collision rate and angle, which broadcast against f."""
    density, field, rate, angle = plasma
    (eps1, eps3), r = permittivity(f, density, field, rate), SLENDERNESS
    s, c = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    a, along = 1j * r * r * (eps1 * c * c + eps3 * s * s), 1j * (eps1 * s * s + eps3 * c * c)
    gap = np.sqrt((a - along) ** 2 - 4 * (r * (eps3 - eps1) * s * c) ** 2)
    m1 = 0.5 * (a + along + np.where((gap * np.conj(a + along)).real < 0, -gap, gap))
    m2, m3 = 1j * r * r * eps1, -r * r * eps1 * eps3 / m1
    w3 = (m1 - along) / (m1 - m3)
    total = w3 * special.elliprd(1 / m1, 1 / m2, 1 / m3) / m3
    total += (1 - w3) * special.elliprd(1 / m3, 1 / m2, 1 / m1) / m1
    scale = r * r / (12 * math.pi**2 * f * EPSILON_0_F_PER_M * HALF_LENGTH_M)
    return np.asarray(scale * total / (np.sqrt(m1) * np.sqrt(m2) * np.sqrt(m3)))


def density_by_least_squares(f: Floats, z: Complexes, start: Floats, noise: Floats) -> float:
    """Density, field and collision rate at a known angle, from a start near the answer."""

    def residuals(x: Floats) -> Floats:
        difference = np.log(z / by_elliprd(f, np.append(start[:3] * np.exp(x), start[3])))
        return np.concatenate([difference.real / noise[0], difference.imag / noise[1]])

    return float(start[0] * np.exp(optimize.least_squares(residuals, np.zeros(3)).x[0]))


def kinetic_by_least_squares(
    f: Floats, z: Complexes, angle_deg: float, start: Floats, noise: Floats
) -> Floats:
    """Density, field, collision rate, temperature and sheath, for the default rod."""
    antenna = Antenna(model="kinetic")

    def residuals(x: Floats) -> Floats:
        density, field, rate, kelvin, lengths = start * np.exp(x)
        model = impedance(
            *(f, density, field, rate, angle_deg, antenna),
            electron_temperature_k=kelvin,
            sheath_debye_lengths=lengths,
        )
        difference = np.log(z / model)
        return np.concatenate([difference.real / noise[0], difference.imag / noise[1]])

    return np.asarray(start * np.exp(optimize.least_squares(residuals, np.zeros(5)).x))
