"""A flight: the truth at the probe, at any time."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from emulator.flight.environment.attitude import boom_direction
from emulator.flight.environment.builtin import Air
from emulator.flight.environment.contacts import Contacts
from emulator.flight.environment.structures import Turbulence, structured_m3, wake_factor
from emulator.flight.environment.trajectory import Place, Trajectory, velocity_km_per_s
from emulator.physics.collisions import ion_rate_per_s
from emulator.physics.earth import Vector
from emulator.profile.structures import Structures
from emulator.profile.vehicle import Attitude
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
    electron_temperature_k: Floats


@dataclass(frozen=True)
class Medium:
    """The ionosphere, as functions of place. A field strength, collision rate or temperature
    that is given stands in for the one that the vector or the air would imply."""

    density_m3: Scalar
    field_vector_nt: Callable[[Place], Vector]
    air: Callable[[Place], Air]
    field_nt: Scalar | None = None
    collision_rate_per_s: Scalar | None = None
    electron_temperature_k: Scalar | None = None


@dataclass(frozen=True)
class Flight:
    start_time: datetime
    duration_s: float
    trajectory: Trajectory
    medium: Medium
    attitude: Attitude
    structures: Structures
    turbulence: Turbulence | None
    contacts: Contacts | None
    notes: tuple[str, ...]
    """How the user's files were read, and which models fill in for them."""
    warnings: tuple[str, ...]
    fed: dict[str, float] = field(default_factory=dict)
    """Values from an outside simulator, by their names in Place and Conditions. They stand in
    for the flight's own until they are changed or removed."""

    def at(self, time_s: Floats) -> Conditions:
        place, medium, attitude = self.trajectory.at(time_s), self.medium, self.attitude
        fed = {name: np.array(value) for name, value in self.fed.items()}
        if fed:
            place = replace(place, **{name: fed[name] for name in fed.keys() & vars(place).keys()})
        density = structured_m3(medium.density_m3(place), self.structures, place, self.turbulence)
        vector, air = medium.field_vector_nt(place), medium.air(place)
        angle = np.array(attitude.angle_deg)
        if attitude.spin:
            boom = boom_direction(attitude.spin, attitude.coning, time_s)
            angle = boom.angle_deg(vector)
            if wake := self.structures.wake:
                density = density * wake_factor(
                    wake, boom, velocity_km_per_s(self.trajectory, time_s)
                )
        strength = medium.field_nt(place) if medium.field_nt else vector.norm()
        density, angle = fed.get("density_m3", density), fed.get("angle_deg", angle)
        if medium.collision_rate_per_s:
            rate = medium.collision_rate_per_s(place)
        else:
            rate = air.neutral_rate_per_s + ion_rate_per_s(density, air.electron_temperature_k)
        zero = np.zeros(time_s.shape)
        strength, rate = fed.get("field_nt", strength), fed.get("collision_rate_per_s", rate)
        given = medium.electron_temperature_k
        kelvin = given(place) if given else air.electron_temperature_k
        values = (place.altitude_km, density, strength, rate, angle, kelvin)
        return Conditions(*(each + zero for each in values))
