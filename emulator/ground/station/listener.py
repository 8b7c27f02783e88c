"""The receiving side of a run: from links to messages."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from emulator.ground.receiver.intake import Intake, Stream
from emulator.ground.receiver.translation import TranslatedStream
from emulator.ground.station.arrival_jitter import ArrivalJitter
from emulator.ground.station.carried import CarrierAdvice, deframing
from emulator.links.address import Address, file_address
from emulator.links.carrying import chapter10_writer, is_chapter10
from emulator.links.inbox import Arrival, Inbox
from emulator.links.interface import POLL_S, QUIET_S, VANISHED_S, Closable, Signal, Source
from emulator.links.opening import framing_of, open_source
from emulator.support.diagnostics import log
from emulator.support.errors import InputError
from emulator.support.files import OutputFile
from firmware_protocol import space_packet
from firmware_protocol.apids import USUAL_APIDS
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.framings import framing_for
from firmware_protocol.telemetry import Message


@dataclass
class Link:
    address: Address
    source: Source
    stream: Stream
    jitter: ArrivalJitter
    advice: CarrierAdvice
    connected: bool = False
    ended: bool = False
    corrupt_frames: int = 0
    """Whole only where there are other links."""
    heard_at_s: float | None = None
    """When bytes last came; None again once the silence since has been dealt with."""
    spoke_at_s: float | None = None
    """Likewise, until a long silence has been remarked on."""
    probes: dict[int, float] = field(default_factory=dict)
    """When each probe was last heard on it. Kept only where there are other links."""


def _probes_in(packets: list[bytes]) -> set[int]:
    at = space_packet.PROBE_AT
    ours = (each for each in packets if len(each) > at and space_packet.table(each))
    return {each[at] for each in ours if not space_packet.crc16(each)}


class Listener(Closable):
    def __init__(
        self,
        addresses: Sequence[Address],
        *,
        most_sweeps: int | None = None,
        record: Path | None = None,
        wire: FrameFormat | None = None,
        tap: Callable[[Sequence[bytes]], None] = lambda _: None,
    ) -> None:
        """`tap` is given the packets of every good frame, in the native format, as they come."""
        self.intake = Intake(most_sweeps)
        self.statistics = self.intake.statistics
        self._tap, self.wire = tap, wire
        self._packet_at_s = time.monotonic()
        self.waiting_since_s = math.inf
        """When the oldest live data of the last poll arrived. A recording can wait for ever."""
        self.links: list[Link] = []
        carrier = addresses[0].carrier if len(addresses) == 1 else None
        if len(addresses) > 1 and is_chapter10(record):
            raise InputError(f"{record}: a Chapter 10 file takes one link; record each by itself")
        self._chapter10 = chapter10_writer(record, carrier)
        with ExitStack() as opened:
            for address in addresses:
                through = deframing(address, wire, self.statistics)
                stream = (
                    TranslatedStream(wire, self.statistics, through)
                    if wire
                    else Stream(framing_of(address), self.statistics, through)
                )
                jitter, advice = (
                    ArrivalJitter(self.statistics),
                    CarrierAdvice(address, self.statistics),
                )
                self.links.append(Link(address, open_source(address), stream, jitter, advice))
                opened.callback(self.links[-1].source.close)
            self._recording = OutputFile(record) if record else None
            opened.pop_all()
        apids = addresses[0].apids if addresses else USUAL_APIDS
        self._record_framing = framing_of(replace(file_address(str(record)), apids=apids))
        # One stream is recorded as it came, damage and all. Anything else is framed afresh.
        self._record_raw = len(addresses) == 1 and (
            bool(wire)
            or (not addresses[0].is_datagrams and framing_of(addresses[0]) is self._record_framing)
        )
        if carrier:
            self._record_raw = bool(wire) or not file_address(str(record)).is_bare
        elif record and addresses[0].carrier:
            log.info(f"{record}: several links are recorded as one stream, without their carrier")
        self._inbox = Inbox([link.source for link in self.links])

    def close(self) -> None:
        self._inbox.close()
        if self._recording:
            with self._recording:
                self._recording.write(self._chapter10.finish() if self._chapter10 else b"")

    @property
    def finished(self) -> bool:
        return self.intake.satisfied or all(link.ended for link in self.links)

    @property
    def idle_s(self) -> float:
        """Since the last good packet, or else since the start."""
        return time.monotonic() - self._packet_at_s

    def poll(self, wait_s: float = POLL_S) -> list[Message]:
        messages: list[Message] = []
        packets: list[bytes] = []
        arrivals = self._inbox.take(wait_s)
        live = (each.at_s for each in arrivals if self.links[each.link].address.is_live)
        self.waiting_since_s = min(live, default=math.inf)
        for arrival in arrivals:
            corrupt = self.statistics.corrupt_frames
            unpacked, link = self._unpack(arrival), self.links[arrival.link]
            link.corrupt_frames += self.statistics.corrupt_frames - corrupt
            packets += unpacked
            if len(self.links) > 1:
                link.probes |= dict.fromkeys(_probes_in(unpacked), arrival.at_s)
                # A damaged datagram is found out only later, when its link is no longer known.
                link.corrupt_frames += sum(bool(space_packet.crc16(each)) for each in unpacked)
            if link.address.is_live and any(map(space_packet.is_measurement, unpacked)):
                link.jitter.add(arrival.at_s)
            if isinstance(arrival.what, Signal):
                messages += self._accept(packets)
                packets = []
                self.intake.interrupt()
        messages += self._accept(packets)
        for link in self.links:
            if not arrivals and link.heard_at_s and time.monotonic() - link.heard_at_s > QUIET_S:
                link.heard_at_s = None
                messages += self._accept(link.stream.pause())
                self.intake.interrupt()
            # A serial line and UDP have no connection to lose, and a peer may only have hung.
            silent_s = time.monotonic() - (link.spoke_at_s or math.inf)
            if not arrivals and link.connected and silent_s > VANISHED_S:
                link.spoke_at_s = None
                log.info(f"{link.address}: nothing has come for {VANISHED_S} s")
        return messages

    def flush(self) -> list[Message]:
        """At the end: the good frames that were waiting behind one cut short."""
        messages = self._accept([packet for link in self.links for packet in link.stream.pause()])
        for link in self.links if self.statistics.probes else ():
            link.advice.warn(some_decoded=True)
        return messages

    def _unpack(self, arrival: Arrival) -> list[bytes]:
        link, what = self.links[arrival.link], arrival.what
        if isinstance(what, Exception):
            raise what
        if isinstance(what, Signal):
            link.connected, link.ended = what is Signal.CONNECTED, what is Signal.ENDED
            if what is Signal.CONNECTED:
                log.info(f"{link.address}: connected")
            elif what is Signal.DISCONNECTED:
                self.statistics.disconnects += 1
                log.info(f"{link.address}: disconnected; waiting for it to come back")
            link.spoke_at_s = None
            return link.stream.finish()
        link.heard_at_s = link.spoke_at_s = arrival.at_s
        self.statistics.received_bytes += sum(map(len, what))
        link.advice.add(data := b"".join(what))
        if link.address.is_datagrams and not (self.wire or link.address.carrier):
            return [packet for each in what for packet in self._packets_in(each, link)]
        if self._recording and self._record_raw:
            self._recording.write(self._as_recorded(data, arrival))
        if isinstance(link.stream, TranslatedStream):
            link.stream.reach(arrival.at_s)
        return link.stream.feed(data)

    def _as_recorded(self, data: bytes, arrival: Arrival) -> bytes:
        if self._chapter10 is None:
            return data
        from firmware_protocol.carriers.chapter10 import begins_packet

        if self.statistics.received_bytes == len(data) and begins_packet(data):
            self._chapter10 = None  # it is such a file already
            return data
        if not self.links[arrival.link].address.is_live:
            return self._chapter10.continue_with(data, time.time_ns())
        waited_ns = round(1e9 * (time.monotonic() - arrival.at_s))
        return self._chapter10.write(data, time.time_ns() - waited_ns)

    def _packets_in(self, datagram: bytes, link: Link) -> list[bytes]:
        """One packet or several. A datagram that holds none is one corrupt frame."""
        if space_packet.is_whole(datagram):
            return [link.address.apids.inward(datagram)]
        corrupt = self.statistics.corrupt_frames
        packets = link.stream.feed(datagram) + link.stream.finish()
        if not packets:
            self.statistics.corrupt_frames = corrupt + 1
        return packets

    def _accept(self, packets: list[bytes]) -> list[Message]:
        if not packets:
            return []
        self._tap(packets)
        if self._recording and not self._record_raw:
            framing, theirs = self._record_framing, packets
            if self.wire:
                framing = framing_for(self.wire)
                theirs = [each for packet in packets for each in getattr(packet, "originals", ())]
            self._recording.write(b"".join(map(framing.wrap, theirs)))
        warned = self.intake.newer_version
        messages = list(self.intake.accept(packets))
        if self.intake.newer_version and not warned:
            log.info(f"skipping packets: {self.intake.newer_version}")
        if messages:
            self._packet_at_s = time.monotonic()
        return messages
