"""A track's places: from latitude and longitude, or from x, y and z."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from emulator.support.errors import InputError
from emulator.tables import frames, quantities
from emulator.tables.choosing import Choice
from emulator.tables.columns import INFERRED, Columns
from emulator.tables.motion import Ground
from emulator.tables.quantities import ALTITUDE, LATITUDE, LONGITUDE, TIME, XYZ, Unit
from emulator.tables.table import Frame, Hints
from firmware_protocol.arrays import Floats

_STEP_S, _MOST_CURVED_STEP_S, _MOST_ROWS = 10, 900, 300_000


def keep_one_position(choice: Choice, hints: Hints) -> Choice:
    """Keeps the claims of x, y and z, or else the altitude's."""
    claims, table = dict(choice.claims), choice.table
    height = claims.get(ALTITUDE, [-1])[0]
    axes = [claims[each][0] for each in XYZ if each in claims]
    centred = len(axes) == 3 and bool(_units(choice, hints, frames.sample(table, axes)))
    if ALTITUDE.key in hints.columns and not table.fixed:
        others = [i for i in range(table.width) if i not in claims[TIME] and not choice.labels[i]]
        triple = axes if centred else frames.earth_centred_columns(table, others)
        if height in triple:
            pairs = ", ".join(f"{key}: {i + 1}" for key, i in zip("xyz", triple, strict=True))
            raise InputError(
                f"{table.path}: {choice.title(height)} is no altitude, but one of x, y and z from "
                f"the Earth's centre. In `columns:`, put `{pairs}` in place of the altitude"
            )
    geodetic = LATITUDE in claims and LONGITUDE in claims and "x" not in hints.columns
    if centred and (height in (-1, *axes) or not (geodetic or ALTITUDE.key in hints.columns)):
        return replace(choice, claims={k: v for k, v in claims.items() if k is not ALTITUDE})
    if height < 0 or "x" in hints.columns:
        raise InputError(
            f"{table.path}: has no altitude, and no x, y and z that reach from the Earth's centre "
            "to its surface or above. Name the altitude with `columns:`, or correct `units:`"
        )
    return replace(choice, claims={k: v for k, v in claims.items() if k not in XYZ})


def centred_km(table: Columns) -> Floats:
    """x, y and z, a row each."""
    raw = np.column_stack([table.found[each].raw for each in XYZ])
    first, *others = _units(table.choice, table.hints, raw) or [Unit("km", 1)]
    if others:
        table.ask_unit(XYZ[0], [each.name for each in (first, *others)])
    stated = any(table.found[each].unit for each in XYZ)
    units = [table.found[each].unit or first for each in XYZ]
    how = "" if stated else INFERRED
    return np.column_stack([table.convert(*each, how) for each in zip(XYZ, units, strict=True)])


def frame_of(table: Columns, time_s: Floats, position_km: Floats) -> Frame | None:
    """None if nothing tells."""
    choice = table.choice
    labels = " ".join(f"{choice.labels[table.found[each].index]}" for each in XYZ)
    if not table.hints.frame and (foreign := frames.FOREIGN.search(labels)):
        raise InputError(
            f"{choice.table.path}: x, y and z are in a frame ({foreign[0]}) that is not read. "
            "Export them about the Earth, in its fixed frame or in J2000"
        )
    meant = " ".join(choice.meant[table.found[each].index] for each in XYZ)
    # Of the text above, only what says that it is of the frame or the position.
    telling = "frame|coord|system|position|ephemeris|vector"
    above = " ".join(each for each in choice.table.above if re.search(telling, each, re.I))
    stated = table.hints.frame or frames.frame_named(meant) or frames.frame_named(above)
    frame = stated or frames.frame_by_motion(time_s, position_km)
    if frame:
        how = "" if stated else " (not stated; judged by the motion, and `frame:` changes it)"
        table.notes.append(f"x, y and z are from the Earth's centre, in the frame {frame}{how}")
    return frame


def curved(time_s: Floats, position_km: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    """More rows, if it is an orbit: straight lines on a map would cut its corners."""
    steps_s = np.diff(time_s)
    speed = np.linalg.norm(np.diff(position_km, axis=0), axis=1) / steps_s
    step_s = max(_STEP_S, np.ptp(time_s) / _MOST_ROWS)
    if np.median(speed) < frames.ORBITAL_KM_PER_S and np.median(steps_s) < _MOST_CURVED_STEP_S:
        return time_s, position_km
    if (gaps := steps_s > _MOST_CURVED_STEP_S).any():
        notes.append(f"{gaps.sum()} steps of over {_MOST_CURVED_STEP_S} s are bridged by lines")
    if np.median(steps_s) <= step_s or gaps.mean() > 0.5:
        return time_s, position_km
    notes.append(f"between its {len(time_s)} positions the orbit follows a spline")
    from scipy.interpolate import make_interp_spline

    all_s, all_km = [], []
    for start, end in pairwise([0, *(np.flatnonzero(gaps) + 1), len(time_s)]):
        given_s, given_km = time_s[start:end], position_km[start:end]
        if len(given_s) > 3:
            parts = int(np.ceil(np.diff(given_s).mean() / step_s))
            places = np.arange((len(given_s) - 1) * parts + 1) / parts
            spline = make_interp_spline(given_s, given_km, 5 if len(given_s) > 5 else 3)
            given_s = np.interp(places, np.arange(len(given_s)), given_s)
            given_km = np.asarray(spline(given_s), dtype=np.float64)
        all_s.append(given_s)
        all_km.append(given_km)
    return np.concatenate(all_s), np.concatenate(all_km)


def ground_deg(table: Columns) -> Ground:
    """Latitudes and longitudes, with any gaps bridged."""
    given = [each for each in (LATITUDE, LONGITUDE) if each in table.found]
    known = np.all([np.isfinite(table.found[each].raw) for each in given], axis=0)
    if len(given) < 2 or not known.any():
        if given:
            table.notes.append("took no position: that needs both latitude and longitude")
        return None
    if not known.all():
        table.notes.append(f"no position in {table.describe(~known)}: taken from the rows around")
    north, east = (np.abs(table.found[each].raw[known]).max() for each in given)
    stated = table.found[LATITUDE].unit or table.found[LONGITUDE].unit
    if not stated and (north or east) and north <= np.pi / 2 and east <= 2 * np.pi:
        table.ask_unit(LATITUDE, ["deg", "rad"])
    shared = stated if stated and stated.size > 0 else Unit("deg", 1)
    time, columns = table.found[TIME].raw, []
    for quantity, most in ((LATITUDE, 90), (LONGITUDE, 360)):
        column = table.found[quantity]
        degrees = table.convert(quantity, column.unit or shared, "" if stated else INFERRED)
        letters = np.char.upper(table.cells(column.index + 1))
        if np.isin(letters, ["N", "S", "E", "W", ""]).all() and (letters != "").any():
            table.notes.append(f"its sign is from {table.choice.title(column.index + 1)}")
            degrees = np.where(np.isin(letters, ["S", "W"]), -np.abs(degrees), degrees)
        table.require(quantity, ~(np.abs(degrees) > most), f"a {quantity.key} in decimal degrees")
        columns.append(np.interp(time, time[known], np.unwrap(degrees[known], period=360)))
    return columns[0], columns[1]


def _units(choice: Choice, hints: Hints, raw: Floats) -> list[Unit]:
    """Those in which x, y and z are of the Earth's size."""
    raw = np.nan_to_num(raw)
    for axis in XYZ:
        label, given = choice.meant[choice.claims[axis][0]], hints.units.get(axis.key)
        match = quantities.unit_in(axis, label, None if choice.table.fixed else given)
        if match.unit or (match.strange_unit and not given):
            large = match.unit and frames.is_earth_sized(raw * match.unit.size, np.inf)
            return [match.unit] if match.unit and large else []
    units = (Unit(*each) for each in ALTITUDE.units.items())
    return [each for each in units if frames.is_earth_sized(raw * each.size)]
