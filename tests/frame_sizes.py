"""The bytes of frames that may grow from one release to the next, and of a sweep of 256 points."""

from firmware_protocol import packets

HOUSEKEEPING, SWEEP = packets.HOUSEKEEPING.size() + 8, 1082
ACKNOWLEDGEMENT = packets.ACKNOWLEDGEMENT.size() + 8
BOOT = packets.EVENT.size() + 8 + HOUSEKEEPING
"""What a probe says before its first sweep."""
