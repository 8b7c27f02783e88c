"""The cold magnetised plasma: its characteristic frequencies and its permittivity.

SI units unless a name says otherwise; time dependence e^{jωt}. Equation numbers are those of
Nikitin and Swenson (2001), here and in the rest of this package.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from emulator.physics.elementary import join
from firmware_protocol.arrays import Complexes, Floats

# CODATA 2022, written out so that a library upgrade cannot change a recording's bytes.
ELEMENTARY_CHARGE_C = 1.602176634e-19
ELECTRON_MASS_KG = 9.1093837139e-31
EPSILON_0_F_PER_M = 8.8541878188e-12
BOLTZMANN_J_PER_K = 1.380649e-23
LIGHT_SPEED_M_PER_S = 299792458.0

PLASMA_HZ2_PER_M3 = ELEMENTARY_CHARGE_C**2 / (EPSILON_0_F_PER_M * ELECTRON_MASS_KG * math.tau**2)
CYCLOTRON_HZ_PER_NT = 1e-9 * ELEMENTARY_CHARGE_C / (ELECTRON_MASS_KG * math.tau)

# ν = 0 means the limit from ν > 0. This much loss is invisible in a double, yet it picks the
# physical side of every branch cut and keeps a point that lands on a resonance finite.
_LEAST_LOSS = 1e-30


def plasma_frequency_hz(density_m3: ArrayLike) -> Floats:
    """The electron plasma frequency f_p."""
    return np.sqrt(PLASMA_HZ2_PER_M3 * np.asarray(density_m3, dtype=np.float64))


def cyclotron_frequency_hz(field_nt: ArrayLike) -> Floats:
    """The electron cyclotron frequency f_c."""
    return CYCLOTRON_HZ_PER_NT * np.asarray(field_nt, dtype=np.float64)


def upper_hybrid_frequency_hz(density_m3: ArrayLike, field_nt: ArrayLike) -> Floats:
    """The upper hybrid frequency f_uh = √(f_p² + f_c²)."""
    return np.hypot(plasma_frequency_hz(density_m3), cyclotron_frequency_hz(field_nt))


def debye_length_m(density_m3: Floats, temperature_k: Floats) -> Floats:
    """λ_D = √(ε0 k T/(n e²)), the distance over which the plasma shields a charge."""
    debye2 = EPSILON_0_F_PER_M * BOLTZMANN_J_PER_K * temperature_k / ELEMENTARY_CHARGE_C**2
    return np.sqrt(debye2 / np.maximum(density_m3, 1e-6))


def permittivity(
    frequency_hz: Floats, density_m3: Floats, field_nt: Floats, collision_rate_per_s: Floats
) -> tuple[Complexes, Complexes]:
    """ε1 (across the field) and ε3 (along it), from eq. 7. ε2 drops out of the impedance."""
    period_s = np.atleast_1d(1 / frequency_hz)
    x = PLASMA_HZ2_PER_M3 * density_m3 * period_s**2
    y = CYCLOTRON_HZ_PER_NT * field_nt * period_s
    z = np.maximum(collision_rate_per_s / math.tau * period_s, _LEAST_LOSS)
    # With U = 1 − jz, X U/(U² − Y²) = ½ X/(U − Y) + ½ X/(U + Y). In real arithmetic that is
    # faster, and keeps its digits at the cyclotron resonance.
    z2, below, above = z * z, 1 - y, 1 + y
    left, right = 0.5 / (below * below + z2), 0.5 / (above * above + z2)
    loss, along = -x * z, 1 / (1 + z2)
    eps1 = join(1 - x * (below * left + above * right), loss * (left + right))
    return eps1, join(1 - x * along, loss * along)
