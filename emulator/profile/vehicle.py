"""The sections of a profile that say where the probe is and which way it points."""

from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from emulator.profile.section import Choice, ExistingFile, Section, ValueAt
from emulator.profile.table_file import ColumnName, TableFile
from emulator.profile.tle import TwoLines
from emulator.tables.table import Frame, Hints
from emulator.tables.times import DateOrder

_Column = Literal["time", "altitude", "latitude", "longitude", "x", "y", "z"]


class Site(Section):
    """The place on the ground from which the vehicle starts."""

    latitude_deg: float = Field(
        37.94, ge=-90, le=90, description="The geodetic latitude, with north positive"
    )
    longitude_deg: float = Field(
        -75.47, ge=-180, le=360, description="The longitude, with east positive"
    )


class Hold(Section):
    altitude_km: float = Field(
        100,
        ge=0,
        le=40_000,
        description="The altitude at which the vehicle stays, for as long as the run lasts",
    )


class Ballistic(Section):
    apogee_km: float = Field(gt=0, le=40_000, description="The highest altitude of a free flight")
    start_km: float = Field(0, ge=0, description="The run starts and ends at this altitude")
    downrange_km: float = Field(
        0, ge=0, le=10_000, description="The distance that it covers over the ground"
    )
    azimuth_deg: float = Field(
        90, ge=-360, le=360, description="The direction of that travel, east of north"
    )

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.start_km >= self.apogee_km:
            raise ValueAt("start_km", f"must be below apogee_km ({self.apogee_km:g})")
        return self


class TrajectoryTable(TableFile):
    columns: dict[_Column, ColumnName] = Field(
        {}, description="The column that holds each quantity, by its label or its number from 1"
    )
    units: dict[_Column, str] = Field(
        {}, description="The unit of each quantity, in place of what the file says"
    )
    start_s: float | None = Field(
        None, description="The table's time at which the run starts; its first row if not given"
    )
    dates: DateOrder | None = Field(
        None, description="The order of day, month and year in 04/03/21"
    )
    frame: Frame | None = Field(
        None, description="The frame of x, y and z, if the file does not say"
    )

    def hints(self) -> Hints:
        return replace(super().hints(), dates=self.dates, frame=self.frame)


class Orbit(Section):
    tle: TwoLines | None = Field(None, description="The orbit, as a two-line element set")
    file: ExistingFile | None = Field(
        None, description="A file of element sets (TLE or OMM), in place of `tle`"
    )
    select: ColumnName | None = Field(
        None, description="Which to take if the file has several: its name, its number, or a time"
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.tle) == bool(self.file):
            raise ValueError("give exactly one of tle and file")
        if self.select and not self.file:
            raise ValueAt("select", "chooses from a `file`; remove it")
        return self


class Trajectory(Choice):
    """Where the vehicle goes."""

    hold: Hold | None = None
    ballistic: Ballistic | None = None
    table: TrajectoryTable | None = None
    orbit: Orbit | None = None


class Spin(Section):
    rate_hz: float = Field(
        ge=-50, le=50, description="The turns in a second, right-handed about the spin axis"
    )
    boom_angle_deg: float = Field(
        90, ge=0, le=180, description="The angle between the antenna and that axis"
    )
    axis_zenith_deg: float = Field(
        0, ge=0, le=180, description="How far the axis leans from the vertical"
    )
    axis_azimuth_deg: float = Field(
        0, ge=-360, le=360, description="The direction in which it leans, east of north"
    )
    phase_deg: float = Field(
        0, ge=-360, le=360, description="How far the antenna has turned at the start"
    )


class Coning(Section):
    half_angle_deg: float = Field(
        ge=0, le=90, description="The half angle of the cone around which the axis wobbles"
    )
    period_s: float = Field(ge=0.02, description="The time that it takes to go once around")


class Attitude(Section):
    """Which way the antenna points."""

    angle_deg: float = Field(
        0, ge=0, le=180, description="A fixed angle between the antenna and the magnetic field"
    )
    spin: Spin | None = None
    coning: Coning | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.spin and self.angle_deg:
            raise ValueAt("angle_deg", "cannot be fixed while the vehicle spins; remove one")
        if self.coning and not self.spin:
            raise ValueAt("coning", "needs `spin` beside it, to say where the axis is")
        return self


class Sensor(Section):
    """`absent` alone is short for `{present: false}`."""

    present: bool = Field(
        True, description="Whether the vehicle has it. If not, packets flag its value as not valid"
    )

    @model_validator(mode="before")
    @classmethod
    def _absent(cls, data: Any) -> Any:
        return {"present": False} if data == "absent" else data


class Navigation(Sensor):
    noise_km: float = Field(
        0, ge=0, le=1000, description="The standard deviation of the altitude's random error"
    )
    bias_km: float = Field(
        0, ge=-1000, le=1000, description="An error that is added to every altitude"
    )


class Magnetometer(Sensor):
    noise_nt: float = Field(
        0, ge=0, le=30_000, description="The standard deviation of the field's random error"
    )
    bias_nt: float = Field(
        0, ge=-30_000, le=30_000, description="An error that is added to every field"
    )


class AttitudeSensor(Sensor):
    noise_deg: float = Field(
        0, ge=0, le=90, description="The standard deviation of the angle's random error"
    )
    bias_deg: float = Field(0, ge=-90, le=90, description="An error that is added to every angle")


class Sensors(Section):
    """The vehicle's sensors, which give the altitude, field and angle in each sweep's packet."""

    navigation: Navigation = Field(default_factory=Navigation)
    magnetometer: Magnetometer = Field(default_factory=Magnetometer)
    attitude: AttitudeSensor = Field(default_factory=AttitudeSensor)
