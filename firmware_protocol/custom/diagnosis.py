"""Holds a capture against a description, and finds the first field that disagrees."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import anycrc
import numpy as np

from firmware_protocol.codec import Block
from firmware_protocol.custom.bindings import ANCILLARY
from firmware_protocol.custom.capture_frames import frames_in
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.frame_layout import DELIMITED, Frame, FrameLayout
from firmware_protocol.custom.lines import body_of
from firmware_protocol.custom.wording import line_pattern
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
    layout: FrameLayout
    field: Field | None
    why: str


def diagnose(wire: FrameFormat, capture: bytes) -> Disagreement | None:
    """What most of the first frames of some kind get wrong, or None if most are right."""
    candidates = list(islice(frames_in(wire, capture), _FRAMES_TRIED))
    if not candidates:
        first = wire.envelope or wire.messages[0]
        return Disagreement(0, capture[:32], first, None, _no_frames(first, capture))
    for layout in dict.fromkeys(each.layout for _, each in candidates):
        faults, before = [], None
        frames = [(offset, each) for offset, each in candidates if each.layout is layout]
        for offset, packet in frames:
            if fault := _line_fault(packet) if layout.line else _fault(layout, packet, before):
                faults.append(Disagreement(offset, packet, layout, *fault))
            before = packet
        # One damaged frame of a rare kind is no disagreement.
        if 2 * len(faults) >= len(frames) and (len(faults) > 1 or len(candidates) < 3):
            ((commonest, _),) = Counter(each.field for each in faults).most_common(1)
            return next(each for each in faults if each.field is commonest)
    return None


def _line_fault(line: Frame) -> tuple[Field | None, str] | None:
    style = line.layout.line
    if not line.stray or style is None:
        return None
    if body_of(style, line) is None:
        check = f", or its {style.check} is wrong" if style.check else ""
        return None, f"a line is not ASCII text that begins {style.start!r}{check}"
    return None, f"a line does not have the words of {line_pattern(line.layout)}"


def _no_frames(layout: FrameLayout, capture: bytes) -> str:
    if not layout.line and re.fullmatch(rb"[\s0-9a-fA-Fx,:]{16,}", capture[:256]):
        return "it is text. Give the bytes themselves; `xxd -r -p` makes them from hexadecimal"
    if layout.kind in DELIMITED:
        return f"it holds no whole {layout.kind.upper()} frame of a declared kind"
    if not layout.start or (layout.role == "envelope" and layout.start in capture):
        return "it holds no frame of a declared kind. Check the ids and the addresses"
    missing = f"it never has {layout.start.hex(' ').upper()}, with which every frame should begin"
    if layout.kind == "ccsds":
        apid = int.from_bytes(capture[:2]) & 0x7FF
        return f"{missing}; read as a packet, it starts with APID 0x{apid:03X}"
    if (backwards := layout.start[::-1]) in capture:
        return f"{missing}; but it has {backwards.hex(' ').upper()}. Write it in the order sent"
    return f"{missing}. Check the word, and the baud rate of the capture"


def _fault(
    layout: FrameLayout, packet: bytes, before: bytes | None
) -> tuple[Field | None, str] | None:
    samples = layout.samples_in(len(packet))
    size = layout.table.size(samples)
    block = Block.of(layout.table, samples, [packet[:size].ljust(size, b"\0")])
    for offset, field in layout.table.placed(samples):
        if not layout.fits(len(packet)) and offset >= 8 * layout.header_bytes:
            break
        binding = layout.bindings.get(field, "")
        with np.errstate(all="ignore"):  # a float field may hold any bits
            why = _field_fault(layout, block, field, binding, packet, before)
        if why:
            return field, why
    return None if layout.fits(len(packet)) else (None, _wrong_size(layout, len(packet)))


def _wrong_size(layout: FrameLayout, size: int) -> str:
    table = layout.table
    if layout.fixed_bytes:
        return f"the frame has {size} bytes, and the description makes {layout.fixed_bytes}"
    return (
        f"the frame has {size} bytes: not {table.size()} of header and trailer, and a whole "
        f"number of {table.bits_per_point}-bit points"
    )


def _field_fault(
    layout: FrameLayout,
    block: Block,
    field: Field,
    binding: str,
    packet: bytes,
    before: bytes | None,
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
    if (
        binding == "points"
        and not layout.per_frame
        and block.points
        and round(value) != block.points
    ):
        return f"is {value:g}, but the frame holds {block.points} points"
    if binding == "check" and layout.fits(len(packet)) and layout.sealed(packet) != packet:
        return _wrong_check(layout, packet, field, int(raw[0]))
    if (
        binding in ("sweep_counter", "frame_counter")
        and before
        and layout.role == "sweep"
        and "probe_id" not in layout.bound
    ):
        earlier = layout.read_header(binding, before)
        step = 0 if earlier is None else (round(value) - earlier) % 2**field.bits
        if step > _MOST_COUNTER_STEP:
            return f"steps by {step} from the frame before. Check its place and its byte order"
    absent = raw[0] == layout.missing.get(binding) or (math.isnan(value) and binding in ANCILLARY)
    if binding not in _PLAUSIBLE or absent or layout.role not in ("sweep", "track"):
        return None
    if field.per_point and layout.per_frame:
        values = values[raw != 0]  # a sweep's last frame is filled up with zeros
    low, high = _PLAUSIBLE[binding]
    for each in values.tolist():
        if not low <= each <= high:
            return f"is {each:.6g}, which cannot be {binding}. Check its type, scale and byte order"
    return None


def _wrong_check(layout: FrameLayout, packet: bytes, field: Field, carried: int) -> str:
    expected = Block.of(layout.table, layout.samples_in(len(packet)), [layout.sealed(packet)])
    covered = range(len(packet))[layout.covered] or range(1)
    why = (
        f"is 0x{carried:X}, but the {layout.check} of bytes {covered[0]} to {covered[-1]} is "
        f"0x{int(expected.raw(field.name)[0]):X}"
    )
    if field.bits < 16 or layout.check is None:
        return why  # among a hundred guesses, one would match eight bits by chance
    swapped = int.from_bytes(carried.to_bytes(field.bits // 8, signed=carried < 0), "little")
    methods = [(str(layout.check), layout.check.of)]
    methods += [
        (name, anycrc.Model(name).calc)
        for name, model in anycrc.models.items()
        if model.width == field.bits
    ]
    for first in dict.fromkeys([covered[0], 0, len(layout.start), layout.header_bytes]):
        for name, method in methods:
            if (found := method(packet[first : covered[-1] + 1])) in (carried, swapped):
                order = "" if found == carried else ", in the other byte order,"
                return f"{why}. {name} from byte {first}{order} would agree"
    return why
