"""The field and the atmosphere used where a profile gives none."""

from dataclasses import dataclass

import numpy as np

from emulator.flight.environment.trajectory import Place
from emulator.physics import collisions
from emulator.physics.earth import EARTH_RADIUS_KM, Vector
from firmware_protocol.arrays import Floats

# The dipole terms of IGRF-13 at 2020.0, in nT.
_G10, _G11, _H11 = -29404.8, -1450.9, 4652.5

# Altitude (km), neutral temperature (K) and electron-neutral collision rate (1/s), from
# NRLMSIS 2.1 at 45° N 0° E, 2020-03-20 12:00 UTC, F10.7 = 120, Ap = 4.
ATMOSPHERE = np.array(
    [
        (0, 283, 1.54e11),
        (12, 216, 2.95e10),
        (20, 211, 8.3e9),
        (35, 237, 8.22e8),
        (50, 262, 1.11e8),
        (60, 240, 2.93e7),
        (70, 216, 6.74e6),
        (80, 202, 1.36e6),
        (90, 190, 2.56e5),
        (100, 181, 4.26e4),
        (110, 227, 8.03e3),
        (120, 349, 2.73e3),
        (130, 498, 1.36e3),
        (145, 661, 650),
        (160, 770, 364),
        (180, 860, 187),
        (200, 913, 103),
        (250, 968, 27.4),
        (300, 983, 8.48),
        (400, 988, 1.12),
        (500, 989, 0.192),
        (700, 989, 0.00762),
        (1000, 989, 8.81e-5),
    ]
)
_ALTITUDE_KM, _TEMPERATURE_K = ATMOSPHERE[:, 0], ATMOSPHERE[:, 1]
_LOG_RATE = np.log(ATMOSPHERE[:, 2])


@dataclass(frozen=True)
class Air:
    neutral_rate_per_s: Floats
    electron_temperature_k: Floats


def dipole_field_nt(place: Place) -> Vector:
    """A tilted dipole at the centre of a spherical Earth."""
    latitude, longitude = np.radians(place.latitude_deg), np.radians(place.longitude_deg)
    scale = (EARTH_RADIUS_KM / (EARTH_RADIUS_KM + place.altitude_km)) ** 3
    equatorial = _G11 * np.cos(longitude) + _H11 * np.sin(longitude)
    return Vector(
        east=scale * (_G11 * np.sin(longitude) - _H11 * np.cos(longitude)),
        north=scale * (equatorial * np.sin(latitude) - _G10 * np.cos(latitude)),
        up=scale * 2 * (_G10 * np.sin(latitude) + equatorial * np.cos(latitude)),
    )


def standard_air(place: Place) -> Air:
    altitude = place.altitude_km
    neutral_k = np.interp(altitude, _ALTITUDE_KM, _TEMPERATURE_K)
    return Air(
        np.exp(np.interp(altitude, _ALTITUDE_KM, _LOG_RATE)),
        collisions.electron_temperature_k(altitude, neutral_k),
    )
