"""Where a noiseless impedance curve's reactance changes sign."""

from collections.abc import Callable

import numpy as np

from firmware_protocol.arrays import Complexes, Floats

_GRID_POINTS = 20_000
_BISECTIONS = 40


def reactance_zeros_hz(
    curve: Callable[[Floats], Complexes], start_hz: float, stop_hz: float
) -> Floats:
    """Every sign change of `curve`'s reactance in the range, ascending, to 12 digits.

    Two that lie within 1/20,000 of the range's logarithmic width of each other may be missed.
    """
    grid = np.geomspace(start_hz, stop_hz, _GRID_POINTS, dtype=np.float64)
    inductive = curve(grid).imag > 0
    index = np.flatnonzero(inductive[:-1] != inductive[1:])
    low, high = grid[index], grid[index + 1]
    for _ in range(_BISECTIONS):
        middle = 0.5 * (low + high)
        before = (curve(middle).imag > 0) == inductive[index]
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return 0.5 * (low + high)
