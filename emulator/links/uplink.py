"""The one place where the bytes that come up a link become packets."""

import time
from collections.abc import Callable

from emulator.links.interface import QUIET_S, Heard
from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.framing import Framing

Splitter = Callable[[bytes], list[bytes]]
"""Cuts one sender's bytes into packets. No bytes mean that it has gone quiet."""


def splitter(framing: Framing) -> Splitter:
    """A damaged frame, or a run of bytes that is no frame, becomes an empty packet."""
    deframer, due, blamed = Deframer(framing), 0, False

    def split(data: bytes) -> list[bytes]:
        nonlocal due, blamed
        packets = []
        for event in deframer.feed(data) if data else deframer.finish():
            if isinstance(event, Found):
                packets += [b""] * (event.offset > due and not blamed) + [event.packet]
                due, blamed = event.offset + event.size, False
            else:
                packets.append(b"")
                blamed = True
        if not data:
            packets += [b""] * (deframer.position > due and not blamed)
            due, blamed = deframer.position, False
        return packets

    return split


class Uplink:
    """Keeps the bytes of a link's senders apart. A datagram holds whole packets, one or more."""

    def __init__(self, new_splitter: Callable[[], Splitter], *, datagrams: bool) -> None:
        self._new_splitter, self._datagrams = new_splitter, datagrams
        self._talking: dict[object, tuple[Splitter, float]] = {}
        """Each sender that has not gone quiet, and when it was last heard."""

    def packets(self, heard: Heard) -> list[bytes]:
        packets, now_s = [], time.monotonic()
        for sender, data in heard:
            split = (
                self._talking.pop(sender)[0] if sender in self._talking else self._new_splitter()
            )
            packets += split(data)
            if data and self._datagrams:
                packets += split(b"")
            elif data:
                self._talking[sender] = split, now_s
        for sender, (split, heard_at_s) in list(self._talking.items()):
            if now_s - heard_at_s > QUIET_S:
                del self._talking[sender]
                packets += split(b"")
        return packets
