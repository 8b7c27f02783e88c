"""Puts packets into a carrier's frames, and tells when each frame has been sent."""

import math
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple, assert_never

from firmware_protocol.apids import Apids
from firmware_protocol.carriers.ax25 import AIR_OVERHEAD_BYTES, Ax25Writer
from firmware_protocol.carriers.carrier import Ax25, Carrier, Pcm, Tm
from firmware_protocol.carriers.frames import WrittenFrame
from firmware_protocol.carriers.pcm import PcmWriter
from firmware_protocol.carriers.tm import TmWriter, plain_packet
from firmware_protocol.framing import OVERHEAD_BYTES, native_framing
from firmware_protocol.packets import PRIMARY_HEADER_BYTES

_MOST_WRAPPED_BYTES = 2**16
# Random bits gain a zero after about one in 62. Real ones gain a few more.
_STUFFING = 1.02


class UserFormat(NamedTuple):
    """How native packets become the frames of a user's format."""

    translate: Callable[[bytes], list[bytes]]
    is_space_packets: bool


def sending_s(carrier: Carrier, packet_bytes: float) -> float:
    """How long a packet takes of a carrier that has nothing else to send."""
    match layout := carrier.layout:
        case Tm():
            bits = packet_bytes * layout.frame_bits / layout.data_bytes
        case Pcm():
            bits = (packet_bytes + OVERHEAD_BYTES) * layout.frame_bits / layout.data_bytes
        case Ax25():
            frames = math.ceil(packet_bytes / layout.information_bytes)
            bits = 8 * _STUFFING * (packet_bytes + frames * AIR_OVERHEAD_BYTES)
        case _:
            assert_never(layout)
    return bits / carrier.bits_per_s


def free_share(carrier: Carrier) -> float:
    """Of its time, what the other instruments leave."""
    return 1 - sum(each.rate_hz * sending_s(carrier, each.packet_bytes) for each in carrier.traffic)


class Multiplexer:
    """Times count from the start of the run. Call `step` until `next_ns` is later than a packet's
    time, and then `put` it."""

    def __init__(
        self, carrier: Carrier, apids: Apids, theirs: UserFormat | None, seed: int = 0
    ) -> None:
        self.carrier, self._theirs, self._random = carrier, theirs, Random(seed)
        self._framing = native_framing(not isinstance(carrier.layout, Pcm), apids)
        self._writer: TmWriter | PcmWriter | Ax25Writer
        match layout := carrier.layout:
            case Tm():
                self._writer = TmWriter(layout)
            case Pcm():
                self._writer = PcmWriter(layout)
            case Ax25():
                self._writer = Ax25Writer(layout)
            case _:
                assert_never(layout)
        self._wrapped = 0
        self._others_sent = [0] * len(carrier.traffic)
        self._since_ns = self._bits = 0  # the transmitter has sent so many bits since then
        self._on_air: WrittenFrame | None = None

    @property
    def waiting_bytes(self) -> int:
        return self._writer.backlog.size + (len(self._on_air.data) if self._on_air else 0)

    @property
    def next_ns(self) -> float:
        return min(self._frame_ns, self._next_other[0]) if self._others_sent else self._frame_ns

    @property
    def _frame_ns(self) -> float:
        """When the next frame's last bit has gone."""
        layout, bits = self.carrier.layout, self._on_air.air_bits if self._on_air else 0
        bits = bits if isinstance(layout, Ax25) else layout.frame_bits
        elapsed_ns = -(-(self._bits + bits) * 10**9 // self.carrier.bits_per_s)
        return self._since_ns + elapsed_ns if bits else math.inf

    @property
    def _next_other(self) -> tuple[int, int]:
        """When another instrument next has a packet, and which instrument."""
        pairs = enumerate(zip(self._others_sent, self.carrier.traffic, strict=True))
        return min((round((sent + 0.5) * 1e9 / each.rate_hz), i) for i, (sent, each) in pairs)

    def put(self, at_ns: int, packet: bytes, tag: Any = None) -> None:
        """`packet` is native. Its tag comes back with each frame that holds a part of it."""
        layout, theirs = self.carrier.layout, self._theirs
        units = theirs.translate(packet) if theirs else [self._framing.wrap(packet)]
        if theirs and isinstance(layout, Tm) and not theirs.is_space_packets:
            size = _MOST_WRAPPED_BYTES
            parts = [each[at : at + size] for each in units for at in range(0, len(each), size)]
            counts = range(self._wrapped, self._wrapped + len(parts))
            units = list(map(plain_packet, [layout.wrapper_apid] * len(parts), counts, parts))
            self._wrapped = counts.stop
        for each in units:
            self._enqueue(at_ns, each, tag)

    def step(self) -> WrittenFrame | None:
        """Do what is due at `next_ns`. None if that was only another instrument's packet."""
        if self._others_sent and (other := self._next_other)[0] < self._frame_ns:
            at_ns, index = other
            apid, size, _ = self.carrier.traffic[index]
            data = self._random.randbytes(size - PRIMARY_HEADER_BYTES)
            self._enqueue(at_ns, plain_packet(apid, self._others_sent[index], data), None)
            self._others_sent[index] += 1
            return None
        frame = self._on_air or self._writer.frame()
        self._bits += frame.air_bits
        self._on_air = self._writer.frame() if self._on_air and self._writer.backlog.size else None
        return frame

    def switch_on(self, at_ns: int) -> None:
        """The transmitter has been off, with nothing waiting, until then."""
        self._since_ns, self._bits = at_ns, 0
        self._others_sent = [
            max(math.ceil(at_ns * each.rate_hz / 1e9 - 0.5), sent)
            for each, sent in zip(self.carrier.traffic, self._others_sent, strict=True)
        ]

    def _enqueue(self, at_ns: int, unit: bytes, tag: Any) -> None:
        self._writer.backlog.put(unit, tag)
        if isinstance(self._writer, Ax25Writer) and not self._on_air:
            free_ns = self._since_ns + self._bits * 10**9 // self.carrier.bits_per_s
            self._since_ns, self._bits = max(at_ns, free_ns), 0
            self._on_air = self._writer.frame()
