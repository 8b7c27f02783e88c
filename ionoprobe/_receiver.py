"""A receiver to drive from Python."""

import time
from collections import defaultdict, deque
from os import PathLike, fspath
from typing import Any

from emulator.ground.station.commanding import check_two_way, command_from
from emulator.ground.station.load_shedding import FitBudget
from emulator.ground.station.pipeline import Pipeline
from emulator.ground.station.records import record_of
from emulator.ground.station.setup import ReceiverSetup
from emulator.links.interface import Closable
from emulator.links.opening import source_address
from emulator.support.errors import InputError, RunError
from firmware_protocol import packets
from firmware_protocol.commands import ANY_PROBE
from firmware_protocol.custom.samples import capacitance_pf
from firmware_protocol.telemetry import Message, Report, Sweeps

_KEPT_RECORDS, _KEPT_POINTS, _KEPT_REPORTS = 100_000, 2**21, 10_000


class Receiver(Closable):
    """Decodes a link or a recording, and sends commands. It works only while it is being asked.

    Each kind of result has its own queue, oldest first, so waiting for one loses none of the
    others. A full queue drops its oldest. The keyword arguments are as for `receive`.
    """

    def __init__(
        self,
        link: str | PathLike[str],
        *,
        method: str | None = None,
        instrument: str | PathLike[str] | None = None,
        wire: str | PathLike[str] | None = None,
        calibration: str | PathLike[str] | None = None,
    ) -> None:
        setup = ReceiverSetup.load(
            method=method, instrument=instrument, calibration=calibration, wire=wire
        )
        self._address = source_address(fspath(link))
        self._pipeline = Pipeline([self._address], setup, FitBudget())
        self._listener = self._pipeline.listener
        self._queues: defaultdict[str, deque[Any]] = defaultdict(
            lambda: deque(maxlen=_KEPT_REPORTS)
        )
        self._queues["record"] = deque(maxlen=_KEPT_RECORDS)
        self._queues["sweep"] = deque()

    def close(self) -> None:
        self._listener.close()

    def records(self, count: int, *, timeout_s: float = 10) -> list[dict[str, Any]]:
        """The next records, as `receive` prints them. A recording's last may be fewer."""
        return [record_of(each) for each in self._take("record", count, timeout_s)]

    def sweeps(self, count: int, *, timeout_s: float = 10) -> list[dict[str, Any]]:
        """The next sweeps: `time`, `probe`, `sweep`, `frequency_hz` and `impedance_ohm`.

        Where the probe measures no phase, `impedance_ohm` is None and `capacitance_pf` is added.
        """
        return self._take("sweep", count, timeout_s)

    def housekeeping(self, count: int, *, timeout_s: float = 10) -> list[dict[str, Any]]:
        """The next housekeeping: `time`, `probe`, and each field in its unit or by its label."""
        return self._take("housekeeping", count, timeout_s)

    def events(self, count: int, *, timeout_s: float = 10) -> list[dict[str, Any]]:
        """The next events, likewise."""
        return self._take("event", count, timeout_s)

    def command(
        self, name: str, *arguments: float | str, probe: int = ANY_PROBE, timeout_s: float = 5
    ) -> str:
        """Send a command once. Returns `done`, or why it was refused; RunError if unanswered.

        A user's own frame format carries no answers, so there it returns `sent`.
        """
        check_two_way(self._address)
        if not 0 <= probe <= ANY_PROBE:
            raise InputError(f"probe is {probe}; it must be from 0 to {ANY_PROBE}")
        command = command_from(name, [str(each) for each in arguments])
        return self._pipeline.commander.execute(
            command, probe, timeout_s, self._receive, wait=self._listener.wire is None
        )

    def statistics(self) -> dict[str, Any]:
        """As `receive --stats` writes them, of all that has been read so far."""
        return self._pipeline.statistics()

    def _take(self, kind: str, count: int, timeout_s: float) -> list[Any]:
        most = self._queues[kind].maxlen or _KEPT_POINTS // packets.MOST_POINTS
        if not 0 <= count <= most:
            raise InputError(f"count is {count}; ask for at most {most} at a time")
        queue, deadline = self._queues[kind], time.monotonic() + timeout_s
        while len(queue) < count and not self._listener.finished:
            if time.monotonic() > deadline:
                raise RunError(
                    f"{self._address}: only {len(queue)} of {count} came in {timeout_s:g} s"
                )
            self._receive()
        return [queue.popleft() for _ in range(min(count, len(queue)))]

    def _receive(self) -> list[Message]:
        arrived = [each for batch in self._pipeline.poll() for each in batch]
        for message, estimates in arrived:
            self._queues["record"] += estimates
            if isinstance(message, Sweeps):
                self._keep(message)
            elif isinstance(message, Report):
                self._queues[message.name].append(_labelled(message))
        return [message for message, _ in arrived]

    def _keep(self, sweeps: Sweeps) -> None:
        queue, shared = (
            self._queues["sweep"],
            {"probe": sweeps.probe, "frequency_hz": sweeps.frequency_hz},
        )
        rows = sweeps.time_s.tolist(), sweeps.counter.tolist(), _readings(sweeps)
        for time_s, counter, reading in zip(*rows, strict=True):
            queue.append({"time": time_s, "sweep": counter} | shared | reading)
        while len(queue) * sweeps.plan.points > _KEPT_POINTS:
            queue.popleft()


def _readings(sweeps: Sweeps) -> list[dict[str, Any]]:
    if sweeps.lacks_phase:
        rows = capacitance_pf(sweeps.frequency_hz, sweeps.magnitude_db)
        return [{"impedance_ohm": None, "capacitance_pf": each} for each in rows]
    return [{"impedance_ohm": each} for each in sweeps.impedance_ohm]


def _labelled(report: Report) -> dict[str, Any]:
    values: dict[str, Any] = {"time": report.time_ns / 1e9, "probe": report.probe}
    for name, value in report.values.items():
        field = packets.BY_NAME[report.name][name]
        whole = field.kind != "f" and field.scale == 1
        values[name] = field.labels.get(int(value), int(value)) if whole else value
    return values
