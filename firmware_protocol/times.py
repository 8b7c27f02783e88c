"""Between POSIX nanoseconds, a packet's time stamp, and seconds."""

import numpy as np

from firmware_protocol.arrays import Floats, Ints, Whole
from firmware_protocol.codec import Block


def stamp_of(time_ns: Whole) -> dict[str, Whole]:
    """The fields `seconds` and `fraction`, to the nearest 2⁻³² s."""
    fraction = ((time_ns % 10**9 << 32) + 10**9 // 2) // 10**9
    return {"seconds": time_ns // 10**9, "fraction": fraction}


def nanoseconds_of(seconds: Whole, fraction: Whole) -> Whole:
    return seconds * 10**9 + ((fraction * 10**9 + (1 << 31)) >> 32)


def times_ns(block: Block) -> Ints:
    return nanoseconds_of(block.integers("seconds"), block.integers("fraction"))


def seconds_of(time_ns: Ints) -> Floats:
    """Whole seconds are taken out first, since a float cannot hold all of the nanoseconds."""
    seconds, nanoseconds = np.divmod(time_ns, 10**9)
    return np.asarray(seconds + nanoseconds / 1e9)
