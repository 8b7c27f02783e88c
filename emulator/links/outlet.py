"""One link of a broadcast: the frames that go down it, and the packets that come up."""

import time
from collections import deque

from emulator.links.address import Address
from emulator.links.interface import QUIET_S, GiveUp, Port
from emulator.links.opening import framing_of, open_port, splitter
from firmware_protocol.framing import FRAMES

# A virtual port may notice a new reader only after its command, whose answer would be lost.
_NOTICE_S = 0.25


class Outlet:
    """One link, and what became of the frames meant for it."""

    def __init__(self, address: Address, lossless: bool, uplink: bool) -> None:
        self.address, self.framing, self._uplink = address, framing_of(address), uplink
        self.port: Port | None = None
        """None while the link is unplugged."""
        self.offered = self.refused = 0
        self.backlog: deque[bytes] = deque()
        """Frames that the port had no room for, and that must not be dropped."""
        self.open(lossless)
        self.was_attached = self.attached
        # Other links keep packets apart by themselves.
        self._split = splitter(FRAMES) if address.baud else None
        self._heard_at_s: float | None = None
        self._early: list[bytes] = []
        self._early_since_s = 0.0

    def open(self, lossless: bool) -> None:
        self.port = self.port or open_port(self.address, lossless=lossless, uplink=self._uplink)

    def close(self, give_up: GiveUp) -> None:
        port, self.port = self.port, None
        self.refused += len(self.backlog)
        self.backlog.clear()
        if port:
            try:
                port.close(give_up)
            finally:
                self.refused += port.discarded

    def service(self) -> list[bytes]:
        """The packets that have come up the link."""
        while self.backlog and self.port and self.port.offer(self.backlog[0]):
            self.backlog.popleft()
        heard = self.port.service() if self.port else []
        if not self._uplink or not self._split:
            return heard if self._uplink else []
        if heard and not self._early:
            self._early_since_s = time.monotonic()
        heard, self._early = self._early + heard, []
        if heard and not self.attached and time.monotonic() - self._early_since_s < _NOTICE_S:
            self._early = heard
            return []
        if heard:
            self._heard_at_s = time.monotonic()
            return self._split(b"".join(heard))
        if self._heard_at_s and time.monotonic() - self._heard_at_s > QUIET_S:
            self._heard_at_s = None
            return self._split(b"")
        return []

    @property
    def attached(self) -> bool:
        return self.port is not None and self.port.attached

    @property
    def dropped(self) -> int:
        return self.refused + (self.port.discarded if self.port else 0)
