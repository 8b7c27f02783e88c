"""How much of a serial line the probe's stream takes."""

from firmware_protocol import packets
from firmware_protocol.framing import OVERHEAD_BYTES
from firmware_protocol.telemetry import Plan

HOUSEKEEPING_PERIOD_NS = 10**9
_HOUSEKEEPING_PER_S = (packets.HOUSEKEEPING.size() + OVERHEAD_BYTES) * 1e9 / HOUSEKEEPING_PERIOD_NS


def sweep_packet_bytes(plan: Plan) -> int:
    return (packets.LISTED_SWEEP if plan.listed_hz else packets.SWEEP).size(plan.points)


def stream_bytes_per_s(packet_bytes: int, packets_per_s: float) -> float:
    """Of measurements in packets of that size, and the housekeeping."""
    return packets_per_s * (packet_bytes + OVERHEAD_BYTES) + _HOUSEKEEPING_PER_S
