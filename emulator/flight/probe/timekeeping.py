"""The clock that stamps packets, which can be set, drift and jump."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from firmware_protocol.arrays import Ints


def posix_ns(time: datetime) -> int:
    return int(time.replace(microsecond=0).timestamp()) * 10**9 + 1000 * time.microsecond


@dataclass(frozen=True)
class Timekeeper:
    reads_ns: int
    """POSIX time, at this simulated time."""
    since_ns: int = 0
    ppm: float = 0

    def stamps(self, at_ns: ArrayLike) -> Ints:
        elapsed = np.asarray(at_ns, dtype=np.int64) - self.since_ns
        drift = np.rint(elapsed * (1e-6 * self.ppm)).astype(np.int64) if self.ppm else 0
        return np.asarray(self.reads_ns + elapsed + drift)

    def stamp(self, at_ns: int) -> int:
        return int(self.stamps(at_ns))

    def stepped(self, by_ns: int) -> Self:
        return replace(self, reads_ns=self.reads_ns + by_ns)

    def drifting(self, ppm: float, now_ns: int) -> Self:
        return self if ppm == self.ppm else type(self)(self.stamp(now_ns), now_ns, ppm)
