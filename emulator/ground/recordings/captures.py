"""Holds bytes from a real probe against a frame format, for `ionoprobe check`."""

from collections import Counter
from pathlib import Path

from emulator.ground.receiver.intake import Intake
from emulator.ground.receiver.translation import TranslatedStream
from emulator.ground.station.summaries import link_summary
from emulator.support.errors import InputError, RunError, reason
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.reader import Impossible, Reported

_CAPTURE_BYTES = 2**22


def read_capture(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_CAPTURE_BYTES)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {reason(error)}") from error
    if not data:
        raise InputError(f"{path}: it is empty")
    return data


def agreement(path: Path, data: bytes, name: str, wire: FrameFormat) -> str:
    """What a capture holds, whose frames agree with the format. It must make a message."""
    intake = Intake()
    stream = TranslatedStream(wire, intake.statistics)
    packets = stream.feed(data) + stream.pause()
    if not list(intake.accept(packets)):
        reasons = (each.reason for each in packets if isinstance(each, Impossible))
        why = next(reasons, "no sweep has all its frames")
        raise RunError(f"{path}: its frames agree with {name}, but {why}")
    start = f"the first {len(data)} bytes of " * (len(data) == _CAPTURE_BYTES)
    kinds = Counter(e.report.layout.label for e in packets if isinstance(e, Reported) and e.report)
    others = "".join(f"; {count} {kind}" for kind, count in kinds.items())
    return f"{start}{path} agrees: {link_summary(intake.statistics)}{others}"
