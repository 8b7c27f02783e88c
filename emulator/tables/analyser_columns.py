"""Chooses the three columns of an analyser's table that make a sweep."""

import re
from collections.abc import Mapping

import numpy as np

from emulator.support.errors import InputError
from emulator.tables.analyser_labels import meaning_of
from emulator.tables.analyser_traces import named, side_by_side
from emulator.tables.choosing import heading, note_unused
from emulator.tables.frames import sample
from emulator.tables.questions import Questions
from emulator.tables.table import Hints, Table, select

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

_MOST_COLUMNS = 200
_NO_IMPEDANCE = re.compile(r"\W*(\|y\||[lc][sp]|[rx]p|admittance|conductance|s21|s12)\b", re.I)

Found = tuple[Table, list[str], dict[str, list[int]]]
"""A table, its labels, and the columns that may be its frequency and then the two of a pair."""


def choose_columns(tables: list[Table], hints: Hints, port: int, asker: Questions) -> Found:
    """The columns that are given by label or number, or else those that a header names."""
    tables = [each for each in named(tables) if each.width <= _MOST_COLUMNS] or tables[:1]
    longest = max(tables, key=lambda each: len(each.rows))
    long = [each for each in tables if len(each.rows) > 2 or each is longest]
    sweeps = [found for each in long if (found := _in_table(each, hints.columns, port))]
    merged = side_by_side(long)
    # The columns that the user numbers are those that the question listed.
    if merged and (not sweeps or (hints.columns and not hints.select)):
        longest = merged[0]
        if found := _in_table(longest, hints.columns, port):
            note_unused(
                [each for each in tables if all(each is not it for it in merged[1])], [longest]
            )
            return found
    if sweeps:
        note_unused(tables, [each[0] for each in sweeps])
        return sweeps[select([each[0] for each in sweeps], hints.select, "sweep", "--select")]
    return _guess(longest, hints, asker)


def _in_table(table: Table, given: Mapping[str, str], port: int) -> Found | None:
    for labels in [*table.headers, [""] * table.width]:
        if columns := _given(labels, given) if given else _named(labels, port):
            return table, labels, columns
    return None


def _guess(table: Table, hints: Hints, asker: Questions) -> Found:
    labels = table.headers[0] if table.headers else [""] * table.width
    listed = heading(table, labels)
    if hints.columns:
        raise InputError(
            f"{table.path}: --columns does not name three different columns. Give labels, or "
            f"numbers from 1: {listed}"
        )
    values = np.nan_to_num(sample(table, range(min(table.width, _MOST_COLUMNS))))
    filled = [int(each) for each in np.flatnonzero(values.any(axis=0))]
    if len(filled) < 3:
        raise InputError(
            f"{table.path}: a sweep needs a frequency and both parts of the impedance or "
            f"reflection, and a magnitude alone is not enough; {listed}"
        )
    question = f"cannot tell which columns hold the sweep; {listed}"
    if any(map(_NO_IMPEDANCE.match, labels)):
        raise InputError(
            f"{table.path}: {question}. Admittances, parallel or LC equivalents and transmissions "
            "are not read: save |Z| and its phase, R and X, or S11"
        )
    remarks = [each for each in table.above if each.startswith("LTspice")]
    question = ". ".join([question, *remarks, f"The pairs are {PAIRS_IN_WORDS}"])
    signed = any(re.search(r"^\s*-|\|x\||mag|abs", each, re.I) for each in labels)
    if len(filled) > 3 or signed:
        asker.ask(question, columns={"frequency": str(filled[0] + 1), "KEY": "COLUMN,KEY=COLUMN"})
        raise asker.error()
    first, second = values[:, filled[1]], values[:, filled[2]]
    angle = abs(second).max() <= 360 and abs(first).max() > 0 and not remarks
    if np.hypot(first, second).max() < 1.05:
        pair = PAIRS[3]
    elif angle and first.max() <= 1.05:
        pair = PAIRS[4 if first.min() >= 0 else 5]
    else:
        pair = PAIRS[1 if angle and abs(second).max() <= 91 else 0]
    columns = dict(zip(("frequency", *pair), filled, strict=True))
    asker.ask(
        f"{question}. The one below is a guess from the values",
        columns={key: str(index + 1) for key, index in columns.items()},
    )
    return table, labels, {key: [index] for key, index in columns.items()}


def _given(labels: list[str], given: Mapping[str, str]) -> dict[str, list[int]] | None:
    plain = ["".join(label.lower().split()) for label in labels]
    columns = {}
    for key, wanted in given.items():
        if wanted in map(str, range(1, len(labels) + 1)):
            columns[key] = int(wanted) - 1
        elif plain.count(label := "".join(wanted.lower().split())) == 1:
            columns[key] = plain.index(label)
    return (
        {key: [each] for key, each in columns.items()}
        if len(set(columns.values())) == len(given)
        else None
    )


def _named(labels: list[str], port: int) -> dict[str, list[int]] | None:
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
            return found
    return None
