"""A monopole in a hot magnetised plasma, by the Vlasov integral over all wavevectors k:

    Z = 1/(2jω ε0) ∫ d³k/(2π)³ [k_z L sinc²(k_z L/2) J0(k_ρ b)]² / (k² ε(k, ω))

The current is triangular, on a tube of length L and radius b, which is the edge of the sheath.
ε is the longitudinal permittivity of a Maxwellian plasma, with its cyclotron harmonics and with
collisions that conserve particles. Nothing here comes from `emulator`.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.constants import Boltzmann, electron_mass, elementary_charge, epsilon_0
from scipy.special import ive, j0, wofz

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

# Beyond this many radians in a Larmor radius, an electron's path is as good as straight.
_STRAIGHT = 7.0


def vlasov_impedance(
    frequency_hz: Reals,
    density_m3: float,
    field_nt: float,
    collision_rate_per_s: float,
    electron_temperature_k: float,
    angle_deg: float,
    half_length_m: float,
    radius_m: float,
    sheath_debye_lengths: float,
) -> Complexes:
    """R + jX in ohms. A sweep of 256 points takes about a second."""
    speed = np.sqrt(Boltzmann * electron_temperature_k / electron_mass)
    debye_m = speed / np.sqrt(density_m3 * elementary_charge**2 / (epsilon_0 * electron_mass))
    cyclotron = 1e-9 * field_nt * elementary_charge / electron_mass
    length, radius = np.array([half_length_m, radius_m]) + sheath_debye_lengths * debye_m
    wavenumbers = np.geomspace(0.1 / length, max(12 / debye_m, 3 / radius), 56)
    cosines = np.append(np.geomspace(1e-3, 0.11, 16), np.cos(np.linspace(1.42, 0, 30)))
    weights = _cell_weights(wavenumbers, cosines, length, radius, np.radians(angle_deg))
    omega = 2 * np.pi * frequency_hz
    damped = np.asarray(omega + 1j * collision_rate_per_s, dtype=np.complex128)
    rows = []
    for k in wavenumbers:
        g = _gordeyev(damped, k * speed, cosines, cyclotron)
        response = (1 + damped * g) / (1 + 1j * collision_rate_per_s * g)
        rows.append((1 + response / (k * debye_m) ** 2).conj())
    change = np.einsum("kc,kcf->f", weights, _mean_reciprocal(np.array(rows)) - 1)
    vacuum = _charge_spectrum(half_length_m, radius_m)[2].sum()
    return np.asarray((vacuum + change) / (1j * omega * epsilon_0))


def _gordeyev(damped: Complexes, doppler: float, cosines: Reals, cyclotron: float) -> Complexes:
    """Σ I_n(x) e^−x Z((W − n ω_c)/(√2 k∥ v))/(√2 k∥ v), as (cosines, frequencies)."""

    def term(detuning: Complexes, width: Reals | float) -> Complexes:
        return np.asarray(1j * np.sqrt(np.pi / 2) * wofz(detuning / (np.sqrt(2) * width)) / width)

    if doppler > _STRAIGHT * cyclotron:
        return np.tile(term(damped, doppler), (len(cosines), 1))
    x = (doppler / cyclotron) ** 2 * (1 - cosines**2)
    total = np.zeros((len(cosines), len(damped)), dtype=np.complex128)
    for n in range(-40, 41):
        share = ive(n, x)
        if (kept := share > 1e-6 * min(x[0], 1)).any():
            total[kept] += share[kept, None] * term(
                damped - n * cyclotron, doppler * cosines[kept, None]
            )
    return total


def _charge_spectrum(length: float, radius: float) -> tuple[Reals, Reals, Reals]:
    """k_z, k_ρ, and each pair's part of the integral in a vacuum, times jω ε0."""
    edges = np.append(np.linspace(0, 12 * np.pi, 91), np.geomspace(13 * np.pi, 2e4, 30))
    u = 0.5 * (edges[1:] + edges[:-1])
    along = 16 * np.where(u < 12 * np.pi, np.sin(u / 2) ** 4, 3 / 8) / u**2 * np.diff(edges)
    x = np.geomspace(0.01 * radius / length, 1000, 700)
    across = np.where(x < 30, j0(x) ** 2, 1 / (np.pi * x)) * np.log(x[1] / x[0])
    k_z, k_rho = u[:, None] / length, x / radius
    weight = along[:, None] * across * k_rho**2 / (k_z**2 + k_rho**2)
    return k_z, k_rho, weight / (4 * np.pi**2 * length)


def _cell_weights(
    wavenumbers: Reals, cosines: Reals, length: float, radius: float, angle: float
) -> Reals:
    """The spectrum, gathered by |k| and by the cosine of k's angle to the field."""
    k_z, k_rho, weight = _charge_spectrum(length, radius)
    k, turns = np.hypot(k_z, k_rho), 48
    row = np.maximum(np.searchsorted(wavenumbers, k) - 1, 0)
    cells = np.zeros(len(wavenumbers) * (len(cosines) - 1))
    for turn in np.pi * (np.arange(turns) + 0.5) / turns:
        cosine = np.abs(k_z * np.cos(angle) + k_rho * np.sin(angle) * np.cos(turn)) / k
        cell = row * (len(cosines) - 1) + np.searchsorted(cosines[1:-1], cosine)
        cells += np.bincount(cell.ravel(), weight.ravel(), len(cells))
    # The last row is what lies beyond the grid, which is too fine for the plasma to shield.
    return cells.reshape(len(wavenumbers), -1)[:-1] / turns


def _mean_reciprocal(eps: Complexes) -> Complexes:
    """Of ε over each cell, taken as linear on two triangles, so that no resonance is missed."""
    eps = eps.real - 1j * np.maximum(-eps.imag, 1e-12)
    # The mean over a triangle is twice the second divided difference of ε ln ε. The nudge keeps
    # neighbours apart where there is no field.
    eps = eps * (1 + 2e-5 * (np.arange(eps.shape[1]) % 2))[:, None]
    values = eps * np.log(eps)
    first, last = np.s_[:-1, :-1], np.s_[1:, 1:]
    total = np.zeros_like(eps[first])
    for corner in (np.s_[1:, :-1], np.s_[:-1, 1:]):
        before, after = (
            (values[corner] - values[end]) / (eps[corner] - eps[end]) for end in (first, last)
        )
        total += (after - before) / (eps[last] - eps[first])
    return total
