"""Alarms that latch: each stays until it has been acknowledged and its cause has gone."""

import time as ground_clock
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

Log = Callable[[int | None, str, str], None]
"""Takes a probe, a severity and a text."""


@dataclass
class Alarm:
    id: int
    """New each time it is raised, so that nobody acknowledges what they have not seen."""
    name: str
    probe: int | None
    severity: str
    text: str
    time: float | None
    """By the probe's clock, carried on through a silence."""
    active: bool
    momentary: bool
    """It tells of an event, and so is never active."""
    times: int
    acknowledged: bool = False
    ground_time: float = field(default_factory=ground_clock.time)


class Alarms:
    def __init__(self, log: Log, clock: Callable[[int | None], float | None]) -> None:
        self._log, self._clock = log, clock
        self._alarms: dict[tuple[str, int | None, str], Alarm] = {}
        self._ids = count(1)

    def listed(self) -> list[Alarm]:
        """The most pressing first."""
        return sorted(
            self._alarms.values(),
            key=lambda each: (each.acknowledged, each.severity != "critical", -each.id),
        )

    def is_active(self, name: str, probe: int | None) -> bool:
        alarm = self._alarms.get((name, probe, ""))
        return alarm is not None and alarm.active

    def raise_(
        self,
        name: str,
        probe: int | None,
        severity: str,
        text: str,
        *,
        momentary: bool = False,
        cause: str = "",
    ) -> None:
        """One that is active already is raised anew only if it has grown worse.

        Alarms of one name with different causes are kept apart.
        """
        before = self._alarms.get((name, probe, cause))
        if before and before.active and (before.severity, severity) != ("warning", "critical"):
            # The worst that nobody has seen yet stays on show.
            if before.acknowledged or before.severity == severity:
                before.severity, before.text = severity, text
            return
        self._log(probe, severity, text)
        if before and not before.acknowledged and before.severity == "critical":
            severity, text = "critical", text if severity == "critical" else before.text
        times = before.times + (not before.active) if before else 1
        stamp = self._clock(probe)
        self._alarms[name, probe, cause] = Alarm(
            next(self._ids), name, probe, severity, text, stamp, not momentary, momentary, times
        )

    def clear(self, name: str, probe: int | None, text: str, *, cause: str = "") -> None:
        alarm = self._alarms.get((name, probe, cause))
        if alarm and alarm.active:
            alarm.active = False
            self._log(probe, "info", text)
            self._retire(alarm)

    def acknowledge(self, id: int) -> Alarm | None:
        """None if there is no such alarm waiting for it."""
        for alarm in self._alarms.values():
            if alarm.id == id and not alarm.acknowledged:
                alarm.acknowledged = True
                self._log(alarm.probe, "info", f"Acknowledged: {alarm.text}")
                self._retire(alarm)
                return alarm
        return None

    def _retire(self, alarm: Alarm) -> None:
        if alarm.acknowledged and not alarm.active:
            self._alarms = {key: each for key, each in self._alarms.items() if each is not alarm}
