"""The sending side of a run: the same packets to every link, with an account for each."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Self

from emulator.links.address import Address, parse_address
from emulator.links.opening import check_binary
from emulator.links.outlet import Outlet
from emulator.links.uplink import Uplink
from emulator.support.diagnostics import log
from emulator.support.errors import InputError, RunError
from emulator.support.stopping import Stop
from emulator.support.text import counted
from firmware_protocol.apids import USUAL_APIDS, Apids

if TYPE_CHECKING:
    from firmware_protocol.carriers.carrier import Carrier
    from firmware_protocol.custom.frame_format import FrameFormat

# How long the end of a real-time run waits for a reader that is behind.
_LINGER_S = 2.0
_STOPPED_LINGER_S = 0.5
# A step returns once its reader has taken nothing for this long.
_STALLED_S = 0.5
_MOST_BACKLOG_BYTES = 2**26
_MOST_HEARD = 4096
_USUAL_BAUDS = (9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600, 2 * 10**6, 3 * 10**6)


def destinations(links: Sequence[str]) -> list[Address]:
    if len(set(links)) < len(links):
        raise InputError("--to names the same link twice; name each once")
    return [parse_address(each) for each in links]


def only_to_disk(addresses: Iterable[Address]) -> bool:
    """Then no reader sets the pace at `--speed max`."""
    return all(each.path and not each.path.is_fifo() for each in addresses)


def check_line_rate(
    addresses: Iterable[Address], bytes_per_s: float, what: str, remedy: Callable[[float], str]
) -> None:
    """Refuse a stream that a serial line could not keep up with.

    `remedy` is given the share of the stream that would fit, and says how to send only that.
    """
    for address in addresses:
        if (line := address.line) and bytes_per_s > line.bytes_per_s:
            needed = math.ceil(bytes_per_s * line.bits_per_byte)
            usual = next((each for each in _USUAL_BAUDS if each >= needed), needed)
            where, _, query = address.text.partition("?")
            scheme = "serial://" * (address.kind == "serial" and "://" not in where)
            others = "".join(f"&{e}" for e in query.split("&") if e and not e.startswith("baud="))
            raise InputError(
                f"{address}: {what} needs {needed} baud, and the line has {line.baud}. "
                f"Use {scheme}{where}?baud={usual}{others}, or {remedy(line.baud / needed)}"
            )


class Broadcast:
    """If `lossless`, what a link has no room for is kept for it. Otherwise it is dropped.

    In lockstep it is kept too, up to a limit, for a reader that may read only between steps.
    """

    def __init__(
        self,
        addresses: Sequence[Address],
        lossless: bool,
        stop: Stop,
        *,
        uplink: bool = False,
        wire: "FrameFormat | None" = None,
        apids: Apids = USUAL_APIDS,
        carrier: "Carrier | None" = None,
    ) -> None:
        """With a carrier it is offered that carrier's frames, and sends them as they are."""
        self.carrier = carrier
        self._translate: Callable[[bytes], list[bytes]] | None = None
        if carrier:
            self._translate = lambda frame: [frame]
        elif wire:
            from firmware_protocol.custom.writer import translator

            self._translate = translator(wire)
        self._lossless, self._stop = lossless, stop
        self._closing_since: float | None = None
        self._in_lockstep = False
        self._heard: list[bytes] = []
        self.outlets: list[Outlet] = []
        for address in () if wire and not carrier else addresses:
            check_binary(address)
        with ExitStack() as opened:
            # Files last, so that none is emptied for a run that cannot start.
            for address in sorted(addresses, key=lambda each: not each.is_live):
                moved = replace(address, apids=apids, carrier=carrier)
                self.outlets.append(Outlet(moved, Uplink(moved, wire) if uplink else None))
                opened.callback(self.outlets[-1].close, self._give_up)
            self._closers = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is not None:
            self._lossless = self._in_lockstep = False
        self._closing_since = None
        self._closers.close()

    def set_lossless(self, lossless: bool) -> None:
        self._lossless = lossless

    @property
    def _waits_for_all(self) -> bool:
        return self._lossless and not self._in_lockstep

    @property
    def backed_up(self) -> bool:
        """While it is, offer no more than must be."""
        return self._waits_for_all and any(each.backlog_bytes for each in self.outlets)

    @contextmanager
    def step(self) -> Iterator[list[str]]:
        """Go into lockstep, and at the end wait for any reader that is still reading.

        RunError if a reader has missed anything. Yields a list, to which each link is added
        that has dropped packets for want of a reader.
        """
        self._in_lockstep, unread = True, list[str]()
        before = [each.dropped for each in self.outlets]
        for outlet in self.outlets:
            outlet.was_away = not outlet.attached
        yield unread
        for outlet, dropped in zip(self.outlets, before, strict=True):
            self._wait_for(outlet, 0, _STALLED_S)
            if (missed := outlet.dropped - dropped) and not outlet.was_away:
                raise RunError(
                    f"{outlet.address}: {counted(missed, 'packet')} dropped, for the reader is too "
                    "far behind. Take shorter steps, and read between them"
                )
            unread += [str(outlet.address)] * bool(missed)

    def leave_lockstep(self) -> None:
        self._in_lockstep = False
        for outlet in self.outlets:
            outlet.give_time()

    def _wait_for(self, outlet: Outlet, most_bytes: int, stalled_s: float) -> None:
        """Until its backlog is down to that size, or its reader has stalled for that long."""
        self.service()
        while outlet.backlog_bytes > most_bytes:
            if outlet.stalled_s > stalled_s or self._stop.requested:
                return
            time.sleep(0.001)
            self.service()

    def plug(self, plugged: bool) -> None:
        """Close every live link as if its cable were pulled, or open it again."""
        self._catch_up()
        for outlet in self.outlets:
            if plugged:
                outlet.open()
            elif outlet.address.is_live:
                self._wait_for(outlet, 0, _LINGER_S)
                self._closing_since = None
                outlet.close(lambda: self._give_up(patient=self._waits_for_all))

    def summarise(self) -> None:
        for outlet in self.outlets:
            noun = "frame" if self.carrier else "packet"
            sent = counted(outlet.offered - outlet.dropped, noun)
            log.info(f"{outlet.address}: {sent} sent, {outlet.dropped} dropped")
            if outlet.uplink:
                outlet.uplink.summarise()

    def wait_for_readers(self, idle: Callable[[float], None] = time.sleep) -> None:
        self.service()
        absent = [str(each.address) for each in self.outlets if not each.attached]
        if absent:
            log.info(f"waiting for a receiver on {' and '.join(absent)}")
        while not all(each.attached for each in self.outlets) and not self._stop.requested:
            idle(0.005)
            self.service()

    def send(self, packets: Sequence[tuple[int, bytes]]) -> None:
        """Each with its POSIX time in nanoseconds."""
        for time_ns, packet in packets:
            self.offer(time_ns, packet)
        self.service()
        self._catch_up()

    def _catch_up(self) -> None:
        while self.backed_up and not self._stop.requested:
            time.sleep(0.001)
            self.service()

    def offer(
        self, time_ns: int, packet: bytes, damage: Sequence[Callable[[bytes], bytes]] = ()
    ) -> None:
        """Call `service` soon after."""
        theirs = self._translate(packet) if self._translate else None
        # The frames of one sweep suffer a fault together, as its one native frame would.
        theirs = [b"".join(theirs)] if theirs and damage else theirs
        for outlet in self.outlets:
            for frame in (outlet.framing.wrap(packet),) if theirs is None else theirs:
                for harm in damage:
                    frame = harm(frame)
                outlet.offered += 1
                if outlet.chapter10 is None or (frame := outlet.chapter10.write(frame, time_ns)):
                    self._offer(outlet, frame)

    def _offer(self, outlet: Outlet, frame: bytes) -> None:
        if outlet.offer(frame, self._lossless or self._in_lockstep):
            return
        if self._in_lockstep and outlet.backlog_bytes > _MOST_BACKLOG_BYTES:
            self._wait_for(outlet, _MOST_BACKLOG_BYTES, _LINGER_S)
        is_behind = outlet.attached and (self._in_lockstep or outlet.backlog_bytes > 0)
        has_room = outlet.backlog_bytes <= _MOST_BACKLOG_BYTES
        if (self._waits_for_all and outlet.port) or (is_behind and has_room):
            outlet.keep(frame)
        else:
            outlet.refused += 1

    def service(self) -> None:
        for outlet in self.outlets:
            if heard := outlet.service():
                self._heard += heard[: _MOST_HEARD - len(self._heard)]
            if outlet.backlog_bytes and not self._waits_for_all:
                is_stuck = outlet.stalled_s > _LINGER_S and not self._in_lockstep
                if is_stuck or not outlet.attached:
                    outlet.drop_backlog()

    def take_reset(self) -> bool:
        """Whether the far end of any link has reset the probe since the last call."""
        return any(each.port.take_reset() for each in self.outlets if each.port)

    def heard(self) -> list[bytes]:
        """The packets that have come up any link since the last call; empty ones were damaged."""
        heard, self._heard = self._heard, []
        return heard

    def _give_up(self, patient: bool | None = None) -> bool:
        """Unless told otherwise, it is patient if nothing may be lost."""
        patient = self._lossless or self._in_lockstep if patient is None else patient
        self._closing_since = self._closing_since or time.monotonic()
        waited_s = time.monotonic() - self._closing_since
        if self._stop.requested:
            return waited_s > _STOPPED_LINGER_S
        return waited_s > _LINGER_S and not patient
