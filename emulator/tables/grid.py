"""Splits a file's lines into cells, and tells the rows of numbers from the text around them."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from emulator.tables import numbers, times
from emulator.tables.fixed_width import fixed_cells

WHITESPACE = " "
SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_COMMENT = re.compile(r"\s*(?:[#!%]+|//)")
_TRAILING_COMMENT = re.compile(r"\s(?:[#!%]|//)\s.*|\s#(?!N/A|[A-Z/0]+[!?]).*")
WORD_OR_TIME = re.compile(rf"-?\d*\.\d+(?!\S)|{times.ANY}(?!\S)|\S+", re.ASCII)
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t]) ?"(?:[^"]|"")*+$')
_CLOSING_QUOTE = re.compile(r'(?:[^"]|"")*+"(?:[,;\t]|$)')
_UNSEEN = re.compile(r"\x1b\[[\d;]*m|^\s*(?:```|~~~)\w*\s*$")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20}
_SAMPLE_LINES, _LINES_IN_A_CELL = 400, 20


@dataclass(frozen=True)
class Grid:
    path: Path
    lines: list[str]
    separator: str
    fixed: dict[int, list[str]] = field(default_factory=dict)
    """The cells of lines whose columns touch."""

    def cells(self, index: int) -> list[str]:
        """The cells of a line; none if it is a comment."""
        return self.fixed.get(index) or cells_of(self.lines[index], self.separator)

    def is_row(self, index: int) -> bool:
        """Whether a line is mostly numbers."""
        cells = self.cells(index)
        values, words = sum(map(numbers.is_value, cells)), sum(map(numbers.is_word, cells))
        pair = len(cells) == 2 and numbers.is_value(cells[0])
        return len(cells) > 1 and values > 0 and (values > words or values > 1 or pair)


def make_grid(path: Path, text: str) -> Grid:
    lines = list(tidy(text.split("\n")))
    filled = [line for line in lines if line.strip()]
    sample = filled[:: 1 + len(filled) // _SAMPLE_LINES]
    scores = {separator: _score(sample, separator) for separator in SEPARATORS}
    # Spaces split prose and tabbed rows too, so a real separator wins unless it is clearly worse.
    least = 0.7 * max(scores.values())
    separator = next((each for each in SEPARATORS if scores[each] > least), WHITESPACE)
    return Grid(path, lines, separator, fixed_cells(lines) if separator == WHITESPACE else {})


def tidy(lines: Iterable[str]) -> Iterator[str]:
    """As many lines, without what pasting adds, and with each quoted cell on one of them."""
    source, ahead = map(_plain, lines), deque[str]()
    while (line := ahead.popleft() if ahead else next(source, None)) is not None:
        if line.count('"') % 2 and _OPEN_QUOTE.search(line):
            ahead.extend(islice(source, _LINES_IN_A_CELL - len(ahead)))
            last = next((i for i, each in enumerate(ahead) if '"' in each), None)
            if last is not None and _CLOSING_QUOTE.match(ahead[last]):
                joined = " ".join([line, *(ahead.popleft() for _ in range(last + 1))])
                again = joined.count('"') % 2 and len(joined) < 10_000
                ahead.extendleft([""] * (last + 1 - bool(again)) + [joined] * bool(again))
                line = "" if again else joined
        yield line


def uncomment(line: str) -> str:
    """The line with its comment mark blanked out, so that its words keep their columns."""
    mark = _COMMENT.match(line)
    return " " * mark.end() + line[mark.end() :] if mark else line


def split(line: str, separator: str) -> list[str]:
    if '"' in line:
        text = " ".join(line.split()) if separator == WHITESPACE else line
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    elif separator == WHITESPACE and ":" in line:
        cells = WORD_OR_TIME.findall(line)
    else:
        cells = line.split(None if separator == WHITESPACE else separator)
    return [cell.strip() for cell in cells]


def cells_of(line: str, separator: str) -> list[str]:
    if _COMMENT.match(line) and not re.match(numbers.SPREADSHEET_ERROR, line.lstrip()):
        return []
    return split(_TRAILING_COMMENT.sub("", line), separator)


def _plain(line: str) -> str:
    line = line if line.isascii() else line.translate(_FULL_WIDTH)
    return _UNSEEN.sub("", line) if "\x1b" in line or "``" in line or "~~" in line else line


def _score(sample: list[str], separator: str) -> float:
    """How many of the lines this separator turns into numbers, and how cleanly."""
    score = 0.0
    for line in sample:
        cells = cells_of(line, separator)
        values = sum(map(numbers.is_value, cells))
        if values > 1:
            clean = (values + sum(map(numbers.is_fill, cells))) / len(cells)
            score += clean**3
    return score
