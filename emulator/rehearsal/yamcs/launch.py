"""Yamcs and an emulator, side by side."""

import os
import socket
from collections.abc import Sequence
from pathlib import Path

from emulator.flight.sender.child_process import Child
from emulator.flight.sender.options import EmulatorOptions
from emulator.links.address import Address
from emulator.links.sockets import binding, resolve
from emulator.rehearsal.yamcs.configuration import HOST
from emulator.rehearsal.yamcs.server import yamcs_process
from emulator.support.diagnostics import log
from emulator.support.stopping import stop_on_signals


def check_ports(link: Address, port: int) -> None:
    """Or we might take another Yamcs for ours, and ours another program for the probe."""
    page = Address("--port", "tcp", HOST, port)
    for address in (page, link):
        family, host = resolve(address)
        with binding(address, address.port), socket.socket(family) as trial:
            # On Windows this option would share the port; elsewhere it passes over a last run's.
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name != "nt")
            trial.bind((host, address.port))


def run_with_emulator(
    launcher: Sequence[str], folder: Path, port: int, emulate: EmulatorOptions
) -> None:
    """Until Ctrl-C. The probe boots last, so that its clock starts at the present."""
    log.info("starting Yamcs")
    with stop_on_signals() as stop, yamcs_process(launcher, folder, port) as server:
        if not server.wait_until_ready(stop):
            return
        with Child(emulate) as child:
            if child.wait_until_sending(stop):
                server.connect()
                log.info(f"Yamcs is at http://{HOST}:{port}  (Ctrl-C ends it and the emulator)")
                while server.runs_on(stop) and not child.has_ended():
                    pass
        if child.failure:
            raise child.failure
        if not stop.requested:
            log.info("the flight is over; Yamcs stays up with its archive until Ctrl-C")
        while server.runs_on(stop):
            pass
