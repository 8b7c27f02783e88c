"""Holds a capture against a description, and finds the first field that disagrees."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import anycrc

from firmware_protocol.codec import Block
from firmware_protocol.custom.framings import Delimited, framing_for
from firmware_protocol.custom.wire import Wire
from firmware_protocol.fields import Field
from firmware_protocol.packets import LEAST_POINTS, MOST_POINTS

_FRAMES_TRIED = 40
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


def diagnose(wire: Wire, capture: bytes) -> Disagreement | None:
    """What most of the capture's first frames get wrong, or None if most are right."""
    candidates = list(_candidates(wire, capture))
    if not candidates:
        return Disagreement(0, capture[:32], None, _no_frames(wire, capture))
    found, before = [], None
    for offset, packet in candidates:
        fault = _fault(wire, packet, before)
        found.append(fault and Disagreement(offset, packet, *fault))
        before = packet
    name, _ = Counter(each and (each.field and each.field.name, 0) for each in found).most_common(
        1
    )[0]
    if name is None and 2 * found.count(None) >= len(found):
        return None
    faults = [each for each in found if each]
    return next((each for each in faults if name == (each.field and each.field.name, 0)), faults[0])


def _candidates(wire: Wire, capture: bytes) -> Iterator[tuple[int, bytes]]:
    """From each mark to the next, whatever the description says of lengths."""
    framing = framing_for(wire)
    mark = framing.end if isinstance(framing, Delimited) else wire.start
    at, count = capture.find(mark), 0
    while at >= 0 and count < _FRAMES_TRIED:
        following = capture.find(
            mark, at + (1 if isinstance(framing, Delimited) else wire.header_bytes)
        )
        if isinstance(framing, Delimited):
            packet = framing.unstuff(capture[at + 1 : following]) if following > at + 1 else None
        else:
            # A mark may occur by chance within a frame, so its own claim is tried first.
            end = (framing.claim(bytearray(capture[at : at + wire.header_bytes]), 0) or (0,))[
                0
            ] + at
            whole = end <= len(capture) and framing.unwrap(bytearray(capture[at:end]), 0, end - at)
            if end > at + 1 and capture.startswith(mark, end):
                following = end
            packet = whole or (
                capture[at:following] if following > 0 else capture[at:] * (not count)
            )
            following = capture.find(mark, end) if whole else following
        if packet:
            count += 1
            yield at, packet
        at = following


def _no_frames(wire: Wire, capture: bytes) -> str:
    if wire.kind in ("cobs", "slip"):
        return f"it holds no whole {wire.kind.upper()} frame"
    missing = f"it never has {wire.start.hex(' ').upper()}, with which every frame should begin"
    if wire.kind == "ccsds":
        apid = int.from_bytes(capture[:2]) & 0x7FF
        return f"{missing}; read as a packet, it starts with APID 0x{apid:03X}"
    if (backwards := wire.start[::-1]) in capture:
        return f"{missing}; but it has {backwards.hex(' ').upper()}. Write it in the order sent"
    return f"{missing}. Check the word, and the baud rate of the capture"


def _fault(wire: Wire, packet: bytes, before: bytes | None) -> tuple[Field | None, str] | None:
    samples = wire.samples_in(len(packet))
    size = wire.table.size(samples or 0)
    block = Block.of(wire.table, samples or 0, [packet[:size].ljust(size, b"\0")])
    bindings = {each.name: binding for binding, fields in wire.bound.items() for each in fields}
    for offset, field in wire.table.placed(samples or 0):
        if not samples and offset >= 8 * wire.header_bytes:
            return None, _wrong_size(wire, len(packet))
        if why := _field_fault(wire, block, field, bindings.get(field.name, ""), packet, before):
            return field, why
    return None


def _wrong_size(wire: Wire, size: int) -> str:
    table = wire.table
    if wire.fixed_samples:
        described = table.size(wire.fixed_samples)
        return f"the frame has {size} bytes, and the description makes {described}"
    return (
        f"the frame has {size} bytes: not {table.size()} of header and trailer, and a whole "
        f"number of {table.bits_per_point}-bit points"
    )


def _field_fault(
    wire: Wire, block: Block, field: Field, binding: str, packet: bytes, before: bytes | None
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
    if binding == "check" and wire.sealed(packet) != packet:
        return _wrong_check(wire, packet, field, int(raw[0]))
    if binding in ("sweep_counter", "frame_counter") and before:
        counts = (wire.read_header(binding, each) for each in (before, packet))
        step = next(
            (b - a) % 2**field.bits if a is not None and b is not None else 0
            for a, b in pairwise(counts)
        )
        if step > 100 and "probe_id" not in wire.bound:
            return f"steps by {step} from the frame before. Check its place and its byte order"
    low, high = _PLAUSIBLE.get(binding, (-math.inf, math.inf))
    absent = raw[0] == wire.missing.get(binding) or (math.isnan(value) and not field.per_point)
    wrong = [each for each in values.tolist() if not low <= each <= high]
    if (
        binding in _PLAUSIBLE
        and wrong
        and not absent
        and not (field.per_point and wire.per_frame and not any(wrong))
    ):
        return f"is {wrong[0]:.6g}, which cannot be {binding}. Check its type, scale and byte order"
    return None


def _wrong_check(wire: Wire, packet: bytes, field: Field, carried: int) -> str:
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
                order = ", in the other byte order," * (found != carried)
                return f"{why}. {name} from byte {first}{order} would agree"
    return why
