"""Complex square root and logarithm built from real arithmetic.

NumPy vectorises the real functions but calls the C library for each complex element, which
is several times slower. The branches are the principal ones. Single precision stays single.
"""

import numpy as np

from firmware_protocol.arrays import Complexes, Floats

# glibc hands a freed array of over 128 kB back to the kernel, which costs a page fault for every
# 4 kB of the next temporary. Freeing one large block raises that threshold to its size.
np.empty(2**24, dtype=np.uint8)


def join(real: Floats, imaginary: Floats) -> Complexes:
    """real + j·imaginary, without a complex multiplication."""
    z = np.empty(real.shape, dtype=np.result_type(real, 1j))
    z.real, z.imag = real, imaginary
    return z


def sqrt_right(z: Complexes) -> Complexes:
    """√z for z ≠ 0 in the right half-plane, its edge included."""
    twice = np.abs(z)
    twice += z.real
    twice += twice
    np.sqrt(twice, out=twice)
    root = np.empty_like(z)
    np.multiply(twice, 0.5, out=root.real)
    np.divide(z.imag, twice, out=root.imag)
    return root


def sqrt(z: Complexes) -> Complexes:
    """√z anywhere."""
    real, imaginary = z.real.copy(), z.imag.copy()
    large = np.sqrt(0.5 * (np.abs(z) + np.abs(real)))
    small = 0.5 * np.abs(imaginary) / np.maximum(large, np.finfo(large.dtype).tiny)
    # Each part is `large` on one side of the imaginary axis, and `small`, the lesser, on the other.
    signed = np.copysign(large, real)
    return join(np.maximum(small, signed), np.copysign(np.maximum(small, -signed), imaginary))


def log(z: Complexes) -> Complexes:
    """ln z for z ≠ 0."""
    return join(np.log(np.abs(z)), np.arctan2(z.imag.copy(), z.real.copy()))
