"""A receiver's results as dictionaries, in a queue for each kind."""

from collections import Counter, defaultdict, deque
from typing import Any

from emulator.ground.station.load_shedding import Batch
from emulator.ground.station.records import record_of
from firmware_protocol import packets
from firmware_protocol.custom.reader import DescribedReport
from firmware_protocol.custom.samples import capacitance_pf
from firmware_protocol.telemetry import Report, Sweeps

Result = dict[str, Any]

KEPT_RECORDS, KEPT_POINTS, KEPT_REPORTS = 100_000, 2**23, 10_000


class Results:
    """A full queue drops its oldest, unless they are being waited for."""

    def __init__(self, only: str | None = None) -> None:
        """With `only`, no other kind is kept, and that one has no limit."""
        self._only = only
        self._queues: defaultdict[str, deque[Any]] = defaultdict(deque)
        self._points = 0
        self.awaited = only
        self.dropped: Counter[str] = Counter()

    def count(self, kind: str) -> int:
        return len(self._queues[kind])

    def add(self, batch: Batch) -> None:
        for message, estimates in batch:
            if self._only in (None, "record"):
                self._queues["record"] += estimates
            if isinstance(message, Sweeps) and self._only in (None, "sweep"):
                self._queues["sweep"] += _sweeps(message)
                self._points += len(message) * message.plan.points
            elif isinstance(message, DescribedReport):
                kind: str = message.layout.role
                if kind in ("housekeeping", "event") and self._only in (None, kind):
                    shared = {"time": message.time_ns / 1e9, "probe": message.probe}
                    self._queues[kind].append(
                        {**message.shown, **shared, "message": message.layout.label}
                    )
            elif isinstance(message, Report) and self._only in (None, message.name):
                self._queues[message.name].append(_labelled(message))
        for kind in self._queues.keys() - {self.awaited}:
            while self._is_overfull(kind):
                self._pop(kind)
                self.dropped[kind] += 1

    def take(self, kind: str, count: int | None) -> list[Result]:
        """The oldest. None is all."""
        there = self.count(kind)
        taken = [self._pop(kind) for _ in range(there if count is None else min(count, there))]
        return list(map(record_of, taken)) if kind == "record" else taken

    def _is_overfull(self, kind: str) -> bool:
        if kind == "sweep":
            return self._points > KEPT_POINTS or self.count(kind) > KEPT_RECORDS
        return self.count(kind) > (KEPT_RECORDS if kind == "record" else KEPT_REPORTS)

    def _pop(self, kind: str) -> Any:
        oldest = self._queues[kind].popleft()
        if kind == "sweep":
            self._points -= len(oldest["frequency_hz"])
        return oldest


def _sweeps(sweeps: Sweeps) -> list[Result]:
    shared = {"probe": sweeps.probe, "frequency_hz": sweeps.frequency_hz}
    rows = zip(sweeps.time_s.tolist(), sweeps.counter.tolist(), _readings(sweeps), strict=True)
    return [{"time": at_s, "sweep": counter} | shared | reading for at_s, counter, reading in rows]


def _readings(sweeps: Sweeps) -> list[Result]:
    if sweeps.lacks_phase:
        rows = capacitance_pf(sweeps.frequency_hz, sweeps.magnitude_db)
        pairs = zip(10 ** (sweeps.magnitude_db / 20), rows, strict=True)
        return [
            {"impedance_ohm": None, "magnitude_ohm": ohm, "capacitance_pf": pf} for ohm, pf in pairs
        ]
    return [{"impedance_ohm": each} for each in sweeps.impedance_ohm]


def _labelled(report: Report) -> Result:
    values: Result = {"time": report.time_ns / 1e9, "probe": report.probe}
    for name, value in report.values.items():
        field = packets.BY_NAME[report.name][name]
        whole = field.kind != "f" and field.scale == 1
        values[name] = field.labels.get(int(value), int(value)) if whole else value
    return values
