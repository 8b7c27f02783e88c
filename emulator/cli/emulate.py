from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.carriers import CarrierOption
from emulator.cli.common import (
    Duration,
    Force,
    ProfileArgument,
    Settings,
    Speed,
    parse_speed,
    seconds,
)
from emulator.cli.frame_formats import WireOption
from emulator.support.errors import InputError


def emulate(
    profile: ProfileArgument,
    to: Annotated[
        list[str],
        typer.Option(
            metavar="LINK",
            help="Where to send, once for each link: pty:///tmp/probe, /dev/ttyUSB0, COM3, "
            "zmq://127.0.0.1:5555, tcp://HOST:PORT, udp://HOST:PORT, a file, or -.",
        ),
    ],
    duration: Duration = None,
    speed: Speed = "1",
    seed: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Use this seed for all that is random, in place of the profile's."
        ),
    ] = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="Start the clock once every link has a receiver.")
    ] = False,
    truth: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the true plasma at each sweep.")
    ] = None,
    settings: Settings = None,
    uplink: Annotated[bool, typer.Option(help="Whether the probe takes commands.")] = True,
    control: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Open the control port here: zmq://127.0.0.1:5560."),
    ] = None,
    paused: Annotated[
        bool, typer.Option("--paused", help="Hold the clock at 0, until the control port moves it.")
    ] = False,
    wire: WireOption = None,
    carrier: CarrierOption = None,
    force: Force = False,
) -> None:
    """Fly a profile, and stream the probe's packets to one link or several."""
    from emulator.flight.sender.options import EmulatorOptions
    from emulator.flight.sender.session import run_emulator
    from emulator.support.stopping import stop_on_signals

    if paused and not control:
        raise InputError("--paused needs --control, or nothing could start the clock")
    options = EmulatorOptions(
        profile,
        to,
        settings=[*(settings or ()), *([] if seed is None else [f"seed={seed}"])],
        duration_s=seconds("--duration", duration),
        speed=parse_speed(speed),
        wait=wait,
        paused=paused,
        control=control or None,
        uplink=uplink,
        wire=wire,
        carrier=carrier,
        truth=str(truth) if truth else None,
        force=force,
    )
    with stop_on_signals() as stop:
        run_emulator(options, stop)
