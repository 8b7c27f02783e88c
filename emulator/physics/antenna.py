"""The impedance of a short antenna in a magnetised plasma."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, assert_never, get_args

import numpy as np
from numpy.typing import ArrayLike

from emulator.physics import circuit, models
from emulator.physics.kinetic import kinetic
from emulator.physics.medium import EPSILON_0_F_PER_M, debye_length_m, permittivity
from emulator.support.errors import InputError
from firmware_protocol.arrays import Complexes, Floats

Feed = Literal["monopole", "dipole"]
Model = Literal["staras", "balmain", "kinetic"]

# Balmain's ln(l/a) − 1 turns negative at l/a = e, and neither model describes such a stub.
LEAST_SLENDERNESS = 3.0
# Points evaluated at once: few enough that the temporaries stay in the processor's cache.
_BLOCK = 8192


@dataclass(frozen=True)
class Antenna:
    """A cylindrical antenna, and the model of it: `staras` and `balmain` assume a current in a
    cold plasma, and `kinetic` is a metal rod in a warm one.

    `half_length_m` is the length of one arm. A monopole over a ground plane has the
    impedance of the paper's equations as printed; a centre-fed dipole has twice that.
    """

    half_length_m: float = 0.5
    radius_m: float = 0.01
    feed: Feed = "monopole"
    model: Model = "staras"

    def __post_init__(self) -> None:
        if not 0 < LEAST_SLENDERNESS * self.radius_m <= self.half_length_m < math.inf:
            raise InputError(
                f"radius_m ({self.radius_m:g}) must be above 0 and at most a third of "
                f"half_length_m ({self.half_length_m:g}): the models are for slender antennas"
            )
        for name, choices in (("feed", get_args(Feed)), ("model", get_args(Model))):
            if getattr(self, name) not in choices:
                raise InputError(f"{name} is {getattr(self, name)!r}; use {' or '.join(choices)}")

    @property
    def arms(self) -> int:
        return 2 if self.feed == "dipole" else 1

    @cached_property
    def vacuum_capacitance_pf(self) -> float:
        return 1e12 / (math.tau * abs(complex(impedance([1.0], 0, antenna=self)[0])))

    def scale_ohm(self, frequency_hz: Floats) -> Complexes:
        """What a model's shape factor is multiplied by: −j/(2π ω ε0 l) for each arm."""
        size = self.arms / (math.tau**2 * EPSILON_0_F_PER_M * self.half_length_m)
        return np.asarray(-1j * (size / frequency_hz), dtype=np.complex128)


def impedance(
    frequency_hz: ArrayLike,
    density_m3: ArrayLike,
    field_nt: ArrayLike = 0.0,
    collision_rate_per_s: ArrayLike = 0.0,
    angle_deg: ArrayLike = 0.0,
    antenna: Antenna = Antenna(),
    *,
    electron_temperature_k: ArrayLike = 1000.0,
    sheath_debye_lengths: ArrayLike = 0.0,
) -> Complexes:
    """The antenna's impedance R + jX in ohms.

    The numeric arguments broadcast against each other: frequencies of shape (points,)
    and densities of shape (sweeps, 1) give (sweeps, points). `angle_deg` is the angle between
    the antenna and the field. The sheath displaces plasma in the `kinetic` model. In the other
    two it is a capacitor in series, and the temperature only sets its thickness.
    Raises InputError for a value that is not physical.
    """
    arguments = (
        _checked("frequency_hz", frequency_hz, 1.0, 1e12),
        _checked("density_m3", density_m3, 0.0, 1e20),
        _checked("field_nt", field_nt, 0.0, 1e10),
        _checked("collision_rate_per_s", collision_rate_per_s, 0.0, 1e15),
        np.sin(np.radians(_checked("angle_deg", angle_deg, -1e9, 1e9) % 180)) ** 2,
        _checked("electron_temperature_k", electron_temperature_k, 0.0, 1e6),
        _checked("sheath_debye_lengths", sheath_debye_lengths, 0.0, 100.0),
    )
    shape = np.broadcast_shapes(*(each.shape for each in arguments))
    z = np.empty(shape or (1,), dtype=np.complex128)
    rows = max(_BLOCK * len(z) // max(z.size, 1), 1)
    for first in range(0, len(z), rows):
        block = slice(first, first + rows)
        parts = (
            each[block] if each.ndim == z.ndim and len(each) > 1 else each for each in arguments
        )
        z[block] = _impedance(antenna, *parts)
    return z if shape else z[0]


def _impedance(antenna: Antenna, *arguments: Floats) -> Complexes:
    f, density, field, rate, sin2, kelvin, lengths = arguments
    size_m = antenna.half_length_m, antenna.radius_m
    match antenna.model:
        case "kinetic":
            shape = kinetic(f, density, field, rate, sin2, kelvin, lengths, size_m)
            return shape * antenna.scale_ohm(f)
        case "staras" | "balmain":
            z = shape_factor(*permittivity(f, density, field, rate), sin2, antenna)
            z = z * antenna.scale_ohm(f)
            if not lengths.any():
                return z
            per_pf = circuit.coaxial_sheath_per_pf(
                *size_m, lengths * debye_length_m(density, kelvin)
            )
            return circuit.with_sheath(z, f, antenna.arms * per_pf)
        case _:
            assert_never(antenna.model)


def shape_factor(eps1: Complexes, eps3: Complexes, sin2: Floats, antenna: Antenna) -> Complexes:
    """One of the two cold models, on arrays of any shapes that broadcast."""
    model = models.staras if antenna.model == "staras" else models.balmain
    arrays = np.broadcast_arrays(eps1, eps3, sin2)
    across, along, tilt = (each.ravel() for each in arrays)
    return model(across, along, tilt, antenna.half_length_m / antenna.radius_m).reshape(
        arrays[0].shape
    )


def _checked(name: str, value: ArrayLike, least: float, most: float) -> Floats:
    array = np.asarray(value, dtype=np.float64)
    inside = (array >= least) & (array <= most)
    if not inside.all():
        raise InputError(f"{name} is {array[~inside][0]:g}; it must be from {least:g} to {most:g}")
    return array
