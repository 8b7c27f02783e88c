"""Finds and loads a frame format's description, and refuses values that it cannot hold."""

import os
from dataclasses import dataclass
from pathlib import Path

from emulator.profile.document import Document, read_document
from emulator.profile.frame_formats.assembly import assemble
from emulator.profile.frame_formats.schema import Description
from emulator.profile.library import bundled, locate
from emulator.profile.section import ValueAt
from emulator.profile.validation import blame, validate
from emulator.support.errors import InputError
from firmware_protocol.custom.frame_format import MOST_FRAME_BYTES, FrameFormat
from firmware_protocol.custom.samples import span_of


@dataclass(frozen=True)
class Described:
    """A wire, and where in its description each part of it was written."""

    wire: FrameFormat
    document: Document
    keys: dict[str, str]

    def error(self, key: str, message: str) -> InputError:
        return blame(self.document, (), ValueAt(key, message))

    def must_hold(self, binding: str, low: float, high: float, whose: str) -> None:
        """Refuse a field whose range cannot hold these values."""
        field = self.wire.field(binding)
        if field is None or field.wraps:
            return
        least, most = span_of(field)
        slack = abs(field.scale) / 2
        if not least - slack <= low <= high <= most + slack:
            needed = f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}"
            raise self.error(
                self.keys[field.name],
                f"'{field.name}' holds {least:.10g} to {most:.10g}, and {whose} {binding} is "
                f"{needed}. Widen its type, or change its scale or offset",
            )


def bundled_formats() -> dict[str, Path]:
    return bundled("wires")


def is_description(document: Document) -> bool:
    keys = document.data.keys() if isinstance(document.data, dict) else set()
    return bool(keys & {"framing", "samples"}) and "plasma" not in keys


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
    described = Described(wire, document, keys)
    _vet_ranges(described)
    return described


def _vet_ranges(described: Described) -> None:
    wire, plan = described.wire, described.wire.plan
    for binding, value in (("start_hz", plan.start_hz), ("stop_hz", plan.stop_hz)):
        if value:
            described.must_hold(binding, value, value, "the sweep's")
    if plan.points:
        vet_points(described, plan.points, "the sweep's")
    elif wire.per_frame:
        vet_points(described, wire.per_frame, "a frame's")


def vet_points(described: Described, points: int, whose: str) -> None:
    wire = described.wire
    sizes = wire.frame_sizes(points)
    described.must_hold("points", points, points, whose)
    described.must_hold("length", sizes[0], sizes[0], "a frame's")
    described.must_hold("segment", 0, len(sizes) - 1, whose)
    described.must_hold("first_point", 0, (len(sizes) - 1) * (wire.per_frame or 0), whose)
    counter = None if "sweep_counter" in wire.bound else wire.field("frame_counter")
    if counter and len(sizes) > 1 and 2**counter.bits < 2 * len(sizes):
        raise described.error(
            described.keys[counter.name],
            f"'{counter.name}' wraps too soon to tell sweeps of {len(sizes)} frames apart",
        )
    length = wire.field("length")
    if length and (sizes[0] - length.offset) % length.scale:
        raise described.error(
            described.keys[length.name],
            f"cannot hold a frame's {sizes[0]} bytes in steps of {length.scale:g}",
        )
    if sizes[0] > MOST_FRAME_BYTES:
        raise described.error(
            "samples", f"a frame would be over the limit of {MOST_FRAME_BYTES} bytes"
        )
