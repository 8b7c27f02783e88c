"""The two cold models with their derivatives, for fitting.

Those of `staras` need no further integrals. With K_ik the mean
of nᵢ² nₖ²/(n·M·n)² over the unit sphere,

    ∂Jᵢ/∂mₖ = −K_ik      K_ik = (Jᵢ − Jₖ)/(2 (mₖ − mᵢ))      Σₖ mₖ K_ik = Jᵢ      Σ mᵢ Jᵢ = 1
"""

from typing import NamedTuple

import numpy as np

from emulator.physics.carlson import MEASURABLE
from emulator.physics.elementary import sqrt
from emulator.physics.models import balmain, oblique_terms
from firmware_protocol.arrays import Complexes, Floats

# Eigenvalues closer than this are kept apart. Their K then counts for next to nothing.
_NUDGE = 1 + 1e-4


class Slopes(NamedTuple):
    shape: Complexes
    by_ln_eps1: Complexes
    """The shape is inversely proportional to ε as a whole, which gives the slope in ε3."""
    by_sin2: Complexes
    by_ln_r: Complexes | None = None
    """Given where the slenderness is an array."""


def staras_slopes(eps1: Complexes, eps3: Complexes, sin2: Floats, r: Floats | float) -> Slopes:
    """The arguments are arrays of one shape."""
    size = eps1.shape
    if isinstance(r, np.ndarray):
        r = r.ravel().astype(np.float32)
    # Single precision is twice as fast, and has the range once ε is brought to about 1/r.
    scale = 1 / r / np.sqrt(np.abs(eps1 * eps3)).ravel()
    eps1, eps3 = np.array([eps1.ravel() * scale, eps3.ravel() * scale], dtype=np.complex64)
    sin2 = sin2.ravel().astype(np.float32)
    m1, m2, m3, per_gap, w3, j1, j3 = oblique_terms(eps1, eps3, sin2, r, MEASURABLE)
    w1 = 1 - w3
    part1, part3 = w1 * j1, w3 * j3
    m2_j2, apart = 1 - m1 * j1 - m3 * j3, _NUDGE * m2
    # Each of these is twice its K; the last two come with their weight and m2.
    k13 = (j3 - j1) * per_gap
    k12 = w1 * (m2 * j1 - m2_j2) * np.reciprocal(apart - m1)
    k23 = w3 * (m2 * j3 - m2_j2) * np.reciprocal(apart - m3)
    # The shape's slopes in ln m1 and in ln ε1, when ln(m1 m3/ε1) and ln(m2/ε1) are held.
    by_m1 = part3 - part1 + k13 * (w1 - w3) * (m1 + m3) + 0.5 * (k12 - k23)
    direct = 0.5 * (k13 * (w3 * (m1 + 3 * m3) - m3) - k12) - part3
    by_trace, across = by_m1 * per_gap, 1j * eps1
    # Turning the antenna, or raising ε1, changes the trace and M's element along the antenna.
    by_turn = (1 - r * r) * by_trace - k13
    by_ln_eps1 = direct + by_trace * (m2 - m3) + by_turn * across * sin2
    slopes = [part1 + part3, by_ln_eps1, by_turn * (across - 1j * eps3)]
    if isinstance(r, np.ndarray):
        mixed = 3 * w1 * w3 * (m1 + m3) - w1 * w1 * m3 - w3 * w3 * m1
        slopes.append(w1 * (2 * part1 - k12) + w3 * (2 * part3 - k23) + k13 * mixed)
    return Slopes(*(np.array(slopes) * (1j * r * r * scale)).reshape(-1, *size))


def balmain_slopes(eps1: Complexes, eps3: Complexes, sin2: Floats, r: float) -> Slopes:
    shape, g2 = balmain(eps1, eps3, sin2, r), eps3 * sin2 + eps1 * (1 - sin2)
    g, root1 = sqrt(g2), sqrt(eps1)
    by_ln_g = (2 - g / (root1 + g)) / (root1 * g) - shape
    by_ln_root1 = -1 / (g * (root1 + g)) - shape
    by_ln_eps1 = 0.5 * (by_ln_root1 + by_ln_g * eps1 * (1 - sin2) / g2)
    return Slopes(shape, by_ln_eps1, by_ln_g * (eps3 - eps1) / (2 * g2))
