"""All that the console knows, shared between the receiver's thread and the server's."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from emulator.ground.console.alarm_rules import ProbeAlarmRules, sentence
from emulator.ground.console.alarms import Alarms
from emulator.ground.console.extension import Acknowledged, Action, Commanded
from emulator.ground.console.feed import Feed
from emulator.ground.console.history import History, Sweep, latitude_of
from emulator.ground.console.json_values import json_text
from emulator.ground.console.link_rules import LinkAlarmRules
from emulator.ground.console.link_status import LinkStatus
from emulator.ground.console.probes import SNAPSHOT_S, ProbeView
from emulator.ground.console.uplink import Uplink, outcome
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.health import Health
from emulator.ground.receiver.statistics import ProbeCounts
from emulator.ground.station.load_shedding import Batch
from firmware_protocol.commands import ANY_PROBE
from firmware_protocol.custom.reader import DescribedReport
from firmware_protocol.telecommand import Command
from firmware_protocol.telemetry import Message, Report

_UPDATE_ENTRIES = 1000
# A longer time between two batches is the console's own delay, and no silence of the link's.
_MOST_LISTENED_S = 0.5


class ConsoleState:
    """`take` is for the receiver's thread. No method waits for anything but the others."""

    def __init__(self, feed: Feed, clock: Callable[[], float] = time.monotonic) -> None:
        self._feed, self._clock = feed, clock
        self._listener, self._estimator = feed.pipeline.listener, feed.pipeline.estimator
        self._statistics = self._listener.statistics
        self._lock = threading.RLock()
        self._history = History()
        self._alarms = Alarms(self._log, self._time_of)
        self.wire, self._quiet_s = self._listener.wire, feed.pipeline.quiet_s
        self._uplink = Uplink(feed.pipeline.commander.send, self._commanded)
        self._link_rules = LinkAlarmRules(
            self._listener.links,
            self._statistics,
            self._alarms,
            self._log,
            self._quiet_s < math.inf,
        )
        self._link_status = LinkStatus(feed, self._log, clock())
        self._probes: dict[int, ProbeView] = {}
        self._probe_rules: dict[int, ProbeAlarmRules] = {}
        self._last_stored: dict[int, Estimate] = {}
        self._stored_latitudes: dict[int, float | None] = {}
        self._actions: list[Action] = []
        self._ended = self._held = False
        self._known_at_s = clock()
        """What has arrived since the last batch did is not yet known, so alarms go by its time."""
        self._estimator.explain = lambda text: self._log(None, "info", sentence(text))

    def take(self, batch: Batch, held: bool = False) -> list[Action]:
        """Returns what the operator has done since the last. A `held` sender owes no data."""
        with self._lock:
            now_s, self._held = self._clock(), held
            arrived_s = min(now_s, self._listener.waiting_since_s)
            listened_s = self._pass_time(arrived_s)
            for message, estimates in batch:
                if message.played_back:
                    self._take_stored(message, estimates)
                else:
                    self._take_live(message, estimates, arrived_s)
            self._uplink.service([each for each, _ in batch if not each.played_back], now_s)
            self._take_snapshots(now_s)
            self._link_status.follow(now_s)
            if not batch and not self._ended and self._feed.is_over():
                self._ended = True
                what = "recording" if self._feed.is_recording else "flight"
                self._log(None, "info", f"The {what} has ended")
            self._link_rules.check(self._probes, arrived_s, listened_s, self._ended)
            for rules in self._probe_rules.values():
                rules.check(arrived_s, listened_s, self._ended)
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
            now_s = self._known_at_s if self._held else self._clock()
            return {
                "ended": self._ended,
                "held": self._held,
                "ground_time": time.time(),
                "lag_s": now_s - self._known_at_s,
                "link": self._link_status.state(),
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
            self._probes[probe] = ProbeView(
                probe, self._statistics.probes[probe], now_s, self._quiet_s
            )
            self._probe_rules[probe] = ProbeAlarmRules(self._probes[probe], self._alarms, self._log)
        return self._probes[probe]

    def _pass_time(self, arrived_s: float) -> float:
        """Returns the part of it that counts towards an alarm."""
        elapsed_s = max(arrived_s - self._known_at_s, 0)
        self._known_at_s += elapsed_s
        listened_s = 0 if self._held else min(elapsed_s, _MOST_LISTENED_S)
        for view in self._probes.values():
            view.wait(listened_s)
            if self._held:
                view.excuse(elapsed_s, arrived_s)
        return listened_s

    def _take_live(self, message: Message, estimates: list[Estimate], arrived_s: float) -> None:
        view = self._view(message.probe, arrived_s)
        view.take(message, estimates, arrived_s)
        is_own = isinstance(message, DescribedReport) and message.layout.role == "housekeeping"
        if isinstance(message, Report) and (is_own or message.name == "housekeeping"):
            self._history.add_trend(message, view.recorder, view.latest, view.epoch)

    def _take_stored(self, message: Message, estimates: list[Estimate]) -> None:
        probe = message.probe
        if isinstance(message, Report) and message.name == "event":
            for notice in Health(ProbeCounts()).take(message):
                self._history.log(notice.time, probe, "stored", sentence(notice.text))
        elif isinstance(message, Report) and message.name == "housekeeping":
            self._stored_latitudes[probe] = latitude_of(message.values)
            self._history.add_trend(message, {}, self._last_stored.get(probe), 0)
        for each in estimates:
            last = self._last_stored.get(probe)
            if each.density_m3 and not (last and abs(each.time - last.time) <= SNAPSHOT_S):
                self._last_stored[probe] = each
                self._history.add_stored(each, self._stored_latitudes.get(probe))

    def _take_snapshots(self, now_s: float) -> None:
        for view in self._probes.values():
            if stretch := view.snapshot(now_s):
                fitted_ohm = None
                if stretch.sweeps is not None:
                    frequency_hz = stretch.sweeps.plan.ascending[0]
                    fitted_ohm = self._estimator.curve(stretch.estimate, frequency_hz)
                self._history.add(stretch, fitted_ohm, latitude_of(view.housekeeping))

    def _commanded(self, action: Commanded) -> None:
        self._actions.append(action)
        severity = "command" if action.verdict in (None, "done", "sent") else "warning"
        text = f"{action.command}: {outcome(action) if action.verdict else 'given'}"
        self._log(None if action.probe == ANY_PROBE else action.probe, severity, text)

    def _clock_for(self, probe: int | None) -> ProbeView | None:
        """What is no one probe's has a probe's time only if there is no other probe."""
        if probe is None and len(self._probes) == 1:
            (probe,) = self._probes
        return None if probe is None else self._probes.get(probe)

    def _time_of(self, probe: int | None) -> float | None:
        view = self._clock_for(probe)
        return view.time_at(self._known_at_s) if view else None

    def _log(self, probe: int | None, severity: str, text: str) -> None:
        with self._lock:
            view, stamp = self._clock_for(probe), self._time_of(probe)
            self._history.log(stamp, probe, severity, text, bool(view and stamp != view.time))
