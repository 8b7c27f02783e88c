"""A description of a user's frame format. It is data: nothing in it is executed."""

import re
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from emulator.profile.frame_formats.field_schema import FieldSection, Integer, Words
from emulator.profile.section import Choice, Section, ValueAt
from emulator.support.errors import nearest
from firmware_protocol.custom.checks import CRC_NAMES, crc_named
from firmware_protocol.fields import MOST_U32, ByteOrder
from firmware_protocol.packets import IDLE_APID, LEAST_POINTS, MOST_POINTS

MOST_FIELDS, MOST_KINDS = 256, 128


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


def _hexadecimal(text: str) -> str:
    digits = re.sub(r"0x|[\s_,]", "", text.lower())
    if not re.fullmatch(r"([0-9a-f]{2}){1,8}", digits):
        raise ValueError(f"{text[:40]!r} is not 1 to 8 bytes in hexadecimal, such as EB 90")
    return digits


def _ascii(text: str) -> str:
    if not re.fullmatch(r"[\t\r\n -~]{0,16}", text):
        raise ValueError(f"{text[:20]!r} is not up to 16 characters of ASCII")
    return text


Hertz = Annotated[float, Field(ge=100, le=MOST_U32)]
Marker = Annotated[str, AfterValidator(_hexadecimal)]
Text = Annotated[str, AfterValidator(_ascii)]
Fields = Annotated[tuple[FieldSection, ...], Field(max_length=MOST_FIELDS)]


class Bare(Section):
    end: Marker | None = Field(None, description="1 to 8 bytes that end every frame")


class Sync(Bare):
    word: Marker = Field(description="1 to 8 bytes in hexadecimal, in the order that they are sent")


class Kiss(Section):
    port: Integer = Field(0, ge=0, le=15, description="The upper half of the type byte")


class Line(Section):
    start: Text = Field("", description="What every line begins with, such as $")
    separator: Text = Field(",", description="Between fields; a space stands for any white space")
    end: Text = Field("\r\n", description="What every line ends with")
    check_mark: Text = Field("*", description="What comes before the checksum")
    check_optional: bool = Field(False, description="Whether a line may leave its checksum out")

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if "\\" in self.end:
            raise ValueAt("end", 'has a backslash. Put it in double quotes, as in "\\r\\n"')
        for key in ("end", "separator", "check_mark"):
            if not re.fullmatch(r"[^A-Za-z0-9.+-]+", getattr(self, key)):
                raise ValueAt(key, "must not be empty, or have a character that a number may have")
        for key in ("start", "separator", "check_mark"):
            if set(getattr(self, key)) & {"\r", "\n", self.end[-1]}:
                raise ValueAt(key, "must not have a character that ends a line")
        return self


class Stuffing(Section):
    pass


class Ccsds(Section):
    apid: Integer = Field(ge=0, lt=IDLE_APID, description="Other APIDs are skipped")
    secondary_header: bool = Field(True, description="The flag of that name")


class Framing(Choice):
    sync: Sync | None = None
    cobs: Stuffing | None = None
    slip: Stuffing | None = None
    hdlc: Stuffing | None = None
    kiss: Kiss | None = None
    ccsds: Ccsds | None = None
    bare: Bare | None = None
    line: Line | None = None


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
    fletcher_bits: Integer | None = Field(None, description="Or a Fletcher check of 16 or 32 bits")
    modulus: Integer | None = Field(None, ge=2, description="Of its sums; by default 255 or 65535")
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
        if [self.crc, self.sum_bits, self.xor_bits, self.fletcher_bits].count(None) != 3:
            raise ValueError("give exactly one of crc, fletcher_bits, sum_bits, xor_bits")
        if self.fletcher_bits not in (None, 16, 32):
            raise ValueAt("fletcher_bits", "must be 16 or 32")
        if self.fletcher_bits and (self.modulus or 0) > (most := 2 ** (self.fletcher_bits // 2)):
            raise ValueAt("modulus", f"must be at most {most}, for each sum to fit in its half")
        for key in ("sum_bits", "xor_bits", "word_bits"):
            if getattr(self, key) not in (None, 8, 16, 32):
                raise ValueAt(key, "must be 8, 16 or 32")
        if self.crc is not None and not crc_named(self.crc):
            close = nearest(self.crc, map(str.lower, CRC_NAMES.values()))
            advice = f"Did you mean {close.upper()}?" if close else "Write one like CRC-16/MODBUS"
            raise ValueAt("crc", f"no catalogued CRC is called {self.crc[:40]!r}. {advice}")
        idle = set() if self.fletcher_bits else {"modulus"}
        idle |= set() if self.sum_bits else {"word_bits"}
        idle |= set() if self.sum_bits or self.xor_bits else {"complement"}
        for key in sorted(idle & self.model_fields_set):
            raise ValueAt(key, "does not apply to this kind of check; remove it")
        return self


class FrameSection(Section):
    """What surrounds a kind's own fields. Each key that is given replaces the shared one."""

    framing: Framing | None = None
    header: Fields = ()
    trailer: Fields = ()
    check: Annotated[CheckSection | None, BeforeValidator(lambda v: None if v == "none" else v)] = (
        None
    )
    byte_order: ByteOrder = "big"


class KindSection(FrameSection):
    name: str = Field(max_length=40, description="Letters, digits, hyphens and underscores")
    id: Text | None = Field(None, description="Its message_id; in a line, the word that opens it")
    doc: str = Field("", max_length=500, description="For the dictionaries and the console")
    fields: Fields = Field((), description="Its own, after the header")

    @model_validator(mode="after")
    def _plain_name(self) -> Self:
        if not re.fullmatch(r"[A-Za-z][\w-]*", self.name, re.ASCII):
            raise ValueAt("name", "must be a letter, and then letters, digits, - and _")
        return self


class MessageSection(KindSection):
    samples: Samples | None = None
    every_s: float | None = Field(
        None, ge=0.001, le=1e6, description="It is sent so often, unasked"
    )
    when: Words = Field((), description="The events at which it is sent")
    unasked: bool | None = Field(None, description="Whether each sweep is sent as it is measured")
    rate_hz: Integer | None = Field(None, ge=20, le=10_000, description="Of track samples")


class CommandSection(KindSection):
    does: Words = Field((), description="Native commands, or `measure`; by default nothing")
    arguments: dict[str, str] = Field({}, description="Those of them that no field gives")
    reply: Words = Field(description="Messages, `echo` or `silence`")
    delay_s: float | None = Field(None, ge=0, le=3600, description="If not the uplink's")
    modes: Words = Field((), description="In any other, the probe is busy")
    caution: str = Field("", max_length=200, description="The console asks before it sends it")


class UplinkSection(FrameSection):
    delay_s: float = Field(
        0, ge=0, le=3600, description="Before a command is acted on and answered"
    )
    timeout_s: float | None = Field(
        None, ge=0.001, le=3600, description="A half-received command is dropped after this pause"
    )
    unknown: Words | None = Field(None, description="The reply to an id that is not declared")
    malformed: Words | None = Field(None, description="To a command of the wrong size or form")
    damaged: Words | None = Field(None, description="To one with a wrong check")
    out_of_range: Words | None = Field(None, description="To one with an impossible argument")
    busy: Words | None = Field(None, description="To one that comes at the wrong time")


class BootSweep(Section):
    start_hz: Hertz | None = None
    stop_hz: Hertz | None = None
    points: Integer | None = Field(None, ge=LEAST_POINTS, le=MOST_POINTS)
    spacing: Literal["linear", "log"] | None = None
    rate_hz: float | None = Field(None, ge=0.001, le=10_000)


class BootSection(Section):
    """Each key that is given replaces the profile's."""

    mode: Literal["standby", "sweep", "track", "calibrate"] | None = None
    power_on_s: float | None = Field(None, ge=0, le=3600)
    reset_s: float | None = Field(None, ge=0, le=3600)
    sweep: BootSweep = Field(default_factory=BootSweep)


class Description(Section):
    name: str | None = Field(None, max_length=60, description="By default, the file's")
    doc: str = Field("", max_length=2000, description="For the dictionaries")
    byte_order: ByteOrder = Field("big", description="Little also fills a byte from its lowest bit")
    framing: Framing
    header: Fields = ()
    samples: Samples | None = None
    trailer: Fields = ()
    check: CheckSection | None = None
    sweep: SweepSection = Field(default_factory=SweepSection)
    epoch: Annotated[datetime, BeforeValidator(_date)] = Field(
        datetime(1970, 1, 1, tzinfo=UTC), description="What the frames' times count from"
    )
    messages: tuple[MessageSection, ...] = Field((), max_length=MOST_KINDS)
    commands: tuple[CommandSection, ...] = Field((), max_length=MOST_KINDS)
    uplink: UplinkSection = Field(default_factory=UplinkSection)
    boot: BootSection = Field(default_factory=BootSection)

    @model_validator(mode="after")
    def _has_messages(self) -> Self:
        if self.samples and self.messages:
            raise ValueAt("samples", "does not go with messages; move it into the sweep's message")
        if not self.samples and not self.messages:
            raise ValueAt("samples", "is missing; add it (keys: fields), or a list of `messages`")
        if "uplink" in self.model_fields_set and not self.commands:
            raise ValueAt("uplink", "needs `commands` beside it")
        return self
