"""One field of a description, and the ways in which its numbers may be written."""

import re
from fractions import Fraction
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from emulator.profile.section import Section, ValueAt
from firmware_protocol.fields import ByteOrder

_MOST_CODES = 1024
_SOURCES: tuple[str, ...] = ("bind", "constant", "address", "from_command")


def _integer(value: Any) -> Any:
    """Let it be written as 0x1F or 0b101, as interface documents do."""
    if isinstance(value, str) and re.fullmatch(
        r"-?0(x[0-9a-f_]{1,32}|b[01_]{1,80})", value.lower()
    ):
        return int(value, 0)
    return value


def _number(value: Any) -> Any:
    """Let it be written as 360/4096, or as 2^-16."""
    if isinstance(value, str) and (power := re.fullmatch(r"2\s*\^\s*(-?\d{1,2})", value)):
        return 2.0 ** int(power[1])
    if isinstance(value, str) and (
        ratio := re.fullmatch(r"(-?[\d.]{1,20})\s*/\s*([\d.]{1,20})", value)
    ):
        try:
            return float(Fraction(ratio[1]) / Fraction(ratio[2]))
        except (ValueError, ZeroDivisionError):
            return value
    return _integer(value)


def _listed(value: Any) -> Any:
    """Let a list of one be written without its brackets."""
    return [value] if isinstance(value, str) else value


Integer = Annotated[int, BeforeValidator(_integer)]
Number = Annotated[float, BeforeValidator(_number), Field(ge=-1e30, le=1e30)]
Words = Annotated[tuple[str, ...], BeforeValidator(_listed), Field(max_length=32)]
Label = Annotated[str, Field(min_length=1, max_length=60)]


class FieldSection(Section):
    name: str | None = Field(None, max_length=60, description="By default, that of its binding")
    type: str = Field(description="u, i or f and the bits: u12, i16, f32; or `pad` and the bits")
    bind: str | None = Field(
        None, description="What it holds; padding if neither this nor constant"
    )
    scale: Number = Field(1, description="Its value is raw × scale + offset")
    offset: Number = Field(0, description="In the unit of its binding")
    polynomial: tuple[Number, ...] | None = Field(
        None, min_length=2, max_length=10, description="Or c0 + c1 × raw + c2 × raw² and so on"
    )
    values: dict[Integer, Words] | None = Field(
        None, min_length=1, max_length=_MOST_CODES, description="Or what each count stands for"
    )
    labels: dict[Integer, Label] | None = Field(
        None, min_length=1, max_length=_MOST_CODES, description="The name of each count"
    )
    range: tuple[Integer, Integer] | None = Field(None, description="The least and greatest count")
    unit: str = Field("", max_length=20, description="Of a value that has no binding")
    default: Number | None = Field(None, description="The count, when nothing else gives one")
    from_command: str | None = Field(None, description="A command's field, whose count it repeats")
    address: Integer | None = Field(None, description="A frame with any other is someone else's")
    format: str | None = Field(None, description="In a line of text: 04X, .2f or label")
    constant: Integer | None = Field(None, description="A frame with any other value is rejected")
    missing: Number | None = Field(None, description="The raw value when a sensor has none")
    byte: Integer | None = Field(None, ge=0, le=4096, description="Where it is; by default, next")
    bit: Integer = Field(0, ge=0, le=63, description="And so many bits further")
    byte_order: ByteOrder | None = Field(None, description="If not the description's")
    doc: str = Field("", max_length=500, description="For the dictionaries")

    @field_validator("type")
    @classmethod
    def _known_type(cls, text: str) -> str:
        match = re.fullmatch(r"(u|uint|i|int|f|float|pad)([1-9]\d{0,3})", text.lower())
        kind, bits = (match[1][0], int(match[2])) if match else ("", 0)
        if not kind or (kind == "f" and bits not in (16, 32, 64)) or (kind != "p" and bits > 64):
            raise ValueError(
                f"{text[:20]!r} is not a type. Write u or i and 1 to 64 bits, such as u12 or i16; "
                "f16, f32 or f64; or pad and any number of bits"
            )
        return f"{kind}{bits}"

    @model_validator(mode="after")
    def _one_meaning(self) -> Self:
        given = self.model_fields_set
        placing = {"name", "type", "doc", "byte", "bit", "byte_order"}
        for key in sorted(given - placing if self.type[0] == "p" else ()):
            raise ValueAt(key, "does not go with padding; give the field a type such as u8")
        sources = [k for k in _SOURCES if getattr(self, k) is not None]
        linear = [k for k in ("scale", "offset") if k in given][:1]
        conversions = linear + [k for k in ("polynomial", "values") if k in given]
        fixing = [k for k in sources if k not in ("bind", "from_command")]
        extras = sorted(given & {"default", "range", "labels", "unit"})[:1]
        for rivals in (sources, conversions, fixing + extras if fixing else []):
            if len(rivals) > 1:
                raise ValueAt(rivals[1], f"does not go with {rivals[0]}; remove one of them")
        if self.bind and self.unit:
            raise ValueAt("unit", "does not go with bind, whose name gives the unit")
        for key in conversions if not self.bind and not self.unit else ():
            raise ValueAt(key, "needs bind beside it, to say what the field holds, or else a unit")
        if self.missing is not None and not self.bind:
            raise ValueAt("missing", "needs bind beside it, to say what the field holds")
        for key in sorted(
            given & {"polynomial", "values", "labels"} if self.type[0] == "f" else ()
        ):
            raise ValueAt(key, "applies only to whole numbers; give the field a type such as u16")
        if self.range and self.range[0] >= self.range[1]:
            raise ValueAt("range", "is the least count and then the greatest")
        styles = (
            r"(0?[1-9]\d?)?(\.\d\d?)?[efg]" if self.type[0] == "f" else r"(0?[1-9]\d?)?[dxX]|label"
        )
        if self.format is not None and not re.fullmatch(styles, self.format):
            like = ".2f or .3e" if self.type[0] == "f" else "d, 04d, 02X or label"
            raise ValueAt("format", f"{self.format[:20]!r} does not suit a {self.type}; use {like}")
        if abs(self.scale) < 1e-30:
            raise ValueAt("scale", "must not be 0")
        if "bit" in given and self.byte is None:
            raise ValueAt("bit", "needs byte beside it")
        return self
