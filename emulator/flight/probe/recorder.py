"""The vehicle's recorder, between the probe and the link. It holds the link to its rate.

Packets wait for the line in two short queues: reports (housekeeping, events and
acknowledgements), which go first, and measurements. What is made out of contact, or does not
fit, is stored. On command the stored packets go too, oldest first, in the time that is left.

The ground must not take a stored packet for a lost one. So the recorder's status goes just
ahead of any packet whose counter would show the gap, and as a contact closes.

It has its own counters and clock, which a reset of the probe leaves alone.
"""

import math
from collections import Counter, deque

from emulator.flight.environment.contacts import ALWAYS, Contacts
from emulator.flight.environment.randomness import stream
from emulator.flight.probe.channel import with_bit_errors
from emulator.flight.probe.line_rate import FrameSizes, LineRate, line_rates
from emulator.flight.probe.outgoing import Outgoing
from emulator.flight.probe.packet_store import PacketStore, capacity_bytes, is_sweep
from emulator.profile.schema import Profile
from firmware_protocol import packets, space_packet
from firmware_protocol.encoder import Encoder
from firmware_protocol.framing import BITS_PER_BYTE
from firmware_protocol.telemetry import Playback, Report

PLAYBACK_LOAD = 0.95
"""Of the link's time. The rest lets a real line catch up after a hiccup."""
LONGEST_WAIT_NS = 30 * 10**9
"""On a line that reports alone would fill, one other packet goes after so long."""
# The transmitter's own buffer. It takes a live packet this long before the line is free, so a
# fast link delays none, and it may still be emptying this long after a contact has closed.
_BUFFER_NS = 50_000_000
# Enough for a stream that fits the line to wait behind a played-back packet, and lose none.
_QUEUED_MEASUREMENTS, _QUEUED_BYTES = 2, 400
_QUEUED_REPORTS = 32
# A busy line carries a status that has no news of stored packets only this often.
_BUSY_STATUS_NS = 5 * 10**9
_STATUS_BYTES, _WRAPPING_BYTES = packets.RECORDER.size(), packets.PLAYBACK.size(0)


class Recorder:
    def __init__(
        self,
        profile: Profile,
        contacts: Contacts | None,
        epoch_ns: int,
        carrier: LineRate | None = None,
        frame_sizes: FrameSizes | None = None,
    ) -> None:
        """Without contacts the link is always open, and no status goes until there is a use."""
        self._contacts, self._probe, self._epoch_ns = contacts or ALWAYS, profile.probe_id, epoch_ns
        self._rates = self._playing_rates = line_rates(profile, carrier, frame_sizes)
        self._is_carried = carrier is not None  # then bit errors strike its frames instead
        self.store = PacketStore(capacity_bytes(profile))
        self._encoder, self._random = Encoder(), stream(profile.seed, "horizon")
        self._reports: deque[Outgoing] = deque()
        self._measurements: deque[Outgoing] = deque()
        self._announced: list[Outgoing] = []
        """What the last status was sent for, and the truths of what has been stored since."""
        self._out: list[Outgoing] = []
        self._now_ns = self._free_ns = self._data_at_ns = self._status_at_ns = 0
        self._opens_ns = contacts.opens_ns(-1) if contacts else math.inf
        self._closing_ns = math.inf
        self._told: Counter[str] = Counter()
        self._in_use, self._status_due = contacts is not None, False
        self._playing = self._awaits_contact = False
        self._overflowed = self._played_last = False

    @property
    def next_ns(self) -> float:
        """When it next has something to do."""
        edge_ns = min(self._opens_ns, self._closing_ns)
        if self._has_live:
            return min(edge_ns, self._live_ns)
        playing = self._playing and not self._awaits_contact
        return min(edge_ns, max(self._now_ns, self._free_ns) if playing else math.inf)

    @property
    def _has_live(self) -> bool:
        return bool(self._announced or self._status_due or self._reports or self._measurements)

    @property
    def _live_ns(self) -> int:
        return max(self._now_ns, self._free_ns - _BUFFER_NS)

    def act(self) -> list[Outgoing]:
        """Do what is due at `next_ns`."""
        self._now_ns = int(self.next_ns)
        if self._now_ns == self._opens_ns:
            self._opens_ns = self._contacts.opens_ns(self._now_ns)
            self._closing_ns = self._contacts.closes_ns(self._now_ns) - 1
            self._data_at_ns, self._status_due, self._awaits_contact = self._now_ns, True, False
        elif self._now_ns >= self._closing_ns:
            self._closing_ns = math.inf
            self._store_queues()
            if self._has_news(*self.store.counts):
                self._send_status()
        elif self._has_live:
            self._send_next()
        else:
            self._play()
        return self._taken()

    def put(self, item: Outgoing) -> list[Outgoing]:
        """What goes to the link at once, given the probe's next item."""
        self._catch_up(item.leaves_ns)
        self._now_ns = max(self._now_ns, item.leaves_ns)
        if item.play_bytes_per_s is not None:
            self._playing, self._in_use, self._status_due = item.play_bytes_per_s > 0, True, True
            serial = LineRate(BITS_PER_BYTE * item.play_bytes_per_s)
            self._playing_rates = [*self._rates, serial]
        elif not item.packet:
            self._out.append(item)
        elif not self._contacts.is_open(item.leaves_ns):
            self._store_queues()
            self._keep(item)
        else:
            self._enqueue(item)
        self._catch_up(self._now_ns)
        return self._taken()

    def finish(self) -> list[Outgoing]:
        """The run is over: what still waits for the line, and a status if there is news."""
        self._awaits_contact = True
        self._catch_up(math.inf)
        self._status_due = self._has_news(*self.store.counts)
        self._catch_up(math.inf)
        return self._taken()

    def _taken(self) -> list[Outgoing]:
        taken, self._out = self._out, []
        return taken

    def _catch_up(self, until_ns: float) -> None:
        while self._has_live and self._live_ns <= until_ns:
            self._now_ns = self._live_ns
            self._send_next()

    def _enqueue(self, item: Outgoing) -> None:
        """A full queue gives up its oldest, so that what goes live is fresh."""
        if not space_packet.is_measurement(item.packet):
            self._reports.append(item)
            if len(self._reports) > _QUEUED_REPORTS:
                routine = (each for each in self._reports if _is_housekeeping(each))
                self._reports.remove(oldest := next(routine, self._reports[0]))
                self._keep(oldest)
            return
        queue = self._measurements
        queue.append(item)
        while len(queue) > max(_QUEUED_MEASUREMENTS, _QUEUED_BYTES // len(item.packet)):
            self._keep(queue.popleft())
            self._overflowed = True

    def _keep(self, item: Outgoing) -> None:
        self.store.add(item.packet)
        self._in_use = True
        (self._announced or self._out).append(item._replace(leaves_ns=self._now_ns, packet=b""))

    def _store_queues(self) -> None:
        """The contact is over, so they go to the store ahead of what is newer."""
        for item in sorted((*self._reports, *self._measurements)):
            self._keep(item)
        self._reports.clear()
        self._measurements.clear()

    def _send_next(self) -> None:
        starved = self._now_ns - self._data_at_ns >= LONGEST_WAIT_NS
        can_play = self._playing and not self._awaits_contact and bool(self.store.packets)
        if self._announced:
            self._transmit(self._announced[0])
            self._out += self._announced[1:]
            self._announced = []
        elif self._status_due:
            self._status_due = False
            if self._fits(_STATUS_BYTES):
                self._send_status()
        elif self._reports and not (starved and (self._measurements or can_play)):
            self._send_report(self._reports.popleft())
        elif can_play and (not self._measurements or (self._overflowed and not self._played_last)):
            self._play()  # on a line that live data overfill, the two take turns
        else:
            item = self._measurements.popleft()
            self._data_at_ns, self._played_last = self._now_ns, False
            stored = "sweeps_stored" if is_sweep(item.packet) else "others_stored"
            self._send(item, self._has_news(stored))

    def _has_news(self, *counts: str) -> bool:
        return any(self.store.counts[each] != self._told[each] for each in counts)

    def _send_report(self, item: Outgoing) -> None:
        if not _is_housekeeping(item):
            self._send(item, self._has_news("others_stored"))
            return
        # It counts the sweeps that were made. The ground expects them, unless told of a queue.
        unsent = self._queued_sweeps > 0 or self._has_news("sweeps_stored")
        misleads = self._in_use and unsent and not self._told["queued_sweeps"]
        self._send(item, ahead := misleads or self._has_news("others_stored"))
        busy = bool(self._reports or self._measurements)
        lately = self._now_ns - self._status_at_ns < _BUSY_STATUS_NS
        self._status_due = self._in_use and not ahead and not (busy and lately)

    @property
    def _queued_sweeps(self) -> int:
        return sum(is_sweep(each.packet) for each in self._measurements)

    def _send(self, item: Outgoing, after_status: bool) -> None:
        if not self._fits(len(item.packet), *[_STATUS_BYTES] * after_status):
            self._keep(item)
        elif after_status:
            self._send_status()
            self._announced = [item]
        else:
            self._transmit(item)

    def _play(self) -> None:
        if not self.store.packets:
            self._playing, self._status_due = False, True
        elif not self._fits(len(self.store.packets[0]) + _WRAPPING_BYTES, grace_ns=0):
            self._awaits_contact = True
        else:
            packet = self.store.play()
            played = {name: self.store.counts[name] for name in ("sweeps_played", "others_played")}
            time_ns = self._epoch_ns + self._now_ns
            self._send_own(Playback(self._probe, time_ns, self.store.waiting | played, packet))
            self._data_at_ns, self._overflowed, self._played_last = self._now_ns, False, True

    def _send_status(self) -> None:
        store, self._status_at_ns = self.store, self._now_ns
        self._told = store.counts + Counter(queued_sweeps=self._queued_sweeps)
        fill_percent = 100 * store.bytes / store.capacity_bytes
        values = {"state": int(self._playing), "fill_percent": fill_percent, **store.waiting}
        values |= self._contacts.schedule(self._now_ns) | dict(self._told)
        self._send_own(Report("recorder", self._probe, self._epoch_ns + self._now_ns, values))

    def _send_own(self, message: Report | Playback) -> None:
        (packet,) = self._encoder.encode(message)
        # Its order is none of the probe's, which count up from 0.
        self._transmit(Outgoing(self._now_ns, self._now_ns, -1, packet))

    def _takes_ns(self, size: int) -> int:
        if not self._playing:
            return max(each.takes_ns(size) for each in self._rates)
        return math.ceil(max(each.takes_ns(size) for each in self._playing_rates) / PLAYBACK_LOAD)

    def _fits(self, *sizes: int, grace_ns: int = _BUFFER_NS) -> bool:
        """Whether packets of these sizes, and a last status, would be down within the contact."""
        sizes += (_STATUS_BYTES,)
        ends_ns = max(self._free_ns, self._now_ns) + sum(map(self._takes_ns, sizes))
        closes_ns = self._contacts.closes_ns(self._now_ns)
        return self._now_ns < closes_ns and ends_ns <= closes_ns + grace_ns

    def _transmit(self, item: Outgoing) -> None:
        now_ns = self._now_ns
        self._free_ns = max(self._free_ns, now_ns) + self._takes_ns(len(item.packet))
        item = item._replace(leaves_ns=now_ns)
        rate = 0 if self._is_carried else self._contacts.bit_error_rate(now_ns)
        if hit := with_bit_errors(item, rate, self._random):
            time = (self._epoch_ns + now_ns) / 1e9
            item = hit._replace(notes=(*hit.notes, *item.struck(time, "horizon")))
        self._out.append(item)


def _is_housekeeping(item: Outgoing) -> bool:
    return space_packet.table(item.packet) is packets.HOUSEKEEPING
