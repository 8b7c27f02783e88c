"""A flight: the truth at the probe, at any time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emulator.flight.builtin import Air, Vector
from emulator.flight.trajectory import Place, Trajectory
from emulator.physics.collisions import ion_rate_per_s
from firmware_protocol.arrays import Floats

Scalar = Callable[[Place], Floats]


@dataclass(frozen=True)
class Conditions:
    """What is at the probe. Every array has the shape of the times asked for."""

    altitude_km: Floats
    density_m3: Floats
    field_nt: Floats
    collision_rate_per_s: Floats
    angle_deg: Floats


@dataclass(frozen=True)
class Medium:
    """The ionosphere, as functions of place. A field strength or collision rate that is
    given stands in for the one that the vector or the air would imply."""

    density_m3: Scalar
    field_vector_nt: Callable[[Place], Vector]
    air: Callable[[Place], Air]
    field_nt: Scalar | None = None
    collision_rate_per_s: Scalar | None = None


@dataclass(frozen=True)
class Flight:
    duration_s: float
    trajectory: Trajectory
    medium: Medium
    angle_deg: float
    notes: tuple[str, ...]
    """How the user's files were read, and which models fill in for them."""
    warnings: tuple[str, ...]

    def at(self, time_s: Floats) -> Conditions:
        place, medium = self.trajectory.at(time_s), self.medium
        density = medium.density_m3(place)
        field = medium.field_nt(place) if medium.field_nt else medium.field_vector_nt(place).norm()
        if medium.collision_rate_per_s:
            rate = medium.collision_rate_per_s(place)
        else:
            air = medium.air(place)
            rate = air.neutral_rate_per_s + ion_rate_per_s(density, air.electron_temperature_k)
        zero = np.zeros(time_s.shape)
        values = (place.altitude_km, density, field, rate, self.angle_deg)
        return Conditions(*(each + zero for each in values))
