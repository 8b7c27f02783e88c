"""The Earth's size and gravity, and directions on it."""

from dataclasses import dataclass

import numpy as np

from firmware_protocol.arrays import Floats

EARTH_RADIUS_KM = 6371.2
EARTH_GM_KM3_PER_S2 = 398600.4418

_EQUATOR_KM, _ECCENTRICITY2 = 6378.137, 6.69437999014e-3  # WGS 84


@dataclass(frozen=True)
class Vector:
    """Components in the local horizontal frame."""

    east: Floats
    north: Floats
    up: Floats

    def dot(self, other: "Vector") -> Floats:
        return self.east * other.east + self.north * other.north + self.up * other.up

    def norm(self) -> Floats:
        return np.sqrt(self.dot(self))

    def angle_deg(self, other: "Vector") -> Floats:
        """90° if either has no length."""
        cosine = self.dot(other) / np.maximum(self.norm() * other.norm(), 1e-300)
        return np.asarray(np.degrees(np.arccos(np.clip(cosine, -1, 1))))


def travel(
    latitude_deg: float, longitude_deg: float, azimuth_deg: float, distance_km: Floats
) -> tuple[Floats, Floats]:
    """The latitude and longitude reached along a great circle."""
    latitude, azimuth = np.radians([latitude_deg, azimuth_deg])
    arc = distance_km / EARTH_RADIUS_KM
    north, east = np.sin(arc) * np.cos(azimuth), np.sin(arc) * np.sin(azimuth)
    polar = np.sin(latitude) * np.cos(arc) + np.cos(latitude) * north
    outward = np.cos(latitude) * np.cos(arc) - np.sin(latitude) * north
    return (
        np.degrees(np.arctan2(polar, np.hypot(outward, east))),
        longitude_deg + np.degrees(np.arctan2(east, outward)),
    )


def geodetic(x_km: Floats, y_km: Floats, z_km: Floats) -> tuple[Floats, Floats, Floats]:
    """Latitude, longitude and altitude on WGS 84, from Earth-fixed coordinates."""
    axial = np.hypot(x_km, y_km)
    latitude = np.arctan2(z_km, axial)
    for _ in range(5):
        normal = _EQUATOR_KM / np.sqrt(1 - _ECCENTRICITY2 * np.sin(latitude) ** 2)
        latitude = np.arctan2(z_km + _ECCENTRICITY2 * normal * np.sin(latitude), axial)
    altitude = axial * np.cos(latitude) + z_km * np.sin(latitude) - _EQUATOR_KM**2 / normal
    return np.degrees(latitude), np.degrees(np.arctan2(y_km, x_km)), altitude


def elevation_deg(
    site: tuple[float, float, float],
    latitude_deg: Floats,
    longitude_deg: Floats,
    altitude_km: Floats,
) -> Floats:
    """Of places seen from a site's latitude, longitude and altitude, with no refraction."""
    origin, up = _earth_fixed(*(np.array([each]) for each in site))
    sight = _earth_fixed(*np.broadcast_arrays(latitude_deg, longitude_deg, [altitude_km]))[0]
    sight = sight.reshape(3, -1) - origin
    sine = (sight * up).sum(axis=0) / np.maximum(np.linalg.norm(sight, axis=0), 1e-9)
    return np.asarray(np.degrees(np.arcsin(np.clip(sine, -1, 1))))


def _earth_fixed(
    latitude_deg: Floats, longitude_deg: Floats, altitude_km: Floats
) -> tuple[Floats, Floats]:
    """The position in km and the upward direction, each with x, y and z as its rows."""
    latitude, longitude = np.radians(latitude_deg), np.radians(longitude_deg)
    up = np.array(
        [
            np.cos(latitude) * np.cos(longitude),
            np.cos(latitude) * np.sin(longitude),
            np.sin(latitude),
        ]
    )
    normal = _EQUATOR_KM / np.sqrt(1 - _ECCENTRICITY2 * up[2] ** 2)
    position = (normal + altitude_km) * up
    position[2] -= _ECCENTRICITY2 * normal * up[2]
    return position, up
