"""The sections of a profile that describe the instrument."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from emulator.physics.antenna import LEAST_SLENDERNESS, Antenna, Feed, Model
from emulator.profile.section import Section, ValueAt, Whole, Window
from firmware_protocol.fields import MOST_U32
from firmware_protocol.packets import LEAST_POINTS, MOST_POINTS
from firmware_protocol.telemetry import Plan


class Deploy(Section):
    time_s: float | None = Field(None, ge=0, description="When it starts; never, if not given")
    duration_s: float = Field(1, ge=0, le=10_000, description="How long it takes")
    stowed_capacitance_pf: float = Field(3, ge=0.01, le=1e4, description="All there is till then")


class AntennaSection(Section):
    half_length_m: float = Field(0.5, gt=0, le=1000, description="Length of one arm")
    radius_m: float = Field(0.01, ge=1e-5, description="At most a third of the length")
    feed: Feed = Field("monopole", description="A dipole has twice a monopole's impedance")
    model: Model = Field("staras", description="The paper's two cold ones, or a rod in warm plasma")
    deploy: Deploy | None = None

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
    start_hz: float = Field(100e3, ge=100, le=MOST_U32, description="First frequency, to 1 Hz")
    stop_hz: float = Field(20e6, ge=100, le=MOST_U32, description="Last frequency, to 1 Hz")
    points: Whole = Field(256, ge=LEAST_POINTS, le=MOST_POINTS, description="Points in a sweep")
    spacing: Literal["linear", "log", "listed"] = Field("log", description="Both ends included")
    frequencies_hz: tuple[Annotated[float, Field(ge=100, le=MOST_U32)], ...] | None = Field(
        None,
        min_length=LEAST_POINTS,
        max_length=MOST_POINTS,
        description="A list, in any order, in place of the four keys above",
    )
    rate_hz: float = Field(20, ge=0.001, le=10_000, description="Sweeps a second")
    dwell_us: float | None = Field(
        None, ge=0.001, le=4e6, description="Time on each point; by default they fill the period"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = self.model_fields_set
        if self.frequencies_hz:
            ranged = given & {"start_hz", "stop_hz", "points"}
            for key in sorted(
                ranged | (given & {"spacing"} if self.spacing != "listed" else ranged)
            ):
                raise ValueAt(key, "does not go with frequencies_hz; remove one of them")
        elif self.spacing == "listed":
            raise ValueAt("spacing", "is listed, so add the list as frequencies_hz")
        elif round(self.stop_hz) <= round(self.start_hz):
            raise ValueAt(
                "stop_hz" if "stop_hz" in given else "start_hz",
                f"stop_hz ({self.stop_hz:g}) must be above start_hz ({self.start_hz:g})",
            )
        plan = self.plan()
        if plan.duration_ns > 1e9 / self.rate_hz + 1:
            most_us = 1e6 / self.rate_hz / plan.points
            raise ValueAt("dwell_us", f"leaves no time for the next sweep; at most {most_us:.6g}")
        return self

    def plan(self) -> Plan:
        listed = tuple(map(round, self.frequencies_hz or ()))
        points = len(listed) or self.points
        dwell_ns = filling_dwell_ns(1e9 / self.rate_hz, points)
        if self.dwell_us:
            dwell_ns = round(1000 * self.dwell_us)
        if listed:
            return Plan(listed[0], listed[-1], points, "listed", dwell_ns, listed)
        return Plan(round(self.start_hz), round(self.stop_hz), points, self.spacing, dwell_ns)


def filling_dwell_ns(period_ns: float, points: int) -> int:
    return min(int(period_ns / points), MOST_U32)


class Noise(Section):
    magnitude_db: float = Field(0, ge=0, le=20, description="One sigma, on each point")
    phase_deg: float = Field(0, ge=0, le=60, description="One sigma, on each point")
    floor_na: float = Field(0, ge=0, le=1e6, description="One sigma, on I and Q of the current")


class Thermal(Section):
    start_c: float = Field(20, ge=-100, le=150, description="The electronics' at the start")
    rise_k: float = Field(15, ge=-200, le=200, description="How far they warm while sweeping")
    time_constant_s: float = Field(300, ge=0.1, description="How quickly")


class Adc(Section):
    bits: Whole = Field(12, ge=2, le=32, description="For each of I and Q of the current")
    full_scale_ua: float = Field(500, ge=0.001, le=1e6, description="Either clips beyond this")


class Frontend(Section):
    sheath_capacitance_pf: float | None = Field(None, ge=0.01, description="In series, fixed")
    sheath_debye_lengths: float | None = Field(
        None, ge=0.1, le=20, description="Or the sheath's thickness, usually 2 to 5"
    )
    shunt_capacitance_pf: float = Field(0, ge=0, le=1e6, description="In parallel, as designed")
    shunt_error_pf: float = Field(0, le=1e6, description="More of it, that housekeeping omits")
    conductance_us: float = Field(0, ge=0, le=1e6, description="Leakage across the terminals")
    drive_mv: float = Field(100, ge=1, le=5000, description="Amplitude on the antenna")
    gain_error_db: float = Field(0, ge=-40, le=40, description="Added to each magnitude")
    phase_error_deg: float = Field(0, ge=-180, le=180, description="Added to each phase")
    delay_ns: float = Field(0, ge=-1e3, le=1e3, description="Adds phase in step with frequency")
    gain_drift_db_per_k: float = Field(0, ge=-1, le=1, description="From 20 °C")
    phase_drift_deg_per_k: float = Field(0, ge=-10, le=10, description="From 20 °C")
    thermal: Thermal = Field(default_factory=Thermal)
    adc: Adc | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.sheath_capacitance_pf and self.sheath_debye_lengths:
            raise ValueAt("sheath_debye_lengths", "does not go with sheath_capacitance_pf")
        if self.shunt_capacitance_pf + self.shunt_error_pf < 0:
            raise ValueAt("shunt_error_pf", "would make the shunt capacitance negative")
        return self


class Interference(Window):
    frequency_hz: float = Field(ge=100, le=MOST_U32, description="Its centre")
    width_hz: float = Field(50e3, ge=1, description="Full width at half amplitude, as measured")
    current_na: float = Field(gt=0, le=1e9, description="Amplitude at the centre")


class Calibration(Section):
    load_ohm: float = Field(1000, ge=1, le=1e6, description="The resistor that is switched in")
    first_sweeps: Whole = Field(0, ge=0, le=10**9, description="So many after boot measure it")
    every_sweeps: Whole | None = Field(None, ge=2, le=10**9, description="And then one in so many")
