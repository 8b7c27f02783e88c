"""The kinetic model as a curve to fit: a rod of free thickness, in a sheath, in a warm plasma.

The sheath and the Debye length are fitted in units of the rod's length. The rod's thickness is
fitted as LN_CAPACITANCE, the logarithm of its vacuum capacitance over that of the stated rod.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from emulator.ground.receiver.fitting.columns import (
    COLLISIONS,
    DEBYE,
    FIELD2,
    GAIN,
    LN_CAPACITANCE,
    LN_DENSITY,
    SHEATH,
    SIN2,
    Columns,
)
from emulator.ground.receiver.fitting.layers import sum_layers
from emulator.ground.receiver.fitting.model import Circuit, Grid, Plasma
from emulator.physics import kinetic
from emulator.physics.medium import PLASMA_HZ2_PER_M3, debye_length_m
from firmware_protocol.arrays import Complexes, Floats

# By the method of moments, the gap at its feed gives a real rod from 4% less to 9% more
# capacitance than the model's. This is the mean and the sigma of that.
_GAP = 0.04, 0.033
_LN_CAPACITANCES = -0.6, 0.3
# The geometry is a few numbers for each sweep, so its slopes are taken by differences.
_NUDGE = 1e-6
_NUDGES = _NUDGE * np.eye(4, 3, -1).T[:, :, None]
# Temperature in K, sheath in Debye lengths, and collisions over the middle of the sweep.
_STARTS = np.array(
    [
        (10, 0, 0.01),
        (10, 15, 0.01),
        (10, 0, 0.15),
        (250, 3, 0.03),
        (250, 2, 0.5),
        (250, 2, 3),
        (700, 0, 0.001),
        (700, 3, 0.001),
        (2500, 0, 0.001),
        (2500, 3, 0.001),
        (20_000, 3, 0.01),
    ]
)
_MOST_DEBYE, _MOST_SHEATH = 1.0, 2.0


@dataclass(frozen=True)
class Rod(Circuit):
    vacuum_pf: float | None
    """The rod's capacitance and the shunt together, if measured. It replaces `shunt_pf`."""
    block_points: ClassVar[int] = 4096

    @cached_property
    def columns(self) -> Columns:
        least, most = _LN_CAPACITANCES
        if self.vacuum_pf:  # there is no negative shunt
            tried = np.linspace(least, most, 200, dtype=np.float64)
            most = float(np.interp(self.vacuum_pf, self.capacitance_pf * self._own(tried), tried))
        return Columns.of(
            (0, _MOST_SHEATH, 0.15, 0.05, 0.3, 0),
            (1e-6, _MOST_DEBYE, 0.05, 0.02, 0.1, 0),
            (least, most, 0.1, *_GAP, 0),
        )

    @property
    def is_loaded(self) -> bool:
        return super().is_loaded or bool(self.vacuum_pf)

    def debye(self, ln_density: Floats, temperature_k: Floats | float) -> Floats:
        length_m = debye_length_m(np.exp(ln_density), np.asarray(temperature_k))
        return length_m / self.antenna.half_length_m

    def bare(self, grid: Grid, parameters: Floats) -> tuple[Complexes, Complexes]:
        f, count = grid.frequency_hz, len(parameters)
        sheath, debye, size = (parameters.T[SHEATH:GAIN, None] + _NUDGES).reshape(3, -1)
        geometry = kinetic.geometry(self._radius(size), sheath, debye)
        plasma_per_s = math.tau * np.sqrt(PLASMA_HZ2_PER_M3 * np.exp(parameters[:, LN_DENSITY]))
        fixed, share, slenderness, kappa2, transit, weights = geometry
        terms = np.vstack([fixed, np.log(slenderness), kappa2, transit, share, weights])
        terms = terms.reshape(len(terms), 4, count)
        by_geometry = (terms[:, 1:] - terms[:, :1]) / _NUDGE
        fixed, ln_slenderness, kappa2, transit = terms[:4, 0, :, None]
        plasma = Plasma(grid, parameters, transit * plasma_per_s[:, None])
        layers = sum_layers(
            f,
            plasma,
            parameters[:, FIELD2, None],
            np.exp(ln_slenderness),
            kappa2,
            terms[4:, 0, :, None],
        )
        slopes = np.empty((parameters.shape[1], count, len(f)), dtype=np.complex128)
        plasma.chain(layers.by_ln_across, layers.by_ln_along, slopes)
        by_transit = slopes[COLLISIONS] * plasma_per_s[:, None]
        slopes[LN_DENSITY] += 0.5 * (transit * by_transit + layers.by_ln_plasma_hz)
        slopes[FIELD2] += layers.by_field2
        slopes[SIN2] = layers.by_sin2
        by_terms = np.array([layers.by_ln_r, layers.by_kappa2, by_transit, *layers.each])
        # Contiguous, so that the product rounds in the same way in a batch of any size.
        chained = by_geometry[1:].T.copy() @ by_terms.view(np.float64).transpose(1, 0, 2)
        slopes[SHEATH:GAIN] = chained.view(np.complex128).transpose(1, 0, 2)
        slopes[SHEATH:GAIN] += by_geometry[0, :, :, None]
        bare = fixed + layers.total
        if self.vacuum_pf:  # what the rod gains, the shunt loses
            own = self._own(size).reshape(4, count, 1)
            slopes[LN_CAPACITANCE] += bare * bare * ((own[3] - own[0]) / _NUDGE)
        return bare, slopes

    def shunt(self, parameters: Floats) -> Floats | float:
        if not self.vacuum_pf:
            return super().shunt(parameters)
        return self.vacuum_pf / self.capacitance_pf - self._own(parameters[:, LN_CAPACITANCE, None])

    def dictionary(self, grid: Grid, plasmas: Floats) -> tuple[Floats, Complexes]:
        parameters = plasmas.repeat(len(_STARTS), axis=0)
        temperature_k, lengths, rate = np.tile(_STARTS, (len(plasmas), 1)).T
        debye = np.minimum(self.debye(parameters[:, LN_DENSITY], temperature_k), _MOST_DEBYE)
        parameters[:, DEBYE] = debye
        parameters[:, SHEATH] = np.minimum(lengths * debye, _MOST_SHEATH)
        middle_hz = math.sqrt(grid.frequency_hz.real[[0, -1]].prod())
        parameters[:, COLLISIONS] = math.tau * middle_hz * rate
        parameters[:, LN_CAPACITANCE] = min(0, self.columns.most[LN_CAPACITANCE])
        return parameters, self.bare(grid, parameters)[0]

    def _radius(self, ln_capacitance: Floats) -> Floats:
        """The shape falls by about 1 as the radius grows by a factor of e."""
        return np.exp(-self.vacuum_shape * np.expm1(-ln_capacitance)) / self.slenderness

    def _own(self, ln_capacitance: Floats) -> Floats:
        """The rod's vacuum capacitance, as 1/W."""
        return 1 / kinetic.vacuum_shape(0.5 / self._radius(ln_capacitance))
