"""The sections of a profile that describe the instrument."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from emulator.physics.antenna import LEAST_SLENDERNESS, Antenna, Feed, Model
from emulator.profile.section import Section, ValueAt, Whole, Window
from firmware_protocol.fields import MOST_U32
from firmware_protocol.packets import LEAST_POINTS, MOST_POINTS
from firmware_protocol.telemetry import Plan


class Deploy(Section):
    time_s: float | None = Field(
        None,
        ge=0,
        description="When a stowed antenna starts to unfold. By default it waits for the command "
        "`deploy`",
    )
    duration_s: float = Field(1, ge=0, le=10_000, description="How long it takes to unfold")
    stowed_capacitance_pf: float = Field(
        3,
        ge=0.01,
        le=1e4,
        description="The capacitance that the probe sees while the antenna is stowed",
    )


class AntennaSection(Section):
    """The antenna's size, and the model of its impedance."""

    half_length_m: float = Field(0.5, gt=0, le=1000, description="The length of one arm")
    radius_m: float = Field(
        0.01, ge=1e-5, description="The arm's radius, which can be at most a third of its length"
    )
    feed: Feed = Field("monopole", description="A dipole has twice a monopole's impedance")
    model: Model = Field(
        "staras",
        description="`staras` and `balmain` are for a cold plasma, and `kinetic` is a metal rod in "
        "a warm one",
    )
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
    """The frequencies that the probe measures, and how often it does so."""

    start_hz: float = Field(
        100e3, ge=100, le=MOST_U32, description="The first frequency, which is rounded to 1 Hz"
    )
    stop_hz: float = Field(
        20e6, ge=100, le=MOST_U32, description="The last frequency, which is rounded to 1 Hz"
    )
    points: Whole = Field(
        256, ge=LEAST_POINTS, le=MOST_POINTS, description="The number of frequencies in a sweep"
    )
    spacing: Literal["linear", "log", "listed"] = Field(
        "log", description="How they are spaced. Both ends are included"
    )
    frequencies_hz: tuple[Annotated[float, Field(ge=100, le=MOST_U32)], ...] | None = Field(
        None,
        min_length=LEAST_POINTS,
        max_length=MOST_POINTS,
        description="Your own frequencies, in any order, in place of the four keys above",
    )
    rate_hz: float = Field(20, ge=0.001, le=10_000, description="The number of sweeps in a second")
    dwell_us: float | None = Field(
        None,
        ge=0.001,
        le=4e6,
        description="The time spent on each point. By default a sweep lasts until the next begins",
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
    """Random errors on each point of a sweep. Each key is a standard deviation."""

    magnitude_db: float = Field(0, ge=0, le=20, description="The noise on the magnitude")
    phase_deg: float = Field(0, ge=0, le=60, description="The noise on the phase")
    floor_na: float = Field(
        0,
        ge=0,
        le=1e6,
        description="The noise on each part of the current, which matters where the current is "
        "small",
    )


class Thermal(Section):
    start_c: float = Field(
        20, ge=-100, le=150, description="The temperature of the electronics at the start"
    )
    rise_k: float = Field(
        15, ge=-200, le=200, description="How much they warm while the probe sweeps"
    )
    time_constant_s: float = Field(300, ge=0.1, description="The time constant of that warming")


class Adc(Section):
    bits: Whole = Field(
        12,
        ge=2,
        le=32,
        description="The resolution with which each part of the current is digitised",
    )
    full_scale_ua: float = Field(
        500, ge=0.001, le=1e6, description="The current beyond which either part is clipped"
    )


class Frontend(Section):
    """What lies between the plasma and the numbers: the sheath, the cable and the electronics."""

    sheath_capacitance_pf: float | None = Field(
        None, ge=0.01, description="The sheath, as a fixed capacitor in series with the antenna"
    )
    sheath_debye_lengths: float | None = Field(
        None,
        ge=0.1,
        le=20,
        description="The sheath's thickness, in place of that capacitor. It is usually 2 to 5",
    )
    shunt_capacitance_pf: float = Field(
        0,
        ge=0,
        le=1e6,
        description="The capacitance in parallel with the antenna, which housekeeping reports",
    )
    shunt_error_pf: float = Field(
        0, le=1e6, description="Further capacitance in parallel, which housekeeping does not report"
    )
    conductance_us: float = Field(
        0, ge=0, le=1e6, description="Leakage across the antenna's terminals, in microsiemens"
    )
    drive_mv: float = Field(
        100, ge=1, le=5000, description="The amplitude of the voltage on the antenna"
    )
    gain_error_db: float = Field(
        0, ge=-40, le=40, description="An error that is added to each magnitude"
    )
    phase_error_deg: float = Field(
        0, ge=-180, le=180, description="An error that is added to each phase"
    )
    delay_ns: float = Field(
        0, ge=-1e3, le=1e3, description="A delay, which adds a phase in proportion to the frequency"
    )
    gain_drift_db_per_k: float = Field(
        0, ge=-1, le=1, description="The further gain error for each degree above 20 °C"
    )
    phase_drift_deg_per_k: float = Field(
        0, ge=-10, le=10, description="The further phase error for each degree above 20 °C"
    )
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
    """Each is a radio tone that the antenna picks up."""

    frequency_hz: float = Field(
        ge=100, le=MOST_U32, description="The frequency at the tone's centre"
    )
    width_hz: float = Field(
        50e3, ge=1, description="Its full width at half amplitude, as it appears in a sweep"
    )
    current_na: float = Field(gt=0, le=1e9, description="The current that it adds at its centre")


class Calibration(Section):
    """Sweeps in which the probe measures a known resistor in place of its antenna."""

    load_ohm: float = Field(1000, ge=1, le=1e6, description="The resistor's value")
    first_sweeps: Whole = Field(
        0, ge=0, le=10**9, description="How many sweeps measure it after each boot"
    )
    every_sweeps: Whole | None = Field(
        None, ge=2, le=10**9, description="After those, one sweep in this many measures it"
    )
