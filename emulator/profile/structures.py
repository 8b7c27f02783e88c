"""The sections of a profile that add structure to any plasma."""

from typing import Self

from pydantic import Field, model_validator

from emulator.profile.section import Section, ValueAt, Window


class SporadicE(Section):
    peak_density_m3: float = Field(gt=0, le=1e14, description="Added at the layer's centre")
    altitude_km: float = Field(105, ge=0, le=1000, description="Its centre")
    thickness_km: float = Field(1.5, ge=0.01, le=100, description="Full width at half maximum")


class Aurora(Window):
    peak_density_m3: float = Field(gt=0, le=1e14, description="What it would make by itself")
    peak_altitude_km: float = Field(110, ge=0, le=1000, description="Of its Chapman layer")
    scale_height_km: float = Field(12, ge=0.01, le=1000, description="Of its Chapman layer")
    edge_s: float = Field(2, ge=0.001, description="Time taken to cross each edge")
    pulsation: float = Field(0, ge=0, le=1, description="The share of it that comes and goes")
    pulsation_period_s: float = Field(8, ge=0.01, description="How often")


class Bubble(Window):
    depth: float = Field(0.9, gt=0, le=1, description="The share of the plasma that is missing")
    edge_s: float = Field(1, ge=0.001, description="Time taken to cross each wall")


class Irregularities(Section):
    rms: float = Field(gt=0, le=1, description="Of the logarithm of the density")
    bubble_rms: float | None = Field(None, ge=0, le=1, description="In its place, in bubbles")
    spectral_index: float = Field(1.67, ge=1, le=5, description="Power falls as k to minus this")
    outer_scale_km: float = Field(10, gt=0, le=10_000, description="Flat at longer wavelengths")
    inner_scale_km: float = Field(0.05, ge=1e-5, description="The shortest wavelength")
    drift_km_per_s: float = Field(0.1, ge=0, le=10, description="Added to the vehicle's speed")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not 1 < self.outer_scale_km / self.inner_scale_km <= 10_000:
            raise ValueAt("outer_scale_km", "must be 1 to 10,000 times inner_scale_km")
        return self


class Wake(Section):
    depth: float = Field(0.4, gt=0, le=1, description="The share missing straight downstream")
    width_deg: float = Field(40, ge=1, le=180, description="One sigma, from downstream")


class Structures(Section):
    sporadic_e: tuple[SporadicE, ...] = Field((), max_length=100)
    aurora: tuple[Aurora, ...] = Field((), max_length=100)
    bubbles: tuple[Bubble, ...] = Field((), max_length=100)
    irregularities: Irregularities | None = None
    wake: Wake | None = None
