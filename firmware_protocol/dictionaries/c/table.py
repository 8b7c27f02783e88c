"""C for any table: its struct, and its fields to and from bytes.

Nothing here knows of a framing or a check. The code relies on `bits.h` alone.
"""

from collections.abc import Collection, Sequence

from firmware_protocol.dictionaries.c.text import comment, function, identifier, integer
from firmware_protocol.dictionaries.c.values import c_type, clamped, helpers
from firmware_protocol.dictionaries.places import Place, places
from firmware_protocol.fields import Field, Table


def table_code(
    table: Table,
    name: str,
    computed: Collection[str] = (),
    length: str = "IONO_MAX_POINTS",
    *,
    has_bytes: bool = True,
) -> list[str]:
    """Definitions that start with `name`. Constants and `computed` fields get no member."""
    members = [f for f in table.fields if f.constant is None and f.name not in computed]
    packing = _size(table, name), _write(table, name, members), _read(table, name, members)
    return [
        _struct(table, name, members, length),
        *(packing if has_bytes else ()),
        *(code for field in members for code in helpers(field, identifier(name, field.name))),
    ]


def member(field: Field) -> str:
    """A name ends in its unit, so that of a count which is not in that unit goes on to say so."""
    return identifier(field.name, "raw" if field.is_scaled else "")


def _struct(table: Table, name: str, members: Sequence[Field], length: str) -> str:
    title = f"{table.name}:" if table.doc else table.name
    lines = [comment(f"{title} {table.doc} {table.caution}"), "typedef struct {"]
    for field in members:
        extent = f"[{length}]" if field.per_point else ""
        declared = f"    {c_type(field)} {member(field)}{extent};"
        doc = field.doc + (f" [{field.unit}]" if field.unit and not field.is_scaled else "")
        beside = f"{declared:<40} {comment(doc)}"
        lines += [beside] if len(beside) <= 100 else [comment(doc, "    "), declared]
    lines += [] if members else ["    uint8_t unused_; /* a struct must have a member */"]
    return "\n".join([*lines, f"}} {name};"])


def _size(table: Table, name: str) -> str:
    if not table.bits_per_point:
        return f"#define {name.upper()}_BYTES {table.size()}u"
    bits = f"{table.fixed_bits}u + {table.bits_per_point}u * (uint32_t)(points)"
    return f"#define {name.upper()}_BYTES(points) (({bits} + 7u) / 8u)"


def get_bits(buffer: str, place: Place, field: Field) -> str:
    """An expression for a field's bits. It may use `points`, and `i` for an array's element."""
    return f"iono_get{_order(field)}({buffer}, {_offset(place)}, {field.bits})"


def put_bits(buffer: str, place: Place, field: Field, value: str) -> str:
    return f"iono_put{_order(field)}({buffer}, {_offset(place)}, {field.bits}, {value});"


def _order(field: Field) -> str:
    return "_le" if field.byte_order == "little" else ""


def _offset(place: Place) -> str:
    before = f"{place.per_point}u * points"
    terms = [f"{place.fixed}u"]
    if place.per_point:
        terms.append(f"({before} + 7u) / 8u * 8u" if place.rounded else before)
    if place.stride:
        terms.append(f"{place.stride}u * i")
    return " + ".join(terms)


def _value(field: Field) -> str:
    return f"m->{member(field)}[i]" if field.per_point else f"m->{member(field)}"


def _each(field: Field, statement: str) -> str:
    if field.per_point:
        return f"for (uint32_t i = 0; i < points; i++) {{\n    {statement}\n}}"
    return statement


def _points(table: Table) -> str:
    return ", uint32_t points" if table.bits_per_point else ""


def _write(table: Table, name: str, members: Sequence[Field]) -> str:
    size = f"{name.upper()}_BYTES(points)" if table.bits_per_point else f"{name.upper()}_BYTES"
    statements = [f"iono_clear(out, {size});", *([] if members else ["(void)m;"])]
    for field, place in places(table).items():
        if field in members:
            value = _value(field)
        elif field.constant:
            value = integer(field.constant)
        else:
            continue
        if field.kind == "f":
            value = f"iono_bits_of_f{field.bits}({value})"
        elif field in members and field.bits not in (8, 16, 32, 64) and not field.wraps:
            most = field.raw_range[1]
            unsigned = f"{value} < {most}u ? {value} : {most}u"
            value = unsigned if field.kind == "u" else f"(uint64_t){clamped(field, value)}"
        elif field.kind == "i":
            value = f"(uint64_t){value}"
        statements.append(_each(field, put_bits("out", place, field, value)))
    return function(
        f"void {name}_write(const {name} *m, uint8_t *out{_points(table)})", *statements
    )


def _read(table: Table, name: str, members: Sequence[Field]) -> str:
    statements = [] if members else ["(void)m;", "(void)in;"]
    for field, place in places(table).items():
        if field in members:
            bits = get_bits("in", place, field)
            value = {
                "u": f"({c_type(field)}){bits}",
                "i": f"({c_type(field)})iono_signed({bits}, {field.bits})",
                "f": f"iono_f{field.bits}_of_bits({bits})",
            }[field.kind]
            statements.append(_each(field, f"{_value(field)} = {value};"))
    return function(f"void {name}_read({name} *m, const uint8_t *in{_points(table)})", *statements)
