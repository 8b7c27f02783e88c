"""A time that a table spreads over several columns: year, month, day, hour and so on."""

import math
import re
from dataclasses import replace
from functools import lru_cache

from emulator.tables import numbers, times
from emulator.tables.table import Table

_PARTS = {
    "year": "year|yr|yyyy",
    "month": "month|mon?",
    "day": "day|dd|dy",
    "doy": "doy|dayofyear|dayno|ddd",
    "hour": "hours?|hrs?|hh",
    "minute": "min(ute)?s?|mn|mm",
    "second": "sec(ond)?s?|ss",
    "millisecond": "m(illi)?s(ec(ond)?s?)?",
}


def joined(table: Table, labels: list[str]) -> tuple[Table, list[int]] | None:
    """The table with a last column of whole times, and the columns that they came from."""
    words = [re.sub(r"^(utc?|gps)_?|\(.*|[\W_]", "", each.lower()) for each in labels]
    parts = {
        part: index
        for part, pattern in _PARTS.items()
        for index, word in enumerate(words)
        if re.fullmatch(pattern, word)
    }
    dated = "year" in parts and ("doy" in parts or parts.keys() >= {"month", "day"})
    if not parts.keys() >= {"hour", "minute"}:
        first = next(iter(table.rows.values()))
        clocks = [i for i, cell in enumerate(first) if _clock_s(cell) is not None] if dated else []
        parts = {key: i for key, i in parts.items() if key != "minute"}
        if clocks:
            parts = {key: i for key, i in parts.items() if key in ("year", "month", "day", "doy")}
            parts["clock"] = clocks[0]
        elif not (dated and "hour" in parts):
            return None
    names, used = tuple(parts), list(parts.values())
    rows = {
        line: [*cells, _stamp(names, tuple(cells[i] for i in used))]
        if len(cells) == len(labels) > max(used)
        else cells
        for line, cells in table.rows.items()
    }
    label = " ".join(labels[i] for i in used if i < len(labels))
    return replace(table, headers=[[*labels, label]], rows=rows), used


def _clock_s(cell: str) -> float | None:
    moment = times.parse_moment(cell)
    return moment.seconds if moment and not moment.date else None


@lru_cache(maxsize=16)
def _stamp(names: tuple[str, ...], cells: tuple[str, ...]) -> str:
    at = dict(zip(names, map(numbers.roughly, cells), strict=True))
    sizes = {"clock": 1, "hour": 3600, "minute": 60, "second": 1, "millisecond": 1e-3}
    if math.isnan(sum(at.values())):
        return ""
    minutes, seconds = divmod(round(sum(at.get(key, 0) * sizes[key] for key in sizes), 6), 60)
    clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    year = at.get("year", 0) + 2000 * (at.get("year", 100) < 100)
    if year and at.keys() >= {"month", "day"}:
        return f"{year:.0f}-{at['month']:02.0f}-{at['day']:02.0f}T{clock}"
    return f"{year:.0f}-{at['doy']:03.0f}T{clock}" if year and "doy" in at else clock
