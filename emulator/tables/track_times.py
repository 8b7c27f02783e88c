"""A track's times: their order, their unit, and the date that they count from."""

import re
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from emulator.support.errors import InputError
from emulator.tables import numbers, quantities, times
from emulator.tables.columns import DATES, TIMES_OF_DAY, TWO_PARTS, Column, Columns, read_dates
from emulator.tables.quantities import DATE, EPOCHS, TIME, Unit
from emulator.tables.times import DAY_S
from firmware_protocol.arrays import Bools, Floats

_USUAL = [Unit(name, TIME.units[name]) for name in ("s", "ms", "min", "h", "d")]
_SCALE = re.compile(r"\b(TAI|A1|TT|TDT|TDB|GPS(?=[TG]))[TG]?\b")
# From 1990 to 2045. In these years no two of the ways to count days or seconds overlap.
_RECENT_S = 631e6, 2367e6
_MENTION = re.compile(rf"(?<![\w.:/-]){times.ANY}(?![\w:])", re.ASCII)


def prepare(table: Columns) -> None:
    """Gives the column the unit that its label and size imply, and puts the rows in order."""
    time = table.found[TIME]
    table.set_aside(np.isnan(time.raw), "no time")
    if len(time.raw) < 2:
        raise InputError(f"{table.choice.table.path}: needs two rows or more, at different times")
    label = table.choice.meant[time.index].lower()
    if time.unit.name == "hhmmss" if time.unit else not time.options and _is_hhmmss(time.raw):
        table.notes.append(f"{time.title} is written as hhmmss")
        time.raw, time.unit = _from_hhmmss(time.raw), TIMES_OF_DAY
    if time.unit is None and not time.options:
        time.unit = _by_size(label, float(np.median(time.raw)))
    if time.unit in (TIMES_OF_DAY, TWO_PARTS[1]):
        _add_dates(table, time)
    if time.unit is TIMES_OF_DAY or (time.options and time.unit is not DATES):
        period = DAY_S if time.unit is TIMES_OF_DAY else 1440 if time.raw.max() < 1440 else 3600
        if time.unit == TWO_PARTS[0]:
            period = 3600
        if time.raw.max() <= period:
            time.raw = np.unwrap(time.raw, period=period)
    _order(table)


def possible_units(table: Columns) -> list[Unit]:
    time = table.found[TIME]
    return [time.unit] if time.unit else list(time.options or _USUAL)


def is_time_of_day(table: Columns) -> bool:
    """A clock that starts from zero, or is labelled as elapsed, is a stopwatch."""
    time = table.found[TIME]
    match = quantities.match(TIME, table.choice.meant[time.index])
    stopwatch = time.raw[0] <= 0 or (match is not None and match.rank == 0)
    return time.unit in (TIMES_OF_DAY, TWO_PARTS[1]) and not stopwatch


def first_row_s(table: Columns) -> float | None:
    """The POSIX time of the first row, if the table has dates. Its unit is known by now."""
    time = table.found[TIME]
    assert time.unit
    label, first_s = table.choice.meant[time.index], float(time.raw[0] * time.unit.size)
    epoch_s = time.unit.epoch_s
    if epoch_s is None and "gps" not in label.lower() and (name := _count(time.unit, first_s)):
        epoch_s = EPOCHS[name].epoch_s
        kin = "excel, mjd or jd" if time.unit.size == DAY_S else "unix or gps"
        table.notes.append(f"the times are taken for `{name}` dates; `units:` may say {kin}")
    if epoch_s is None:
        return _from_another_column(table)
    if re.search("local|lcl", label, re.IGNORECASE):
        table.notes.append("local times are taken for UTC, unless they state their offset")
    scale = "GPS" if time.unit.name == "gps" else (_SCALE.findall(label) or ["UTC"])[0]
    if ahead_s := times.ahead_of_utc_s(scale, epoch_s + first_s):
        table.notes.append(f"the times are in {scale}, {ahead_s:g} s ahead of UTC")
    return round(epoch_s + first_s - ahead_s, 6 if time.unit is DATES else 3)


def note_dates_above(table: Columns) -> None:
    for line in table.choice.table.above:
        moments = filter(None, map(times.parse_moment, _MENTION.findall(line[:200])))
        telling = re.search("launch|lift|start|epoch|flight|t-?0|date", line, re.IGNORECASE)
        if any(each.date and (telling or each.seconds is not None) for each in moments):
            table.notes.append(f"did not use the date in {line.strip()[:80]!r}; see start_time")
            return


def _count(unit: Unit, seconds: float) -> str | None:
    """The count of days or seconds under which this is a recent date."""
    names = ("excel", "mjd", "jd", "matlab") if unit.size == DAY_S else ("unix",) * (unit.size <= 1)
    recent = (n for n in names if _RECENT_S[0] < (EPOCHS[n].epoch_s or 0) + seconds < _RECENT_S[1])
    return next(recent, None)


def _by_size(label: str, typical: float) -> Unit | None:
    if name := next((n for n in ("mjd", "jd") if re.search(rf"\b{n}", label)), None):
        return EPOCHS[name]
    dated = re.search("unix|posix|epoch|stamp|date|utc", label)
    for name in ("ns", "us", "ms", *["s"] * bool(dated), *["d"] * ("date" in label)):
        unit = Unit(name, TIME.units[name])
        if _count(unit, typical * unit.size):
            return unit
    return None


def _from_hhmmss(values: Floats) -> Floats:
    return values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100


def _is_hhmmss(values: Floats) -> bool:
    """Seconds would not skip from 59 to 100 at every hundred, and only there."""
    if values.min() < 0 or values.max() >= 240_000 or values.max() < 1000:
        return False
    carries = np.diff(values // 100) != 0
    if (values % 100 >= 60).any() or (values // 100 % 100 >= 60).any() or not carries.any():
        return False
    steps = np.diff(_from_hhmmss(values)) % DAY_S
    usual = np.median(steps[~carries]) if (~carries).sum() > 1 else 60 * (len(steps) > 60)
    return bool(np.isclose(np.median(steps[carries]), usual, rtol=0.3))


def _dates_beside(table: Columns) -> tuple[int, list[times.Moment | None]] | None:
    """Another column, whose cells are dates."""
    for index, label in enumerate(table.choice.labels):
        cell = table.choice.table.cells(index, [int(table.lines[0])])[0]
        figures = "date" in label.lower() and cell.isdecimal() and len(cell) in (5, 8)
        moment = times.parse_moment(_as_date(cell) if figures else cell)
        if index != table.found[TIME].index and moment and moment.date:
            cells = map(_as_date, table.cells(index)) if figures else table.cells(index)
            return index, [*map(times.parse_moment, cells)]
    return None


def _as_date(cell: str) -> str:
    """From yyyymmdd, or a spreadsheet's day number."""
    if len(cell) == 5:
        return times.show((EPOCHS["excel"].epoch_s or 0) + numbers.roughly(cell) * DAY_S)[:10]
    return f"{cell[:4]}-{cell[4:6]}-{cell[6:]}"


def _add_dates(table: Columns, time: Column) -> None:
    if time.unit and (beside := _dates_beside(table)):
        index, moments = beside
        midnights = read_dates(table, index, [each.date if each else "" for each in moments])
        table.found[DATE] = replace(time, index=index)
        time.raw, time.unit = midnights + time.raw * time.unit.size, DATES
        time.title += f" and {table.choice.title(index)}"
        table.set_aside(np.isnan(time.raw), "no date")


def _from_another_column(table: Columns) -> float | None:
    if beside := _dates_beside(table):
        index, moments = beside
        title, first = table.choice.title(index), moments[0]
        dates = [each.date if each else "" for each in moments]
        order, *rivals = [table.hints.dates] if table.hints.dates else times.possible_orders(dates)
        midnight_s = times.midnight_s(dates[0], order)
        if first and first.seconds is not None and midnight_s is not None and not rivals:
            table.found[DATE] = replace(table.found[TIME], index=index)
            table.notes.append(f"the start is from {title}")
            return midnight_s + first.seconds
        why = "could be read in two ways, until `dates:` is given" if rivals else "has no times"
        table.notes.append(f"took no start from {title}, which {why}")
    return None


def _order(table: Columns) -> None:
    steps = np.diff(table.found[TIME].raw)
    if (steps < 0).sum() > 4 * (steps > 0).sum():
        table.keep(np.arange(len(table.lines))[::-1])
        table.notes.append("the rows run backwards in time")
    table.set_aside(np.diff(table.found[TIME].raw, prepend=np.nan) == 0, "repeats a time")
    stray = ~_longest_ascent(table.found[TIME].raw)
    if stray.sum() > max(len(stray) / 5, 3):
        back = np.argmax(np.diff(table.found[TIME].raw) < 0) + 1
        raise InputError(
            f"{table.where(back)}: time goes back here, and {stray.sum()} of "
            f"{len(stray)} rows are out of order. Sort the rows by time, and keep one flight"
        )
    table.set_aside(stray, "out of order in time")
    time = table.found[TIME].raw
    if len(time) < 2:
        raise InputError(f"{table.choice.table.path}: needs two rows or more, at different times")
    if len(time) > 10:
        far = 100 * (time[-2] - time[1])
        table.set_aside((time < time[1] - far) | (time > time[-2] + far), "a stray time")


def _longest_ascent(values: Floats) -> Bools:
    """The most rows that can be kept with their values rising."""
    kept = np.zeros(len(values), dtype=np.bool_)
    ends: list[float] = []
    lengths = []
    for value in values.tolist():
        lengths.append(bisect_left(ends, value))
        ends[lengths[-1] : lengths[-1] + 1] = [value]
    wanted = len(ends) - 1
    for row in reversed(range(len(values))):
        if lengths[row] == wanted:
            kept[row], wanted = True, wanted - 1
    return kept
