import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.carriers import CarrierOption
from emulator.cli.common import Duration, Force, Settings, say, seconds
from emulator.cli.frame_formats import ApidsOption
from emulator.support.errors import InputError


def yamcs(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER", help="The folder for Yamcs's configuration, log and archive."
        ),
    ],
    run: Annotated[
        str | None,
        typer.Option(
            metavar="PROFILE",
            help="Also run Yamcs, a receiver, and an emulator that flies this profile, starting "
            "now.",
        ),
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            metavar="N", min=1, max=65535, help="The port of Yamcs's web page, on 127.0.0.1."
        ),
    ] = 8090,
    link: Annotated[
        str | None,
        typer.Option(
            metavar="tcp://HOST:PORT",
            help="Where Yamcs finds the probe. With --carrier, this must be a udp:// address.  "
            "[default: tcp://127.0.0.1:10015]",
        ),
    ] = None,
    duration: Duration = None,
    settings: Settings = None,
    control: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS", help="Open the emulator's control port: zmq://127.0.0.1:5560."
        ),
    ] = None,
    density_limits_m3: Annotated[
        str | None,
        typer.Option(
            metavar="LOW,HIGH", help="Raise an alarm when a good density is outside this range."
        ),
    ] = None,
    carrier: CarrierOption = None,
    all_interfaces: Annotated[
        bool,
        typer.Option(
            "--all-interfaces",
            help="Let Yamcs take frames from the whole network. --run needs it with --carrier.",
        ),
    ] = False,
    apids: ApidsOption = None,
    force: Force = False,
) -> None:
    """Write a ready Yamcs configuration and, with --run, run Yamcs beside an emulator."""
    from emulator.flight.sender.control_port import control_address
    from emulator.flight.sender.options import EmulatorOptions
    from emulator.ground.station.setup import ReceiverSetup, read_apids, read_carrier
    from emulator.profile.loading import load_profile
    from emulator.rehearsal.yamcs.configuration import write_configuration
    from emulator.rehearsal.yamcs.data_links import CARRIER_FILE, probe_address
    from emulator.rehearsal.yamcs.launch import check_ports, run_with_emulator
    from emulator.rehearsal.yamcs.server import launcher

    address = replace(probe_address(link, read_carrier(carrier)), apids=read_apids(apids))
    if carrier:
        carrier = str(folder / CARRIER_FILE)
        exposure = (
            f"Yamcs takes transfer frames on UDP port {address.port} of every interface, and has "
            "no setting to stop that. On a shared network, close that port in the firewall"
        )
        if run and not all_interfaces:
            raise InputError(f"{exposure}. To run it all the same, add --all-interfaces")
        say(f"warning: {exposure}")
    limits_m3 = _limits(density_limits_m3) if density_limits_m3 else None
    if run is None:
        if settings or control or duration is not None:
            raise InputError(
                "--duration, --set and --control are the emulator's; add --run PROFILE"
            )
        write_configuration(folder, address, port, force, limits_m3)
        probe = f"{address}, with --carrier {carrier}" if carrier else address
        say(f"wrote {folder}, for a probe at {probe}. To start both, add: --run sounding-rocket")
        return
    if port == address.port:
        raise InputError(f"--port and --link both have port {port}; give each its own")
    settings = ["start_time=now", *(settings or ())]
    if apids:
        raise InputError("with --run, the profile has the APIDs; write --set apids.base=0x200")
    address = replace(address, apids=load_profile(run, settings).apids.build())
    if control:
        control_address(control)
    duration = seconds("--duration", duration)
    emulate = EmulatorOptions(
        run,
        [address.text],
        carrier=carrier,
        settings=settings,
        duration_s=duration,
        wait=True,
        control=control or None,
    )
    command = launcher()
    check_ports(address, port)
    write_configuration(folder, address, port, force, limits_m3)
    run_with_emulator(
        command, folder, port, emulate, ReceiverSetup(apids=address.apids, carrier=address.carrier)
    )


def _limits(text: str) -> tuple[float, float]:
    with suppress(ValueError):
        low, high = map(float, text.split(","))
        if 0 <= low < high < math.inf:
            return low, high
    raise InputError(f"--density-limits-m3 is {text!r}; give two rising numbers, like 1e9,5e11")
