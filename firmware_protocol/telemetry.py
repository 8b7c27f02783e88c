"""What a probe says, as values: batches of sweeps, track samples, and single reports."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from firmware_protocol.arrays import Bools, Complexes, Floats, Ints
from firmware_protocol.packets import LEAST_POINTS, MOST_POINTS
from firmware_protocol.times import seconds_of

DB_PER_NEPER = 20 / math.log(10)


def impedance_of(magnitude_db: Floats, phase_deg: Floats) -> Complexes:
    return np.asarray(np.exp(magnitude_db * (np.log(10) / 20) + 1j * np.radians(phase_deg)))


@dataclass(frozen=True)
class Plan:
    """The frequencies of a sweep, and the time spent on each."""

    start_hz: int
    stop_hz: int
    points: int
    spacing: str
    """`linear`, `log` or `listed`."""
    dwell_ns: int
    listed_hz: tuple[int, ...] = ()

    @property
    def is_possible(self) -> bool:
        lowest = min(self.start_hz, self.stop_hz, *self.listed_hz)
        return (
            LEAST_POINTS <= self.points <= MOST_POINTS
            and lowest > 0
            and self.spacing in (("listed",) if self.listed_hz else ("linear", "log"))
        )

    @cached_property
    def frequency_hz(self) -> Floats:
        if self.listed_hz:
            return np.array(self.listed_hz, dtype=np.float64)
        space = np.geomspace if self.spacing == "log" else np.linspace
        return space(self.start_hz, self.stop_hz, self.points, dtype=np.float64)

    @cached_property
    def ascending(self) -> tuple[Floats, Ints]:
        """Its distinct frequencies in order, and the point at which each first comes."""
        return np.unique(self.frequency_hz, return_index=True)

    @property
    def duration_ns(self) -> int:
        return self.points * self.dwell_ns


@dataclass(frozen=True, eq=False)
class Sweeps:
    """Consecutive sweeps of one probe on one plan.

    `magnitude_db` and `phase_deg` have the shape (sweeps, points); the other arrays have one
    element a sweep. The vehicle's altitude, field and angle are NaN where it had none, and
    so is the phase of an instrument that measures none.
    """

    probe: int
    plan: Plan
    time_ns: Ints
    """POSIX time of the first point."""
    counter: Ints
    boot_count: Ints
    magnitude_db: Floats
    phase_deg: Floats
    altitude_km: Floats
    field_nt: Floats
    angle_deg: Floats
    clipped: Bools
    calibration_load: Bools
    played_back: bool = False

    def __len__(self) -> int:
        return len(self.time_ns)

    def __getitem__(self, rows: slice | Ints | Bools) -> Self:
        arrays = {each.name: getattr(self, each.name) for each in fields(self)[2:-1]}
        return replace(self, **{name: array[rows] for name, array in arrays.items()})

    @property
    def time_s(self) -> Floats:
        return seconds_of(self.time_ns)

    @property
    def frequency_hz(self) -> Floats:
        return self.plan.frequency_hz

    @property
    def lacks_phase(self) -> bool:
        return bool(np.isnan(self.phase_deg[:, 0]).any())

    @cached_property
    def impedance_ohm(self) -> Complexes:
        return impedance_of(self.magnitude_db, self.phase_deg)


@dataclass(frozen=True, eq=False)
class Track:
    """One packet of the loop's samples. The altitude and field are NaN where there were none."""

    probe: int
    time_ns: int
    """POSIX time of the first sample."""
    boot_count: int
    counter: int
    period_ns: int
    altitude_km: float
    field_nt: float
    frequency_hz: Floats
    locked: Bools
    played_back: bool = False

    def __len__(self) -> int:
        return len(self.locked)


@dataclass(frozen=True)
class Report:
    """Any packet without arrays: its table's name, and its fields in their units."""

    name: str
    probe: int
    time_ns: int
    values: Mapping[str, float]
    played_back: bool = False


@dataclass(frozen=True)
class Playback:
    """A stored packet, and the other fields of the packet that wraps it."""

    probe: int
    time_ns: int
    values: Mapping[str, float]
    packet: bytes


Message = Sweeps | Track | Report
