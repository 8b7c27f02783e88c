"""Yamcs, an emulator and a receiver, side by side."""

import os
import socket
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from emulator.flight.sender.child_process import Child
from emulator.flight.sender.options import EmulatorOptions
from emulator.ground.station.load_shedding import MOST_LAG_S, FitBudget
from emulator.ground.station.pipeline import Pipeline
from emulator.ground.station.setup import ReceiverSetup
from emulator.links.address import Address
from emulator.links.opening import source_address
from emulator.links.sockets import binding, free_port, resolve
from emulator.rehearsal.yamcs.configuration import HOST
from emulator.rehearsal.yamcs.feed import EstimateFeed
from emulator.rehearsal.yamcs.server import yamcs_process
from emulator.support.diagnostics import log
from emulator.support.stopping import stop_on_signals


def check_ports(link: Address, port: int) -> None:
    """Or we might take another Yamcs for ours, and ours another program for the probe."""
    page = Address("--port", "tcp", HOST, port)
    for address in (page, link):
        family, host = resolve(address)
        is_tcp = address.kind == "tcp"
        kind = socket.SOCK_STREAM if is_tcp else socket.SOCK_DGRAM
        with binding(address, address.port), socket.socket(family, kind) as trial:
            # On Windows this option would share the port; elsewhere it passes over a last run's.
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, is_tcp and os.name != "nt")
            trial.bind((host, address.port))


def run_with_emulator(
    launcher: Sequence[str], folder: Path, port: int, emulate: EmulatorOptions, setup: ReceiverSetup
) -> None:
    """Until Ctrl-C. The probe boots last, so that its clock starts at the present."""
    log.info("starting Yamcs")
    url = f"http://{HOST}:{port}"
    with stop_on_signals() as stop, yamcs_process(launcher, folder, port) as server:
        if not server.wait_until_ready(stop):
            return
        # With a link of its own, the flight waits for the receiver as it does for Yamcs.
        own_link = f"tcp://{HOST}:{free_port()}"
        with Child(replace(emulate, links=[*emulate.links, own_link])) as child:
            if child.wait_until_sending(stop):
                server.connect()
                with (
                    EstimateFeed(url) as feed,
                    Pipeline([source_address(own_link)], setup, FitBudget(MOST_LAG_S)) as pipeline,
                ):
                    log.info(f"Yamcs is at {url}  (Ctrl-C ends it and the emulator)")
                    for batch in pipeline.batches(stop):
                        if not server.runs_on(stop, wait_s=0) or (not batch and child.has_ended()):
                            break
                        feed.send([each for _, estimates in batch for each in estimates])
        if child.failure:
            raise child.failure
        if not stop.requested:
            log.info("the flight is over; Yamcs stays up with its archive until Ctrl-C")
        while server.runs_on(stop):
            pass
