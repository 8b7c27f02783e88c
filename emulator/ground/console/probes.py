"""What the console remembers of each probe."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from emulator.ground.console.history import Stretch
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.statistics import ProbeCounts
from firmware_protocol import packets
from firmware_protocol.telemetry import Message, Report, Sweeps

SNAPSHOT_S = 0.1
# A step of the clock outside these is no gap in the data.
_MOST_BACK_S, _MOST_FORWARD_S = 1.0, 6 * 3600.0
_GAP_S = 0.5
_FIT_PATIENCE_S = 1.0


class ProbeView:
    """Only live messages come here. Times that end in `_at_s` are the console's own."""

    def __init__(self, number: int, counts: ProbeCounts, now_s: float) -> None:
        self.number, self.counts = number, counts
        self.time: float | None = None
        self.housekeeping: Mapping[str, float] = {}
        self.recorder: Mapping[str, float] = {}
        self.shown: Estimate | None = None
        """That of the last snapshot."""
        self.heard_at_s = self.measured_at_s = self._housekeeping_at_s = now_s
        self.expected_at_s = now_s
        """Since when a measurement has been due."""
        self._open: Stretch | None = None
        self._last: Stretch | None = None
        self._snapshot_at_s = -math.inf

    @property
    def mode(self) -> str | None:
        return packets.MODES.get(int(self.housekeeping.get("mode", -1)))

    @property
    def period_s(self) -> float:
        """The time between measurements that housekeeping leads one to expect."""
        return 0 if self.mode == "track" else self.housekeeping.get("sweep_period_us", 0) / 1e6

    def take(self, message: Message, estimates: Sequence[Estimate], arrived_s: float) -> None:
        self.heard_at_s = arrived_s
        if isinstance(message, Report):
            self.time = message.time_ns / 1e9
            if message.name == "housekeeping":
                if self.mode == "standby":
                    self.expected_at_s = arrived_s
                self.housekeeping, self._housekeeping_at_s = message.values, arrived_s
            elif message.name == "recorder":
                self.recorder = message.values
        elif estimates:
            self.time, self.measured_at_s = estimates[-1].time, arrived_s
            self.expected_at_s = arrived_s
            self._extend(message, estimates)

    def excuse(self, held_s: float, now_s: float) -> None:
        """The probe's clock has stood still for so long, which makes nothing late."""
        self.heard_at_s = min(self.heard_at_s + held_s, now_s)
        self.measured_at_s = min(self.measured_at_s + held_s, now_s)
        self.expected_at_s = min(self.expected_at_s + held_s, now_s)
        self._housekeeping_at_s = min(self._housekeeping_at_s + held_s, now_s)

    def snapshot(self, now_s: float) -> Stretch | None:
        """What has been measured since the last, unless that was only a moment ago."""
        waited_s = now_s - self._snapshot_at_s
        if self._open is None or waited_s < SNAPSHOT_S:
            return None
        # Where only some sweeps are fitted, the display does not flit between the two methods.
        methods = self.shown and self.shown.method, self._open.estimate.method
        if methods == ("fit", "crossings") and waited_s < _FIT_PATIENCE_S:
            return None
        self._snapshot_at_s = max(self._snapshot_at_s + SNAPSHOT_S, now_s - SNAPSHOT_S / 2)
        self._last, self._open = self._open, None
        self.shown = self._last.estimate
        return self._last

    def state(self, now_s: float) -> dict[str, Any]:
        return {
            "probe": self.number,
            "time": self.time,
            "mode": self.mode,
            "period_s": self.period_s,
            "heard_age_s": now_s - self.heard_at_s,
            "measured_age_s": now_s - self.measured_at_s,
            "housekeeping_age_s": now_s - self._housekeeping_at_s,
            "housekeeping": dict(self.housekeeping),
            "recorder": dict(self.recorder),
            "counts": {key: each for key, each in vars(self.counts).items() if type(each) is int},
        }

    def _extend(self, message: Message, estimates: Sequence[Estimate]) -> None:
        fitted = (row for row in reversed(range(len(estimates))) if estimates[row].method == "fit")
        row = next(fitted, len(estimates) - 1)
        estimate, began = estimates[row], estimates[0].time
        sweeps = message[row : row + 1] if isinstance(message, Sweeps) else None
        before, stretch = self._open or self._last, self._open
        step_s = began - before.ended if before else 0
        leapt = not -_MOST_BACK_S <= step_s <= _MOST_FORWARD_S
        joined = before is not None and not leapt and step_s < _GAP_S + 2 * self.period_s
        if stretch is None or not joined:
            epoch = before.epoch + leapt if before else 0
            stretch = self._open = Stretch(estimate, sweeps, began, began, epoch, joined)
        elif (estimate.method, stretch.estimate.method) != ("crossings", "fit"):
            if estimate.method != stretch.estimate.method:
                stretch.least_m3 = stretch.most_m3 = None
            stretch.estimate, stretch.sweeps = estimate, sweeps
        stretch.ended = max(stretch.ended, estimates[-1].time)
        stretch.widen(estimates)
