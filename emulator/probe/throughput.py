"""How much of a serial line the probe's stream takes."""

from firmware_protocol import packets
from firmware_protocol.framing import FRAMES
from firmware_protocol.telemetry import Plan

HOUSEKEEPING_PERIOD_NS = 10**9
_OVERHEAD_BYTES = len(FRAMES.wrap(b""))


def sweep_frame_bytes(plan: Plan) -> int:
    table = packets.LISTED_SWEEP if plan.listed_hz else packets.SWEEP
    return table.size(plan.points) + _OVERHEAD_BYTES


def stream_bytes_per_s(plan: Plan, rate_hz: float) -> float:
    housekeeping = (packets.HOUSEKEEPING.size() + _OVERHEAD_BYTES) * 1e9 / HOUSEKEEPING_PERIOD_NS
    return rate_hz * sweep_frame_bytes(plan) + housekeeping
