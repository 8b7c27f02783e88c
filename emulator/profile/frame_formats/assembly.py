"""Makes a FrameFormat of a description. A contradiction in it is a ValueAt the key to blame."""

import math
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from emulator.profile.frame_formats.layout import Layout
from emulator.profile.frame_formats.schema import Description
from emulator.profile.section import ValueAt
from firmware_protocol.custom.checks import Check, crc_bits, crc_named
from firmware_protocol.custom.frame_format import (
    MOST_FRAME_BYTES,
    SAMPLE_BINDINGS,
    SAMPLE_SETS,
    FixedPlan,
    FrameFormat,
    Kind,
)
from firmware_protocol.custom.samples import span_of
from firmware_protocol.fields import Table
from firmware_protocol.packets import LEAST_POINTS


def assemble(description: Description, stem: str) -> tuple[FrameFormat, dict[str, str]]:
    """The wire, named `stem` if it has no name, and the key that describes each of its fields."""
    check = _check(description)
    layout = Layout(description, check)
    wire = _wire(description, layout, check, stem)
    _vet_samples(wire, layout)
    _vet_sizes(wire, layout)
    _vet_clock(wire, layout)
    return wire, layout.keys


def _check(description: Description) -> Check | None:
    section = description.check
    if section is None:
        return None
    if crc := crc_named(section.crc or ""):
        return Check("crc", crc_bits(crc), crc)
    order = description.byte_order
    if section.sum_bits:
        return Check("sum", section.sum_bits, "", section.word_bits, order, section.complement)
    return Check("xor", section.xor_bits or 8, "", section.xor_bits or 8, order, section.complement)


def _wire(description: Description, layout: Layout, check: Check | None, stem: str) -> FrameFormat:
    samples, bound = description.samples, layout.bound
    table = Table(
        description.name or stem,
        description.doc,
        tuple(layout.fields),
        interleaved=samples.layout == "interleaved",
    )
    if "time_s" in bound and "elapsed_s" in bound:
        raise ValueAt(layout.keys[bound["elapsed_s"][0].name], "does not go with time_s; keep one")
    epoch_us = (description.epoch - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1)
    kinds: tuple[Kind, ...] = "sync", "cobs", "slip", "ccsds"
    return FrameFormat(
        table=table,
        kind=next(kind for kind in kinds if getattr(description.framing, kind)),
        start=layout.start,
        bound={
            name: tuple(sorted(fields, key=lambda each: -each.scale))
            for name, fields in bound.items()
        },
        missing=layout.missing,
        check=check,
        covered=_covered(description, layout, table, check),
        plan=_plan(description, layout),
        per_frame=samples.per_frame,
        epoch_ns=1000 * epoch_us,
        drive_mv=samples.drive_mv,
    )


def _covered(description: Description, layout: Layout, table: Table, check: Check | None) -> slice:
    section, field = description.check, next(iter(layout.bound.get("check", ())), None)
    if section is None or check is None or field is None:
        if field:
            raise ValueAt(layout.keys[field.name], "holds the check, so add a `check:` section")
        return slice(0)
    if field.bits < check.bits:
        raise ValueAt(
            layout.keys[field.name], f"is too narrow for {check}, which has {check.bits} bits"
        )
    after_sync = len(layout.start) if description.framing.sync else 0
    first = after_sync if section.first_byte is None else section.first_byte
    at = next(offset for offset, each in table.placed() if each is field) // 8
    trailing = not any(each.per_point for each in table.fields[table.fields.index(field) :])
    end = at - table.size() if trailing else None
    covered = slice(first, end if section.last_byte is None else section.last_byte + 1 or None)
    points = description.sweep.points or len(description.sweep.frequencies_hz or ())
    size = table.size(description.samples.per_frame or points or LEAST_POINTS)
    if not range(size)[covered] or (covered.stop or 0) > size:
        key = "check.first_byte" if section.last_byte is None else "check.last_byte"
        raise ValueAt(key, f"the covered bytes are not within a frame of {size}")
    return covered


def _plan(description: Description, layout: Layout) -> FixedPlan:
    sweep, bound = description.sweep, layout.bound
    listed = tuple(map(round, sweep.frequencies_hz or ()))
    ranged = [key for key in ("start_hz", "stop_hz", "spacing") if getattr(sweep, key)]
    if listed or "frequency_hz" in bound:
        if ranged or (listed and "frequency_hz" in bound):
            key = ranged[0] if ranged else "frequencies_hz"
            raise ValueAt(f"sweep.{key}", "does not go with a list of the frequencies; remove it")
        if listed and sweep.points not in (None, len(listed)):
            raise ValueAt("sweep.points", f"is not the {len(listed)} that frequencies_hz lists")
    else:
        for key, others in (("start_hz", ()), ("stop_hz", ("step_hz",))):
            if not getattr(sweep, key) and not bound.keys() & {key, *others}:
                raise ValueAt(
                    f"sweep.{key}", "is not known. Give it here, or bind a header field to it"
                )
        if sweep.spacing is None and "step_hz" not in bound:
            raise ValueAt("sweep.spacing", "is not known. Give it here: linear or log")
        if sweep.spacing == "log" and "step_hz" in bound:
            raise ValueAt("sweep.spacing", "must be linear, since a field holds step_hz")
        if sweep.start_hz and sweep.stop_hz and round(sweep.stop_hz) <= round(sweep.start_hz):
            raise ValueAt("sweep.stop_hz", "must be above start_hz")
    if not sweep.rate_hz and not bound.keys() & {"time_s", "elapsed_s"}:
        raise ValueAt("sweep.rate_hz", "is needed to time the sweeps, since no field holds a time")
    points = len(listed) or sweep.points
    busy_us = (sweep.dwell_us or 0) * (points or LEAST_POINTS) * (sweep.rate_hz or 0)
    if busy_us > 1e6 + 1e-3:
        raise ValueAt("sweep.dwell_us", "leaves no time for the next sweep")
    return FixedPlan(
        start_hz=round(sweep.start_hz) if sweep.start_hz else None,
        stop_hz=round(sweep.stop_hz) if sweep.stop_hz else None,
        points=points,
        spacing="listed" if listed or "frequency_hz" in bound else sweep.spacing or "linear",
        listed_hz=listed,
        dwell_ns=round(1000 * sweep.dwell_us) if sweep.dwell_us else None,
        rate_hz=sweep.rate_hz,
    )


def _vet_samples(wire: FrameFormat, layout: Layout) -> None:
    held = (wire.bound.keys() & SAMPLE_BINDINGS.keys()) - {"frequency_hz"}
    if held not in map(set, SAMPLE_SETS):
        choices = "; ".join(" and ".join(each) for each in SAMPLE_SETS)
        has = " and ".join(sorted(held)) or "nothing"
        raise ValueAt("samples.fields", f"a point holds {has}. It must hold one of: {choices}")
    if phase := wire.field("phase_deg"):
        low, high = span_of(phase)
        start = (low + 89) % 360 - 89 - 360  # moved by whole turns to just below −89°
        if high - low < 359 - abs(phase.scale) and start + high - low < 89:
            raise ValueAt(
                layout.keys[phase.name],
                f"'{phase.name}' holds {low:g} to {high:g} degrees; a phase runs from -90 to 90",
            )


def _vet_sizes(wire: FrameFormat, layout: Layout) -> None:
    bound, header = wire.bound, bytes(wire.header_bytes)
    if wire.table.size(wire.fixed_samples or LEAST_POINTS) > MOST_FRAME_BYTES:
        raise ValueAt("samples", f"a frame would be over the limit of {MOST_FRAME_BYTES} bytes")
    if wire.per_frame:
        if not wire.plan.points and "points" not in bound:
            raise ValueAt(
                "sweep.points", "is not known. Give it here, or bind a header field to it"
            )
        for needed in (("segment", "first_point"), ("sweep_counter", "frame_counter")):
            if not bound.keys() & set(needed):
                raise ValueAt(
                    "samples.per_frame",
                    f"to put a sweep together, a field must hold {' or '.join(needed)}",
                )
    elif field := wire.field("first_point") or wire.field("segment"):
        raise ValueAt(
            layout.keys[field.name],
            "is for a sweep that spans several frames; add samples.per_frame",
        )
    told = any(wire.read_header(each, header) is not None for each in ("length", "points"))
    if wire.kind == "sync" and not wire.fixed_samples and not told:
        raise ValueAt(
            "sweep.points", "is not known. Give it here, or bind a header field to length or points"
        )
    if not wire.fixed_samples and wire.table.bits_per_point < 8:
        raise ValueAt("sweep.points", "must be given, since a point takes less than a byte")


def _vet_clock(wire: FrameFormat, layout: Layout) -> None:
    for coarse, fine in pairwise(wire.clocks):
        reach_s = math.inf if fine.kind == "f" else (fine.raw_range[1] + 1) * fine.scale
        if reach_s < coarse.scale * (1 - 1e-9):
            raise ValueAt(
                layout.keys[fine.name],
                f"'{fine.name}' reaches {reach_s:g} s, short of the {coarse.scale:g} s by which "
                f"'{coarse.name}' steps. Widen its type, or change its scale",
            )
