"""The console's judgement, on emulated flights and a clock that the test turns."""

import re
from functools import partial

import pytest

from emulator.ground.console import history
from emulator.ground.console.alarms import Alarms
from emulator.ground.console.json_values import json_text
from emulator.ground.console.serving import fit_budget
from emulator.ground.console.uplink import Uplink
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.recordings.recording import Recording
from emulator.ground.station.commanding import Sent, command_from
from emulator.ground.station.listener import Listener
from emulator.ground.station.load_shedding import LoadShedder
from emulator.support.errors import InputError
from tests.ground.console.shift import Shift, at
from tests.ground.console.shift import fly as flown


@pytest.fixture
def fly(cli):
    return partial(flown, cli)


def test_no_mode_is_an_alarm_by_itself(fly):
    modes = {1: "standby", 5: "track", 7: "calibrate", 11: "sweep"}
    shift = fly(commands=[at(time_s, f"set-mode {mode}") for time_s, mode in modes.items()])
    assert shift.until(14) == {}
    assert {each["method"] for each in shift.series("snapshots")} >= {"fit", "track"}


def test_slow_sweeps_are_not_missing_data(fly):
    assert fly(**{"sweep.rate_hz": 0.2}).until(14) == {}


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        ({"kind": "silence"}, "no_data"),
        ({"kind": "shorted_antenna"}, "lock_lost"),
        ({"kind": "gain_step"}, "bad_status"),
        ({"kind": "lost_frames", "probability": 0.3}, "losses"),
        ({"kind": "low_supply", "bus_v": 23.5}, "bus_v"),
    ],
)
def test_a_fault_raises_an_alarm_that_outlasts_it(fly, fault, name):
    rate = {"sweep.rate_hz": 5 if name == "losses" else 2}
    shift = fly(faults=[fault | {"start_s": 1, "duration_s": 4.5}], **rate)
    assert shift.until(0.9) == {}
    assert shift.until(5.3)[name] is True
    assert shift.until(14)[name] is False
    for alarm in shift.console.state()["alarms"]:
        shift.console.acknowledge(alarm["id"])
    assert name not in shift.until(14)


def test_a_brief_bad_status_and_late_packets_raise_nothing(fly):
    brief = {"kind": "gain_step", "start_s": 1, "duration_s": 2}
    late = {"kind": "reordered_frames", "start_s": 5, "duration_s": 4}
    assert fly(faults=[brief, late], **{"sweep.rate_hz": 5}).until(14) == {}


def test_a_reboot_is_an_alarm(fly):
    alarms = fly(8, faults=[{"kind": "watchdog_reset", "start_s": 2}]).until(8)
    assert (alarms["reboot"], alarms["watchdog_reset"]) == (False, False)


@pytest.mark.parametrize("speed", [1, 5])
def test_a_planned_silence_is_no_alarm_but_a_missed_contact_is(fly, speed):
    windows = [{"start_s": speed * each, "duration_s": speed * 4} for each in (0, 10, 20)]
    passes = {"windows": windows, "horizon_bit_error_rate": 1e-3}
    missed = {"kind": "silence", "start_s": 19 * speed, "duration_s": 9 * speed}
    keys = {"sweep.rate_hz": 2 / speed, "passes": passes, "faults": [missed]}
    shift = fly(22 * speed, speed=speed, **keys)
    assert shift.until(19) == {}
    log = [each["text"] for each in shift.series("log")]
    assert (log.count("Loss of signal, as planned"), log.count("Signal acquired")) == (2, 1)
    assert shift.until(26) == {"no_data": True}
    assert "planned contact has not begun" in shift.console.state()["alarms"][0]["text"]


def test_a_silence_within_a_contact_is_still_an_alarm(fly):
    passes = {"windows": [{"start_s": 0, "duration_s": 9}]}
    shift = fly(10, passes=passes, faults=[{"kind": "silence", "start_s": 2, "duration_s": 8}])
    assert shift.until(6) == shift.until(12) == {"no_data": True}


@pytest.mark.parametrize(
    ("keys", "alarms"),
    [
        ({"antenna.deploy": {"time_s": 9}, "commands": [at(0, "set-mode track")]}, {}),
        ({"antenna.deploy": {"duration_s": 1}, "trajectory.hold.altitude_km": 0}, {}),
        ({"antenna.deploy": {"duration_s": 1}}, {"antenna": True}),
    ],
)
def test_a_stowed_antenna_is_an_alarm_only_once_it_is_due(fly, keys, alarms):
    shift = fly(**keys, **{"sweep.rate_hz": 1, "sweep.points": 32})
    assert (shift.until(7), shift.until(14)) == ({}, alarms)


def test_measurements_that_stop_are_told_apart_from_a_silence(fly):
    shift = fly(faults=[{"kind": "silence", "start_s": 8, "duration_s": 6}])
    shift.lose(lambda packet: packet[:2] == b"\x09\x00")
    shift.until(13)
    texts = [each["text"] for each in shift.console.state()["alarms"] if each["name"] == "no_data"]
    assert texts == ["No data are arriving", "No measurements, only housekeeping"]


def test_a_link_that_never_speaks_is_an_alarm():
    shift = Shift([])
    assert (shift.until(4), shift.until(6)) == ({}, {"no_data": True})


def test_a_held_clock_neither_raises_an_alarm_nor_clears_one(fly):
    shift = fly(8, faults=[{"kind": "silence", "start_s": 3, "duration_s": 5}])
    for seconds, alarms in ((0, {}), (2, {}), (4, {}), (7, {"no_data": True})):
        assert shift.until(seconds) == alarms
        shift.hold(10)
        assert shift.console.state()["held"]
        assert shift.until(seconds + 0.1) == alarms
    assert "Data are arriving again" not in str(shift.series("log"))


def test_the_log_gives_a_value_with_its_unit_once(fly):
    low = {"kind": "low_supply", "bus_v": 23.5, "start_s": 1}
    shift = fly(3, commands=[at(1, "set-mode track")], faults=[low])
    shift.until(3)
    log = "\n".join(each["text"] for each in shift.series("log"))
    assert re.search(r"^Lock acquired \(\d+ kHz\)$", log, re.MULTILINE)
    assert re.search(r"Bus voltage reached 23\.\d{1,2}\sV$", log, re.MULTILINE)


def test_played_back_data_are_never_live(fly):
    passes = {"windows": [{"start_s": 0, "duration_s": 1}, {"start_s": 6}]}
    fault = {"kind": "low_supply", "bus_v": 23.5, "start_s": 2, "duration_s": 2}
    keys = {"sweep.rate_hz": 5, "commands": [at(7, "playback start")]}
    shift = fly(passes=passes, faults=[fault], **keys)
    assert shift.until(14) == {}
    live, stored = shift.series("snapshots"), shift.series("stored")
    began = live[0]["began"]
    assert not [each for each in live if 1.1 < each["time"] - began < 5.7]
    assert [each["joined"] for each in live].count(False) == 2
    assert len(stored) == shift.console.state()["probes"][0]["counts"]["played_back_sweeps"] > 20
    assert all(0.7 < each["time"] - began < 6 for each in stored)


def test_history_is_bounded_and_not_drawn_across_a_step_back(fly, monkeypatch):
    monkeypatch.setitem(history.KEPT, "snapshots", 8)
    shift = fly(6, faults=[{"kind": "clock_jump", "jump_s": -100, "start_s": 4}])
    shift.until(6)
    kept = shift.series("snapshots")
    assert len(kept) == 8
    assert (kept[0]["epoch"], kept[-1]["epoch"]) == (0, 1)
    assert shift.console.sweep(kept[0]["number"]).counter == kept[0]["sweep"]
    assert shift.console.sweep(kept[0]["number"] - 1) is None


def test_a_flood_of_sweeps_is_all_read_and_its_newest_fitted(cli):
    cli("emulate paper-fig3 --to run.bin --duration 0.5 --speed max --set sweep.rate_hz=1000")
    packets = [each.packet for found in Recording("run.bin").packets(int) for each in found]
    shedder, messages = LoadShedder(Estimator(), fit_budget()), Listener([]).intake.accept(packets)
    estimates = [each for message in messages for each in shedder.take(message, late=False)]
    assert [each.sweep for each in estimates] == list(range(500))
    assert [each.method for each in estimates] == ["crossings"] * 499 + ["fit"]


@pytest.mark.parametrize(("rate_hz", "method"), [(20, "fit"), (50, "crossings")])
def test_a_drill_has_its_sweeps_fitted_however_late_they_are(cli, rate_hz, method):
    cli(f"emulate paper-fig3 --to run.bin --duration 0.2 --speed max --set sweep.rate_hz={rate_hz}")
    packets = [each.packet for found in Recording("run.bin").packets(int) for each in found]
    shedder = LoadShedder(Estimator(), fit_budget(graded=True))
    messages = Listener([]).intake.accept(packets)
    estimates = [each for message in messages for each in shedder.take(message, late=True)]
    assert {each.method for each in estimates[:-1]} == {method}


def test_an_alarm_that_worsens_needs_acknowledging_again():
    alarms = Alarms(lambda *_: None, lambda _: None)
    alarms.raise_("bus_v", 0, "warning", "low")
    seen = alarms.listed()[0].id
    assert alarms.acknowledge(seen)
    alarms.raise_("bus_v", 0, "critical", "very low")
    assert not alarms.acknowledge(seen)
    alarms.raise_("bus_v", 0, "warning", "low")
    alarms.clear("bus_v", 0, "")
    alarms.raise_("bus_v", 0, "warning", "low")
    (alarm,) = alarms.listed()
    assert (alarm.severity, alarm.text, alarm.times) == ("critical", "very low", 2)
    assert not alarm.acknowledged


def test_commands_are_sent_once_and_only_so_many_wait():
    sent, told = [], []
    uplink = Uplink(lambda *order: sent.append(order) or Sent(order[0], 1, order[1]), told.append)
    for _ in range(16):
        uplink.give(command_from("noop", []), 0, 0)
    with pytest.raises(InputError, match="16 commands are waiting"):
        uplink.give(command_from("noop", []), 0, 0)
    for now_s in (0, 4.9, 5.1, 6):
        uplink.service([], now_s)
    assert len(sent) == 16
    assert [each.verdict for each in told] == [None] * 16 + ["unanswered"] * 16


def test_a_float_that_is_no_number_reaches_the_page_as_null():
    assert json_text({"a": [float("nan"), float("inf"), 1.5]}) == '{"a":[null,null,1.5]}'
