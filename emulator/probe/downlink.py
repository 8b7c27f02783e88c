"""Puts the probe's packets in the order in which they leave it.

A sweep leaves when its last point has been measured. The order depends on simulated time
alone, so the stream is the same however the caller divides that time.
"""

import heapq
from itertools import count, repeat
from typing import NamedTuple

from emulator.probe.probe import Emission, Probe
from firmware_protocol.encoder import Encoder
from firmware_protocol.telemetry import Sweeps

# Points computed in one step. More would add memory and no speed.
_STEP_POINTS = 32768


class Truth(NamedTuple):
    """What was at the probe at a sweep's first point."""

    time: float
    sweep: int
    altitude_km: float
    density_m3: float
    field_nt: float
    collision_rate_per_s: float
    angle_deg: float


class Outgoing(NamedTuple):
    leaves_ns: int
    began_ns: int
    order: int
    packet: bytes
    truth: Truth | None


class Downlink:
    def __init__(self, probe: Probe, end_ns: float) -> None:
        """Nothing begins at or after `end_ns`, which may be infinite."""
        self._probe, self._end_ns = probe, end_ns
        self._encoder = Encoder()
        self._waiting: list[Outgoing] = []
        self._order = count()

    @property
    def _next_begins_ns(self) -> float:
        return self._probe.next_ns if self._probe.next_ns < self._end_ns else float("inf")

    @property
    def next_ns(self) -> float:
        """When there is next something to do; infinite once the run is over."""
        return min([self._next_begins_ns, *(each.leaves_ns for each in self._waiting[:1])])

    def step(self, now_ns: float) -> list[Outgoing]:
        """A bounded part of what has left by `now_ns`. Call again while `next_ns` is no later."""
        if due := self._release(now_ns):
            return due
        probe = self._probe
        stride_ns = min(_STEP_POINTS / probe.plan.points * probe.period_ns, 60e9)
        until_ns = min(now_ns + 1, self._end_ns, probe.next_ns + stride_ns)
        for emission in probe.advance(int(until_ns)):
            self._enqueue(emission)
        return self._release(now_ns)

    def _release(self, now_ns: float) -> list[Outgoing]:
        limit_ns = min(now_ns, self._next_begins_ns)
        due = []
        while self._waiting and self._waiting[0].leaves_ns <= limit_ns:
            due.append(heapq.heappop(self._waiting))
        return due

    def _enqueue(self, emission: Emission) -> None:
        packets = self._encoder.encode(emission.message)
        truths = _truths(emission) or repeat(None)
        for began_ns, packet, truth in zip(
            emission.began_ns.tolist(), packets, truths, strict=False
        ):
            leaves_ns = began_ns + emission.takes_ns
            heapq.heappush(
                self._waiting, Outgoing(leaves_ns, began_ns, next(self._order), packet, truth)
            )


def _truths(emission: Emission) -> list[Truth]:
    sweeps, truth = emission.message, emission.truth
    if truth is None or not isinstance(sweeps, Sweeps):
        return []
    columns = (sweeps.time_s, sweeps.counter, *(getattr(truth, name) for name in Truth._fields[2:]))
    return list(map(Truth._make, zip(*(column.tolist() for column in columns), strict=True)))
