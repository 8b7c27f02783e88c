"""Spoilt streams of commands, sent up a real socket to an emulator that is stepped by hand."""

import socket
from contextlib import ExitStack, chdir, suppress
from dataclasses import replace
from pathlib import Path
from random import Random

from emulator.flight.sender.control_port import Answer
from emulator.flight.sender.options import EmulatorOptions
from emulator.flight.sender.session import Session
from emulator.ground.station.commanding import command_from
from emulator.ground.station.setup import ReceiverSetup
from emulator.links.address import Address, parse_address
from emulator.links.sockets import free_port
from emulator.links.uplink import uplink_bytes
from emulator.profile.loading import load_profile
from emulator.support.stopping import Stop
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.framings import uplink_framing
from tools.soak.carriers import options
from tools.soak.inprocess import succeeds
from tools.soak.mutations import spoilt_bytes

_NATIVE = "noop", "set-mode track", "set-mode sweep", "set-averaging 4", "reset"


class _Station:
    """Stands as the control server. At each turn it sends a piece, and lets 30 ms pass."""

    def __init__(self, port: int, pieces: list[bytes], stop: Stop, opened: ExitStack) -> None:
        self._port, self._pieces, self._stop, self._opened = port, iter(pieces), stop, opened
        self._peer: socket.socket | None = None
        self.heard = bytearray()

    def serve(self, answer: Answer, wait_s: float) -> None:
        if self._peer is None:
            self._peer = socket.create_connection(("127.0.0.1", self._port))
            self._opened.enter_context(self._peer).setblocking(False)
            self._peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        answer({"verb": "step", "seconds": 0.03})
        with suppress(BlockingIOError, ConnectionError):
            self.heard += self._peer.recv(2**20)
        if (piece := next(self._pieces, None)) is None:
            self._stop.request()
        else:
            with suppress(ConnectionError):
                self._peer.sendall(piece)


def _command(random: Random, address: Address, wire: FrameFormat | None, count: int) -> bytes:
    """A user's own has a right check, whatever its arguments are."""
    if not (wire and wire.uplink):
        name, *words = random.choice(_NATIVE).split()
        return uplink_bytes(address, command_from(name, words).packet(count))
    name, described = random.choice(list(wire.commands.items()))
    values = {
        each.name: random.choice((*each.raw_range, 1, 2, 8, 200, random.randrange(2**16)))
        % 2**each.bits
        for each in described.arguments
    }
    words = [str(next(iter(each.labels), 8)) for each in described.arguments]
    command = replace(command_from(name, words, wire), values=values)
    return uplink_bytes(address, command.packet(count), uplink_framing(wire.uplink))


def send_spoilt(folder: Path, random: Random, wire: str | None, carrier: str | None) -> bool:
    """True if what came down in reply could be read."""
    with chdir(folder), ExitStack() as opened:
        setup, port, stop = ReceiverSetup.load(wire=wire, carrier=carrier), free_port(), Stop()
        address = parse_address(f"tcp://127.0.0.1:{port}")
        carried = replace(address, carrier=setup.carrier)
        data = b"".join(_command(random, carried, setup.wire, count) for count in range(40))
        data = spoilt_bytes(random, data) if random.random() < 0.8 else data
        cuts = sorted(random.randint(0, len(data)) for _ in range(15))
        pieces = [data[first:last] for first, last in zip([0, *cuts], [*cuts, None], strict=True)]
        station = _Station(port, [*pieces, b"", b""], stop, opened)
        profile = load_profile("paper-fig3", ["sweep.points=32"])
        given = EmulatorOptions("", [], paused=True, wire=wire, carrier=carrier)
        Session(profile, [address], given).run(stop, station)
    (folder / "replies.bin").write_bytes(station.heard)
    return succeeds(folder, f"receive replies.bin --method crossings {options(wire, carrier)}")
