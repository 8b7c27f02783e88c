"""Ground systems have no type for a set of flags, so each flag becomes a field of one bit."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from firmware_protocol.fields import Field

BOOLEAN = {0: "false", 1: "true"}


def with_flags_apart(fields: Iterable[Field]) -> Iterator[Field]:
    """The same bits in the same order. Those of no flag are named by the highest of their run."""
    for field in fields:
        if not field.flags or field.per_point:
            yield field
            continue
        names = {bit: field.flags.get(1 << bit) for bit in reversed(range(field.bits))}
        for name, run in groupby(names, names.get):
            bits = list(run)
            if name:
                yield Field(name, "u1", f"{field.doc}: {name.replace('_', ' ')}", labels=BOOLEAN)
            else:
                yield Field(f"{field.name}_spare_{bits[0]}", f"u{len(bits)}", "Not yet used")
