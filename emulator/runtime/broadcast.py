"""The sending side of a run: the same packets to every link, with an account for each."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from typing import Self

from emulator.errors import InputError
from emulator.links.address import BITS_PER_BYTE, Address
from emulator.links.opening import framing_of, open_port
from emulator.runtime.stopping import Stop

Say = Callable[[str], None]

# How long the end of a real-time run waits for a reader that is behind.
_LINGER_S = 2.0
_STOPPED_LINGER_S = 0.5
_USUAL_BAUDS = (9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600, 2 * 10**6, 3 * 10**6)


def check_line_rate(addresses: Iterable[Address], bytes_per_s: float, what: str) -> None:
    """Refuse a stream that a serial line could not keep up with."""
    needed = math.ceil(bytes_per_s * BITS_PER_BYTE)
    for address in addresses:
        if address.baud and needed > address.baud:
            usual = next((each for each in _USUAL_BAUDS if each >= needed), needed)
            where = address.text.partition("?")[0]
            raise InputError(
                f"{address}: {what} needs {needed} baud, and the line has {address.baud}. Use "
                f"{'' if '://' in where else 'serial://'}{where}?baud={usual}, "
                "or fewer points or sweeps a second"
            )


class Outlet:
    """One link, and what became of the frames meant for it."""

    def __init__(self, address: Address, lossless: bool) -> None:
        self.address, self.framing = address, framing_of(address)
        self.port = open_port(address, lossless=lossless, uplink=False)
        self.accepted = self.refused = 0
        self.was_attached = self.port.attached

    @property
    def sent(self) -> int:
        return self.accepted - self.port.discarded

    @property
    def dropped(self) -> int:
        return self.refused + self.port.discarded


class Broadcast:
    """If `lossless`, sending waits for the slowest link. Otherwise it never waits."""

    def __init__(self, addresses: Sequence[Address], lossless: bool, stop: Stop, say: Say) -> None:
        self._lossless, self._stop, self._say = lossless, stop, say
        self._closing_since: float | None = None
        self.outlets: list[Outlet] = []
        with ExitStack() as opened:
            # Files last, so that none is emptied for a run that cannot start.
            for address in sorted(addresses, key=lambda each: not each.is_live):
                self.outlets.append(Outlet(address, lossless))
                opened.callback(self.outlets[-1].port.close, self._give_up)
            self._closers = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._lossless &= failure is None
        self._closers.close()

    def wait_for_readers(self) -> None:
        self.service()
        absent = [str(each.address) for each in self.outlets if not each.port.attached]
        if absent:
            self._say(f"waiting for a receiver on {' and '.join(absent)}")
        while not all(each.port.attached for each in self.outlets) and not self._stop.requested:
            time.sleep(0.005)
            self.service()

    def send(self, packets: Sequence[bytes]) -> None:
        for outlet in self.outlets:
            for packet in packets:
                self._offer(outlet, outlet.framing.wrap(packet))
        self.service()

    def _offer(self, outlet: Outlet, frame: bytes) -> None:
        while not outlet.port.offer(frame):
            if not self._lossless or self._stop.requested:
                outlet.refused += 1
                return
            time.sleep(0.001)
            self.service()
        outlet.accepted += 1

    def service(self) -> None:
        for outlet in self.outlets:
            outlet.port.service()
            if outlet.port.attached != outlet.was_attached:
                outlet.was_attached = not outlet.was_attached
                change = "attached" if outlet.was_attached else "gone"
                self._say(f"{outlet.address}: receiver {change}")

    def _give_up(self) -> bool:
        self._closing_since = self._closing_since or time.monotonic()
        waited_s = time.monotonic() - self._closing_since
        if self._stop.requested:
            return waited_s > _STOPPED_LINGER_S
        return waited_s > _LINGER_S and not self._lossless
