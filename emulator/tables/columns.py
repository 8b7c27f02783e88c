"""Takes the wanted columns out of a user's table, and keeps an account of how it read them.

Nothing is guessed in silence. A choice that the file settles goes into the notes; one that it
does not settle is an error that says what to write in the profile.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from emulator.support.errors import InputError
from emulator.tables import numbers, quantities
from emulator.tables.grid import WHITESPACE, Grid, read_grid
from emulator.tables.headers import labelings
from emulator.tables.quantities import Quantity, Unit
from firmware_protocol.arrays import Bools, Floats, Ints

# Numbers in a preamble can look like rows; this many of them are passed before giving up.
_FALSE_STARTS = 60

INFERRED = " (not stated; the only unit that is physically possible)"
STAMPS = Unit("ISO 8601", 1)


@dataclass(frozen=True)
class Hints:
    """What the user has said about a table, by quantity key."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """A column's label, or its number from 1."""
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: numbers.DecimalMark | None = None


@dataclass
class Column:
    title: str
    unit: Unit | None
    raw: Floats


@dataclass
class Columns:
    """Columns being cleaned. `lines` holds the line number of each row that is left."""

    path: Path
    lines: Ints
    found: dict[Quantity, Column]
    notes: list[str]

    def set_aside(self, rows: Bools, why: str) -> None:
        if rows.any():
            self.notes.append(f"set aside {describe_lines(self.lines[rows].tolist())}: {why}")
            self.keep(~rows)

    def keep(self, rows: Bools | Ints) -> None:
        self.lines = self.lines[rows]
        for column in self.found.values():
            column.raw = column.raw[rows]

    def take(self, quantity: Quantity, possible: Callable[[Floats], bool]) -> Floats:
        """A column in the program's unit. With none stated, the one that is `possible`."""
        column = self.found[quantity]
        how = ""
        if column.unit is None:
            sizes = {size: name for name, size in [*quantity.units.items()][::-1] if name != "ft"}
            fits = [Unit(name, size) for size, name in sizes.items() if possible(column.raw * size)]
            if len(fits) != 1:
                raise self.ask_unit(quantity)
            column.unit, how = fits[0], INFERRED
        return self.convert(quantity, column.unit, how)

    def convert(self, quantity: Quantity, unit: Unit, how: str) -> Floats:
        column, key = self.found[quantity], quantity.key.replace("_", " ")
        column.unit = unit
        self.notes.append(f"{key} from {column.title} in {unit.name}{how}")
        return column.raw * unit.size

    def ask_unit(self, quantity: Quantity) -> InputError:
        return InputError(
            f"{self.path}: {self.found[quantity].title} states no unit, and its values do not "
            f"settle it. {_unit_advice(quantity)}"
        )

    def require(self, quantity: Quantity, good: Bools, limits: str) -> None:
        """Refuse the table at the first row whose value is impossible."""
        if not good.all():
            row, column = int(np.argmin(good)), self.found[quantity]
            unit = column.unit.name if column.unit else ""
            raise InputError(
                f"{self.path}:{self.lines[row]}: {column.raw[row]:g} {unit} in {column.title} is "
                f"not {limits}. Correct the value, or the unit with `units:` in the profile"
            )


def read_columns(
    path: Path, required: Sequence[Sequence[Quantity]], optional: Sequence[Quantity], hints: Hints
) -> Columns:
    """One quantity from each `required` group (the first found), and any `optional` ones."""
    grid = read_grid(path)
    return take_columns(grid, *_find_header(grid, required, optional, hints), hints)


def take_columns(
    grid: Grid, first: int, labels: list[str], chosen: Mapping[Quantity, int], hints: Hints
) -> Columns:
    """The `chosen` columns of the table whose rows start at line index `first`."""
    notes: list[str] = []
    rows = _rows(grid, first, list(chosen.values()), notes)
    mark = hints.decimal or _decimal_mark(grid, rows, list(chosen.values()))
    found = {}
    for quantity, index in chosen.items():
        title = f"column {index + 1}" + (f" ({labels[index]!r})" if labels[index] else "")
        cells = {line: cells[index] for line, cells in rows.items()}
        unit = _unit(grid, quantity, labels[index], title, hints)
        stamped = quantity is quantities.TIME and numbers.parse_stamp(next(iter(cells.values())))
        raw = _values(grid, cells, title, None if stamped else mark)
        found[quantity] = Column(title, STAMPS if stamped else unit, raw)
    if mark == "comma":
        notes.append("commas are decimal marks")
    return Columns(grid.path, np.array(list(rows)) + 1, found, notes)


def describe_lines(lines: Sequence[int]) -> str:
    """`line 7`, or `5 rows (lines 3-6, 9)`."""
    if len(lines) == 1:
        return f"line {lines[0]}"
    ordered = np.sort(lines)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) != 1) + 1)
    shown = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:6]]
    return f"{len(lines)} rows (lines {', '.join(shown)}{', ...' * (len(runs) > 6)})"


def _find_header(
    grid: Grid, required: Sequence[Sequence[Quantity]], optional: Sequence[Quantity], hints: Hints
) -> tuple[int, list[str], dict[Quantity, int]]:
    """The first row of the table, its columns' labels, and the column of each quantity."""
    starts = _starts(grid)
    seen: list[str] = []
    for labelled in (True, False):
        for first in starts:
            width = len(grid.cells(first))
            for labels in labelings(grid, first) if labelled else [[""] * width]:
                chosen = _choose(grid, labels, required, optional, hints)
                if chosen is not None:
                    return first, labels, chosen
                seen = seen or [label for label in labels if label]
    for key, wanted in hints.columns.items():
        if not wanted.isdecimal() and _squeeze(wanted) not in map(_squeeze, seen):
            raise InputError(
                f"{grid.path}: `columns:` gives {wanted!r} for {key}, but no column has that "
                f"label. Give one of {', '.join(map(repr, seen[:20]))}, or a number from 1"
            )
    wanted = " and ".join(" or ".join(each.key for each in group) for group in required)
    example = ", ".join(f"{group[0].key}: {i}" for i, group in enumerate(required, 1))
    heading = f"are headed {', '.join(map(repr, seen[:20]))}" if seen else "have no header"
    raise InputError(
        f"{grid.path}:{starts[0] + 1}: cannot tell which columns hold {wanted}; the rows from "
        f"here {heading}. Name or number them in the profile, as in `columns: {{{example}}}`"
    )


def _starts(grid: Grid) -> list[int]:
    """The lines at which the table may begin: rows that are as wide as most rows are."""
    step = 1 + len(grid.lines) // 400
    widths = [len(grid.cells(i)) for i in range(0, len(grid.lines), step) if _is_numeric(grid, i)]
    usual = max(set(widths), key=lambda width: (widths.count(width), width), default=0)
    starts: list[int] = []
    within = False
    for index in range(len(grid.lines)):
        cells = grid.cells(index)
        # A row of column numbers is part of a header.
        numbering = cells == [str(i + 1) for i in range(len(cells))]
        row = bool(cells) and not numbering and _is_numeric(grid, index)
        if row and not within and (len(cells) == usual or grid.separator != WHITESPACE):
            starts.append(index)
        within = row and (within or index in starts[-1:])
        if len(starts) == _FALSE_STARTS or (starts and index > starts[0] + 2000):
            break
    if not starts:
        raise InputError(f"{grid.path}: found no rows of numbers")
    return starts


def _is_numeric(grid: Grid, index: int) -> bool:
    cells = [cell for cell in grid.cells(index) if not numbers.is_fill(cell)]
    values = sum(map(numbers.is_value, cells))
    mostly = grid.separator != WHITESPACE or 2 * values > len(cells)
    return grid.is_row(index) and mostly and (values > 1 or values == len(cells))


def _squeeze(label: str) -> str:
    return "".join(label.lower().split())


def _choose(
    grid: Grid,
    labels: list[str],
    required: Sequence[Sequence[Quantity]],
    optional: Sequence[Quantity],
    hints: Hints,
) -> dict[Quantity, int] | None:
    candidates: dict[Quantity, list[int]] = {}
    for group in (*required, *([each] for each in optional)):
        named = [each for each in group if each.key in hints.columns]
        options = ((each, claims(each, labels, hints)) for each in named or group)
        best = next(((each, columns) for each, columns in options if columns), None)
        if best is not None:
            candidates[best[0]] = best[1]
        elif named or group in required:
            return None
    for quantity, columns in candidates.items():
        if len(columns) > 1:
            raise InputError(
                f"{grid.path}: columns {' and '.join(f'{i + 1} ({labels[i]!r})' for i in columns)} "
                f"could each be the {quantity.key}. Choose in the profile, as in "
                f"`columns: {{{quantity.key}: {columns[0] + 1}}}`"
            )
    return {quantity: columns[0] for quantity, columns in candidates.items()}


def claims(quantity: Quantity, labels: list[str], hints: Hints) -> list[int]:
    """The columns with the best claim to hold a quantity."""
    if wanted := hints.columns.get(quantity.key):
        if wanted.isdecimal():
            return [int(wanted) - 1] if 0 < int(wanted) <= len(labels) else []
        return [i for i, label in enumerate(labels) if _squeeze(label) == _squeeze(wanted)]
    matches = {i: quantities.match(quantity, label) for i, label in enumerate(labels)}
    ranks = {i: (bool(each.strange_unit), each.rank) for i, each in matches.items() if each}
    return [i for i, rank in ranks.items() if rank == min(ranks.values())]


def _unit_advice(quantity: Quantity) -> str:
    first, *others = quantity.units
    return f"Add `units: {{{quantity.key}: {first}}}` (or {', '.join(others)}) to the profile"


def _unit(grid: Grid, quantity: Quantity, label: str, title: str, hints: Hints) -> Unit | None:
    match = quantities.unit_in(quantity, label, hints.units.get(quantity.key))
    if match.strange_unit:
        raise InputError(
            f"{grid.path}: {match.strange_unit!r} is not a known unit for {title}. "
            f"{_unit_advice(quantity)}"
        )
    return match.unit


def _rows(grid: Grid, first: int, used: list[int], notes: list[str]) -> dict[int, list[str]]:
    """The cells of each row from `first` on, by line index."""
    width = len(grid.cells(first))
    last = max(index for index, line in enumerate(grid.lines) if line.strip())
    rows, text = {}, []
    for index in range(first, last + 1):
        cells = grid.cells(index)
        while len(cells) > width and not cells[-1]:
            cells.pop()
        if not any(cells):
            continue
        fitting = len(cells) == width
        if fitting and any(numbers.is_value(cells[column]) for column in used):
            rows[index] = cells
        elif not _is_numeric(grid, index) or (fitting and not grid.is_row(index)):
            text.append(index + 1)
        elif fitting:
            rows[index] = cells
        elif index == last and len(cells) < width:
            notes.append(f"set aside line {index + 1}: the last row is cut short")
        elif grid.separator != WHITESPACE and max(used) < len(cells) < width:
            rows[index] = cells
        else:
            raise InputError(
                f"{grid.where(index)}: {len(cells)} cells, where the rows above have {width}. "
                "Give every row a value (or NaN) in every column"
            )
    if text:
        notes.append(f"set aside {describe_lines(text)}: text, not numbers")
    return rows


def _decimal_mark(grid: Grid, rows: dict[int, list[str]], used: list[int]) -> numbers.DecimalMark:
    wanted = [(index, cells[column]) for index, cells in rows.items() for column in used]
    mark = numbers.decimal_mark(cell for _, cell in wanted) or numbers.decimal_mark(
        cell for cells in rows.values() for cell in cells
    )
    if mark is not None:
        return mark
    # Semicolons come from the countries where a point may group digits.
    doubtful = ",." if grid.separator == ";" else ","
    for index, cell in wanted:
        if any(each in cell for each in doubtful) and not numbers.parse_stamp(cell):
            raise InputError(
                f"{grid.where(index)}: in {cell!r} the mark could be a decimal mark or group "
                "thousands. Add `decimal: point` or `decimal: comma` to the table in the profile"
            )
    return "point"


def _values(
    grid: Grid, cells: dict[int, str], title: str, mark: numbers.DecimalMark | None
) -> Floats:
    """A column's numbers, or without a decimal mark its time stamps. Fills become NaN."""
    values = []
    for index, cell in cells.items():
        value = numbers.parse(cell, mark) if mark else numbers.parse_stamp(cell)
        if value is None and not numbers.is_fill(cell):
            kind = f"a number with a decimal {mark}" if mark else "an ISO 8601 time"
            fix = "Correct it, or write NaN for a missing value"
            if numbers.CLOCK.search(cell):
                kind, fix = "a number or an ISO 8601 time", numbers.TIME_ADVICE
            raise InputError(f"{grid.where(index)}: {cell[:40]!r} in {title} is not {kind}. {fix}")
        values.append(math.nan if value is None or numbers.is_fill_value(value) else value)
    return np.array(values, dtype=np.float64)
