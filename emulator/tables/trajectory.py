"""Reads a trajectory: a place against time, or the elements of an orbit."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emulator.physics.earth import geodetic
from emulator.support.errors import InputError
from emulator.tables import frames, motion, track_places, track_times, track_units
from emulator.tables.choosing import choose_tables, claims
from emulator.tables.columns import INFERRED, Columns, take_columns
from emulator.tables.elements import Elements, elements_in
from emulator.tables.formats.recognition import read_tables
from emulator.tables.motion import Ground
from emulator.tables.quantities import ALTITUDE, LATITUDE, LONGITUDE, TIME, XYZ, Unit
from emulator.tables.questions import Questions
from emulator.tables.table import Hints, select
from firmware_protocol.arrays import Bools, Floats

# Distances from the Earth's centre to low orbits, where almost nothing flies as an altitude.
_RADII_KM = 6350, 7900


@dataclass(frozen=True)
class Track:
    time_s: Floats
    """Ascending, as the table counts."""
    altitude_km: Floats
    ground_deg: Ground
    first_row_s: float | None
    """As POSIX time, if the table has dates."""
    times_of_day: bool
    """`time_s` counts from a midnight of no particular day."""
    notes: list[str]


def read_trajectory(path: Path, hints: Hints, undated_s: float = 0) -> Track | Elements:
    """`undated_s` is the POSIX time at which inertial positions start, if they have no dates."""
    tables = read_tables(path, "track", hints)
    if elements := elements_in(tables, hints.select):
        return elements
    with Questions(path, hints, "trajectory") as asker:
        wanted = [[TIME], [ALTITUDE, XYZ[2]]], [LATITUDE, LONGITUDE, *XYZ]
        choices = choose_tables(tables, *wanted, hints, asker)
        choice = choices[select([each.table for each in choices], hints.select, "track")]
        table = take_columns(track_places.keep_one_position(choice, hints), hints, asker)
        for quantity in (ALTITUDE, *XYZ):
            if quantity in table.found:
                table.set_aside(np.isnan(table.found[quantity].raw), f"no {quantity.key}")
        track_times.prepare(table)
        return _geodetic(table) if ALTITUDE in table.found else _centred(table, undated_s)


def _geodetic(table: Columns) -> Track:
    ground, column = track_places.ground_deg(table), table.found[ALTITUDE]
    lengths = [column.unit] if column.unit else [Unit(*each) for each in ALTITUDE.units.items()]
    tick, length = track_units.settle(table, column.raw, lengths, ground)
    time_s = table.convert(TIME, tick, "" if table.found[TIME].unit else INFERRED)
    altitude_km = table.convert(ALTITUDE, length, "" if column.unit else INFERRED)
    if _RADII_KM[0] < altitude_km.min() < _RADII_KM[1] and ALTITUDE.key not in table.hints.units:
        raise InputError(
            f"{table.choice.table.path}: {column.title} is never under {altitude_km.min():.0f} km, "
            "like a distance from the Earth's centre. Subtract the Earth's radius, or if it is "
            f"an altitude, confirm that with `units: {{altitude: {length.name}}}`"
        )
    track_units.doubt_labels(table, time_s, altitude_km, ground)
    kept = _on_track(table, time_s, altitude_km, ground)
    ground = ground and (ground[0][kept], ground[1][kept])
    return _track(table, time_s[kept], altitude_km[kept], ground, track_times.first_row_s(table))


def _centred(table: Columns, undated_s: float) -> Track:
    position_km = track_places.centred_km(table)
    north, east, altitude_km = geodetic(*position_km.T)
    tick, _ = track_units.settle(table, altitude_km, [Unit("km", 1)], (north, east))
    time_s = table.convert(TIME, tick, "" if table.found[TIME].unit else INFERRED)
    kept = _on_track(table, time_s, altitude_km, (north, east))
    time_s, position_km, first_s = time_s[kept], position_km[kept], track_times.first_row_s(table)
    frame = track_places.frame_of(table, time_s, position_km)
    if frame is None:
        if ground := track_places.ground_deg(table):
            return _track(table, time_s, altitude_km[kept], ground, first_s)
        question = "x, y and z may turn with the Earth (earth_fixed) or be inertial (j2000, teme)"
        if set(claims(ALTITUDE, table.choice.meant, Hints())) - {table.found[XYZ[2]].index}:
            table.notes.append(f"took no position until `frame:` is given: {question}")
            return _track(table, time_s, altitude_km[kept], None, first_s)
        table.asker.ask(question, frame="FRAME")
    elif frame != "earth_fixed" and first_s is None:
        table.notes.append("it has no dates, so its longitudes are those of start_time")
    time_s, position_km = track_places.curved(time_s, position_km, table.notes)
    posix_s = (undated_s if first_s is None else first_s) + time_s - time_s[0]
    north, east, altitude_km = geodetic(
        *frames.earth_fixed(position_km, posix_s, frame or "teme").T
    )
    return _track(table, time_s, altitude_km, (north, np.unwrap(east, period=360)), first_s)


def _track(
    table: Columns, time_s: Floats, altitude_km: Floats, ground: Ground, first_s: float | None
) -> Track:
    if first_s is None:
        track_times.note_dates_above(table)
    of_day = track_times.is_time_of_day(table)
    return Track(time_s, altitude_km, ground, first_s, of_day, table.account())


def _on_track(table: Columns, time_s: Floats, altitude_km: Floats, ground: Ground) -> Bools:
    """The rows that are kept. The others are set aside."""
    possible = (altitude_km >= -1) & (altitude_km <= motion.MOST_ALTITUDE_KM)
    glitch = motion.off_track(time_s, altitude_km, ground)
    too_many = glitch.sum() > len(glitch) / 5
    limits = f"an altitude from -1 to {motion.MOST_ALTITUDE_KM:,} km"
    good = possible | (glitch & (not too_many))
    if ALTITUDE in table.found:
        table.require(ALTITUDE, good, limits)
    elif not good.all():
        raise InputError(f"{table.where(np.argmin(good))}: x, y and z are not at {limits}")
    if too_many:
        raise InputError(
            f"{table.where(np.argmax(glitch != glitch[0]))}: the track jumps here at over "
            f"{motion.MOST_KM_PER_S:g} km/s, and {glitch.sum()} of {len(glitch)} rows are off it. "
            "Remove the rows that have no fix, or correct the units with `units:` in the profile"
        )
    table.set_aside(glitch, "too far off the track for any vehicle")
    return ~glitch
