"""Puts the probe's packets in the order in which they leave it, and through the link's faults.

A sweep leaves when its last point has been measured. The order depends on simulated time
alone, so the stream is the same however the caller divides that time.
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np

from emulator.flight.probe.channel import Channel
from emulator.flight.probe.emissions import Cut, Emission, Noted, Output, Play, Replied, TrueValues
from emulator.flight.probe.outgoing import Outgoing, Truth
from emulator.flight.probe.probe import Probe
from emulator.flight.probe.transmitter import Transmitter
from firmware_protocol.custom.frame_layout import IDLE_PACKET
from firmware_protocol.encoder import Encoder
from firmware_protocol.telemetry import Message, Sweeps, Track
from firmware_protocol.times import seconds_of

# Points computed in one step. More would add memory and no speed.
_STEP_POINTS = 32768
_MOST_STEP_NS, _MOST_TRACK_STEP_NS = 60e9, 0.5e9


class Downlink:
    def __init__(self, probe: Probe, end_ns: float, transmitter: Transmitter | None = None) -> None:
        """Nothing begins at or after `end_ns`, which may be infinite."""
        self.probe, self.end_ns, self._transmitter = probe, end_ns, transmitter
        self._encoder, self._channel = Encoder(), Channel(probe.faults, probe.epoch_ns)
        self._waiting: list[Outgoing] = []
        self._order = count()

    @property
    def next_begins_ns(self) -> float:
        """When the probe next begins something. What leaves before then is already settled."""
        next_ns = self.probe.next_ns
        return next_ns if next_ns < self.end_ns else math.inf

    @property
    def next_ns(self) -> float:
        """When there is next something to do; infinite once the run is over."""
        waiting_ns = self._waiting[0].leaves_ns if self._waiting else math.inf
        waiting_ns = min(waiting_ns, self._transmitter.next_ns) if self._transmitter else waiting_ns
        return min(self.next_begins_ns, waiting_ns, self._recorder_ns, self._channel.next_ns)

    @property
    def _recorder_ns(self) -> float:
        next_ns = self.probe.recorder.next_ns if self.probe.recorder else math.inf
        return next_ns if next_ns < self.end_ns else math.inf

    def step(self, now_ns: float, ahead_ns: float = 1) -> list[Outgoing]:
        """A bounded part of what has left by `now_ns`. Call again while `next_ns` is no later.

        The probe does what begins less than `ahead_ns` later too, which makes its batches larger.
        """
        if (due := self.release(now_ns)) or (begins_ns := self.next_begins_ns) > now_ns:
            return due
        settings = self.probe.state.settings
        stride_ns = min(_STEP_POINTS / settings.plan.points * settings.period_ns, _MOST_STEP_NS)
        stride_ns = _MOST_TRACK_STEP_NS if settings.mode == "track" else stride_ns
        until_ns = min(now_ns + ahead_ns, self.end_ns, begins_ns + stride_ns)
        if math.isfinite(until_ns):
            # A command may speed the probe up, so a step goes no further than the next turn.
            until_ns = min(until_ns, max(self.probe.next_turn_ns, begins_ns + 1))
            self.queue(self.probe.advance(int(until_ns)))
        return self.release(now_ns)

    def release(self, now_ns: float) -> list[Outgoing]:
        """What has left by then, of all that the probe has already done."""
        begins_ns = self.next_begins_ns
        limit_ns = min(now_ns, begins_ns)
        while self._waiting and self._waiting[0].leaves_ns <= limit_ns:
            item = heapq.heappop(self._waiting)
            if recorder := self.probe.recorder:
                self._play(item.leaves_ns)
            self._pass_on(recorder.put(item) if recorder else (item,))
        self._play(limit_ns)
        last = math.isinf(begins_ns) and not self._waiting
        if last and self.probe.recorder and math.isinf(self._recorder_ns):
            self._pass_on(self.probe.recorder.finish())
        if (transmitter := self._transmitter) is None:
            return self._channel.take(limit_ns, last=last)
        for each in transmitter.take(limit_ns):
            self._channel.put(each)
        sent = self._channel.take(limit_ns, last=last and math.isinf(transmitter.next_ns))
        return transmitter.as_bytes(sent, last=math.isinf(self.next_ns))

    def _pass_on(self, items: Iterable[Outgoing]) -> None:
        for each in items:
            (self._transmitter or self._channel).put(self.probe.as_sent(each))

    def _play(self, until_ns: float) -> None:
        recorder, until_ns = self.probe.recorder, min(until_ns, self.end_ns)
        while recorder and self._recorder_ns <= until_ns < math.inf:
            self._pass_on(recorder.act())

    def queue(self, outputs: Iterable[Output]) -> None:
        for each in outputs:
            if isinstance(each, Emission):
                self._enqueue(each)
            elif isinstance(each, Noted):
                item = Outgoing(each.at_ns, each.at_ns, next(self._order), notes=(each.note,))
                heapq.heappush(self._waiting, item)
            elif isinstance(each, Play):
                item = Outgoing(each.at_ns, each.at_ns, next(self._order))
                heapq.heappush(self._waiting, item._replace(play_bytes_per_s=each.bytes_per_s))
            elif isinstance(each, Replied):
                item = Outgoing(each.at_ns, each.at_ns, next(self._order), IDLE_PACKET)
                heapq.heappush(self._waiting, item._replace(reply=each.reply))
            else:
                self._cut(each)

    def _cut(self, cut: Cut) -> None:
        for each in self._waiting:
            if each.leaves_ns > cut.at_ns:
                self._encoder.retract(each.packet)
        self._waiting = sorted(each for each in self._waiting if each.leaves_ns <= cut.at_ns)
        if cut.reboot:
            self._encoder = Encoder()

    def _enqueue(self, emission: Emission) -> None:
        packets = self._encoder.encode(emission.message)
        truths = (
            self._truths(emission.true_values, emission.message) if emission.true_values else ()
        )
        share, is_track = len(truths) // len(packets), isinstance(emission.message, Track)
        reply = emission.reply
        for row, began_ns in enumerate(emission.began_ns.tolist()):
            its_truths = truths[row * share : (row + 1) * share]
            leaves_ns, order = began_ns + emission.takes_ns, next(self._order)
            item = Outgoing(leaves_ns, began_ns, order, packets[row], its_truths, is_track)
            heapq.heappush(self._waiting, item._replace(reply=reply) if reply else item)

    def _truths(self, true_values: TrueValues, message: Message) -> Sequence[Truth]:
        assert isinstance(message, Sweeps | Track)
        at_ns = true_values.at_ns
        # A track packet has one stamp, and its samples follow at their period.
        stamps_ns = message.time_ns + (at_ns - at_ns[0] if isinstance(message, Track) else 0)
        columns = (
            seconds_of(self.probe.epoch_ns + at_ns),
            true_values.counter,
            *(getattr(true_values.there, name) for name in Truth._fields[2:-2]),
            np.broadcast_to(message.boot_count, at_ns.shape),
            seconds_of(np.asarray(stamps_ns)),
        )
        return list(map(Truth._make, zip(*(column.tolist() for column in columns), strict=True)))
