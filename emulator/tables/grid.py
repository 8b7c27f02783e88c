"""Splits a file's lines into cells, and tells the rows of numbers from the text around them."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from emulator.support.errors import InputError
from emulator.tables import numbers
from emulator.tables.text import read_text

MOST_BYTES = 64 * 2**20

WHITESPACE = " "
SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_COMMENT = re.compile(r"\s*(?:[#!%]+|//)")
_TRAILING_COMMENT = re.compile(r"\s(?:[#!%]|//)\s.*|\s#(?!N/A|[A-Z/0]+[!?]).*")
_SAMPLE_LINES = 400


@dataclass(frozen=True)
class Grid:
    path: Path
    lines: list[str]
    separator: str

    def cells(self, index: int) -> list[str]:
        """The cells of a line; none if it is a comment."""
        return _cells(self.lines[index], self.separator)

    def is_row(self, index: int) -> bool:
        """Whether a line is mostly numbers."""
        return _is_row(self.cells(index))

    def where(self, index: int) -> str:
        return f"{self.path}:{index + 1}"


def read_grid(path: Path) -> Grid:
    lines = read_text(path, MOST_BYTES).split("\n")
    filled = [line for line in lines if line.strip()]
    sample = filled[:: 1 + len(filled) // _SAMPLE_LINES]
    scores = {separator: _score(sample, separator) for separator in SEPARATORS}
    best = max(scores.values())
    if best == 0:
        fix = "a table needs two columns or more"
        if any(map(numbers.CLOCK.search, sample[len(sample) // 2 :])):
            fix += f". {numbers.TIME_ADVICE}"
        raise InputError(f"{path}: found no rows of numbers; {fix}")
    # Spaces split prose and tabbed rows too, so a real separator wins unless it is clearly worse.
    return Grid(path, lines, next(each for each in SEPARATORS if scores[each] >= 0.7 * best))


def uncomment(line: str) -> str:
    """The line with its comment mark blanked out, so that its words keep their columns."""
    mark = _COMMENT.match(line)
    return " " * mark.end() + line[mark.end() :] if mark else line


def split(line: str, separator: str) -> list[str]:
    if '"' in line:
        text = " ".join(line.split()) if separator == WHITESPACE else line
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    else:
        cells = line.split(None if separator == WHITESPACE else separator)
    return [cell.strip() for cell in cells]


def _cells(line: str, separator: str) -> list[str]:
    if _COMMENT.match(line) and not re.match(numbers.SPREADSHEET_ERROR, line.lstrip()):
        return []
    return split(_TRAILING_COMMENT.sub("", line), separator)


def _is_row(cells: list[str]) -> bool:
    values = words = 0
    for cell in cells:
        if numbers.is_value(cell):
            values += 1
        elif not numbers.is_fill(cell):
            words += 1
    pair = len(cells) == 2 and numbers.is_value(cells[0])
    return len(cells) > 1 and values > 0 and (values > words or values > 1 or pair)


def _score(sample: list[str], separator: str) -> float:
    """How many of the lines this separator turns into numbers, and how cleanly."""
    score = 0.0
    for line in sample:
        cells = _cells(line, separator)
        values = sum(map(numbers.is_value, cells))
        if values > 1:
            clean = (values + sum(map(numbers.is_fill, cells))) / len(cells)
            score += clean**3
    return score
