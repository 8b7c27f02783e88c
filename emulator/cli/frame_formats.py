"""The options that say how a user's packets differ, and `check` for a frame format."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.cli.common import say
from emulator.support.errors import RunError

if TYPE_CHECKING:
    from firmware_protocol.custom.frame_format import FrameFormat

WireOption = Annotated[
    str | None,
    typer.Option(metavar="FILE|NAME", help="Use your own frame format in place of the native one."),
]
PollOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COMMAND",
        help="Keep asking a silent probe with this command, which --wire must declare. Several are "
        "sent in turn.",
    ),
]
PollRateOption = Annotated[
    float | None,
    typer.Option(
        metavar="HZ",
        help="How many polls to send in a second. Without --poll, they ask for a sweep.  [default: "
        "1]",
    ),
]
ApidsOption = Annotated[
    str | None,
    typer.Option(
        metavar="BASE|NAME=N,...|PROFILE",
        help="The probe's APIDs, if they have been moved. A number such as 0x200 moves them all.  "
        "[default: 0x100]",
    ),
]


def read_wire(name: str | None) -> "FrameFormat | None":
    if name is None:
        return None
    from emulator.profile.frame_formats.loading import load_frame_format

    return load_frame_format(name).wire


def check_frame_format(name: str, capture: Path | None) -> None:
    from emulator.flight.preview import format_report
    from emulator.ground.recordings.captures import agreement, read_capture
    from emulator.profile.frame_formats.loading import load_frame_format
    from emulator.support.files import write_file
    from firmware_protocol.custom.diagnosis import diagnose

    wire = load_frame_format(name).wire
    write_file(None, f"{name} is a valid frame format\n{format_report.summary(wire)}")
    for warning in format_report.warnings(wire):
        say(f"warning: {warning}")
    if capture is None:
        return
    data = read_capture(capture)
    if found := diagnose(wire, data):
        write_file(None, f"\n{format_report.disagreement_text(found)}")
        what = f"'{found.field.name}' " if found.field else ""
        raise RunError(f"{capture} disagrees with {name}: {what}{found.why}")
    write_file(None, f"\n{agreement(capture, data, name, wire)}\n")
