"""The pair of Carlson integrals R_D that the exponential-current model needs.

Both come from one duplication sequence (DLMF §19.26, §19.36). Each element stops on its own,
so a result never depends on what else is in the batch.
"""

from typing import NamedTuple

import numpy as np

from emulator.physics.elementary import sqrt_right
from firmware_protocol.arrays import Bools, Complexes


class Accuracy(NamedTuple):
    steps: int
    """Duplications that every element gets."""
    spread: float
    """More follow until the arguments are this close. The series is of seventh order in it."""
    least_gap: float
    """Between eigenvalues, relatively. The impedance is even in the gap, so widening it costs
    its square; the cancellation that it prevents would cost more."""


EXACT = Accuracy(4, 0.11, 1e-5)
"""A relative error under 1e-10."""
MEASURABLE = Accuracy(3, 0.7, 3e-3)
"""For single precision: about 1e-6, far below the wire format's step."""


def rd_pair(roots: Complexes, accuracy: Accuracy = EXACT) -> Complexes:
    """R_D(z, y, x)/3 and R_D(x, y, z)/3 as rows, given the rows √x, √y, √z of a (3, n) array.

    x, y and z must be non-zero and in the right half-plane. Each step applies
    R_D(x, y, z) = 3/(√z (z + λ)) + 2 R_D(x + λ, y + λ, z + λ).
    """
    steps, spread, _ = accuracy
    shifted, total = _duplicated(roots)
    for step in range(1, steps):
        shifted, term = _duplicated(sqrt_right(shifted))
        term *= 2.0**step
        total += term
    weight = np.full(roots.shape[1], 2.0**steps, dtype=roots.real.dtype)
    (wide,) = _is_wide(shifted, spread).nonzero()
    while len(wide):
        part, term = _duplicated(sqrt_right(shifted.take(wide, axis=1)))
        total[:, wide] += term * 2.0**steps
        steps += 1
        shifted[:, wide], weight[wide] = part, 2.0**steps
        wide = wide[_is_wide(part, spread)]
    rest = _series(shifted[::2], shifted[1])
    rest *= weight
    total += rest
    return total


def _duplicated(roots: Complexes) -> tuple[Complexes, Complexes]:
    """x + λ, y + λ and z + λ; and 1/(√x (x + λ)) and the same for z."""
    x, y, z = roots
    # x + λ = (√x + √y)(√x + √z), and so on; the products cannot cancel as the sums can.
    xy, yz, zx, shifted = x + y, y + z, z + x, np.empty_like(roots)
    np.multiply(xy, zx, out=shifted[0])
    np.multiply(xy, yz, out=shifted[1])
    np.multiply(yz, zx, out=shifted[2])
    return shifted, np.reciprocal(roots[::2] * shifted[::2])


def _is_wide(shifted: Complexes, spread: float) -> Bools:
    first, last = np.abs(shifted[::2] - shifted[1])
    return np.asarray(np.maximum(first, last) > spread * np.abs(shifted[1]))


def _series(ends: Complexes, y: Complexes) -> Complexes:
    """R_D/3 for arguments that lie close together (DLMF 19.36.2), with each end as its last."""
    other = ends[::-1]
    inverse_mean = 5 * np.reciprocal(3 * ends + other + y)
    dz = 1 - ends * inverse_mean
    dy = 1 - y * inverse_mean
    xy, zz = (-3 * dz - dy) * dy, dz * dz
    e2 = xy - 6 * zz
    e3 = (3 * xy - 8 * zz) * dz
    e4 = (xy - zz) * zz
    e5 = xy * zz * dz
    series = e2 * (3 / 88 - e2 * (1 / 48) + e3 * (15 / 272))
    series += e4 * (3 / 20) - e3 * (3 / 52) - e5 * (3 / 68) - 1 / 14
    series *= e2
    series += e3 * (1 / 18 + e3 * (1 / 40) - e4 * (9 / 68))
    series += e5 * (1 / 26) - e4 * (3 / 22) + 1 / 3
    series *= inverse_mean
    series *= sqrt_right(inverse_mean)
    return np.asarray(series)
