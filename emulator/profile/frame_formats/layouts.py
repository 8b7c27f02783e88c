"""Makes a FrameLayout of one kind's parts. A contradiction is a ValueAt the key to blame."""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from emulator.profile.frame_formats.field_schema import FieldSection
from emulator.profile.frame_formats.placement import Parts, Placement
from emulator.profile.frame_formats.schema import Description, Framing, Samples
from emulator.profile.section import ValueAt
from firmware_protocol.custom.bindings import SAMPLE_BINDINGS
from firmware_protocol.custom.checks import Check, crc_bits, crc_named
from firmware_protocol.custom.frame_layout import (
    FixedPlan,
    FrameLayout,
    Kind,
    LineStyle,
    Role,
)
from firmware_protocol.fields import Field, Table
from firmware_protocol.packets import LEAST_POINTS

Keys = dict[Field, str]
"""Where each field is described."""

NO_PLAN = FixedPlan(None, None, None, "linear", (), None, None, {})
_KINDS: tuple[Kind, ...] = "sync", "ccsds", "bare", "cobs", "slip", "hdlc", "kiss", "line"
PAYLOAD = Samples(fields=(FieldSection(name="payload", type="u8"),))


def kind_of(framing: Framing) -> Kind:
    return next(kind for kind in _KINDS if getattr(framing, kind))


def layout_of(
    description: Description, parts: Parts, table: Table, word: str, keys: Keys
) -> FrameLayout:
    """`table` gives its name and doc, and `word` opens it if it is a line. Adds to `keys`."""
    framing, check = parts.framing.value, _check(parts)
    style = LineStyle(word=word, check=check, **dict(framing.line)) if framing.line else None
    placed = Placement(parts, None if style else check)
    bound, samples = placed.bound, parts.samples.value if parts.samples else PAYLOAD
    keys |= {each: placed.keys[each.name] for each in placed.fields}
    table = replace(table, fields=tuple(placed.fields), interleaved=samples.layout == "interleaved")
    if "time_s" in bound and "elapsed_s" in bound:
        raise ValueAt(keys[bound["elapsed_s"][0]], "does not go with time_s; keep one")
    if style:
        _vet_line(parts)
    epoch_us = (description.epoch - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1)
    points = description.sweep.points or len(description.sweep.frequencies_hz or ())
    size = table.size(samples.per_frame or points or LEAST_POINTS)
    layout = FrameLayout(
        table=table,
        role=_role(parts, placed),
        id=parts.id.value if parts.id and placed.has_id else None,
        kind=kind_of(framing),
        start=placed.start,
        end=placed.end,
        line=style,
        header_bytes=placed.header_bytes,
        bound={name: tuple(sorted(all, key=lambda f: -f.scale)) for name, all in bound.items()},
        missing=placed.missing,
        check=None if style else check,
        covered=slice(0) if style else _covered(parts, placed, table, check, size),
        plan=NO_PLAN,
        per_frame=samples.per_frame,
        epoch_ns=1000 * epoch_us,
        drive_mv=samples.drive_mv,
    )
    _vet_clock(layout, keys)
    return layout


def _role(parts: Parts, placed: Placement) -> Role:
    bound = placed.bound.keys()
    if parts.is_command:
        return "command"
    if parts.samples:
        held = bound & SAMPLE_BINDINGS.keys()
        return "track" if held and held <= {"frequency_hz", "loop_state"} else "sweep"
    if bound & {"result", "command_id"}:
        return "acknowledgement"
    return "event" if "event" in bound else "housekeeping"


def _check(parts: Parts) -> Check | None:
    section, order = parts.check.value, parts.byte_order
    if section is None:
        return None
    if crc := crc_named(section.crc or ""):
        return Check("crc", crc_bits(crc), crc)
    if bits := section.fletcher_bits:
        modulus = section.modulus or 2 ** (bits // 2) - 1
        return Check("fletcher", bits, "", bits // 2, order, modulus=modulus)
    if section.sum_bits:
        return Check("sum", section.sum_bits, "", section.word_bits, order, section.complement)
    return Check("xor", section.xor_bits or 8, "", section.xor_bits or 8, order, section.complement)


def _covered(
    parts: Parts, placed: Placement, table: Table, check: Check | None, size: int
) -> slice:
    (key, section), field = parts.check, next(iter(placed.bound.get("check", ())), None)
    if section is None or check is None or field is None:
        if field:
            raise ValueAt(placed.keys[field.name], "holds the check, so add a `check:` section")
        return slice(0)
    if field.bits < check.bits:
        raise ValueAt(
            placed.keys[field.name], f"is too narrow for {check}, which has {check.bits} bits"
        )
    after_sync = 0 if parts.framing.value.ccsds else len(placed.start)
    first = after_sync if section.first_byte is None else section.first_byte
    at = next(offset for offset, each in table.placed() if each is field) // 8
    end = at - table.size() if at >= placed.header_bytes else -len(placed.end) or None
    covered = slice(first, end if section.last_byte is None else section.last_byte + 1 or None)
    # A short kind may have nothing in the part of a frame that a shared check covers.
    is_empty = not range(size)[covered] and (parts.samples or first > size)
    if not is_empty and (covered.stop or 0) <= size:
        return covered
    name = "first_byte" if section.last_byte is None else "last_byte"
    raise ValueAt(f"{key}.{name}", f"the covered bytes are not within a frame of {size}")


def _vet_line(parts: Parts) -> None:
    for key, section in (*parts.header, *parts.trailer):
        if section.bind in ("length", "check", "message_id") or section.address is not None:
            what = section.bind or "an address"
            raise ValueAt(
                key, f"a line has no field for {what}; its `id` opens it, and its check ends it"
            )
    key, check = parts.check
    for name in sorted(
        check.model_fields_set & {"first_byte", "last_byte", "byte_order"} if check else ()
    ):
        raise ValueAt(f"{key}.{name}", "does not apply to a line, all of whose text is covered")


def _vet_clock(layout: FrameLayout, keys: Keys) -> None:
    for coarse, fine in pairwise(layout.clocks):
        reach_s = math.inf if fine.kind == "f" else (fine.raw_range[1] + 1) * fine.scale
        if reach_s < coarse.scale * (1 - 1e-9):
            raise ValueAt(
                keys[fine],
                f"'{fine.name}' reaches {reach_s:g} s, short of the {coarse.scale:g} s by which "
                f"'{coarse.name}' steps. Widen its type, or change its scale",
            )
