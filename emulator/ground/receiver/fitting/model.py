"""The curve that is fitted, and its slope in each parameter.

The curve is ln W, where W is the impedance over the antenna's scale −j/(2π ω ε0 l). In the
logarithm the instrument's noise is additive, and in W the sheath and the shunt are constants:

    W = H/(1 + κ H)      H = shape + sheath
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from emulator.physics.antenna import Antenna
from emulator.physics.elementary import log, reciprocal
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from emulator.physics.slopes import staras_slopes
from firmware_protocol.arrays import Complexes, Floats

# The columns of an array of parameters. The drifts are polynomial coefficients in the elapsed
# share of the sweep, so the others describe its first point. The field is squared, in nT², as
# the curve would have no slope in the field itself at zero.
PARAMETERS = 12
LN_DENSITY, FIELD2, COLLISIONS, SIN2, SHEATH, GAIN, PHASE = range(7)
DENSITY_DRIFT, SIN2_DRIFT = slice(7, 9), slice(9, 12)


@dataclass(frozen=True)
class Circuit:
    """An antenna and the shunt across it."""

    antenna: Antenna
    shunt_pf: float

    @cached_property
    def ohm_hz(self) -> float:
        """|Z| f/|W|."""
        return float(-self.antenna.scale_ohm(np.array(1.0)).imag)

    @cached_property
    def capacitance_pf(self) -> float:
        """Of the capacitor whose W is 1."""
        return 1e12 / (math.tau * self.ohm_hz)

    @cached_property
    def slenderness(self) -> float:
        return self.antenna.half_length_m / self.antenna.radius_m

    @cached_property
    def vacuum_shape(self) -> float:
        one = np.ones(1, dtype=np.complex128)
        return float(staras_slopes(one, one, np.zeros(1), self.slenderness).shape.real[0])

    def loaded(self, bare: Complexes) -> Complexes:
        """W, from H."""
        if not self.shunt_pf:
            return bare
        return bare * reciprocal(1 + self.shunt_pf / self.capacitance_pf * bare)


@dataclass(frozen=True, eq=False)
class Grid:
    """Frequencies, which may be complex, and the powers of the sweep's elapsed share at each."""

    frequency_hz: Floats | Complexes
    powers: Floats

    @classmethod
    def of(cls, frequency_hz: Floats | Complexes, elapsed: Floats) -> Self:
        return cls(frequency_hz, elapsed ** np.arange(1, 4)[:, None])


def ln_passive(w: Complexes) -> Complexes:
    """ln W on the branch whose cut is furthest from a passive W, which has a phase of 0 to π."""
    return log(-1j * w) + 0.5j * math.pi


def bare_shape(circuit: Circuit, grid: Grid, parameters: Floats) -> tuple[Complexes, Complexes]:
    """The antenna's shape as (sweeps, points), and an array of slopes with its first four set."""
    f, column = grid.frequency_hz, parameters.T[:, :, None]
    ln_density = column[LN_DENSITY] + (column[DENSITY_DRIFT] * grid.powers[:2, None]).sum(axis=0)
    sin2 = np.clip(column[SIN2] + (column[SIN2_DRIFT] * grid.powers[:, None]).sum(axis=0), 0, 1)
    plasma_hz2 = -PLASMA_HZ2_PER_M3 * np.exp(ln_density)
    cyclotron_hz = CYCLOTRON_HZ_PER_NT * np.sqrt(column[FIELD2])
    # Eq. 7 times f, which keeps j ε in the right half-plane at a complex frequency too.
    damped = f - 1j / math.tau * column[COLLISIONS]
    per_damped = reciprocal(damped)
    per_detuning = reciprocal((damped - cyclotron_hz) * (damped + cyclotron_hz))
    across, along = plasma_hz2 * damped * per_detuning, plasma_hz2 * per_damped
    eps1, eps3 = f + across, f + along
    shape, by_ln_eps1, by_sin2 = staras_slopes(eps1, eps3, sin2, circuit.slenderness)
    by_across = by_ln_eps1 * across * reciprocal(eps1)
    by_along = (shape + by_ln_eps1) * along * reciprocal(eps3, -1.0)
    by_detuning = by_across * per_detuning
    slopes = np.empty((PARAMETERS, *shape.shape), dtype=np.complex128)
    slopes[LN_DENSITY] = by_across + by_along
    slopes[FIELD2] = by_detuning * CYCLOTRON_HZ_PER_NT**2
    slopes[COLLISIONS] = (by_across - by_along) * per_damped - 2 * damped * by_detuning
    slopes[COLLISIONS] *= -1j / math.tau
    slopes[SIN2] = by_sin2
    slopes[:SHEATH] *= f
    return shape * f, slopes


def curve(circuit: Circuit, grid: Grid, parameters: Floats) -> tuple[Complexes, Complexes]:
    """ln W as (sweeps, points), and its slopes as (parameters, sweeps, points)."""
    shape, slopes = bare_shape(circuit, grid, parameters)
    bare = shape + parameters[:, SHEATH, None]
    w = circuit.loaded(bare)
    slopes[SHEATH] = w * reciprocal(bare) ** 2 if circuit.shunt_pf else reciprocal(bare)
    slopes[:SHEATH] *= slopes[SHEATH]
    slopes[GAIN], slopes[PHASE] = 1, 1j
    np.multiply(slopes[LN_DENSITY], grid.powers[:2, None], out=slopes[DENSITY_DRIFT])
    np.multiply(slopes[SIN2], grid.powers[:, None], out=slopes[SIN2_DRIFT])
    return log(w) + (parameters[:, GAIN] + 1j * parameters[:, PHASE])[:, None], slopes
