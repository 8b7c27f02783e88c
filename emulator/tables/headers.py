"""The ways in which the text above a table may label its columns."""

import re
from collections.abc import Iterator

from emulator.tables import numbers
from emulator.tables.grid import WHITESPACE, WORD_OR_TIME, Grid, split, uncomment

_LINES_SEARCHED, _ROOM_FOR_A_LABEL = 12, 200
_LEGEND = re.compile(r"\s*(?:col(?:umn)?\.?\s*)?[(\[]?(\d{1,3})\s*[-.:=)\]\s]\s*([^\d\s].*)", re.I)
_LEAD_IN = re.compile(r"\s*(?:columns?|fields?|variables?)\s*[:=]", re.I)
_DATE_AND_TIME = re.compile(r"(?<!\S)date\S*\s+(?=time|ut)", re.IGNORECASE)
_LABEL_WITH_UNIT = re.compile(r"[^\s(\[]+(?:\s*[(\[][^)\]]{0,200}[)\]])?|[(\[][^)\]]{0,200}[)\]]")


def labelings(grid: Grid, first_row: int, top: int, width: int) -> Iterator[list[str]]:
    """Each reading of the lines from `top` to `first_row` that gives `width` labels.

    The likeliest comes first, and one that uses a line of units before one that ignores it.
    """
    above = [uncomment(line) for line in grid.lines[top:first_row]]
    near = [line for line in above if re.search(r"[^\W_]", line)][-_LINES_SEARCHED:]
    # A date and a time with a space between are one cell, but may have a label each.
    near = [_DATE_AND_TIME.sub("date_", line) for line in near] if _joins(grid, first_row) else near
    # R numbers its rows, in a column that has no label.
    names = split(near[-1], grid.separator) if near else []
    if len(names) == width - 1 and re.match(r'"1"[ \t,;][^"]', grid.lines[first_row]):
        yield ["", *names]
    for index in reversed(range(len(near))):
        lower = labels_of(near[index], grid.separator, width)
        upper = labels_of(near[index - 1], grid.separator, width) if index else None
        if upper and lower:
            both = [_joined(*each) for each in zip(upper, lower, strict=True)]
            # A title, or a row of group names, is no part of the names that it stands above.
            title = 2 * upper.count("") >= width or (
                grid.separator in near[index] and grid.separator not in near[index - 1]
            )
            yield from (lower, both) if title else (both, lower)
        elif lower:
            yield lower
        if grid.separator == WHITESPACE and index == len(near) - 1 and first_row not in grid.fixed:
            yield _by_position(near[-2:], grid.lines[first_row], width)
            yield _by_position(near[-1:], grid.lines[first_row], width)
    legend = {int(entry[1]): entry[2] for line in above if (entry := _LEGEND.fullmatch(line))}
    for first in (0, 1):
        if all(first + column in legend for column in range(width)):
            yield [legend[first + column].strip(" \t,;") for column in range(width)]
            break


def _joins(grid: Grid, row: int) -> bool:
    return grid.separator == WHITESPACE and any(" " in cell for cell in grid.cells(row))


def _joined(name: str, unit: str) -> str:
    """A row of units may repeat what the name says, or have a dash for none."""
    said = unit.strip("-()[] ")
    return (
        name if not said or f"({said})" in name or f"[{said}]" in name else f"{name} {unit}".strip()
    )


def labels_of(line: str, separator: str, width: int) -> list[str] | None:
    """The line as `width` labels, if it can be split so."""
    if len(line) > _ROOM_FOR_A_LABEL * (width + 10):
        return None
    line = _LEAD_IN.sub("", line, count=1) if _LEAD_IN.match(line) else line
    readings = [
        split(line, separator),
        _LABEL_WITH_UNIT.findall(line),
        re.split(r"\t|\s{2,}", line.strip()),
        *(split(line, other) for other in ",;"),
    ]
    if separator == WHITESPACE and re.search(r"[^\s)\]]\s[(\[]", line):
        del readings[0]  # a unit in brackets belongs to the name before it
    elif separator != WHITESPACE and len(readings[0]) > 1:
        # A spreadsheet's rows and header may differ in their empty cells at the end.
        cells = readings[0]
        while len(cells) > width and not cells[-1]:
            cells.pop()
        readings = [cells + [""] * (len(cells) == width - 1 and separator in line.strip())]
    labels = next((each for each in readings if len(each) == width), None)
    return None if labels is None or not any(map(numbers.is_word, labels)) else labels


def _by_position(lines: list[str], row: str, width: int) -> list[str]:
    """Labels from the words that stand above each column of a fixed-width table."""
    spans = [cell.span() for cell in WORD_OR_TIME.finditer(row.expandtabs())][:width]
    if len(spans) < width:
        return [""] * width
    words: list[list[str]] = [[] for _ in spans]
    for line in lines:
        for word in re.finditer(r"\S+", line.expandtabs()):
            under = [i for i, (a, b) in enumerate(spans) if a < word.end() and word.start() < b]
            if len(under) > 1:
                return [""] * width
            if under:
                words[under[0]].append(word[0])
    return [" ".join(each) for each in words]
