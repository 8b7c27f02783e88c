from typing import Annotated

import typer

from emulator.cli.carriers import CarrierOption
from emulator.cli.estimating import CalibrationOption, InstrumentOption
from emulator.cli.frame_formats import ApidsOption, PollOption, PollRateOption, WireOption
from emulator.cli.recorded import Start

Port = Annotated[
    int,
    typer.Option(
        metavar="N",
        min=0,
        max=65535,
        show_default=False,
        help="The console's port on 127.0.0.1.  [default: any that is free]",
    ),
]
NoBrowser = Annotated[
    bool, typer.Option("--no-browser", help="Only print the console's address; do not open it.")
]


def console(
    links: Annotated[
        list[str],
        typer.Argument(metavar="LINK...", help="Live links as for receive, or one recording."),
    ],
    port: Port = 0,
    no_browser: NoBrowser = False,
    read_only: Annotated[bool, typer.Option("--read-only", help="Send no commands.")] = False,
    start: Start = None,
    instrument: InstrumentOption = None,
    calibration: CalibrationOption = None,
    wire: WireOption = None,
    carrier: CarrierOption = None,
    poll: PollOption = None,
    poll_rate: PollRateOption = None,
    apids: ApidsOption = None,
) -> None:
    """Serve the operator's console to a browser, and print its address. Ctrl-C ends it."""
    from emulator.ground.console.serving import run_console
    from emulator.ground.station.setup import ReceiverSetup
    from emulator.support.stopping import stop_on_signals

    setup = ReceiverSetup.load(
        instrument=instrument,
        calibration=calibration,
        wire=wire,
        carrier=carrier,
        apids=apids,
        poll=poll or (),
        poll_rate_hz=poll_rate,
    )
    with stop_on_signals() as stop:
        run_console(
            links, setup, stop, port=port, browser=not no_browser, read_only=read_only, start=start
        )
