"""A user's frame format for people to read: its byte map, and a frame annotated field by field."""

import numpy as np

from emulator.physics.antenna import impedance
from firmware_protocol.codec import Block
from firmware_protocol.custom.diagnosis import Disagreement
from firmware_protocol.custom.frame_format import MOST_FRAME_BYTES, FrameFormat
from firmware_protocol.custom.framings import framing_for
from firmware_protocol.custom.samples import span_of
from firmware_protocol.custom.writer import Writer
from firmware_protocol.encoder import Encoder
from firmware_protocol.fields import Field
from firmware_protocol.telemetry import Plan, Sweeps

_FRAMINGS = {
    "sync": "a sync word",
    "cobs": "COBS, with a zero after each frame",
    "slip": "SLIP",
    "ccsds": "bare CCSDS packets",
}
_EXAMPLE_TIME_NS = 1_592_758_800 * 10**9
_SHOWN_POINTS, _SHOWN_BYTES = 2, 8


def example_packets(wire: FrameFormat) -> list[bytes]:
    """One sweep of the paper's Fig. 3 case, on the format's own plan as far as it has one."""
    fixed = wire.plan
    listed = fixed.listed_hz
    points = fixed.points or _example_points(wire)
    start_hz, stop_hz = fixed.start_hz or 100_000, fixed.stop_hz or 20_000_000
    if fixed.spacing == "listed" and not listed:
        listed = tuple(np.geomspace(start_hz, stop_hz, points).round().astype(int).tolist())
    ends = (listed[0], listed[-1]) if listed else (start_hz, stop_hz)
    plan = Plan(*ends, points, fixed.spacing, fixed.dwell_ns or 100_000, listed)
    z = impedance(plan.frequency_hz, 1.00049e11, 51442.3, 314159)[None]
    sweep = Sweeps(
        probe=0,
        plan=plan,
        time_ns=np.array([max(_EXAMPLE_TIME_NS, wire.epoch_ns)], np.int64),
        counter=np.ones(1, np.int64),
        boot_count=np.zeros(1, np.int64),
        magnitude_db=20 * np.log10(np.abs(z)),
        phase_deg=np.degrees(np.angle(z)),
        altitude_km=np.array([100.0]),
        field_nt=np.array([51442.3]),
        angle_deg=np.zeros(1),
        clipped=np.array([False]),
        calibration_load=np.array([False]),
    )
    return Writer(wire).write(Encoder().encode(sweep)[0])


def _example_points(wire: FrameFormat) -> int:
    """As many of the usual 256 as the format's own fields can count."""

    def fit(points: int) -> bool:
        sizes = wire.frame_sizes(points)
        needs = {"points": points, "length": sizes[0], "segment": len(sizes) - 1}
        fields = ((wire.field(binding), value) for binding, value in needs.items())
        held = all(value <= span_of(field)[1] for field, value in fields if field)
        return held and sizes[0] <= MOST_FRAME_BYTES

    return next(filter(fit, (256, 128, 64, 32, 16, 8, 4)), 2)


def summary(wire: FrameFormat) -> str:
    packets = example_packets(wire)
    size, samples = len(packets[0]), wire.samples_in(len(packets[0])) or 0
    covered = range(size)[wire.covered]
    frames = f"{len(packets)} frames" if len(packets) > 1 else "one frame"
    varies = (
        "" if wire.fixed_samples else f"; the size follows the number of points, here {samples}"
    )
    check = f"{wire.check}, of bytes {covered[0]} to {covered[-1]}" if wire.check else "none"
    lines = [
        f"  framing  {_FRAMINGS[wire.kind]}",
        f"  sweep    {frames} of {size} bytes{varies}",
        f"  check    {check}",
        "",
        "byte map",
        *_columns([("byte", "type", "field", "holds"), *_map(wire, samples)]),
        "",
        "example frame, of the paper's Fig. 3 case",
        *annotated(wire, packets[0]),
    ]
    if wire.kind in ("cobs", "slip"):
        lines.append(
            f"  as sent, it begins {framing_for(wire).wrap(packets[0])[:24].hex(' ').upper()}"
        )
    return "\n".join(lines) + "\n"


def disagreement_text(wire: FrameFormat, found: Disagreement) -> str:
    if not found.packet.startswith(wire.start) or len(found.packet) < wire.header_bytes:
        return f"the capture begins {found.packet[:32].hex(' ').upper()}\n"
    lines = annotated(wire, found.packet, found.field)
    return "\n".join([f"the capture's frame at byte {found.offset}", *lines]) + "\n"


def annotated(wire: FrameFormat, packet: bytes, blamed: Field | None = None) -> list[str]:
    """Only the header, if the packet's size is not one that the format can have."""
    table, samples = wire.table, wire.samples_in(len(packet)) or 0
    block = Block.of(
        table, samples, [packet[: table.size(samples)].ljust(table.size(samples), b"\0")]
    )
    rows = []
    for offset, field in table.placed(samples):
        if not samples and offset >= 8 * wire.header_bytes:
            break
        with np.errstate(all="ignore"):  # a float field may hold any bits
            raws, values = block.raw(field.name).ravel(), block.values(field.name).ravel()
        for point in range(min(_SHOWN_POINTS, samples) if field.per_point else 1):
            at = offset + point * table.stride(field)
            held = packet[at // 8 : (at + field.bits + 7) // 8][:_SHOWN_BYTES].hex(" ").upper()
            name = f"{field.name}[{point}]" if field.per_point else field.name
            raw = f"{raws[point]:.7g}" if field.kind == "f" else str(raws[point])
            meaning = f"{raw} = {values[point]:.10g}" if field.is_scaled else raw
            meaning = "" if field.constant is not None or name.startswith("padding") else meaning
            mark = "  <-- disagrees" if field is blamed and not point else ""
            rows.append((at, (_position(at), held, name, f"{meaning} {field.unit}".strip() + mark)))
    return _columns([("byte", "hex", "field", "value"), *(row for _, row in sorted(rows))])


def _map(wire: FrameFormat, samples: int) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for offset, field in wire.table.placed(samples):
        holds = wire.bindings.get(field, "")
        if field.constant is not None:
            holds = f"always 0x{field.constant % 2**field.bits:X}"
        elif field.is_scaled:
            scale = f" x {field.scale:.10g}" if field.scale != 1 else ""
            sign = "-" if field.offset < 0 else "+"
            shift = f" {sign} {abs(field.offset):.10g}" if field.offset else ""
            holds += f" = raw{scale}{shift}"
        kind = f"{field.type} le" if field.byte_order == "little" and field.bits > 8 else field.type
        if field.per_point:
            kind += f" x {samples}"
            if wire.table.interleaved and holds:
                holds += f", every {wire.table.bits_per_point} bits"
        rows.append((_position(offset), kind, field.name, holds))
    return rows


def _position(bits: int) -> str:
    return f"{bits // 8} bit {bits % 8}" if bits % 8 else str(bits // 8)


def _columns(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
