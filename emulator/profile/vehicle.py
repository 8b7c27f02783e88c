"""The sections of a profile that say where the probe is and which way it points."""

from typing import Self

from pydantic import Field, model_validator

from emulator.profile.section import Choice, Section, ValueAt


class Site(Section):
    latitude_deg: float = Field(37.94, ge=-90, le=90, description="Geodetic, north positive")
    longitude_deg: float = Field(-75.47, ge=-180, le=360, description="East positive")


class Hold(Section):
    altitude_km: float = Field(100, ge=0, le=40_000, description="Stay here, without end")


class Ballistic(Section):
    apogee_km: float = Field(gt=0, le=40_000, description="Top of a vertical free flight")
    start_km: float = Field(0, ge=0, description="The run starts and ends at this altitude")

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.start_km >= self.apogee_km:
            raise ValueAt("start_km", f"must be below apogee_km ({self.apogee_km:g})")
        return self


class Trajectory(Choice):
    hold: Hold | None = None
    ballistic: Ballistic | None = None


class Attitude(Section):
    angle_deg: float = Field(0, ge=0, le=180, description="Fixed angle of antenna to field")
