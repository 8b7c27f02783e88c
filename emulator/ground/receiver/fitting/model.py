"""The curve that is fitted, and its slope in each parameter.

The curve is ln W, where W is the impedance over the antenna's scale −j/(2π ω ε0 l). In the
logarithm the instrument's noise is additive, and in W a series sheath is a constant:

    W = H/(1 + κ H)      H = shape + sheath      κ = (C_shunt + G/jω)/(2π ε0 l)
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import ClassVar, Self

import numpy as np

from emulator.ground.receiver.fitting.columns import (
    COLLISIONS,
    DENSITY_DRIFT,
    FIELD2,
    GAIN,
    LEAKAGE,
    LN_DENSITY,
    PHASE,
    SHEATH,
    SIN2,
    SIN2_DRIFT,
    Columns,
)
from emulator.physics.antenna import Antenna
from emulator.physics.elementary import log
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from emulator.physics.slopes import Slopes, balmain_slopes, staras_slopes
from firmware_protocol.arrays import Complexes, Floats

_COLLISIONS = np.array([0.003, 0.03, 0.1, 0.3, 1, 4])  # of the middle of the sweep
_SHEATHS = np.array([0, 0.04, 0.12, 0.3, 0.8])  # of the vacuum's shape


@dataclass(frozen=True, eq=False)
class Grid:
    """Frequencies, which may be complex, and the powers of the sweep's elapsed share at each."""

    frequency_hz: Floats | Complexes
    powers: Floats

    @classmethod
    def of(cls, frequency_hz: Floats | Complexes, elapsed: Floats) -> Self:
        return cls(frequency_hz, elapsed ** np.arange(1, 4)[:, None])


def _polynomial(coefficients: Floats, elapsed: Floats) -> Floats:
    """With no constant term."""
    total = coefficients[-1] * elapsed
    for each in coefficients[-2::-1]:
        total += each
        total *= elapsed
    return np.asarray(total)


class Plasma:
    """Eq. 7 at each point, times f. That keeps j ε in the right half-plane at a complex f too."""

    def __init__(self, grid: Grid, parameters: Floats, more_per_s: Floats | float = 0) -> None:
        """`more_per_s` is added to the collision rate."""
        f, column = grid.frequency_hz, parameters.T[:, :, None]
        drift = _polynomial(column[DENSITY_DRIFT], grid.powers[0])
        turn = _polynomial(column[SIN2_DRIFT], grid.powers[0])
        self.sin2 = np.minimum(np.maximum(column[SIN2] + turn, 0), 1)
        self.plasma_hz2 = PLASMA_HZ2_PER_M3 * np.exp(column[LN_DENSITY] + drift)
        cyclotron_hz = CYCLOTRON_HZ_PER_NT * np.sqrt(column[FIELD2])
        self._damped = damped = f - 1j / math.tau * (column[COLLISIONS] + more_per_s)
        self._per_damped = np.reciprocal(-damped)
        self._per_detuning = np.reciprocal((cyclotron_hz - damped) * (damped + cyclotron_hz))
        self.across = self.plasma_hz2 * damped * self._per_detuning
        self.along = self.plasma_hz2 * self._per_damped
        self.eps1, self.eps3 = f + self.across, f + self.along

    def by_ln_chi(self, slopes: Slopes) -> tuple[Complexes, Complexes]:
        """A cold shape's slopes in the logarithms of `across` and `along`."""
        return (
            slopes.by_ln_eps1 * self.across * np.reciprocal(self.eps1),
            (slopes.shape + slopes.by_ln_eps1) * self.along * np.reciprocal(-self.eps3),
        )

    def chain(self, by_across: Complexes, by_along: Complexes, slopes: Complexes) -> None:
        """From those two, set the slopes in density, field and collision rate."""
        by_detuning = by_across * self._per_detuning
        slopes[LN_DENSITY] = by_across + by_along
        slopes[FIELD2] = by_detuning * -(CYCLOTRON_HZ_PER_NT**2)
        by_damped = (by_along - by_across) * self._per_damped + 2 * self._damped * by_detuning
        slopes[COLLISIONS] = by_damped * (-1j / math.tau)


@dataclass(frozen=True)
class Circuit:
    """An antenna by one of the cold models, a sheath in series, and what is known to be across."""

    antenna: Antenna
    shunt_pf: float
    conductance_us: float
    block_points: ClassVar[int] = 8192
    """NumPy reuses a temporary of over 256 kB, and may then round a product differently. Staying
    below that gives the same results in any batch."""

    @cached_property
    def columns(self) -> Columns:
        return Columns.of((0, 1e3, 2, 0, 30, 3.5))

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
        return self.capacitance_pf / self.antenna.vacuum_capacitance_pf

    @property
    def is_loaded(self) -> bool:
        """Something is known to be across the antenna."""
        return bool(self.shunt_pf or self.conductance_us)

    def bare(self, grid: Grid, parameters: Floats) -> tuple[Complexes, Complexes]:
        """H as (sweeps, points), and an array of slopes with those of H set."""
        plasma = Plasma(grid, parameters)
        model = balmain_slopes if self.antenna.model == "balmain" else staras_slopes
        cold = model(plasma.eps1, plasma.eps3, plasma.sin2, self.slenderness)
        slopes = np.empty((parameters.shape[1], *cold.shape.shape), dtype=np.complex128)
        plasma.chain(*plasma.by_ln_chi(cold), slopes)
        slopes[SIN2], slopes[SHEATH] = cold.by_sin2, 1
        slopes[:SHEATH] *= grid.frequency_hz
        return cold.shape * grid.frequency_hz + parameters[:, SHEATH, None], slopes

    def shunt(self, parameters: Floats) -> Floats | float:
        """Its part of κ."""
        return self.shunt_pf / self.capacitance_pf

    def leak(self, grid: Grid) -> Complexes:
        """What each µS adds to κ."""
        return np.asarray(-1e-6j * self.ohm_hz / grid.frequency_hz)

    def across(self, grid: Grid, parameters: Floats) -> Complexes:
        """κ."""
        leakage_us = self.conductance_us + parameters[:, LEAKAGE, None]
        return np.asarray(self.shunt(parameters) + leakage_us * self.leak(grid))

    def dictionary(self, grid: Grid, plasmas: Floats) -> tuple[Floats, Complexes]:
        """Parameters to start from, and their H, for each given density, field and angle."""
        rates = math.tau * math.sqrt(grid.frequency_hz.real[[0, -1]].prod()) * _COLLISIONS
        sheaths = self.vacuum_shape * _SHEATHS
        parameters = plasmas.repeat(len(rates) * len(sheaths), axis=0)
        parameters[:, [COLLISIONS, SHEATH]] = list(product(rates, sheaths)) * len(plasmas)
        shape, _ = self.bare(grid, parameters[:: len(sheaths)])
        return parameters, shape.repeat(len(sheaths), axis=0) + parameters[:, SHEATH, None]


def ln_passive(w: Complexes) -> Complexes:
    """ln W on the branch whose cut is furthest from a passive W, which has a phase of 0 to π."""
    return log(-1j * w) + 0.5j * math.pi


def curve(circuit: Circuit, grid: Grid, parameters: Floats) -> tuple[Complexes, Complexes]:
    """ln W as (sweeps, points), and its slopes as (parameters, sweeps, points)."""
    w, slopes = circuit.bare(grid, parameters)
    by_bare = np.reciprocal(w)
    if circuit.is_loaded or parameters[:, LEAKAGE].any():
        loading = np.reciprocal(1 + circuit.across(grid, parameters) * w)
        w, by_bare = w * loading, by_bare * loading
    slopes[:GAIN] *= by_bare
    slopes[GAIN], slopes[PHASE] = 1, 1j
    np.multiply(w, -circuit.leak(grid), out=slopes[LEAKAGE])
    np.multiply(slopes[LN_DENSITY], grid.powers[:2, None], out=slopes[DENSITY_DRIFT])
    np.multiply(slopes[SIN2], grid.powers[:, None], out=slopes[SIN2_DRIFT])
    return log(w) + (parameters[:, GAIN] + 1j * parameters[:, PHASE])[:, None], slopes


@dataclass(frozen=True, eq=False)
class Curve:
    """A fitted sweep's impedance, at any frequencies."""

    circuit: Circuit
    grid: Grid
    parameters: Floats

    def __call__(self, frequency_hz: Floats) -> Complexes:
        elapsed = np.interp(frequency_hz, self.grid.frequency_hz.real, self.grid.powers[0])
        ln_w, _ = curve(self.circuit, Grid.of(frequency_hz, elapsed), self.parameters[None])
        return np.asarray(np.exp(ln_w[0]) * self.circuit.antenna.scale_ohm(frequency_hz))
