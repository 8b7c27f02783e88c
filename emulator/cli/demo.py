import sys
from typing import Annotated

import typer

from emulator.cli.common import Duration, Format, Settings, Speed, parse_speed, say, seconds
from emulator.cli.console import NoBrowser, Port
from emulator.support.errors import InputError


def demo(
    profile: Annotated[
        str, typer.Argument(metavar="[PROFILE]", help="A YAML file, or a bundled profile's name.")
    ] = "warm-rocket",
    duration: Duration = None,
    speed: Speed = "1",
    settings: Settings = None,
    web: Annotated[
        bool, typer.Option("--web", help="Show the operator's console in a browser instead.")
    ] = False,
    port: Port = 0,
    no_browser: NoBrowser = False,
) -> None:
    """Run an emulator and a receiver, joined by ZeroMQ, in the live view. Ctrl-C ends it."""
    from emulator.cli.receiving import print_estimates
    from emulator.flight.sender.child_process import Child
    from emulator.flight.sender.options import EmulatorOptions
    from emulator.ground.station.setup import ReceiverSetup
    from emulator.links.sockets import free_port
    from emulator.support.stopping import stop_on_signals

    if (port or no_browser) and not web:
        raise InputError("--port and --no-browser are for the console; add --web")
    link = f"zmq://127.0.0.1:{free_port()}"
    options = EmulatorOptions(
        profile,
        [link],
        settings=[*(settings or ()), "apids={}"],  # nothing else sees this link
        duration_s=seconds("--duration", duration),
        speed=parse_speed(speed),
        wait=True,
    )
    setup = ReceiverSetup()
    with stop_on_signals() as stop, Child(options) as child:
        sending = child.wait_until_sending(stop)
        if sending and web:
            from emulator.ground.console.extension import Extension
            from emulator.ground.console.serving import run_console

            def is_over() -> bool:
                if child.has_failed():
                    stop.request()
                return child.has_ended()

            named = Extension()
            named.title = profile
            say("the console stays up after the flight; Ctrl-C ends it")
            run_console(
                link,
                setup,
                stop,
                port=port,
                browser=not no_browser,
                extension=named,
                is_over=is_over,
            )
        elif sending:
            title = f"{profile} over {link}" + "  (Ctrl-C ends)" * sys.stdout.isatty()
            print_estimates([link], setup, Format.table, stop, title=title, is_over=child.has_ended)
    if child.failure:
        raise child.failure
