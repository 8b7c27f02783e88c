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
    latitude_deg: float = Field(37.94, ge=-90, le=90, description="Geodetic, north positive")
    longitude_deg: float = Field(-75.47, ge=-180, le=360, description="East positive")


class Hold(Section):
    altitude_km: float = Field(100, ge=0, le=40_000, description="Stay here, without end")


class Ballistic(Section):
    apogee_km: float = Field(gt=0, le=40_000, description="Top of a free flight")
    start_km: float = Field(0, ge=0, description="The run starts and ends at this altitude")
    downrange_km: float = Field(0, ge=0, le=10_000, description="Ground covered in that time")
    azimuth_deg: float = Field(90, ge=-360, le=360, description="Its direction, east of north")

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.start_km >= self.apogee_km:
            raise ValueAt("start_km", f"must be below apogee_km ({self.apogee_km:g})")
        return self


class TrajectoryTable(TableFile):
    columns: dict[_Column, ColumnName] = Field({}, description="Label, or number from 1")
    units: dict[_Column, str] = Field({}, description="Overrides the file's own")
    start_s: float | None = Field(
        None, description="The table's time at which the run starts; its first row if not given"
    )
    dates: DateOrder | None = Field(
        None, description="The order of day, month and year in 04/03/21"
    )
    frame: Frame | None = Field(None, description="That of x, y and z, if the file does not say")

    def hints(self) -> Hints:
        return replace(super().hints(), dates=self.dates, frame=self.frame)


class Orbit(Section):
    tle: TwoLines | None = Field(None, description="The two lines of an element set")
    file: ExistingFile | None = Field(None, description="Or a file of element sets: TLE or OMM")
    select: ColumnName | None = Field(
        None, description="One of several in the file: its name or number, or a time"
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.tle) == bool(self.file):
            raise ValueError("give exactly one of tle and file")
        if self.select and not self.file:
            raise ValueAt("select", "chooses from a `file`; remove it")
        return self


class Trajectory(Choice):
    hold: Hold | None = None
    ballistic: Ballistic | None = None
    table: TrajectoryTable | None = None
    orbit: Orbit | None = None


class Spin(Section):
    rate_hz: float = Field(ge=-50, le=50, description="Right-handed about the axis")
    boom_angle_deg: float = Field(90, ge=0, le=180, description="Between antenna and axis")
    axis_zenith_deg: float = Field(0, ge=0, le=180, description="Tilt of the axis from vertical")
    axis_azimuth_deg: float = Field(0, ge=-360, le=360, description="Towards, east of north")
    phase_deg: float = Field(0, ge=-360, le=360, description="Turned so far at the start")


class Coning(Section):
    half_angle_deg: float = Field(ge=0, le=90, description="Of the cone that the axis traces")
    period_s: float = Field(ge=0.02, description="Once round it")


class Attitude(Section):
    angle_deg: float = Field(0, ge=0, le=180, description="Fixed angle of antenna to field")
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

    present: bool = Field(True, description="If not, packets flag its value as not valid")

    @model_validator(mode="before")
    @classmethod
    def _absent(cls, data: Any) -> Any:
        return {"present": False} if data == "absent" else data


class Navigation(Sensor):
    noise_km: float = Field(0, ge=0, le=1000, description="One sigma, on each sweep")
    bias_km: float = Field(0, ge=-1000, le=1000, description="Added to every value")


class Magnetometer(Sensor):
    noise_nt: float = Field(0, ge=0, le=30_000, description="One sigma, on each sweep")
    bias_nt: float = Field(0, ge=-30_000, le=30_000, description="Added to every value")


class AttitudeSensor(Sensor):
    noise_deg: float = Field(0, ge=0, le=90, description="One sigma, on each sweep")
    bias_deg: float = Field(0, ge=-90, le=90, description="Added to every value")


class Sensors(Section):
    navigation: Navigation = Field(default_factory=Navigation)
    magnetometer: Magnetometer = Field(default_factory=Magnetometer)
    attitude: AttitudeSensor = Field(default_factory=AttitudeSensor)
