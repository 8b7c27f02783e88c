"""The sending side of a run: the same packets to every link, with an account for each."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Self

from emulator.links.address import Address, parse_address
from emulator.links.outlet import Outlet
from emulator.support.diagnostics import log
from emulator.support.errors import InputError
from emulator.support.stopping import Stop
from emulator.support.text import counted
from firmware_protocol.framing import BITS_PER_BYTE

if TYPE_CHECKING:
    from firmware_protocol.custom.frame_format import FrameFormat

# How long the end of a real-time run waits for a reader that is behind.
_LINGER_S = 2.0
_STOPPED_LINGER_S = 0.5
_MOST_HEARD = 4096
_USUAL_BAUDS = (9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600, 2 * 10**6, 3 * 10**6)


def destinations(links: Sequence[str]) -> list[Address]:
    addresses = [parse_address(each) for each in links]
    if len(set(links)) < len(links):
        raise InputError("--to names the same link twice; name each once")
    return addresses


def only_to_disk(addresses: Iterable[Address]) -> bool:
    """Then no reader sets the pace at `--speed max`."""
    return all(each.path and not each.path.is_fifo() for each in addresses)


def check_line_rate(
    addresses: Iterable[Address], bytes_per_s: float, what: str, remedy: Callable[[float], str]
) -> None:
    """Refuse a stream that a serial line could not keep up with.

    `remedy` is given the share of the stream that would fit, and says how to send only that.
    """
    needed = math.ceil(bytes_per_s * BITS_PER_BYTE)
    for address in addresses:
        if address.baud and needed > address.baud:
            usual = next((each for each in _USUAL_BAUDS if each >= needed), needed)
            where = address.text.partition("?")[0]
            scheme = "serial://" * (address.kind == "serial" and "://" not in where)
            raise InputError(
                f"{address}: {what} needs {needed} baud, and the line has {address.baud}. "
                f"Use {scheme}{where}?baud={usual}, or {remedy(address.baud / needed)}"
            )


def _translator(wire: "FrameFormat") -> Callable[[bytes], list[bytes]]:
    """From a native packet to a user's frames, which are the same on every kind of link."""
    from firmware_protocol.custom.framings import framing_for
    from firmware_protocol.custom.writer import Writer

    writer, framing = Writer(wire), framing_for(wire)
    return lambda packet: list(map(framing.wrap, writer.write(packet)))


class Broadcast:
    """If `lossless`, what a link has no room for is kept for it. Otherwise it is dropped."""

    def __init__(
        self,
        addresses: Sequence[Address],
        lossless: bool,
        stop: Stop,
        *,
        uplink: bool = False,
        wire: "FrameFormat | None" = None,
    ) -> None:
        self._translate = _translator(wire) if wire else None
        self._lossless, self._stop = lossless, stop
        self._closing_since: float | None = None
        self._awaited: list[Outlet] = []
        self._heard: list[bytes] = []
        self.outlets: list[Outlet] = []
        with ExitStack() as opened:
            # Files last, so that none is emptied for a run that cannot start.
            for address in sorted(addresses, key=lambda each: not each.is_live):
                self.outlets.append(Outlet(address, lossless, uplink))
                opened.callback(self.outlets[-1].close, self._give_up)
            self._closers = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is not None:
            self._lossless = False
        self._closing_since = None
        self._closers.close()

    def set_lossless(self, lossless: bool) -> None:
        self._lossless = lossless
        for outlet in self.outlets:
            backlog, outlet.backlog = outlet.backlog, deque()
            for frame in backlog:
                self._offer(outlet, frame)

    @property
    def backed_up(self) -> bool:
        """While it is, offer no more than must be."""
        return any(each.backlog for each in self.outlets)

    @contextmanager
    def patient(self) -> Iterator[None]:
        """For a while, wait for a reader that is slow, though not for one absent or stuck."""
        self._awaited, lossless = list(self.outlets), self._lossless
        try:
            self.set_lossless(False)
            yield
        finally:
            self._awaited, self._lossless = [], lossless

    def plug(self, plugged: bool) -> None:
        """Close every live link as if its cable were pulled, or open it again."""
        self._catch_up()
        for outlet in self.outlets:
            if plugged:
                outlet.open(self._lossless)
            elif outlet.address.is_live:
                self._closing_since = None
                outlet.close(self._give_up)

    def summarise(self) -> None:
        for outlet in self.outlets:
            sent = counted(outlet.offered - outlet.dropped, "packet")
            log.info(f"{outlet.address}: {sent} sent, {outlet.dropped} dropped")

    def wait_for_readers(self, idle: Callable[[float], None] = time.sleep) -> None:
        self.service()
        absent = [str(each.address) for each in self.outlets if not each.attached]
        if absent:
            log.info(f"waiting for a receiver on {' and '.join(absent)}")
        while not all(each.attached for each in self.outlets) and not self._stop.requested:
            idle(0.005)
            self.service()

    def send(self, packets: Sequence[bytes]) -> None:
        for packet in packets:
            self.offer(packet)
        self.service()
        self._catch_up()

    def _catch_up(self) -> None:
        while self.backed_up and not self._stop.requested:
            time.sleep(0.001)
            self.service()

    def offer(self, packet: bytes, damage: Sequence[Callable[[bytes], bytes]] = ()) -> None:
        """Call `service` soon after."""
        theirs = self._translate(packet) if self._translate else None
        # The frames of one sweep suffer a fault together, as its one native frame would.
        theirs = [b"".join(theirs)] if theirs and damage else theirs
        for outlet in self.outlets:
            for frame in (outlet.framing.wrap(packet),) if theirs is None else theirs:
                for harm in damage:
                    frame = harm(frame)
                outlet.offered += 1
                self._offer(outlet, frame)

    def _offer(self, outlet: Outlet, frame: bytes) -> None:
        waited_s = 0.0
        while outlet.backlog or not (outlet.port and outlet.port.offer(frame)):
            if self._lossless and outlet.port:
                outlet.backlog.append(frame)
                return
            if waited_s > _LINGER_S and outlet in self._awaited:
                self._awaited.remove(outlet)
            if outlet not in self._awaited or not outlet.attached or self._stop.requested:
                outlet.refused += 1
                return
            time.sleep(0.001)
            waited_s += 0.001
            self.service()

    def service(self) -> None:
        for outlet in self.outlets:
            if heard := outlet.service():
                self._heard += heard[: _MOST_HEARD - len(self._heard)]
            if outlet.attached != outlet.was_attached:
                outlet.was_attached = not outlet.was_attached
                change = "attached" if outlet.was_attached else "gone"
                log.info(f"{outlet.address}: receiver {change}")

    def heard(self) -> list[bytes]:
        """The packets that have come up any link since the last call; empty ones were damaged."""
        heard, self._heard = self._heard, []
        return heard

    def _give_up(self) -> bool:
        self._closing_since = self._closing_since or time.monotonic()
        waited_s = time.monotonic() - self._closing_since
        if self._stop.requested:
            return waited_s > _STOPPED_LINGER_S
        return waited_s > _LINGER_S and not self._lossless
