"""Space packets in, telemetry values out.

Runs of sweeps that share a probe and a plan are decoded together, so a backlog costs little
more than its checksums. Every packet is accounted for: decoded, or skipped with a reason.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby
from struct import Struct
from typing import Literal

import numpy as np

from firmware_protocol import packets, space_packet
from firmware_protocol.arrays import Floats, Ints
from firmware_protocol.codec import Block
from firmware_protocol.fields import Field, Table
from firmware_protocol.telemetry import Message, Plan, Playback, Report, Sweeps, Track
from firmware_protocol.times import nanoseconds_of, times_ns

_STRUCT_CODES = {"u8": "B", "u16": "H", "u32": "I", "i16": "h", "i32": "i", "f32": "f"}


@dataclass(frozen=True)
class Skipped:
    """A packet that yields no values, and why."""

    kind: Literal["corrupt", "idle", "unknown", "newer"]
    reason: str


@dataclass(frozen=True)
class Decoded:
    """A message, with what its packets' headers say of their place in the stream."""

    message: Message | Playback
    sequence_counts: Ints


# What a run of packets shares: its table, its probe id, and a sweep's plan.
_Run = tuple[Table, int, Plan | None]


def decode(received: Sequence[bytes]) -> Iterator[Decoded | Skipped]:
    """The packets' contents, in order."""
    for run, group in groupby(received, _identifier()):
        if isinstance(run, Skipped):
            yield from (run for _ in group)
            continue
        table, probe, plan = run
        if plan is not None:
            block = Block.of(table, plan.points, list(group))
            yield Decoded(_sweeps(block, probe, plan), block.integers("sequence_count"))
            continue
        for packet in group:
            points = space_packet.points(packet) if table.bits_per_point else 0
            block = Block.of(table, points, [packet])
            message = _READERS.get(table, _report)(block, probe)
            yield Decoded(message, block.integers("sequence_count"))


def _identifier() -> Callable[[bytes], _Run | Skipped]:
    """As `_identify`, but a sweep that is just like the last needs only its CRC checked."""
    last: tuple[object, ...] = ()
    run: _Run | Skipped = Skipped("idle", "")
    who, plan, crc16 = space_packet.IDENTITY_BYTES, space_packet.PLAN_BYTES, space_packet.crc16

    def identify(packet: bytes) -> _Run | Skipped:
        nonlocal last, run
        likeness = len(packet), packet[:2], packet[4:6], packet[who], packet[plan]
        if likeness != last or crc16(packet):
            run = _identify(packet)
            last = likeness if not isinstance(run, Skipped) and run[0] is packets.SWEEP else ()
        return run

    return identify


def foreign(packet: bytes) -> Skipped:
    """Of a packet that is not our telemetry."""
    apid = space_packet.apid(packet)
    if apid == packets.IDLE_APID:
        return Skipped("idle", "idle packet")
    return Skipped("unknown", f"APID 0x{apid:03X} is not this probe's telemetry")


def _identify(packet: bytes) -> _Run | Skipped:
    size = len(packet)
    if size <= packets.PRIMARY_HEADER_BYTES or size != space_packet.length(packet):
        return Skipped("corrupt", f"the packet's length field does not match its {size} bytes")
    table = space_packet.table(packet)
    if table is None:
        return foreign(packet)
    if space_packet.crc16(packet) != 0:
        return Skipped("corrupt", "wrong CRC-16")
    version = space_packet.format_version(packet) or 0
    if version > packets.FORMAT_VERSION:
        return Skipped(
            "newer",
            f"format version {version} is newer than this ionoprobe, which reads version "
            f"{packets.FORMAT_VERSION}; upgrade ionoprobe",
        )
    if version != packets.FORMAT_VERSION or size < table.least_bytes:
        return Skipped("corrupt", f"not a version {packets.FORMAT_VERSION} {table.name} packet")
    if not table.bits_per_point:
        return table, packet[space_packet.PROBE_AT], None
    points = space_packet.points(packet)
    if size != table.size(points) or not points:
        return Skipped("corrupt", f"{size} bytes cannot be a {table.name} of {points} points")
    if table in _READERS:
        return table, packet[space_packet.PROBE_AT], None
    listed = packet[-2 - 4 * points : -2] if table is packets.LISTED_SWEEP else b""
    plan = _plan(packet[space_packet.PLAN_BYTES], listed)
    if plan is None:
        return Skipped("corrupt", "the sweep's frequency plan is impossible")
    return table, packet[space_packet.PROBE_AT], plan


@lru_cache(maxsize=64)
def _plan(described: bytes, listed: bytes) -> Plan | None:
    block = Block.of(packets.SWEEP, 0, [bytes(space_packet.PLAN_BYTES.start) + described])
    start_hz, stop_hz, points, spacing, dwell_ns = (
        int(block.integers(name)[0])
        for name in ("start_hz", "stop_hz", "points", "spacing", "dwell_ns")
    )
    listed_hz = tuple(np.frombuffer(listed, dtype=">u4").tolist())
    plan = Plan(start_hz, stop_hz, points, packets.SPACINGS.get(spacing, ""), dwell_ns, listed_hz)
    return plan if plan.is_possible else None


def _if_valid(block: Block, name: str) -> Floats:
    return np.where(block.integers("flags") & packets.VALID_FLAGS[name], block.values(name), np.nan)


def _track(block: Block, probe: int) -> Track:
    return Track(
        probe=probe,
        time_ns=int(times_ns(block)[0]),
        boot_count=int(block.integers("boot_count")[0]),
        counter=int(block.integers("sample_counter")[0]),
        period_ns=int(block.integers("sample_period_ns")[0]),
        altitude_km=float(_if_valid(block, "altitude_m")[0]) / 1000,
        field_nt=float(_if_valid(block, "field_nt")[0]),
        frequency_hz=block.values("frequency_hz")[0],
        locked=block.integers("loop_state")[0] == 1,
    )


def _sweeps(block: Block, probe: int, plan: Plan) -> Sweeps:
    flags, phase_deg = block.integers("flags"), block.values("phase_deg")
    phase_deg[flags & packets.NO_PHASE != 0] = np.nan
    return Sweeps(
        probe=probe,
        plan=plan,
        time_ns=times_ns(block),
        counter=block.integers("sweep_counter"),
        boot_count=block.integers("boot_count"),
        magnitude_db=block.values("magnitude_db"),
        phase_deg=phase_deg,
        altitude_km=_if_valid(block, "altitude_m") / 1000,
        field_nt=_if_valid(block, "field_nt"),
        angle_deg=_if_valid(block, "angle_deg"),
        clipped=flags & packets.CLIPPED != 0,
        calibration_load=flags & packets.CALIBRATION_LOAD != 0,
    )


def _report(block: Block, probe: int) -> Report:
    layout, fields = _layout(block.table, min(block.rows.shape[1], block.table.size()))
    seconds, fraction, *raws = layout.unpack_from(block.rows.data)
    # Rounding takes off what a decimal scale gains in binary: 27.839, not 27.839000000000002.
    values = {
        field.name: float(raw) if field.scale == 1 else round(raw * field.scale + field.offset, 9)
        for field, raw in zip(fields, raws, strict=True)
    }
    return Report(block.table.name, probe, nanoseconds_of(seconds, fraction), values)


@cache
def _layout(table: Table, size: int) -> tuple[Struct, list[Field]]:
    """A report's time and its single values, which are all whole bytes, for `struct`.

    A packet from an earlier release may end before the last of them.
    """
    held = table.within(size)
    fields = [each for each in packets.body(table) if each.name in held]
    return Struct(">6xII2x" + "".join(_STRUCT_CODES[each.type] for each in fields)), fields


def _playback(block: Block, probe: int) -> Playback:
    report = _report(block, probe)
    return Playback(
        probe, report.time_ns, report.values, block.packets()[0][-2 - block.points : -2]
    )


# The packets that have arrays, and yet are read one at a time.
_READERS: dict[Table, Callable[[Block, int], Message | Playback]] = {
    packets.TRACK: _track,
    packets.PLAYBACK: _playback,
}
