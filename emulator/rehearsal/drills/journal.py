"""All that happened in one flight of a drill. Times are simulated seconds from its start."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.health import Health, Notice
from emulator.ground.receiver.statistics import ProbeCounts
from emulator.ground.station.load_shedding import Batch
from emulator.rehearsal.drills.entries import Call, Diagnosis, Injection, Order, Reading
from emulator.rehearsal.drills.loading import Scenario
from emulator.rehearsal.drills.readouts import READING_AGE_S, Readouts
from emulator.rehearsal.drills.schema import Incident
from emulator.support.errors import InputError
from firmware_protocol.arrays import Bools, Floats
from firmware_protocol.telemetry import Report

MOST_ENTRIES = 2000
"""Of each kind."""
_READING_TOLERANCE, _RECORD_TOLERANCE = 0.1, 0.02
_MOST_LAG_S = 5

_Entry = TypeVar("_Entry")


@dataclass
class Journal:
    scenario: Scenario
    seat: int | None = None
    """In a class, from 1."""
    trainee: str = ""
    now_s: float = 0
    orders: list[Order] = field(default_factory=list)
    reports: list[float] = field(default_factory=list)
    diagnoses: list[Diagnosis] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)
    injections: list[Injection] = field(default_factory=list)
    notices: list[tuple[float, Notice]] = field(default_factory=list)
    acknowledgements: list[tuple[float, str]] = field(default_factory=list)
    clearings: list[tuple[float, str]] = field(default_factory=list)
    heard: set[str] = field(default_factory=set)
    """The name of every notice. Unlike `notices`, it is never full."""

    def __post_init__(self) -> None:
        seconds = self.scenario.drill.duration_s
        self._epoch_s = self.scenario.flight.start_time.timestamp()
        self._health = Health(ProbeCounts())
        self._good_fit_at = -math.inf
        self._good = np.zeros(seconds)
        self._middles: list[Estimate | None] = [None] * seconds
        checklist = self.scenario.drill.checklist
        self.readouts = Readouts({key for each in checklist for key in each.keys})
        self.stamps: dict[int, float] = {}
        """For each second in which the probe was heard, what its clock then said."""

    @property
    def incidents(self) -> list[Incident]:
        injected = (each.incident for each in self.injections if each.incident)
        return sorted((*self.scenario.drill.incidents, *injected), key=lambda each: each.at_s)

    @property
    def standing(self) -> list[Diagnosis]:
        return [each for each in self.diagnoses if each.withdrawn_s is None]

    @property
    def recovered(self) -> Floats:
        """For each second, the share of the samples asked for that came, and were right."""
        return np.minimum(self._good / self.scenario.drill.science.samples_per_s, 1)

    @property
    def received_m3(self) -> list[float | None]:
        """The density that was measured nearest the middle of each second."""
        return [each.density_m3 if each else None for each in self._middles]

    def take(self, batch: Batch) -> None:
        self.receive([each for _, estimates in batch for each in estimates])
        if not batch:
            self.readouts.reach(self.now_s)
        for message, estimates in batch:
            if isinstance(message, Report) and not message.played_back:
                self._note(message)
                for notice in self._health.take(message):
                    self.heard.add(notice.name)
                    # Its own stamp, unless the probe's clock is plainly wrong.
                    time_s = notice.time - self._epoch_s
                    time_s = time_s if abs(time_s - self.now_s) < _MOST_LAG_S else self.now_s
                    _keep(self.notices, (max(time_s, 0), notice))
            self.readouts.take(message, estimates)

    def _note(self, report: Report) -> None:
        stamp = report.time_ns / 1e9
        self.stamps.setdefault(int(self.now_s), stamp)
        self.readouts.reach(min(stamp - self._epoch_s, self.now_s))

    def receive(self, estimates: Sequence[Estimate]) -> None:
        """Each is held against the truth at its own stamp, so a wrong clock loses science."""
        flight, drill = self.scenario.flight, self.scenario.drill
        usable = [
            each
            for each in estimates
            if each.status == "ok" and each.density_m3
            if 0 <= each.time - self._epoch_s < drill.duration_s
        ]
        if not usable:
            return
        time_s = np.array([each.time for each in usable]) - self._epoch_s
        true_m3 = flight.at(time_s).density_m3
        error_m3 = np.abs(np.array([each.density_m3 for each in usable]) - true_m3)
        good = error_m3 <= drill.science.tolerance_percent / 100 * true_m3
        if drill.science.needs_resonance:
            good &= np.array([each.upper_hz is not None for each in usable])
        if self.seat:
            self._excuse_unfitted(usable, good)
        second = time_s.astype(np.int64)
        np.add.at(self._good, second, good)
        for at, each in zip(second.tolist(), usable, strict=True):
            kept, middle = self._middles[at], self._epoch_s + at + 0.5
            if kept is None or abs(each.time - middle) < abs(kept.time - middle):
                self._middles[at] = each

    def _excuse_unfitted(self, estimates: Sequence[Estimate], good: Bools) -> None:
        """A class skips fits when it is behind, and in noise the crossings alone are far worse.

        So a sweep that was not fitted is as good as one that was, a moment before.
        """
        for row, each in enumerate(estimates):
            if each.method == "fit":
                self._good_fit_at = each.time if good[row] else -math.inf
            elif each.method == "crossings" and each.upper_hz:
                good[row] |= 0 <= each.time - self._good_fit_at <= _MOST_LAG_S

    def acknowledge(self, alarm: str) -> None:
        _keep(self.acknowledgements, (self.now_s, alarm))

    def order(self, line: str) -> Order:
        """Its result is for the caller to fill in."""
        order = Order(self.now_s, line, len(self.orders))
        _keep(self.orders, order)
        return order

    def report(self) -> None:
        _check_room(self.reports)
        self.reports.append(self.now_s)

    def name(self, cause: str) -> None:
        if all(each.cause != cause for each in self.standing):
            _check_room(self.diagnoses)
            self.diagnoses.append(Diagnosis(self.now_s, cause))

    def withdraw(self, cause: str) -> None:
        for each in self.standing:
            if each.cause == cause:
                each.withdrawn_s = self.now_s

    def read(self, step: int, value: float) -> None:
        """It is right if it is close to something that the console has lately shown."""
        tour = self.scenario.drill.tour
        if step >= len(tour) or not (key := tour[step].read):
            raise InputError(f"step {step} of the tour asks for no reading")
        _check_room(self.readings)
        recent = self._middles[max(int(self.now_s) - READING_AGE_S, 0) : int(self.now_s) + 1]
        shown = filter(None, (getattr(each, key) for each in recent if each))
        right = any(math.isclose(value, each, rel_tol=_READING_TOLERANCE) for each in shown)
        self.readings.append(Reading(self.now_s, step, value, right))

    @property
    def next_check(self) -> int | None:
        """The step of the checklist that is to be called next. A no-go leaves none."""
        checklist = self.scenario.drill.checklist
        stopped = self.calls and checklist[len(self.calls) - 1].hold and not self.calls[-1].go
        return None if stopped or len(self.calls) == len(checklist) else len(self.calls)

    def is_open_for(self, step: int, order: Order) -> bool:
        """Whether that step of the checklist had begun when the command was sent."""
        if step > len(self.calls) or order.time_s < self.scenario.drill.checklist[step].from_s:
            return False
        return step == 0 or order.number >= self.calls[step - 1].orders

    def call(self, step: int, go: bool, recorded: float | None) -> None:
        if self.next_check is None:
            raise InputError("the checklist has no step left to call")
        if step != self.next_check:
            raise InputError(f"the checklist goes in order, and is at step {self.next_check + 1}")
        check, now_s = self.scenario.drill.checklist[step], self.now_s
        if now_s < check.from_s:
            raise InputError(f"this step begins at T+{check.from_s} s")
        observed = {key: self.readouts.latest(key) for key in check.keys}
        right = True
        if check.record and (shown := self.readouts.lately(check.record)):
            right = recorded is not None and any(_agree(recorded, each) for each in shown)
        self.calls.append(Call(now_s, go, observed, recorded, right, len(self.orders)))

    def inject(self, injection: Injection) -> None:
        _check_room(self.injections)
        self.injections.append(injection)

    def clear(self, kind: str) -> None:
        _keep(self.clearings, (self.now_s, kind))
        for each in self.injections:
            if each.kind == kind and each.time_s <= self.now_s:
                each.until_s = min(each.until_s, self.now_s)


def _agree(recorded: float, shown: float) -> bool:
    """The console rounds to a tenth at the coarsest, which matters near zero."""
    return math.isclose(recorded, shown, rel_tol=_RECORD_TOLERANCE, abs_tol=0.05)


def _keep(entries: list[_Entry], entry: _Entry) -> None:
    if len(entries) < MOST_ENTRIES:
        entries.append(entry)


def _check_room(entries: Sequence[object]) -> None:
    if len(entries) >= MOST_ENTRIES:
        raise InputError(f"a drill takes at most {MOST_ENTRIES} of these")
