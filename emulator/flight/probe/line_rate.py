"""How fast the link to the ground carries packets."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from emulator.profile.schema import Profile
from firmware_protocol.framing import BITS_PER_BYTE, OVERHEAD_BYTES

FrameSizes = Callable[[int], list[int]]
"""The bytes of each frame of a user's format that a native packet of some size becomes."""


def _serial_bits(packet_bytes: int) -> float:
    return BITS_PER_BYTE * (packet_bytes + OVERHEAD_BYTES)


@dataclass(frozen=True)
class LineRate:
    bits_per_s: float
    bits_of: Callable[[int], float] = _serial_bits
    """All that a packet of so many bytes takes of those bits. By default, on a serial line."""

    def takes_ns(self, packet_bytes: int) -> int:
        return math.ceil(1e9 * self.bits_of(packet_bytes) / self.bits_per_s)


def line_rates(
    profile: Profile, carrier: LineRate | None = None, frame_sizes: FrameSizes | None = None
) -> list[LineRate]:
    """A carrier's rate stands in for `passes.baud`. If that is given too, both are held."""

    def bits_of(size: int) -> float:
        return BITS_PER_BYTE * sum(frame_sizes(size)) if frame_sizes else _serial_bits(size)

    passes, rates = profile.passes, [carrier] if carrier else []
    if passes and (not carrier or "baud" in passes.model_fields_set):
        rates.append(LineRate(passes.baud, bits_of))
    return rates
