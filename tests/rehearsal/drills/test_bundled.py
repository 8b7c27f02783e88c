"""Every case of every bundled drill, flown by scripted operators.

For speed the receiver reads the crossings. With THOROUGH=1 it fits, as the console does, and
three seeds are flown.
"""

import os
from contextlib import suppress

import numpy as np
import pytest

from emulator.ground.receiver.estimator import Estimator
from emulator.rehearsal.drills.checking import check_drill
from emulator.rehearsal.drills.judge import judge, steps_done
from emulator.rehearsal.drills.loading import DrillFile, bundled
from emulator.rehearsal.drills.offline_run import OfflineRun
from firmware_protocol.commands import BY_NAME
from firmware_protocol.packets import ANTENNA_STATES, MODES
from firmware_protocol.telemetry import Report, Sweeps, Track

THOROUGH = bool(os.environ.get("THOROUGH"))
FILES = {name: DrillFile(path) for name, path in bundled().items()}
WITH_INCIDENTS = sorted(FILES.keys() - {"first-flight", "countdown", "orbit-pass"})
BRIEFED_SWEEP = "set-sweep 500000 7000000 160 log 250000"
THINKING_S = 8
REMEDIES = {
    "antenna_stowed": "deploy",
    "reset": BRIEFED_SWEEP,
    "out_of_range": "set-sweep 500000 20000000 200 log 250000",
    "overheating": "set-drive 40",
    "interference": "set-averaging 64; set-drive 180",
    "bubble": "set-track 500 100",
    "low_supply": "set-mode {mode}",
}
EVERY_COMMAND = (
    *("reset", "noop", "deploy", BRIEFED_SWEEP, "set-drive 40", "set-averaging 36"),
    *("set-track 500 100", "playback start", "set-time 0 0", "set-mode standby"),
)


def estimator():
    return Estimator(None if THOROUGH else "crossings")


class GoodOperator:
    """The same for every drill. It sees what came down the wire, and the tour."""

    def __init__(self, flight):
        self.send, self.journal = flight.send, flight.journal
        self.seen, self.housekeeping, self.mode = {}, None, None
        self.counter = self.locked_hz = self.first_hz = None

    def __call__(self, arrivals):
        now_s = self.journal.now_s
        for cause in list(self.symptoms(arrivals)):
            if cause not in self.seen and now_s > 7:  # by when the antenna is due to be out
                self.seen[cause] = now_s
                self.journal.report()
        for cause, seen_s in self.seen.items():
            if cause != "silence" and now_s == seen_s + THINKING_S:
                self.journal.name(cause)
                for line in REMEDIES.get(cause, "noop").split(";"):
                    self.send(line.format(mode=self.mode))
        if now_s % 5 == 0:
            self.follow_tour(arrivals.estimates)

    def symptoms(self, arrivals):
        if not arrivals.messages:
            yield "silence"
        for each in arrivals.estimates:
            if each.status == "ok":
                self.first_hz, self.locked_hz = self.first_hz or each.upper_hz, each.upper_hz
        for message in arrivals.messages:
            if isinstance(message, Report) and message.name == "housekeeping":
                yield from self.from_housekeeping(message)
            elif isinstance(message, Sweeps):
                yield from self.from_sweeps(message)
            elif isinstance(message, Track) and message.locked.mean() < 0.5 and self.locked_hz:
                fell = self.locked_hz < 0.98 * self.first_hz
                if not self.seen:
                    yield "bubble" if fell else "antenna_damaged"

    def from_sweeps(self, sweeps):
        before, self.counter = self.counter, (sweeps.boot_count[-1], sweeps.counter[-1])
        skipped = before and self.counter[1] > before[1] + len(sweeps)
        if skipped and before[0] == self.counter[0] and not self.journal.orders:
            yield "link"
        if sweeps.calibration_load.any() or sweeps.plan.stop_hz != 7e6:
            return
        phase, steps_db = sweeps.phase_deg[-1], np.abs(np.diff(sweeps.magnitude_db[-1]))
        if np.median(np.abs(np.diff(phase[-50:]))) > 6:
            yield "interference"
        elif (phase[-5:] > 30).all():
            yield "out_of_range"
        elif (phase < -80).all() and ANTENNA_STATES[self.housekeeping["antenna"]] == "deployed":
            yield "antenna_damaged"
        elif ((steps_db[1:-1] > 8) & (steps_db[:-2] + steps_db[2:] < 2)).any() and not self.seen:
            yield "electronics"

    def from_housekeeping(self, report):
        now = {**report.values, "stamp_s": report.time_ns / 1e9}
        before, self.housekeeping = self.housekeeping or now, now
        self.mode = self.mode or MODES[now["mode"]]
        if ANTENNA_STATES[now["antenna"]] == "stowed":
            yield "antenna_stowed"
        if now["boot_count"] != before["boot_count"]:
            yield "reset"
        elif now["board_temperature_c"] > 50:
            yield "overheating"
        elif now["bus_v"] < 24:
            yield "low_supply"
        elif now["stamp_s"] - before["stamp_s"] > now["uptime_s"] - before["uptime_s"] + 1.5:
            yield "clock"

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


def flown(scenario, operator):
    flight = OfflineRun(scenario, estimator())
    with suppress(AllSent):
        flight.fly(operator(flight))
    return judge(flight.journal)


def distinct_cases():
    """Several drills share a case."""
    pairs = [(name, it) for name in ("first-flight", *WITH_INCIDENTS) for it in FILES[name].cases]
    if THOROUGH:
        return pairs
    return [*{str(FILES[name].drawn(0, it).flight): (name, it) for name, it in pairs}.values()]


def missed(verdict):
    return [f"{each.text}: {each.outcome}" for each in verdict.objectives if not each.met]


@pytest.mark.parametrize("seed", range(3) if THOROUGH else [7])
@pytest.mark.parametrize(("name", "case"), distinct_cases())
def test_an_operator_who_reads_the_telemetry_passes(name, case, seed):
    verdict = flown(FILES[name].scenario(seed, case), GoodOperator)
    assert missed(verdict) == []
    assert (verdict.passed, verdict.score) == (True, 100)


@pytest.mark.parametrize("name", WITH_INCIDENTS)
def test_doing_nothing_fails_and_loses_the_science_that_a_cure_would_save(name):
    scenario = FILES[name].scenario(7, FILES[name].cases[0], share=0.5)
    verdict, drill = flown(scenario, lambda _: lambda _: None), scenario.drill
    assert not verdict.passed
    curable = any(each.cure for each in drill.incidents)
    assert (verdict.science_percent < drill.science.least_percent) == curable


@pytest.mark.parametrize("name", FILES)
def test_sending_every_command_fails(name):
    assert {line.split()[0] for line in EVERY_COMMAND} == set(BY_NAME)
    verdict = flown(FILES[name].scenario(7, share=0), Scattergun)
    assert any(each.startswith("Needless commands") for each in missed(verdict))


@pytest.mark.parametrize("name", WITH_INCIDENTS)
def test_the_seed_draws_the_cause(name):
    drills = [FILES[name].drawn(seed) for seed in range(12)]
    assert len({each.incidents[-1].cause for each in drills}) >= 3


@pytest.mark.parametrize("name", FILES if THOROUGH else ["orbit-pass", "reset"])
def test_its_own_answers_pass_and_no_blind_strategy_does(name):
    lines = list(check_drill(FILES[name], 7, None, estimator))
    assert sum("last moment: passes" in each for each in lines) == len(FILES[name].cases)
    assert not [each for each in lines if "warning:" in each]


def test_a_hidden_reset_shows_as_its_lesson_says():
    scenario = FILES["double-trouble"].scenario(1, "hidden-reset", share=0)
    link, reset = scenario.drill.incidents
    flight, seconds = OfflineRun(scenario, estimator()), [None]
    journal = flight.fly(lambda arrivals: seconds.append(arrivals.messages))
    silent = [second for second in range(1, 101) if not seconds[second]]
    assert silent[0] == pytest.approx(link.at_s + 4, abs=1.5)
    assert len(silent) == pytest.approx(16, abs=1)
    assert silent[-1] == pytest.approx(reset.at_s, abs=1)
    assert "watchdog_reset" not in journal.heard
    after = [each for messages in seconds[silent[-1] :] for each in messages]
    first = next(each.values for each in after if isinstance(each, Report))
    assert (first["boot_count"], first["sweep_stop_hz"]) == (1, 1e6)
    assert first["uptime_s"] == 8 - scenario.drill.flight.boot.reset_s
