"""Holds a capture against a description, and finds the first field that disagrees."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import anycrc
import numpy as np

from firmware_protocol.codec import Block
from firmware_protocol.custom.frame_format import ANCILLARY, FrameFormat
from firmware_protocol.custom.framings import Delimited, framing_for
from firmware_protocol.fields import Field
from firmware_protocol.packets import LEAST_POINTS, MOST_POINTS

_FRAMES_TRIED = 40
_MOST_COUNTER_STEP = 100
# Far outside these a value is no measurement, but a field read in the wrong place or way.
_PLAUSIBLE = {
    "points": (LEAST_POINTS, MOST_POINTS),
    "probe_id": (0, 255),
    "altitude_km": (-20, 1e5),
    "field_nt": (0, 1e9),
    "angle_deg": (0, 360),
    "start_hz": (100, 2**32),
    "stop_hz": (100, 2**32),
    "magnitude_db": (-40, 200),
    "magnitude_ohm": (0, 1e12),
    "resistance_ohm": (-1e12, 1e12),
    "reactance_ohm": (-1e12, 1e12),
    "phase_deg": (-361, 361),
    "capacitance_pf": (0, 1e12),
    "current_i_ua": (-1e9, 1e9),
    "current_q_ua": (-1e9, 1e9),
    "frequency_hz": (100, 2**32),
}


@dataclass(frozen=True)
class Disagreement:
    offset: int
    """Of the frame, in the capture."""
    packet: bytes
    field: Field | None
    why: str


def diagnose(wire: FrameFormat, capture: bytes) -> Disagreement | None:
    """What most of the capture's first frames get wrong, or None if most are right."""
    candidates = list(islice(_candidates(wire, capture), _FRAMES_TRIED))
    if not candidates:
        return Disagreement(0, capture[:32], None, _no_frames(wire, capture))
    faults, before = [], None
    for offset, packet in candidates:
        if fault := _fault(wire, packet, before):
            faults.append(Disagreement(offset, packet, *fault))
        before = packet
    if 2 * len(faults) < len(candidates):
        return None
    ((commonest, _),) = Counter(each.field for each in faults).most_common(1)
    return next(each for each in faults if each.field is commonest)


def _candidates(wire: FrameFormat, capture: bytes) -> Iterator[tuple[int, bytes]]:
    """From each mark to the next, whatever the description says of lengths."""
    framing = framing_for(wire)
    if not isinstance(framing, Delimited):
        yield from _marked(wire, capture)
        return
    end = re.escape(framing.end)
    for match in re.finditer(b"[^" + end + b"]+", capture):
        packet = framing.unstuff(match[0]) if match.end() < len(capture) else None
        # A capture may begin part of the way through a frame.
        if packet and (match.start() or framing.unwrap(bytearray(capture), 0, match.end() + 1)):
            yield match.start(), packet


def _marked(wire: FrameFormat, capture: bytes) -> Iterator[tuple[int, bytes]]:
    framing, data = framing_for(wire), bytearray(capture)
    at = first = capture.find(wire.start)
    while at >= 0:
        # A mark may occur by chance within a frame, so the frame's own claim is tried first.
        end, _ = framing.claim(data, at) or (at, False)
        good = at < end <= len(data) and framing.unwrap(data, at, end)
        if not good and not (end > at + 1 and capture.startswith(wire.start, end)):
            end = capture.find(wire.start, at + wire.header_bytes)
        if end < 0:
            if at == first:  # any other last frame was probably cut off by the capture's end
                yield at, capture[at:]
            return
        yield at, capture[at:end]
        at = capture.find(wire.start, end)


def _no_frames(wire: FrameFormat, capture: bytes) -> str:
    if re.fullmatch(rb"[\s0-9a-fA-Fx,:]{16,}", capture[:256]):
        return "it is text. Give the bytes themselves; `xxd -r -p` makes them from hexadecimal"
    if wire.kind in ("cobs", "slip"):
        return f"it holds no whole {wire.kind.upper()} frame"
    missing = f"it never has {wire.start.hex(' ').upper()}, with which every frame should begin"
    if wire.kind == "ccsds":
        apid = int.from_bytes(capture[:2]) & 0x7FF
        return f"{missing}; read as a packet, it starts with APID 0x{apid:03X}"
    if (backwards := wire.start[::-1]) in capture:
        return f"{missing}; but it has {backwards.hex(' ').upper()}. Write it in the order sent"
    return f"{missing}. Check the word, and the baud rate of the capture"


def _fault(
    wire: FrameFormat, packet: bytes, before: bytes | None
) -> tuple[Field | None, str] | None:
    samples = wire.samples_in(len(packet))
    size = wire.table.size(samples or 0)
    block = Block.of(wire.table, samples or 0, [packet[:size].ljust(size, b"\0")])
    for offset, field in wire.table.placed(samples or 0):
        if not samples and offset >= 8 * wire.header_bytes:
            return None, _wrong_size(wire, len(packet))
        binding = wire.bindings.get(field, "")
        with np.errstate(all="ignore"):  # a float field may hold any bits
            why = _field_fault(wire, block, field, binding, packet, before)
        if why:
            return field, why
    return None


def _wrong_size(wire: FrameFormat, size: int) -> str:
    table = wire.table
    if wire.fixed_samples:
        described = table.size(wire.fixed_samples)
        return f"the frame has {size} bytes, and the description makes {described}"
    return (
        f"the frame has {size} bytes: not {table.size()} of header and trailer, and a whole "
        f"number of {table.bits_per_point}-bit points"
    )


def _field_fault(
    wire: FrameFormat, block: Block, field: Field, binding: str, packet: bytes, before: bytes | None
) -> str | None:
    raw, values = block.raw(field.name).ravel(), block.values(field.name).ravel()
    value = float(values[0])
    if (
        field.constant is not None
        and not field.per_point
        and (int(raw[0]) - field.constant) % 2**field.bits
    ):
        found, wanted = int(raw[0]) % 2**field.bits, field.constant % 2**field.bits
        return f"is 0x{found:X}, and should be 0x{wanted:X}"
    if binding == "length" and round(value) != len(packet):
        return (
            f"is {raw[0]}, which means {value:g} bytes, but the frame has {len(packet)}. An offset "
            f"of {len(packet) - raw[0] * field.scale:g} would agree; or check its byte order"
        )
    if binding == "points" and not wire.per_frame and block.points and round(value) != block.points:
        return f"is {value:g}, but the frame holds {block.points} points"
    if binding == "check" and block.points and wire.sealed(packet) != packet:
        return _wrong_check(wire, packet, field, int(raw[0]))
    if binding in ("sweep_counter", "frame_counter") and before and "probe_id" not in wire.bound:
        earlier = wire.read_header(binding, before)
        step = 0 if earlier is None else (round(value) - earlier) % 2**field.bits
        if step > _MOST_COUNTER_STEP:
            return f"steps by {step} from the frame before. Check its place and its byte order"
    absent = raw[0] == wire.missing.get(binding) or (math.isnan(value) and binding in ANCILLARY)
    if binding not in _PLAUSIBLE or absent:
        return None
    if field.per_point and wire.per_frame:
        values = values[raw != 0]  # a sweep's last frame is filled up with zeros
    low, high = _PLAUSIBLE[binding]
    for each in values.tolist():
        if not low <= each <= high:
            return f"is {each:.6g}, which cannot be {binding}. Check its type, scale and byte order"
    return None


def _wrong_check(wire: FrameFormat, packet: bytes, field: Field, carried: int) -> str:
    expected = Block.of(wire.table, wire.samples_in(len(packet)) or 0, [wire.sealed(packet)])
    covered = range(len(packet))[wire.covered]
    why = (
        f"is 0x{carried:X}, but the {wire.check} of bytes {covered[0]} to {covered[-1]} is "
        f"0x{int(expected.raw(field.name)[0]):X}"
    )
    if field.bits < 16 or wire.check is None:
        return why  # among a hundred guesses, one would match eight bits by chance
    swapped = int.from_bytes(carried.to_bytes(field.bits // 8, signed=carried < 0), "little")
    methods = [(str(wire.check), wire.check.of)]
    methods += [
        (name, anycrc.Model(name).calc)
        for name, model in anycrc.models.items()
        if model.width == field.bits
    ]
    for first in dict.fromkeys([covered[0], 0, len(wire.start), wire.header_bytes]):
        for name, method in methods:
            if (found := method(packet[first : covered[-1] + 1])) in (carried, swapped):
                order = "" if found == carried else ", in the other byte order,"
                return f"{why}. {name} from byte {first}{order} would agree"
    return why
