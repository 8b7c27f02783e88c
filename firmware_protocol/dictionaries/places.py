"""Where a table's fields lie, as formulas in the number of points."""

from typing import NamedTuple

from firmware_protocol.fields import Field, Table


class Place(NamedTuple):
    """In bits: `fixed` + `per_point` × points, and `stride` more for each element of an array."""

    fixed: int
    per_point: int
    stride: int
    rounded: bool
    """Whether `per_point` × points has to be rounded up to whole bytes."""


def places(table: Table, points: int | None = None) -> dict[Field, Place]:
    """For any number of points, unless one is given."""
    found = {}
    # Eight points take whole bytes, so nothing is rounded.
    further = table.placed(points or 8)
    for (fixed, field), (later, _) in zip(table.placed(points or 0), further, strict=True):
        per_point = (later - fixed) // 8
        stride = table.stride(field) if field.per_point else 0
        found[field] = Place(fixed, per_point, stride, per_point % 8 > 0 and not field.per_point)
    return found
