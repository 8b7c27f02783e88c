"""A recording packet by packet. All that it knows of a packet comes from the packet's table."""

import json
import math
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import groupby
from typing import Any

import numpy as np

from emulator.ground.recordings.pieces import Piece
from emulator.support.text import csv_text
from firmware_protocol import packets
from firmware_protocol.codec import Block
from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.frame_layout import Frame, FrameLayout
from firmware_protocol.custom.measurement_reader import frame_times_s
from firmware_protocol.fields import Field, Table
from firmware_protocol.times import times_ns

Row = dict[str, Any]

FAULTS = ("corrupt", "noise", "unknown", "newer", "gap")
KINDS = (*(table.name for table in packets.TELEMETRY.values()), "idle", "frame", *FAULTS)

_COLUMNS = ("offset", "bytes", "kind", "time", "probe", "sequence_count", "reason")
_LINE = "{:>11} {:>6}  {:15} {:23} {:>5} {:>5}  {}"
_BRIEF_BINDINGS = ("sweep_counter", "segment", "first_point", "points", "altitude_km")
_BRIEF_FIELDS, _BRIEF_POINTS, _SHOWN_BYTES = 3, 4, 32


def kinds_of(wire: FrameFormat | None) -> tuple[str, ...]:
    """What a piece may be."""
    return (
        (*dict.fromkeys(each.label for each in wire.downlink), *KINDS[len(packets.TELEMETRY) :])
        if wire
        else KINDS
    )


def blocks(pieces: Sequence[Piece]) -> Iterator[tuple[list[Piece], Block | None]]:
    """Runs of pieces that share a layout, each with its packets as a block if they decode."""
    for (table, size), group in groupby(pieces, lambda each: (each.table, len(each.packet))):
        run = list(group)
        if table is None:
            yield run, None
            continue
        points = 8 * (size - table.size()) // table.bits_per_point if table.bits_per_point else 0
        points = layout.samples_in(size) if (layout := _layout_of(run[0])) else points
        yield run, Block.of(table, points, [each.packet for each in run])


def _layout_of(piece: Piece) -> FrameLayout | None:
    return piece.packet.layout if isinstance(piece.packet, Frame) else None


def heading(style: str) -> str:
    if style == "csv":
        return csv_text([_COLUMNS])
    names = ("offset", "bytes", "kind", "time (UTC)", "probe", "count", "contents")
    return _LINE.format(*names) + "\n" if style == "table" else ""


def listed(pieces: Sequence[Piece], style: str, full: bool) -> str:
    """`full` adds every field to a table, and the arrays to JSON."""
    lines = []
    for run, block in blocks(pieces):
        layout = _layout_of(run[0])
        for piece, row in zip(run, _rows(run, block, full, layout), strict=True):
            if style == "jsonl":
                lines.append(json.dumps(row, allow_nan=False) + "\n")
            elif style == "csv":
                lines.append(csv_text([[row[key] for key in _COLUMNS]]))
            else:
                lines.append(_for_reading(piece, row, full, layout))
    return "".join(lines)


def _rows(
    run: list[Piece], block: Block | None, arrays: bool, layout: FrameLayout | None
) -> Iterator[Row]:
    columns: dict[str, list[Any]] = {}
    body: dict[str, list[Any]] = {}
    if block:
        columns = _their_columns(layout, block) if layout else _native_columns(block)
        fields = _their_body(layout) if layout else _held_body(block)
        with np.errstate(all="ignore"):  # a float field may hold any bits
            body = {e.name: _meanings(block, e) for e in fields if arrays or not e.per_point}
    if block and layout:
        for binding, missing in layout.missing.items():
            name = layout.bound[binding][0].name
            pairs = zip(block.raw(name).tolist(), body[name], strict=True)
            body[name] = [None if raw == missing else value for raw, value in pairs]
    for index, piece in enumerate(run):
        row: Row = dict.fromkeys(_COLUMNS)
        row.update(offset=piece.offset, bytes=piece.size, kind=piece.kind)
        row.update({name: values[index] for name, values in columns.items()})
        row["reason"] = piece.reason or None
        row["sequence_count"] = piece.fields.get("count") if piece.fields else row["sequence_count"]
        row["fields"] = piece.fields or {name: values[index] for name, values in body.items()}
        yield row


def _held_body(block: Block) -> list[Field]:
    """A packet from an earlier release lacks the fields that were appended since."""
    held = block.table.within(block.rows.shape[1]) if block.table.first_bytes else None
    return [each for each in packets.body(block.table) if held is None or each.name in held]


def _native_columns(block: Block) -> dict[str, list[Any]]:
    columns = {name: block.integers(name).tolist() for name in ("probe", "sequence_count")}
    return columns | {"time": [each / 10**9 for each in times_ns(block).tolist()]}


def _their_columns(layout: FrameLayout, block: Block) -> dict[str, list[Any]]:
    """What the frame itself says, so nothing is carried past a wrap."""
    epoch_s = layout.epoch_ns / 10**9
    times = (None if each is None else epoch_s + each for each in frame_times_s(layout, block))
    columns = {"time": [each if each is not None and 0 <= each < 2**32 else None for each in times]}
    counter = layout.field("frame_counter") or layout.field("sweep_counter")
    fields = {"probe": layout.field("probe_id"), "sequence_count": counter}
    return columns | {name: _meanings(block, field) for name, field in fields.items() if field}


def _their_body(layout: FrameLayout) -> list[Field]:
    return [
        each for each in layout.table.fields if each.constant is None and each.name != "line_kind"
    ]


def _meanings(block: Block, field: Field) -> list[Any]:
    """A field in each packet: a number in its unit, a label, or the names of the flags set."""
    if (
        isinstance(field, DescribedField)
        and not field.per_point
        and (field.labels or not field.is_linear)
    ):
        shown = map(field.shown, block.raw(field.name).tolist())
        return [each if isinstance(each, str | int) else _tidy(each, 15) for each in shown]
    is_curved = isinstance(field, DescribedField) and not field.is_linear
    if field.kind == "f" or is_curved or field.scale != 1 or field.offset:
        digits = 7 if field.type == "f32" else 15
        return [_tidy(each, digits) for each in block.values(field.name).tolist()]
    raw = block.raw(field.name).tolist()
    if field.per_point:
        return list(raw)
    if field.flags:
        masks = [1 << bit for bit in range(field.bits)]
        return [[field.flags.get(m, hex(m)) for m in masks if each & m] for each in raw]
    return [field.labels.get(each, each) for each in raw]


def _tidy(value: float | list[float], digits: int) -> Any:
    """Without the digits that scaling or widening has added."""
    if isinstance(value, list):
        return [_tidy(each, digits) for each in value]
    return float(f"{value:.{digits}g}") if math.isfinite(value) else None


def _for_reading(piece: Piece, row: Row, full: bool, layout: FrameLayout | None) -> str:
    start = piece.offset, piece.size, piece.kind
    if piece.fields:
        said = " ".join(f"{name}={each}" for name, each in piece.fields.items() if name != "count")
        return _LINE.format(*start, "", "", piece.fields.get("count", ""), said) + "\n"
    if piece.table is None:
        line = _LINE.format(*start, "", "", "", piece.reason) + "\n"
        more = " ..." if len(piece.packet) > _SHOWN_BYTES else ""
        dump = f"{'':20}{piece.packet[:_SHOWN_BYTES].hex(' ')}{more}\n"
        return line + dump if full and piece.packet else line
    stamp = ""
    if row["time"] is not None:
        stamp = datetime.fromtimestamp(round(row["time"], 3), UTC).isoformat(" ", "milliseconds")
    shown = {name: _shown(value, piece.table[name]) for name, value in row["fields"].items()}
    names = _their_brief(layout) if layout else _brief(piece.table)
    brief = "" if full else " ".join(f"{name}={shown[name]}" for name in names if name in shown)
    probe, count = ("" if row[key] is None else row[key] for key in ("probe", "sequence_count"))
    line = _LINE.format(*start, stamp[:23], probe, count, brief).rstrip() + "\n"
    if full:
        for name, text in shown.items():
            line += f"{'':20}{name:23} {text} {piece.table[name].unit}".rstrip() + "\n"
    return line


def _brief(table: Table) -> list[str]:
    """The fields for a packet's one line: its first few, and any that are in words."""
    single = [each for each in packets.body(table) if not each.per_point]
    return [
        each.name for i, each in enumerate(single) if i < _BRIEF_FIELDS or each.labels or each.flags
    ]


def _their_brief(layout: FrameLayout) -> list[str]:
    if layout.role == "sweep":
        return [field.name for field in map(layout.field, _BRIEF_BINDINGS) if field]
    said = (f for f in layout.fields if f.constant is None and not f.is_spare and not f.per_point)
    return [each.name for each in said if layout.bindings.get(each) not in ("length", "check")]


def _shown(value: Any, field: Field) -> str:
    if field.per_point:
        more = f" ... ({len(value)} values)" if len(value) > _BRIEF_POINTS else ""
        return " ".join(map(str, value[:_BRIEF_POINTS])) + more
    if isinstance(value, list):
        return ",".join(value) or "none"
    return str(value)
