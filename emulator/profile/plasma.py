"""The sections of a profile that describe the plasma."""

from typing import Any, Literal

from pydantic import Field, model_validator

from emulator.profile.section import Choice, Section
from emulator.profile.table_file import ColumnName, TableFile

_MOST_M3 = 1e16
_Column = Literal[
    "altitude", "density", "plasma_frequency", "field", "collision_rate", "electron_temperature"
]


class Medium(Section):
    """What any kind of plasma may fix, in place of a model or a column."""

    field_nt: float | None = Field(
        None, ge=0, le=1e7, description="A fixed magnetic field, in place of the model's"
    )
    collision_rate_per_s: float | None = Field(
        None, ge=0, le=1e13, description="A fixed collision rate, in place of the model's"
    )


class Constant(Medium):
    density_m3: float = Field(
        ge=0, le=_MOST_M3, description="The electron density everywhere. 0 is a vacuum"
    )


class Layer(Section):
    peak_density_m3: float = Field(gt=0, le=_MOST_M3, description="The density at the layer's peak")
    peak_altitude_km: float = Field(ge=0, le=40_000, description="The altitude of the peak")
    scale_height_km: float = Field(
        ge=0.01, le=10_000, description="The scale height, which sets the layer's thickness"
    )


class Chapman(Medium):
    layers: tuple[Layer, ...] = Field(
        min_length=1, max_length=100, description="The layers, whose densities are added up"
    )

    @model_validator(mode="before")
    @classmethod
    def _bare_list(cls, data: Any) -> Any:
        return {"layers": data} if isinstance(data, list) else data


class PlasmaTable(Medium, TableFile):
    columns: dict[_Column, ColumnName] = Field(
        {}, description="The column that holds each quantity, by its label or its number from 1"
    )
    units: dict[_Column, str] = Field(
        {}, description="The unit of each quantity, in place of what the file says"
    )


class Iri(Medium):
    f107: float = Field(
        100,
        ge=60,
        le=400,
        description="The Sun's activity, as its radio flux F10.7 in solar flux units",
    )
    ap: float = Field(
        4, ge=0, le=400, description="The geomagnetic index, which changes only the neutral air"
    )


class Plasma(Choice):
    """The ionosphere that the probe flies through."""

    common = ("electron_temperature_k",)

    constant: Constant | None = None
    chapman: Chapman | None = None
    table: PlasmaTable | None = None
    iri: Iri | None = None
    electron_temperature_k: float | None = Field(
        None,
        ge=1,
        le=1e6,
        description="A fixed electron temperature, in place of a table's or the built-in one. It "
        "goes with any kind of plasma",
    )
