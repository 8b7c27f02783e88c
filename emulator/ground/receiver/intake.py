"""From what arrives on a link to messages, each delivered once and every byte accounted for."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from emulator.ground.receiver.health import Health, Notice
from emulator.ground.receiver.sequence import Sequencer
from emulator.ground.receiver.statistics import LinkStatistics, ProbeCounts
from emulator.ground.receiver.storage import Storage
from firmware_protocol.custom.reader import Reported
from firmware_protocol.decoder import Decoded, Skipped, decode
from firmware_protocol.deframer import Deframer, Found, Rejected
from firmware_protocol.framing import Framing
from firmware_protocol.packets import MODES
from firmware_protocol.telemetry import Message, Playback, Report, Sweeps, Track

if TYPE_CHECKING:
    from firmware_protocol.carriers.demultiplexer import Demultiplexer

Deframing = Callable[[Framing], "Deframer | Demultiplexer"]


class Stream:
    """Turns one link's bytes into packets, and counts what it passes over."""

    def __init__(
        self, framing: Framing, statistics: LinkStatistics, deframing: Deframing = Deframer
    ) -> None:
        self._deframer, self._statistics = deframing(framing), statistics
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


class _Probe:
    def __init__(self, counts: ProbeCounts) -> None:
        self.counts, self.sequencer = counts, Sequencer(counts)
        self.health, self.storage = Health(counts), Storage(counts)


class Intake:
    """Turns the packets of any number of links into messages, without duplicates.

    What a recorder plays back comes out unwrapped, and marked as played back.
    """

    def __init__(self, most_records: int | None = None) -> None:
        """It stops after that many sweeps and track samples."""
        self.statistics = LinkStatistics()
        self.newer_version: str | None = None
        """Set once a packet from a later release has been skipped: what to tell the user."""
        self.notices: deque[Notice] = deque(maxlen=1000)
        """The latest events and alarms, for whoever shows them to take."""
        self._probes: dict[int, _Probe] = {}
        self._wanted = float("inf") if most_records is None else most_records

    @property
    def satisfied(self) -> bool:
        return self._wanted <= 0

    def interrupt(self) -> None:
        """What comes next may be from a sender that has started again."""
        for probe in self._probes.values():
            probe.sequencer.interrupt()

    def accept(self, packets: Sequence[bytes]) -> Iterator[Message]:
        for kind, run in groupby(packets, type):
            if kind is not Reported:
                yield from self._decoded(list(run))
            elif not self.satisfied:
                yield from self._described([each for each in run if isinstance(each, Reported)])

    def _described(self, packets: list[Reported]) -> Iterator[Message]:
        """The messages of a user's format that have no native form."""
        for report in (each.report for each in packets):
            if report is None:
                self.statistics.unknown_packets += 1
                continue
            probe = self._probe(report.probe)
            if report.layout.role != "sweep":
                probe.counts.other_packets += 1
                self.notices += probe.health.take(report)
            yield report

    def _probe(self, number: int) -> _Probe:
        if number not in self._probes:
            self._probes[number] = _Probe(self.statistics.probes[number])
        return self._probes[number]

    def _decoded(self, packets: Sequence[bytes]) -> Iterator[Message]:
        for item in decode(packets):
            if self.satisfied:
                return
            if isinstance(item, Skipped):
                self._skip(item)
            elif (message := self._admit(item)) is not None:
                yield self._limit(message)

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
        probe = self._probe(message.probe)
        if isinstance(message, Sweeps):
            return self._admit_sweeps(message, probe)
        if isinstance(message, Track):
            name, boot = "track", message.boot_count
        else:
            name = message.name if isinstance(message, Report) else "playback"
            boot = int(message.values.get("boot_count", 0))
        count, lost = int(decoded.sequence_counts[0]), probe.counts.lost_other_packets
        if not probe.sequencer.admit_other(name, boot, count, message.time_ns):
            return None
        if isinstance(message, Playback):
            probe.counts.lost_other_packets = lost  # the recorder's status will say what they held
            return self._unwrap(message, probe)
        if name == "recorder" and isinstance(message, Report):
            probe.storage.status(message.values, missed=probe.counts.lost_other_packets > lost)
        else:
            probe.storage.others.gap(probe.counts.lost_other_packets - lost, settles=False)
        if isinstance(message, Report):
            self.notices += probe.health.take(message)
            if name == "housekeeping" and not probe.storage.sweeps_queued:
                self._expect_sweeps(message, probe)
        return message

    def _expect_sweeps(self, housekeeping: Report, probe: _Probe) -> None:
        values, lost = housekeeping.values, probe.counts.lost_sweeps
        # The last that was begun may still be in progress, and may yet be abandoned.
        sweeping = MODES.get(int(values["mode"])) not in ("standby", "track")
        probe.sequencer.expect_sweeps(
            int(values["boot_count"]), int(values["sweeps_begun"]) - sweeping
        )
        probe.storage.sweeps.gap(probe.counts.lost_sweeps - lost, settles=False)

    def _admit_sweeps(self, sweeps: Sweeps, probe: _Probe) -> Sweeps | None:
        stamps = (sweeps.boot_count.tolist(), sweeps.counter.tolist(), sweeps.time_ns.tolist())
        kept: list[int] = []
        lost = probe.counts.lost_sweeps
        for row, stamp in enumerate(zip(*stamps, strict=True)):
            if len(kept) < self._wanted and probe.sequencer.admit_sweep(*stamp):
                kept.append(row)
        probe.storage.sweeps.gap(probe.counts.lost_sweeps - lost, settles=True)
        if len(kept) == len(sweeps):
            return sweeps
        return sweeps[np.array(kept)] if kept else None

    def _unwrap(self, playback: Playback, probe: _Probe) -> Message | None:
        (item,) = decode([playback.packet])
        if isinstance(item, Decoded) and not isinstance(item.message, Playback):
            is_sweep = isinstance(item.message, Sweeps)
            probe.counts.played_back_sweeps += is_sweep
            (probe.storage.sweeps if is_sweep else probe.storage.others).played += 1
            return replace(item.message, played_back=True)
        self._skip(item if isinstance(item, Skipped) else Skipped("corrupt", "wrapped twice"))
        return None

    def _limit(self, message: Message) -> Message:
        if isinstance(message, Report):
            return message
        kept = int(min(len(message), self._wanted))
        self._wanted -= kept
        if isinstance(message, Sweeps):
            return message
        self.statistics.probes[message.probe].track_samples += kept
        return replace(
            message, frequency_hz=message.frequency_hz[:kept], locked=message.locked[:kept]
        )
