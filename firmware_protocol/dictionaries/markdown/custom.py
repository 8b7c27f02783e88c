"""The reference page of a user's frame format."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import anycrc

from firmware_protocol.custom import wording
from firmware_protocol.custom.bindings import COMMAND_BINDINGS, MESSAGE_BINDINGS, SAMPLE_BINDINGS
from firmware_protocol.custom.checks import Check
from firmware_protocol.custom.frame_format import FrameFormat, Uplink
from firmware_protocol.custom.frame_layout import FrameLayout
from firmware_protocol.dictionaries.markdown.table import (
    code,
    describe,
    grid,
    number,
    size,
    text,
    values_of,
)
from firmware_protocol.dictionaries.templates import fill

_FRAMINGS = {
    "sync": "Each frame begins with the sync word `{start}`. Nothing is escaped.",
    "ccsds": "Frames are bare CCSDS space packets, end to end, and each begins `{start}`.",
    "bare": "Frames follow each other with no sync word. Nothing is escaped.",
    "cobs": "Each frame is stuffed with COBS, and followed by a zero.",
    "slip": "Each frame is stuffed with SLIP (RFC 1055), and has an END, `C0`, on both sides.",
    "kiss": "Each frame is a KISS frame of type `{start}`, with a FEND, `C0`, on both sides.",
    "hdlc": "Each frame is stuffed as in HDLC (RFC 1662), and has a flag, `7E`, on both sides.",
}
_NATIVE = (
    "Commands stay in the native format, which `ionoprobe dictionary --format markdown` describes."
)


def render_custom(wire: FrameFormat) -> str:
    body = [text(wire.doc)]
    if len(wire.messages) == 1 and not wire.uplink:
        body += _kind(wire.messages[0], "## {}")
    else:
        rows = (
            (code(e.name), text(wording.identity(e)), text(wording.occasions(wire, e)))
            for e in wire.messages
        )
        body += ["## Messages", grid(("Message", "Id", "Sent"), rows)]
        for layout in wire.messages:
            body += [f"### {text(layout.name)} message", text(layout.table.doc), *_kind(layout, "")]
    if wire.sweep:
        body += ["## Sweep", grid(("Fixed beforehand", "Value"), _fixed(wire.sweep))]
    body += ["## Commands", *(_commands(wire.uplink) if wire.uplink else [_NATIVE])]
    page = "\n\n".join(filter(None, body))
    return fill(__name__.rpartition(".")[0], "custom.md.in", name=text(wire.name), body=page)


def _commands(uplink: Uplink) -> Iterator[str]:
    rows = (
        (
            code(name),
            *map(text, (wording.identity(e.layout), wording.effect(e), wording.replies(e.replies))),
        )
        for name, e in uplink.commands.items()
    )
    yield grid(("Command", "Id", "Does", "Reply"), rows)
    yield grid(
        ("A command with", "Gets"), ((case, text(e)) for case, e in wording.refusals(uplink))
    )
    for name, command in uplink.commands.items():
        yield f"### {text(name)} command"
        yield text(command.layout.table.doc)
        if caution := command.layout.table.caution:
            yield f"**Caution.** {text(caution)}"
        yield from _kind(command.layout, "")


def _kind(layout: FrameLayout, heading: str) -> Iterator[str]:
    yield heading.format("Framing")
    yield from _line(layout) if layout.line else _frame(layout, heading)
    meanings = COMMAND_BINDINGS if layout.role == "command" else MESSAGE_BINDINGS | SAMPLE_BINDINGS
    rows = [
        (
            code(binding),
            " + ".join(code(each.name) for each in fields),
            text(meanings[binding]),
            number(layout.missing[binding]) if binding in layout.missing else "",
        )
        for binding, fields in layout.bound.items()
        if binding != "check"
    ]
    if rows:
        yield heading.format("What the fields hold")
        yield grid(("Quantity", "Field", "Meaning", "Count for no value"), rows)


def _frame(layout: FrameLayout, heading: str) -> Iterator[str]:
    check, points = layout.field("check"), layout.fixed_samples
    fields = (replace(f, doc=str(layout.check)) if f is check else f for f in layout.fields)
    table = replace(layout.table, fields=tuple(fields))
    sized = f"A frame{' of N points' * bool(table.bits_per_point)} has {size(table)} bytes."
    sized = f"A frame has {points} points and {table.size(points)} bytes." if points else sized
    yield f"{sized} {_FRAMINGS[layout.kind].format(start=layout.start.hex(' ').upper())}"
    yield from _check(layout)
    yield heading.format("Fields")
    yield from describe(table, table.fields, points)


def _line(layout: FrameLayout) -> Iterator[str]:
    style = layout.line
    assert style
    yield f"A line of text, which ends with `{style.end.encode().hex(' ').upper()}`:"
    yield f"    {wording.line_pattern(layout)}"
    if style.check:
        optional = " It may be left out, with its mark." * style.check_optional
        yield f"The check, in hexadecimal, is the {style.check} of all after the start.{optional}"
        yield from _parameters(style.check)
    if said := [each for each in layout.fields if not each.is_spare]:
        rows = (
            (code(f.name), f.type, text(f.unit), text(f.doc), "; ".join(values_of(f))) for f in said
        )
        yield grid(("Field", "Type", "Unit", "Meaning", "Values"), rows)


def _check(layout: FrameLayout) -> Iterator[str]:
    check = layout.check
    if check is None:
        yield "There is no check, so damage within a frame cannot be seen."
        return
    first, stop = layout.covered.start, layout.covered.stop or 0
    if layout.fixed_bytes:
        stop = range(layout.fixed_bytes)[layout.covered].stop
    last = f"byte {stop - 1}" if stop > 0 else "the end"
    spared = f", but for the last {-stop}" if stop < 0 else ""
    yield (
        f"{code(layout.bound['check'][0].name)} holds the {check}, from byte {first} to "
        f"{last}{spared}. Any of its own bytes among those count as zeros."
    )
    yield from _parameters(check)


def _parameters(check: Check) -> Iterator[str]:
    if check.kind == "fletcher":
        yield "The second sum is the upper half of the check."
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


def _fixed(layout: FrameLayout) -> Iterator[tuple[str, object]]:
    plan = layout.plan
    values = {
        "Spacing": plan.spacing,
        "First frequency, Hz": plan.start_hz,
        "Last frequency, Hz": plan.stop_hz,
        "Frequencies, Hz": ", ".join(map(str, plan.listed_hz)),
        "Points in a sweep": plan.points,
        "Points in a frame; zeros fill up the last of a sweep": layout.per_frame,
        "Time on each point, ns": plan.dwell_ns,
        "Sweeps a second": plan.rate_hz and number(plan.rate_hz),
        "Drive, mV": "current_i_ua" in layout.bound and number(layout.drive_mv),
    }
    yield from ((name, value) for name, value in values.items() if value)
    epoch = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=layout.epoch_ns // 1000)
    yield "Epoch", epoch.isoformat().replace("+00:00", "Z")
