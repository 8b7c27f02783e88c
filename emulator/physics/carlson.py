"""The pair of Carlson integrals R_D that the exponential-current model needs.

Both come from one duplication sequence (DLMF §19.26, §19.36). Each element stops on its own,
so a result never depends on what else is in the batch. Relative error is about 1e-12.
"""

import numpy as np

from emulator.physics.elementary import sqrt_right
from firmware_protocol.arrays import Complexes

# The series below is of seventh order in the spread of the arguments about their mean.
_SPREAD = 0.05
_UNCHECKED_STEPS = 3


def rd_pair(x: Complexes, y: Complexes, z: Complexes) -> tuple[Complexes, Complexes]:
    """R_D(x, y, z) and R_D(z, y, x), for non-zero 1-D arguments in the right half-plane."""
    return _duplicate(x, y, z, _UNCHECKED_STEPS)


def _duplicate(x: Complexes, y: Complexes, z: Complexes, steps: int) -> tuple[Complexes, Complexes]:
    """R_D(x, y, z) = 3/(√z (z + λ)) + 2 R_D(x + λ, y + λ, z + λ), `steps` times or more."""
    sum_z, sum_x = np.zeros_like(z), np.zeros_like(x)
    weight = 1.0
    for _ in range(steps):
        root_x, root_y, root_z = sqrt_right(x), sqrt_right(y), sqrt_right(z)
        # x + λ = (√x + √y)(√x + √z), and so on; the products cannot cancel as the sums can.
        xy, yz, zx = root_x + root_y, root_y + root_z, root_z + root_x
        x, y, z = xy * zx, xy * yz, yz * zx
        sum_z += 3 * weight / (root_z * z)
        sum_x += 3 * weight / (root_x * x)
        weight *= 2
    rest_z, rest_x = _series(x, y, z), _series(z, y, x)
    wide = np.maximum(np.abs(x - y), np.abs(z - y)) > _SPREAD * np.abs(y)
    if wide.any():
        rest_z[wide], rest_x[wide] = _duplicate(x[wide], y[wide], z[wide], 1)
    return sum_z + weight * rest_z, sum_x + weight * rest_x


def _series(x: Complexes, y: Complexes, z: Complexes) -> Complexes:
    """R_D for arguments that lie close together (DLMF 19.36.2)."""
    inverse_mean = 5 / (x + y + 3 * z)
    dx, dy = 1 - x * inverse_mean, 1 - y * inverse_mean
    dz = (dx + dy) * (-1 / 3)
    xy, zz = dx * dy, dz * dz
    e2 = xy - 6 * zz
    e3 = (3 * xy - 8 * zz) * dz
    e4 = 3 * (xy - zz) * zz
    e5 = xy * zz * dz
    series = (
        1
        + e2 * (-3 / 14 + e2 * (9 / 88 - e2 * (1 / 16) + e3 * (45 / 272)))
        + e2 * (e4 * (3 / 20) - e3 * (9 / 52) - e5 * (9 / 68))
        + e3 * (1 / 6 + e3 * (3 / 40) - e4 * (9 / 68))
        + e5 * (3 / 26)
        - e4 * (3 / 22)
    )
    result: Complexes = series * inverse_mean * sqrt_right(inverse_mean)
    return result
