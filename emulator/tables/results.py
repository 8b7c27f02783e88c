"""Streams the rows of a file of estimates or truth: our JSON Lines or CSV, or a team's own table.

A file of any length takes flat memory: its first lines settle how the rest are read.
"""

import codecs
import json
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from emulator.support.errors import InputError, reason
from emulator.tables import numbers, quantities, times
from emulator.tables.grid import WHITESPACE, cells_of, tidy
from emulator.tables.plain import SUMMARY
from emulator.tables.result_columns import QUANTITIES, UNSTATED, Column, choose_columns, find_header
from emulator.tables.table import Hints
from emulator.tables.text import MOST_LINE_CHARACTERS, MOST_LINES, plain_characters, read_text

_WHOLE_BYTES = 2**22
_HEAD_LINES = 1000

Line = tuple[int, str]


class Result(NamedTuple):
    """In seconds, m⁻³, nT and s⁻¹. Its fields after the first are the keys of QUANTITIES."""

    line: int
    time: float | None
    sweep: float | None
    probe: float | None
    density: float | None
    sigma: float | None
    field: float | None
    collision_rate: float | None
    boot: float | None
    stamped_time: float | None
    status: str | None


class Results:
    """`notes` says how the file was read, and is complete once its rows have been."""

    def __init__(self, path: Path, hints: Hints) -> None:
        self.path, self.notes, self._mark = path, list[str](), hints.decimal
        self._bytes, self._dates = 0, hints.dates
        lines = (each for each in enumerate(tidy(self._lines()), 1) if each[1].strip())
        head = list(islice(lines, _HEAD_LINES))
        if not head:
            raise InputError(f"{path}: it is empty")
        if head[0][1].lstrip().startswith("{"):
            labels = list(self._object(*head[0]))
            self.columns = choose_columns(path, labels, hints, self.notes)
            self._mark, self._cells = "point", self._json_cells(chain(head, lines), labels)
            return
        after, separator, labels = find_header(path, [text for _, text in head], hints)
        self.columns = choose_columns(path, labels, hints, self.notes)
        self._doubtful = ",." if separator == ";" else ","
        first_rows = [cells_of(text, separator) for _, text in head[after:]]
        self._mark = self._mark or numbers.decimal_mark(chain.from_iterable(first_rows))
        if time := self.columns.get("time"):
            self._settle_time(
                time, [row[time.index] for row in first_rows if len(row) > time.index]
            )
        self._cells = self._table_cells(chain(head[after:], lines), separator, labels)

    def rows(self, progress: Callable[[float], None]) -> Iterator[Result]:
        """`progress` is told about how many bytes have been read."""
        columns = [self.columns.get(key) for key in QUANTITIES if key != "status"]
        status = self.columns.get("status")
        relative = "sigma" in self.columns and self.columns["sigma"].unit.name == "%"
        for count, (line, cells) in enumerate(self._cells):
            if count % 1000 == 0:
                progress(self._bytes)
            values = [each and self._number(line, cells[each.index], each) for each in columns]
            row = Result._make([line, *values, (status and _word(cells[status.index])) or None])
            if relative and row.sigma is not None:
                row = row._replace(sigma=row.density and row.sigma * row.density)
            yield row

    def _settle_time(self, column: Column, cells: list[str]) -> None:
        """The order of its dates, or the unit of its numbers if they can only count from one."""
        dates = [each.date for each in map(times.parse_moment, cells) if each]
        orders = [self._dates] if self._dates else times.possible_orders(dates)
        if len(orders) > 1:
            raise InputError(
                f"{self.path}: the date {next(filter(None, dates))} can be read in more than one "
                f"way. Add --dates {' or --dates '.join(orders)}"
            )
        self._dates = orders[0]
        values = sorted({each for each in map(numbers.roughly, cells) if each > 0})
        if column.unit is not UNSTATED or dates or len(values) < 2:
            return
        # No probe sweeps twice in the 50 µs that would be the step, if those were seconds.
        days = 25_569 < values[0] < 73_050 and values[1] - values[0] < 5e-5
        if days or 1e11 < values[0] < 1e13:
            unit = quantities.EPOCHS["excel"] if days else quantities.Unit("ms", 1e-3)
            self.columns["time"] = replace(column, unit=unit)
            self.notes.append(f"the times are taken for {'day numbers' if days else 'POSIX ms'}")

    def _lines(self) -> Iterator[str]:
        path = self.path
        try:
            if not path.is_file() or path.stat().st_size <= _WHOLE_BYTES:
                yield from read_text(path, _WHOLE_BYTES).split("\n")
                return
            with path.open("rb") as raw:
                wide = raw.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            blanks = 0
            with path.open(encoding="utf-16" if wide else "utf-8-sig", errors="replace") as file:
                while line := file.readline(MOST_LINE_CHARACTERS + 1):
                    if "\0" in line or len(line) > MOST_LINE_CHARACTERS:
                        raise InputError(f"{path}: not lines of text. Save it as CSV, in UTF-8")
                    if (blanks := blanks + 1 if line.isspace() else 0) > MOST_LINES:
                        raise InputError(f"{path}: over {MOST_LINES:,} empty lines; remove them")
                    self._bytes += len(line) * (1 + wide)
                    yield plain_characters(line.rstrip("\n"))
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {reason(error)}") from error

    def _object(self, line: int, text: str) -> dict[str, Any]:
        try:
            if isinstance(found := json.loads(text), dict):
                return found
        except (ValueError, RecursionError):
            pass
        raise InputError(f"{self.path}:{line}: not one whole JSON object. Correct or delete it")

    def _json_cells(
        self, lines: Iterator[Line], labels: list[str]
    ) -> Iterator[tuple[int, list[str]]]:
        used = {labels[each.index] for each in self.columns.values()}
        for line, text in lines:
            found = self._object(line, text)
            values = (found.get(label) if label in used else None for label in labels)
            yield line, ["" if each is None else str(each) for each in values]

    def _table_cells(
        self, lines: Iterator[Line], separator: str, labels: list[str]
    ) -> Iterator[tuple[int, list[str]]]:
        used = [each.index for key, each in self.columns.items() if key != "status"]
        texts, first_text, width = 0, 0, len(labels)
        for line, text in lines:
            plain = text[0].isdigit() and '"' not in text and "#" not in text
            if plain and separator != WHITESPACE:
                cells = [each.strip() for each in text.split(separator)]
            else:
                cells = cells_of(text, separator)
            while len(cells) > width and not cells[-1]:
                cells.pop()
            if not any(cells):
                continue
            wanted = [cells[i] for i in used if i < len(cells)] if not plain else []
            total = not plain and SUMMARY.fullmatch(cells[0]) and 0 in used
            if total or not (plain or any(map(numbers.is_value, wanted))):
                texts, first_text = texts + 1, first_text or line
            elif len(cells) != width:
                raise InputError(
                    f"{self.path}:{line}: {len(cells)} cells, where the header has {width}. "
                    "Give every row a value (or NaN) in every column"
                )
            else:
                yield line, cells
        if texts:
            self.notes.append(f"set aside {texts} lines of text, the first at line {first_text}")

    def _number(self, line: int, cell: str, column: Column) -> float | None:
        if not cell:
            return None
        if self._mark is None and any(each in cell for each in self._doubtful):
            self._mark = numbers.decimal_mark([cell])
            if self._mark is None and numbers.parse(cell, "point") is not None:
                raise InputError(
                    f"{self.path}:{line}: in {cell!r} the mark could be a decimal mark or group "
                    "thousands. Add --decimal point or --decimal comma"
                )
        value, unit = numbers.parse(cell, self._mark or "point"), column.unit
        if value is None:
            if column.key == "time" and (stamp := times.parse_stamp(cell, self._dates)) is not None:
                return stamp
            text, word = numbers.split_unit(cell)
            if (own := quantities.unit_of(QUANTITIES[column.key], word)) and own.size == unit.size:
                value = numbers.parse(text, self._mark or "point")
        if value is not None:
            if numbers.is_fill_value(value):
                return None
            size = 10 ** min(value, 30) if column.logarithmic else value
            return size * unit.size + (unit.epoch_s or 0)
        kind = " or a date and time" if column.key == "time" else ""
        raise InputError(
            f"{self.path}:{line}: {cell[:40]!r} under {column.label!r} is not a number with a "
            f"decimal {self._mark or 'point'}{kind}. Correct it, or write NaN for a missing value"
        )


def _word(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).lower().rstrip(".")
