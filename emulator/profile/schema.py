"""A profile: everything that decides the bytes of a run."""

from datetime import UTC, datetime
from typing import Self

from pydantic import Field, model_validator

from emulator.profile.apids import ApidSection
from emulator.profile.faults import MOST_FAULTS, Fault
from emulator.profile.instrument import (
    AntennaSection,
    Calibration,
    Frontend,
    Interference,
    Noise,
    Sweep,
)
from emulator.profile.operations import Boot, TimedCommand, TrackLoop
from emulator.profile.passes import Passes
from emulator.profile.plasma import Plasma
from emulator.profile.section import Section, UtcTime, ValueAt, Whole
from emulator.profile.structures import Structures
from emulator.profile.vehicle import Attitude, Hold, Sensors, Site, Trajectory


class InstrumentProfile(Section):
    """The part of a profile that a receiver may know."""

    apids: ApidSection = Field(default_factory=ApidSection)
    antenna: AntennaSection = Field(default_factory=AntennaSection)
    noise: Noise = Field(default_factory=Noise)
    frontend: Frontend = Field(default_factory=Frontend)


class Profile(Section):
    """An ionoprobe profile. Every section but `plasma` is optional."""

    seed: Whole = Field(1, ge=0, lt=2**64, description="The same seed gives the same bytes")
    start_time: UtcTime = Field(
        datetime(2020, 6, 21, 17, tzinfo=UTC),
        description="When the run starts: `now`, or a time, which is UTC unless it says otherwise. "
        "An orbit or a dated track brings its own default",
    )
    probe_id: Whole = Field(
        0, ge=0, le=254, description="The number that tells this probe's packets from other probes'"
    )
    apids: ApidSection = Field(default_factory=ApidSection)
    antenna: AntennaSection = Field(default_factory=AntennaSection)
    sweep: Sweep = Field(default_factory=Sweep)
    noise: Noise = Field(default_factory=Noise)
    frontend: Frontend = Field(default_factory=Frontend)
    interference: tuple[Interference, ...] = Field((), max_length=100)
    calibration: Calibration = Field(default_factory=Calibration)
    sensors: Sensors = Field(default_factory=Sensors)
    attitude: Attitude = Field(default_factory=Attitude)
    trajectory: Trajectory = Field(default_factory=lambda: Trajectory(hold=Hold()))
    site: Site = Field(default_factory=Site)
    plasma: Plasma
    structures: Structures = Field(default_factory=Structures)
    boot: Boot = Field(default_factory=Boot)
    track: TrackLoop = Field(default_factory=TrackLoop)
    commands: tuple[TimedCommand, ...] = Field((), max_length=10_000)
    passes: Passes | None = None
    faults: tuple[Fault, ...] = Field((), max_length=MOST_FAULTS)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.structures.wake and not self.attitude.spin:
            raise ValueAt("structures.wake", "needs attitude.spin, to say where the antenna points")
        return self
