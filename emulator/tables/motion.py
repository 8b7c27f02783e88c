"""Whether a vehicle could have flown a track: what settles units, and finds lost fixes."""

import numpy as np

from emulator.physics.earth import EARTH_GM_KM3_PER_S2, EARTH_RADIUS_KM
from emulator.tables.frames import EARTH_RAD_PER_S
from firmware_protocol.arrays import Bools, Floats

MOST_KM_PER_S = 12.0
MOST_ALTITUDE_KM = 40_000
# Nothing keeps up this speed in the lower atmosphere, and nothing floats or flies above that.
_AIR_KM, _MOST_AIR_KM_PER_S, _CEILING_KM = 10, 0.7, 60
_LOWEST_ORBIT_KM, _STATIONARY_KM, _VACUUM_KM = 150, 35_000, 100
# A position rounded to 0.01° moves in steps of nearly this, however close its rows are in time.
_ROUNDING_KM = 2

Ground = tuple[Floats, Floats] | None
"""Latitudes and longitudes in degrees, if the table has them."""


def is_possible(time_s: Floats, altitude_km: Floats, ground: Ground) -> bool:
    speed = _steps_km(_positions_km(altitude_km, ground)) / np.diff(time_s)
    top_km = np.percentile(altitude_km, 99)
    if top_km > MOST_ALTITUDE_KM or np.percentile(speed, 90) > MOST_KM_PER_S:
        return False
    if top_km > _CEILING_KM and speed.max() < 0.05 and not may_orbit(time_s, altitude_km, ground):
        return bool(altitude_km.min() > _STATIONARY_KM)
    return bool(top_km > _AIR_KM or np.median(speed) < _MOST_AIR_KM_PER_S)


def misfit_to_gravity(time_s: Floats, altitude_km: Floats, ground: Ground) -> float:
    """How far gravity alone is from explaining the top of the flight, as a share of it.

    It is tried on the last of the climb, on more of it with an allowance for drag, and on as much
    of the way down as is above the air.
    """
    top = int(np.argmax(altitude_km))
    misfits = []
    for share, allowance in ((0.04, 1), (0.15, 3)):
        low = np.flatnonzero(altitude_km[:top] < altitude_km[top] - share * np.ptp(altitude_km))
        first = min(low[-1] if len(low) else 0, max(top - 2, 0))
        rows = slice(first, max(top + 1, first + 3))
        misfits.append(_misfit(time_s, altitude_km, ground, rows) / allowance)
    falling = int(np.argmin(np.append(altitude_km[top:], 0) > _VACUUM_KM))
    if falling > 4:
        down = _misfit(time_s, altitude_km, ground, slice(top, top + falling))
        misfits.append(down if down > 0.5 else down / 3)
    return max(misfits)


def may_orbit(time_s: Floats, altitude_km: Floats, ground: Ground) -> bool:
    """Altitudes alone do not show the speed that would hold a satellite up."""
    if ground is not None or altitude_km.min() <= _LOWEST_ORBIT_KM:
        return False
    return bool(np.ptp(altitude_km) < 3 * np.ptp(time_s))


def orbits_freely(time_s: Floats, altitude_km: Floats, ground: Ground) -> bool:
    """Whether the altitudes are a circular orbit's, or repeat with Kepler's period for them."""
    if not may_orbit(time_s, altitude_km, ground):
        return False
    if not np.ptp(altitude_km):
        return True
    axis_km = EARTH_RADIUS_KM + (altitude_km.min() + altitude_km.max()) / 2
    angle = (time_s - time_s[0]) * np.sqrt(EARTH_GM_KM3_PER_S2 / axis_km**3)
    angle = angle[angle < 4 * np.pi]  # later on, a small error in the period would add up
    if len(angle) < 12 or angle[-1] < 0.9 * 2 * np.pi:
        return False
    height = altitude_km[: len(angle)]
    # Eccentricity raises a satellite once a turn, and the Earth's flattening twice.
    waves = np.column_stack([angle**0, *(f(n * angle) for n in (1, 2) for f in (np.cos, np.sin))])
    left = height - waves @ np.linalg.lstsq(waves, height)[0]
    return bool(left.std() < 0.02 * np.ptp(height))


def _misfit(time_s: Floats, altitude_km: Floats, ground: Ground, rows: slice) -> float:
    time, height = time_s[rows] - time_s[rows][0], altitude_km[rows]
    if len(time) < 3:
        return np.inf
    span = time[-1]
    bend = 2 * np.linalg.lstsq(np.vander(time / span, 3), height)[0][0] / span**2
    radius, along = EARTH_RADIUS_KM + height.mean(), 0.0
    if ground:
        among_stars = ground[0][rows], ground[1][rows] + np.degrees(EARTH_RAD_PER_S * time)
        level = _positions_km(np.full_like(height, height.mean()), among_stars)
        along = _steps_km(level[:: 1 + len(time) // 200]).sum() / span
    return float(abs((along**2 / radius - bend) / (EARTH_GM_KM3_PER_S2 / radius**2) - 1))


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


def _positions_km(altitude_km: Floats, ground: Ground) -> Floats:
    """Earth-centred, a row each."""
    north, east = np.radians(ground) if ground else np.zeros((2, len(altitude_km)))
    unit = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return np.asarray(np.column_stack(unit) * (EARTH_RADIUS_KM + altitude_km)[:, None])


def _steps_km(position_km: Floats) -> Floats:
    return np.asarray(np.linalg.norm(np.diff(position_km, axis=0), axis=1))
