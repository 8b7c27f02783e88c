"""The option that selects a user's own frame format, and `check` for such a format."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.cli.common import say
from emulator.support.errors import InputError, RunError, reason

if TYPE_CHECKING:
    from firmware_protocol.custom.frame_format import FrameFormat

WireOption = Annotated[
    str | None,
    typer.Option(metavar="FILE|NAME", help="Your own frame format, in place of the native one."),
]

_CAPTURE_BYTES = 2**22


def read_wire(name: str | None) -> "FrameFormat | None":
    if name is None:
        return None
    from emulator.profile.frame_formats.loading import load_frame_format

    return load_frame_format(name).wire


def check_frame_format(name: str, capture: Path | None) -> None:
    from emulator.flight.preview import format_report
    from emulator.ground.receiver.intake import Intake
    from emulator.ground.receiver.translation import TranslatedStream
    from emulator.ground.station.summaries import link_summary
    from emulator.profile.frame_formats.loading import load_frame_format
    from emulator.support.files import write_file
    from firmware_protocol.custom.diagnosis import diagnose
    from firmware_protocol.custom.reader import Impossible

    wire = load_frame_format(name).wire
    write_file(None, f"{name} is a valid frame format\n{format_report.summary(wire)}")
    if wire.check is None:
        say("warning: with no check, damage within a frame cannot be seen")
    if not wire.bound.keys() & {"sweep_counter", "frame_counter"}:
        say("warning: with no counter, a lost sweep cannot be seen")
    if capture is None:
        return
    try:
        with capture.open("rb") as file:
            data = file.read(_CAPTURE_BYTES)
    except OSError as error:
        raise InputError(f"{capture}: cannot read it: {reason(error)}") from error
    if not data:
        raise InputError(f"{capture}: it is empty")
    if found := diagnose(wire, data):
        write_file(None, f"\n{format_report.disagreement_text(wire, found)}")
        what = f"'{found.field.name}' " if found.field else ""
        raise RunError(f"{capture} disagrees with {name}: {what}{found.why}")
    intake = Intake()
    stream = TranslatedStream(wire, intake.statistics)
    packets = stream.feed(data) + stream.pause()
    if not list(intake.accept(packets)):
        reasons = (each.reason for each in packets if isinstance(each, Impossible))
        why = next(reasons, "no sweep has all its frames")
        raise RunError(f"{capture}: its frames agree with {name}, but {why}")
    start = f"the first {len(data)} bytes of " * (len(data) == _CAPTURE_BYTES)
    write_file(None, f"\n{start}{capture} agrees: {link_summary(intake.statistics)}\n")
