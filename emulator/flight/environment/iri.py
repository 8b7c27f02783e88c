"""PyIRI's density, IGRF's field and NRLMSIS's air along a flight, worked out ahead.

They are tabulated against time and altitude, so that the real-time loop only interpolates.
Nothing here uses the network.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime

import numpy as np

from emulator.flight.environment.builtin import Air
from emulator.flight.environment.flight import Medium
from emulator.flight.environment.trajectory import Place, Trajectory, velocity_km_per_s
from emulator.physics import collisions
from emulator.physics.earth import EARTH_RADIUS_KM, Vector
from emulator.profile.plasma import Iri
from emulator.support.errors import InputError, import_extra
from firmware_protocol.arrays import Floats, Ints

Progress = Callable[[Sequence[Ints]], Iterable[Ints]]

MOST_NODES = 20_000
_DAY_S = 86400
# The table's columns are the longest of these times apart that covers no more ground than this.
# With few steps to choose from and fixed altitudes, a shorter run is the start of a longer one.
_STEPS_S, _NODE_KM = (120, 60, 20, 10), 170
# PyIRI computes every time at every place, so the cost of a chunk goes as its square.
_CHUNK_NODES = 48
_LOWEST_KM = 50
_ALTITUDES_KM = np.concatenate([np.arange(0.0, 500), 500 * 1.01 ** np.arange(445)])
_FIELD_ALTITUDES_KM = np.append(_ALTITUDES_KM[:-1:40], _ALTITUDES_KM[-1])
_IGRF_YEARS = range(1900, 2030)


class Sheet:
    """Values on a grid of times and altitudes, interpolated linearly and held at its edges."""

    def __init__(self, time_s: Floats, altitude_km: Floats, values: Floats, daily: bool) -> None:
        self._time_s, self._altitude_km, self._values = time_s, altitude_km, values
        self._daily = daily

    def __call__(self, place: Place) -> Floats:
        row, late = _locate(place.time_s % _DAY_S if self._daily else place.time_s, self._time_s)
        column, high = _locate(place.altitude_km, self._altitude_km)
        first, second = (
            self._values[each, column] * (1 - high) + self._values[each, column + 1] * high
            for each in (row, row + 1)
        )
        return np.asarray(first * (1 - late) + second * late)


def _locate(value: Floats, grid: Floats) -> tuple[Ints, Floats]:
    position = np.interp(value, grid, np.arange(len(grid)))
    index = np.minimum(position.astype(np.int64), len(grid) - 2)
    return index, position - index


def iri_medium(
    section: Iri, trajectory: Trajectory, start: datetime, duration_s: float, progress: Progress
) -> Medium:
    """A flight with no end goes through its first day again and again."""
    daily = math.isinf(duration_s)
    time_s, flown_km = _nodes(trajectory, _DAY_S if daily else duration_s)
    posix_s = start.timestamp() + time_s
    if datetime.fromtimestamp(posix_s[-1], UTC).year not in _IGRF_YEARS:
        raise InputError(
            "start_time: `plasma: iri` uses IGRF-14, which ends with 2029; start sooner"
        )
    first, last = np.searchsorted(_ALTITUDES_KM, flown_km)
    fine_km = _ALTITUDES_KM[max(first - 3, 0) : last + 3]
    first, last = np.searchsorted(_FIELD_ALTITUDES_KM, fine_km[[0, -1]])
    coarse_km = _FIELD_ALTITUDES_KM[max(first - 1, 0) : last + 1]
    where = trajectory.at(time_s)
    latitude = np.clip(np.broadcast_to(where.latitude_deg, time_s.shape), -89.99, 89.99)
    longitude = (np.broadcast_to(where.longitude_deg, time_s.shape) + 180) % 360 - 180
    days = np.split(np.arange(len(time_s)), np.flatnonzero(np.diff(posix_s // _DAY_S)) + 1)
    chunks = [day[i : i + _CHUNK_NODES] for day in days for i in range(0, len(day), _CHUNK_NODES)]
    parts = []
    for chunk in progress(chunks):
        nodes = posix_s[chunk], latitude[chunk], longitude[chunk]
        density = _log_density(section, *nodes, fine_km)
        parts.append((density, *_air(section, *nodes, fine_km), *_field(*nodes, coarse_km)))
    log_density, log_rate, temperature, east, north, up = (
        Sheet(time_s, fine_km if index < 3 else coarse_km, np.concatenate(part), daily)
        for index, part in enumerate(zip(*parts, strict=True))
    )

    def field_nt(place: Place) -> Vector:
        scale = _dipole_scale(place.altitude_km)
        return Vector(scale * east(place), scale * north(place), scale * up(place))

    return Medium(
        lambda place: np.exp(log_density(place)) * (place.altitude_km >= _LOWEST_KM),
        field_nt,
        lambda place: Air(np.exp(log_rate(place)), temperature(place)),
    )


def _nodes(trajectory: Trajectory, span_s: float) -> tuple[Floats, tuple[float, float]]:
    """The times to tabulate at, and the lowest and highest altitudes flown."""
    own_s = trajectory.duration_s
    velocity = velocity_km_per_s(trajectory, _survey_s(span_s if math.isinf(own_s) else own_s))
    ground_speed = np.percentile(np.hypot(velocity.east, velocity.north), 98)
    step_s = next((each for each in _STEPS_S if each * ground_speed <= _NODE_KM), _STEPS_S[-1])
    if span_s / step_s > MOST_NODES:
        raise InputError(
            f"`plasma: iri` can be worked out for {MOST_NODES * step_s / 3600:.0f} hours of this "
            "flight; shorten --duration"
        )
    flown_km = trajectory.at(_survey_s(span_s + step_s)).altitude_km
    return step_s * np.arange(span_s // step_s + 2), (flown_km.min(), flown_km.max())


def _survey_s(span_s: float) -> Floats:
    return np.linspace(0, span_s, int(min(span_s, 100_000)) + 2, dtype=np.float64)


def _log_density(
    section: Iri, posix_s: Floats, latitude: Floats, longitude: Floats, altitude_km: Floats
) -> Floats:
    library, day = (
        import_extra("PyIRI.main_library", "iri"),
        datetime.fromtimestamp(posix_s[0], UTC),
    )
    # PyIRI scales its F1 layer by the sunniest point that it is asked about. Asking about
    # noon on the equator as well makes each answer that of its whole-globe maps.
    hours, east, north = np.append(
        [posix_s % _DAY_S / 3600, longitude, latitude], [[12], [0], [0]], 1
    )
    coefficients = import_extra("PyIRI", "iri").coeff_dir
    with np.errstate(all="ignore"):
        *_, density = library.IRI_density_1day(
            day.year,
            day.month,
            day.day,
            hours,
            east,
            north,
            altitude_km,
            section.f107,
            coefficients,
            0,  # chooses the CCIR maps
        )
    node = np.arange(len(posix_s))
    return np.asarray(np.log(np.fmax(density[node, :, node], 1)))


def _air(
    section: Iri, posix_s: Floats, latitude: Floats, longitude: Floats, altitude_km: Floats
) -> tuple[Floats, Floats]:
    """The logarithm of the electron-neutral collision rate, and the electron temperature."""
    shape = len(posix_s), len(altitude_km)
    time, north, east = (np.repeat(each, shape[1]) for each in (posix_s, latitude, longitude))
    height = np.tile(altitude_km, shape[0])
    # With all three indices given, pymsis downloads nothing.
    flux, ap = np.full(len(time), section.f107), np.full((len(time), 7), section.ap)
    air = import_extra("pymsis", "iri").calculate(
        time.astype("datetime64[s]"), east, north, height, f107s=flux, f107as=flux, aps=ap
    )
    _, n2, o2, o, *_, neutral_k = np.nan_to_num(air.astype(np.float64)).T
    te_k = collisions.electron_temperature_k(height, neutral_k)
    rate = np.maximum(collisions.neutral_rate_per_s(n2, o2, o, te_k), 1e-30)
    return np.log(rate).reshape(shape), te_k.reshape(shape)


def _field(posix_s: Floats, latitude: Floats, longitude: Floats, altitude_km: Floats) -> Floats:
    """East, north and up, with a dipole's fall taken out so that few altitudes are needed."""
    day = datetime.fromtimestamp(posix_s[0], UTC).replace(tzinfo=None)
    field = import_extra("ppigrf", "iri").igrf(
        longitude[:, None], latitude[:, None], altitude_km, day
    )
    return np.asarray(np.array(field)[:, 0] / _dipole_scale(altitude_km))


def _dipole_scale(altitude_km: Floats) -> Floats:
    return (EARTH_RADIUS_KM / (EARTH_RADIUS_KM + altitude_km)) ** 3
