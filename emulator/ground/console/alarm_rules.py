"""Decides what is worth an alarm."""

import math

from emulator.ground.console.alarms import Alarms, Log
from emulator.ground.console.dictionary import LIMITED, title_of, unit_of
from emulator.ground.console.probes import ProbeView
from emulator.ground.receiver.health import Notice
from emulator.ground.receiver.statistics import LinkStatistics

_SILENCE_S, _FIRST_SILENCE_S = 2.5, 5.0
_UNLOCKED_S, _BAD_STATUS_S = 1.0, 3.0
# A packet that is only late, or is in the recorder, is taken off the losses well within this.
_SETTLING_S = 1.0
_CLEAN_S = 5.0
_NOT_BAD = "ok", "calibration_load", "unlocked"
_LOCK_LOST = "No lock on the upper resonance"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def wording(notice: Notice) -> str:
    """As an operator reads it."""
    if not (field := LIMITED.get(notice.name)):
        return sentence(notice.text)
    if notice.severity == "info":
        return f"{title_of(field)} is back within limits"
    return f"{title_of(field)} reached {notice.value:.4g}\N{NO-BREAK SPACE}{unit_of(field)}"


class _Persistence:
    """Fills while a condition holds and drains while it does not, so a flicker changes nothing."""

    def __init__(self, full_s: float) -> None:
        self._full_s, self._level_s = full_s, 0.0

    def fill(self) -> None:
        self._level_s = self._full_s

    def step(self, holds: bool, elapsed_s: float) -> bool | None:
        """True when full, False when empty, and None between."""
        level_s = self._level_s + (elapsed_s if holds else -elapsed_s)
        self._level_s = min(max(level_s, 0), self._full_s)
        return True if level_s >= self._full_s else False if level_s < 0 else None


class ProbeAlarmRules:
    def __init__(self, view: ProbeView, alarms: Alarms, log: Log) -> None:
        self._view, self._alarms, self._log = view, alarms, log
        self._unlocked, self._bad = _Persistence(_UNLOCKED_S), _Persistence(_BAD_STATUS_S)
        self._boots, self._checked_at_s = 0, view.heard_at_s

    def announce(self, notice: Notice) -> None:
        """What the probe says of itself."""
        name, probe, severity = notice.name, notice.probe, notice.severity
        text = wording(notice)
        if name in LIMITED:
            self._set(name, severity != "info", severity, text, text)
        elif severity == "info":
            self._log(probe, severity, text)
        elif name == "lock_lost":
            self._unlocked.fill()
            self._alarms.raise_(name, probe, severity, _LOCK_LOST)
        else:
            self._alarms.raise_(name, probe, severity, text, momentary=True)

    def check(self, now_s: float, ended: bool, held: bool) -> None:
        """Time for which the sender is held neither raises an alarm nor clears one."""
        view, elapsed_s = self._view, max(now_s - self._checked_at_s, 0)
        self._checked_at_s += elapsed_s
        if held:
            view.excuse(elapsed_s, now_s)
            elapsed_s = 0
        silent = now_s - view.heard_at_s > _SILENCE_S
        overdue = now_s - view.expected_at_s > _SILENCE_S + view.period_s
        if ended:
            self._set("no_data", False, "", "", "No more data are expected")
        else:
            text = "No data are arriving" if silent else "No measurements, only housekeeping"
            missing = silent or (overdue and view.mode not in ("standby", None))
            self._set("no_data", missing, "critical", text, "Data are arriving again")
        # Without news, what was last measured neither raises an alarm nor clears one.
        if view.mode == "standby" or now_s - view.measured_at_s < 1 + view.period_s:
            self._check_measurements(elapsed_s)
        if (boots := view.counts.reboots + view.counts.restarts) > self._boots:
            text = "Probe rebooted: its settings are the defaults"
            self._alarms.raise_("reboot", view.number, "warning", text, momentary=True)
        self._boots = boots
        if view.recorder:
            self._check_recorder(view.recorder["fill_percent"])

    def _check_measurements(self, elapsed_s: float) -> None:
        shown = None if self._view.mode == "standby" else self._view.shown
        status = shown.status if shown else "ok"
        lost = shown is not None and status != "calibration_load" and shown.upper_track == "lost"
        unlocked = self._unlocked.step(lost or status == "unlocked", elapsed_s)
        self._set("lock_lost", unlocked, "warning", _LOCK_LOST, "Lock is no longer lost")
        bad = self._bad.step(status not in _NOT_BAD, elapsed_s)
        text = f"Bad status: {status.replace('_', ' ')}"
        self._set("bad_status", bad, "warning", text, "The bad status has ended")

    def _check_recorder(self, fill_percent: float) -> None:
        limits = LIMITED["fill_percent"].limits
        assert limits
        level = limits.level(fill_percent)
        severity = "critical" if level == "red" else "warning"
        text = f"Recorder is {fill_percent:.0f}% full"
        self._set("fill_percent", level != "green", severity, text, "The recorder has room again")

    def _set(self, name: str, holds: bool | None, severity: str, text: str, cleared: str) -> None:
        if holds:
            self._alarms.raise_(name, self._view.number, severity, text)
        elif holds is not None:
            self._alarms.clear(name, self._view.number, cleared)


class LinkAlarmRules:
    def __init__(self, statistics: LinkStatistics, alarms: Alarms, now_s: float) -> None:
        self._statistics, self._alarms = statistics, alarms
        self._began_at_s = self._counted_at_s = now_s
        self._lost_at_s = -math.inf
        self._counted = self._settled = self._before_alarm = (0, 0)

    def check(self, now_s: float, ended: bool, held: bool) -> None:
        if held:
            self._began_at_s = now_s
        if self._statistics.probes or ended:
            self._alarms.clear("no_data", None, "Data are arriving")
        elif now_s - self._began_at_s > _FIRST_SILENCE_S:
            garbled = self._statistics.received_bytes
            text = "Bytes arrive, but no packets" if garbled else "Nothing has arrived on the link"
            self._alarms.raise_("no_data", None, "critical", text)
        if now_s - self._counted_at_s >= _SETTLING_S:
            self._counted_at_s = now_s
            self._check_losses(now_s)

    def _check_losses(self, now_s: float) -> None:
        total = self._statistics.total
        counted = total.lost_sweeps + total.lost_other_packets, self._statistics.corrupt_frames
        settled = min(counted[0], self._counted[0]), counted[1]
        if any(now > before for now, before in zip(settled, self._settled, strict=True)):
            self._lost_at_s = now_s
            lost, corrupt = (a - b for a, b in zip(settled, self._before_alarm, strict=True))
            text = f"Packets missing: {max(lost, 0):,} lost, {corrupt:,} corrupt"
            self._alarms.raise_("losses", None, "warning", text)
        elif now_s - self._lost_at_s > _CLEAN_S:
            self._before_alarm = settled
            self._alarms.clear("losses", None, "No more packets are being lost")
        self._counted, self._settled = counted, settled
