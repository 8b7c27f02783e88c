"""TCP: the probe is the server. Each client has its own bounded queue."""

import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from emulator.links.address import Address
from emulator.links.interface import POLL_S, QUIET_S, GiveUp, Signal
from emulator.links.sockets import binding, resolve
from emulator.support.diagnostics import RetryLog
from emulator.support.errors import reason

MOST_CLIENTS = 64
_QUEUE_BYTES = 2**20

Splitter = Callable[[bytes], list[bytes]]


@dataclass
class _Client:
    split: Splitter
    queue: bytearray = field(default_factory=bytearray)
    talking: bool = True
    """It has not shut down its own side."""
    heard_at_s: float | None = None


class TcpPort:
    discarded = 0

    def __init__(self, address: Address, lossless: bool, splitter: Callable[[], Splitter]) -> None:
        """`splitter` makes what cuts one client's bytes into whole commands."""
        self._lossless, self._splitter = lossless, splitter
        self._clients: dict[socket.socket, _Client] = {}
        family, host = resolve(address)
        with binding(address, address.port):
            self._server = socket.create_server((host, address.port), family=family)
        self._server.setblocking(False)

    @property
    def attached(self) -> bool:
        return bool(self._clients)

    def offer(self, frame: bytes) -> bool:
        roomy = [each for each in self._clients.values() if len(each.queue) < _QUEUE_BYTES]
        for_all = self.attached and len(roomy) == len(self._clients)
        if for_all or not self._lossless:
            for client in roomy:
                client.queue += frame
        return for_all

    def service(self) -> list[bytes]:
        talking = [peer for peer, client in self._clients.items() if client.talking]
        readable = select.select([self._server, *talking], [], [], 0)[0]
        received = []
        for peer, client in list(self._clients.items()):
            try:
                if peer in readable:
                    data = peer.recv(4096)
                    client.talking = bool(data)
                    client.heard_at_s = time.monotonic()
                    received += client.split(data)
                elif client.heard_at_s and time.monotonic() - client.heard_at_s > QUIET_S:
                    client.heard_at_s = None
                    received += client.split(b"")
                if client.queue:
                    del client.queue[: peer.send(client.queue)]
            except BlockingIOError:
                pass
            except OSError:
                peer.close()
                del self._clients[peer]
        if self._server in readable:
            self._accept()
        return received

    def _accept(self) -> None:
        with suppress(OSError):
            peer, _ = self._server.accept()
            if len(self._clients) >= MOST_CLIENTS:
                peer.close()
                return
            peer.setblocking(False)
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._clients[peer] = _Client(self._splitter())

    def close(self, give_up: GiveUp) -> None:
        self.service()
        while any(client.queue for client in self._clients.values()) and not give_up():
            time.sleep(0.002)
            self.service()
        for each in (self._server, *self._clients):
            each.close()


class TcpSource:
    def __init__(self, address: Address) -> None:
        self._where = resolve(address)[1], address.port
        self._socket: socket.socket | None = None
        self._retries = RetryLog(address)

    def read(self) -> list[bytes] | Signal:
        if self._socket is None:
            return self._connect()
        try:
            if data := self._socket.recv(2**18):
                return [data]
        except TimeoutError:
            return []
        except OSError:
            pass
        self.close()
        return Signal.DISCONNECTED

    def _connect(self) -> list[bytes] | Signal:
        try:
            opened = socket.create_connection(self._where, timeout=2)
            # With nothing listening, a loopback socket can end up connected to itself.
            if opened.getsockname() != opened.getpeername():
                opened.settimeout(POLL_S)
                opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                opened.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
                self._socket = opened
                self._retries.succeeded()
                return Signal.CONNECTED
            opened.close()
        except OSError as error:
            self._retries.failed(reason(error))
        time.sleep(POLL_S / 2)
        return []

    def send(self, frame: bytes) -> bool:
        with suppress(OSError):
            if opened := self._socket:
                opened.sendall(frame)
                return True
        return False

    def close(self) -> None:
        opened, self._socket = self._socket, None
        if opened:
            opened.close()
