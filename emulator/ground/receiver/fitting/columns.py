"""The parameters that are fitted: where each lies in an array, and what it may be.

A model's own come first. Those that all models share are counted from the end. The drifts are
polynomial coefficients in the elapsed share of the sweep, so the others describe its first point.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from firmware_protocol.arrays import Floats

# The field is squared, in nT², as the curve would have no slope in the field itself at zero.
LN_DENSITY, FIELD2, COLLISIONS, SIN2, SHEATH = range(5)
DEBYE, LN_CAPACITANCE = 5, 6  # of the rod alone
GAIN, PHASE, LEAKAGE = -8, -7, -6
DENSITY_DRIFT, SIN2_DRIFT = slice(-5, -3), slice(-3, None)

Row = tuple[float, float, float, float, float, float]


class Columns(NamedTuple):
    least: Floats
    most: Floats
    most_step: Floats
    vague_mean: Floats
    vague_sigma: Floats
    """So wide that it only keeps a parameter that the sweep says nothing of from running away."""
    threshold: Floats
    """The sigmas that an optional parameter must stand from zero, or else be held there."""
    mirror: Floats
    """−1 for a parameter that may have either sign, and otherwise 1."""

    @classmethod
    def of(cls, *own: Row) -> Self:
        """A model's own rows go between the plasma's and the instrument's."""
        table = np.array([*_PLASMA, *own, *_ERRORS]).T.copy()
        return cls._make([*table, np.where(table[0] < 0, -1.0, 1.0)])


_PLASMA: list[Row] = [
    (math.log(1e4), math.log(1e17), 0.7, 25, 100, 0),
    (0, 1e16, math.inf, 2e9, 1e14, 0),
    (1, 1e11, math.inf, 0, 1e9, 0),
    (0, 1, 0.5, 0.5, 0.5, 0),
]
# Of two that explain the same thing, the one with the higher threshold goes. A drift in density
# needs most: one that is kept by mistake makes the error at the first point tens of times larger.
_ERRORS: list[Row] = [
    (-3, 3, 0.7, 0, 1, 4.2),  # gain, in nepers
    (-4, 4, 0.7, 0, 1, 4.2),  # phase, in radians
    (0, 1e6, math.inf, 0, 1e4, 4.5),  # leakage, in µS
    *[(-3, 3, 1, 0, 3, 5)] * 2,
    (-6, 6, 1.5, 0, 3, 3.8),
    (-20, 20, 4, 0, 10, 4.2),
    (-20, 20, 4, 0, 10, 4.4),
]
