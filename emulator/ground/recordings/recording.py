"""The one place where a recording is read: as messages, or packet by packet."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain, groupby
from operator import attrgetter
from typing import TYPE_CHECKING

from emulator.ground.receiver.intake import Intake
from emulator.ground.recordings.pieces import Piece, PieceCutter
from emulator.ground.station.carried import CarrierAdvice, deframing
from emulator.ground.station.summaries import nothing_decoded
from emulator.links.address import parse_address
from emulator.links.inbox import Inbox
from emulator.links.interface import POLL_S, Signal
from emulator.links.opening import framing_of, open_source
from emulator.support.errors import InputError, RunError, reason
from firmware_protocol.apids import USUAL_APIDS, Apids
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.framings import framing_for
from firmware_protocol.custom.reader import Impossible, Reader
from firmware_protocol.deframer import Deframer, Found, Rejected
from firmware_protocol.telemetry import Message

if TYPE_CHECKING:
    from firmware_protocol.carriers.carrier import Carrier
    from firmware_protocol.carriers.demultiplexer import Demultiplexer

Progress = Callable[[float], None]
"""Is told how many bytes have been read."""

# Little enough that reading it delays no packet of a replay.
_SIP_BYTES = 2**12


class Recording:
    """A file, or `-` for standard input. Only `packets_between` can read it twice."""

    def __init__(
        self,
        name: str,
        wire: FrameFormat | None = None,
        apids: Apids = USUAL_APIDS,
        carrier: "Carrier | None" = None,
    ) -> None:
        self.address = replace(parse_address(name), apids=apids, carrier=carrier)
        if self.address.is_live:
            raise InputError(
                f"{name}: is a live link, not a recording. Record it first, with "
                f"`ionoprobe receive {name} --record FILE`"
            )
        self.name, self.path = name, self.address.path
        self.wire, self._source = wire, open_source(self.address)
        self._intake = Intake()
        self.size = self.path.stat().st_size if self.path and self.path.is_file() else None
        self.statistics = self._intake.statistics
        self._deframer = self._new_deframer()
        self._advice = CarrierAdvice(self.address, self.statistics)

    def messages(self, progress: Progress) -> Iterator[Message]:
        """What `receive` would deliver, in the same order. `statistics` keeps step with it."""
        for events in map(self._translator(), self._events(progress)):
            for good, run in groupby(events, lambda event: isinstance(event, Found)):
                if good:
                    yield from self._intake.accept([e.packet for e in run if isinstance(e, Found)])
                else:
                    self.statistics.corrupt_frames += sum(1 for _ in run)
        if not self.statistics.probes:
            raise self.not_ours()
        self.warn_of_a_carrier()

    def warn_of_a_carrier(self) -> None:
        """Once it has been read, and some of it has decoded."""
        self._advice.warn(some_decoded=True)

    def pieces(self, progress: Progress) -> Iterator[list[Piece]]:
        """Every byte, in the order of the file."""
        cutter, reader = PieceCutter(self.wire, self.address.apids), self._deframer
        if isinstance(reader, Deframer):
            yield from map(cutter.of_events, self._events(progress))
        else:
            for data in chain(self._counted_chunks(progress), [None]):
                layers = list(reader.layers(data))
                yield cutter.of_layers(layers, has_headers=reader.is_chapter10)
            self.statistics.skipped_bytes = reader.skipped_bytes
            if reader.is_chapter10:
                return
        yield cutter.passed_over(self.statistics.received_bytes)

    def packets(self, progress: Progress) -> Iterator[list[Found]]:
        """The good frames, undecoded. While a pipe is silent, an empty list comes now and then."""
        for events in map(self._translator(), self._events(progress)):
            found = [each for each in events if isinstance(each, Found)]
            self.statistics.corrupt_frames += len(events) - len(found)
            yield found

    def packets_between(self, first: int, last: int) -> Iterator[list[Found]]:
        """Read a file again, from the frame at one offset to the frame at another."""
        if self.wire or self.address.carrier:
            return self._translated_between(first, last)
        return self._read_between(first, last)

    def _translated_between(self, first: int, last: int) -> Iterator[list[Found]]:
        """From the top, since a sweep's counter and time depend on all that came before."""
        again = Recording(self.name, self.wire, self.address.apids, self.address.carrier)
        for found in again.packets(lambda _: None):
            wanted = (each for each in found if first <= each.offset <= last)
            yield [each._replace(offset=each.offset - first) for each in wanted]
            if found and found[-1].offset >= last:
                return
        raise self._cut_short()

    def _read_between(self, first: int, last: int) -> Iterator[list[Found]]:
        deframer, data = self._new_deframer(), b"more"
        try:
            with open(self.name, "rb") as file:
                file.seek(first)
                while data:
                    data = file.read(_SIP_BYTES)
                    events = deframer.feed(data) if data else deframer.finish()
                    found = [each for each in events if isinstance(each, Found)]
                    yield [each for each in found if first + each.offset <= last]
                    if found and first + found[-1].offset >= last:
                        return
        except OSError as error:
            raise RunError(f"{self.name}: cannot read: {reason(error)}") from error
        raise self._cut_short()

    def _cut_short(self) -> RunError:
        return RunError(f"{self.name}: it has been cut short since it was first read")

    def not_ours(self) -> InputError:
        """What to raise for a recording in which nothing decodes."""
        cause = nothing_decoded(self._intake, self.wire, self.address, self._advice)
        return InputError(f"{self.name}: {cause}")

    def _new_deframer(self) -> "Deframer | Demultiplexer":
        framing = framing_for(self.wire) if self.wire else framing_of(self.address)
        return deframing(self.address, self.wire, self.statistics)(framing)

    def _translator(self) -> Callable[[list[Found | Rejected]], list[Found | Rejected]]:
        """From a user's frames to native packets, each at the last frame that it was made of."""
        reader = Reader(self.wire) if self.wire else None

        def translate(events: list[Found | Rejected]) -> list[Found | Rejected]:
            if reader is None:
                return events
            found = [each for each in events if isinstance(each, Found)]
            translated: list[Found | Rejected] = [
                each for each in events if isinstance(each, Rejected)
            ]
            for index, packet in reader.read([each.packet for each in found]):
                frame = found[index]
                if isinstance(packet, Impossible):
                    translated.append(Rejected(frame.offset, packet.reason))
                else:
                    translated.append(frame._replace(packet=packet))
            return sorted(translated, key=attrgetter("offset"))

        return translate

    def _events(self, progress: Progress) -> Iterator[list[Found | Rejected]]:
        yield from map(self._deframer.feed, self._counted_chunks(progress))
        yield self._deframer.finish()
        self.statistics.skipped_bytes = self._deframer.skipped_bytes

    def _counted_chunks(self, progress: Progress) -> Iterator[bytes]:
        for data in self._chunks():
            self.statistics.received_bytes += len(data)
            self._advice.add(data)
            yield data
            progress(self.statistics.received_bytes)

    def _chunks(self) -> Iterator[bytes]:
        if self.size is not None:  # reading ahead would only cost memory
            with closing(self._source):
                while not isinstance(chunks := self._source.read(), Signal):
                    yield b"".join(chunks)
            return
        # A pipe may fall silent for any time, so a thread does the waiting.
        with closing(Inbox([self._source])) as inbox:
            while True:
                arrivals = inbox.take(POLL_S)
                if not arrivals:
                    yield b""
                for arrival in arrivals:
                    if isinstance(arrival.what, Exception):
                        raise arrival.what
                    if isinstance(arrival.what, Signal):
                        return
                    yield b"".join(arrival.what)
