"""Telemetry values in, space packets out."""

from collections import Counter

import numpy as np

from firmware_protocol import packets, space_packet
from firmware_protocol.arrays import Ints
from firmware_protocol.codec import Block
from firmware_protocol.fields import Table
from firmware_protocol.telemetry import Message, Report, Sweeps

_BY_NAME = {table.name: table for table in packets.TELEMETRY.values()}
_SPACING_CODES = {name: code for code, name in packets.SPACINGS.items()}
_MAGNITUDE = packets.SWEEP["magnitude_db"]
_LEAST_DB, _MOST_DB = _MAGNITUDE.from_raw(np.array(_MAGNITUDE.raw_range))


class Encoder:
    """Encodes one probe's messages, and keeps the sequence count of each APID."""

    def __init__(self) -> None:
        self._counts: Counter[Table] = Counter()

    def encode(self, message: Message) -> list[bytes]:
        block = self._report(message) if isinstance(message, Report) else self._sweeps(message)
        return [space_packet.seal(packet) for packet in block.packets()]

    def _begin(self, table: Table, points: int, probe: int, time_ns: Ints) -> Block:
        block = Block.blank(table, points, len(time_ns))
        block.put("sequence_count", self._counts[table] + np.arange(len(time_ns)))
        self._counts[table] += len(time_ns)
        block.put("packet_length", table.size(points) - packets.PRIMARY_HEADER_BYTES - 1)
        seconds, nanoseconds = np.divmod(time_ns, 10**9)
        block.put("seconds", seconds)
        block.put("fraction", ((nanoseconds << 32) + 10**9 // 2) // 10**9)
        block.put("probe", probe)
        return block

    def _report(self, report: Report) -> Block:
        block = self._begin(_BY_NAME[report.name], 0, report.probe, np.array([report.time_ns]))
        for name, value in report.values.items():
            block.put(name, value)
        return block

    def _sweeps(self, sweeps: Sweeps) -> Block:
        plan = sweeps.plan
        table = packets.LISTED_SWEEP if plan.listed_hz else packets.SWEEP
        block = self._begin(table, plan.points, sweeps.probe, sweeps.time_ns)
        for name in ("start_hz", "stop_hz", "dwell_ns", "points"):
            block.put(name, getattr(plan, name))
        block.put("spacing", _SPACING_CODES[plan.spacing])
        if plan.listed_hz:
            block.put("frequency_hz", plan.frequency_hz)
        block.put("sweep_counter", sweeps.counter)
        block.put("boot_count", sweeps.boot_count)
        block.put("magnitude_db", sweeps.magnitude_db)
        block.put("phase_deg", sweeps.phase_deg)
        saturated = (sweeps.magnitude_db.min(axis=1) < _LEAST_DB) | (
            sweeps.magnitude_db.max(axis=1) > _MOST_DB
        )
        flags = packets.CLIPPED * (sweeps.clipped | saturated)
        flags |= packets.CALIBRATION_LOAD * sweeps.calibration_load
        for name, flag, values in (
            ("altitude_m", packets.ALTITUDE_VALID, sweeps.altitude_km * 1000),
            ("field_nt", packets.FIELD_VALID, sweeps.field_nt),
            ("angle_deg", packets.ANGLE_VALID, sweeps.angle_deg),
        ):
            valid = np.isfinite(values)
            block.put(name, np.where(valid, values, 0))
            flags |= flag * valid
        block.put("flags", flags)
        return block
