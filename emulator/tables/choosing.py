"""Chooses the tables that hold what is wanted, and the column of each quantity in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emulator.support.errors import InputError
from emulator.tables import dialects, numbers, quantities, time_parts
from emulator.tables.frames import earth_centred_columns
from emulator.tables.quantities import ALTITUDE, LATITUDE, LONGITUDE, TIME, Quantity
from emulator.tables.questions import Questions
from emulator.tables.table import Hints, Table

Groups = Sequence[Sequence[Quantity]]
"""One quantity is wanted from each group: the first that is found."""

# Labels of things that have an altitude's or a density's shape, and are neither.
_MISLEADING = re.compile(r"range|dist|radi|virt|press|temp|vel|speed|mass|\bln|['′]", re.IGNORECASE)


@dataclass(frozen=True)
class Choice:
    table: Table
    labels: list[str]
    meant: list[str]
    """The labels in standard words."""
    claims: dict[Quantity, list[int]]
    """More than one column is a question for the user."""

    def title(self, index: int) -> str:
        label = self.labels[index]
        return f"column {index + 1}" + (f" ({label!r})" if label else "")


def claims(
    quantity: Quantity, labels: list[str], hints: Hints, meant: list[str] | None = None
) -> list[int]:
    """The columns with the best claim to hold a quantity."""
    if wanted := hints.columns.get(quantity.key):
        if wanted in map(str, range(1, len(labels) + 1)):
            return [int(wanted) - 1]
        whole = [i for i, label in enumerate(labels) if _squeeze(label) == _squeeze(wanted)]
        return whole or [i for i, label in enumerate(labels) if label.startswith(f"{wanted} (")]
    matches = {i: quantities.match(quantity, label) for i, label in enumerate(meant or labels)}
    ranks = {i: (bool(each.strange_unit), each.rank) for i, each in matches.items() if each}
    best = min(ranks.values(), default=None)
    return [i for i, rank in ranks.items() if rank == best]


def choose_tables(
    tables: list[Table],
    required: Groups,
    optional: Sequence[Quantity],
    hints: Hints,
    asker: Questions,
) -> list[Choice]:
    """Each table that has the required columns. The notes of each tell of those that do not."""
    choices = []
    for table in tables:
        told = Hints() if table.fixed else hints
        for labels in [*table.headers, [""] * table.width]:
            choice = _claim(table, labels, [*required, *([each] for each in optional)], told)
            found = {each.key for each in choice.claims}
            if not _missing(choice, required) and found >= told.columns.keys() - {
                "plasma_frequency"
            }:
                choices.append(choice)
                break
    if not choices:
        return [
            _guess(max(tables, key=lambda each: len(each.rows)), required, optional, hints, asker)
        ]
    # Figures in a preamble can pass for a table, above all when columns are given by number.
    longest = max(len(each.table.rows) for each in choices)
    choices = [
        each for each in choices if len(each.table.rows) > 2 or longest <= 2 * len(each.table.rows)
    ]
    note_unused(tables, [each.table for each in choices])
    return choices


def note_unused(tables: list[Table], used: list[Table]) -> None:
    """A row or two above the first table that is used are a part of its header."""
    lines, kept = {line for each in used for line in each.rows}, {each.name for each in used}
    first = min(lines)
    left = [
        each
        for each in tables
        if (each.name not in kept or next(iter(each.rows)) not in lines)
        and (len(each.rows) > 2 or next(iter(each.rows)) > first)
    ]
    if left:
        shown = "; ".join(each.summary() for each in left[:3]) + "; ..." * (len(left) > 3)
        for table in used:
            table.notes.append(f"set aside {shown}: another table, without these columns")


def heading(table: Table, labels: list[str]) -> str:
    """The columns by number, each with its label and first cell, for the user to choose from."""
    line, cells = next(iter(table.rows.items()))
    shown = [
        f"{number} {f'{label!r} ' * bool(label)}({cell[:24]})"
        for number, (label, cell) in enumerate(zip(labels[:30], cells, strict=False), 1)
    ]
    bare = "" if any(labels) else " have no header, and"
    return f"the columns from {table.counted_in} {line}{bare} are {', '.join(shown)}"


def _squeeze(label: str) -> str:
    return "".join(label.lower().split())


def _missing(choice: Choice, required: Groups) -> Groups:
    return [group for group in required if not any(each in choice.claims for each in group)]


def _claim(table: Table, labels: list[str], groups: Groups, hints: Hints) -> Choice:
    choice = Choice(table, labels, dialects.standard(labels), {})
    if any(TIME in group for group in groups) and TIME.key not in hints.columns:
        choice = with_time_joined(choice)
    for group in groups:
        named = [each for each in group if each.key in hints.columns]
        for quantity in named or group:
            if found := claims(quantity, choice.labels, hints, choice.meant):
                choice.claims[quantity] = found
                break
    return choice


def with_time_joined(choice: Choice) -> Choice:
    """With one more column, if the hour, the minute and so on each have their own."""
    if not (found := time_parts.joined(choice.table, choice.labels)):
        return choice
    table, used = found
    meant = ["" if i in used else each for i, each in enumerate(choice.meant)]
    return Choice(table, table.headers[0], [*meant, "date time"], choice.claims)


def _guess(
    table: Table, required: Groups, optional: Sequence[Quantity], hints: Hints, asker: Questions
) -> Choice:
    """Asks for the columns, and proposes each that alone has the right shape."""
    groups = [*required, *([each] for each in optional)]
    readings = [
        _claim(table, each, groups, hints) for each in table.headers or [[""] * table.width]
    ]
    choice = max(readings, key=lambda each: len(each.claims))
    listed = heading(choice.table, choice.labels)
    for key, wanted in hints.columns.items():
        if key not in {each.key for each in choice.claims}:
            raise InputError(
                f"{table.path}: `columns:` gives {wanted!r} for {key}, but there is no such "
                f"column. Give a label, or a number from 1: {listed}"
            )
    missing = [group[0] for group in _missing(choice, required)]
    guesses = _by_shape(choice, missing, required[0][0])
    unknown = [each for each in missing if each not in guesses and quantities.XYZ[0] not in guesses]
    asker.ask(
        f"cannot tell which columns hold the {' and the '.join(each.key for each in missing)}; "
        f"{listed}. "
        + ("Fill in the capitals" if unknown else "The numbers below are a guess from the values"),
        columns={each.key: str(index + 1) for each, index in guesses.items()}
        | {each.key: "COLUMN" for each in unknown},
        **({"units": {each.key: "UNIT" for each in unknown}} if unknown else {}),
    )
    if unknown:
        raise asker.error()
    return replace(choice, claims=choice.claims | {key: [i] for key, i in guesses.items()})


def _by_shape(choice: Choice, missing: list[Quantity], axis: Quantity) -> dict[Quantity, int]:
    """The `axis` runs one way. What is wanted along it has a peak, or is all that is left."""
    table, taken = choice.table, {index for each in choice.claims.values() for index in each}
    lines = [*table.rows][:: 1 + len(table.rows) // 500]
    free = {}
    for index in set(range(table.width)) - taken:
        values = np.array([numbers.roughly(cell) for cell in table.cells(index, lines)])
        if np.isfinite(values).sum() > 1:
            free[index] = values[np.isfinite(values)]
    guesses = {}
    steady = [i for i in sorted(free) if abs(np.sign(np.diff(free[i])).mean()) > 0.8]
    steady = [i for i in steady if _may_be(axis, choice.labels[i])]
    if axis in missing and steady:
        guesses[axis] = steady[0]
        del free[steady[0]]
    if not (others := [each for each in missing if each is not axis]):
        return guesses
    if others == [ALTITUDE] and (triple := earth_centred_columns(table, sorted(free))):
        return guesses | dict(zip(quantities.XYZ, triple, strict=True))
    # A label says that a column is something else, unless there is no other column.
    peaked = [i for i, each in free.items() if each.max() > 1.1 * max(each[0], each[-1], 0)]
    only = list(free) if len(free) == 1 else [] if any(choice.labels) else peaked
    if len(only) == 1 and _may_be(others[0], choice.labels[only[0]]):
        guesses[others[0]] = only[0]
        rest = sorted(free.keys() - only)
        sizes = [abs(free[each]).max() for each in rest]
        if others == [ALTITUDE] and len(rest) == 2 and sizes[0] <= 90 and sizes[1] <= 360:
            guesses |= {LATITUDE: rest[0], LONGITUDE: rest[1]}
    return guesses


def _may_be(quantity: Quantity, label: str) -> bool:
    """Whether a label that is not known leaves room for the column to be this."""
    has_unit = re.search(r"[(\[]", label) and quantity is not TIME
    fitting = not has_unit or quantities.unit_in(quantity, label, None).unit
    return bool(fitting) and not _MISLEADING.search(label)
