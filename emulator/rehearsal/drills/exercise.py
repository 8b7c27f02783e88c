"""A drill being flown: its phases, and its hold on the emulator's control port.

The receiver's thread and the server's both use it, under its lock.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, Literal
from unicodedata import category

from emulator.ground.console.extension import Acknowledged, Action
from emulator.ground.station.load_shedding import Batch
from emulator.profile.faults import INSTANT
from emulator.profile.requests import read_request
from emulator.rehearsal.drills.causes import CAUSE_OF_FAULT
from emulator.rehearsal.drills.entries import Injection, Order
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.schema import Incident
from emulator.support.errors import InputError, RunError
from firmware_protocol.packets import RESULTS
from firmware_protocol.telemetry import Report

SLOWEST, FASTEST = 0.1, 10
_POLL_S = 0.05
_LONGEST_NAME = 60
_MOST_GIVEN_UP = 64

Reply = dict[str, Any]


def check_speed(speed: float) -> float:
    if not SLOWEST <= speed <= FASTEST:
        raise InputError(f"the speed is {speed:g}; a drill's must be from {SLOWEST} to {FASTEST}")
    return speed


class Exercise:
    def __init__(
        self,
        journal: Journal,
        ask: Callable[[Reply], Reply],
        has_ended: Callable[[], bool],
        conclude: Callable[[Journal], None],
    ) -> None:
        """`ask` and `has_ended` are the emulator's, which is paused at its start."""
        self._ask, self._has_ended, self._conclude = ask, has_ended, conclude
        self.lock = threading.RLock()
        self.journal = journal
        self.trainee_seen_s: float | None = None
        """When the trainee's page last asked for news, by `time.monotonic`."""
        self.phase: Literal["briefing", "starting", "running", "ending", "over"] = "briefing"
        self.status = ask({"verb": "status"})
        self._polled_s = time.monotonic()
        self._unanswered: dict[int, Order] = {}
        self._given_up: deque[tuple[int, Order]] = deque(maxlen=_MOST_GIVEN_UP)

    def take(self, batch: Batch) -> None:
        with self.lock:
            if self.phase == "over":
                return
            # The last sweeps are still on their way as the clock stops. Silence shows they came.
            if self.phase == "ending" and not batch:
                self.finish()
                return
            if time.monotonic() > self._polled_s + _POLL_S:
                self._do("status")
            self.journal.take(batch)
            self._take_late_answers(batch)
            if self.phase == "starting" and self.status["attached"]:
                self.phase = "running"
                self._do("resume")
            if self.journal.now_s >= self.journal.scenario.drill.duration_s:
                self.end()

    def follow(self, action: Action) -> None:
        """What the trainee has done at the console."""
        with self.lock:
            if self.phase == "over":
                return
            self._do("status")
            if isinstance(action, Acknowledged):
                self.journal.acknowledge(action.alarm)
            elif action.verdict is None:
                self._unanswered[action.number] = self.journal.order(str(action.command))
            else:
                order = self._unanswered.pop(action.number)
                order.result = action.verdict
                if action.verdict == "unanswered":
                    self._given_up.append((action.command.opcode, order))

    def _take_late_answers(self, batch: Batch) -> None:
        """A console that is behind gives up on an answer which is still in its queue."""
        epoch_s = self.journal.scenario.flight.start_time.timestamp()
        for message, _ in batch:
            if isinstance(message, Report) and message.name == "acknowledgement":
                values, time_s = message.values, message.time_ns / 1e9 - epoch_s
                for opcode, order in self._given_up:
                    # The probe answers at once, so a later answer is that of a second try.
                    is_prompt = abs(time_s - order.time_s) <= max(self.status["speed"], 1)
                    if is_prompt and (opcode, order.result) == (values["opcode"], "unanswered"):
                        order.result = RESULTS.get(int(values["result"]), order.result)
                        break

    def now(self) -> Journal:
        """The journal, at this moment of a drill that is running."""
        if self.phase != "running":
            raise InputError("the drill is not running")
        self._do("status")
        return self.journal

    def start(self) -> None:
        if self.phase == "briefing":
            self.phase = "starting"

    def end(self) -> None:
        if self.phase == "running":
            self._do("pause")
            self.phase = "ending"

    def finish(self) -> None:
        """Grade what has been flown, if anything has."""
        if self.phase in ("running", "ending"):
            self.phase = "over"
            self._conclude(self.journal)

    def rename(self, name: str) -> None:
        """A debrief that has been written is written again."""
        name = " ".join(name.split())
        if len(name) > _LONGEST_NAME or any(category(each) in ("Cc", "Cs") for each in name):
            raise InputError(
                f"a name has at most {_LONGEST_NAME} characters, and no control characters"
            )
        self.journal.trainee = name
        if self.phase == "over":
            self._conclude(self.journal)

    def pause(self, paused: bool) -> None:
        self.now()
        self._do("pause" if paused else "resume")

    def set_speed(self, speed: float) -> None:
        self._do("speed", speed=check_speed(speed))

    def inject(self, keys: Reply, graded: bool) -> None:
        """With the keys of a profile's fault. It begins at once."""
        for key in sorted(keys.keys() & {"start_s", "altitude_km", "leg", "until_km"}):
            raise InputError(f"{key}: an injected fault begins at once; give at most duration_s")
        _, fault = read_request(keys | {"verb": "inject"})
        journal = self.now()
        lasts_s = fault.duration_s or math.inf
        if fault.kind in INSTANT:
            lasts_s = journal.scenario.drill.flight.boot.reset_s
        lesson = f"The instructor injected the fault {fault.kind}."
        incident = Incident(cause=CAUSE_OF_FAULT[fault.kind], at_s=journal.now_s, lesson=lesson)
        injection = Injection(
            journal.now_s, fault.kind, journal.now_s + lasts_s, incident if graded else None
        )
        self._do("inject", **fault.model_dump(exclude_unset=True))
        journal.inject(injection)

    def clear(self, kind: str) -> None:
        journal = self.now()
        self._do("clear", kind=kind)
        journal.clear(kind)

    def _do(self, verb: str, **keys: Any) -> None:
        reply = None
        try:
            reply = None if self._has_ended() else self._ask(keys | {"verb": verb})
        except RunError:
            if not self._has_ended():
                raise
        if reply is None:  # the flight ran out before the clock could be stopped
            self.phase = "over" if self.phase == "over" else "ending"
            return
        if "error" in reply:
            raise InputError(reply["error"])
        self.status, self._polled_s = reply, time.monotonic()
        self.journal.now_s = min(reply["time_s"], self.journal.scenario.drill.duration_s)
