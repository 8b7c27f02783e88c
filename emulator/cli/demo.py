import sys
from typing import Annotated

import typer

from emulator.cli.common import Duration, Format, Settings, Speed, parse_speed, say, seconds


def demo(
    profile: Annotated[
        str, typer.Argument(metavar="[PROFILE]", help="A YAML file, or a bundled profile's name.")
    ] = "sounding-rocket",
    duration: Duration = None,
    speed: Speed = "1",
    settings: Settings = None,
) -> None:
    """Run an emulator and a receiver, joined by ZeroMQ, in the live view. Ctrl-C ends it."""
    from emulator.cli.receiving import Receiving
    from emulator.links.sockets import free_port
    from emulator.runtime.child import emulator_process
    from emulator.runtime.stopping import stop_on_signals

    parse_speed(speed)
    link = f"zmq://127.0.0.1:{free_port()}"
    arguments = ["--to", link, "--wait", "--speed", speed]
    arguments += [f"--set={each}" for each in settings or ()]
    arguments += [f"--duration={duration}"] if seconds("--duration", duration) else []
    with stop_on_signals() as stop, emulator_process([*arguments, "--", profile]) as child:
        if child.wait_until_sending(say, stop):
            title = f"{profile} over {link}" + "  (Ctrl-C ends)" * sys.stdout.isatty()
            Receiving([link], Format.table, title=title, is_over=child.has_ended).run(stop)
    if child.failure:
        raise child.failure
