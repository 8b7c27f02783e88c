"""A metal tube along the field in a cold plasma, above a ground plane, by the method of moments.

No current is assumed: the charge on each ring is solved for, so that the tube is at one
potential. The sheath is an empty cylinder around it. Nothing here comes from `emulator`.
"""

import numpy as np
from scipy.constants import electron_mass, elementary_charge, epsilon_0
from scipy.special import ive, kve

from tools.independent.vlasov import Complexes, Reals

_RINGS, _NODES = 20, 160


def cold_permittivity(
    omega: Reals, density_m3: float, field_nt: float, collision_rate_per_s: float
) -> tuple[Complexes, Complexes]:
    """Across the field, and along it."""
    plasma2 = density_m3 * elementary_charge**2 / (epsilon_0 * electron_mass)
    cyclotron = 1e-9 * field_nt * elementary_charge / electron_mass
    damped = omega - 1j * collision_rate_per_s
    across = 1 - plasma2 * damped / (omega * (damped**2 - cyclotron**2))
    return np.asarray(across), np.asarray(1 - plasma2 / (omega * damped))


def rod_impedance(
    frequency_hz: Reals,
    density_m3: float,
    field_nt: float,
    collision_rate_per_s: float,
    half_length_m: float,
    radius_m: float,
    sheath_m: float = 0,
    gap_radii: float = 1,
) -> Complexes:
    """R + jX in ohms. The tube's lower end is `gap_radii` above the plane."""
    omega = 2 * np.pi * frequency_hz
    across, along = cold_permittivity(omega[:, None], density_m3, field_nt, collision_rate_per_s)
    k = np.geomspace(0.02 / half_length_m, 60 / radius_m, _NODES)
    # The potential on the tube of a charge that goes as sin kz, from matching Bessel functions at
    # the sheath's edge. They are scaled, so that none overflows.
    inner, outer = k * radius_m, k * (radius_m + sheath_m)
    stretch = np.sqrt(along / across)
    load = across * stretch * kve(1, stretch * outer) / kve(0, stretch * outer)
    reflected = (kve(1, outer) - load * kve(0, outer)) / (ive(1, outer) + load * ive(0, outer))
    reflected *= ive(0, inner) * np.exp(2 * (inner - outer))
    potential = ive(0, inner) * (kve(0, inner) + reflected)
    if not sheath_m:  # the plasma then fills the gap as well
        q = stretch * inner
        potential = ive(0, q) * kve(0, q) * np.exp(-1j * q.imag) / across
    spacing = 0.5 - 0.5 * np.cos(np.linspace(0, np.pi, _RINGS + 1))
    overlaps = _overlaps(k, gap_radii * radius_m + half_length_m * spacing)
    matrices = np.tensordot(potential, overlaps, 1) / (np.pi**2 * epsilon_0)
    charge = np.linalg.solve(matrices, np.ones((len(omega), _RINGS, 1))).sum(axis=(1, 2))
    return np.asarray(1 / (1j * omega * charge))


def _overlaps(nodes: Reals, edges_m: Reals) -> Reals:
    """∫ dk of the product of two rings' sine transforms, over the stretch of k at each node."""
    bounds = np.sqrt(nodes[1:] * nodes[:-1])
    overlaps = []
    for low, high in zip([0, *bounds], [*bounds, nodes[-1]], strict=True):
        count = int((high - low) * edges_m[-1]) + 4
        k = low + (high - low) * (np.arange(count)[:, None] + 0.5) / count
        transforms = -np.diff(np.cos(k * edges_m)) / (k * np.diff(edges_m))
        overlaps.append(transforms.T @ transforms * (high - low) / count)
    return np.array(overlaps)
