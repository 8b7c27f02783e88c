"""C for the packet of a user's format: its struct, and what is worked out or verified in it."""

import re
from collections.abc import Iterator
from dataclasses import replace

from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.dictionaries.c.custom.check import check_code
from firmware_protocol.dictionaries.c.table import get_bits, member, put_bits, table_code
from firmware_protocol.dictionaries.c.text import function, identifier, integer, refuse
from firmware_protocol.dictionaries.places import places
from firmware_protocol.fields import Field

STEM = "iono_wire"
_UNSEGMENTED = 0b11


def sizes(wire: FrameFormat) -> dict[str, Field]:
    """The fields that follow from a frame's size, by binding."""
    bindings = ("length",) if wire.per_frame else ("length", "points")
    return {each: field for each in bindings if (field := wire.field(each))}


def in_header(wire: FrameFormat, binding: str) -> bool:
    return wire.read_header(binding, bytes(wire.header_bytes)) is not None


def said(wire: FrameFormat, binding: str) -> str:
    """An expression for the whole number that a field of `packet` holds."""
    (field,) = wire.bound[binding]
    raw = get_bits("packet", places(wire.table)[field], field)
    if field.bits > 32 or not _is_whole(field):
        return f"iono_round((double){raw} * {float(field.scale)!r} + {float(field.offset)!r})"
    times = f" * {integer(int(field.scale))}" if field.scale != 1 else ""
    plus = f" + {integer(int(field.offset))}" if field.offset else ""
    return f"(int64_t){raw}{times}{plus}"


def _is_whole(field: Field) -> bool:
    """Whether integers can do its scaling, as a processor with no floating point would like."""
    return all(each % 1 == 0 and abs(each) < 2**30 for each in (field.scale, field.offset))


def definitions(wire: FrameFormat) -> Iterator[str]:
    bindings = wire.bindings
    padding = (
        f
        for f in wire.table.fields
        if f not in bindings and re.fullmatch(r"padding(_\d+)?", f.name)
    )
    computed = {*sizes(wire).values(), *wire.bound.get("check", ()), *padding}
    if _is_unsegmented(wire):
        computed.add(wire.table["sequence_flags"])
    declared = _declared(wire)
    table = replace(wire.table, fields=tuple(declared.values()))
    yield from table_code(table, STEM, {declared[f].name for f in computed}, "IONO_WIRE_MAX_POINTS")
    for binding, raw in wire.missing.items():
        field = declared[wire.bound[binding][0]]
        suffix = "f" if field.bits < 64 else ""
        value = f"({float(raw)!r}{suffix})" if field.kind == "f" else integer(int(raw))
        yield f"#define {identifier(STEM, field.name, 'missing').upper()} {value}"


def _declared(wire: FrameFormat) -> dict[Field, Field]:
    """Each field with a member of its own, and with its binding, which names its unit."""
    declared, bindings = {}, wire.bindings
    taken = {member(each) for each in wire.table.fields if each.is_scaled}
    names = {each.name for each in wire.table.fields}
    for field in wire.table.fields:
        name = field.name
        # The count of a scaled `x` is `x_raw`, which may be another field's name.
        if not field.is_scaled and member(field) in taken:
            while name in names:
                name += "_2"
            names.add(name)
        doc = field.doc
        if field in bindings and field.is_scaled:
            doc += f" [a count of {bindings[field]}]"
        elif field in bindings and bindings[field] != name:
            doc += f" [{bindings[field]}]"
        declared[field] = replace(field, name=name, doc=doc, unit="")
    return declared


def _is_unsegmented(wire: FrameFormat) -> bool:
    return wire.kind == "ccsds" and not wire.per_frame


def functions(wire: FrameFormat) -> Iterator[str]:
    """The check, and the test that makes a frame a good one."""
    placed = places(wire.table)
    faults = []
    if in_header(wire, "length"):
        faults.append(refuse(_disagrees(wire, "length"), "IONO_DAMAGED"))
    for field in wire.constants():
        bits = get_bits("packet", placed[field], field)
        value = (field.constant or 0) % 2**field.bits
        faults.append(refuse(f"{bits} != {value:#x}u", "IONO_OTHER_PACKET"))
    if wire.check:
        yield check_code(wire, wire.check)
        (field,) = wire.bound["check"]
        carried = get_bits("packet", placed[field], field)
        faults.append(refuse(f"{carried} != iono_wire_check(packet, size)", "IONO_DAMAGED"))
    yield function(
        "iono_status iono_wire_status_(const uint8_t *packet, size_t size)",
        "const uint32_t points = iono_wire_points(size);",
        *([] if faults else ["(void)packet;"]),
        refuse("points == 0", "IONO_WRONG_LENGTH"),
        *faults,
        "return IONO_OK;",
    )


def _disagrees(wire: FrameFormat, binding: str) -> str:
    return f"{said(wire, binding)} != (int64_t){_variable(binding)}"


def _variable(binding: str) -> str:
    return "size" if binding == "length" else "points"


def completion(wire: FrameFormat) -> Iterator[str]:
    """The statements that finish a packet, once the struct's members are in it."""
    placed = places(wire.table)
    for binding, field in sizes(wire).items():
        number, scale, offset = _variable(binding), float(field.scale), float(field.offset)
        raw = f"iono_round(((double){number} - ({offset!r})) / {scale!r})"
        if _is_whole(field):
            raw = f"((int64_t){number} - {integer(int(offset))})"
            raw = f"({raw} / {integer(int(scale))})" if scale != 1 else raw
        yield put_bits("packet", placed[field], field, f"(uint64_t){raw}")
        yield refuse(_disagrees(wire, binding), "0")
    if _is_unsegmented(wire):
        flags = wire.table["sequence_flags"]
        yield put_bits("packet", placed[flags], flags, f"{_UNSEGMENTED}u")
    for field in wire.bound.get("check", ()):
        yield put_bits("packet", placed[field], field, "iono_wire_check(packet, size)")


def vetting(wire: FrameFormat) -> Iterator[str]:
    """The statements that refuse to unpack a good frame."""
    if "points" in sizes(wire):
        yield refuse(_disagrees(wire, "points"), "IONO_WRONG_LENGTH")
    yield refuse("points > IONO_WIRE_MAX_POINTS", "IONO_TOO_MANY_POINTS")
