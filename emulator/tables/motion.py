"""Whether a vehicle could have flown a track: what settles units, and finds lost fixes."""

import numpy as np

from emulator.physics.earth import EARTH_GM_KM3_PER_S2, EARTH_RADIUS_KM
from firmware_protocol.arrays import Bools, Floats

MOST_KM_PER_S = 12.0
MOST_ALTITUDE_KM = 40_000
# Nothing keeps up this speed in the lower atmosphere, and nothing floats or flies above that.
_AIR_KM, _MOST_AIR_KM_PER_S, _CEILING_KM = 10, 0.7, 60
_LOWEST_ORBIT_KM = 150
# A position rounded to 0.01° moves in steps of nearly this, however close its rows are in time.
_ROUNDING_KM = 2

Ground = tuple[Floats, Floats] | None
"""Latitudes and longitudes in degrees, if the table has them."""


def is_possible(time_s: Floats, altitude_km: Floats, ground: Ground) -> bool:
    speed = _steps_km(_positions_km(altitude_km, ground)) / np.diff(time_s)
    top_km = np.percentile(altitude_km, 99)
    if top_km > MOST_ALTITUDE_KM or np.percentile(speed, 90) > MOST_KM_PER_S:
        return False
    if top_km > _CEILING_KM and speed.max() < 0.05 and not _may_orbit(altitude_km, ground):
        return False
    return bool(top_km > _AIR_KM or np.median(speed) < _MOST_AIR_KM_PER_S)


def falls_freely(time_s: Floats, altitude_km: Floats, ground: Ground) -> bool:
    """Whether gravity alone, to 12%, explains the last of the climb to its highest point."""
    if _may_orbit(altitude_km, ground):
        return True
    top = int(np.argmax(altitude_km))
    low = np.flatnonzero(altitude_km[:top] < altitude_km[top] - 0.02 * np.ptp(altitude_km))
    first = min(low[-1] if len(low) else 0, max(top - 2, 0))
    rows = slice(first, max(top + 1, first + 3))
    time = time_s[rows] - time_s[top]
    if len(time) < 3:
        return False
    bend = np.polynomial.Polynomial.fit(time, altitude_km[rows], 2).deriv(2)(0)
    level = _positions_km(np.full_like(altitude_km, altitude_km[top]), ground)
    along = _steps_km(level[rows]).sum() / np.ptp(time)
    radius = EARTH_RADIUS_KM + altitude_km[top]
    pull = (along**2 / radius - bend) / (EARTH_GM_KM3_PER_S2 / radius**2)
    return bool(abs(pull - 1) < 0.12)


def off_track(time_s: Floats, altitude_km: Floats, ground: Ground) -> Bools:
    """Rows that no vehicle could have reached, such as a receiver writes when it has no fix.

    The track is cut at each impossible jump. Its longest piece is trusted, and from there each
    piece that can be reached from the last one trusted.
    """
    position = _positions_km(altitude_km, ground)
    cuts = _steps_km(position) > MOST_KM_PER_S * np.diff(time_s) + _ROUNDING_KM
    pieces = np.split(np.arange(len(time_s)), np.flatnonzero(cuts) + 1)
    # A receiver with no fix may write one place for longer than the flight lasts.
    moves = [np.count_nonzero(_steps_km(position[piece])) for piece in pieces]
    longest = int(np.argmax(moves)) if any(moves) else int(np.argmax([*map(len, pieces)]))
    off = np.ones(len(time_s), dtype=np.bool_)
    for onward in (pieces[longest:], [piece[::-1] for piece in pieces[longest::-1]]):
        trusted = onward[0][0]
        for piece in onward:
            reach_km = MOST_KM_PER_S * abs(time_s[piece[0]] - time_s[trusted]) + _ROUNDING_KM
            if np.linalg.norm(position[piece[0]] - position[trusted]) <= reach_km:
                off[piece], trusted = False, piece[-1]
    return off


def _may_orbit(altitude_km: Floats, ground: Ground) -> bool:
    """Altitudes alone do not show the speed that would hold a satellite up."""
    return ground is None and bool(altitude_km.min() > _LOWEST_ORBIT_KM)


def _positions_km(altitude_km: Floats, ground: Ground) -> Floats:
    """Earth-centred, a row each."""
    north, east = np.radians(ground) if ground else np.zeros((2, len(altitude_km)))
    unit = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return np.asarray(np.column_stack(unit) * (EARTH_RADIUS_KM + altitude_km)[:, None])


def _steps_km(position_km: Floats) -> Floats:
    return np.asarray(np.linalg.norm(np.diff(position_km, axis=0), axis=1))
