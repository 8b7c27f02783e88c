"""Takes the probe's packets out of a carrier's frames. It is fed as a `Deframer` is.

An event's offset counts the probe's own bytes, since several packets may share a frame.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, assert_never

from firmware_protocol import space_packet
from firmware_protocol.apids import Apids
from firmware_protocol.carriers import chapter10
from firmware_protocol.carriers.ax25 import Ax25Reader
from firmware_protocol.carriers.carrier import Ax25, Carrier, Pcm, Tm
from firmware_protocol.carriers.chapter10_reader import Chapter10Reader
from firmware_protocol.carriers.frames import FrameReader, ReadFrame
from firmware_protocol.carriers.pcm import PcmReader
from firmware_protocol.carriers.tm import TmReader
from firmware_protocol.deframer import Deframer, Found, Rejected
from firmware_protocol.framing import Framing, native_framing
from firmware_protocol.packets import PRIMARY_HEADER_BYTES

Events = list[Found | Rejected]
Layer = tuple[ReadFrame | None, Events]
"""A frame, and what became whole with it. None stands for the end of the stream."""


@dataclass
class CarrierCounts:
    carrier_frames: int = 0
    """All that were not corrupt."""
    lost_carrier_frames: int = 0
    """Missing by their count, whether they were corrupt or never came."""
    corrupt_carrier_frames: int = 0
    idle_carrier_frames: int = 0
    foreign_carrier_frames: int = 0
    repeated_carrier_frames: int = 0
    inverted_carrier_frames: int = 0
    carrier_resyncs: int = 0
    packets: int = 0
    """That came out of the frames whole, idle ones aside."""
    cut_packets: int = 0
    """Begun, and then broken off by a lost frame."""
    idle_packets: int = 0
    unknown_packets: int = 0

    def add(self, frame: ReadFrame) -> None:
        kind = frame.kind
        self.carrier_frames += kind != "corrupt"
        self.corrupt_carrier_frames += kind == "corrupt"
        self.idle_carrier_frames += kind == "idle"
        self.foreign_carrier_frames += kind == "foreign"
        self.repeated_carrier_frames += kind == "repeated"
        self.lost_carrier_frames += frame.lost
        self.inverted_carrier_frames += frame.inverted
        self.carrier_resyncs += frame.resynced
        self.cut_packets += frame.cut_packets
        self.idle_packets += frame.idle_packets


class UserFraming(NamedTuple):
    framing: Framing
    is_space_packets: bool


class Demultiplexer:
    def __init__(
        self,
        carrier: Carrier,
        apids: Apids,
        theirs: UserFraming | None,
        counts: CarrierCounts,
        *,
        is_chapter10: bool = False,
    ) -> None:
        """A Chapter 10 file is also known by how it begins."""
        self._layout, self._apids, self._theirs, self._counts = (
            carrier.layout,
            apids,
            theirs,
            counts,
        )
        native = native_framing(not isinstance(carrier.layout, Pcm), apids)
        self._deframer = Deframer(theirs.framing if theirs else native)
        self._head: bytes | None = None
        """The first bytes of a stream that may yet prove to be a Chapter 10 file."""
        self._reader: FrameReader
        match layout := carrier.layout:
            case Tm():
                self._reader = TmReader(layout)
            case Ax25():
                self._reader = Ax25Reader(layout, None if theirs else native)
            case Pcm():
                self._reader = Chapter10Reader(layout) if is_chapter10 else PcmReader(layout)
                self._head = None if is_chapter10 else b""
            case _:
                assert_never(layout)
        self._fed_bytes = self._frames_end = self._between_bytes = self._packet_offset = 0

    @property
    def skipped_bytes(self) -> int:
        """Of the link, that were part of no good frame."""
        reader = self._reader
        return reader.skipped_bytes if isinstance(reader, Chapter10Reader) else self._between_bytes

    @property
    def is_chapter10(self) -> bool:
        return isinstance(self._reader, Chapter10Reader)

    def feed(self, data: bytes) -> Events:
        return self._unpack(self._frames(data))

    def pause(self) -> Events:
        return self._unpack(self._reader.flush(final=False)) + self._tally(self._deframer.pause())

    def finish(self) -> Events:
        return [event for _, events in self.layers(None) for event in events]

    def layers(self, data: bytes | None) -> Iterator[Layer]:
        """As `feed`, or with None as `finish`, but frame by frame."""
        frames = self._frames(data or b"", final=data is None)
        yield from ((each, self._unpack([each])) for each in frames)
        if data is None:
            self._pass_over(self._fed_bytes)
            yield None, self._tally(self._deframer.finish())

    def _frames(self, data: bytes, final: bool = False) -> list[ReadFrame]:
        self._fed_bytes += len(data)
        if self._head is not None and isinstance(self._layout, Pcm):
            data, self._head = self._head + data, None
            if chapter10.begins_packet(data):
                self._reader = Chapter10Reader(self._layout)
            elif len(data) < chapter10.HEADER_BYTES and not (final and data):
                data, self._head = b"", data
        return self._reader.feed(data) + (self._reader.flush(final=True) if final else [])

    def _pass_over(self, end: int) -> None:
        self._between_bytes += max(end - self._frames_end, 0)
        self._frames_end = max(end, self._frames_end)

    def _unpack(self, frames: list[ReadFrame]) -> Events:
        events: Events = []
        parts: list[bytes] = []
        for frame in frames:
            self._counts.add(frame)
            if frame.kind != "corrupt":
                if frame.offset > self._frames_end:
                    self._pass_over(frame.offset)
                self._frames_end = frame.offset + frame.size
            if frame.after_gap:
                events += self._packets_in(parts)
                rest, parts = self._deframer.finish(), []
                whole: Events = [each for each in rest if isinstance(each, Found)]
                self._counts.cut_packets += len(whole) < len(rest)
                events += whole
            parts += frame.parts
        return self._tally(events + self._packets_in(parts))

    def _packets_in(self, parts: list[bytes]) -> Events:
        layout, theirs = self._layout, self._theirs
        if not isinstance(layout, Tm):
            return self._deframer.feed(b"".join(parts)) if parts else []
        if theirs is None:
            events: Events = []
            for each in parts:
                events.append(Found(self._packet_offset, self._apids.inward(each), len(each)))
                self._packet_offset += len(each)
            return events
        if theirs.is_space_packets:
            ours = [each for each in parts if theirs.framing.start.match(each)]
        else:
            wrappers = (each for each in parts if space_packet.apid(each) == layout.wrapper_apid)
            ours = [each[PRIMARY_HEADER_BYTES:] for each in wrappers]
        self._counts.unknown_packets += len(parts) - len(ours)
        return self._deframer.feed(b"".join(ours))

    def _tally(self, events: Events) -> Events:
        self._counts.packets += sum(isinstance(each, Found) for each in events)
        return events
