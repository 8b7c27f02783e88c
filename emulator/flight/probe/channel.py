"""The faults of the link, between the probe and the ports. Every link suffers the same ones."""

import math
from collections import deque
from dataclasses import dataclass
from functools import partial
from typing import assert_never, cast

from numpy.random import Generator

from emulator.flight.probe.faults import ActiveFault, Faults
from emulator.flight.probe.outgoing import Damage, Outgoing
from emulator.profile.faults import LINK_FAULTS, LinkFault
from firmware_protocol.carriers.bit_joiner import BitJoiner

_KIND_BYTES = 2  # of the header: the APID


@dataclass(frozen=True)
class Slip:
    """Damage that loses or doubles one bit. In a stream of bytes it ends with the frame."""

    place: float

    def __call__(self, frame: bytes) -> bytes:
        joiner = BitJoiner(0)
        return joiner.join(frame, self.place) + joiner.rest()


class Channel:
    def __init__(self, faults: Faults, epoch_ns: int) -> None:
        self._faults, self._epoch_ns = faults, epoch_ns
        self._queue: deque[Outgoing] = deque()
        self._held: Outgoing | None = None

    @property
    def next_ns(self) -> float:
        return self._queue[0].leaves_ns if self._queue else math.inf

    def put(self, item: Outgoing) -> None:
        active_faults = self._faults.on_link(item.leaves_ns) if item.packet else []
        active_faults = [each for each in active_faults if not each.fault.only or item.is_answer]
        if (
            not active_faults
            and not self._held
            and (not self._queue or self._queue[-1].leaves_ns <= item.leaves_ns)
        ):
            self._queue.append(item)
            return
        before: list[Outgoing] = []
        after: list[Outgoing] = []
        time = (self._epoch_ns + item.leaves_ns) / 1e9
        for active in active_faults:
            if item.packet and (hit := self._strike(active, item, before, after)):
                item = hit._replace(notes=(*hit.notes, *item.struck(time, active.fault.kind)))
        # A packet that was held back goes after the next of its kind, or with the fault's end.
        held = self._held
        if held and held.order != item.order:
            overtaken = item.packet[:_KIND_BYTES] == held.packet[:_KIND_BYTES]
            if overtaken or item.leaves_ns > held.leaves_ns + 2 * 10**9:
                after.append(held)
                self._held = None
        leaves_ns = item.leaves_ns + sum(map(_delay_ns, active_faults))
        leaves_ns = max(leaves_ns, self._queue[-1].leaves_ns) if self._queue else leaves_ns
        for each in (*before, item, *after):
            self._queue.append(
                each if each.leaves_ns == leaves_ns else each._replace(leaves_ns=leaves_ns)
            )

    def take(self, now_ns: float, *, last: bool) -> list[Outgoing]:
        """What has got through by now. If nothing more is to come, nothing is held back."""
        if last and self._held:
            self._queue.append(self._held)
            self._held = None
        taken = []
        while self._queue and self._queue[0].leaves_ns <= now_ns:
            taken.append(self._queue.popleft())
        return taken

    def _strike(
        self, active: ActiveFault, item: Outgoing, before: list[Outgoing], after: list[Outgoing]
    ) -> Outgoing | None:
        """The item as this fault leaves it, or None if it is spared."""
        fault, random, bare = active.fault, active.random, item._replace(truths=(), notes=())

        def damaged(damage: Damage) -> Outgoing:
            return item._replace(damage=(*item.damage, damage))

        kind = cast(LinkFault, fault.kind)
        if "probability" in LINK_FAULTS[kind] and random.random() >= fault.probability:
            return None
        match kind:
            case "bit_errors":
                return with_bit_errors(item, fault.rate, random)
            case "delay":
                return None
            case "lost_frames" | "silence" | "disconnect":
                pass
            case "bursts":
                noise = random.integers(1, 256, fault.bytes).tolist()
                return damaged(partial(_burst, random.random(), noise))
            case "cut_frames":
                return damaged(partial(_cut, random.random()))
            case "slipped_bits":
                return damaged(Slip(random.uniform(-1, 1)))
            case "inverted_polarity":
                return damaged(_inverted)
            case "repeated_frames":
                after.append(bare)
                return item
            case "garbage":
                before.append(bare._replace(damage=(partial(_instead, random.bytes(fault.bytes)),)))
                return item
            case "reordered_frames":
                if self._held or not (item.truths or item.carried):
                    return None
                self._held = bare
            case _:
                assert_never(kind)
        return item._replace(packet=b"")


def with_bit_errors(item: Outgoing, rate: float, random: Generator) -> Outgoing | None:
    """None if no bit is hit."""
    flips = random.binomial(8 * item.size, rate) if rate else 0
    if not flips:
        return None
    return item._replace(damage=(*item.damage, partial(_flip, random.random(flips).tolist())))


def _delay_ns(active: ActiveFault) -> int:
    fault = active.fault
    jitter_s = fault.jitter_s * active.random.random() if fault.jitter_s else 0
    return round(1e9 * (fault.delay_s + jitter_s))


def _flip(places: list[float], frame: bytes) -> bytes:
    damaged = bytearray(frame)
    for bit in {int(each * 8 * len(frame)) for each in places}:
        damaged[bit // 8] ^= 0x80 >> bit % 8
    return bytes(damaged)


def _burst(place: float, noise: list[int], frame: bytes) -> bytes:
    first = int(place * len(frame))
    hit = bytes(byte ^ mask for byte, mask in zip(frame[first:], noise, strict=False))
    return frame[:first] + hit + frame[first + len(hit) :]


def _cut(place: float, frame: bytes) -> bytes:
    return frame[: max(int(place * len(frame)), 1)]


def _inverted(frame: bytes) -> bytes:
    return frame.translate(bytes(range(255, -1, -1)))


def _instead(garbage: bytes, _: bytes) -> bytes:
    return garbage
