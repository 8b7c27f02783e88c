"""One link of a broadcast: the frames that go down it, and the packets that come up."""

import time
from collections import deque

from emulator.links.address import Address
from emulator.links.carrying import chapter10_writer
from emulator.links.interface import GiveUp, Port
from emulator.links.opening import framing_of, open_port
from emulator.links.uplink import Uplink
from emulator.support.diagnostics import log
from firmware_protocol import space_packet

_ENTRY_BYTES = 64  # what a frame in the backlog costs, however little it holds


class Outlet:
    """One link, and what became of the frames meant for it."""

    def __init__(self, address: Address, uplink: Uplink | None) -> None:
        self.address, self.framing = address, framing_of(address)
        self.uplink = uplink
        self.chapter10 = chapter10_writer(address.path, address.carrier)
        self.port: Port | None = None
        """None while the link is unplugged."""
        self.offered = self.refused = 0
        self._backlog: deque[bytes] = deque()
        self.backlog_bytes = 0
        """Of the frames that the port had no room for, and that are kept for it."""
        self._moved_at_s = 0.0
        self.open()
        self._was_attached = self.attached
        self.was_away = False
        """Set whenever it has no reader."""
        self._has_echoed = False

    def open(self) -> None:
        self.port = self.port or open_port(self.address, uplink=self.uplink is not None)

    def close(self, give_up: GiveUp) -> None:
        try:
            if self.chapter10 and self.port:
                self.keep(self.chapter10.finish())
                self.service()
            while self._backlog and self.attached and not give_up():
                time.sleep(0.001)
                self.service()
        finally:
            port, self.port, self.was_away = self.port, None, True
            self.drop_backlog()
            if port:
                try:
                    port.close(give_up)
                finally:
                    self.refused += port.discarded

    def offer(self, frame: bytes, lossless: bool) -> bool:
        """False if it is for the caller to `keep` the frame, or to count it as refused."""
        return not self._backlog and self.port is not None and self.port.offer(frame, lossless)

    def keep(self, frame: bytes) -> None:
        if not self._backlog:
            self.give_time()
        self._backlog.append(frame)
        self.backlog_bytes += len(frame) + _ENTRY_BYTES

    def drop_backlog(self) -> None:
        self.refused += len(self._backlog)
        self._backlog.clear()
        self.backlog_bytes = 0

    def give_time(self) -> None:
        self._moved_at_s = time.monotonic()

    @property
    def stalled_s(self) -> float:
        """Since the reader last took anything of the backlog."""
        return time.monotonic() - self._moved_at_s

    def service(self) -> list[bytes]:
        """The packets that have come up the link."""
        while self._backlog and self.port and self.port.offer(self._backlog[0], lossless=True):
            self.backlog_bytes -= len(self._backlog.popleft()) + _ENTRY_BYTES
            self.give_time()
        heard = self.port.service() if self.port else []
        if (attached := self.attached) != self._was_attached:
            log.info(f"{self.address}: receiver {'attached' if attached else 'gone'}")
        self._was_attached, self.was_away = attached, self.was_away or not attached
        packets = self.uplink.packets(heard) if self.uplink else []
        if self.address.line and not self._has_echoed and any(map(_is_telemetry, packets)):
            self._has_echoed = True
            log.warning(
                f"{self.address}: the probe hears its own packets. On a two-wire line, add "
                "duplex=half to the link; otherwise turn the client's echo off"
            )
        return packets

    @property
    def attached(self) -> bool:
        return self.port is not None and self.port.attached

    @property
    def dropped(self) -> int:
        return self.refused + (self.port.discarded if self.port else 0)


def _is_telemetry(packet: bytes) -> bool:
    return type(packet) is bytes and len(packet) > 1 and space_packet.table(packet) is not None
