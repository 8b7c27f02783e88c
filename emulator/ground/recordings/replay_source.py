"""The part of a recording that is to be replayed, as packets with their times."""

from collections.abc import Iterator

from emulator.ground.recordings.counter_offsets import CounterOffsets
from emulator.ground.recordings.pacing import Pacer, TimedPacket
from emulator.ground.recordings.recording import Progress, Recording
from emulator.ground.recordings.selection import Selection
from firmware_protocol import packets, space_packet
from firmware_protocol.deframer import Found
from firmware_protocol.framing import OVERHEAD_BYTES
from firmware_protocol.stamps import Stamped

# A serial line's queue rides out a burst, so the rate that matters is the mean of a stretch.
_STRETCH_NS = 10 * 10**9


class Pass:
    """One reading of a recording. It picks the packets and gives each its time."""

    def __init__(self, selection: Selection, from_the_top: bool, longest_gap_ns: int) -> None:
        self._selection, self._inside = selection, from_the_top
        self.pacer = Pacer(longest_gap_ns)
        self.housekeeping: dict[int, Stamped] = {}
        """Each probe's latest, from before the part that is wanted."""
        self.leads: dict[int, Stamped] = {}
        self.probes: set[int] = set()
        self.damaged = self.foreign = 0
        self.missed_calibration = False

    def take(self, packet: bytes) -> list[TimedPacket]:
        """The packet if it is wanted, after any housekeeping that a receiver has missed."""
        stamped = Stamped.of(packet)
        if stamped is None:
            if space_packet.table(packet) and space_packet.crc16(packet):
                self.damaged += 1
                return []
            is_declared = getattr(packet, "report", None) is not None  # in a user's own format
            self.foreign += self._inside and not is_declared
            return [self.pacer.place(packet, None)] if self._inside else []
        probe = stamped.probe
        self._inside = self._selection.holds(probe, stamped.time_ns / 10**9)
        if not self._inside:
            if probe not in self.probes and self._selection.probe in (None, probe):
                self._pass_over(stamped)
            return []
        timed = self.pacer.place(packet, stamped)
        if probe in self.probes:
            return [timed]
        self.probes.add(probe)
        lead = self.housekeeping.get(probe)
        if lead is None or stamped.table is packets.HOUSEKEEPING:
            return [timed]
        self.leads[probe] = lead
        began_ns = timed.began_ns - min(max(stamped.time_ns - lead.time_ns, 0), 10**9)
        return [TimedPacket(timed.leaves_ns, began_ns, lead.packet, lead, is_lead=True), timed]

    def _pass_over(self, stamped: Stamped) -> None:
        if stamped.table is packets.HOUSEKEEPING:
            self.housekeeping[stamped.probe] = stamped
        elif stamped.has("sweep_counter"):
            self.missed_calibration |= bool(stamped.read("flags") & packets.CALIBRATION_LOAD)


class ReplaySource:
    """A file is surveyed once, and then read for each pass. A pipe is read once, as it comes."""

    def __init__(
        self, recording: Recording, selection: Selection, from_the_top: bool, longest_gap_ns: int
    ) -> None:
        self.recording, self._selection = recording, selection
        self._longest_gap_ns = longest_gap_ns
        self.first = Pass(selection, from_the_top, longest_gap_ns)
        self.offsets = CounterOffsets()
        self.bytes_per_s = 0.0
        """In frames, over the busiest stretch."""
        self._span: tuple[int, int] | None = None

    def survey(self, progress: Progress) -> None:
        since_ns = size = 0
        for found in self.recording.packets(progress):
            for each in found:
                for timed in self.first.take(each.packet):
                    self._note(each, timed)
                    if timed.leaves_ns - since_ns >= _STRETCH_NS:
                        self._rate(size, timed.leaves_ns - since_ns)
                        since_ns, size = timed.leaves_ns, 0
                    theirs = sum(map(len, getattr(timed.packet, "originals", ())))
                    size += theirs or len(timed.packet) + OVERHEAD_BYTES
        self._check()
        self._rate(size, _STRETCH_NS if since_ns else self.first.pacer.period_ns)

    def timed_packets(self) -> Iterator[list[TimedPacket]]:
        """One pass, a little at a time. A list is empty while a pipe has nothing to give."""
        if self._span is None:
            reading, batches = self.first, self.recording.packets(lambda _: None)
        else:
            reading = Pass(self._selection, True, self._longest_gap_ns)
            reading.housekeeping = dict(self.first.leads)
            batches = self.recording.packets_between(*self._span)
        for found in batches:
            yield [timed for each in found for timed in reading.take(each.packet)]
        self._check()

    def _note(self, found: Found, timed: TimedPacket) -> None:
        self._span = self._span[0] if self._span else found.offset, found.offset
        if timed.stamped and not timed.is_lead:
            self.offsets.observe(timed.stamped, timed.began_ns)

    def _rate(self, size: int, span_ns: int) -> None:
        self.bytes_per_s = max(self.bytes_per_s, size * 1e9 / span_ns)

    def _check(self) -> None:
        if self._selection.origin is None:
            raise self.recording.not_ours()
        if not self.first.probes:
            raise self._selection.nothing_in(self.recording.name, "packets")
