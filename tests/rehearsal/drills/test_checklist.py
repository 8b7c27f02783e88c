"""The countdown, flown by an operator who follows its checklist, and by some who do not."""

import pytest

from emulator.ground.receiver.estimator import Estimator
from emulator.rehearsal.drills.debrief import debrief
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.loading import DrillFile, bundled
from emulator.rehearsal.drills.offline_run import OfflineRun
from emulator.rehearsal.drills.report import page
from emulator.support.errors import InputError
from firmware_protocol.telemetry import Report

COUNTDOWN = DrillFile(bundled()["countdown"])
# At each second: a command, a cause to name, or a call.
TO_THE_FIRST_HOLD = {6: True, 8: True, 10: "noop", 12: True}
TO_THE_SECOND_HOLD = TO_THE_FIRST_HOLD | {46: True, 48: "set-mode calibrate", 52: True}
TO_THE_LAST_HOLD = TO_THE_SECOND_HOLD | {91: True, 93: "set-mode sweep", 96: True}


class Done(Exception):
    pass


def flown(case, script, error=1):
    """It writes down the board's temperature from the packets, times `error`."""
    run, housekeeping = OfflineRun(COUNTDOWN.scenario(3, case), Estimator("crossings")), {}
    journal = run.journal

    def operate(arrivals):
        for each in arrivals.messages:
            housekeeping.update(each.values if isinstance(each, Report) else {})
        match script.get(journal.now_s):
            case bool(go):
                recorded = round(housekeeping["board_temperature_c"] * error, 1)
                journal.call(journal.next_check, go, recorded)
            case str(line):
                run.send(line)
            case [cause]:
                journal.name(cause)
        if journal.now_s == max(script):
            raise Done

    with pytest.raises(Done):
        run.fly(operate)
    return debrief(journal)


def mistakes(data):
    return {each["title"]: each["mistake"] for each in data["checklist"] if each["mistake"]}


@pytest.mark.parametrize(
    ("case", "script", "steps"),
    [
        ("nominal", TO_THE_LAST_HOLD | {176: True}, 8),
        ("small-gain-error", TO_THE_LAST_HOLD | {176: True}, 8),
        ("weak-supply", TO_THE_FIRST_HOLD | {6: False, 46: False, 47: ["low_supply"]}, 4),
        ("deaf", TO_THE_FIRST_HOLD | {12: False, 46: False, 47: ["ignored_commands"]}, 4),
        ("gain-step", TO_THE_SECOND_HOLD | {52: False, 91: False, 92: ["electronics"]}, 6),
        ("overheating", TO_THE_LAST_HOLD | {176: False, 177: ["overheating"]}, 8),
    ],
)
def test_the_right_calls_pass_and_a_right_no_go_ends_the_checklist(case, script, steps):
    data = flown(case, script)
    assert (mistakes(data), data["passed"], data["score"]) == ({}, True, 100)
    assert len(data["checklist"]) == steps


def test_a_go_is_wrong_if_any_step_since_the_last_hold_was_off():
    data = flown("gain-step", TO_THE_LAST_HOLD)
    assert list(mistakes(data))[:2] == ["Calibration", "Hold for flight mode"]
    (deviation,) = data["checklist"][5]["deviations"]
    load_ohm = COUNTDOWN.drawn(3, "gain-step").flight.calibration.load_ohm
    assert float(deviation.split()[-2]) == pytest.approx(load_ohm * 10 ** (9 / 20), rel=0.01)
    assert deviation in page(data)


def test_a_needless_no_go_fails_and_loses_the_remaining_steps():
    data = flown("nominal", TO_THE_FIRST_HOLD | {46: False})
    assert list(mistakes(data).values()) == ["all was as expected"] + ["not done"] * 4


def test_to_spoil_the_telemetry_does_not_make_a_no_go_right():
    data = flown("nominal", TO_THE_FIRST_HOLD | {4: "set-mode calibrate", 6: False, 46: False})
    assert mistakes(data)["Power on"].startswith("nothing had failed")
    assert mistakes(data)["Hold for calibration"] == "all was as expected"


def test_a_command_counts_only_in_its_own_step():
    data = flown("nominal", TO_THE_FIRST_HOLD | {20: "set-mode calibrate", 46: True, 52: True})
    assert mistakes(data)["Calibration"] == "set-mode calibrate was not sent in this step"
    assert "Sent set-mode calibrate: done (needless)" in [each["text"] for each in data["timeline"]]


def test_a_recorded_value_must_be_one_that_was_received():
    assert "is wrong" in mistakes(flown("nominal", TO_THE_FIRST_HOLD, error=1.06))["Pad checks"]


def test_a_late_call_is_missed():
    first = flown("nominal", {41: True})["objectives"][0]
    assert (first["outcome"], first["met"]) == ("as expected at T+41 s", False)


def test_steps_are_called_in_order_and_not_before_their_time():
    journal = Journal(COUNTDOWN.scenario(3, "nominal"))
    with pytest.raises(InputError, match=r"begins at T\+4 s"):
        journal.call(0, True, None)
    journal.now_s = 50
    with pytest.raises(InputError, match="is at step 1"):
        journal.call(3, True, None)
    for step in range(4):
        journal.call(step, step < 3, None)
    with pytest.raises(InputError, match="no step left"):
        journal.call(4, True, None)


def test_the_stored_science_comes_only_with_playback():
    def stored_seconds(played):
        scenario = DrillFile(bundled()["orbit-pass"]).scenario(1, "nominal")
        run = OfflineRun(scenario, Estimator("crossings"))
        run.fly(lambda _: played and run.journal.now_s == 80 and run.send("playback start"))
        return run.journal.recovered[13:59].sum()

    assert (stored_seconds(False), stored_seconds(True)) == (0, 46)
