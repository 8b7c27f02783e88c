"""Checks a two-line element set. The propagator would read a damaged one without complaint."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, WithJsonSchema

_LAYOUTS = (
    r"1 .{5}. .{8} \d\d[ \d]{3}\.\d{8} [ +\-0]\.\d{8} .{8} [ +\-0][ \d]{5}[ +-]\d . .{4}\d",
    r"2 .{5} [ \d]{3}\.\d{4} [ \d]{3}\.\d{4} [ \d]{7}( [ \d]{3}\.\d{4}){2} [ \d]{2}\.\d{8}.{5}\d",
)


def _two_lines(value: Any) -> tuple[str, ...]:
    lines = value.strip().splitlines() if isinstance(value, str) else value
    if not isinstance(lines, list | tuple) or len(lines) not in (2, 3):
        raise ValueError("must be the two lines of an element set, with or without its name")
    pair = tuple(str(line).strip() for line in lines[-2:])
    for number, (line, layout) in enumerate(zip(pair, _LAYOUTS, strict=True), 1):
        if not re.fullmatch(layout, line, re.ASCII):
            raise ValueError(
                f"line {number} is not laid out as an element set's 69 columns (it has "
                f"{len(line)}); copy it again with its spaces"
            )
        total = sum(int(each) if each in "0123456789" else each == "-" for each in line[:-1])
        if total % 10 != int(line[-1]):
            raise ValueError(
                f"line {number} ends in {line[-1]}, but its checksum is {total % 10}; copy it "
                "again, or correct that digit if you edited the line"
            )
    if pair[0][2:7] != pair[1][2:7]:
        raise ValueError("the two lines are of different satellites")
    return pair


TwoLines = Annotated[
    tuple[str, str],
    BeforeValidator(_two_lines),
    WithJsonSchema({"type": ["array", "string"], "minItems": 2, "maxItems": 3}),
]
