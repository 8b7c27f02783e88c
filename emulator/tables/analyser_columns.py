"""Chooses the three columns of an analyser's table that make a sweep."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from emulator.support.errors import InputError
from emulator.tables.analyser_labels import meaning_of
from emulator.tables.grid import Grid
from emulator.tables.headers import labelings

# The best first: an impedance needs no reference, and two parts need no unit of angle.
PAIRS = (
    ("r", "x"),
    ("z", "phase"),
    ("z_db", "phase"),
    ("s11_re", "s11_im"),
    ("s11", "phase"),
    ("s11_db", "phase"),
)
PAIRS_IN_WORDS = ", ".join(" and ".join(pair) for pair in PAIRS)

_HEADER_LINES, _MOST_STARTS, _MOST_COLUMNS = 2000, 60, 200


class Choice(NamedTuple):
    first: int
    labels: list[str]
    columns: dict[str, int]
    """The frequency, then the two of a pair."""


def choose_columns(grid: Grid, given: Mapping[str, str], port: int) -> Choice:
    """The columns that are `given` by label or number, or else those that the header names."""
    headers = list(_headers(grid))
    for first, labels in headers:
        columns = _given(labels, given) if given else _named(grid, labels, port)
        if columns:
            return Choice(first, labels, columns)
    if not headers:
        raise InputError(
            f"{grid.path}: found no rows of three numbers or more. A sweep needs a frequency "
            "and both parts of the impedance or reflection; a magnitude alone is not enough"
        )
    first, labels = headers[0]
    heading = f"are headed {', '.join(map(repr, labels[:20]))}" if any(labels) else "have no header"
    if given:
        raise InputError(
            f"{grid.where(first)}: --columns does not name three different columns; the rows "
            f"from here {heading}. Give labels, or numbers from 1 to {len(labels)}"
        )
    raise InputError(
        f"{grid.where(first)}: cannot tell which columns hold the sweep; the rows from here "
        f"{heading}. Name or number them, as in --columns frequency=1,r=2,x=3. "
        f"The pairs are {PAIRS_IN_WORDS}"
    )


def _headers(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    """Each reading of the header above each run of rows; then those runs with no header."""
    lines = [i for i, line in enumerate(grid.lines[:_HEADER_LINES]) if line.strip()]
    widths = [len(grid.cells(i)) * grid.is_row(i) for i in lines]
    starts = [
        (line, width)
        for line, width, before in zip(lines, widths, [0, *widths], strict=False)
        if 3 <= width <= _MOST_COLUMNS and width != before
    ][:_MOST_STARTS]
    starts.sort(key=lambda start: -widths.count(start[1]))
    for first, _ in starts:
        yield from ((first, labels) for labels in labelings(grid, first) if any(labels))
    yield from ((first, [""] * width) for first, width in starts)


def _given(labels: list[str], given: Mapping[str, str]) -> dict[str, int] | None:
    plain = ["".join(label.lower().split()) for label in labels]
    columns = {}
    for key, wanted in given.items():
        if wanted in map(str, range(1, len(labels) + 1)):
            columns[key] = int(wanted) - 1
        elif plain.count(label := "".join(wanted.lower().split())) == 1:
            columns[key] = plain.index(label)
    return columns if len(set(columns.values())) == len(given) else None


def _named(grid: Grid, labels: list[str], port: int) -> dict[str, int] | None:
    meanings = [meaning_of(label) for label in labels]
    # A bare `Phase` belongs to the magnitude, if all the magnitudes are of one thing.
    sized = {each.of for each in meanings if each.part == "size"}
    only = sized.pop() if len(sized) == 1 else ""
    for pair in PAIRS:
        of = f"s{port}{port}" if pair[0].startswith("s") else "z"
        if of == "z" and port != 1:
            continue
        found: dict[str, list[int]] = {key: [] for key in ("frequency", *pair)}
        for index, each in enumerate(meanings):
            key = each.part
            if key != "frequency" and (each.of or (only if key == "phase" else "")) != of:
                continue
            stem = "z" if of == "z" else "s11"
            if key == "size":
                key = f"{stem}_db" if each.unit == "dB" else stem
            elif key in ("re", "im"):
                key = {"re": "r", "im": "x"}[key] if of == "z" else f"s11_{key}"
            found.get(key, []).append(index)
        if all(found.values()):
            for key, columns in found.items():
                if len(columns) > 1:
                    both = " and ".join(f"{i + 1} ({labels[i]!r})" for i in columns)
                    example = ",".join(f"{name}={each[0] + 1}" for name, each in found.items())
                    raise InputError(
                        f"{grid.path}: columns {both} could each be the {key}. "
                        f"Choose, as in --columns {example}"
                    )
            return {key: columns[0] for key, columns in found.items()}
    return None
