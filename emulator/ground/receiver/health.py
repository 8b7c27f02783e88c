"""Follows what one probe says of itself: its events, its alarms, and how its clock behaves."""

from typing import NamedTuple

from emulator.ground.receiver.statistics import ProbeCounts
from firmware_protocol import packets
from firmware_protocol.custom.reader import DescribedReport
from firmware_protocol.telemetry import Report

_LIMITED = [each for each in packets.body(packets.HOUSEKEEPING) if each.limits]
_RANKS = ("green", "yellow", "red")
_SEVERITIES = dict(zip(_RANKS, packets.SEVERITIES.values(), strict=True))
# An alarm ends only once the value is back by this share of the green range, so that a value
# that sits on a limit does not raise it again and again.
_HYSTERESIS = 0.02
# No oscillator is this far off, so a clock that seems to be has jumped.
_MOST_DRIFT, _LEAST_JUMP_S = 0.02, 0.001
_VALUE_LABELS = {"booted": packets.RESET_CAUSES, "mode_changed": packets.MODES}
_VALUE_UNITS = {
    "sweep_changed": "points",
    "time_set": "s",
    "drive_changed": "mV",
    "averaging_changed": "readings",
    "track_changed": "samples a second",
    "lock_acquired": "kHz",
    "lock_lost": "kHz",
    "damaged_command": "so far",
    "overheated": "degC",
    "supply_low": "mV",
    "supply_restored": "mV",
}
# A notice's severity, name, text and value.
_Finding = tuple[str, str, str, float]


class Notice(NamedTuple):
    """Something for an operator to know."""

    time: float
    probe: int
    severity: str
    name: str
    """An event's, a housekeeping field's, or `clock`."""
    text: str
    value: float
    """The event's, the field's, or the seconds that the clock has gained."""

    def __str__(self) -> str:
        return f"probe {self.probe}: {self.text}"


class Health:
    def __init__(self, counts: ProbeCounts) -> None:
        self._counts = counts
        self.levels = {each.name: "green" for each in _LIMITED}
        self._clock: tuple[float, int, int] | None = None

    def take(self, report: Report) -> list[Notice]:
        if report.name == "event":
            found = [self._event(report)]
        elif report.name == "housekeeping":
            found = [*self._alarms(report), *self._timekeeping(report)]
        elif isinstance(report, DescribedReport):
            found = self._alarms(report) + self._own_events(report)
        else:
            found = []
        return [Notice(report.time_ns / 1e9, report.probe, *each) for each in found]

    def _event(self, report: Report) -> _Finding:
        code, value = int(report.values["event"]), int(report.values["value"])
        name = packets.EVENT["event"].labels.get(code, f"event_{code}")
        self._counts.events[name] += 1
        detail = _VALUE_LABELS.get(name, {}).get(value, value)
        detail = f"{value} {_VALUE_UNITS[name]}" if name in _VALUE_UNITS else detail
        text = name.replace("_", " ") + (f" ({detail})".replace("_", " ") if detail else "")
        return packets.SEVERITIES.get(int(report.values["severity"]), "warning"), name, text, value

    def _own_events(self, report: DescribedReport) -> list[_Finding]:
        """An event of a user's format has the name that its description gives it."""
        layout, values = report.layout, report.values
        if layout.role != "event":
            return []
        code = values.get("event")
        if code is None and len(layout.events) == 1:
            code = packets.code_of(packets.EVENT["event"].labels, layout.events[0])
        native = packets.EVENTS.get(int(code)) if code is not None else None
        name = str(report.shown.get("event", layout.name))
        self._counts.events[name] += 1
        severity = packets.SEVERITIES.get(int(values.get("severity", -1)))
        value = values.get("event_value", 0)
        text = name.replace("_", " ") + (f" ({value:g})" if value else "")
        return [(severity or (native[1] if native else "info"), name, text, value)]

    def _alarms(self, report: Report) -> list[_Finding]:
        found = []
        for field in (each for each in _LIMITED if each.name in report.values):
            assert field.limits
            value, before = report.values[field.name], _RANKS.index(self.levels[field.name])
            slack = _HYSTERESIS * (field.limits.yellow_high - field.limits.yellow_low)
            ranks = [_RANKS.index(field.limits.level(value + by)) for by in (0, slack, -slack)]
            rank = max(ranks[0], min(before, max(ranks)))
            if rank != before:
                self.levels[field.name] = level = _RANKS[rank]
                if rank > before:
                    self._counts.alarms[field.name] += 1
                state = f"{level} alarm" if rank else "back within limits"
                text = f"{field.name} is {value:.4g}: {state}"
                found.append((_SEVERITIES[level], field.name, text, value))
        return found

    def _timekeeping(self, report: Report) -> list[_Finding]:
        """The time stamps are held against the uptime, which another timer keeps."""
        values, before = report.values, self._clock
        uptime_ns = 10**9 * int(values["uptime_s"]) + 1000 * int(values["uptime_us"])
        self._clock = values["boot_count"], uptime_ns, report.time_ns
        if before is None or before[0] != values["boot_count"] or uptime_ns < before[1]:
            return []
        elapsed_s = (uptime_ns - before[1]) / 1e9
        gained_s = (report.time_ns - before[2]) / 1e9 - elapsed_s
        if abs(gained_s) > max(_MOST_DRIFT * elapsed_s, _LEAST_JUMP_S):
            self._counts.clock_jumps += 1
            return [("warning", "clock", f"its clock has jumped by {gained_s:+.3f} s", gained_s)]
        if elapsed_s >= 0.9 and abs(ppm := round(1e6 * gained_s / elapsed_s)) > 2:
            self._counts.clock_drift_ppm = max(self._counts.clock_drift_ppm, ppm, key=abs)
        return []
