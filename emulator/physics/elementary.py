"""Complex square root, reciprocal and logarithm built from real arithmetic.

NumPy vectorises the real functions but calls the C library for each complex element, which
is several times slower. The branches are the principal ones.
"""

import numpy as np

from firmware_protocol.arrays import Complexes, Floats


def join(real: Floats, imaginary: Floats) -> Complexes:
    """real + j·imaginary, without a complex multiplication."""
    z = np.empty(real.shape, dtype=np.complex128)
    z.real, z.imag = real, imaginary
    return z


def sqrt_right(z: Complexes) -> Complexes:
    """√z for z ≠ 0 in the right half-plane, its edge included."""
    twice = np.abs(z)
    twice += z.real
    twice += twice
    np.sqrt(twice, out=twice)
    root = np.empty(z.shape, dtype=np.complex128)
    np.multiply(twice, 0.5, out=root.real)
    np.divide(z.imag, twice, out=root.imag)
    return root


def reciprocal(z: Complexes, times: float = 1.0) -> Complexes:
    """`times`/z, for |z| from 1e-150 to 1e150."""
    inverse = z.conj()
    scale = times / (z * inverse).real
    inverse.real *= scale
    inverse.imag *= scale
    return inverse


def sqrt(z: Complexes) -> Complexes:
    """√z anywhere."""
    real, imaginary = z.real.copy(), z.imag.copy()
    large = np.sqrt(0.5 * (np.abs(z) + np.abs(real)))
    small = 0.5 * np.abs(imaginary) / np.maximum(large, 1e-300)
    # Each part is `large` on one side of the imaginary axis, and `small`, the lesser, on the other.
    signed = np.copysign(large, real)
    return join(np.maximum(small, signed), np.copysign(np.maximum(small, -signed), imaginary))


def log(z: Complexes) -> Complexes:
    """ln z for z ≠ 0."""
    return join(np.log(np.abs(z)), np.arctan2(z.imag.copy(), z.real.copy()))
