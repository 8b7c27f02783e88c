"""Finds the cells of Fortran-style rows, whose columns may touch or be blank."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

from emulator.tables import numbers

_FIGURES = re.compile(r" *[-+.\d*](?:[-+.\d *]|[eEdD](?=[-+\d])|NaN)*+")
_WORD = re.compile(r"\S+")
# No number has a second point, so a minus sign that leads to one starts the next number.
_NEXT_NEGATIVE = re.compile(r"(\.\d*+(?:[eEdD][+-]?\d++)?)(?=-\d*+\.)")


def fixed_cells(lines: list[str]) -> dict[int, list[str]]:
    """The cells of each line, by its index, that splitting at spaces would get wrong."""
    cells = {}
    for run in _runs(lines):
        rows = [lines[index].rstrip() for index in run]
        header = lines[run[0] - 1] if run[0] else ""
        aligned = _aligned(rows, header) or _aligned(rows[:-1], header)  # the last may be cut
        parted = aligned + [_NEXT_NEGATIVE.sub(r"\1 ", row).split() for row in rows[len(aligned) :]]
        for index, row, each in zip(run, rows, parted, strict=True):
            if len(each) != len(row.split()):
                cells[index] = each
    return cells


def _runs(lines: list[str]) -> Iterator[list[int]]:
    for figures, run in groupby(range(len(lines)), lambda i: bool(_FIGURES.fullmatch(lines[i]))):
        if figures:
            yield list(run)


def _aligned(rows: list[str], header: str) -> list[list[str]]:
    """Right-aligned columns end wherever any row, or else a header that fits them, has a gap."""
    if len(rows) < 2 or len(set(map(len, rows))) > 1:
        return []
    ends = {word.end() for row in rows for word in _WORD.finditer(row)}
    named = {word.end() for word in _WORD.finditer(header)}
    for bounds in (named, ends) if named > ends else (ends,):
        if all(len(row.split()) == len(bounds) for row in rows):
            return []
        spans = list(pairwise([0, *sorted(bounds)]))
        fields = [[row[start:end].lstrip() for start, end in spans] for row in rows]
        clean = not any(" " in each or numbers.is_word(each) for row in fields for each in row)
        # A header may part digits that always touch, but it does not make empty columns.
        if clean and (bounds is ends or all(map(all, fields))):
            return fields
    return []
