"""What every format is parsed into, what the user has said of it, and the choice among several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from emulator.support.errors import InputError
from emulator.tables import times
from emulator.tables.numbers import DecimalMark

Frame = Literal["earth_fixed", "j2000", "teme"]
_LISTED = 6


@dataclass(frozen=True)
class Hints:
    """The keys of a profile's `table`, or the options that stand for them."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """By quantity key: a column's label, or its number from 1."""
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: DecimalMark | None = None
    dates: times.DateOrder | None = None
    frame: Frame | None = None
    select: str | None = None


@dataclass
class Table:
    """Labelled columns of text, with nothing yet made of them."""

    path: Path
    headers: list[list[str]]
    """Each way to give every column a label, the likeliest first."""
    rows: dict[int, list[str]]
    """By line, or by record if the format has no lines."""
    name: str = ""
    """What tells it from the file's other tables."""
    notes: list[str] = field(default_factory=list)
    above: list[str] = field(default_factory=list)
    """The lines of text that come before it."""
    separator: str | None = None
    """None if a parser made the cells, which then have decimal points."""
    counted_in: Literal["line", "record"] = "line"
    fixed: bool = False
    """The format defines the columns and units, so that the user need not and cannot."""
    time_s: float | None = None
    """When it was taken, as POSIX time."""

    @property
    def width(self) -> int:
        return len(self.headers[0] if self.headers else next(iter(self.rows.values())))

    def where(self, line: int) -> str:
        return f"{self.path}:{line}" if self.counted_in == "line" else f"{self.path}, record {line}"

    def describe(self, lines: Sequence[int]) -> str:
        return describe_lines(lines, self.counted_in)

    def cells(self, column: int, lines: Sequence[int] | None = None) -> list[str]:
        rows = self.rows.values() if lines is None else map(self.rows.__getitem__, lines)
        return [row[column] if column < len(row) else "" for row in rows]

    def summary(self) -> str:
        when = "" if self.time_s is None else times.show(self.time_s)
        where = self.describe([*self.rows]) if self.separator or not (self.name or when) else ""
        return ", ".join(filter(None, (self.name, when, where)))


def describe_lines(lines: Sequence[int], noun: str = "line") -> str:
    """`line 7`, or `5 rows (lines 3-6, 9)`."""
    if len(lines) == 1:
        return f"{noun} {lines[0]}"
    ordered = np.sort(lines)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) != 1) + 1)
    shown = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:6]]
    return f"{len(lines)} rows ({noun}s {', '.join(shown)}{', ...' * (len(runs) > 6)})"


def select(tables: Sequence[Table], wanted: str | None, noun: str, key: str = "`select:`") -> int:
    """The first, or the one `wanted` by its number, name or time. Its notes then say which."""
    index = _wanted(tables, wanted.strip()) if wanted else 0
    listed = [f"{i} is {each.summary()}" for i, each in enumerate(tables[:_LISTED], 1)]
    if len(tables) > _LISTED:
        listed.append(f"... {len(tables)} is {tables[-1].summary()}")
    if index is None:
        raise InputError(
            f"{tables[0].path}: {key} {wanted} is none of its {noun}s. Give a number, a time or a "
            f"part of one name: {'; '.join(listed)}"
        )
    taken = tables[index]
    if len(tables) > 1:
        others = [each for i, each in enumerate(listed) if i != index or i >= _LISTED]
        taken.notes = [
            f"took {noun} {index + 1} of {len(tables)}: {taken.summary()}",
            f"{key} chooses another by its number, name or time: {'; '.join(others)}",
            *taken.notes,
        ]
    elif taken.name or taken.time_s is not None:
        taken.notes = [f"the {noun} is {taken.summary()}", *taken.notes]
    return index


def _wanted(tables: Sequence[Table], wanted: str) -> int | None:
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(tables):
        return int(wanted) - 1
    timed = {i: each.time_s for i, each in enumerate(tables) if each.time_s is not None}
    if timed and (time_s := times.parse_stamp(wanted)) is not None:
        return min(timed, key=lambda i: abs(timed[i] - time_s))
    names, wanted = [each.name.lower() for each in tables], wanted.lower()
    whole = [i for i, name in enumerate(names) if wanted in name.split(", ")]
    partial = [i for i, name in enumerate(names) if wanted in name and not wanted.isdecimal()]
    return whole[0] if whole else partial[0] if len(partial) == 1 else None
