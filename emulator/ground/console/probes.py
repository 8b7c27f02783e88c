"""What the console remembers of each probe."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from emulator.ground.console.contacts import ClockRate, Contact, contact_after
from emulator.ground.console.history import Stretch
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.statistics import ProbeCounts
from firmware_protocol import packets
from firmware_protocol.custom.reader import DescribedReport
from firmware_protocol.telemetry import Message, Report, Sweeps

SNAPSHOT_S = 0.1
# Housekeeping comes once a second, so a longer wait than this is a silence.
QUIET_S = 1.5
# A step of the clock outside these is no gap in the data.
_MOST_BACK_S, _MOST_FORWARD_S = 1.0, 6 * 3600.0
_GAP_S = 0.5
_FIT_PATIENCE_S = 1.0


class ProbeView:
    """Only live messages come here. Times that end in `_at_s` are the console's own."""

    def __init__(self, number: int, counts: ProbeCounts, now_s: float, quiet_s: float) -> None:
        self.quiet_s = quiet_s
        """For how long it may say nothing, because nobody has asked it anything."""
        self._reported: dict[str, float | str] = {}
        self.number, self.counts = number, counts
        self.time: float | None = None
        self.housekeeping: Mapping[str, float] = {}
        self.recorder: Mapping[str, float] = {}
        self.shown: Estimate | None = None
        """That of the last snapshot."""
        self.heard_at_s = self.measured_at_s = self._housekeeping_at_s = now_s
        self._recorder_at_s = now_s
        self._next_contact_time: float | None = None
        self.silent_s = self.unmeasured_s = 0.0
        """For how long the console has listened in vain for a packet, and for a measurement."""
        self.rate = ClockRate()
        self._open: Stretch | None = None
        self._last: Stretch | None = None
        self._snapshot_at_s = -math.inf

    @property
    def mode(self) -> str | None:
        """None for a probe that measures on demand, since its standby does not stop that."""
        mode = packets.MODES.get(int(self.housekeeping.get("mode", -1)))
        return None if mode == "standby" and self.quiet_s else mode

    @property
    def period_s(self) -> float:
        """The time between measurements that housekeeping leads one to expect."""
        return 0 if self.mode == "track" else self.housekeeping.get("sweep_period_us", 0) / 1e6

    @property
    def antenna(self) -> str | None:
        return packets.ANTENNA_STATES.get(int(self.housekeeping.get("antenna", 0)))

    @property
    def epoch(self) -> int:
        return self._last.epoch if self._last else 0

    @property
    def latest(self) -> Estimate | None:
        return self._open.estimate if self._open else self.shown

    def time_at(self, now_s: float) -> float | None:
        """The last time stamp. In a silence, it is what the probe's clock should read by now."""
        if self.time is None or self.silent_s < QUIET_S:
            return self.time
        return self.time + (now_s - self.heard_at_s) * self.rate.speed

    def contact(self, now_s: float) -> Contact | None:
        speed = self.rate.speed
        contact = contact_after(self.recorder, (now_s - self._recorder_at_s) * speed, speed)
        # A contact is not over while packets come, whatever the reckoning says.
        if contact and contact.phase != "open" and self.silent_s < _GAP_S:
            return contact._replace(phase="open", ends_in_s=0)
        return contact

    def wait(self, listened_s: float) -> None:
        self.silent_s += listened_s
        self.unmeasured_s += listened_s

    def take(self, message: Message, estimates: Sequence[Estimate], arrived_s: float) -> None:
        if self.silent_s > QUIET_S or self.mode == "standby":
            self.unmeasured_s = 0
        if isinstance(message, Report) and self._is_early(message):
            return
        self.heard_at_s, self.silent_s = arrived_s, 0
        if isinstance(message, Report):
            self._take_report(message, arrived_s)
        elif estimates:
            self.time, self.measured_at_s, self.unmeasured_s = estimates[-1].time, arrived_s, 0
            self._extend(message, estimates)

    def _is_early(self, report: Report) -> bool:
        """A replay sends the packet that opens a contact before the silence, and not after it."""
        ahead_s = report.time_ns / 1e9 - (self.time or math.inf)
        opens = report.name == "recorder" and 0 < report.values.get("contact_age_s", 0) < 1
        return opens and ahead_s > QUIET_S and self.silent_s < _GAP_S

    def _take_report(self, report: Report, arrived_s: float) -> None:
        self.time = report.time_ns / 1e9
        if report.name == "housekeeping":
            self.housekeeping, self._housekeeping_at_s = report.values, arrived_s
            self.rate.read(arrived_s, self.time)
        elif isinstance(report, DescribedReport) and report.layout.role == "housekeeping":
            self.housekeeping, self._housekeeping_at_s = (
                {**self.housekeeping, **report.values},
                arrived_s,
            )
            self._reported |= report.shown
        elif report.name == "recorder":
            # Sweeps that a slow link has no room for go to the recorder, and are not missing.
            if report.values["sweeps_stored"] != self.recorder.get("sweeps_stored"):
                self.unmeasured_s = 0
            self.recorder, self._recorder_at_s = report.values, arrived_s
            next_s = report.values.get("next_contact_s")
            self._next_contact_time = round(self.time + next_s) if next_s else None

    def excuse(self, held_s: float, now_s: float) -> None:
        """The probe's clock has stood still for so long, which makes nothing late."""
        self.heard_at_s = min(self.heard_at_s + held_s, now_s)
        self.measured_at_s = min(self.measured_at_s + held_s, now_s)
        self._housekeeping_at_s = min(self._housekeeping_at_s + held_s, now_s)
        self._recorder_at_s = min(self._recorder_at_s + held_s, now_s)
        self.rate.interrupt()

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
        contact = self.contact(now_s)
        return {
            "probe": self.number,
            "time": self.time,
            "contact": contact and contact._asdict(),
            "next_contact_time": self._next_contact_time,
            "mode": self.mode,
            "period_s": self.period_s,
            "heard_age_s": now_s - self.heard_at_s,
            "measured_age_s": now_s - self.measured_at_s,
            "housekeeping_age_s": now_s - self._housekeeping_at_s,
            "housekeeping": dict(self.housekeeping),
            "reported": dict(self._reported),
            "quiet_s": self.quiet_s if math.isfinite(self.quiet_s) else None,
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
