"""Finds and loads a frame format's description, and refuses values that it cannot hold."""

import os
from dataclasses import dataclass
from pathlib import Path

from emulator.profile.document import Document, read_document
from emulator.profile.frame_formats.assembly import assemble
from emulator.profile.frame_formats.layouts import Keys
from emulator.profile.frame_formats.schema import BootSection, Description
from emulator.profile.library import bundled, locate
from emulator.profile.section import ValueAt
from emulator.profile.validation import blame, validate
from emulator.support.errors import InputError
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.frame_layout import MOST_FRAME_BYTES, FrameLayout


@dataclass(frozen=True)
class Described:
    """A wire, and where in its description each part of it was written."""

    wire: FrameFormat
    boot: BootSection
    document: Document
    keys: Keys

    def error(self, key: str, message: str) -> InputError:
        return blame(self.document, (), ValueAt(key, message))

    def must_hold(self, binding: str, low: float, high: float, whose: str) -> None:
        """Refuse a field of the sweep whose range cannot hold these values."""
        field = self.wire.sweep and self.wire.sweep.field(binding)
        if field and not field.holds(low, high):
            least, most = field.span
            needed = f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}"
            raise self.error(
                self.keys[field],
                f"'{field.name}' holds {least:.10g} to {most:.10g}, and {whose} {binding} is "
                f"{needed}. Widen its type, or change its scale or offset",
            )


def bundled_formats() -> dict[str, Path]:
    return bundled("wires")


def is_description(document: Document) -> bool:
    keys = document.data.keys() if isinstance(document.data, dict) else set()
    return bool(keys & {"framing", "samples", "messages"}) and "plasma" not in keys


def names_a_frame_format(name: str) -> bool:
    """Whether the name is that of a frame format, and not of a profile."""
    if os.path.isfile(name):
        return is_description(read_document(Path(name)))
    return name in bundled_formats()


def load_frame_format(name: str) -> Described:
    path = locate(name, "wires", "frame format")
    document = read_document(path)
    if not is_description(document):
        raise InputError(
            f"{path}: not a frame format, which has `framing:` and `samples:` sections. "
            "`ionoprobe profiles iq-uart` prints one to start from"
        )
    description = validate(Description, document, path.parent)
    try:
        wire, keys = assemble(description, path.stem)
    except ValueAt as fault:
        raise blame(document, (), fault) from None
    described = Described(wire, description.boot, document, keys)
    _vet_lengths(described)
    _vet_ranges(described)
    return described


def _vet_lengths(described: Described) -> None:
    wire = described.wire
    for layout in (*wire.messages, *(each.layout for each in wire.commands.values())):
        field, size = layout.field("length"), layout.fixed_bytes
        if not field or not size or layout.role == "sweep":
            continue
        if not field.holds(size, size) or (size - field.offset) % field.scale:
            raise described.error(
                described.keys[field],
                f"cannot hold the {size} bytes of '{layout.name}'. Check its scale and offset",
            )


def _vet_ranges(described: Described) -> None:
    if (sweep := described.wire.sweep) is None:
        return
    plan, boot = sweep.plan, described.boot.sweep
    ends = {"start_hz": plan.start_hz or boot.start_hz, "stop_hz": plan.stop_hz or boot.stop_hz}
    for binding, value in ends.items():
        if value:
            described.must_hold(binding, value, value, "the sweep's")
    if points := plan.points or boot.points:
        vet_points(described, sweep, points, "the sweep's")
    elif sweep.per_frame:
        vet_points(described, sweep, sweep.per_frame, "a frame's")


def vet_points(described: Described, sweep: FrameLayout, points: int, whose: str) -> None:
    sizes = sweep.frame_sizes(points)
    described.must_hold("points", points, points, whose)
    described.must_hold("length", sizes[0], sizes[0], "a frame's")
    described.must_hold("segment", 0, len(sizes) - 1, whose)
    described.must_hold("first_point", 0, (len(sizes) - 1) * (sweep.per_frame or 0), whose)
    counter = None if "sweep_counter" in sweep.bound else sweep.field("frame_counter")
    if counter and len(sizes) > 1 and 2**counter.bits < 2 * len(sizes):
        raise described.error(
            described.keys[counter],
            f"'{counter.name}' wraps too soon to tell sweeps of {len(sizes)} frames apart",
        )
    length = sweep.field("length")
    if length and (sizes[0] - length.offset) % length.scale:
        raise described.error(
            described.keys[length],
            f"cannot hold a frame's {sizes[0]} bytes in steps of {length.scale:g}",
        )
    if sizes[0] > MOST_FRAME_BYTES:
        raise described.error(
            "samples", f"a frame would be over the limit of {MOST_FRAME_BYTES} bytes"
        )
