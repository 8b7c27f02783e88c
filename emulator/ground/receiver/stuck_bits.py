"""Finds a bit of the magnitude word that never changes, although the magnitudes do."""

import numpy as np

from firmware_protocol.arrays import Bools
from firmware_protocol.packets import SWEEP
from firmware_protocol.telemetry import Sweeps

_BITS = np.arange(13)
# A healthy bit stays put through this many carries into the next one up by a chance of 2^-40.
_LEAST_CARRIES = 40
# Few carries suffice if the curve creeps over each, since it then cannot have skipped a value.
_LEAST_CREEPS, _CREEPING_BITS = 4, 9


def has_stuck_bit(sweeps: Sweeps) -> Bools:
    words = SWEEP["magnitude_db"].to_raw(sweeps.magnitude_db)
    varying = np.bitwise_or.reduce(words, axis=1) ^ np.bitwise_and.reduce(words, axis=1)
    stuck = np.zeros(len(words), dtype=np.bool_)
    for row, bit in zip(*np.nonzero(~varying[:, None] >> _BITS & 1), strict=True):
        carries = np.abs(np.diff(words[row] >> (bit + 1)))
        # Equal steps, as a noiseless capacitor gives on a logarithmic sweep, are no evidence.
        uneven = np.ptp(np.diff(words[row])) > 1 << bit
        creeps = (
            bit >= _CREEPING_BITS and (carries == 1).sum() >= _LEAST_CREEPS and len(carries) >= 63
        )
        stuck[row] |= uneven and (np.count_nonzero(carries) >= _LEAST_CARRIES or creeps)
    return stuck
