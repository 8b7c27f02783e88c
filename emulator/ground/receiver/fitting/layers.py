"""The kinetic model's core and shells, summed with their analytic slopes."""

from typing import NamedTuple

import numpy as np

from emulator.ground.receiver.fitting.model import Plasma
from emulator.physics import kinetic
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT
from emulator.physics.slopes import staras_slopes
from firmware_protocol.arrays import Complexes, Floats


class Layers(NamedTuple):
    """The weighted sum of the core and the shells, and its slopes, each as (sweeps, points)."""

    each: Complexes
    """Unweighted, with a first axis of layers."""
    total: Complexes
    by_ln_across: Complexes
    by_ln_along: Complexes
    by_ln_plasma_hz: Complexes
    """With the two cold susceptibilities held, as for the field."""
    by_field2: Complexes
    by_sin2: Complexes
    by_ln_r: Complexes
    by_kappa2: Complexes


def sum_layers(
    f: Floats | Complexes,
    plasma: Plasma,
    field_nt2: Floats,
    slenderness: Floats,
    kappa2: Floats,
    weights: Floats,
) -> Layers:
    """In single precision, which is twice as fast, and still far finer than any noise."""
    size, y2_per_nt2 = plasma.sin2.shape, CYCLOTRON_HZ_PER_NT**2 / plasma.plasma_hz2
    complexes, reals = np.empty((3, *size), np.complex64), np.empty((4, *size), np.float32)
    complexes[:] = 1j * f / np.sqrt(plasma.plasma_hz2), plasma.across / f, plasma.along / f
    reals[0], reals[1], reals[2], reals[3] = (
        field_nt2 * y2_per_nt2,
        plasma.sin2,
        slenderness,
        kappa2,
    )
    (s, *cold), (y2, sin2, r, core_kappa2) = complexes.reshape(3, -1), reals.reshape(4, -1)
    across, along = kinetic.responses(s, y2, (cold[0], cold[1]), core_kappa2)
    chi1, chi3 = across.chi, along.chi
    # Turned as the frequency is, ε stays where the core's roots are the right ones.
    turn = -1j * s / np.abs(s)
    eps1, eps3 = 1 + chi1[0], 1 + chi3[0]
    core = staras_slopes(turn * eps1, turn * eps3, sin2, r)
    assert core.by_ln_r is not None
    change, by_first, by_slanted = kinetic.shells(s, chi1[1:], chi3[1:], sin2)
    parts = np.empty((4, *chi1.shape), dtype=np.complex64)
    parts[:, 0] = (
        core.shape,
        core.by_ln_eps1 / eps1,
        -(core.shape + core.by_ln_eps1) / eps3,
        core.by_sin2,
    )
    parts[:, 0] *= turn
    parts[0, 1:], parts[2, 1:] = change, by_slanted * sin2
    parts[1, 1:], parts[3, 1:] = (
        by_first + by_slanted - parts[2, 1:],
        by_slanted * (chi3 - chi1)[1:],
    )
    weight = weights.astype(np.float32).repeat(size[1], axis=2).reshape(len(chi1), -1)
    shapes, by_chi1, by_chi3, by_sin2 = parts * weight
    by_chi1 *= chi1
    by_chi3 *= chi3
    # The slopes in the logarithm of each viscous term, over its denominator.
    viscous1, viscous3 = by_chi1 * (across.softening - 1), by_chi3 * (along.softening - 1)
    by_denominator = viscous1 * across.per_denominator
    by_damping = -by_denominator * across.damping - viscous3 * along.per_denominator * along.damping
    summed = (
        shapes,
        by_chi1 * across.softening,
        by_chi3 * along.softening,
        by_damping,
        by_denominator,
        by_sin2,
    )
    total, by_across, by_along, by_ln_plasma_hz, by_y2, by_angle = (
        each.sum(axis=0).reshape(size) for each in summed
    )
    return Layers(
        parts[0].reshape(-1, *size),
        total,
        by_across,
        by_along,
        by_ln_plasma_hz,
        by_y2 * (-4 * y2_per_nt2),
        by_angle,
        (core.by_ln_r * turn * weight[0]).reshape(size),
        (viscous1[0] + viscous3[0] + 0.5 * by_damping[0]).reshape(size) / kappa2,
    )
