"""A description of a user's frame format. It is data: nothing in it is executed."""

import re
from datetime import UTC, datetime
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from emulator.profile.section import Choice, Section, ValueAt
from emulator.support.errors import nearest
from firmware_protocol.custom.checks import CRC_NAMES, crc_named
from firmware_protocol.fields import MOST_U32, ByteOrder
from firmware_protocol.packets import IDLE_APID, LEAST_POINTS, MOST_POINTS

MOST_FIELDS = 256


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


def _date(value: Any) -> Any:
    try:
        time = datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError(
            f"{value[:40]!r} is not a date; write it like 2000-01-01T00:00:00Z"
        ) from None
    if isinstance(time, datetime) and time.year > 2099:
        raise ValueError(f"the year {time.year} is after 2099, the last that packets can carry")
    return time.replace(tzinfo=time.tzinfo or UTC) if isinstance(time, datetime) else time


Integer = Annotated[int, BeforeValidator(_integer)]
Number = Annotated[float, BeforeValidator(_number), Field(ge=-1e30, le=1e30)]
Hertz = Annotated[float, Field(ge=100, le=MOST_U32)]


class FieldSection(Section):
    name: str | None = Field(None, max_length=60, description="By default, that of its binding")
    type: str = Field(description="u, i or f and the bits: u12, i16, f32; or `pad` and the bits")
    bind: str | None = Field(
        None, description="What it holds; padding if neither this nor constant"
    )
    scale: Number = Field(1, description="Its value is raw × scale + offset")
    offset: Number = Field(0, description="In the unit of its binding")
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
        for key in sorted(given & {"bind", "constant"} if self.type[0] == "p" else ()):
            raise ValueAt(key, "does not go with padding; give the field a type such as u8")
        if self.bind and self.constant is not None:
            raise ValueAt("constant", "does not go with bind; remove one of them")
        for key in sorted(given & {"scale", "offset", "missing"} if not self.bind else ()):
            raise ValueAt(key, "needs bind beside it, to say what the field holds")
        if abs(self.scale) < 1e-30:
            raise ValueAt("scale", "must not be 0")
        if "bit" in given and self.byte is None:
            raise ValueAt("bit", "needs byte beside it")
        return self


class Sync(Section):
    word: str = Field(description="1 to 8 bytes in hexadecimal, in the order that they are sent")

    @field_validator("word")
    @classmethod
    def _hexadecimal(cls, text: str) -> str:
        digits = re.sub(r"0x|[\s_,]", "", text.lower())
        if not re.fullmatch(r"([0-9a-f]{2}){1,8}", digits):
            raise ValueError(f"{text[:40]!r} is not 1 to 8 bytes in hexadecimal, such as EB 90")
        return digits


class Stuffing(Section):
    pass


class Ccsds(Section):
    apid: Integer = Field(ge=0, lt=IDLE_APID, description="Other APIDs are skipped")
    secondary_header: bool = Field(True, description="The flag of that name")


class Framing(Choice):
    sync: Sync | None = None
    cobs: Stuffing | None = None
    slip: Stuffing | None = None
    ccsds: Ccsds | None = None


class Samples(Section):
    fields: tuple[FieldSection, ...] = Field(min_length=1, max_length=16, description="Of a point")
    layout: Literal["interleaved", "blocks"] = Field(
        "interleaved", description="Point by point, or all of one field and then the next"
    )
    per_frame: Integer | None = Field(
        None, ge=1, le=MOST_POINTS, description="Points in a frame, if a sweep spans several"
    )
    drive_mv: float = Field(100, ge=1e-3, le=1e6, description="What I and Q are the current of")


class SweepSection(Section):
    start_hz: Hertz | None = Field(None, description="Unless the frame carries it")
    stop_hz: Hertz | None = Field(None, description="Likewise")
    points: Integer | None = Field(None, ge=LEAST_POINTS, le=MOST_POINTS, description="Likewise")
    spacing: Literal["linear", "log"] | None = Field(None, description="Both ends included")
    frequencies_hz: tuple[Hertz, ...] | None = Field(
        None, min_length=LEAST_POINTS, max_length=MOST_POINTS, description="Or a list"
    )
    rate_hz: float | None = Field(
        None, ge=0.001, le=10_000, description="Needed if there is no time"
    )
    dwell_us: float | None = Field(None, ge=0.001, le=4e6, description="Time on each point")


class CheckSection(Section):
    crc: str | None = Field(None, description="A catalogued name, such as CRC-16/MODBUS")
    sum_bits: Integer | None = Field(None, description="Or a sum, kept to 8, 16 or 32 bits")
    xor_bits: Integer | None = Field(None, description="Or an XOR of words of 8, 16 or 32 bits")
    word_bits: Integer = Field(8, description="Of the words that are summed")
    complement: Literal["none", "ones", "twos"] = Field("none", description="Of a sum or XOR")
    first_byte: Integer | None = Field(
        None, ge=0, description="Covered; by default after the sync word"
    )
    last_byte: Integer | None = Field(
        None, description="By default the one before the check; -1 is the frame's last"
    )
    byte_order: ByteOrder | None = Field(None, description="If not the description's")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if [self.crc, self.sum_bits, self.xor_bits].count(None) != 2:
            raise ValueError("give exactly one of crc, sum_bits, xor_bits")
        for key in ("sum_bits", "xor_bits", "word_bits"):
            if getattr(self, key) not in (None, 8, 16, 32):
                raise ValueAt(key, "must be 8, 16 or 32")
        if self.crc is not None and not crc_named(self.crc):
            close = nearest(self.crc, map(str.lower, CRC_NAMES.values()))
            advice = f"Did you mean {close.upper()}?" if close else "Write one like CRC-16/MODBUS"
            raise ValueAt("crc", f"no catalogued CRC is called {self.crc[:40]!r}. {advice}")
        idle = (
            {"word_bits", "complement"} if self.crc else {"word_bits"} if self.xor_bits else set()
        )
        for key in sorted(idle & self.model_fields_set):
            raise ValueAt(key, "does not apply to this kind of check; remove it")
        return self


class Description(Section):
    name: str | None = Field(None, max_length=60, description="By default, the file's")
    doc: str = Field("", max_length=2000, description="For the dictionaries")
    byte_order: ByteOrder = Field("big", description="Little also fills a byte from its lowest bit")
    framing: Framing
    header: tuple[FieldSection, ...] = Field((), max_length=MOST_FIELDS)
    samples: Samples
    trailer: tuple[FieldSection, ...] = Field((), max_length=MOST_FIELDS)
    check: CheckSection | None = None
    sweep: SweepSection = Field(default_factory=SweepSection)
    epoch: Annotated[datetime, BeforeValidator(_date)] = Field(
        datetime(1970, 1, 1, tzinfo=UTC), description="What the frames' times count from"
    )
