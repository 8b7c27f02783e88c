"""The sections of a profile that describe the instrument."""

from typing import Literal, Self

from pydantic import Field, model_validator

from emulator.physics.antenna import LEAST_SLENDERNESS, Antenna, Feed, Model
from emulator.profile.section import Section, ValueAt, Whole
from firmware_protocol.packets import LEAST_POINTS, MOST_POINTS
from firmware_protocol.telemetry import Plan

_MOST_U32 = 2**32 - 1


class AntennaSection(Section):
    half_length_m: float = Field(0.5, gt=0, le=1000, description="Length of one arm")
    radius_m: float = Field(0.01, ge=1e-5, description="At most a third of the length")
    feed: Feed = Field("monopole", description="A dipole has twice a monopole's impedance")
    model: Model = Field("staras", description="Exponential or triangular current")

    @model_validator(mode="after")
    def _slender(self) -> Self:
        if LEAST_SLENDERNESS * self.radius_m > self.half_length_m:
            raise ValueAt(
                "radius_m",
                f"{self.radius_m:g} is more than a third of half_length_m "
                f"({self.half_length_m:g}); the models are for slender antennas",
            )
        return self

    def build(self) -> Antenna:
        return Antenna(self.half_length_m, self.radius_m, self.feed, self.model)


class Sweep(Section):
    start_hz: float = Field(100e3, ge=100, le=_MOST_U32, description="First frequency, to 1 Hz")
    stop_hz: float = Field(20e6, ge=100, le=_MOST_U32, description="Last frequency, to 1 Hz")
    points: Whole = Field(256, ge=LEAST_POINTS, le=MOST_POINTS, description="Points in a sweep")
    spacing: Literal["linear", "log"] = Field("log", description="Both ends are included")
    rate_hz: float = Field(20, ge=0.001, le=10_000, description="Sweeps a second")

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if round(self.stop_hz) <= round(self.start_hz):
            raise ValueAt(
                "stop_hz" if "stop_hz" in self.model_fields_set else "start_hz",
                f"stop_hz ({self.stop_hz:g}) must be above start_hz ({self.start_hz:g})",
            )
        return self

    def plan(self) -> Plan:
        dwell_ns = min(int(1e9 / self.rate_hz / self.points), _MOST_U32)
        return Plan(round(self.start_hz), round(self.stop_hz), self.points, self.spacing, dwell_ns)


class Noise(Section):
    magnitude_db: float = Field(0, ge=0, le=20, description="One sigma, on each point")
    phase_deg: float = Field(0, ge=0, le=60, description="One sigma, on each point")
