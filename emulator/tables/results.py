"""Streams the rows of a file of estimates or truth: our JSON Lines or CSV, or a team's own table.

A file of any length takes flat memory: its first lines settle how the rest are read.
"""

import codecs
import json
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from emulator.support.errors import InputError, reason
from emulator.tables import numbers
from emulator.tables.columns import Hints
from emulator.tables.grid import Grid, split
from emulator.tables.result_columns import QUANTITIES, Column, choose_columns, find_header
from emulator.tables.text import MOST_LINE_CHARACTERS, MOST_LINES, read_text

_WHOLE_BYTES = 2**22
_HEAD_LINES = 1000
# Most cells are like this, and need none of the slow care for other spellings.
_PLAIN = re.compile(r"-?\d+(\.\d*)?([eE][+-]?\d\d?)?", re.ASCII)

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
    status: str | None


class Results:
    """`notes` says how the file was read, and is complete once its rows have been."""

    def __init__(self, path: Path, hints: Hints) -> None:
        self.path, self.notes, self._mark = path, list[str](), hints.decimal
        self._bytes = 0
        lines = (each for each in enumerate(self._lines(), 1) if each[1].strip())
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
        self._mark = self._mark or numbers.decimal_mark(
            cell for _, text in head[after:] for cell in split(text, separator)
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
            row = Result._make([line, *values, (status and cells[status.index].lower()) or None])
            if relative and row.sigma is not None:
                row = row._replace(sigma=row.density and row.sigma * row.density)
            yield row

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
                    yield line.rstrip("\n")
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
            if plain:
                cells = [each.strip() for each in text.split(separator.strip(" ") or None)]
            else:
                cells = Grid(self.path, [text], separator).cells(0)
            while len(cells) > width and not cells[-1]:
                cells.pop()
            if not any(cells):
                continue
            if not any(i < len(cells) and numbers.is_value(cells[i]) for i in used) and not plain:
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
        plain = self._mark != "comma" and _PLAIN.fullmatch(cell)
        value = float(cell) if plain else numbers.parse(cell, self._mark or "point")
        if value is not None:
            return None if numbers.is_fill_value(value) else value * column.unit.size
        if column.key == "time" and (stamp := numbers.parse_stamp(cell)) is not None:
            return stamp
        kind = " or an ISO 8601 time" if column.key == "time" else ""
        raise InputError(
            f"{self.path}:{line}: {cell[:40]!r} under {column.label!r} is not a number with a "
            f"decimal {self._mark or 'point'}{kind}. Correct it, or write NaN for a missing value"
        )
