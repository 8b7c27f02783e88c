"""A user's frame format: its table, what each field means, and what is fixed beforehand."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from firmware_protocol.codec import Block
from firmware_protocol.custom.checks import Check
from firmware_protocol.fields import Field, Table
from firmware_protocol.packets import MOST_POINTS

MOST_FRAME_BYTES = 65_000

# What a field may be bound to. Its value, raw × scale + offset, is in the unit of the name.
# Each text must stand alone, since it becomes a field's doc in the dictionaries.
FRAME_BINDINGS = {
    "length": "The whole frame's size in bytes, before any COBS or SLIP",
    "sweep_counter": "Counts sweeps from 0 at boot, and wraps",
    "frame_counter": "Counts frames, and wraps",
    "segment": "Which frame of its sweep this is, from 0",
    "first_point": "Which point of its sweep this frame begins with, from 0",
    "time_s": "Seconds since the epoch. Several such fields add up, coarse and fine",
    "elapsed_s": "Seconds since the stream began, which wrap. Several such fields add up",
    "probe_id": "Which probe sent it, from 0 to 254",
    "boot_count": "Resets since power was applied",
    "altitude_km": "Altitude, from the vehicle's navigation",
    "field_nt": "Magnetic field strength, from the vehicle's magnetometer",
    "angle_deg": "Angle of the antenna to the magnetic field",
    "start_hz": "First frequency of the sweep",
    "stop_hz": "Last frequency of the sweep",
    "step_hz": "Step between the frequencies of a linear sweep",
    "points": "Number of points in the whole sweep",
    "dwell_us": "Time on each point",
    "clipped": "1 if a sample is at the end of its range",
    "calibration_load": "1 if the sweep is of the calibration load",
    "check": "The frame's CRC or checksum",
}
SAMPLE_BINDINGS = {
    "magnitude_ohm": "|Z|",
    "magnitude_db": "20 log10(|Z| / 1 ohm)",
    "phase_deg": "Phase of Z",
    "resistance_ohm": "Real part of Z",
    "reactance_ohm": "Imaginary part of Z",
    "current_i_ua": "Real part of the current, drive_mv/Z",
    "current_q_ua": "Imaginary part of the current, drive_mv/Z",
    "capacitance_pf": "Equivalent capacitance, 1/(ω |Z|)",
    "frequency_hz": "Frequency of this point",
}
SAMPLE_SETS = (
    ("magnitude_ohm", "phase_deg"),
    ("magnitude_db", "phase_deg"),
    ("resistance_ohm", "reactance_ohm"),
    ("current_i_ua", "current_q_ua"),
    ("capacitance_pf",),
)
ANCILLARY = ("altitude_km", "field_nt", "angle_deg")

Kind = Literal["sync", "cobs", "slip", "ccsds"]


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


@dataclass(frozen=True, eq=False)
class FrameFormat:
    """Its *packet* is a whole frame, sync word and check included, before any byte stuffing."""

    table: Table
    kind: Kind
    start: bytes
    """What every packet begins with: the sync word, or a CCSDS header's first two bytes."""
    bound: Mapping[str, tuple[Field, ...]]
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

    @property
    def name(self) -> str:
        return self.table.name

    def field(self, binding: str) -> Field | None:
        return next(iter(self.bound.get(binding, ())), None)

    @cached_property
    def bindings(self) -> dict[Field, str]:
        return {each: binding for binding, fields in self.bound.items() for each in fields}

    @property
    def clocks(self) -> tuple[Field, ...]:
        """The fields that add up to a frame's time, of either kind, the coarsest first."""
        return self.bound.get("time_s") or self.bound.get("elapsed_s") or ()

    @property
    def fixed_samples(self) -> int | None:
        """How many every frame has, unless that varies."""
        return self.per_frame or self.plan.points

    @cached_property
    def header_bytes(self) -> int:
        return next(offset for offset, each in self.table.placed() if each.per_point) // 8

    @cached_property
    def most_bytes(self) -> int:
        return min(self.table.size(self.fixed_samples or MOST_POINTS), MOST_FRAME_BYTES)

    def samples_in(self, size: int) -> int | None:
        """Of a packet of this size, if there can be one."""
        table = self.table
        samples = self.fixed_samples or (8 * size - table.fixed_bits) // table.bits_per_point
        return samples if 0 < samples <= MOST_POINTS and table.size(samples) == size else None

    def frame_sizes(self, points: int) -> list[int]:
        """The packets of one sweep."""
        samples = self.per_frame or points
        return [self.table.size(samples)] * -(-points // samples)

    def read_header(self, binding: str, header: bytes) -> int | None:
        """A whole number from the first `header_bytes` of a packet, if it is there."""
        field = self.field(binding)
        if field is None or (place := self._header_places.get(field.name)) is None:
            return None
        span, shift, order = place
        raw = int.from_bytes(header[span], order) >> shift & ((1 << field.bits) - 1)
        return round(raw * field.scale + field.offset)

    @cached_property
    def _header_places(self) -> dict[str, tuple[slice, int, Literal["big", "little"]]]:
        places = {}
        for offset, field in self.table.placed():
            if offset + field.bits <= 8 * self.header_bytes and not field.per_point:
                end = offset + field.bits
                shift = offset % 8 if field.byte_order == "little" else -end % 8
                places[field.name] = slice(offset // 8, (end + 7) // 8), shift, field.byte_order
        return places

    def sealed(self, packet: bytes) -> bytes:
        """The packet with its check worked out."""
        if self.check is None:
            return packet
        first, size, order = self._check_place
        first %= len(packet)
        before, after = packet[:first], packet[first + size :]
        value = self.check.of((before + bytes(size) + after)[self.covered])
        return before + value.to_bytes(size, order) + after

    @cached_property
    def _check_place(self) -> tuple[int, int, Literal["big", "little"]]:
        """Its first byte, counted back from the end if it is in the trailer."""
        (field,) = self.bound["check"]
        first = next(offset for offset, each in self.table.placed() if each is field) // 8
        from_end = field.name not in self._header_places
        return first - self.table.size() if from_end else first, field.bits // 8, field.byte_order

    def has_its_constants(self, packet: bytes) -> bool:
        mask, value, trailer = self._constants
        ends = packet[: self.header_bytes] + packet[len(packet) - trailer :]
        return int.from_bytes(ends) & mask == value

    @cached_property
    def _constants(self) -> tuple[int, int, int]:
        """A mask and a value for the header and the trailer together, and the trailer's size."""
        blank = Block.blank(self.table, 0, 1)
        mask = Block(self.table, 0, np.zeros_like(blank.rows))
        for field in self.constants():
            mask.put_raw(field.name, np.array(-1))
        trailer = self.table.size() - self.header_bytes
        return int.from_bytes(mask.rows.tobytes()), int.from_bytes(blank.rows.tobytes()), trailer

    def constants(self) -> Iterator[Field]:
        return (
            each for each in self.table.fields if each.constant is not None and not each.per_point
        )
