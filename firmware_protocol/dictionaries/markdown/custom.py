"""The reference page of a user's frame format."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import anycrc

from firmware_protocol.custom.frame_format import FRAME_BINDINGS, SAMPLE_BINDINGS, FrameFormat
from firmware_protocol.dictionaries.markdown.table import code, describe, grid, number, size, text
from firmware_protocol.dictionaries.templates import fill

_FRAMINGS = {
    "sync": "Each frame begins with the sync word `{start}`. Nothing is escaped.",
    "ccsds": "Frames are bare CCSDS space packets, end to end, and each begins `{start}`.",
    "cobs": "Each frame is stuffed with COBS, and followed by a zero.",
    "slip": "Each frame is stuffed with SLIP (RFC 1055), and has an END, `C0`, on both sides.",
}


def render_custom(wire: FrameFormat) -> str:
    check, points = wire.field("check"), wire.fixed_samples
    fields = (replace(f, doc=str(wire.check)) if f is check else f for f in wire.table.fields)
    table = replace(wire.table, fields=tuple(fields))
    sized = (
        f"A frame has {points} points and {table.size(points)} bytes."
        if points
        else f"A frame of N points has {size(table)} bytes."
    )
    meanings = FRAME_BINDINGS | SAMPLE_BINDINGS
    return fill(
        __name__.rpartition(".")[0],
        "custom.md.in",
        name=text(wire.name),
        about="\n\n".join(filter(None, (text(table.doc), sized))),
        framing=_FRAMINGS[wire.kind].format(start=wire.start.hex(" ").upper()),
        check="\n\n".join(_check(wire)),
        fields="\n\n".join(describe(table, table.fields, points)),
        bindings=grid(
            ("Quantity", "Field", "Meaning", "Count for no value"),
            (
                (
                    code(binding),
                    " + ".join(code(each.name) for each in fields),
                    text(meanings[binding]),
                    number(wire.missing[binding]) if binding in wire.missing else "",
                )
                for binding, fields in wire.bound.items()
                if binding != "check"
            ),
        ),
        sweep=grid(("Fixed beforehand", "Value"), _fixed(wire)),
    )


def _check(wire: FrameFormat) -> Iterator[str]:
    check = wire.check
    if check is None:
        yield "There is no check, so damage within a frame cannot be seen."
        return
    first, stop = wire.covered.start, wire.covered.stop or 0
    if wire.fixed_samples:
        stop = range(wire.table.size(wire.fixed_samples))[wire.covered].stop
    last = f"byte {stop - 1}" if stop > 0 else "the end"
    spared = f", but for the last {-stop}" if stop < 0 else ""
    yield (
        f"{code(wire.bound['check'][0].name)} holds the {check}, from byte {first} to "
        f"{last}{spared}. Any of its own bytes among those count as zeros."
    )
    if check.kind == "crc":
        model = anycrc.models[check.crc]
        values = (model.poly, model.init, model.xorout, model.check)
        poly, initial, final, known = (f"0x{each:0{-(-check.bits // 4)}X}" for each in values)
        reflected = ("yes" if each else "no" for each in (model.refin, model.refout))
        headings = ("Polynomial", "Initial", "Reflected in", "Reflected out", "Final XOR")
        yield grid(
            ("Bits", *headings, "Of `123456789`"),
            [(check.bits, poly, initial, *reflected, final, known)],
        )
    elif check.word_bits > 8:
        yield f"The words are {check.byte_order}-endian, and zeros fill up a last short one."


def _fixed(wire: FrameFormat) -> Iterator[tuple[str, object]]:
    plan = wire.plan
    values = {
        "Spacing": plan.spacing,
        "First frequency, Hz": plan.start_hz,
        "Last frequency, Hz": plan.stop_hz,
        "Frequencies, Hz": ", ".join(map(str, plan.listed_hz)),
        "Points in a sweep": plan.points,
        "Points in a frame; zeros fill up the last of a sweep": wire.per_frame,
        "Time on each point, ns": plan.dwell_ns,
        "Sweeps a second": plan.rate_hz and number(plan.rate_hz),
        "Drive, mV": "current_i_ua" in wire.bound and number(wire.drive_mv),
    }
    yield from ((name, value) for name, value in values.items() if value)
    epoch = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=wire.epoch_ns // 1000)
    yield "Epoch", epoch.isoformat().replace("+00:00", "Z")
