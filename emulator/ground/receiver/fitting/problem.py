"""A batch of sweeps as the solver sees it: data, noise, and what is known beforehand."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from emulator.ground.receiver.fitting.columns import (
    DENSITY_DRIFT,
    FIELD2,
    GAIN,
    SHEATH,
    SIN2,
    Columns,
)
from emulator.ground.receiver.fitting.model import Circuit, Grid
from emulator.ground.receiver.instrument import Instrument
from emulator.physics.elementary import join
from firmware_protocol.arrays import Bools, Complexes, Floats, Ints
from firmware_protocol.packets import SWEEP
from firmware_protocol.telemetry import Plan, Sweeps

NEPERS_PER_DB = math.log(10) / 20
HELD = 1e-9
"""The prior sigma of a parameter that is not to move."""

# The wire format's own rounding, in nepers and in radians.
_ROUNDING = np.array([SWEEP["magnitude_db"].scale * NEPERS_PER_DB, math.radians(180 / 32768)])
_LEAST_NOISE = _ROUNDING / math.sqrt(12)
_SATURATED_DB = SWEEP["magnitude_db"].from_raw(np.array(SWEEP["magnitude_db"].raw_range))
# Of full scale. It is well below 1 since a calibration may have rescaled the sweep.
_CLIPPING = 0.85
_USEFUL = 0.2


@dataclass(frozen=True, eq=False)
class Problem:
    circuit: Circuit
    grid: Grid
    noise: Floats
    """One sigma on the real and the imaginary part of ln W, at the least."""
    floor: Floats | None
    """More noise at each point, as a multiple of |W|."""
    data: Complexes
    """ln W, as (sweeps, points). The rest too have a row for each sweep."""
    usable: Bools
    prior_mean: Floats
    prior_sigma: Floats
    model_error: Floats | None = None
    """More noise at each point, which stands for what the model is known to get wrong."""

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        return type(self)(
            *(self.circuit, self.grid, self.noise, self.floor),
            *(self.data[rows], self.usable[rows], self.prior_mean[rows], self.prior_sigma[rows]),
            None if self.model_error is None else self.model_error[rows],
        )

    def blocks(self) -> list[slice]:
        """The rows in runs that are small enough to evaluate at once."""
        size = max(self.circuit.block_points // self.data.shape[1], 1)
        return [slice(first, first + size) for first in range(0, len(self), size)]

    def is_measured(self, column: int) -> Bools:
        """Whether the vehicle gave a value for this parameter, and a useful one."""
        scale = np.maximum(self.prior_mean[:, column], 1e9) if column == FIELD2 else 1
        return self.prior_sigma[:, column] < _USEFUL * scale

    def without_sensors(self) -> Self:
        mean, sigma = _vague(self.circuit.columns, len(self))
        return replace(self, prior_mean=mean, prior_sigma=sigma)

    def of(self, circuit: Circuit) -> Self:
        """The same sweeps and sensors, for another model of the same antenna."""
        mean, sigma = _vague(circuit.columns, len(self))
        for shared in (np.s_[:, :SHEATH], np.s_[:, GAIN:]):
            mean[shared], sigma[shared] = self.prior_mean[shared], self.prior_sigma[shared]
        return replace(self, circuit=circuit, prior_mean=mean, prior_sigma=sigma)


def _vague(columns: Columns, count: int) -> tuple[Floats, Floats]:
    return columns.vague_mean[None].repeat(count, 0), columns.vague_sigma[None].repeat(count, 0)


def wrapped(difference: Complexes) -> Complexes:
    """With the phase brought into −π to π, in place."""
    difference.imag -= math.tau * np.rint(difference.imag * (1 / math.tau))
    return difference


def pose(sweeps: Sweeps, instrument: Instrument, circuit: Circuit) -> Problem:
    frequency_hz, order = sweeps.plan.ascending
    scale_ohm = circuit.ohm_hz / frequency_hz
    magnitude_db, phase_deg = sweeps.magnitude_db[:, order], sweeps.phase_deg[:, order]
    data = join(NEPERS_PER_DB * magnitude_db - np.log(scale_ohm), np.radians(phase_deg))
    data = wrapped(data) + 0.5j * math.pi
    usable = np.ones(data.shape, dtype=np.bool_)
    if sweeps.clipped.any():
        clipped = (magnitude_db <= _SATURATED_DB[0]) | (magnitude_db >= _SATURATED_DB[1])
        if instrument.full_scale_siemens:
            y = 1 / sweeps.impedance_ohm[:, order]
            largest = np.maximum(np.abs(y.real), np.abs(y.imag))
            clipped |= largest > _CLIPPING * instrument.full_scale_siemens
        usable = ~(clipped & sweeps.clipped[:, None])
    told = NEPERS_PER_DB * instrument.magnitude_noise_db, math.radians(instrument.phase_noise_deg)
    return Problem(
        circuit,
        _grid(sweeps.plan),
        np.hypot(told, _LEAST_NOISE),
        instrument.floor_siemens * scale_ohm if instrument.floor_siemens else None,
        data,
        usable,
        *_priors(sweeps, instrument, circuit.columns),
    )


@lru_cache(maxsize=8)
def _grid(plan: Plan) -> Grid:
    frequency_hz, order = plan.ascending
    return Grid.of(frequency_hz, order / plan.points)


def _priors(sweeps: Sweeps, instrument: Instrument, columns: Columns) -> tuple[Floats, Floats]:
    """The vehicle's field and angle are measurements, with their errors and their rounding."""
    mean, sigma = _vague(columns, len(sweeps))
    angle, error = np.radians(sweeps.angle_deg), math.hypot(instrument.angle_error_deg, 0.003)
    error, error_nt = math.radians(error), math.hypot(instrument.field_error_nt, 0.3)
    if instrument.sampling == "instant":
        sigma[:, DENSITY_DRIFT.start :] = HELD
    measured = {
        FIELD2: (
            sweeps.field_nt**2,
            error_nt * np.hypot(2 * sweeps.field_nt, 1.5 * error_nt),
        ),
        SIN2: (np.sin(angle) ** 2, error * np.hypot(np.sin(2 * angle), 1.5 * error)),
    }
    for column, (value, spread) in measured.items():
        np.copyto(mean[:, column], value, where=~np.isnan(value))
        np.copyto(sigma[:, column], spread, where=~np.isnan(value))
    return mean, sigma
