"""From what arrives on a link to messages, each delivered once and every byte accounted for."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from emulator.receiver.health import Health, Notice
from emulator.receiver.sequence import Sequencer
from emulator.receiver.statistics import LinkStatistics
from firmware_protocol.decoder import Decoded, Skipped, decode
from firmware_protocol.deframer import Deframer, Found, Rejected
from firmware_protocol.framing import Framing
from firmware_protocol.telemetry import Message, Report, Sweeps


class Stream:
    """Turns one link's bytes into packets, and counts what it passes over."""

    def __init__(self, framing: Framing, statistics: LinkStatistics) -> None:
        self._deframer, self._statistics = Deframer(framing), statistics
        self._skipped_before = 0

    def feed(self, data: bytes) -> list[bytes]:
        return self._tally(self._deframer.feed(data))

    def pause(self) -> list[bytes]:
        """The stream has fallen silent: the packets that were held back."""
        return self._tally(self._deframer.pause())

    def finish(self) -> list[bytes]:
        """The stream has ended or broken off: the packets that were held back."""
        return self._tally(self._deframer.finish())

    def _tally(self, events: list[Found | Rejected]) -> list[bytes]:
        packets = [event.packet for event in events if isinstance(event, Found)]
        self._statistics.corrupt_frames += len(events) - len(packets)
        self._statistics.skipped_bytes += self._deframer.skipped_bytes - self._skipped_before
        self._skipped_before = self._deframer.skipped_bytes
        return packets


class Intake:
    """Turns the packets of any number of links into messages, without duplicates."""

    def __init__(self, most_sweeps: int | None = None) -> None:
        self.statistics = LinkStatistics()
        self.newer_version: str | None = None
        """Set once a packet from a later release has been skipped: what to tell the user."""
        self.health: dict[int, Health] = {}
        self.notices: deque[Notice] = deque(maxlen=1000)
        """The latest events and alarms, for whoever shows them to take."""
        self._sequencers: dict[int, Sequencer] = {}
        self._wanted = float("inf") if most_sweeps is None else most_sweeps

    @property
    def satisfied(self) -> bool:
        return self._wanted <= 0

    def interrupt(self) -> None:
        """What comes next may be from a sender that has started again."""
        for sequencer in self._sequencers.values():
            sequencer.interrupt()

    def accept(self, packets: Sequence[bytes]) -> Iterator[Message]:
        for item in decode(packets):
            if self.satisfied:
                return
            if isinstance(item, Skipped):
                self._skip(item)
            elif (message := self._admit(item)) is not None:
                yield message

    def _skip(self, skipped: Skipped) -> None:
        statistics = self.statistics
        statistics.corrupt_frames += skipped.kind == "corrupt"
        statistics.idle_packets += skipped.kind == "idle"
        statistics.unknown_packets += skipped.kind == "unknown"
        if skipped.kind == "newer":
            statistics.newer_version_packets += 1
            self.newer_version = skipped.reason

    def _admit(self, decoded: Decoded) -> Message | None:
        message = decoded.message
        if message.probe not in self._sequencers:
            self._sequencers[message.probe] = Sequencer(self.statistics.probes[message.probe])
            self.health[message.probe] = Health(self.statistics.probes[message.probe])
        sequencer = self._sequencers[message.probe]
        if isinstance(message, Sweeps):
            return self._admit_sweeps(message, sequencer)
        if isinstance(message, Report):
            name, boot = message.name, int(message.values.get("boot_count", 0))
        else:
            name, boot = "track", message.boot_count
        fresh = sequencer.admit_other(name, boot, int(decoded.sequence_counts[0]), message.time_ns)
        if not fresh:
            return None
        if isinstance(message, Report):
            self.notices += self.health[message.probe].take(message)
            return message
        kept = int(min(len(message), self._wanted))
        self._wanted -= kept
        self.statistics.probes[message.probe].track_samples += kept
        return replace(
            message, frequency_hz=message.frequency_hz[:kept], locked=message.locked[:kept]
        )

    def _admit_sweeps(self, sweeps: Sweeps, sequencer: Sequencer) -> Sweeps | None:
        stamps = (sweeps.boot_count.tolist(), sweeps.counter.tolist(), sweeps.time_ns.tolist())
        kept = []
        for row, stamp in enumerate(zip(*stamps, strict=True)):
            if not self.satisfied and sequencer.admit_sweep(*stamp):
                kept.append(row)
                self._wanted -= 1
        if len(kept) == len(sweeps):
            return sweeps
        return sweeps[np.array(kept)] if kept else None
