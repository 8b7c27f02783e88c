"""Markdown for any table: where its fields lie and what they mean. It knows of no framing."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.dictionaries.places import Place, places
from firmware_protocol.fields import Field, Table


def text(words: str) -> str:
    """Any text on one line, with nothing left in it that Markdown or HTML would act on."""
    line = " ".join("".join(each if each.isprintable() else " " for each in words).split())
    # An underscore is plain only within a word.
    line = re.sub(r"[\\`*\[\]<>|&~#$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", line)
    # At the start of a paragraph, these would begin a list or a rule.
    return re.sub(r"^(\d+(?=[.)]( |$))|(?=[-+]( |-|$)))", r"\1\\", line)


def code(name: str) -> str:
    return f"`{name}`" if re.fullmatch(r"[\w.-]+", name) else text(name)


def grid(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def size(table: Table) -> str:
    """In bytes, with N for the number of points."""
    if table.bits_per_point % 8:
        return f"⌈({table.fixed_bits} + {table.bits_per_point}N) / 8⌉"
    return _linear(table.size(), table.bits_per_point // 8)


def _type(field: Field, points: int | None) -> str:
    one = f"{field.type} LE" if field.byte_order == "little" else field.type
    return f"{points or 'N'} × {one}" if field.per_point else one


def describe(table: Table, fields: Sequence[Field], points: int | None = None) -> Iterator[str]:
    """The layout of some of a table's fields, and the alarm limits of those that have them."""
    yield grid(
        ("Offset", "Type", "Field", "Unit", "Meaning", "Values"),
        (
            (
                _offset(place) + _stride(place, field),
                _type(field, points),
                code(field.name),
                text(field.unit),
                text(field.doc),
                "; ".join(values_of(field)),
            )
            for field, place in places(table, points).items()
            if field in fields
        ),
    )
    if watched := [(f, f.limits) for f in fields if f.limits]:
        yield grid(
            ("Alarm limits", "Unit", "Red below", "Yellow below", "Yellow above", "Red above"),
            ((code(f.name), text(f.unit), *map(number, limits)) for f, limits in watched),
        )


def _linear(fixed: int, per_point: int) -> str:
    return f"{fixed} + {per_point if per_point > 1 else ''}N" if per_point else str(fixed)


def _offset(place: Place) -> str:
    byte, bit = divmod(place.fixed, 8)
    if place.rounded:
        whole = f"{byte} + ⌈{place.per_point}N / 8⌉"
    elif place.per_point % 8:
        return f"bit {_linear(place.fixed, place.per_point)}"
    else:
        whole = _linear(byte, place.per_point // 8)
    return whole + (f", bit {bit}" if bit else "")


def _stride(place: Place, field: Field) -> str:
    if place.stride <= field.bits:
        return ""
    step = f"{place.stride} bits" if place.stride % 8 else f"{place.stride // 8} bytes"
    return f", then every {step}"


def number(value: float) -> str:
    """Exactly: as a ratio where that is much the shorter."""
    decimal = repr(float(value)).removesuffix(".0")
    ratio = str(Fraction(value))
    return (ratio if len(ratio) + 4 < len(decimal) else decimal).replace("-", "−", value < 0)


def _described(field: DescribedField) -> Iterator[str]:
    if not field.is_linear and (formula := field.formula("count")):
        yield formula
    if field.turn_from is not None:
        yield f"{number(round(field.turn_from, 6))}° to {number(round(field.turn_from + 360, 6))}°"
    if field.is_address:
        yield "any other address is ignored"
    if field.from_command:
        yield f"as the command's {code(field.from_command)}"
    if field.default is not None:
        yield f"by default {number(field.default)}"
    if field.text_format:
        yield f"written as {code(field.text_format)}"


def values_of(field: Field) -> Iterator[str]:
    if field.constant is not None:
        pattern = field.bits >= 16 and field.kind == "u"
        yield (
            f"always 0x{field.constant:0{field.bits // 4}X}"
            if pattern
            else f"always {field.constant}"
        )
    if isinstance(field, DescribedField):
        yield from _described(field)
    if field.scale != 1 or field.offset:
        sign = "−" if field.offset < 0 else "+"
        offset = f" {sign} {number(abs(field.offset))}" if field.offset else ""
        yield f"count × {number(field.scale)}{offset}"
    if field.labels:
        yield ", ".join(f"{value} {code(label)}" for value, label in field.labels.items())
    if field.flags:
        yield ", ".join(f"0x{mask:02X} {code(label)}" for mask, label in field.flags.items())
    if field.allowed:
        yield "{} to {}".format(*field.allowed)
    if field.wraps:
        yield "wraps"
