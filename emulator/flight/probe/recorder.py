"""The vehicle's recorder, between the probe and the link.

Out of contact it keeps each packet instead of sending it. On command it sends them, oldest
first, in whatever time the live packets leave free on the link. It has its own counters and
clock, which a reset of the probe leaves alone.
"""

import math
from collections import Counter, deque

from emulator.flight.environment.contacts import Contacts
from emulator.flight.environment.randomness import stream
from emulator.flight.probe.channel import with_bit_errors
from emulator.flight.probe.faults import FaultNote
from emulator.flight.probe.outgoing import Outgoing
from emulator.profile.passes import Passes
from firmware_protocol import packets, space_packet
from firmware_protocol.encoder import Encoder
from firmware_protocol.framing import BITS_PER_BYTE, OVERHEAD_BYTES
from firmware_protocol.telemetry import Playback, Report

# Of the link's time. The rest lets a real line catch up after a hiccup.
_LOAD = 0.95


class Recorder:
    def __init__(
        self, passes: Passes, contacts: Contacts, seed: int, probe: int, epoch_ns: int
    ) -> None:
        self._contacts, self._probe, self._epoch_ns = contacts, probe, epoch_ns
        self._capacity = round(passes.recorder_mb * 1e6)
        self._link_bytes_per_s = self._bytes_per_s = passes.baud / BITS_PER_BYTE
        self._encoder, self._random = Encoder(), stream(seed, "horizon")
        self._stored: deque[bytes] = deque()
        self._bytes = 0
        self._counts: Counter[str] = Counter()
        self._playing = False
        self._free_ns = 0
        self._opens_ns = contacts.opens_ns(-1)

    @property
    def next_ns(self) -> float:
        """When it next sends something of its own."""
        playing = self._playing and self._contacts.is_open(self._free_ns)
        return min(self._opens_ns, self._free_ns if playing else math.inf)

    def act(self) -> list[Outgoing]:
        """Do what is due at `next_ns`."""
        at_ns = int(self.next_ns)
        if at_ns == self._opens_ns:
            self._opens_ns = self._contacts.opens_ns(at_ns)
            return [self._status(at_ns)]
        if not self._stored:
            self._playing = False
            return [self._status(at_ns)]
        packet = self._remove("played")
        waiting = {"waiting_packets": len(self._stored), "waiting_bytes": self._bytes}
        played = {name: self._counts[name] for name in ("sweeps_played", "others_played")}
        return [
            self._own(
                Playback(self._probe, self._epoch_ns + at_ns, waiting | played, packet), at_ns
            )
        ]

    def put(self, item: Outgoing) -> list[Outgoing]:
        """What goes to the link, given the probe's next item."""
        if item.play_bytes_per_s is not None:
            self._playing = item.play_bytes_per_s > 0
            self._bytes_per_s = min(self._link_bytes_per_s, item.play_bytes_per_s or math.inf)
            self._free_ns = max(self._free_ns, item.leaves_ns)
            return [self._status(item.leaves_ns)] if self._contacts.is_open(item.leaves_ns) else []
        if not item.packet:
            return [item]
        if not self._contacts.is_open(item.leaves_ns):
            self._store(item.packet)
            return [item._replace(packet=b"")]
        sent = [self._transmit(item)]
        if space_packet.table(item.packet) is packets.HOUSEKEEPING:
            sent.append(self._status(item.leaves_ns))
        return sent

    def _store(self, packet: bytes) -> None:
        self._stored.append(packet)
        self._bytes += len(packet)
        self._tally(packet, "stored")
        while self._bytes > self._capacity:
            self._remove("overwritten")

    def _remove(self, fate: str) -> bytes:
        packet = self._stored.popleft()
        self._bytes -= len(packet)
        self._tally(packet, fate)
        return packet

    def _tally(self, packet: bytes, fate: str) -> None:
        is_sweep = space_packet.table(packet) in (packets.SWEEP, packets.LISTED_SWEEP)
        self._counts[f"{'sweeps' if is_sweep else 'others'}_{fate}"] += 1

    def _status(self, at_ns: int) -> Outgoing:
        values = {
            "state": int(self._playing),
            "waiting_packets": len(self._stored),
            "waiting_bytes": self._bytes,
            "fill_percent": 100 * self._bytes / self._capacity,
            **self._contacts.schedule(at_ns),
        }
        report = Report("recorder", self._probe, self._epoch_ns + at_ns, values | self._counts)
        return self._own(report, at_ns)

    def _own(self, message: Report | Playback, at_ns: int) -> Outgoing:
        (packet,) = self._encoder.encode(message)
        # Its order is none of the probe's, which count up from 0.
        return self._transmit(Outgoing(at_ns, at_ns, -1, packet))

    def _transmit(self, item: Outgoing) -> Outgoing:
        takes_ns = 1e9 * (len(item.packet) + OVERHEAD_BYTES) / (_LOAD * self._bytes_per_s)
        self._free_ns = max(self._free_ns, item.leaves_ns) + math.ceil(takes_ns)
        hit = with_bit_errors(item, self._contacts.bit_error_rate(item.leaves_ns), self._random)
        if hit is None:
            return item
        time = (self._epoch_ns + item.leaves_ns) / 1e9
        return hit._replace(
            notes=(*hit.notes, FaultNote.of_packet(time, "horizon", item.packet, item.truths))
        )
