"""One kind of frame in a user's format: its table, what each field means, and its check."""

import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np

from firmware_protocol.codec import Block
from firmware_protocol.custom.checks import Check
from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.fields import Field, Table
from firmware_protocol.packets import MOST_POINTS

MOST_FRAME_BYTES = 65_000
IDLE_PACKET = bytes.fromhex("07FF C000 0000 00")
"""It stands, among native packets, for a user's message that has no native form."""
_FLOATS = {16: ">e", 32: ">f", 64: ">d"}
_MOST_FLOATS = {bits: float(np.finfo(code).max) for bits, code in _FLOATS.items()}

Kind = Literal["sync", "ccsds", "bare", "cobs", "slip", "hdlc", "kiss", "line"]
STUFFED: tuple[Kind, ...] = ("cobs", "slip", "hdlc", "kiss")
DELIMITED: tuple[Kind, ...] = (*STUFFED, "line")

Role = Literal["sweep", "track", "housekeeping", "acknowledgement", "event", "command", "envelope"]
"""An *envelope* is what all kinds share, around a payload of any bytes."""


@dataclass(frozen=True)
class LineStyle:
    """How a kind is written as a line of text."""

    start: str
    word: str
    separator: str
    end: str
    check: Check | None
    check_mark: str
    check_optional: bool


@dataclass(frozen=True)
class FixedPlan:
    """What the description says of the sweep; None where the frame says it."""

    start_hz: int | None
    stop_hz: int | None
    points: int | None
    spacing: str
    listed_hz: tuple[int, ...]
    dwell_ns: int | None
    rate_hz: float | None
    """Of sweeps, or of track samples."""
    commanded: Mapping[str, float]
    """What only commands say of the sweep, with its value at boot."""


@dataclass(frozen=True, eq=False)
class FrameLayout:
    """Its *packet* is a whole frame, sync word and check included, before any byte stuffing."""

    table: Table
    role: Role
    id: int | None
    kind: Kind
    start: bytes
    """What every packet begins with: a sync word, KISS's type, or two bytes of CCSDS."""
    end: bytes
    line: LineStyle | None
    header_bytes: int
    """What comes before the samples, or if there are none, before the trailer."""
    bound: Mapping[str, tuple[DescribedField, ...]]
    """The fields of each binding that is used. Only a time has several, the coarsest first."""
    missing: Mapping[str, float]
    """The raw value that stands for no value, by binding."""
    check: Check | None
    covered: slice
    """The bytes that the check is taken of. Its own, if among them, count as zeros."""
    plan: FixedPlan
    per_frame: int | None
    """Samples in each frame, if a sweep spans several. The last is filled up with zeros."""
    epoch_ns: int
    drive_mv: float
    label: str = "sweep"
    """What a listing calls it."""
    unasked: bool = True
    """Whether it may come when no command has asked for it."""
    every_s: float | None = None
    events: tuple[str, ...] = ()
    """Those that it reports."""

    @property
    def name(self) -> str:
        return self.table.name

    @cached_property
    def fields(self) -> tuple[DescribedField, ...]:
        return tuple(each for each in self.table.fields if isinstance(each, DescribedField))

    def field(self, binding: str) -> DescribedField | None:
        return next(iter(self.bound.get(binding, ())), None)

    @cached_property
    def bindings(self) -> dict[Field, str]:
        return {each: binding for binding, fields in self.bound.items() for each in fields}

    @property
    def clocks(self) -> tuple[DescribedField, ...]:
        """The fields that add up to a frame's time, of either kind, the coarsest first."""
        return self.bound.get("time_s") or self.bound.get("elapsed_s") or ()

    @property
    def fixed_samples(self) -> int | None:
        """How many every frame has, unless that varies."""
        return self.per_frame or self.plan.points

    @cached_property
    def fixed_bytes(self) -> int | None:
        if self.table.bits_per_point and not self.fixed_samples:
            return None
        return self.table.size(self.fixed_samples or 0)

    @cached_property
    def most_bytes(self) -> int:
        most = MOST_FRAME_BYTES if self.role == "envelope" else self.table.size(MOST_POINTS)
        return min(self.fixed_bytes or most, MOST_FRAME_BYTES)

    def samples_in(self, size: int) -> int:
        """Of a packet of this size; 0 if it has none, or if there can be no such packet."""
        table = self.table
        if not table.bits_per_point or size > self.most_bytes:
            return 0
        samples = self.fixed_samples or (8 * size - table.fixed_bits) // table.bits_per_point
        return max(samples, 0) if table.size(samples) == size else 0

    def fits(self, size: int) -> bool:
        if self.fixed_bytes:
            return size == self.fixed_bytes
        return bool(self.samples_in(size)) or (self.role, size) == ("envelope", self.table.size())

    def accepts(self, packet: bytes) -> bool:
        """Whether it is a sound packet of this kind."""
        return (
            self.fits(len(packet))
            and self.read_header("length", packet) in (None, len(packet))
            and self.has_its_constants(packet)
            and self.sealed(packet) == packet
        )

    def block(self, packet: bytes) -> Block:
        return Block.of(self.table, self.samples_in(len(packet)), [packet])

    def counts(self, packet: bytes) -> dict[DescribedField, float]:
        """The raw value of each single field that says something."""
        said = (each for each in self.fields if each.constant is None and not each.is_spare)
        return {each: self.get(packet, each) for each in said if not each.per_point}

    def get(self, packet: bytes, field: Field) -> float:
        """A single field's raw value. For one frame, plain integers are far quicker than arrays."""
        span, shift = self._places[field.name]
        bits = int.from_bytes(packet[span], field.byte_order) >> shift & ((1 << field.bits) - 1)
        if field.kind == "f":
            return float(struct.unpack(_FLOATS[field.bits], bits.to_bytes(field.bits // 8))[0])
        return bits - ((bits >> field.bits - 1) << field.bits) if field.kind == "i" else bits

    def put(self, packet: bytearray, field: Field, raw: float) -> None:
        """An integer keeps as many of its lowest bits as the field has, and a float saturates."""
        (span, shift), mask = self._places[field.name], (1 << field.bits) - 1
        if field.kind == "f":
            most = _MOST_FLOATS[field.bits]
            raw = int.from_bytes(struct.pack(_FLOATS[field.bits], min(max(raw, -most), most)))
        held = packet[span]
        word = int.from_bytes(held, field.byte_order) & ~(mask << shift)
        packet[span] = (word | (int(raw) & mask) << shift).to_bytes(len(held), field.byte_order)

    @cached_property
    def _places(self) -> dict[str, tuple[slice, int]]:
        """Each single field's bytes and its shift. Those of the trailer count back from the end."""
        places = {}
        for offset, field in self.table.placed():
            end = offset + field.bits
            back = 0 if end <= 8 * self.header_bytes else self.table.size()
            span = slice(offset // 8 - back, (end + 7) // 8 - back or None)
            if not field.per_point:
                places[field.name] = span, offset % 8 if field.byte_order == "little" else -end % 8
        return places

    @cached_property
    def blank(self) -> bytes:
        """A packet with no samples, that has only its constants."""
        return self._constants[1]

    def finished(self, packet: bytearray, index: int = 0, count: int = 1) -> "Frame":
        """With its length, its check, and the CCSDS flags of that one of `count` frames."""
        if field := self.field("length"):
            self.put(packet, field, field.count_of(len(packet)))
        if self.kind == "ccsds":
            self.put(packet, self.table["sequence_flags"], (index == 0) + 2 * (index == count - 1))
        return Frame.of(self.sealed(bytes(packet)), self)

    def frame_sizes(self, points: int) -> list[int]:
        """The packets of one sweep."""
        samples = self.per_frame or points
        return [self.table.size(samples)] * -(-points // samples)

    def _in_header(self, binding: str) -> DescribedField | None:
        field = self.field(binding)
        return field if field and self._places[field.name][0].start >= 0 else None

    def read_header(self, binding: str, header: bytes) -> int | None:
        """A whole number from the first `header_bytes` of a packet, if it is there."""
        field = self._in_header(binding)
        return round(self.get(header, field) * field.scale + field.offset) if field else None

    @cached_property
    def sizing_bytes(self) -> int:
        """As many of a packet's first bytes as give its size."""
        bindings = ("length", "points") if self.table.bits_per_point else ("length",)
        fields = filter(None, map(self._in_header, bindings))
        return max((int(self._places[each.name][0].stop) for each in fields), default=0)

    def sealed(self, packet: bytes) -> bytes:
        """The packet with its check worked out."""
        if self.check is None:
            return packet
        (field,) = self.bound["check"]
        first, size = self._places[field.name][0].start % len(packet), field.bits // 8
        before, after = packet[:first], packet[first + size :]
        value = self.check.of((before + bytes(size) + after)[self.covered])
        return before + value.to_bytes(size, field.byte_order) + after

    def has_its_constants(self, packet: bytes) -> bool:
        mask, value = self.trailer_constants
        trailer = packet[len(packet) - len(mask) :]
        return self.begins(packet[: self.header_bytes]) and _agrees(trailer, mask, value)

    def begins(self, head: bytes | bytearray) -> bool:
        """Whether these first bytes of a packet, however few, have the header's constants."""
        mask, value = self.header_constants
        return _agrees(head[: len(mask)], mask[: len(head)], value[: len(head)])

    @cached_property
    def header_constants(self) -> tuple[bytes, bytes]:
        """A mask and a value, as far as the last constant."""
        mask, value = self._constants
        size = len(mask[: self.header_bytes].rstrip(b"\0"))
        return mask[:size], value[:size]

    @cached_property
    def trailer_constants(self) -> tuple[bytes, bytes]:
        """A mask and a value, from the first constant on."""
        mask, value = self._constants
        first = len(mask) - len(mask[self.header_bytes :].lstrip(b"\0"))
        return mask[first:], value[first:]

    @cached_property
    def _constants(self) -> tuple[bytes, bytes]:
        blank = Block.blank(self.table, 0, 1)
        mask = Block(self.table, 0, np.zeros_like(blank.rows))
        for field in self.constants():
            mask.put_raw(field.name, np.array(-1))
        return mask.rows.tobytes(), blank.rows.tobytes()

    def constants(self) -> Iterator[DescribedField]:
        return (each for each in self.fields if each.constant is not None and not each.per_point)


def _agrees(data: bytes | bytearray, mask: bytes, value: bytes) -> bool:
    return int.from_bytes(data) & int.from_bytes(mask) == int.from_bytes(value)


Stray = Literal["", "unknown", "foreign", "malformed", "damaged"]


class Frame(bytes):
    """A user's packet, which knows its kind."""

    layout: FrameLayout
    stray: Stray = ""
    """Why it is of no declared kind. Its layout is then the envelope."""
    text: bytes = b""
    """The line that it was read from."""

    @classmethod
    def of(cls, packet: bytes, layout: FrameLayout, stray: Stray = "") -> Self:
        frame = cls(packet)
        frame.layout, frame.stray = layout, stray
        return frame
