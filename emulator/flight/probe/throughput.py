"""How much of a serial line the probe's stream takes."""

from firmware_protocol import packets
from firmware_protocol.framing import OVERHEAD_BYTES
from firmware_protocol.telemetry import Plan

HOUSEKEEPING_PERIOD_NS = 10**9
_HOUSEKEEPING_PER_S = (packets.HOUSEKEEPING.size() + OVERHEAD_BYTES) * 1e9 / HOUSEKEEPING_PERIOD_NS


def sweep_frame_bytes(plan: Plan) -> int:
    table = packets.LISTED_SWEEP if plan.listed_hz else packets.SWEEP
    return table.size(plan.points) + OVERHEAD_BYTES


def stream_bytes_per_s(plan: Plan, rate_hz: float) -> float:
    return rate_hz * sweep_frame_bytes(plan) + _HOUSEKEEPING_PER_S


def track_bytes_per_s(samples: int, packets_per_s: float) -> float:
    return packets_per_s * (packets.TRACK.size(samples) + OVERHEAD_BYTES) + _HOUSEKEEPING_PER_S
