"""An orbit from a two-line element set, worked out ahead with SGP4."""

import math
from datetime import UTC, datetime

import numpy as np
from sgp4.api import SGP4_ERRORS, Satrec

from emulator.flight.environment.trajectory import Place, Tabulated
from emulator.physics.earth import geodetic
from emulator.support.errors import InputError

MOST_DAYS = 30
_MOST_ROWS = 300_000
# What is tabulated along the orbit has its last column after the end of the run.
_BEYOND_S = 121
_POSIX_JULIAN_DAY, _J2000_POSIX_S = 2440587.5, 946_728_000


def epoch_of(tle: tuple[str, str]) -> datetime:
    satellite = Satrec.twoline2rv(*tle)
    days = satellite.jdsatepoch - _POSIX_JULIAN_DAY + satellite.jdsatepochF
    return datetime.fromtimestamp(round(86400 * days, 3), UTC)


def propagate(tle: tuple[str, str], start: datetime, duration_s: float | None) -> Tabulated:
    """Unless told, it lasts one revolution."""
    satellite = Satrec.twoline2rv(*tle)
    duration_s = duration_s or 60 * math.tau / max(satellite.no_kozai, 1e-3)
    if duration_s > MOST_DAYS * 86400:
        raise InputError(f"trajectory.orbit: a run may last {MOST_DAYS} days; shorten --duration")
    span_s = math.ceil(duration_s) + _BEYOND_S
    time_s = np.linspace(-1, span_s, min(span_s + 2, _MOST_ROWS), dtype=np.float64)
    day, second = np.divmod(start.timestamp() + time_s, 86400)
    errors, position, _ = satellite.sgp4_array(_POSIX_JULIAN_DAY + day, second / 86400)
    if errors.any():
        raise InputError(
            f"trajectory.orbit.tle: cannot be propagated to {start:%Y-%m-%d}: "
            f"{SGP4_ERRORS[errors.max()]}. Use a start_time near its epoch, "
            f"{epoch_of(tle):%Y-%m-%d}"
        )
    latitude, right_ascension, altitude = geodetic(*position.T)
    days = (start.timestamp() - _J2000_POSIX_S + time_s) / 86400
    sidereal_deg = 280.46061837 + 360.98564736629 * days
    longitude = (right_ascension - sidereal_deg + 180) % 360 - 180
    return Tabulated(Place(time_s, latitude, longitude, altitude), duration_s)
