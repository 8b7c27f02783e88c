"""What each contact can bring down, worked out from the rates alone.

It takes the probe to keep the settings that it boots with, and playback to run through every
contact. Packets are treated as a fluid, so a count may be off by one or two.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from emulator.flight.environment.contacts import Contacts
from emulator.flight.probe.line_rate import LineRate
from emulator.flight.probe.recorder import PLAYBACK_LOAD
from emulator.flight.probe.settings import Settings
from emulator.flight.probe.throughput import HOUSEKEEPING_PERIOD_NS
from firmware_protocol import packets

ENDLESS_CONTACT_S = 60
"""So much is worked out of a contact that has no end."""
_STEPS = 20
_HOUSEKEEPING_PER_S = 1e9 / HOUSEKEEPING_PERIOD_NS
_HOUSEKEEPING_BYTES, _STATUS_BYTES = packets.HOUSEKEEPING.size(), packets.RECORDER.size()
_WRAPPING_BYTES = packets.PLAYBACK.size(0)


@dataclass
class PassBudget:
    """The counts are of sweeps, or of packets in track mode."""

    opens_s: float
    lasts_s: float
    endless: bool
    made: float = 0
    """Since the contact before it closed. So is `overwritten`."""
    live: float = 0
    played: float = 0
    overwritten: float = 0
    left: float = 0


@dataclass
class _Stretch:
    """Of the recorder's memory."""

    measurements: float
    housekeeping: float


class LinkBudget:
    def __init__(self, settings: Settings, rates: Sequence[LineRate], capacity_bytes: int) -> None:
        self._rates, self._capacity = rates, capacity_bytes
        self._size, self._per_s = settings.packet_bytes, 1e9 / settings.period_ns
        self.reports_load = _HOUSEKEEPING_PER_S * self._takes_s(_HOUSEKEEPING_BYTES, _STATUS_BYTES)
        """The share of the line's time that housekeeping and the recorder's status take."""
        self.load = self.reports_load + self._per_s * self._takes_s(self._size)
        """And with every measurement too."""
        self._memory: deque[_Stretch] = deque()
        self._stored = self._bytes = 0.0

    def _takes_s(self, *sizes: int) -> float:
        return sum(max(each.takes_ns(size) for each in self._rates) for size in sizes) / 1e9

    def passes(self, contacts: Contacts, duration_s: float) -> Iterator[PassBudget]:
        edges_s, closed_s = [each / 1e9 for each in contacts.edges_ns], 0.0
        for opens_s, closes_s in zip(edges_s[::2], edges_s[1::2], strict=True):
            if opens_s >= duration_s:
                return
            lasts_s = min(closes_s, duration_s) - opens_s
            endless = math.isinf(lasts_s)
            budget = PassBudget(opens_s, ENDLESS_CONTACT_S if endless else lasts_s, endless)
            silent_s, closed_s = opens_s - closed_s, opens_s + budget.lasts_s
            budget.made = self._per_s * (silent_s + budget.lasts_s)
            self._store(_Stretch(self._per_s * silent_s, _HOUSEKEEPING_PER_S * silent_s), budget)
            for _ in range(_STEPS):
                self._transmit(budget.lasts_s / _STEPS, budget)
            budget.left = max(self._stored, 0)
            yield budget

    def _transmit(self, span_s: float, budget: PassBudget) -> None:
        made = self._per_s * span_s
        if self.load <= PLAYBACK_LOAD:
            budget.live += made
            budget.played += self._remove(span_s * (PLAYBACK_LOAD - self.load), playing=True)
            return
        # Live and played-back packets take turns, and a status goes ahead of each live one.
        housekeeping_load = _HOUSEKEEPING_PER_S * self._takes_s(_HOUSEKEEPING_BYTES)
        spare_s = span_s * max(PLAYBACK_LOAD - housekeeping_load, 0)
        live_s = self._takes_s(self._size, _STATUS_BYTES)
        live = min(spare_s / (live_s + self._takes_s(self._size + _WRAPPING_BYTES)), made)
        budget.live += live
        self._store(_Stretch(made - live, 0), budget)
        budget.played += self._remove(spare_s - live * live_s, playing=True)

    def _bytes_of(self, stretch: _Stretch) -> float:
        return stretch.measurements * self._size + stretch.housekeeping * _HOUSEKEEPING_BYTES

    def _playing_s(self, stretch: _Stretch) -> float:
        each_s = self._takes_s(self._size + _WRAPPING_BYTES)
        report_s = self._takes_s(_HOUSEKEEPING_BYTES + _WRAPPING_BYTES)
        return stretch.measurements * each_s + stretch.housekeeping * report_s

    def _store(self, stretch: _Stretch, budget: PassBudget) -> None:
        if size := self._bytes_of(stretch):
            self._memory.append(stretch)
            self._bytes += size
            self._stored += stretch.measurements
            budget.overwritten += self._remove(self._bytes - self._capacity, playing=False)

    def _remove(self, amount: float, *, playing: bool) -> float:
        """The oldest: so many seconds of playback, or else bytes. Gives their measurements."""
        removed = 0.0
        while self._memory and amount > 0:
            oldest = self._memory.popleft()
            whole = self._playing_s(oldest) if playing else self._bytes_of(oldest)
            share, amount = min(amount / whole, 1), amount - whole
            removed += share * oldest.measurements
            self._bytes -= share * self._bytes_of(oldest)
            if share < 1:
                self._memory.appendleft(_Stretch(*((1 - share) * n for n in vars(oldest).values())))
        self._stored -= removed
        return removed
