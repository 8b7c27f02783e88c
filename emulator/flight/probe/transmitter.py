"""The vehicle's transmitter. It takes packets, and gives the carrier's frames in their place.

The recorder has already held the packets to the carrier's rate. Out of contact it is off.
"""

import math
from collections import deque
from collections.abc import Iterator
from itertools import count

from emulator.flight.environment.contacts import ALWAYS, Contacts
from emulator.flight.environment.randomness import stream
from emulator.flight.probe.channel import Slip, with_bit_errors
from emulator.flight.probe.faults import FaultNote
from emulator.flight.probe.outgoing import Outgoing
from firmware_protocol.carriers.bit_joiner import BitJoiner
from firmware_protocol.carriers.carrier import Ax25
from firmware_protocol.carriers.multiplexer import Multiplexer

# What a packet costs is known only roughly if it is stuffed, so a full link can fall behind.
MOST_WAITING_BYTES = 2**20
_MOST_AT_ONCE = 4096


class Transmitter:
    def __init__(
        self,
        multiplexer: Multiplexer,
        contacts: Contacts | None,
        seed: int,
        epoch_ns: int,
        end_ns: float,
    ) -> None:
        """After `end_ns` it sends only what is still waiting."""
        self._multiplexer, self._contacts = multiplexer, contacts or ALWAYS
        self._epoch_ns, self._end_ns, self._random = epoch_ns, end_ns, stream(seed, "horizon")
        self._items: deque[Outgoing] = deque()
        self._order = count()
        self._on_again_ns: float | None = None
        """While it is off."""
        layout = multiplexer.carrier.layout
        self._joiner = None if isinstance(layout, Ax25) else BitJoiner(layout.frame_bits)

    @property
    def next_ns(self) -> float:
        return min(self._own_ns, self._items[0].leaves_ns) if self._items else self._own_ns

    @property
    def _own_ns(self) -> float:
        next_ns = self._multiplexer.next_ns if self._on_again_ns is None else self._on_again_ns
        is_wanted = next_ns <= self._end_ns or self._items or self._multiplexer.waiting_bytes
        return next_ns if is_wanted else math.inf

    def put(self, item: Outgoing) -> None:
        self._items.append(item)

    def take(self, now_ns: float) -> Iterator[Outgoing]:
        """A bounded part of what has left by then. A packet's truths leave as it is handed over."""
        for _ in range(_MOST_AT_ONCE):
            own_ns = self._own_ns
            if self._items and self._items[0].leaves_ns < own_ns:
                if self._items[0].leaves_ns > now_ns:
                    return
                yield self._hand_over(self._items.popleft())
            elif own_ns > now_ns or math.isinf(own_ns):
                return
            elif frame := self._act(int(own_ns)):
                yield frame

    def as_bytes(self, sent: list[Outgoing], *, last: bool) -> list[Outgoing]:
        """Frames that have been through the link's faults, joined bit to bit."""
        joiner = self._joiner
        if joiner is None:
            return sent
        for index, item in enumerate(sent):
            if frame := item.packet:
                slip = None
                for harm in item.damage:
                    if isinstance(harm, Slip):
                        slip = harm.place
                    else:
                        frame = harm(frame)
                sent[index] = item._replace(packet=joiner.join(frame, slip), damage=())
        if last and sent and (rest := joiner.rest()):
            sent[-1] = sent[-1]._replace(packet=sent[-1].packet + rest)
        return sent

    def _hand_over(self, item: Outgoing) -> Outgoing:
        if not item.packet:
            return item
        if self._on_again_ns is not None:
            self._switch_on(item.leaves_ns)
        if self._multiplexer.waiting_bytes > MOST_WAITING_BYTES:
            note = FaultNote.of_packet(self._time(item), "overflow", item.packet, item.truths)
            item = item._replace(notes=(*item.notes, note))
        else:
            self._multiplexer.put(item.leaves_ns, item.packet, item)
        return item._replace(packet=b"")

    def _switch_on(self, at_ns: int) -> None:
        self._on_again_ns = None
        self._multiplexer.switch_on(at_ns)

    def _act(self, at_ns: int) -> Outgoing | None:
        is_open = self._contacts.is_open(at_ns)
        if self._on_again_ns is not None:
            self._switch_on(at_ns)
        elif not is_open and not self._multiplexer.waiting_bytes:
            self._on_again_ns = self._contacts.opens_ns(at_ns)
        elif frame := self._multiplexer.step():
            item = Outgoing(at_ns, at_ns, next(self._order), frame.data, carried=frame.carried)
            rate = self._contacts.bit_error_rate(at_ns) if is_open else 0
            hit = with_bit_errors(item, rate, self._random)
            return hit._replace(notes=item.struck(self._time(item), "horizon")) if hit else item
        return None

    def _time(self, item: Outgoing) -> float:
        return (self._epoch_ns + item.leaves_ns) / 1e9
