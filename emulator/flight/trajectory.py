"""Where the vehicle is, as a function of the time since the run began."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from firmware_protocol.arrays import Floats

EARTH_RADIUS_KM = 6371.2
EARTH_GM_KM3_PER_S2 = 398600.4418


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
    """Straight up and down under inverse-square gravity, with no drag; then at rest.

    This is a Kepler orbit of eccentricity 1. With η counted from apogee,
    r = r_a (1 + cos η)/2 and t = √(r_a³/8GM) (η + sin η).
    """

    latitude_deg: float
    longitude_deg: float
    start_km: float
    apogee_km: float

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
        return Place(time_s, np.array(self.latitude_deg), np.array(self.longitude_deg), altitude)
