"""UDP: the probe sends a packet a datagram, and takes commands on the port it sends from."""

import select
import socket
from contextlib import suppress
from typing import Any

from emulator.links.address import Address
from emulator.links.interface import MOST_DATAGRAM_BYTES, POLL_S, GiveUp, Signal
from emulator.links.sockets import binding, resolve

_MOST_AT_ONCE = 1024
_MOST_SENDERS = 32


def _bound(address: Address, family: int, host: str, port: int) -> socket.socket:
    opened = socket.socket(family, socket.SOCK_DGRAM)
    opened.setblocking(False)
    with binding(address, port):
        try:
            opened.bind((host, port))
        except OSError:
            opened.close()
            raise
    return opened


def _waiting(opened: socket.socket, wait_s: float) -> list[tuple[bytes, Any]]:
    received: list[tuple[bytes, Any]] = []
    if select.select([opened], [], [], wait_s)[0]:
        with suppress(OSError):  # nothing more, or on Windows news of an absent reader
            while len(received) < _MOST_AT_ONCE:
                received.append(opened.recvfrom(MOST_DATAGRAM_BYTES))
    return received


class UdpPort:
    attached = True
    discarded = 0

    def __init__(self, address: Address) -> None:
        family, host = resolve(address)
        self._to = host, address.port
        # Listen only on the interface that leads to the reader, which this finds and sends nothing.
        with binding(address, address.from_port), socket.socket(family, socket.SOCK_DGRAM) as scout:
            scout.connect(self._to)
            local = scout.getsockname()[0]
        self._socket = _bound(address, family, local, address.from_port)
        with suppress(OSError):  # macOS sends no datagram larger than this, by default 9216 bytes
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 2**18)

    def offer(self, frame: bytes) -> bool:
        try:
            self._socket.sendto(frame, self._to)
        except OSError:
            return False
        return True

    def service(self) -> list[bytes]:
        return [data for data, _ in _waiting(self._socket, 0)]

    def close(self, give_up: GiveUp) -> None:
        self._socket.close()


class UdpSource:
    """Commands go back to wherever packets have lately come from."""

    def __init__(self, address: Address) -> None:
        self._socket = _bound(address, *resolve(address), address.port)
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
        self._senders: tuple[Any, ...] = ()

    def read(self) -> list[bytes] | Signal:
        if not self._senders and select.select([self._socket], [], [], POLL_S)[0]:
            with suppress(OSError):
                self._senders = (self._socket.recvfrom(MOST_DATAGRAM_BYTES, socket.MSG_PEEK)[1],)
                return Signal.CONNECTED
        received = _waiting(self._socket, POLL_S) if self._senders else []
        heard = dict.fromkeys([*(sender for _, sender in received), *self._senders])
        self._senders = tuple(heard)[:_MOST_SENDERS]
        return [data for data, _ in received]

    def send(self, frame: bytes) -> bool:
        for sender in self._senders:
            with suppress(OSError):
                self._socket.sendto(frame, sender)
        return bool(self._senders)

    def close(self) -> None:
        self._socket.close()
