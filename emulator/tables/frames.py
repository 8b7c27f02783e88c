"""Positions from the Earth's centre: telling them from local ones, and their frames."""

import re
from collections.abc import Sequence

import numpy as np

from emulator.tables import numbers
from emulator.tables.table import Frame, Table
from firmware_protocol.arrays import Floats

EARTH_RAD_PER_S = 7.292115e-5
LEAST_KM, MOST_KM = 6330, 47_000
ORBITAL_KM_PER_S = 2.5

_J2000_POSIX_S, _CENTURY_S = 946_728_000, 36525 * 86400
NAMES: dict[Frame, str] = {
    "earth_fixed": r"ecef|ecf|ecr|itrf\d*|itrs|(earth)?fixed|wgs84|efg|tdr|grc|gtod",
    # Those of the date differ by nutation and the equation of the equinoxes: under 0.006°.
    "teme": r"teme(ofdate)?|(true|mean)ofdate|tod|mod",
    "j2000": r"(earth)?m?j2000(eq)?|j2k|eme2000|[ig]cr[fs]|eci|gei|inertial",
}
FOREIGN = re.compile(r"ecliptic|2000ec|(?<![a-z])(gse|gsm|luna|moon|mars|sun|helio)", re.I)


def frame_named(text: str) -> Frame | None:
    """The one frame that the text names, if it names only one."""
    words = re.findall(r"[a-z\d]+", re.sub(r"(?<=earth)[- _]", "", text.lower()))
    found = [
        frame
        for frame, pattern in NAMES.items()
        if any(re.fullmatch(f"[xyz]?(?:{pattern})[xyz]?", word) for word in words)
    ]
    # `Inertial` says less than a name of the date beside it.
    return found[0] if len(found) == 1 or found == ["teme", "j2000"] else None


def is_earth_sized(position_km: Floats, most_km: float = MOST_KM) -> bool:
    radius = np.linalg.norm(position_km, axis=1)
    radius = radius[radius > 0]  # a receiver with no fix writes zeros
    return (
        len(radius) > 0 and np.percentile(radius, 10) >= LEAST_KM and np.median(radius) <= most_km
    )


def sample(table: Table, columns: Sequence[int]) -> Floats:
    lines = [*table.rows][:: 1 + len(table.rows) // 200]
    return np.array([[*map(numbers.roughly, table.cells(each, lines))] for each in columns]).T


def earth_centred_columns(table: Table, among: Sequence[int]) -> list[int]:
    """Three neighbours that have no labels to go by, but only make sense as x, y and z."""
    for first in among:
        if first + 1 in among and first + 2 in among:
            position = np.nan_to_num(sample(table, range(first, first + 3)))
            _, second, largest = np.sort(np.abs(position).max(axis=0))
            if second > largest / 10 and any(is_earth_sized(position * km) for km in (1, 1e-3)):
                return [first, first + 1, first + 2]
    return []


def turned(position_km: Floats, east_rad: Floats) -> Floats:
    x, y, z = position_km.T
    cos, sin = np.cos(east_rad), np.sin(east_rad)
    return np.column_stack([cos * x - sin * y, sin * x + cos * y, z])


def sidereal_deg(posix_s: Floats) -> Floats:
    """Greenwich mean sidereal time (IAU 1982), with UTC for UT1."""
    return 280.46061837 + 360.98564736629 * (posix_s - _J2000_POSIX_S) / 86400


def earth_fixed(position_km: Floats, posix_s: Floats, frame: Frame) -> Floats:
    """Precession (IAU 1976) and rotation, with no nutation or polar motion: good to 0.006°."""
    if frame == "j2000":
        t = (float(np.median(posix_s)) - _J2000_POSIX_S) / _CENTURY_S
        zeta, z = 2306.2181 * t + 0.30188 * t**2, 2306.2181 * t + 1.09468 * t**2
        theta = 2004.3109 * t - 0.42665 * t**2
        first, tilt, last = np.radians([zeta, theta, z]) / 3600
        # With y and z exchanged, a turn about z is one about y.
        tilted = turned(turned(position_km, first)[:, [0, 2, 1]], tilt)[:, [0, 2, 1]]
        position_km = turned(tilted, last)
    if frame == "earth_fixed":
        return position_km
    return turned(position_km, -np.radians(sidereal_deg(posix_s)))


def frame_by_motion(time_s: Floats, position_km: Floats) -> Frame | None:
    """An orbit is flat only among the stars, and a rocket there starts with the Earth's spin."""
    elapsed_s = time_s - time_s[0]
    velocity = np.diff(position_km, axis=0) / np.diff(elapsed_s)[:, None]
    if np.median(np.linalg.norm(velocity, axis=1)) < ORBITAL_KM_PER_S:
        x, y, _ = position_km[:-1].T
        spin = (x * velocity[:, 1] - y * velocity[:, 0]) / np.maximum(x**2 + y**2, 1)
        at_first = np.median(spin[: 1 + len(spin) // 50]) / EARTH_RAD_PER_S
        return None if 0.5 < at_first < 1.5 or len(spin) < 2 else "earth_fixed"
    rows = elapsed_s <= max(6000, elapsed_s[:8][-1])
    if rows.sum() < 5:
        return None
    as_given, unturned = (
        np.linalg.svd(turned(position_km[rows], rate * elapsed_s[rows]), compute_uv=False)[-1]
        + 0.01
        for rate in (0, EARTH_RAD_PER_S)
    )
    return (
        "j2000" if unturned > 5 * as_given else "earth_fixed" if as_given > 5 * unturned else None
    )
