from dataclasses import replace
from typing import Annotated

import typer

from emulator.cli.carriers import CarrierOption
from emulator.cli.common import seconds
from emulator.cli.frame_formats import ApidsOption, WireOption, read_wire
from emulator.support.errors import RunError


def command(
    link: Annotated[str, typer.Argument(metavar="LINK", help="Any live link, as for `receive`.")],
    name: Annotated[str, typer.Argument(metavar="NAME", help="The command.")],
    arguments: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ARGUMENTS]...", help="Its arguments, in order or as name=value."),
    ] = None,
    probe: Annotated[
        int, typer.Option(metavar="ID", min=0, max=255, help="The probe's id; 255 is any.")
    ] = 255,
    timeout: Annotated[float, typer.Option(metavar="S", help="How long to wait in all.")] = 5,
    wait: Annotated[
        bool, typer.Option(help="Whether to wait for the answer, if the frame format has one.")
    ] = True,
    wire: WireOption = None,
    carrier: CarrierOption = None,
    apids: ApidsOption = None,
) -> None:
    """Send the probe one command, and wait for its answer. Exits with 1 unless it was done.

    \b
    noop | reset | deploy
    set-mode standby|sweep|track|calibrate
    set-sweep START_HZ STOP_HZ POINTS linear|log PERIOD_US
    set-time now | SECONDS MICROSECONDS
    set-drive DRIVE_MV
    set-averaging AVERAGES
    set-track RATE_HZ BANDWIDTH_HZ
    playback start|stop

    With a --wire that declares commands, NAME is one of those, and its reply is shown.
    """
    from emulator.ground.station.commanding import (
        EXPLANATIONS,
        Commander,
        check_two_way,
        command_from,
        reply_fields,
    )
    from emulator.ground.station.listener import Listener
    from emulator.ground.station.setup import read_apids, read_carrier
    from emulator.ground.station.sweep_table import sweep_table
    from emulator.links.opening import source_address
    from emulator.support.files import write_file
    from firmware_protocol.telemetry import Message, Sweeps

    frames = read_wire(wire)
    order, address = command_from(name, arguments or [], frames), source_address(link)
    check_two_way(address)
    seconds("--timeout", timeout)
    with Listener(
        [replace(address, apids=read_apids(apids), carrier=read_carrier(carrier))], wire=frames
    ) as listener:
        sweeps: list[Sweeps] = []

        def receive() -> list[Message]:
            messages = listener.poll()
            sweeps[:] = [*sweeps, *(each for each in messages if isinstance(each, Sweeps))][-1:]
            return messages

        result = Commander(listener).execute(order, probe, timeout, receive, wait=wait)
    if result not in ("done", "sent"):
        why = EXPLANATIONS.get(result, "no reason is known")
        raise RunError(f"`{order}` was refused ({result}): {why}")
    fields = "".join(f"  {key:22}{value}\n" for key, value in reply_fields(result).items())
    write_file(None, f"{order}: {result}\n{fields}")
    if frames and frames.sweep and sweeps and result.reply.get("message") == frames.sweep.label:
        write_file(None, sweep_table(sweeps[0][-1:]))
