from typing import Annotated

import typer

from emulator.cli.common import say
from emulator.cli.estimating import InstrumentOption, make_estimator
from emulator.cli.frame_formats import WireOption, read_wire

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
    instrument: InstrumentOption = None,
    wire: WireOption = None,
) -> None:
    """Serve the operator's console to a browser, and print its address. Ctrl-C ends it."""
    from emulator.ground.console.serving import run_console
    from emulator.support.stopping import stop_on_signals

    frames = read_wire(wire)
    stated = make_estimator(None, instrument, None, frames).instrument(probe=0)
    with stop_on_signals() as stop:
        run_console(
            links,
            stop,
            say,
            port=port,
            browser=not no_browser,
            read_only=read_only,
            wire=frames,
            instrument=stated,
        )
