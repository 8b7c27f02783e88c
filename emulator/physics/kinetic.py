"""A metal rod inside a sheath, in a warm plasma, as a shape factor like those of `models`.

The rod's field is a sum over wavenumbers k. Its coarse part meets a cold plasma, and is the
`staras` model of a fatter antenna, the core. The part finer than some ten Debye lengths also feels
the electrons' pressure and Landau damping, and is summed in a few shells of k. Each term is
passive, and so is their sum. docs/physics.md has the derivation.
"""

import math
from typing import NamedTuple

import numpy as np

from emulator.physics import models
from emulator.physics.elementary import reciprocal, sqrt
from emulator.physics.medium import debye_length_m, permittivity, plasma_frequency_hz
from firmware_protocol.arrays import Complexes, Floats


class Closure(NamedTuple):
    """What makes a few fluid shells stand for the Vlasov integral. Wavenumbers are in 1/λ_D."""

    first_edge: float
    edge_ratio: float
    centre: float
    """A shell's wavenumber κ, over its lower edge."""
    adiabatic: float
    """How much stiffer the electrons are at high frequency; 2 in a one-dimensional fluid."""
    landau: float
    """A shell's stiffness relaxes at this many times k v, which is its Landau damping."""
    transit: float
    """Electrons leave the field at this many times v/L, which acts as a collision rate."""
    knee: float
    """The k b at which a tube's spectrum turns from that of a line to that of a sheet."""


CLOSURE = Closure(0.118, 1.93, 1.21, 3.0, 2.37, 0.68, 0.53)
"""From `python -m tools.independent.closure`."""
SHELLS = 4
# A core this stubby holds under a hundredth of the field, and is made no stubbier.
_LEAST_SLENDERNESS = 0.05


class Geometry(NamedTuple):
    """The shape is `fixed + share × core + Σ weights × shells`."""

    fixed: Floats
    share: Floats
    """The rod's length over its sheath's."""
    core_slenderness: Floats
    transit: Floats
    """The rate at which electrons leave the field, over ω_p."""
    weights: Floats
    """It has a first axis more, for the shells."""


def vacuum_shape(slenderness: Floats) -> Floats:
    """`staras` with no plasma, for a spheroid of any proportions."""
    r = np.where(np.abs(slenderness - 1) < 1e-5, 1 + 1e-5, slenderness)
    w2 = 1 - 1 / (r * r)
    arc = np.where(r > 1, np.arccosh(np.maximum(r, 1)), np.arccos(np.minimum(r, 1)))
    return np.asarray((arc / np.sqrt(np.abs(w2)) - 1) / w2)


def geometry(radius: Floats, sheath: Floats, debye: Floats, closure: Closure = CLOSURE) -> Geometry:
    """The arguments are flat, of one size, and in units of the rod's length.

    The radius in `staras` is that of a cloud of charge; a metal tube acts as a cloud twice as fat.
    """
    length, outer = 1 + sheath, radius + sheath
    y = debye / (outer * _edges(closure))
    # exp ∫ J0²(k b) dk/k from each edge upwards, by a form with both of its limits.
    fatter = 1 + y * (1 / math.pi + 1.123 * closure.knee * y) / (1 + closure.knee * y)
    cut = np.maximum(length / (2 * outer * fatter), _LEAST_SLENDERNESS)
    shapes = vacuum_shape(np.vstack([cut, length / (2 * outer), 0.5 / radius]))
    return Geometry(
        shapes[-1] - shapes[0] / length,
        1 / length,
        cut[0],
        closure.transit * debye / length,
        np.diff(shapes[:-1], axis=0) / length,
    )


class Shells(NamedTuple):
    """Each has a first axis for the shells."""

    change: Complexes
    """The mean of 1/ε − 1 over the directions across the rod."""
    by_across: Complexes
    by_slanted: Complexes
    by_ln_s: Complexes


def shells(
    s: Complexes, across: Complexes, slanted: Complexes, closure: Closure = CLOSURE
) -> Shells:
    """From s = jω/ω_p, and the cold χ across the field and across the rod in the field's plane.

    A warm fluid has 1/χ = 1/χ_cold + P, with the pressure P = κ² (1 + adiabatic s/(s + rate)).
    With e = 1/(1 + P) that makes 1/ε − 1 = e²/(e + χ_cold) − e, whose mean is a square root.
    """
    kappa = (closure.centre * _edges(closure)).astype(s.real.dtype)
    rate, stiffening = closure.landau * kappa, closure.adiabatic * kappa**2
    per_denominator = reciprocal((1 + kappa**2 + stiffening) * s + (1 + kappa**2) * rate)
    e = (s + rate) * per_denominator
    first, second = e + across, e + slanted
    # Times s, each is an admittance. The root of their product is then clear of its cut.
    mean = s * reciprocal(sqrt((s * first) * (s * second)))
    shielded = e * mean
    half = -0.5 * e * shielded * mean * mean
    by_across, by_slanted = half * second, half * first
    by_e = 2 * shielded - 1 + by_across + by_slanted
    by_ln_s = by_e * per_denominator * per_denominator * (s * (-stiffening * rate))
    return Shells(e * (shielded - 1), by_across, by_slanted, by_ln_s)


def kinetic(
    frequency_hz: Floats,
    density_m3: Floats,
    field_nt: Floats,
    collision_rate_per_s: Floats,
    sin2: Floats,
    temperature_k: Floats,
    sheath_debye_lengths: Floats,
    size_m: tuple[float, float],
    closure: Closure = CLOSURE,
) -> Complexes:
    """The arrays broadcast. `size_m` is the rod's length and its radius."""
    length_m, radius_m = size_m
    some_m3 = np.maximum(density_m3, 1e-6)
    debye, sheath = np.broadcast_arrays(
        debye_length_m(some_m3, temperature_k), sheath_debye_lengths
    )
    debye = debye / length_m
    radius = np.full(debye.size, radius_m / length_m)
    *scalars, weights = geometry(radius, (sheath * debye).ravel(), debye.ravel(), closure)
    fixed, share, slenderness, transit = (each.reshape(debye.shape) for each in scalars)
    plasma_hz = plasma_frequency_hz(some_m3)
    rate = collision_rate_per_s + math.tau * plasma_hz * transit
    arrays = np.broadcast_arrays(
        *permittivity(frequency_hz, density_m3, field_nt, rate),
        *(sin2, slenderness, 1j * frequency_hz / plasma_hz),
    )
    eps1, eps3, sin2, slenderness, s = (each.ravel() for each in arrays)
    core = models.staras_oblique(eps1, eps3, sin2, slenderness).reshape(arrays[0].shape)
    changes = shells(s, eps1 - 1, eps1 - 1 + (eps3 - eps1) * sin2, closure).change
    shape: Complexes = fixed + share * core
    for weight, change in zip(weights, changes, strict=True):
        shape += weight.reshape(debye.shape) * change.reshape(core.shape)
    # Im F is the resistance. Where there is next to none, rounding may have given it either sign.
    shape.imag[np.abs(shape.imag) < 1e-10 * np.abs(shape.real)] = 0
    return shape


def _edges(closure: Closure) -> Floats:
    """The last shell has no upper edge."""
    return np.asarray(closure.first_edge * closure.edge_ratio ** np.arange(SHELLS)[:, None])
