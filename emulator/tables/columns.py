"""Turns the chosen columns into numbers, and keeps an account of how it read them.

Nothing is guessed in silence. A choice that the file settles goes into the notes; one that it
does not settle becomes a question.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from emulator.support.errors import InputError
from emulator.tables import numbers, quantities, times
from emulator.tables.choosing import Choice
from emulator.tables.grid import WHITESPACE
from emulator.tables.quantities import Quantity, Unit
from emulator.tables.questions import Questions
from emulator.tables.table import Hints, Table
from firmware_protocol.arrays import Bools, Floats, Ints

INFERRED = " (not stated; the only unit that is physically possible)"
DATES, TIMES_OF_DAY = Unit("dates and times", 1, 0), Unit("times of day", 1)
TWO_PARTS = Unit("mm:ss", 1), Unit("hh:mm", 60)


@dataclass
class Column:
    index: int
    title: str
    unit: Unit | None
    raw: Floats
    logarithmic: bool = False
    """The cells were logarithms. `raw` is not."""
    options: Sequence[Unit] = ()
    """The only units that its spelling allows, if it narrows them."""


@dataclass
class Columns:
    """Columns being cleaned. `lines` holds the line number of each row that is left."""

    choice: Choice
    hints: Hints
    asker: Questions
    lines: Ints
    notes: list[str]
    found: dict[Quantity, Column] = field(default_factory=dict)

    def where(self, row: int | np.intp) -> str:
        return self.choice.table.where(self.lines[row])

    def describe(self, rows: Bools) -> str:
        return self.choice.table.describe(self.lines[rows].tolist())

    def cells(self, index: int) -> list[str]:
        return self.choice.table.cells(index, self.lines.tolist())

    def set_aside(self, rows: Bools, why: str) -> None:
        if rows.any():
            self.notes.append(f"set aside {self.describe(rows)}: {why}")
            self.keep(~rows)

    def keep(self, rows: Bools | Ints) -> None:
        self.lines = self.lines[rows]
        for column in self.found.values():
            column.raw = column.raw[rows]

    def take(self, quantity: Quantity, possible: Callable[[Floats], bool]) -> Floats:
        """A column in the program's unit. With none stated, the one that is `possible`."""
        column = self.found[quantity]
        if column.unit:
            return self.convert(quantity, column.unit)
        sizes = {size: name for name, size in [*quantity.units.items()][::-1] if name != "ft"}
        units = [Unit(name, size) for size, name in sizes.items()][::-1]
        fits = [each for each in units if possible(column.raw * each.size)]
        if len(fits) != 1:
            self.ask_unit(quantity, [each.name for each in fits or units])
        return self.convert(quantity, (fits or units)[0], INFERRED)

    def convert(self, quantity: Quantity, unit: Unit, how: str = "") -> Floats:
        column, key = self.found[quantity], quantity.key.replace("_", " ")
        column.unit, name = unit, "log10 " * column.logarithmic + unit.name
        self.notes.append(f"{key} from {column.title} in {name}{how}")
        return column.raw * unit.size

    def ask_unit(self, quantity: Quantity, names: Sequence[str]) -> None:
        """The likeliest of `names` is the first."""
        self.asker.ask(
            f"{self.found[quantity].title} states no unit, and its values do not settle it. "
            f"It may be in {' or '.join(names)}",
            units={quantity.key: names[0]},
        )

    def require(self, quantity: Quantity, good: Bools, limits: str) -> None:
        """Refuse the table at the first row whose value is impossible."""
        if not good.all():
            row, column = np.argmin(good), self.found[quantity]
            unit = column.unit.name if column.unit else ""
            raise InputError(
                f"{self.where(row)}: {column.raw[row]:g} {unit} in {column.title} is "
                f"not {limits}. Correct the value, or the unit with `units:` in the profile"
            )

    def account(self) -> list[str]:
        """The notes, and last of them the columns that nothing was made of."""
        used = {each.index for each in self.found.values()}
        rest = [repr(each) for i, each in enumerate(self.choice.labels) if each and i not in used]
        more = f" and {len(rest) - 10} more" if len(rest) > 10 else ""
        return [f"did not use {', '.join(rest[:10])}{more}"] * bool(rest) + self.notes


def take_columns(choice: Choice, hints: Hints, asker: Questions) -> Columns:
    table, notes = choice.table, list(choice.table.notes)
    if table.fixed and (hints.columns or hints.units):
        notes.append("the format says what its columns and units are, so those given are not used")
        hints = replace(hints, columns={}, units={})
    chosen = {}
    for quantity, (first, *others) in choice.claims.items():
        rivals = [each for each in others if not _agree(table, first, each)]
        if rivals and quantity.dispensable:
            notes.append(f"several columns could be the {quantity.key}; `columns:` chooses one")
            continue
        if rivals:
            both = " and ".join(map(choice.title, [first, *rivals]))
            asker.ask(
                f"{both} could each be the {quantity.key}", columns={quantity.key: f"{first + 1}"}
            )
        chosen[quantity] = first
    used = [index for quantity, index in chosen.items() if not quantity.dispensable]
    lines = _whole_rows(table, used, notes)
    columns = Columns(choice, hints, asker, np.array(lines, dtype=np.int64), notes)
    mark = hints.decimal or _decimal_mark(columns, used)
    for quantity, index in chosen.items():
        try:
            columns.found[quantity] = _column(columns, quantity, index, mark)
        except InputError as error:
            if not quantity.dispensable or quantity.key in hints.columns:
                raise
            notes.append(f"took no {quantity.key}: {error}")
    if mark == "comma":
        notes.append("commas are decimal marks")
    return columns


def read_dates(columns: Columns, index: int, dates: list[str]) -> Floats:
    """The midnight that starts each date, as POSIX time; NaN if it is no date."""
    orders = [columns.hints.dates] if columns.hints.dates else times.possible_orders(dates)
    if len(orders) > 1:
        date = next(filter(None, dates))
        readings = (
            f"{times.show(times.midnight_s(date, each) or 0)[:10]} ({each})" for each in orders
        )
        question = f"in {columns.choice.title(index)}, {date} may be {' or '.join(readings)}"
        columns.asker.ask(question, dates=orders[0])
    return np.array([times.midnight_s(each, orders[0]) if each else None for each in dates], float)


def _agree(table: Table, one: int, other: int) -> bool:
    """Two columns that say the same, in whatever spelling, are no choice."""
    pairs = zip(table.cells(one), table.cells(other), strict=True)
    return all(a == b or abs(numbers.roughly(a) - numbers.roughly(b)) == 0 for a, b in pairs)


def _whole_rows(table: Table, used: list[int], notes: list[str]) -> list[int]:
    width, last = table.width, next(reversed(table.rows))
    lines: list[int] = []
    text = []
    for line, cells in table.rows.items():
        short, long = len(cells) < width, any(cells[width:])
        if short and line == last and lines and len(cells) < len(table.rows[lines[-1]]):
            notes.append(f"set aside {table.describe([line])}: the last row is cut short")
        elif long or (short and (table.separator == WHITESPACE or len(cells) <= max(used))):
            raise InputError(
                f"{table.where(line)}: {len(cells)} cells, where the rows above have {width}. "
                "Give every row a value (or NaN) in every column"
            )
        elif lines and all(numbers.is_word(cells[column]) for column in used):
            text.append(line)
        else:
            lines.append(line)
    if text:
        notes.append(f"set aside {table.describe(text)}: text, not numbers")
    return lines


def _decimal_mark(columns: Columns, used: list[int]) -> numbers.DecimalMark:
    table = columns.choice.table
    if table.separator is None:
        return "point"
    wanted = [cell for index in used for cell in columns.cells(index)]
    every = (cell for cells in table.rows.values() for cell in cells)
    if mark := numbers.decimal_mark(wanted) or numbers.decimal_mark(every):
        return mark
    # Semicolons come from the countries where a point may group digits.
    doubtful = ",." if table.separator == ";" else ","
    for place, cell in enumerate(wanted):
        if any(each in cell for each in doubtful) and not times.parse_moment(cell):
            mark = "comma" if table.separator == ";" and "," in cell else "point"
            columns.asker.ask(
                f"in {cell!r} on line {columns.lines[place % len(columns.lines)]}, the mark could "
                "be a decimal mark or group thousands. Is the decimal mark a point or a comma",
                decimal=mark,
            )
            return mark
    return "point"


def _column(columns: Columns, quantity: Quantity, index: int, mark: numbers.DecimalMark) -> Column:
    cells, title = columns.cells(index), columns.choice.title(index)
    given = columns.hints.units.get(quantity.key)
    match = quantities.unit_in(quantity, columns.choice.meant[index], given)
    first = next((cell for cell in cells if numbers.is_value(cell)), "")
    if quantity is quantities.TIME and times.parse_moment(first):
        return _times(columns, Column(index, title, match.unit, np.empty(0)), cells)
    values, unit, sizes = [], match.unit, {"": 1.0}
    for row, cell in enumerate(cells):
        text, word = numbers.split_unit(cell)
        if word not in sizes and (own := quantities.unit_of(quantity, word, beside_a_number=True)):
            unit = unit or (own if own.size > 0 else Unit("deg", 1))
            sizes[word] = own.size / unit.size
        value = numbers.parse(text, mark) if word in sizes else None
        if value is None:
            raise InputError(
                f"{columns.where(row)}: {cell[:40]!r} in {title} is not a number with a decimal "
                f"{mark}. Correct it, or write NaN for a missing value"
            )
        values.append(math.nan if numbers.is_fill_value(value) else value * sizes[word])
    if match.strange_unit and not unit:
        problem = f"{match.strange_unit!r} is not a known unit for {title}"
        if quantity.dispensable and not given:
            raise InputError(problem)
        name, size = next(iter(quantity.units.items()))
        unit, known = Unit(name, size), ", ".join(quantity.units)
        advice = f"If it is the {quantity.key} at all, give one of {known}"
        columns.asker.ask(f"{problem}. {advice}", units={quantity.key: "UNIT"})
    raw = np.array(values, dtype=np.float64)
    if match.logarithmic:
        columns.found[quantity] = Column(index, title, Unit("", 1), raw)
        columns.require(quantity, ~(raw > 30), "a logarithm")
        raw = np.where(raw == -1, np.nan, 10**raw)
    return Column(index, title, unit, raw, match.logarithmic)


def _times(columns: Columns, column: Column, cells: list[str]) -> Column:
    moments = [times.parse_moment(cell) for cell in cells]
    dates = [each.date if each else "" for each in moments]
    seconds = np.array([each and (each.seconds or 0) for each in moments], dtype=np.float64)
    given = [each for each in moments if each]
    if 2 * sum(map(bool, dates)) > len(given):
        column.raw, column.unit = read_dates(columns, column.index, dates) + seconds, DATES
    elif all(each.two_parts for each in given):
        column.raw = seconds / 60
        stated = [each for each in TWO_PARTS if column.unit and column.unit.size == each.size]
        column.options = stated or (TWO_PARTS[:1] if (column.raw % 1 > 0).any() else TWO_PARTS)
        column.unit = column.options[0] if len(column.options) == 1 else None
    else:
        column.raw = np.where([bool(each) for each in dates], np.nan, seconds)
        column.unit = TIMES_OF_DAY
    for row in np.flatnonzero(np.isnan(column.raw)):
        if not numbers.is_fill(cells[row]):
            raise InputError(
                f"{columns.where(row)}: {cells[row][:40]!r} in {column.title} is not a time like "
                "the others. Correct it, or write all like 2020-06-21T17:00:00"
            )
    return column
