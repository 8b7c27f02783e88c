"""Reads a trajectory: altitude, and perhaps latitude and longitude, against time."""

from bisect import bisect_left
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from emulator.support.errors import InputError
from emulator.tables import motion
from emulator.tables.columns import INFERRED, STAMPS, Columns, Hints, describe_lines, read_columns
from emulator.tables.quantities import ALTITUDE, LATITUDE, LONGITUDE, TIME, Quantity, Unit
from firmware_protocol.arrays import Bools, Floats


@dataclass(frozen=True)
class TrajectoryTable:
    time_s: Floats
    """Ascending, and POSIX time if `stamped`."""
    altitude_km: Floats
    ground_deg: tuple[Floats, Floats] | None
    stamped: bool
    notes: list[str]


def read_trajectory(path: Path, hints: Hints) -> TrajectoryTable:
    table = read_columns(path, [[TIME], [ALTITUDE]], [LATITUDE, LONGITUDE], hints)
    for quantity in (TIME, ALTITUDE):
        table.set_aside(np.isnan(table.found[quantity].raw), f"no {quantity.key}")
    _order_by_time(table)
    ground = _ground(table)
    time, altitude = _time_and_altitude(table, ground)
    possible = (altitude >= -1) & (altitude <= motion.MOST_ALTITUDE_KM)
    glitch = motion.off_track(time, altitude, ground)
    too_many = glitch.sum() > len(glitch) / 5
    limits = f"from -1 to {motion.MOST_ALTITUDE_KM:,} km"
    table.require(ALTITUDE, possible | (glitch & (not too_many)), limits)
    if too_many:
        raise InputError(
            f"{path}:{table.lines[np.argmax(glitch != glitch[0])]}: the track jumps here at over "
            f"{motion.MOST_KM_PER_S:g} km/s, and {glitch.sum()} of {len(glitch)} rows are off it. "
            "Remove the rows that have no fix, or correct the units with `units:` in the profile"
        )
    table.set_aside(glitch, "too far off the track for any vehicle")
    ground = ground and (ground[0][~glitch], ground[1][~glitch])
    stamped = table.found[TIME].unit is STAMPS
    return TrajectoryTable(time[~glitch], altitude[~glitch], ground, stamped, table.notes)


def _order_by_time(table: Columns) -> None:
    steps = np.diff(table.found[TIME].raw)
    if (steps < 0).sum() > 4 * (steps > 0).sum():
        table.keep(np.arange(len(table.lines))[::-1])
        table.notes.append("the rows run backwards in time")
    table.set_aside(np.diff(table.found[TIME].raw, prepend=np.nan) == 0, "repeats a time")
    stray = ~_longest_ascent(table.found[TIME].raw)
    if stray.sum() > max(len(stray) / 5, 3):
        back = np.argmax(np.diff(table.found[TIME].raw) < 0) + 1
        raise InputError(
            f"{table.path}:{table.lines[back]}: time goes back here, and {stray.sum()} of "
            f"{len(stray)} rows are out of order. Sort the rows by time, and keep one flight"
        )
    table.set_aside(stray, "out of order in time")
    time = table.found[TIME].raw
    if len(time) < 2:
        raise InputError(f"{table.path}: needs two rows or more, at different times")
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


def _ground(table: Columns) -> tuple[Floats, Floats] | None:
    """Latitudes and longitudes, with any gaps bridged."""
    given = [each for each in (LATITUDE, LONGITUDE) if each in table.found]
    known = np.all([np.isfinite(table.found[each].raw) for each in given], axis=0)
    if len(given) < 2 or not known.any():
        if given:
            table.notes.append("took no position: that needs both latitude and longitude")
        return None
    if not known.all():
        lines = describe_lines(table.lines[~known].tolist())
        table.notes.append(f"no position in {lines}: taken from the rows around")
    raw = [np.abs(table.found[each].raw[known]).max() for each in given]
    could_be_radians = any(raw) and raw[0] <= np.pi / 2 and raw[1] <= 2 * np.pi
    time, columns = table.found[TIME].raw, []
    for quantity, most in ((LATITUDE, 90), (LONGITUDE, 360)):
        unit = table.found[quantity].unit
        if unit is None and could_be_radians:
            raise table.ask_unit(quantity)
        degrees = table.convert(quantity, unit or Unit("deg", 1), "" if unit else INFERRED)
        table.require(quantity, ~(np.abs(degrees) > most), f"a {quantity.key}")
        columns.append(np.interp(time, time[known], np.unwrap(degrees[known], period=360)))
    return columns[0], columns[1]


def _time_and_altitude(
    table: Columns, ground: tuple[Floats, Floats] | None
) -> tuple[Floats, Floats]:
    """In seconds and km. Units that are not stated are the only ones that make it a flight."""
    time, altitude = table.found[TIME], table.found[ALTITUDE]
    readings = list(product(_units(table, TIME), _units(table, ALTITUDE)))
    for test in (motion.is_possible, motion.falls_freely):
        if len(readings) > 1:
            passed = [
                (tick, length)
                for tick, length in readings
                if test(time.raw * tick.size, altitude.raw * length.size, ground)
            ]
            readings = passed or readings
    for quantity, units in zip((ALTITUDE, TIME), [*zip(*readings, strict=True)][::-1], strict=True):
        if len(set(units)) > 1:
            raise table.ask_unit(quantity)
    ((tick, length),) = readings
    return (
        table.convert(TIME, tick, "" if time.unit else INFERRED),
        table.convert(ALTITUDE, length, "" if altitude.unit else INFERRED),
    )


def _units(table: Columns, quantity: Quantity) -> list[Unit]:
    stated = table.found[quantity].unit
    return [stated] if stated else [Unit(*each) for each in quantity.units.items()]
