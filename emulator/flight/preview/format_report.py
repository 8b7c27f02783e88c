"""A user's frame format for people to read: each kind's byte map, and a frame field by field."""

from collections.abc import Iterator

import numpy as np

from emulator.flight.preview.format_examples import example_packets
from firmware_protocol.codec import Block
from firmware_protocol.custom import wording
from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.custom.diagnosis import Disagreement
from firmware_protocol.custom.frame_format import FrameFormat, look_alike
from firmware_protocol.custom.frame_layout import STUFFED, FrameLayout
from firmware_protocol.custom.framings import framing_for, uplink_framing
from firmware_protocol.fields import Field

_FRAMINGS = {
    "sync": "a sync word",
    "ccsds": "bare CCSDS packets",
    "bare": "no sync word",
    "cobs": "COBS, with a zero after each frame",
    "slip": "SLIP",
    "kiss": "KISS",
    "hdlc": "HDLC",
    "line": "a line of text",
}
_SHOWN_POINTS, _SHOWN_BYTES, _SHOWN_TEXT = 2, 8, 80


def summary(wire: FrameFormat) -> str:
    if len(wire.messages) == 1 and not wire.uplink:
        return "\n".join(_kind(wire, wire.messages[0])) + "\n"
    rows = [
        (each.name, wording.identity(each), wording.occasions(wire, each)) for each in wire.messages
    ]
    lines = ["", *_columns([("message", "id", "sent"), *rows])]
    if wire.uplink:
        commands = [
            (
                name,
                wording.identity(each.layout),
                wording.effect(each),
                wording.replies(each.replies),
            )
            for name, each in wire.commands.items()
        ]
        lines += ["", *_columns([("command", "id", "does", "reply"), *commands])]
        lines += ["", *_columns([("a command with", "gets"), *wording.refusals(wire.uplink)])]
    for layout in (*wire.messages, *(each.layout for each in wire.commands.values())):
        noun = "command" if layout.role == "command" else "message"
        lines += ["", f"---- {noun} {layout.name}", *_kind(wire, layout)]
    return "\n".join(lines) + "\n"


def warnings(wire: FrameFormat) -> Iterator[str]:
    """What a receiver of this format cannot know."""
    unchecked = [each for each in wire.messages if not (each.line or each).check]
    if unchecked:
        yield "with no check, damage within a frame cannot be seen"
    if any(each.kind == "bare" for each in unchecked):
        yield "with no sync word either, a stream that loses a byte may be misread"
    if wire.sweep and not wire.sweep.bound.keys() & {"sweep_counter", "frame_counter"}:
        yield "with no counter, a lost sweep cannot be seen"
    if wire.sweep and (names := " or ".join(wire.sweep.plan.commanded)):
        yield (
            f"no sweep carries its {names}, so a receiver knows only the values at boot and "
            "those that it sets itself"
        )
    alike = [
        e.name for e in wire.messages if any(look_alike(e, o) for o in wire.messages if o is not e)
    ]
    if alike and wire.downlink == wire.messages:
        yield f"only the command tells {' from '.join(alike)}, so a recording cannot be read whole"


def _kind(wire: FrameFormat, layout: FrameLayout) -> Iterator[str]:
    packets = example_packets(wire, layout)
    is_up = layout.role == "command"
    sent = (uplink_framing(wire.uplink) if is_up and wire.uplink else framing_for(wire)).wrap(
        packets[0]
    )
    size, samples = len(packets[0]), layout.samples_in(len(packets[0]))
    yield f"  framing  {_FRAMINGS[layout.kind]}"
    if layout.line:
        yield f"  line     {wording.line_pattern(layout)}"
        yield f"  check    {layout.line.check or 'none'}"
        yield f"  example  {repr(sent[:_SHOWN_TEXT])[2:-1]}{'...' * (len(sent) > _SHOWN_TEXT)}"
        pairs = zip(layout.fields, _map(layout, samples), strict=True)
        if rows := [row[1:] for field, row in pairs if not field.is_spare]:
            yield from ("", *_columns([("type", "field", "holds"), *rows]))
        return
    frames = f"{len(packets)} frames" if len(packets) > 1 else "one frame"
    varies = (
        "" if layout.fixed_bytes else f"; the size follows the number of points, here {samples}"
    )
    yield f"  {'sweep' if layout.role == 'sweep' else 'size':9}{frames} of {size} bytes{varies}"
    covered = range(size)[layout.covered]
    span = f", of bytes {covered[0]} to {covered[-1]}" if covered else ""
    yield f"  check    {layout.check or 'none'}{span}"
    yield from (
        "",
        "byte map",
        *_columns([("byte", "type", "field", "holds"), *_map(layout, samples)]),
    )
    yield from ("", "example frame" + ", of the paper's Fig. 3 case" * (layout.role == "sweep"))
    yield from annotated(layout, packets[0])
    if layout.kind in STUFFED:
        yield f"  as sent, it begins {sent[:24].hex(' ').upper()}"


def disagreement_text(found: Disagreement) -> str:
    layout = found.layout
    if layout.line:
        return f"the capture has the line {repr(found.packet[:_SHOWN_TEXT])[1:]}\n"
    if not found.packet.startswith(layout.start) or len(found.packet) < layout.header_bytes:
        return f"the capture begins {found.packet[:32].hex(' ').upper()}\n"
    lines = annotated(layout, found.packet, found.field)
    return "\n".join([f"the capture's frame at byte {found.offset}", *lines]) + "\n"


def annotated(layout: FrameLayout, packet: bytes, blamed: Field | None = None) -> list[str]:
    """Only the header, if the packet's size is not one that the format can have."""
    table, samples = layout.table, layout.samples_in(len(packet))
    block = Block.of(
        table, samples, [packet[: table.size(samples)].ljust(table.size(samples), b"\0")]
    )
    rows = []
    for offset, field in table.placed(samples):
        if not layout.fits(len(packet)) and offset >= 8 * layout.header_bytes:
            break
        with np.errstate(all="ignore"):  # a float field may hold any bits
            raws, values = block.raw(field.name).ravel(), block.values(field.name).ravel()
        for point in range(min(_SHOWN_POINTS, samples) if field.per_point else 1):
            at = offset + point * table.stride(field)
            held = packet[at // 8 : (at + field.bits + 7) // 8][:_SHOWN_BYTES].hex(" ").upper()
            name = f"{field.name}[{point}]" if field.per_point else field.name
            raw = f"{raws[point]:.7g}" if field.kind == "f" else str(raws[point])
            meaning = f"{raw} = {values[point]:.10g}" if field.is_scaled else raw
            if label := field.labels.get(raws[point]):
                meaning = f"{raw} = {label}"
            meaning = "" if field.constant is not None or name.startswith("padding") else meaning
            mark = "  <-- disagrees" if field is blamed and not point else ""
            rows.append((at, (_position(at), held, name, f"{meaning} {field.unit}".strip() + mark)))
    return _columns([("byte", "hex", "field", "value"), *(row for _, row in sorted(rows))])


def _map(layout: FrameLayout, samples: int) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for offset, field in layout.table.placed(samples):
        holds = layout.bindings.get(field, "")
        if field.constant is not None:
            holds = f"always 0x{field.constant % 2**field.bits:X}"
        elif isinstance(field, DescribedField) and not field.is_linear and field.is_scaled:
            holds += f" = {field.formula('raw')}"
        elif field.is_scaled:
            scale = f" x {field.scale:.10g}" if field.scale != 1 else ""
            sign = "-" if field.offset < 0 else "+"
            shift = f" {sign} {abs(field.offset):.10g}" if field.offset else ""
            holds += f" = raw{scale}{shift}"
        if isinstance(field, DescribedField) and field.from_command:
            holds = f"the command's {field.from_command}"
        if field.labels:
            holds += ": " * bool(holds) + ", ".join(
                f"{raw} {name}" for raw, name in field.labels.items()
            )
        kind = f"{field.type} le" if field.byte_order == "little" and field.bits > 8 else field.type
        if field.per_point:
            kind += f" x {samples}"
            if layout.table.interleaved and holds and not layout.line:
                holds += f", every {layout.table.bits_per_point} bits"
        rows.append((_position(offset), kind, field.name, holds))
    return rows


def _position(bits: int) -> str:
    return f"{bits // 8} bit {bits % 8}" if bits % 8 else str(bits // 8)


def _columns(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
