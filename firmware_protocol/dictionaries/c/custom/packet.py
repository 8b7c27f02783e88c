"""C for the packet of a user's format: its struct, and what is worked out or verified in it."""

import re
from collections.abc import Iterator
from dataclasses import replace

from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.custom.frame_layout import FrameLayout
from firmware_protocol.dictionaries.c.custom.check import check_code
from firmware_protocol.dictionaries.c.table import get_bits, member, put_bits, table_code
from firmware_protocol.dictionaries.c.text import function, identifier, integer, refuse
from firmware_protocol.dictionaries.places import places
from firmware_protocol.fields import Field

_UNSEGMENTED = 0b11


def sizes(layout: FrameLayout) -> dict[str, Field]:
    """The fields that follow from a frame's size, by binding."""
    is_counted = layout.table.bits_per_point and not (layout.per_frame and layout.role == "sweep")
    bindings = ("length", "points") if is_counted else ("length",)
    return {each: field for each in bindings if (field := layout.field(each))}


def in_header(layout: FrameLayout, binding: str) -> bool:
    return layout.read_header(binding, bytes(layout.header_bytes)) is not None


def said(layout: FrameLayout, binding: str) -> str:
    """An expression for the whole number that a field of `packet` holds."""
    (field,) = layout.bound[binding]
    raw = get_bits("packet", places(layout.table)[field], field)
    if field.bits > 32 or not _is_whole(field):
        return f"iono_round((double){raw} * {float(field.scale)!r} + {float(field.offset)!r})"
    times = f" * {integer(int(field.scale))}" if field.scale != 1 else ""
    plus = f" + {integer(int(field.offset))}" if field.offset else ""
    return f"(int64_t){raw}{times}{plus}"


def _is_whole(field: Field) -> bool:
    """Whether integers can do its scaling, as a processor with no floating point would like."""
    return all(each % 1 == 0 and abs(each) < 2**30 for each in (field.scale, field.offset))


def definitions(layout: FrameLayout, stem: str, *, has_bytes: bool = True) -> Iterator[str]:
    bindings = layout.bindings
    padding = (
        f
        for f in layout.table.fields
        if f not in bindings and re.fullmatch(r"padding(_\d+)?", f.name)
    )
    computed = {*sizes(layout).values(), *layout.bound.get("check", ()), *padding}
    if not has_bytes:  # a line's number of points is read like any other word
        computed = {each for each in layout.fields if each.is_spare}
    if _is_unsegmented(layout):
        computed.add(layout.table["sequence_flags"])
    declared = declared_fields(layout)
    table = replace(layout.table, fields=tuple(declared.values()))
    names, length = {declared[f].name for f in computed}, f"{stem.upper()}_MAX_POINTS"
    yield from table_code(table, stem, names, length, has_bytes=has_bytes)
    if layout.id is not None:
        yield f"#define {stem.upper()}_ID {layout.id:#04x}u"
    for field in declared.values():
        if field.default is not None and field.kind != "f":
            macro = identifier(stem, field.name, "default").upper()
            yield f"#define {macro} {integer(int(field.default))}"
    for binding, raw in layout.missing.items():
        field = declared[layout.bound[binding][0]]
        suffix = "f" if field.bits < 64 else ""
        value = f"({float(raw)!r}{suffix})" if field.kind == "f" else integer(int(raw))
        yield f"#define {identifier(stem, field.name, 'missing').upper()} {value}"


def declared_fields(layout: FrameLayout) -> dict[Field, DescribedField]:
    """Each field with a member of its own, and with its binding, which names its unit."""
    declared: dict[Field, DescribedField] = {}
    bindings = layout.bindings
    taken = {member(each) for each in layout.table.fields if each.is_scaled}
    names = {each.name for each in layout.table.fields}
    for field in layout.fields:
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
        declared[field] = replace(
            field, name=name, doc=doc, unit="" if field in bindings else field.unit
        )
    return declared


def _is_unsegmented(layout: FrameLayout) -> bool:
    return layout.kind == "ccsds" and not layout.per_frame


def functions(layout: FrameLayout, stem: str) -> Iterator[str]:
    """The check, and the test that makes a frame a good one."""
    placed = places(layout.table)
    faults = []
    if in_header(layout, "length"):
        faults.append(refuse(_disagrees(layout, "length"), "IONO_DAMAGED"))
    faults += (refuse(_differs(layout, each), "IONO_OTHER_PACKET") for each in layout.constants())
    if layout.check:
        yield check_code(layout, layout.check, stem)
        (field,) = layout.bound["check"]
        carried = get_bits("packet", placed[field], field)
        faults.append(refuse(f"{carried} != {stem}_check(packet, size)", "IONO_DAMAGED"))
    table = layout.table
    sizing = [refuse(f"size != {table.size()}u", "IONO_WRONG_LENGTH")]
    if layout.role == "envelope" and table.bits_per_point:
        sizing = [
            refuse(f"size < {table.size()}u || size > {layout.most_bytes}u", "IONO_WRONG_LENGTH"),
            f"const uint32_t points = (uint32_t)size - {table.size()}u;",
            "(void)points;",
        ]
    elif table.bits_per_point:
        counting = f"const uint32_t points = {stem}_points(size);"
        sizing = [counting, refuse("points == 0", "IONO_WRONG_LENGTH")]
    if (
        layout.id is not None and layout.header_constants[0]
    ):  # another kind is that, whatever its size
        mask, _ = layout.header_constants
        head = [f for f in layout.constants() if placed[f].fixed < 8 * len(mask)]
        differs = " || ".join(_differs(layout, each) for each in head)
        sizing.insert(0, refuse(f"size >= {len(mask)}u && ({differs})", "IONO_OTHER_PACKET"))
    yield function(
        f"iono_status {stem}_status_(const uint8_t *packet, size_t size)",
        *([] if faults else ["(void)packet;"]),
        *sizing,
        *faults,
        "return IONO_OK;",
    )


def _differs(layout: FrameLayout, field: Field) -> str:
    bits = get_bits("packet", places(layout.table)[field], field)
    return f"{bits} != {(field.constant or 0) % 2**field.bits:#x}u"


def _disagrees(layout: FrameLayout, binding: str) -> str:
    return f"{said(layout, binding)} != (int64_t){_variable(binding)}"


def _variable(binding: str) -> str:
    return "size" if binding == "length" else "points"


def completion(layout: FrameLayout, stem: str) -> Iterator[str]:
    """The statements that finish a packet, once the struct's members are in it."""
    placed = places(layout.table)
    for binding, field in sizes(layout).items():
        number, scale, offset = _variable(binding), float(field.scale), float(field.offset)
        raw = f"iono_round(((double){number} - ({offset!r})) / {scale!r})"
        if _is_whole(field):
            raw = f"((int64_t){number} - {integer(int(offset))})"
            raw = f"({raw} / {integer(int(scale))})" if scale != 1 else raw
        yield put_bits("packet", placed[field], field, f"(uint64_t){raw}")
        yield refuse(_disagrees(layout, binding), "0")
    if _is_unsegmented(layout):
        flags = layout.table["sequence_flags"]
        yield put_bits("packet", placed[flags], flags, f"{_UNSEGMENTED}u")
    for field in layout.bound.get("check", ()):
        yield put_bits("packet", placed[field], field, f"{stem}_check(packet, size)")


def vetting(layout: FrameLayout, stem: str) -> Iterator[str]:
    """The statements that refuse to unpack a good frame."""
    if "points" in sizes(layout):
        yield refuse(_disagrees(layout, "points"), "IONO_WRONG_LENGTH")
    yield refuse(f"points > {stem.upper()}_MAX_POINTS", "IONO_TOO_MANY_POINTS")
