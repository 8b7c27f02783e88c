"""A metal rod inside a sheath, in a warm plasma, as a shape factor like those of `models`.

The rod's field is a sum over wavenumbers k. Its coarse part is the `staras` model of a fatter
antenna, the core. The part finer than some ten Debye lengths is summed in a few shells of k. Each
of these layers meets a warm fluid, whose pressure and viscosity at its own k stand for Debye
shielding, Landau damping and the resonance at twice f_c. Each layer is passive, and so is their
sum. docs/physics.md has the formulas.
"""

import math
from typing import NamedTuple

import numpy as np

from emulator.physics import models
from emulator.physics.elementary import sqrt
from emulator.physics.medium import (
    CYCLOTRON_HZ_PER_NT,
    debye_length_m,
    permittivity,
    plasma_frequency_hz,
)
from firmware_protocol.arrays import Complexes, Floats


class Closure(NamedTuple):
    """What makes a few fluid shells stand for the Vlasov integral. Wavenumbers are in 1/λ_D."""

    first_edge: float
    edge_ratio: float
    centre: float
    """A shell's wavenumber κ, over its lower edge."""
    core: float
    """The core's κ, over √(λ_D/L)."""
    pressure: float
    stiffness_along: float
    damping_along: float
    stiffness_across: float
    damping_across: float
    transit: float
    """Electrons leave the field at this many times v/L, which acts as a collision rate."""
    knee: float
    """The k b at which a tube's spectrum turns from that of a line to that of a sheet."""


CLOSURE = Closure(0.143, 1.926, 1.146, 0.571, 1.009, 3.487, 2.893, 1.473, 1.01, 0.619, 0.683)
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
    core_kappa2: Floats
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
        np.maximum(closure.core**2 * debye / length, 1e-18),
        closure.transit * debye / length,
        np.diff(shapes[:-1], axis=0) / length,
    )


class Response(NamedTuple):
    """The susceptibility of each layer in one direction: 1/χ = 1/χ_cold + κ² stiffness s²/D."""

    chi: Complexes
    softening: Complexes
    """χ/χ_cold."""
    per_denominator: Complexes
    damping: Complexes
    """Its term of D."""


def responses(
    s: Complexes,
    y2: Floats,
    cold: tuple[Complexes, Complexes],
    core_kappa2: Floats,
    closure: Closure = CLOSURE,
) -> tuple[Response, Response]:
    """Across the field and along it, from flat s = jω/ω_p, y2 = ω_c²/ω_p² and cold χ.

    The first axis is of layers: the core, and then the shells. D is s² + damping κ s, and across
    the field it has 4 y2 as well.
    """
    kappa = np.empty((1 + SHELLS, len(s)), dtype=y2.dtype)
    kappa[0], kappa[1:] = np.sqrt(core_kappa2), closure.centre * _edges(closure)
    kappa_s, s2 = kappa * s, s * s

    def response(chi: Complexes, stiffness: float, rate: float, free: Complexes) -> Response:
        damping = rate * kappa_s
        per_denominator = np.reciprocal(free + damping)
        softening = np.reciprocal(1 + (stiffness * chi) * kappa_s * kappa_s * per_denominator)
        return Response(chi * softening, softening, per_denominator, damping)

    return (
        response(cold[0], closure.stiffness_across, closure.damping_across, s2 + 4 * y2),
        response(cold[1], closure.stiffness_along, closure.damping_along, s2),
    )


def shells(
    s: Complexes, across: Complexes, along: Complexes, sin2: Floats, closure: Closure = CLOSURE
) -> tuple[Complexes, Complexes, Complexes]:
    """Each shell's mean of 1/ε − 1 over the directions across the rod, from its two χ.

    Pressure shields the field, and leaves the share e = 1/(1 + pressure κ²) of it to respond. The
    other two results are the slopes in χ across the field, and in χ slanted by the rod's angle.
    """
    e = (1 / (1 + closure.pressure * (closure.centre * _edges(closure)) ** 2)).astype(sin2.dtype)
    first = e + across
    second = first + (along - across) * sin2
    # Times s, each is an admittance. The root of their product is then clear of its cut.
    mean = s * np.reciprocal(sqrt((s * first) * (s * second)))
    shielded = e * e * mean
    half = -0.5 * shielded * mean * mean
    return shielded - e, half * second, half * first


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
    fixed, share, slenderness, kappa2, transit = (each.reshape(debye.shape) for each in scalars)
    plasma_hz = plasma_frequency_hz(some_m3)
    rate = collision_rate_per_s + math.tau * plasma_hz * transit
    y2 = (CYCLOTRON_HZ_PER_NT * field_nt / plasma_hz) ** 2
    arrays = np.broadcast_arrays(
        *permittivity(frequency_hz, density_m3, field_nt, rate),
        *(1j * frequency_hz / plasma_hz, y2, sin2, slenderness, kappa2),
    )
    eps1, eps3, s, y2, sin2, slenderness, kappa2 = (each.ravel() for each in arrays)
    across, along = (each.chi for each in responses(s, y2, (eps1 - 1, eps3 - 1), kappa2, closure))
    core = models.staras_oblique(1 + across[0], 1 + along[0], sin2, slenderness)
    core = core.reshape(arrays[0].shape)
    changes, _, _ = shells(s, across[1:], along[1:], sin2, closure)
    shape: Complexes = fixed + share * core
    for weight, change in zip(weights, changes, strict=True):
        shape += weight.reshape(debye.shape) * change.reshape(core.shape)
    # Im F is the resistance. Where there is next to none, rounding may have given it either sign.
    shape.imag[np.abs(shape.imag) < 1e-10 * np.abs(shape.real)] = 0
    return shape


def _edges(closure: Closure) -> Floats:
    """The last shell has no upper edge."""
    return np.asarray(closure.first_edge * closure.edge_ratio ** np.arange(SHELLS)[:, None])
