"""A two-line element set, as a value in a profile."""

from typing import Annotated, Any

from pydantic import BeforeValidator, WithJsonSchema

from emulator.tables.elements import check_two_lines


def _two_lines(value: Any) -> tuple[str, ...]:
    lines = value.strip().splitlines() if isinstance(value, str) else value
    if not isinstance(lines, list | tuple) or len(lines) not in (2, 3):
        raise ValueError("must be the two lines of an element set, with or without its name")
    pair = tuple(str(line).strip() for line in lines[-2:])
    check_two_lines(pair)
    return pair


TwoLines = Annotated[
    tuple[str, str],
    BeforeValidator(_two_lines),
    WithJsonSchema({"type": ["array", "string"], "minItems": 2, "maxItems": 3}),
]
