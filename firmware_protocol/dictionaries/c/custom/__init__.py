"""The C header of a user's frame format. Its framings follow those of `custom.framings`."""

import textwrap
from collections.abc import Iterable, Iterator

from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.dictionaries.c.custom import packet
from firmware_protocol.dictionaries.c.text import comment, identifier, refuse
from firmware_protocol.dictionaries.templates import fill
from firmware_protocol.packets import MOST_POINTS

_SHARED = __name__.rpartition(".")[0]


def header(wire: FrameFormat, common: str) -> str:
    table, fixed, stuffed = wire.table, wire.fixed_samples, wire.kind in ("cobs", "slip")
    counted = f"(8u * (uint32_t)size - {table.fixed_bits}u) / {table.bits_per_point}u"
    usual = "IONO_WIRE_MAX_PACKET_BYTES" if fixed else "0"
    state = "uint32_t last_size_; /* of the last good packet */"
    if stuffed:
        state += (
            "\n    uint32_t room_;\n    bool again_; /* within a frame that has been counted */"
        )
    rules = fill(__name__, "delimited.h.in", usual=usual) if stuffed else _marked(wire, usual)
    return fill(
        __name__,
        "header.h.in",
        title=comment(f"The frame format {wire.name}"),
        # Two formats define the same names: the compiler should say so, and not skip one.
        guard=identifier(packet.STEM, wire.name, "h").upper(),
        common=common,
        least_points=fixed or 1,
        most_points=fixed or MOST_POINTS,
        max_points=f"{fixed}u" if fixed else "IONO_MAX_POINTS",
        table="\n\n".join(packet.definitions(wire)),
        points=f"{fixed}u" if fixed else counted,
        functions="\n\n".join(packet.functions(wire)),
        completion=_body(packet.completion(wire)),
        vetting=_body(packet.vetting(wire)),
        frame=fill(__name__, f"{wire.kind if stuffed else 'plain'}.h").rstrip(),
        deframer=fill(
            _SHARED, "deframer.h.in", stem=packet.STEM, state=state, rules=rules.rstrip()
        ).rstrip(),
    )


def _body(statements: Iterable[str]) -> str:
    return textwrap.indent("\n".join(statements), "    ")


def _marked(wire: FrameFormat, usual: str) -> str:
    return fill(
        __name__,
        "marked.h.in",
        usual=usual,
        start=f"0x{wire.start.hex().upper()}",
        start_bytes=len(wire.start),
        start_bits=8 * len(wire.start),
        header_bytes=wire.header_bytes,
        claim=_body(_claim(wire)),
        search=fill(_SHARED, "search.h.in", stem=packet.STEM, marked=""),
    )


def _claim(wire: FrameFormat) -> Iterator[str]:
    has_length = packet.in_header(wire, "length")
    has_points = packet.in_header(wire, "points") and not wire.fixed_samples
    if has_length or has_points:
        yield "const uint8_t *packet = d->buffer_ + at;"
    if has_length:
        yield f"const int64_t length = {packet.said(wire, 'length')};"
    if has_points:
        yield f"const int64_t points = {packet.said(wire, 'points')};"
        yield refuse("points < 1 || points > IONO_WIRE_MOST_POINTS", "1")
    if has_points or wire.fixed_samples:
        yield f"const uint32_t size = IONO_WIRE_BYTES({wire.fixed_samples or 'points'});"
        if has_length:
            yield refuse("length != (int64_t)size", "1")
    else:
        yield refuse("length < 1 || length > IONO_WIRE_BYTES(IONO_WIRE_MOST_POINTS)", "1")
        yield "const uint32_t size = (uint32_t)length;"
        yield refuse("iono_wire_points(size) == 0", "1")
    twice_said = wire.fixed_samples or (has_length and has_points)
    yield f"*declared = {'true' if twice_said else 'size == d->last_size_'};"
    yield "return size;"
