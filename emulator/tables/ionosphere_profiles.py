"""Parts a table that holds many profiles of the ionosphere, as a radar's does."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from emulator.tables import numbers, quantities, times
from emulator.tables.choosing import Choice, with_time_joined
from emulator.tables.quantities import ALTITUDE, TIME, Quantity
from firmware_protocol.arrays import Floats

KEY = re.compile(r"recno|record|profile.*|scan|beam(id)?|azm?|elm?|kindat|kinst|pl|index of .*")
"""The labels, besides those of time, of columns that tell profiles apart."""


def split_profiles(choice: Choice, source: Quantity) -> list[Choice]:
    """Those with values of `source`, in the file's order."""
    choice = with_time_joined(choice)
    table, every = choice.table, list(choice.table.rows)
    altitude, value = (
        dict(zip(every, map(numbers.roughly, table.cells(choice.claims[each][0])), strict=True))
        for each in (ALTITUDE, source)
    )
    clocks = [i for i, label in enumerate(choice.meant) if quantities.match(TIME, label)]
    keys = [i for i, label in enumerate(choice.labels) if KEY.fullmatch(label.lower())]
    # A column that changes from row to row, as a rocket's clock does, tells nothing apart.
    clocks, keys = (
        [i for i in each if 2 * len({*table.cells(i)}) <= len(every)] for each in (clocks, keys)
    )
    if {"t"} >= {choice.meant[i].lower()[:2].strip(" (/[") for i in clocks}:
        clocks = []  # beside a density, T is a temperature
    groups: dict[tuple[str, ...], list[int]] = {}
    for line, *cells in zip(every, *map(table.cells, clocks + keys), strict=True):
        groups.setdefault(tuple(cells), []).append(line)
    if not _overlap([[altitude[line] for line in lines] for lines in groups.values()]):
        groups = {(): every}
    varied = [i for i in keys if len({*table.cells(i)}) > 1]
    profiles = []
    for key, lines in groups.items():
        at = dict(zip(clocks + keys, key, strict=False))
        time_s = _time_s(choice, {i: at[i] for i in clocks if i in at})
        shown = [i for i in varied + clocks * (time_s is None) if i in at]
        name = ", ".join(
            filter(None, [table.name, *(f"{choice.labels[i]} {at[i]}" for i in shown)])
        )
        given = [line for line in lines if value[line] > 0 and not np.isnan(altitude[line])]
        starts = [given[row] for row in _restarts(np.array([altitude[line] for line in given]))]
        for start, end in pairwise([lines[0], *starts, lines[-1] + 1]) if len(given) > 1 else ():
            within = (
                lines[np.searchsorted(lines, start) : np.searchsorted(lines, end)]
                if starts
                else lines
            )
            rows = {line: table.rows[line] for line in within}
            part = replace(table, rows=rows, name=name, time_s=time_s or table.time_s)
            profiles.append(replace(choice, table=part))
    if profiles and (lost := len(every) - sum(len(each.table.rows) for each in profiles)):
        table.notes.append(f"set aside {lost} rows, of profiles that have under two values")
    return profiles


def _overlap(groups: list[list[float]]) -> bool:
    """Whether they cover the same altitudes again, and are not the stages of one climb."""
    spans = [np.array(each)[np.isfinite(each)] for each in groups]
    spans = [each for each in spans if len(each)]
    whole = np.ptp(np.concatenate(spans)) if spans else 0
    return len(groups) == 1 or bool(sum(map(np.ptp, spans)) > 1.2 * whole)


def _time_s(choice: Choice, cells: dict[int, str]) -> float | None:
    for text in (*cells.values(), " ".join(cells.values())):
        if (stamp := times.parse_stamp(text)) is not None:
            return stamp
    for index, cell in cells.items():
        unit = quantities.unit_in(TIME, choice.meant[index], None).unit
        if unit and unit.epoch_s is not None and not np.isnan(count := numbers.roughly(cell)):
            return unit.epoch_s + unit.size * count
    return None


def _restarts(altitude: Floats) -> list[int]:
    """The rows at which another profile starts: after a jump back, or a rocket's apogee."""
    if len(altitude) < 4:
        return []
    slack, starts, way, furthest = np.ptp(altitude) / 5, [0], 0, 0
    for row, each in enumerate(altitude):
        if way * (altitude[furthest] - each) > slack:
            starts.append(furthest + 1)
            way = 0
        if not way and abs(each - altitude[starts[-1]]) > slack:
            way, furthest = np.sign(each - altitude[starts[-1]]), row
        if way * (each - altitude[furthest]) >= 0:
            furthest = row
    runs = np.split(altitude, starts[1:])
    whole = [len(each) for each in runs if len(each) > 1 and np.ptp(each) > 2 * slack]
    # Rows in no order make short runs, which start anywhere.
    regular = np.mean(whole or 0) >= 5 or len({each[0] for each in runs}) == 1
    return starts[1:] if len(whole) > 1 and sum(whole) > 0.7 * len(altitude) and regular else []
