"""The section of a profile that says when the ground can be reached."""

from typing import Self

from pydantic import Field, model_validator

from emulator.profile.section import Section, Whole, Window

RECORDER_MB = 32


class Station(Section):
    latitude_deg: float = Field(
        ge=-90, le=90, description="The geodetic latitude, with north positive"
    )
    longitude_deg: float = Field(ge=-180, le=360, description="The longitude, with east positive")
    altitude_km: float = Field(
        0, ge=-0.5, le=50, description="The height above the WGS 84 ellipsoid"
    )
    mask_deg: float = Field(
        5, ge=0, lt=90, description="The least elevation at which the station can hear"
    )


class Passes(Section):
    """The times at which the ground can hear the probe, and the recorder that stores the rest."""

    windows: tuple[Window, ...] | None = Field(
        None, min_length=1, max_length=10_000, description="The passes, as a list of times"
    )
    station: Station | None = Field(
        None,
        description="A ground station from which to work the passes out, in place of `windows`",
    )
    horizon_bit_error_rate: float | None = Field(
        None,
        ge=0,
        le=0.1,
        description="The share of bits that are damaged as a pass opens. By default it is 2e-5 "
        "with a station, and 0 with windows",
    )
    recorder_mb: float = Field(
        RECORDER_MB,
        ge=0.001,
        le=100,
        description="The recorder's size. When it is full, the oldest packets are overwritten",
    )
    baud: Whole = Field(
        921_600, ge=300, le=10**9, description="The link's rate, shared by live data and playback"
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.windows is None) == (self.station is None):
            raise ValueError("give exactly one of windows, station")
        return self
