"""All that the console knows, shared between the receiver's thread and the server's."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from emulator.ground.console.alarm_rules import LinkAlarmRules, ProbeAlarmRules, sentence
from emulator.ground.console.alarms import Alarms
from emulator.ground.console.extension import Acknowledged, Action, Commanded
from emulator.ground.console.feed import Feed
from emulator.ground.console.history import History, Sweep
from emulator.ground.console.json_values import json_text
from emulator.ground.console.probes import SNAPSHOT_S, ProbeView
from emulator.ground.console.uplink import Uplink, outcome
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.health import Health
from emulator.ground.receiver.statistics import ProbeCounts
from emulator.ground.station.load_shedding import Batch
from firmware_protocol.commands import ANY_PROBE
from firmware_protocol.telecommand import Command
from firmware_protocol.telemetry import Message, Report

_UPDATE_ENTRIES = 1000
_RATE_S = 2.0


class _Totals(NamedTuple):
    at_s: float
    bytes: int
    measurements: dict[int, int]


class ConsoleState:
    """`take` is for the receiver's thread. No method waits for anything but the others."""

    def __init__(self, feed: Feed, clock: Callable[[], float] = time.monotonic) -> None:
        self._feed, self._clock = feed, clock
        self._listener, self._estimator = feed.pipeline.listener, feed.pipeline.estimator
        self._statistics = self._listener.statistics
        self._lock = threading.RLock()
        self._history = History()
        self._alarms = Alarms(self._log, self._time_of)
        self._uplink = Uplink(
            feed.pipeline.commander.send, self._commanded, answered=self._listener.wire is None
        )
        self._link_rules = LinkAlarmRules(self._statistics, self._alarms, clock())
        self._probes: dict[int, ProbeView] = {}
        self._probe_rules: dict[int, ProbeAlarmRules] = {}
        self._stored_times: dict[int, float] = {}
        self._actions: list[Action] = []
        self._totals: deque[_Totals] = deque([_Totals(clock(), 0, {})])
        self._connected, self._ended, self._held = 0, False, False
        self._newer_version: str | None = None
        self._estimator.explain = lambda text: self._log(None, "info", sentence(text))

    def take(self, batch: Batch, held: bool = False) -> list[Action]:
        """Returns what the operator has done since the last. A `held` sender owes no data."""
        with self._lock:
            now_s, self._held = self._clock(), held
            arrived_s = min(now_s, self._listener.waiting_since_s)
            for message, estimates in batch:
                if message.played_back:
                    self._take_stored(message, estimates)
                else:
                    self._view(message.probe, arrived_s).take(message, estimates, arrived_s)
            self._uplink.service([each for each, _ in batch if not each.played_back], now_s)
            self._take_snapshots(now_s)
            self._follow_link(now_s, idle=not batch)
            # What has arrived since this batch did is not yet known, so its time is the present.
            self._link_rules.check(arrived_s, self._ended, held)
            for rules in self._probe_rules.values():
                rules.check(arrived_s, self._ended, held)
            notices = self._listener.intake.notices
            while notices:
                notice = notices.popleft()
                self._view(notice.probe, arrived_s)
                self._probe_rules[notice.probe].announce(notice)
            actions, self._actions = self._actions, []
            return actions

    def acknowledge(self, id: int) -> bool:
        with self._lock:
            if alarm := self._alarms.acknowledge(id):
                self._actions.append(Acknowledged(alarm.name, alarm.probe))
            return alarm is not None

    def command(self, command: Command, probe: int) -> int:
        with self._lock:
            return self._uplink.give(command, probe, self._clock())

    def sweep(self, number: int) -> Sweep | None:
        with self._lock:
            return self._history.sweeps.get(number)

    def state(self) -> dict[str, Any]:
        with self._lock:
            now_s = self._clock()
            return {
                "ended": self._ended,
                "held": self._held,
                "link": self._link_state(),
                "probes": [self._probes[each].state(now_s) for each in sorted(self._probes)],
                "alarms": [dict(vars(each)) for each in self._alarms.listed()],
                "commands": self._uplink.state(),
            }

    def update(self, places: dict[str, int]) -> str:
        """JSON of the state, and of each series from a browser's place, which is moved on."""
        parts, behind = [], False
        with self._lock:
            for name, series in self._history.all_series.items():
                entries, places[name] = series.read(places.get(name, 0), _UPDATE_ENTRIES)
                parts.append(f'"{name}":[{",".join(entries)}]')
                behind |= places[name] < series.count
            state = self.state() | {"behind": behind}
        return f'{{"state":{json_text(state)},{",".join(parts)}}}'

    def _view(self, probe: int, now_s: float) -> ProbeView:
        if probe not in self._probes:
            self._probes[probe] = ProbeView(probe, self._statistics.probes[probe], now_s)
            self._probe_rules[probe] = ProbeAlarmRules(self._probes[probe], self._alarms, self._log)
        return self._probes[probe]

    def _take_stored(self, message: Message, estimates: list[Estimate]) -> None:
        if isinstance(message, Report) and message.name == "event":
            for notice in Health(ProbeCounts()).take(message):
                self._history.log(notice.time, notice.probe, "stored", sentence(notice.text))
        for each in estimates:
            if (
                each.density_m3
                and abs(each.time - self._stored_times.get(each.probe, 0)) > SNAPSHOT_S
            ):
                self._stored_times[each.probe] = each.time
                self._history.add_stored(each)

    def _take_snapshots(self, now_s: float) -> None:
        for view in self._probes.values():
            if stretch := view.snapshot(now_s):
                fitted_ohm = None
                if stretch.sweeps is not None:
                    frequency_hz = stretch.sweeps.plan.ascending[0]
                    fitted_ohm = self._estimator.curve(stretch.estimate, frequency_hz)
                self._history.add(stretch, fitted_ohm)

    def _follow_link(self, now_s: float, idle: bool) -> None:
        listener, statistics = self._listener, self._statistics
        connected = sum(each.connected for each in listener.links)
        if connected != self._connected and not self._feed.is_recording:
            more = connected > self._connected
            self._log(None, "info" if more else "warning", f"Link {'' if more else 'dis'}connected")
        self._connected = connected
        if idle and not self._ended and self._feed.is_over():
            self._ended = True
            what = "recording" if self._feed.is_recording else "flight"
            self._log(None, "info", f"The {what} has ended")
        if listener.intake.newer_version and not self._newer_version:
            self._newer_version = listener.intake.newer_version
            self._log(None, "warning", f"Skipping packets: {self._newer_version}")
        if now_s - self._totals[-1].at_s >= SNAPSHOT_S:
            counts = statistics.probes.items()
            measured = {probe: each.sweeps + each.track_samples for probe, each in counts}
            self._totals.append(_Totals(now_s, statistics.received_bytes, measured))
            while len(self._totals) > 2 and now_s - self._totals[0].at_s > _RATE_S:
                self._totals.popleft()

    def _link_state(self) -> dict[str, Any]:
        first, last = self._totals[0], self._totals[-1]
        span_s = max(last.at_s - first.at_s, SNAPSHOT_S)
        return {
            "links": len(self._listener.links),
            "connected": self._connected,
            "bytes_per_s": (last.bytes - first.bytes) / span_s,
            "measurements_per_s": {
                probe: (count - first.measurements.get(probe, 0)) / span_s
                for probe, count in last.measurements.items()
            },
            "corrupt_frames": self._statistics.corrupt_frames,
            "skipped_bytes": self._statistics.skipped_bytes,
            "disconnects": 0 if self._feed.is_recording else self._statistics.disconnects,
            "unfitted_sweeps": self._estimator.unfitted,
        }

    def _commanded(self, action: Commanded) -> None:
        self._actions.append(action)
        severity = "command" if action.verdict in (None, "done", "sent") else "warning"
        text = f"{action.command}: {outcome(action) if action.verdict else 'given'}"
        self._log(None if action.probe == ANY_PROBE else action.probe, severity, text)

    def _time_of(self, probe: int | None) -> float | None:
        """The last time stamp of that probe, or else of the one that was heard last."""
        views = [each for each in self._probes.values() if each.number == probe]
        latest = max(views or self._probes.values(), key=lambda v: v.heard_at_s, default=None)
        return latest.time if latest else None

    def _log(self, probe: int | None, severity: str, text: str) -> None:
        with self._lock:
            self._history.log(self._time_of(probe), probe, severity, text)
