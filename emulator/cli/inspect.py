from typing import Annotated

import typer

from emulator.cli.carriers import CarrierOption
from emulator.cli.common import Format, say
from emulator.cli.frame_formats import ApidsOption, WireOption, read_wire
from emulator.cli.recorded import RecordingArgument
from emulator.support.errors import InputError


def inspect(
    recording: RecordingArgument,
    style: Annotated[
        Format, typer.Option("--format", help="The form in which to print it.")
    ] = Format.table,
    full: Annotated[
        bool,
        typer.Option(
            "--full", help="Show every field of each packet. With jsonl, show the arrays too."
        ),
    ] = False,
    rejected: Annotated[
        bool, typer.Option("--rejected", help="List only what cannot be decoded.")
    ] = False,
    kinds: Annotated[
        list[str] | None,
        typer.Option("--kind", metavar="NAME", help="List only this kind, such as housekeeping."),
    ] = None,
    offset: Annotated[
        int,
        typer.Option(
            metavar="BYTE", min=0, help="Start at the packet that holds this byte of the file."
        ),
    ] = 0,
    count: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Stop after listing this many.")
    ] = None,
    wire: WireOption = None,
    carrier: CarrierOption = None,
    apids: ApidsOption = None,
) -> None:
    """List a recording packet by packet, with offsets and the reason for each rejection."""
    import sys
    from collections import Counter

    from emulator.ground.recordings import listing
    from emulator.ground.recordings.recording import Recording
    from emulator.ground.station.setup import read_apids, read_carrier
    from emulator.support.files import OutputFile
    from emulator.support.progress import progress_bar

    frames = read_wire(wire)
    known = listing.kinds_of(frames)
    for kind in set(kinds or ()) - set(known):
        raise InputError(f"--kind is {kind!r}; it must be one of {', '.join(known)}")
    if full and style is Format.csv:
        raise InputError("--full does not fit in CSV's columns; use --format jsonl")
    wanted = {*(kinds or ()), *(listing.FAULTS if rejected else ())} or set(known)
    source, left, ours = (
        Recording(recording, frames, read_apids(apids), read_carrier(carrier)),
        count or sys.maxsize,
        False,
    )
    seen: Counter[str] = Counter()
    with (
        OutputFile(None) as output,
        progress_bar("reading", source.size, hidden=sys.stdout.isatty()) as show,
    ):
        output.write(listing.heading(style))
        for pieces in source.pieces(show):
            seen.update(each.kind for each in pieces)
            ours = ours or any(each.table or each.kind == "newer" for each in pieces)
            chosen = [e for e in pieces if e.kind in wanted and e.offset + e.size > offset][:left]
            output.write(listing.listed(chosen, style, full))
            if not (left := left - len(chosen)):
                return
    if not ours:
        raise source.not_ours()
    source.warn_of_a_carrier()
    found = ", ".join(f"{seen[kind]} {kind}" for kind in known if seen[kind])
    link = source.statistics
    say(f"{link.received_bytes} bytes, {link.skipped_bytes} of them in no good frame: {found}")
