"""A profile: everything that decides the bytes of a run."""

from datetime import UTC, datetime

from pydantic import Field

from emulator.profile.instrument import AntennaSection, Noise, Sweep
from emulator.profile.plasma import Plasma
from emulator.profile.section import Section, UtcTime, Whole
from emulator.profile.vehicle import Attitude, Hold, Site, Trajectory


class Profile(Section):
    """An ionoprobe profile. Every section but `plasma` is optional."""

    seed: Whole = Field(1, ge=0, lt=2**64, description="The same seed gives the same bytes")
    start_time: UtcTime = Field(
        datetime(2020, 6, 21, 17, tzinfo=UTC), description="Of the first sweep; UTC if no zone"
    )
    probe_id: Whole = Field(0, ge=0, le=254, description="Carried in every packet")
    antenna: AntennaSection = Field(default_factory=AntennaSection)
    sweep: Sweep = Field(default_factory=Sweep)
    noise: Noise = Field(default_factory=Noise)
    attitude: Attitude = Field(default_factory=Attitude)
    trajectory: Trajectory = Field(default_factory=lambda: Trajectory(hold=Hold()))
    site: Site = Field(default_factory=Site)
    plasma: Plasma
