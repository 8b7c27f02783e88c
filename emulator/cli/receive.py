import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.carriers import CarrierOption
from emulator.cli.common import Force, Format, seconds
from emulator.cli.estimating import CalibrationOption, InstrumentOption, MethodOption
from emulator.cli.frame_formats import ApidsOption, PollOption, PollRateOption, WireOption


def receive(
    links: Annotated[
        list[str],
        typer.Argument(
            metavar="LINK...",
            help="A serial or virtual port, zmq://, tcp:// or udp://HOST:PORT, a recording, or -.",
        ),
    ],
    style: Annotated[
        Format | None,
        typer.Option(
            "--format",
            help="The form in which to print the records.  [default: table, live, on a terminal; "
            "otherwise jsonl]",
        ),
    ] = None,
    method: MethodOption = None,
    instrument: InstrumentOption = None,
    calibration: CalibrationOption = None,
    count: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Stop after this many sweeps.")
    ] = None,
    idle_timeout: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after this long with no good packet.")
    ] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save everything that arrives in this file.")
    ] = None,
    stats: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="Write the link's statistics.")
    ] = None,
    yamcs: Annotated[
        str | None,
        typer.Option(
            metavar="URL", help="Also give the estimates to Yamcs: http://127.0.0.1:8090."
        ),
    ] = None,
    wire: WireOption = None,
    carrier: CarrierOption = None,
    poll: PollOption = None,
    poll_rate: PollRateOption = None,
    apids: ApidsOption = None,
    force: Force = False,
) -> None:
    """Decode a stream of sweeps, track the resonances, and give a record for each sweep."""
    from emulator.cli.receiving import print_estimates
    from emulator.ground.station.setup import ReceiverSetup
    from emulator.rehearsal.yamcs.feed import EstimateFeed
    from emulator.support.stopping import stop_on_signals

    setup = ReceiverSetup.load(
        method=method,
        instrument=instrument,
        calibration=calibration,
        wire=wire,
        carrier=carrier,
        apids=apids,
        poll=poll or (),
        poll_rate_hz=poll_rate,
    )
    with stop_on_signals() as stop, EstimateFeed(yamcs) if yamcs else nullcontext() as feed:
        print_estimates(
            links,
            setup,
            style or (Format.table if sys.stdout.isatty() else Format.jsonl),
            stop,
            count=count,
            idle_timeout_s=seconds("--idle-timeout", idle_timeout),
            record=record,
            stats=stats,
            force=force,
            forward=feed.send if feed else None,
        )
