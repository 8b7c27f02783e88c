"""The two current distributions, as dimensionless shape factors.

Each takes ε1, ε3 and sin²θ as 1-D arrays and the slenderness r = l/a, and returns F in

    Z = −j F / (2π ω ε0 l)

for a monopole. docs/physics.md has the derivations.
"""

import math
from typing import NamedTuple

import numpy as np

from emulator.physics.carlson import EXACT, Accuracy, rd_pair
from emulator.physics.elementary import log, sqrt, sqrt_right
from firmware_protocol.arrays import Complexes, Floats

# Below this |w²| the aligned closed form cancels, and its series takes over.
_SERIES_W2 = 1e-3


def balmain(eps1: Complexes, eps3: Complexes, sin2: Floats, r: float) -> Complexes:
    """Triangular current on a thin wire: eq. 14, with Balmain's (1964) angle dependence."""
    g2 = eps3 * sin2 + eps1 * (1 - sin2)
    g, root1, root3 = sqrt(g2), sqrt(eps1), sqrt(eps3)
    return (math.log(r) - 1 - log(root3 * (root1 + g) / (2 * g2))) / (root1 * g)


def staras(eps1: Complexes, eps3: Complexes, sin2: Floats, r: float) -> Complexes:
    """Three-dimensional exponential current: eq. 9 with the current of eq. 13."""
    oblique = sin2 > 0
    if not oblique.any():
        shape = _staras_aligned(eps1, eps3, r)
    elif oblique.all():
        shape = staras_oblique(eps1, eps3, sin2, r)
    else:
        shape = np.empty_like(eps1)
        for part in (oblique, ~oblique):
            shape[part] = staras(eps1[part], eps3[part], sin2[part], r)
    # Im F is the resistance. A lossless plasma leaves rounding error there, of either sign.
    shape.imag[np.abs(shape.imag) < 1e-13 * np.abs(shape.real)] = 0
    return shape


def _staras_aligned(eps1: Complexes, eps3: Complexes, r: float) -> Complexes:
    """Eqs. 15 to 21 in closed form, for θ = 0, written in w = ρ/γ so that one root serves."""
    per_eps1 = np.reciprocal(eps1)
    v = eps3 * per_eps1
    v *= 1 / (r * r)  # 1/γ²
    w2 = 1 - v
    near_one = np.flatnonzero(np.abs(w2) < _SERIES_W2)
    close = w2[near_one]
    w2[near_one] = 1
    w = sqrt(w2)
    per_w = np.reciprocal(w)
    # ln(γ + ρ) = ½ ln((1 + w)²/v), which is atanh w on the branch that the paper means.
    w += 1
    w *= w
    w *= np.reciprocal(v)
    factor = log(w)
    factor *= per_w
    factor -= 2
    factor *= per_w
    factor *= 0.5 * per_w
    factor[near_one] = 1 / 3 + close * (1 / 5 + close * (1 / 7 + close / 9))
    factor *= per_eps1
    return factor


class Oblique(NamedTuple):
    """Eq. 9 as r² (w1 J1 + w3 J3), where Ji is the mean of nᵢ²/(n·M·n) over the unit sphere.

    M is j × the scaled permittivity, with the eigenvalues m1, m2, m3; w1 and w3 are the shares
    of the antenna's direction that lie along the first and the third.
    """

    m1: Complexes
    m2: Complexes
    m3: Complexes
    per_gap: Complexes
    """1/(m1 − m3)."""
    w3: Complexes
    j1: Complexes
    j3: Complexes


def oblique_terms(
    eps1: Complexes, eps3: Complexes, sin2: Floats, r: Floats | float, accuracy: Accuracy = EXACT
) -> Oblique:
    """The arguments are flat, and may be at any angle."""
    along, excess = 1j * eps3, 1j * (eps1 - eps3)
    turned = excess * sin2
    m2 = (1j * r * r) * eps1
    a, c = m2 - r * r * turned, along + turned
    trace = a + c
    gap = sqrt((a - c) ** 2 + (4 * r * r) * turned * (excess - turned))
    gap *= np.copysign(1, (gap * trace.conj()).real)
    (close,) = (np.abs(gap) < accuracy.least_gap * np.abs(trace)).nonzero()
    gap[close] = accuracy.least_gap * trace[close]
    m1 = 0.5 * (trace + gap)
    m3 = m2 * along * np.reciprocal(m1)
    m3[close] = m1[close] - gap[close]
    inverses = np.reciprocal(np.array([m1, m2, m3]))
    roots = sqrt_right(inverses)
    third1, third3 = rd_pair(roots, accuracy)
    product, per_gap = roots[0] * roots[1] * roots[2], np.reciprocal(gap)
    j1, j3 = third1 * inverses[0] * product, third3 * inverses[2] * product
    return Oblique(m1, m2, m3, per_gap, (m1 - c) * per_gap, j1, j3)


def staras_oblique(eps1: Complexes, eps3: Complexes, sin2: Floats, r: Floats | float) -> Complexes:
    """Eq. 9 in Carlson's R_D. It holds at θ = 0 too, but is slower there."""
    *_, w3, j1, j3 = oblique_terms(eps1, eps3, sin2, r)
    return (1j * r * r) * (j1 + w3 * (j3 - j1))
