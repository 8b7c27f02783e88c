"""What a carrier asks of a link and of a frame format."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from emulator.support.errors import InputError
from firmware_protocol.apids import USUAL, Apids
from firmware_protocol.carriers.carrier import Ax25, Carrier, Pcm, Tm

if TYPE_CHECKING:
    from firmware_protocol.carriers.chapter10_writer import Chapter10Writer
    from firmware_protocol.carriers.multiplexer import Multiplexer
    from firmware_protocol.custom.frame_format import FrameFormat

_KISS_BYTES = 19  # around each frame's information


def is_chapter10(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() in (".ch10", ".c10")


def check_chapter10(paths: Iterable[Path | None], carrier: Carrier | None) -> None:
    for path in paths:
        chapter10_writer(path, carrier)


def chapter10_writer(path: Path | None, carrier: Carrier | None) -> "Chapter10Writer | None":
    """For a file that is named as one."""
    if not is_chapter10(path):
        return None
    from firmware_protocol.carriers.chapter10_writer import Chapter10Writer

    if carrier is None or not isinstance(carrier.layout, Pcm):
        raise InputError(
            f"{path}: a Chapter 10 file holds a PCM stream. Give --carrier rocket-pcm, or "
            "another name for the file"
        )
    return Chapter10Writer(carrier, carrier.layout)


def line_load(carrier: Carrier, stream_bytes_per_s: float) -> float:
    """The bytes a second on a serial line. KISS has no idle fill, so it may need fewer."""
    most = carrier.bits_per_s / 8
    if not isinstance(carrier.layout, Ax25):
        return most
    others = sum(each.rate_hz * each.packet_bytes for each in carrier.traffic)
    overhead = 1 + _KISS_BYTES / carrier.layout.information_bytes
    return min(most, overhead * (stream_bytes_per_s + others))


def multiplexer_for(
    carrier: Carrier, apids: Apids, wire: "FrameFormat | None", seed: int = 0
) -> "Multiplexer":
    from firmware_protocol.carriers.multiplexer import Multiplexer, UserFormat
    from firmware_protocol.custom.writer import translator

    taken = dict(zip(apids.numbers, USUAL, strict=True))
    if wire:
        taken = {carrier.layout.wrapper_apid: "wrapping"} if isinstance(carrier.layout, Tm) else {}
    for apid in taken.keys() & {each.apid for each in carrier.traffic}:
        raise InputError(
            f"{carrier.name}: its traffic has APID {apid:#x}, which the probe's {taken[apid]} "
            "packets have. Give the traffic another"
        )
    theirs = UserFormat(translator(wire), wire.is_space_packets) if wire else None
    return Multiplexer(carrier, apids, theirs, seed)
