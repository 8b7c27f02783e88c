"""Every bundled drill, flown by scripted operators.

For speed the receiver reads the crossings. With THOROUGH=1 it fits, as the console does, and
three seeds are flown.
"""

import os
from contextlib import suppress

import numpy as np
import pytest

from emulator.ground.receiver.estimator import Estimator
from emulator.rehearsal.drills.judge import judge, steps_done
from emulator.rehearsal.drills.loading import bundled, load_scenario
from emulator.rehearsal.drills.offline_run import OfflineRun
from firmware_protocol.commands import BY_NAME
from firmware_protocol.packets import ANTENNA_STATES
from firmware_protocol.telemetry import Report, Sweeps, Track

THOROUGH = bool(os.environ.get("THOROUGH"))
BRIEFED_SWEEP = "set-sweep 500000 7000000 160 log 125000"
THINKING_S = 8
REMEDIES = {
    "antenna_stowed": "deploy",
    "reset": BRIEFED_SWEEP,
    "out_of_range": "set-sweep 500000 20000000 200 log 125000",
    "overheating": "set-drive 40",
    "interference": "set-averaging 36; set-drive 180",
    "bubble": "set-track 500 100",
    "link": "noop",
}
EVERY_COMMAND = (
    *("reset", "noop", "deploy", BRIEFED_SWEEP, "set-drive 40", "set-averaging 36"),
    *("set-track 500 100", "playback start", "set-time 0 0", "set-mode standby"),
)


class GoodOperator:
    """The same for every drill. It sees what came down the wire, and the tour."""

    def __init__(self, flight):
        self.send, self.journal = flight.send, flight.journal
        self.seen, self.housekeeping = {}, None

    def __call__(self, arrivals):
        now_s = self.journal.now_s
        for cause in list(self.symptoms(arrivals.messages)):
            if cause not in self.seen and now_s > 7:  # by when the antenna is due to be out
                self.seen[cause] = now_s
                self.journal.report()
        for cause, seen_s in self.seen.items():
            if now_s == seen_s + THINKING_S:
                self.journal.name(cause)
                for line in REMEDIES[cause].split(";"):
                    self.send(line)
        if now_s % 5 == 0:
            self.follow_tour(arrivals.estimates)

    def symptoms(self, messages):
        if not messages:
            yield "link"
        for message in messages:
            if isinstance(message, Report) and message.name == "housekeeping":
                yield from self.from_housekeeping(message.values)
            elif isinstance(message, Track) and message.locked.mean() < 0.5:
                yield "bubble"
            elif isinstance(message, Sweeps) and not message.calibration_load.any():
                phase = message.phase_deg[-1]
                if np.median(np.abs(np.diff(phase[-50:]))) > 6:
                    yield "interference"
                elif message.plan.stop_hz == 7e6 and (phase[-5:] > 30).all():
                    yield "out_of_range"

    def from_housekeeping(self, now):
        before, self.housekeeping = self.housekeeping or now, now
        if ANTENNA_STATES[now["antenna"]] == "stowed":
            yield "antenna_stowed"
        if now["boot_count"] != before["boot_count"]:
            yield "reset"
        elif now["board_temperature_c"] > 50:
            yield "overheating"

    def follow_tour(self, estimates):
        steps = zip(self.journal.scenario.drill.tour, steps_done(self.journal), strict=True)
        for index, (step, done_s) in enumerate(steps):
            if done_s is None and step.send:
                return self.send(step.send)
            if done_s is None and step.read:
                return self.journal.read(index, float(f"{getattr(estimates[-1], step.read):.2g}"))
        return None


class AllSent(Exception):
    pass


class Scattergun:
    """It even reports in time and names the right causes, so only its commands can fail it."""

    def __init__(self, flight):
        self.send, self.journal = flight.send, flight.journal

    def __call__(self, _):
        journal = self.journal
        begun = [each for each in journal.incidents if each.at_s < journal.now_s]
        for incident in begun:
            journal.name(incident.cause)
        if len(journal.orders) == len(EVERY_COMMAND):
            raise AllSent  # a needless command stays so, whatever the rest of the flight brings
        if begun or not journal.incidents:
            self.send(EVERY_COMMAND[len(journal.orders)])


@pytest.fixture(
    params=[(name, seed) for name in bundled() for seed in (range(3) if THOROUGH else [7])],
    ids=lambda each: f"{each[0]}-{each[1]}",
)
def scenario(request):
    name, seed = request.param
    return load_scenario(bundled()[name], seed)


def flown(scenario, operator):
    flight = OfflineRun(scenario, Estimator(None if THOROUGH else "crossings"))
    with suppress(AllSent):
        flight.fly(operator(flight))
    return judge(flight.journal)


def missed(verdict):
    return [f"{each.text}: {each.outcome}" for each in verdict.objectives if not each.met]


def test_a_good_operator_passes(scenario):
    verdict = flown(scenario, GoodOperator)
    assert missed(verdict) == []
    assert (verdict.passed, verdict.score) == (True, 100)


def test_doing_nothing_fails_and_loses_the_science_that_a_cure_would_save(scenario):
    verdict, drill = flown(scenario, lambda _: lambda _: None), scenario.drill
    assert not verdict.passed
    curable = any(each.cure for each in drill.incidents)
    assert (verdict.science_percent < drill.science.least_percent) == curable


def test_sending_every_command_fails(scenario):
    assert {line.split()[0] for line in EVERY_COMMAND} == set(BY_NAME)
    verdict = flown(scenario, Scattergun)
    assert not verdict.passed
    assert any(each.startswith("Needless commands") for each in missed(verdict))
