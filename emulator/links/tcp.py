"""TCP: a probe's server, with a bounded queue for each client, or one connection of either end."""

import logging
import socket
import time
from contextlib import suppress
from dataclasses import dataclass, field

from emulator.links.address import Address
from emulator.links.interface import POLL_S, GiveUp, Heard, Port
from emulator.links.line import Device
from emulator.links.sockets import has_vanished, is_ready, listening, resolve, tune
from emulator.support.diagnostics import RetryLog, log
from emulator.support.errors import reason

_MOST_CLIENTS = 64
_QUEUE_BYTES = 2**20
_CONNECT_S = 2


@dataclass
class _Client:
    queue: bytearray = field(default_factory=bytearray)
    talking: bool = True
    """It has not shut down its own side."""


class TcpPort(Port):
    def __init__(self, address: Address) -> None:
        self._clients: dict[socket.socket, _Client] = {}
        self._server = listening(address)

    @property
    def attached(self) -> bool:
        return bool(self._clients)

    def offer(self, frame: bytes, lossless: bool = False) -> bool:
        roomy = [each for each in self._clients.values() if len(each.queue) < _QUEUE_BYTES]
        for_all = self.attached and len(roomy) == len(self._clients)
        if for_all or not lossless:
            for client in roomy:
                client.queue += frame
        return for_all

    def service(self) -> Heard:
        heard: Heard = []
        for peer, client in list(self._clients.items()):
            try:
                if has_vanished(peer):
                    raise TimeoutError
                if client.talking and is_ready(peer.fileno(), 0):
                    data = peer.recv(4096)
                    client.talking = bool(data)
                    heard.append((peer, data))
                if client.queue:
                    del client.queue[: peer.send(client.queue)]
            except BlockingIOError:
                pass
            except OSError:
                peer.close()
                del self._clients[peer]
        if is_ready(self._server.fileno(), 0):
            self._accept()
        return heard

    def _accept(self) -> None:
        with suppress(OSError):
            peer, _ = self._server.accept()
            if len(self._clients) >= _MOST_CLIENTS:
                peer.close()
                return
            peer.setblocking(False)
            tune(peer)
            self._clients[peer] = _Client()

    def close(self, give_up: GiveUp) -> None:
        self.service()
        while any(client.queue for client in self._clients.values()) and not give_up():
            time.sleep(0.002)
            self.service()
        for each in (self._server, *self._clients):
            each.close()


class Connection(Device):
    """To one peer at a time, as a serial cable is. It is made again whenever it breaks."""

    def __init__(self, address: Address, *, sending: bool) -> None:
        self._address, self._where = address, (resolve(address)[1], address.port)
        self._server = listening(address) if address.listens(sending=sending) else None
        self._socket: socket.socket | None = None
        self._broke = self._crowded = False
        self._retry_at_s = 0.0
        self.retries = RetryLog(address, logging.INFO if address.line else logging.DEBUG)

    @property
    def is_open(self) -> bool:
        return self._socket is not None

    def connect(self) -> bool:
        if self._broke:  # said once, so that the next peer gets nothing that was meant for the last
            self._broke = False
            return False
        if self._socket is None and time.monotonic() >= self._retry_at_s:
            self._retry_at_s = time.monotonic() + POLL_S / 2
            try:
                self._socket, self._crowded = self._open(), False
                self.retries.succeeded()
            except BlockingIOError:
                self.retries.failed("nothing has connected")
            except OSError as error:
                self.retries.failed(reason(error))
        return self.is_open

    def _open(self) -> socket.socket:
        if self._server:
            opened = self._server.accept()[0]
        else:
            opened = socket.create_connection(self._where, timeout=_CONNECT_S)
        try:
            # With nothing listening, a loopback socket can end up connected to itself.
            if opened.getsockname() == opened.getpeername():
                raise ConnectionRefusedError("nothing listens there")
            opened.setblocking(False)
            tune(opened)
        except OSError:
            opened.close()
            raise
        return opened

    def write(self, data: bytes) -> int | None:
        if (opened := self._socket) is None:
            return None
        try:
            return opened.send(data) if is_ready(opened.fileno(), POLL_S, to_write=True) else 0
        except BlockingIOError:
            return 0
        except (OSError, ValueError):
            self._break(opened)
            return None

    def read(self, wait_s: float = 0) -> bytes:
        if (opened := self._socket) is None:
            return b""
        try:
            if self._server and not self._crowded and is_ready(self._server.fileno(), 0):
                self._crowded = True
                log.warning(f"{self._address}: a second peer waits until the first has gone")
            if not is_ready(opened.fileno(), wait_s):
                if not has_vanished(opened):
                    return b""
            elif data := opened.recv(2**18):
                return data
        except BlockingIOError:
            return b""
        except (OSError, ValueError):
            pass
        self._break(opened)
        return b""

    def _break(self, opened: socket.socket) -> None:
        if self._socket is opened:
            self._broke, self._socket = True, None
        opened.close()

    def close(self) -> None:
        self.read()  # to close with bytes unread would reset it, and lose what is on its way
        for each in filter(None, (self._socket, self._server)):
            each.close()
        self._socket = None
