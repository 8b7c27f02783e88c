"""Puts the packets of a replay back into their carrier's frames, with idle fill between them."""

from collections.abc import Iterator
from dataclasses import replace

from emulator.links.carrying import multiplexer_for
from firmware_protocol.apids import Apids
from firmware_protocol.carriers.bit_joiner import BitJoiner
from firmware_protocol.carriers.carrier import Ax25, Carrier
from firmware_protocol.custom.frame_format import FrameFormat

# Past this the carrier is too slow for the recording, and it sets the pace.
_MOST_WAITING_BYTES = 2**16


class CarriedReplay:
    """Gives each frame with the time at which it leaves."""

    def __init__(self, carrier: Carrier, apids: Apids, wire: FrameFormat | None) -> None:
        # The other instruments' packets are in the recording already.
        self._multiplexer = multiplexer_for(replace(carrier, traffic=()), apids, wire)
        layout = carrier.layout
        self._joiner = BitJoiner(0 if isinstance(layout, Ax25) else layout.frame_bits)
        self._at_ns = 0

    def put(self, at_ns: int, packet: bytes) -> Iterator[tuple[int, bytes]]:
        multiplexer = self._multiplexer
        while multiplexer.next_ns <= at_ns or multiplexer.waiting_bytes > _MOST_WAITING_BYTES:
            yield from self._step()
        multiplexer.put(at_ns, packet)

    def finish(self) -> Iterator[tuple[int, bytes]]:
        while self._multiplexer.waiting_bytes:
            yield from self._step()
        if rest := self._joiner.rest():
            yield self._at_ns, rest

    def _step(self) -> Iterator[tuple[int, bytes]]:
        self._at_ns = int(self._multiplexer.next_ns)
        if frame := self._multiplexer.step():
            yield self._at_ns, self._joiner.join(frame.data)
