from typing import Annotated

import typer

from emulator.cli.carriers import CarrierOption
from emulator.cli.common import Force, Speed, parse_speed, seconds
from emulator.cli.frame_formats import ApidsOption, WireOption, read_wire
from emulator.cli.recorded import End, Probe, RecordingArgument, Start
from emulator.support.errors import InputError


def replay(
    recording: RecordingArgument,
    to: Annotated[
        list[str],
        typer.Option(metavar="LINK", help="Where to send, once for each link, as for emulate."),
    ],
    speed: Speed = "1",
    start: Start = None,
    end: End = None,
    probe: Probe = None,
    loop: Annotated[
        bool, typer.Option("--loop", help="Repeat for ever. Times and counters carry on.")
    ] = False,
    passes: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Like --loop, but play it N times in all."),
    ] = None,
    restamp: Annotated[
        bool, typer.Option("--restamp", help="Move the packets' times so that they start now.")
    ] = False,
    max_gap: Annotated[
        float, typer.Option(metavar="S", help="Cut any longer silence to this many seconds.")
    ] = 60,
    wait: Annotated[
        bool, typer.Option("--wait", help="Start the clock once every link has a receiver.")
    ] = False,
    wire: WireOption = None,
    carrier: CarrierOption = None,
    apids: ApidsOption = None,
    force: Force = False,
) -> None:
    """Send a recording to one link or several, with its original timing."""
    from emulator.ground.recordings.recording import Recording
    from emulator.ground.recordings.replay import Replay
    from emulator.ground.recordings.replay_source import ReplaySource
    from emulator.ground.recordings.selection import Selection
    from emulator.ground.station.setup import read_apids, read_carrier
    from emulator.support.stopping import stop_on_signals

    pace, selection = parse_speed(speed), Selection(probe, start, end)
    seconds("--max-gap", max_gap)
    if max_gap < 1:
        raise InputError(f"--max-gap is {max_gap:g}; it must be at least 1. To hurry, use --speed")
    source = ReplaySource(
        Recording(recording, read_wire(wire), read_apids(apids), read_carrier(carrier)),
        selection,
        start is None,
        round(max_gap * 1e9),
    )
    passes = passes or (None if loop else 1)
    run = Replay(source, to, speed=pace, passes=passes, restamp=restamp, force=force)
    with stop_on_signals() as stop:
        run.run(stop, wait)
