"""An orbit from its mean elements, worked out ahead with SGP4."""

import math
from datetime import UTC, datetime

import numpy as np
from sgp4.api import SGP4_ERRORS, Satrec

from emulator.flight.environment.trajectory import Place, Tabulated
from emulator.physics.earth import geodetic
from emulator.support.errors import InputError
from emulator.tables.frames import sidereal_deg

MOST_DAYS = 30
_MOST_ROWS = 300_000
# What is tabulated along the orbit has its last column after the end of the run.
_BEYOND_S = 121
_POSIX_JULIAN_DAY = 2440587.5


def epoch_of(satellite: Satrec) -> datetime:
    days = satellite.jdsatepoch - _POSIX_JULIAN_DAY + satellite.jdsatepochF
    return datetime.fromtimestamp(round(86400 * days, 3), UTC)


def propagate(satellite: Satrec, start: datetime, duration_s: float | None) -> Tabulated:
    """Unless told, it lasts one revolution."""
    duration_s = duration_s or 60 * math.tau / max(satellite.no_kozai, 1e-3)
    if duration_s > MOST_DAYS * 86400:
        raise InputError(f"trajectory.orbit: a run may last {MOST_DAYS} days; shorten --duration")
    span_s = math.ceil(duration_s) + _BEYOND_S
    time_s = np.linspace(-1, span_s, min(span_s + 2, _MOST_ROWS), dtype=np.float64)
    day, second = np.divmod(start.timestamp() + time_s, 86400)
    errors, position, _ = satellite.sgp4_array(_POSIX_JULIAN_DAY + day, second / 86400)
    if errors.any():
        raise InputError(
            f"trajectory: the element set cannot be propagated to {start:%Y-%m-%d}: "
            f"{SGP4_ERRORS[errors.max()]}. Use a start_time near its epoch, "
            f"{epoch_of(satellite):%Y-%m-%d}"
        )
    latitude, right_ascension, altitude = geodetic(*position.T)
    longitude = (right_ascension - sidereal_deg(start.timestamp() + time_s) + 180) % 360 - 180
    return Tabulated(Place(time_s, latitude, longitude, altitude), duration_s)
