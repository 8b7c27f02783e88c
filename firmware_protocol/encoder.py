"""Telemetry values in, space packets out."""

import struct
from collections import Counter
from typing import assert_never

import numpy as np

from firmware_protocol import packets, space_packet
from firmware_protocol.arrays import Floats, Ints
from firmware_protocol.codec import Block
from firmware_protocol.fields import Field, Table
from firmware_protocol.telemetry import Message, Playback, Report, Sweeps, Track
from firmware_protocol.times import stamp_of

_SPACING_CODES = {name: code for code, name in packets.SPACINGS.items()}
_MAGNITUDE = packets.SWEEP["magnitude_db"]
_LEAST_DB, _MOST_DB = _MAGNITUDE.from_raw(np.array(_MAGNITUDE.raw_range))


class Encoder:
    """Encodes one probe's messages, and keeps the sequence count of each APID."""

    def __init__(self) -> None:
        self._counts: Counter[Table] = Counter()

    def encode(self, message: Message | Playback) -> list[bytes]:
        match message:
            case Report():
                return [space_packet.seal(self._report(message))]
            case Sweeps():
                block = self._sweeps(message)
            case Track():
                block = self._track(message)
            case Playback():
                block = self._playback(message)
            case _:
                assert_never(message)
        return [space_packet.seal(packet) for packet in block.packets()]

    def retract(self, packet: bytes) -> None:
        """The last packet of its kind was never sent, so its count is free again."""
        self._counts[packets.TELEMETRY[space_packet.apid(packet)]] -= 1

    def _begin(self, table: Table, points: int, probe: int, time_ns: Ints) -> Block:
        block = Block.blank(table, points, len(time_ns))
        block.put("sequence_count", self._counts[table] + np.arange(len(time_ns)))
        self._counts[table] += len(time_ns)
        block.put("packet_length", table.size(points) - packets.PRIMARY_HEADER_BYTES - 1)
        for name, value in stamp_of(time_ns).items():
            block.put(name, value)
        block.put("probe", probe)
        return block

    def _report(self, report: Report) -> bytes:
        """With plain integers: for one packet of many fields, arrays cost ten times as much."""
        table = packets.BY_NAME[report.name]
        values = {
            "sequence_count": self._counts[table],
            "packet_length": table.size() - packets.PRIMARY_HEADER_BYTES - 1,
            **stamp_of(report.time_ns),
            "probe": report.probe,
            **report.values,
        }
        self._counts[table] += 1
        word = 0
        for field in table.fields:
            value = values.pop(field.name, None)
            raw = (field.constant or 0) if value is None else _bits(field, value)
            word = word << field.bits | raw
        if values:
            raise KeyError(f"{table.name} has no field {next(iter(values))}")
        return word.to_bytes(table.size())

    def _playback(self, playback: Playback) -> Block:
        size, time_ns = len(playback.packet), np.array([playback.time_ns])
        block = self._begin(packets.PLAYBACK, size, playback.probe, time_ns)
        for name, value in {**playback.values, "points": size}.items():
            block.put(name, value)
        block.put("stored_packet", np.frombuffer(playback.packet, dtype=np.uint8))
        return block

    def _track(self, track: Track) -> Block:
        block = self._begin(packets.TRACK, len(track), track.probe, np.array([track.time_ns]))
        block.put("sample_counter", track.counter)
        block.put("sample_period_ns", track.period_ns)
        block.put("points", len(track))
        block.put("boot_count", track.boot_count)
        block.put("frequency_hz", track.frequency_hz)
        block.put("loop_state", track.locked.astype(np.int64))
        values = {
            "altitude_m": np.array(1000 * track.altitude_km),
            "field_nt": np.array(track.field_nt),
        }
        block.put("flags", _put_ancillary(block, values))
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
        no_phase = np.isnan(sweeps.phase_deg[:, 0])
        block.put(
            "phase_deg", np.nan_to_num(sweeps.phase_deg) if no_phase.any() else sweeps.phase_deg
        )
        saturated = (sweeps.magnitude_db.min(axis=1) < _LEAST_DB) | (
            sweeps.magnitude_db.max(axis=1) > _MOST_DB
        )
        flags = packets.CLIPPED * (sweeps.clipped | saturated)
        flags |= packets.CALIBRATION_LOAD * sweeps.calibration_load | packets.NO_PHASE * no_phase
        values = {"altitude_m": 1000 * sweeps.altitude_km, "field_nt": sweeps.field_nt}
        block.put("flags", flags | _put_ancillary(block, values | {"angle_deg": sweeps.angle_deg}))
        return block


def _bits(field: Field, value: float) -> int:
    """As `Field.to_raw`, for one value, and as an unsigned number."""
    if field.kind == "f":
        return int.from_bytes(struct.pack(">f", value))
    least, most = field.raw_range
    raw = round((value - field.offset) / field.scale)
    return (raw if field.wraps else min(max(raw, least), most)) & (most - least)


def _put_ancillary(block: Block, ancillary: dict[str, Floats]) -> Ints:
    """Put the vehicle's values, and return the flags of those that are not NaN."""
    flags = np.zeros(len(block.rows), dtype=np.int64)
    for name, values in ancillary.items():
        valid = np.isfinite(values)
        block.put(name, np.where(valid, values, 0))
        flags |= packets.VALID_FLAGS[name] * valid
    return flags
