"""The sections of a profile that add structure to any plasma."""

from typing import Self

from pydantic import Field, model_validator

from emulator.profile.section import Section, ValueAt, Window


class SporadicE(Section):
    peak_density_m3: float = Field(
        gt=0, le=1e14, description="The density that the layer adds at its centre"
    )
    altitude_km: float = Field(105, ge=0, le=1000, description="The altitude of its centre")
    thickness_km: float = Field(
        1.5, ge=0.01, le=100, description="Its full thickness at half of that density"
    )


class Aurora(Window):
    peak_density_m3: float = Field(
        gt=0, le=1e14, description="The peak density that the aurora would make by itself"
    )
    peak_altitude_km: float = Field(110, ge=0, le=1000, description="The altitude of that peak")
    scale_height_km: float = Field(
        12, ge=0.01, le=1000, description="The scale height, which sets its thickness"
    )
    edge_s: float = Field(
        2, ge=0.001, description="The time that the vehicle takes to cross each edge"
    )
    pulsation: float = Field(0, ge=0, le=1, description="The share of it that comes and goes")
    pulsation_period_s: float = Field(
        8, ge=0.01, description="The time from one pulsation to the next"
    )


class Bubble(Window):
    depth: float = Field(0.9, gt=0, le=1, description="The share of the plasma that is missing")
    edge_s: float = Field(
        1, ge=0.001, description="The time that the vehicle takes to cross each wall"
    )


class Irregularities(Section):
    rms: float = Field(
        gt=0,
        le=1,
        description="The size of the random ripples, as the rms of the density's logarithm",
    )
    bubble_rms: float | None = Field(
        None, ge=0, le=1, description="Their size inside bubbles, if that differs"
    )
    spectral_index: float = Field(
        1.67, ge=1, le=5, description="Their power falls as the wavenumber to the minus this number"
    )
    outer_scale_km: float = Field(
        10, gt=0, le=10_000, description="The wavelength beyond which their power stops growing"
    )
    inner_scale_km: float = Field(0.05, ge=1e-5, description="Their shortest wavelength")
    drift_km_per_s: float = Field(
        0.1,
        ge=0,
        le=10,
        description="The speed at which they drift, which is added to the vehicle's",
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not 1 < self.outer_scale_km / self.inner_scale_km <= 10_000:
            raise ValueAt("outer_scale_km", "must be 1 to 10,000 times inner_scale_km")
        return self


class Wake(Section):
    depth: float = Field(
        0.4,
        gt=0,
        le=1,
        description="The share of the plasma that is missing straight behind the vehicle",
    )
    width_deg: float = Field(
        40,
        ge=1,
        le=180,
        description="The wake's width, as a standard deviation of the angle from straight behind",
    )


class Structures(Section):
    """Features that are laid over the plasma: thin layers, aurora, holes, ripples and a wake."""

    sporadic_e: tuple[SporadicE, ...] = Field((), max_length=100)
    aurora: tuple[Aurora, ...] = Field((), max_length=100)
    bubbles: tuple[Bubble, ...] = Field((), max_length=100)
    irregularities: Irregularities | None = None
    wake: Wake | None = None
