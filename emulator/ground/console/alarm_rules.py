"""Decides what is worth an alarm on a probe."""

from emulator.ground.console.alarms import Alarms, Log
from emulator.ground.console.dictionary import LIMITED, title_of, unit_of
from emulator.ground.console.probes import ProbeView
from emulator.ground.receiver.health import Notice

_SILENCE_S = 2.5
_UNLOCKED_S, _BAD_STATUS_S = 1.0, 3.0
# An antenna is due once the vehicle has been measuring in the ionosphere for this long.
_STOWED_S, _IONOSPHERE_KM = 8.0, 80.0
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
        self._stowed = _Persistence(_STOWED_S)
        self._boots, self._out_of_contact = 0, False

    def announce(self, notice: Notice) -> None:
        """What the probe says of itself."""
        name, probe, severity = notice.name, notice.probe, notice.severity
        text = wording(notice)
        if name in LIMITED:
            self._set(name, severity != "info", severity, text, text)
        elif severity == "info" or (name == "lock_lost" and self._view.antenna != "deployed"):
            self._log(probe, "info", text)
        elif name == "lock_lost":
            self._unlocked.fill()
            self._alarms.raise_(name, probe, severity, _LOCK_LOST)
        else:
            self._alarms.raise_(name, probe, severity, text, momentary=True)

    def check(self, now_s: float, listened_s: float, ended: bool) -> None:
        """`listened_s` is the time since the last check in which data could have been taken."""
        view = self._view
        self._check_arrivals(now_s, ended)
        # Without news, what was last measured neither raises an alarm nor clears one.
        if view.mode == "standby" or view.unmeasured_s < 1 + view.period_s:
            self._check_antenna(listened_s * view.rate.speed)
            self._check_measurements(listened_s)
        if (boots := view.counts.reboots + view.counts.restarts) > self._boots:
            text = "Probe rebooted: its settings are the defaults"
            self._alarms.raise_("reboot", view.number, "warning", text, momentary=True)
        self._boots = boots
        if view.recorder:
            self._check_recorder(view.recorder["fill_percent"])

    def _check_arrivals(self, now_s: float, ended: bool) -> None:
        view, contact = self._view, self._view.contact(now_s)
        if ended:
            for cause in ("", "measurements"):
                self._alarms.clear("no_data", view.number, "No more data are expected", cause=cause)
            return
        planned = contact is not None and contact.phase == "closed"
        if planned != self._out_of_contact and (planned or not view.silent_s):
            self._out_of_contact = planned
            text = "Loss of signal, as planned" if planned else "Signal acquired"
            self._log(view.number, "info", text)
        if view.silent_s <= _SILENCE_S + view.quiet_s:
            self._alarms.clear("no_data", view.number, "Data are arriving again")
        elif not planned and not self._alarms.is_active("no_data", view.number):
            overdue = contact is not None and contact.phase == "overdue"
            text = (
                "No data: the planned contact has not begun" if overdue else "No data are arriving"
            )
            self._alarms.raise_("no_data", view.number, "critical", text)
        # This is judged as of the last packet, so that a silence is never taken for it.
        late = view.unmeasured_s - view.silent_s > _SILENCE_S + view.period_s + view.quiet_s
        if late and view.mode not in ("standby", None):
            text = "No measurements, only housekeeping"
            self._alarms.raise_("no_data", view.number, "critical", text, cause="measurements")
        elif view.mode == "standby" or view.measured_at_s == view.heard_at_s:
            text = "Measurements are no longer missing"
            self._alarms.clear("no_data", view.number, text, cause="measurements")

    def _check_antenna(self, flown_s: float) -> None:
        view, text = self._view, "The antenna is still stowed, and no release is due"
        if view.antenna != "stowed":
            self._stowed = _Persistence(_STOWED_S)
            self._alarms.clear("antenna", view.number, "The antenna has been released")
        elif view.shown and view.mode != "standby":
            low = view.shown.altitude_km is not None and view.shown.altitude_km < _IONOSPHERE_KM
            if self._stowed.step(not (low or view.housekeeping.get("release_in_s")), flown_s):
                self._alarms.raise_("antenna", view.number, "warning", text)

    def _check_measurements(self, elapsed_s: float) -> None:
        """An antenna that is not out gives no measurement, and so no bad one."""
        view = self._view
        shown = view.shown if view.mode != "standby" and view.antenna == "deployed" else None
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
