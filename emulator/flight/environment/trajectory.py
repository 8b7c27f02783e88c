"""Where the vehicle is, as a function of the time since the run began."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from emulator.physics.earth import EARTH_GM_KM3_PER_S2, EARTH_RADIUS_KM, Vector, travel
from firmware_protocol.arrays import Floats


@dataclass(frozen=True)
class Place:
    """Points of a flight, as arrays that broadcast against each other."""

    time_s: Floats
    latitude_deg: Floats
    longitude_deg: Floats
    altitude_km: Floats


class Trajectory(Protocol):
    @property
    def duration_s(self) -> float:
        """How long a run lasts unless it is told; infinite if there is no natural end."""

    def at(self, time_s: Floats) -> Place: ...


@dataclass(frozen=True)
class Hold:
    latitude_deg: float
    longitude_deg: float
    altitude_km: float
    duration_s: float = math.inf

    def at(self, time_s: Floats) -> Place:
        where = (self.latitude_deg, self.longitude_deg, self.altitude_km)
        return Place(time_s, *(np.array(each, dtype=np.float64) for each in where))


@dataclass(frozen=True)
class Ballistic:
    """Up and down under inverse-square gravity, with no drag; then at rest. Its ground track
    moves downrange at a steady speed.

    The vertical motion is a Kepler orbit of eccentricity 1. With η counted from apogee,
    r = r_a (1 + cos η)/2 and t = √(r_a³/8GM) (η + sin η).
    """

    latitude_deg: float
    longitude_deg: float
    start_km: float
    apogee_km: float
    downrange_km: float = 0
    azimuth_deg: float = 0

    @property
    def _apogee_radius_km(self) -> float:
        return EARTH_RADIUS_KM + self.apogee_km

    @property
    def _time_scale_s(self) -> float:
        return math.sqrt(self._apogee_radius_km**3 / (8 * EARTH_GM_KM3_PER_S2))

    @property
    def duration_s(self) -> float:
        eta = 2 * math.asin(math.sqrt((self.apogee_km - self.start_km) / self._apogee_radius_km))
        return 2 * self._time_scale_s * (eta + math.sin(eta))

    def at(self, time_s: Floats) -> Place:
        duration = self.duration_s
        mean = (np.clip(time_s, 0, duration) - duration / 2) / self._time_scale_s
        eta = mean / 2
        for _ in range(3 if self.apogee_km < 2000 else 7):  # Newton's method, to rounding error
            eta -= (eta + np.sin(eta) - mean) / (1 + np.cos(eta))
        fall = self._apogee_radius_km * np.sin(eta / 2) ** 2
        altitude = np.maximum(self.apogee_km - fall, self.start_km)
        share = np.clip(time_s / duration, 0, 1) if self.downrange_km else np.zeros(())
        latitude, longitude = travel(
            self.latitude_deg, self.longitude_deg, self.azimuth_deg, share * self.downrange_km
        )
        return Place(time_s, latitude, longitude, altitude)


class Tabulated:
    """Straight lines between known places; at rest before the first and after the last."""

    def __init__(self, rows: Place, duration_s: float) -> None:
        self.duration_s = duration_s
        self._time_s = rows.time_s
        longitude = np.unwrap(rows.longitude_deg, period=360)
        self._columns = rows.latitude_deg, longitude, rows.altitude_km

    def at(self, time_s: Floats) -> Place:
        return Place(time_s, *(np.interp(time_s, self._time_s, each) for each in self._columns))


def velocity_km_per_s(trajectory: Trajectory, time_s: Floats) -> Vector:
    """Over the ground, averaged over one second so that a GPS track's jitter does not show."""
    before, after = trajectory.at(time_s - 0.5), trajectory.at(time_s + 0.5)
    km_per_deg = np.radians(EARTH_RADIUS_KM + after.altitude_km)
    turn_deg = (after.longitude_deg - before.longitude_deg + 180) % 360 - 180
    return Vector(
        east=km_per_deg * turn_deg * np.cos(np.radians(after.latitude_deg)),
        north=km_per_deg * (after.latitude_deg - before.latitude_deg),
        up=after.altitude_km - before.altitude_km,
    )
