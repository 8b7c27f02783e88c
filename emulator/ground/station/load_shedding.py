"""Keeps a receiver on time when sweeps come faster than they can be fitted.

A sweep that is not fitted still has its crossings read, and is counted.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.estimator import Estimator
from firmware_protocol.telemetry import Message, Report, Sweeps

Batch = list[tuple[Message, list[Estimate]]]

MOST_LAG_S = 1.0
# No one fit should take longer than the first, and no estimate is held back for the second.
_SLICE_S, _HELD_S = 0.2, 0.01
_BURST_S = 1.0


@dataclass(frozen=True)
class FitBudget:
    """By default every sweep is fitted, however long that takes."""

    most_lag_s: float = math.inf
    """A sweep from a live link that has waited this long is not fitted."""
    most_fits_per_s: float = math.inf
    sample_s: float | None = None
    """Past either limit, each probe's newest sweep is still fitted this often."""
    exempt_period_us: float = math.inf
    """No limit applies to a probe whose sweeps are this far apart, by its own clock."""


class LoadShedder:
    def __init__(self, estimator: Estimator, budget: FitBudget) -> None:
        self._estimator, self._budget = estimator, budget
        self._exempt = math.isfinite(budget.exempt_period_us)
        self._slice_sweeps = 16
        self._booked_until_s = 0.0
        self._next_sample_s: dict[tuple[int, bool], float] = {}

    def batches(self, messages: list[Message], arrived_s: float) -> Iterator[Batch]:
        """None takes much over a fifth of a second. No messages make one empty batch."""
        batch: Batch = []
        began_s = time.monotonic()
        for part in self._slices(messages):
            now_s = time.monotonic()
            if batch and now_s - began_s > _HELD_S:
                yield batch
                batch, began_s = [], now_s
            late = now_s - arrived_s > self._budget.most_lag_s
            batch.append((part, self.take(part, late)))
            if isinstance(part, Sweeps) and not late:
                self._resize(len(part), time.monotonic() - now_s)
        yield batch

    def _resize(self, sweeps: int, taken_s: float) -> None:
        """A few sweeps that were soon done say nothing: most of their time is the fixed cost."""
        if sweeps == self._slice_sweeps or taken_s > _SLICE_S:
            affordable = int(sweeps * _SLICE_S / max(taken_s, 1e-6))
            self._slice_sweeps = max(min(affordable, 4 * self._slice_sweeps, 512), 1)

    def take(self, message: Message, late: bool) -> list[Estimate]:
        budget, take = self._budget, self._estimator.take
        if isinstance(message, Report) and message.name == "housekeeping":
            self._exempt = message.values["sweep_period_us"] >= budget.exempt_period_us
        if self._exempt or not isinstance(message, Sweeps):
            return take(message)
        now_s, stream = time.monotonic(), (message.probe, message.played_back)
        booked_s = max(self._booked_until_s - now_s, 0) + len(message) / budget.most_fits_per_s
        self._booked_until_s = now_s + min(booked_s, 2 * _BURST_S)
        if booked_s <= _BURST_S and not late:
            return take(message)
        if budget.sample_s is None or now_s < self._next_sample_s.get(stream, 0):
            return take(message, skip_fit=True)
        estimates = take(message[:-1], skip_fit=True) if len(message) > 1 else []
        began_s = time.monotonic()
        estimates += take(message[-1:])
        # However slow a fit is, all fits together get half the time, and less if it is behind.
        rest_s = (8 if late else 2) * (len(self._next_sample_s) or 1) * (time.monotonic() - began_s)
        self._next_sample_s[stream] = began_s + max(budget.sample_s, rest_s)
        return estimates

    def _slices(self, messages: list[Message]) -> Iterator[Message]:
        for message in messages:
            while isinstance(message, Sweeps) and len(message) > (size := self._slice_sweeps):
                yield message[:size]
                message = message[size:]
            yield message
