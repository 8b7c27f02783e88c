"""How a user's format behaves, in the plain words that `check` and the reference page share."""

from collections.abc import Iterator

from firmware_protocol.custom.frame_format import CommandFormat, FrameFormat, Replies, Uplink
from firmware_protocol.custom.frame_layout import FrameLayout
from firmware_protocol.custom.lines import joiner

_CASES = {
    "unknown": "an id that is not declared",
    "malformed": "the wrong size or form",
    "damaged": "a wrong check",
    "out_of_range": "an argument out of range",
    "busy": "the wrong time",
}


def identity(layout: FrameLayout) -> str:
    """What sets a kind's frames apart."""
    if layout.line:
        return layout.line.word.strip()
    return layout.start.hex(" ").upper() if layout.id is None else f"0x{layout.id:02X}"


def replies(answer: Replies) -> str:
    return ", then ".join(each.name if each else "an echo" for each in answer) or "silence"


def effect(command: CommandFormat) -> str:
    modes = f", only in {' or '.join(command.modes)}" if command.modes else ""
    delay = f", after {command.delay_s:g} s" if command.delay_s else ""
    return (", then ".join(command.does) or "nothing") + modes + delay


def occasions(wire: FrameFormat, layout: FrameLayout) -> str:
    """When the emulator sends a message."""
    askers = [name for name, each in wire.commands.items() if layout in each.replies]
    refuses = wire.uplink and any(layout in each for each in wire.uplink.refusals.values())
    found = [
        "as it is measured" * (layout.role in ("sweep", "track") and layout.unasked),
        f"every {layout.every_s:g} s" if layout.every_s else "",
        f"at {', '.join(layout.events)}" * bool(layout.events),
        f"in reply to {', '.join(askers)}" * bool(askers),
        "as a refusal" * bool(refuses),
    ]
    return "; ".join(filter(None, found)) or "never; it is only read"


def refusals(uplink: Uplink) -> Iterator[tuple[str, str]]:
    """What a command gets that has each fault."""
    yield from ((_CASES[reason], replies(each)) for reason, each in uplink.refusals.items())
    yield f"a pause of over {uplink.timeout_s:g} s in it", "silence; it is dropped"


def line_pattern(layout: FrameLayout) -> str:
    """A line, with each field's name in place of its value."""
    style = layout.line
    assert style
    names = [f"<{f.name}{'...' * f.per_point}>" for f in layout.fields if not f.is_spare]
    check = f"{style.check_mark}<check>" if style.check else ""
    return (
        style.start + style.word + joiner(style) * bool(names) + style.separator.join(names) + check
    )
