"""The section of a profile that says when the ground can be reached."""

from typing import Self

from pydantic import Field, model_validator

from emulator.profile.section import Section, Whole, Window

RECORDER_MB = 32


class Station(Section):
    latitude_deg: float = Field(ge=-90, le=90, description="Geodetic, north positive")
    longitude_deg: float = Field(ge=-180, le=360, description="East positive")
    altitude_km: float = Field(0, ge=-0.5, le=50, description="Above the ellipsoid")
    mask_deg: float = Field(5, ge=0, lt=90, description="The least elevation of a contact")


class Passes(Section):
    windows: tuple[Window, ...] | None = Field(
        None, min_length=1, max_length=10_000, description="The contacts"
    )
    station: Station | None = Field(None, description="Or the station, to work them out from")
    horizon_bit_error_rate: float | None = Field(
        None, ge=0, le=0.1, description="As a contact opens: 2e-5 for a station, 0 for windows"
    )
    recorder_mb: float = Field(
        RECORDER_MB, ge=0.001, le=100, description="When full, the oldest data go"
    )
    baud: Whole = Field(
        921_600, ge=300, le=10**9, description="The link's rate, shared by live data and playback"
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.windows is None) == (self.station is None):
            raise ValueError("give exactly one of windows, station")
        return self
