"""Finds the tables in a text: where each starts and ends, and what is written above it."""

import re
from dataclasses import dataclass, field
from itertools import islice

from emulator.support.errors import InputError
from emulator.tables import numbers, quantities
from emulator.tables.grid import WHITESPACE, Grid, uncomment
from emulator.tables.headers import labelings, labels_of
from emulator.tables.table import Table, describe_lines

MOST_TABLES, MOST_COLUMNS = 10_000, 2000
SUMMARY = re.compile(r"(grand )?totals?:?|(sum|mean|average|median|min|max|count):?", re.I)
_LETTERS = re.compile(r"[^\W\d_]+")


@dataclass
class _Block:
    top: int
    """The first line of the text above it."""
    first: int
    width: int
    key: int
    """The first column that holds a value."""
    headers: list[list[str]]
    rows: dict[int, list[str]] = field(default_factory=dict)
    text: list[int] = field(default_factory=list)

    def fits(self, cells: list[str]) -> bool:
        return len(cells) >= self.width and not any(cells[self.width :])

    def has_label(self, word: str) -> bool:
        return _stem(word) in {_stem(each) for header in self.headers[:2] for each in header}


def find_tables(grid: Grid, name: str = "") -> list[Table]:
    blocks: list[_Block] = []
    gap: list[int] = []
    for index in range(len(grid.lines)):
        cells, block = grid.cells(index), blocks[-1] if blocks else None
        if not any(cells) or not _is_row(grid, index, cells, block, bool(gap)):
            gap.append(index)
            continue
        if block is None or _starts_anew(grid, index, cells, block, gap):
            if len(blocks) == MOST_TABLES or len(cells) > MOST_COLUMNS:
                raise InputError(
                    f"{grid.path}:{index + 1}: past the limit of {MOST_TABLES:,} tables in a "
                    f"file, or {MOST_COLUMNS:,} columns in a table. Keep only what is needed"
                )
            # A row or two may be only figures in a header, so the header can be above them.
            top = index - len(gap) if block is None or len(block.rows) > 2 else block.top
            top = max(top, index - 500)
            key = next(i for i, cell in enumerate(cells) if numbers.is_value(cell))
            block = _Block(top, index, len(cells), key, _headers(grid, top, index, len(cells)))
            blocks.append(block)
        else:
            block.text += [i + 1 for i in gap if any(grid.cells(i))]
        block.rows[index + 1], gap = cells, []
    if blocks:
        blocks[-1].text += [i + 1 for i in gap if any(grid.cells(i))]
    return [_table(grid, each, name) for each in blocks]


def _table(grid: Grid, block: _Block, name: str) -> Table:
    headers, widest = block.headers, max(map(len, block.rows.values()))
    if grid.separator != WHITESPACE and block.width < widest <= MOST_COLUMNS:
        # Some programs leave out the empty cells at the end of a row.
        headers = _headers(grid, block.top, block.first, widest) or headers
    notes = [f"set aside {describe_lines(block.text)}: text, not numbers"] if block.text else []
    above = [line for line in grid.lines[block.top : block.first] if line.strip()]
    return Table(grid.path, headers, block.rows, name, notes, above, grid.separator)


def _headers(grid: Grid, top: int, first: int, width: int) -> list[list[str]]:
    return [each for each in labelings(grid, first, top, width) if any(each)]


def _stem(label: str) -> str:
    return next(iter(_LETTERS.findall(label.lower())), "")


def _is_numeric(grid: Grid, index: int) -> bool:
    cells = [cell for cell in grid.cells(index) if not numbers.is_fill(cell)]
    values = sum(map(numbers.is_value, cells))
    mostly = grid.separator != WHITESPACE or 2 * values > len(cells)
    return mostly and (values > 1 or values == len(cells)) and grid.is_row(index)


def _next_row(grid: Grid, index: int) -> list[str]:
    ahead = range(index + 1, min(index + 6, len(grid.lines)))
    return next((grid.cells(i) for i in ahead if _is_numeric(grid, i)), [])


def _is_row(grid: Grid, index: int, cells: list[str], block: _Block | None, gap: bool) -> bool:
    lead = cells[block.key] if block and block.key < len(cells) else ""
    if block and not gap and block.fits(cells) and numbers.is_value(lead):
        return True
    if all(cell.strip("()[]") == str(number) for number, cell in enumerate(cells, 1)):
        return False  # a header's row of column numbers
    if block is None and any(quantities.match(each, cells[0]) for each in quantities.ALL):
        return False  # a header whose other labels are figures, such as hours
    if block is None or not numbers.is_word(lead):
        inside = block and block.fits(cells) and numbers.is_value(lead) and len(block.rows) > 2
        return bool(inside) or _is_numeric(grid, index)
    # A word where a number belongs: a total, a header with figures in it, or a damaged row.
    if SUMMARY.fullmatch(lead) or not grid.is_row(index):
        return False
    following = _next_row(grid, index)
    if len(following) == len(cells) > block.key and numbers.is_word(following[block.key]):
        return _is_numeric(grid, index)
    named = not re.search(r"\d", lead) and block.has_label(lead)
    return not named and not gap and block.fits(cells) and block.fits(following)


def _starts_anew(grid: Grid, index: int, cells: list[str], block: _Block, gap: list[int]) -> bool:
    fits = block.fits(cells)
    if fits and not gap:
        return False
    worded = [grid.lines[i] for i in gap[-12:] if _LETTERS.search(grid.lines[i])]
    readings = (labels_of(uncomment(line), grid.separator, len(cells)) for line in worded[::-1])
    headers = list(filter(None, islice(readings, 3)))
    if not fits:
        following = _next_row(grid, index)
        if block.fits(following) and not headers:
            return False
        if not gap:
            lone = grid.separator == WHITESPACE and len(block.rows) == 1
            return lone and len(following) == len(cells)
        return grid.separator == WHITESPACE or bool(headers) or len(block.rows) <= 2
    if not block.headers or not headers:
        return not block.headers and bool(worded) and (bool(headers) or len(block.rows) <= 2)
    if headers[0] in block.headers or (len(headers) > 1 and headers[1] in block.headers):
        return _restarts(block, cells)  # otherwise it is the header of a new page
    preamble = len(block.rows) <= 2 and any(map(any, map(grid.cells, gap)))
    return preamble or any(map(_names_quantities, headers)) or _restarts(block, cells)


def _names_quantities(labels: list[str]) -> bool:
    return (
        sum(any(quantities.match(each, label) for each in quantities.ALL) for label in labels) > 1
    )


def _restarts(block: _Block, cells: list[str]) -> bool:
    """Whether the first column that runs one way is back nearer to where it began."""
    rows = list(block.rows.values())
    for column in zip(rows[0], rows[len(rows) // 2], rows[-1], cells, strict=False):
        first, middle, last, new = map(numbers.roughly, column)
        if first < middle <= last or first > middle >= last:
            return abs(new - first) < abs(new - last)
    return False
