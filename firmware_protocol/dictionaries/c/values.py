"""C for what a field's counts mean: their type, conversion, labels and limits."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.dictionaries.c.text import (
    comment,
    function,
    identifier,
    integer,
    refuse,
    string,
)
from firmware_protocol.fields import Field

_INT64_MAX = 2**63 - 1


def c_type(field: Field) -> str:
    if field.kind == "f":
        return "double" if field.bits == 64 else "float"
    width = next(width for width in (8, 16, 32, 64) if width >= field.bits)
    return f"uint{width}_t" if field.kind == "u" else f"int{width}_t"


def clamped(field: Field, value: str) -> str:
    least, most = field.raw_range
    return f"iono_clamp({value}, {integer(least)}, {min(most, _INT64_MAX)})"


def helpers(field: Field, name: str) -> Iterator[str]:
    name = name.rstrip("_")
    if isinstance(field, DescribedField) and not field.is_linear:
        yield from _curve(field, name) if field.polynomial else _codes(field, name)
    elif field.is_scaled:
        yield from _scaling(field, name)
    if names := field.labels or field.flags:
        macros: dict[str, str] = {}
        for code, label in names.items():
            macro = identifier(name, label).upper()
            # A user's labels may be alike but for their punctuation, or have nothing else.
            taken = macro in macros or macro.removeprefix(name.upper()) in ("", "_MIN", "_MAX")
            macro = f"{macro}_{abs(code)}_" if taken else macro
            macros[macro] = f"0x{code:02X}u" if field.flags else integer(code)
        yield "\n".join(f"#define {macro} {value}" for macro, value in macros.items())
        yield function(
            f"const char *{name}_label({c_type(field)} raw)",
            "switch (raw) {",
            *(f"case {integer(code)}: return {string(label)};" for code, label in names.items()),
            'default: return "?";',
            "}",
        )
    if field.allowed:
        yield "\n".join(
            f"#define {name.upper()}_{end} {integer(value)}"
            for end, value in zip(("MIN", "MAX"), field.allowed, strict=True)
        )
    if field.limits:
        limits = ", ".join(repr(float(limit)) for limit in field.limits)
        yield function(
            f"iono_level {name}_level(double value)", f"return iono_level_of(value, {limits});"
        )


def _scaling(field: Field, name: str) -> Iterator[str]:
    scale, offset = float(field.scale), float(field.offset)
    plus, minus = ("-", "+") if offset < 0 else ("+", "-")
    value, raw = f"(double)raw * {scale!r}", f"value / {scale!r}"
    if offset:
        value, raw = f"{value} {plus} {abs(offset)}", f"(value {minus} {abs(offset)}) / {scale!r}"
    turning = []
    if isinstance(field, DescribedField) and field.is_phase:
        middle = field.turn_start + 180
        turning = [f"value -= 360.0 * (double)iono_round((value - ({middle!r})) / 360.0);"]
    if field.kind == "f":
        raw = f"({raw})"
    elif not field.wraps:
        raw = clamped(field, f"iono_round({raw})")
    elif field.kind == "i":
        raw = f"iono_signed((uint64_t)iono_round({raw}), {field.bits})"
    else:
        raw = f"((uint64_t)iono_round({raw}) & {field.raw_range[1]:#x}u)"
    yield function(f"double {name}_from_raw({c_type(field)} raw)", f"return {value};")
    yield function(
        f"{c_type(field)} {name}_to_raw(double value)", *turning, f"return ({c_type(field)}){raw};"
    )


def _curve(field: DescribedField, name: str) -> Iterator[str]:
    value, kind = repr(field.polynomial[-1]), c_type(field)
    for coefficient in reversed(field.polynomial[:-1]):
        value = f"({value}) * (double)raw + ({coefficient!r})"
    yield function(f"double {name}_from_raw({kind} raw)", f"return {value};")
    low, high = map(int, field.ends)
    beyond = ">" if float(field.from_raw(np.array(high))) == field.span[1] else "<"
    yield function(
        f"{kind} {name}_to_raw(double value)",
        f"{kind} low = {integer(low)}, high = {integer(high)};",
        "while (low < high) {",
        f"    const {kind} raw = ({kind})((uint64_t)low + ((uint64_t)high - (uint64_t)low) / 2u);",
        f"    const {kind} next = ({kind})(raw + 1);",
        f"    if (2.0 * value {beyond} {name}_from_raw(raw) + {name}_from_raw(next)) low = next;",
        "    else high = raw;",
        "}",
        "return low;",
    )


def _codes(field: DescribedField, name: str) -> Iterator[str]:
    """Of counts that stand for numbers. Those that stand for names have only their labels."""
    values = {raw: each[0] for raw, each in field.codes.items() if not math.isnan(each[0])}
    if field.labels or not values:
        return
    yield f"{comment('0 for a count that stands for nothing.')}\n" + function(
        f"double {name}_from_raw({c_type(field)} raw)",
        "switch (raw) {",
        *(f"case {integer(raw)}: return {value!r};" for raw, value in values.items()),
        "default: return 0.0;",
        "}",
    )
    ordered = sorted(values, key=values.__getitem__)
    yield function(
        f"{c_type(field)} {name}_to_raw(double value)",
        "(void)value;",
        *(
            refuse(f"value < {(values[a] + values[b]) / 2!r}", integer(a))
            for a, b in pairwise(ordered)
        ),
        f"return {integer(ordered[-1])};",
    )
