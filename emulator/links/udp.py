"""UDP. One end sends to a known port; the end that listens there answers whoever it has heard.

A receiver that does not listen makes itself known with an empty datagram every second.
"""

import math
import socket
import time
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Any

from emulator.links.address import Address
from emulator.links.interface import (
    MOST_DATAGRAM_BYTES,
    POLL_S,
    VANISHED_S,
    GiveUp,
    Heard,
    Port,
    Signal,
    Source,
)
from emulator.links.sockets import binding, is_ready, resolve

_MOST_AT_ONCE = 1024
_MOST_PEERS = 32
_HEARTBEAT_S = 1
# Linux charges a socket's usual 208 KiB about twice a datagram's size, and at least 1 KiB.
_BURST_BYTES, _LEAST_CHARGE_BYTES, _MOST_UNREAD_BYTES = 2**15, 2**10, 2**16


class _End:
    def __init__(self, address: Address, *, sending: bool) -> None:
        self.listens = address.listens(sending=sending)
        family, host = resolve(address)
        self.peers: dict[Any, float] = {}
        """Where to send, oldest first, each with the time at which to forget it."""
        port = address.port if self.listens else address.from_port
        self.socket = socket.socket(family, socket.SOCK_DGRAM)
        self.socket.setblocking(False)
        with binding(address, port):
            try:
                if not self.listens:
                    self.peers[host, address.port] = math.inf
                    # Use only the interface that leads there, which this finds and sends nothing.
                    with socket.socket(family, socket.SOCK_DGRAM) as scout:
                        scout.connect((host, address.port))
                        host = scout.getsockname()[0]
                self.socket.bind((host, port))
            except OSError:
                self.socket.close()
                raise
        # macOS sends no datagram larger than the send buffer, by default 9216 bytes.
        for buffer, size in ((socket.SO_SNDBUF, 2**18), (socket.SO_RCVBUF, 2**22)):
            with suppress(OSError):
                self.socket.setsockopt(socket.SOL_SOCKET, buffer, size)

    def receive(self, wait_s: float) -> Heard:
        received: Heard = []
        if is_ready(self.socket.fileno(), wait_s):
            with suppress(OSError):  # nothing more, or on Windows news of an absent reader
                while len(received) < _MOST_AT_ONCE:
                    data, peer = self.socket.recvfrom(MOST_DATAGRAM_BYTES)
                    received.append((peer, data))
        if self.listens:
            now_s = time.monotonic()
            peers = {peer: until_s for peer, until_s in self.peers.items() if until_s > now_s}
            for sender, data in received:
                until_s = peers.pop(sender, math.inf)
                peers[sender] = until_s if data else now_s + VANISHED_S
            self.peers = dict(list(peers.items())[-_MOST_PEERS:])
        return [each for each in received if each[1]]

    def send(self, data: bytes) -> bool:
        sent = False
        for peer in self.peers:
            with suppress(OSError):
                self.socket.sendto(data, peer)
                sent = True
        return sent


class UdpPort(Port):
    """UDP cannot slow a sender, but Linux shows how far behind a reader on this machine is."""

    def __init__(self, address: Address) -> None:
        self._end = _End(address, sending=True)
        self._burst_bytes = _BURST_BYTES
        self._drops: dict[str, tuple[int, int]] = {}
        """Of each reader's socket: how many it had dropped when first seen, and when last."""

    @property
    def attached(self) -> bool:
        return bool(self._end.peers)

    @property
    def discarded(self) -> int:
        if self._drops:
            self._look_at_readers()
        return sum(last - first for first, last in self._drops.values())

    def offer(self, frame: bytes, lossless: bool = False) -> bool:
        if lossless:
            if self._burst_bytes >= _BURST_BYTES:
                if self._look_at_readers() > _MOST_UNREAD_BYTES:
                    return False
                self._burst_bytes = 0
            self._burst_bytes += max(len(frame), _LEAST_CHARGE_BYTES)
        return self._end.send(frame)

    def _look_at_readers(self) -> int:
        """The most that any of them has yet to read."""
        ports = {peer[1] for peer in self._end.peers if ip_address(peer[0]).is_loopback}
        unread = 0
        for table in ("udp", "udp6") if ports else ():
            with suppress(OSError):
                for row in map(str.split, Path("/proc/net", table).read_text().splitlines()[1:]):
                    if int(row[1].partition(":")[2], 16) in ports:
                        unread = max(unread, int(row[4].partition(":")[2], 16))
                        inode, drops = row[9], int(row[-1])
                        self._drops[inode] = self._drops.get(inode, (drops,))[0], drops
        return unread

    def service(self) -> Heard:
        return self._end.receive(0)

    def close(self, give_up: GiveUp) -> None:
        self._end.socket.close()


class UdpSource(Source):
    def __init__(self, address: Address) -> None:
        self._end = _End(address, sending=False)
        self._connected, self._first = False, list[bytes]()
        self._heartbeat_at_s = 0.0

    def read(self) -> list[bytes] | Signal:
        if not self._end.listens and time.monotonic() >= self._heartbeat_at_s:
            self._heartbeat_at_s = time.monotonic() + (_HEARTBEAT_S if self._connected else POLL_S)
            self._end.send(b"")
        received = self._first or [data for _, data in self._end.receive(POLL_S)]
        self._first = []
        if received and not self._connected:
            self._connected, self._first = True, received
            return Signal.CONNECTED
        return received

    def send(self, frame: bytes) -> bool:
        return self._end.send(frame)

    def close(self) -> None:
        self._end.socket.close()
