"""Each fault is in the fault log, and the receiver's statistics or status account for it."""

import math
from pathlib import Path

import pytest

from emulator.profile.faults import KINDS
from ionoprobe import RunError
from tests import wire
from tests.flight.helpers import NOISE, fly, options, reports, results, script
from tests.flights import downlink_of, drain

QUIET = ("lost_sweeps", "duplicate_sweeps", "reordered_sweeps", "corrupt_frames", "skipped_bytes")
QUIET += ("reboots", "restarts", "lost_other_packets", "clock_jumps", "clock_drift_ppm", "alarms")


def suffer(cli, kind, shows=(), settings=None, method="crossings", **keys):
    """From 1 s to 3 s of 4. Only the statistics in `shows` may stir."""
    instant = kind in ("watchdog_reset", "clock_jump")
    fault = {"kind": kind, "start_s": 1} | ({} if instant else {"duration_s": 2}) | keys
    flown = fly(cli, {"noise": NOISE, "faults": [fault]} | (settings or {}), 4, method=method)
    edges = [(e["fault"], e["what"], float(e["time"]) - wire.T0) for e in flown.log]
    edges = [each for each in edges if each[1] in ("began", "ended")]
    assert edges == [(kind, "began", 1), (kind, "ended", 3)][: 2 - instant]
    assert {key for key in QUIET if flown.stats[key]} <= set(shows)
    return flown


def struck(flown):
    return [each for each in flown.log if each["what"] not in ("began", "ended")]


@pytest.mark.parametrize(
    ("kind", "keys", "damages"),
    [
        ("bit_errors", {"rate": 5e-5}, True),
        ("bursts", {"probability": 0.3}, True),
        ("cut_frames", {"probability": 0.3}, True),
        ("lost_frames", {"probability": 0.3}, False),
        ("silence", {}, False),
        ("disconnect", {}, False),
    ],
)
def test_the_sweeps_that_were_hit_are_the_ones_lost(cli, kind, keys, damages):
    damage = ("corrupt_frames", "skipped_bytes") * damages
    flown = suffer(cli, kind, ("lost_sweeps", "lost_other_packets", *damage), **keys)
    hit = flown.hit(kind)
    assert len(flown.truth) == 80
    assert set(range(80)) - set(flown.column("sweep")) == hit
    assert flown.stats["lost_sweeps"] == len(hit) > 5
    assert flown.stats["lost_other_packets"] <= len(struck(flown)) - len(hit)
    assert all(flown.stats[key] > 5 for key in damage)


def test_repeated_frames_are_given_once(cli):
    flown = suffer(cli, "repeated_frames", ["duplicate_sweeps"], probability=0.3)
    assert flown.stats["duplicate_sweeps"] == len(flown.hit("repeated_frames")) > 5
    assert flown.column("sweep").tolist() == list(range(80))


def test_reordered_frames_all_arrive(cli):
    flown = suffer(cli, "reordered_frames", ["reordered_sweeps"], probability=0.3)
    assert flown.stats["reordered_sweeps"] == len(flown.hit("reordered_frames")) > 5
    assert sorted(flown.column("sweep")) == list(range(80)) != flown.column("sweep").tolist()


def test_garbage_is_skipped_to_the_byte(cli):
    flown = suffer(cli, "garbage", ["skipped_bytes"], probability=0.3, bytes=17)
    assert flown.stats["skipped_bytes"] == 17 * len(struck(flown)) > 0


def test_delay_holds_each_frame_back_in_order():
    def leaving(*settings):
        return [each.leaves_ns for each in drain(downlink_of(*settings)) if each.truths]

    late = leaving("faults=[{kind: delay, delay_s: 0.2, jitter_s: 0.04}]")
    delays_s = [(after - before) / 1e9 for before, after in zip(leaving(), late, strict=True)]
    assert 0.2 <= min(delays_s) < 0.21 < 0.23 < max(delays_s) <= 0.24


@pytest.mark.parametrize(
    ("kind", "keys"),
    [("delay", {"delay_s": 0.4, "jitter_s": 0.1}), ("silence", {"duration_s": 0.4})],
)
def test_delay_and_silence_show_on_a_live_link(ionoprobe_emulator, ionoprobe_receiver, kind, keys):
    probe = ionoprobe_emulator(link="tcp")
    ground = ionoprobe_receiver(probe, method="crossings")
    probe.step(0.1)
    ground.records(2)
    probe.inject(kind, **keys)
    probe.resume()
    ground.records(4)
    statistics = ground.statistics()
    assert statistics["longest_silence_s"] > 0.35
    assert statistics["jitter_s"] > 0.05
    assert statistics["lost_sweeps"] == 8 * (kind == "silence")
    assert probe.faults()[0] == {
        "time": wire.T0 + 0.1,
        "fault": kind,
        "what": "began",
        "sweep": None,
    }


@pytest.mark.parametrize("kind", ["pty", "zmq", "tcp"])
def test_a_disconnect_is_real(ionoprobe_emulator, ionoprobe_receiver, kind):
    probe = ionoprobe_emulator(link=kind)
    ground = ionoprobe_receiver(probe, method="crossings")
    probe.step(0.1)
    ground.records(2)
    assert not probe.inject("disconnect")["attached"]
    assert kind != "pty" or not Path(probe.link).exists()
    probe.step(0.5)
    probe.clear()
    probe.wait_for_receiver()
    probe.step(0.1)
    assert [each["sweep"] for each in ground.records(2)] == [12, 13]
    assert (ground.statistics()["disconnects"], ground.statistics()["lost_sweeps"]) == (1, 10)
    assert ground.command("noop") == "done"


def test_a_watchdog_reset_is_a_reboot_and_no_loss(cli):
    timed = {"commands": script((0.5, "set-drive 120"))}
    flown = suffer(cli, "watchdog_reset", ["reboots"], timed)
    assert (flown.stats["reboots"], flown.stats["events"]["watchdog_reset"]) == (1, 1)
    assert flown.column("sweep").tolist() == [*range(20), *range(40)]
    last = reports("housekeeping")[-1]
    assert (last["last_reset"], last["drive_mv"], last["uptime_s"]) == ("watchdog", 100, 1)


def clock_error_s(flown):
    return flown.records[-1]["time"] - float(flown.truth[-1]["time"])


@pytest.mark.parametrize("ppm", [200, -5000])
def test_clock_drift_is_measured(cli, ppm):
    flown = suffer(cli, "clock_drift", ["clock_drift_ppm"], ppm=ppm)
    assert flown.stats["clock_drift_ppm"] == ppm
    assert clock_error_s(flown) == pytest.approx(2e-6 * ppm, abs=1e-6)


@pytest.mark.parametrize("jump_s", [10, -0.5, -1e8])
def test_a_clock_jump_is_counted(cli, jump_s):
    flown = suffer(cli, "clock_jump", ["clock_jumps"], jump_s=jump_s)
    assert (flown.stats["clock_jumps"], flown.stats["sweeps"]) == (1, 80)
    assert clock_error_s(flown) == pytest.approx(jump_s, abs=1e-6)


@pytest.mark.parametrize(
    ("kind", "keys", "status"),
    [
        *(("stuck_bit", {"bit": bit}, "stuck_bit") for bit in range(13)),
        ("gain_step", {}, "miscalibrated"),
        ("broken_antenna", {}, "antenna_fault"),
        ("shorted_antenna", {}, "shorted"),
    ],
)
def test_the_status_names_it_while_it_lasts(cli, kind, keys, status):
    slow, method = {"sweep.rate_hz": 4}, "crossings" if kind == "stuck_bit" else "fit"
    flown = suffer(cli, kind, (), slow, method, **keys)
    assert [flown.statuses(*each) for each in ((0, 1), (1, 3), (3, 4))] == [
        {"ok"},
        {status},
        {"ok"},
    ]
    if kind == "gain_step":
        assert flown.records[5]["gain_error_db"] == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize("profile", ["sounding-rocket", "lab-chamber", "paper-fig3"])
def test_a_healthy_word_is_never_called_stuck(cli, profile):
    flown = fly(cli, {"calibration.every_sweeps": 5}, 3, profile)
    assert "stuck_bit" not in flown.statuses(0, math.inf)


def test_overheating_raises_alarms_and_stops_the_probe_until_it_cools(cli):
    timed = script((2, "set-mode sweep"), (3.5, "set-mode sweep"))
    settings = {"commands": timed, "frontend.thermal": {"start_c": 60, "time_constant_s": 0.3}}
    settings["frontend.thermal"]["rise_k"] = 0
    flown = suffer(cli, "overheating", ["alarms"], settings, rise_k=80, time_constant_s=0.3)
    assert flown.stats["alarms"]["board_temperature_c"] >= 1
    (event,) = (each for each in reports("events") if each["event"] == "overheated")
    stops_s = 1 + 0.3 * math.log(80 / (80 - 25))
    assert (event["time"] - wire.T0, event["value"]) == (pytest.approx(stops_s, abs=1e-3), 85)
    assert results() == [5, 0]
    assert (flown.statuses(1.2, 3.5), flown.statuses(3.5, 4)) == (set(), {"ok"})


def test_a_low_supply_raises_alarms_and_sags_the_gain(cli):
    flown = suffer(cli, "low_supply", ["alarms"], {"sweep.rate_hz": 4}, "fit")
    assert flown.stats["alarms"] == {"bus_v": 1, "analogue_rail_v": 1}
    assert flown.stats["events"] == {"booted": 1, "supply_low": 1, "supply_restored": 1}
    assert (flown.statuses(1, 3), flown.statuses(3, 4)) == ({"miscalibrated"}, {"ok"})
    assert "supply low (20800 mV)" in flown.said


def test_a_lower_one_stops_the_probe(cli):
    timed = {"commands": script((2, "set-mode sweep"), (3.5, "set-mode sweep"))}
    flown = suffer(cli, "low_supply", ["alarms"], timed, bus_v=15)
    assert (results(), flown.statuses(1, 3.5), flown.statuses(3.5, 4)) == ([6, 0], set(), {"ok"})


def test_ignored_commands_are_not_answered_or_counted(cli, ionoprobe_emulator, ionoprobe_receiver):
    suffer(cli, "ignored_commands", (), {"commands": script((2, "reset"), (3.5, "noop"))})
    assert (results(), reports("housekeeping")[-1]["commands_done"]) == ([0], 0)
    probe = ionoprobe_emulator(link="tcp")
    ground = ionoprobe_receiver(probe)
    probe.inject("ignored_commands")
    with pytest.raises(RunError, match="not acknowledged"):
        ground.command("reset", timeout_s=0.3)
    assert probe.clear()["boot_count"] == 0


def test_faults_begin_and_end_by_altitude(cli):
    faults = [
        {"kind": "lost_frames", "probability": 1, "altitude_km": 200, "until_km": 250},
        {"kind": "silence", "altitude_km": 300, "leg": "down", "until_km": 280},
        {"kind": "garbage", "altitude_km": 500},
    ]
    sparse = {"sweep": {"points": 16, "rate_hz": 1, "dwell_us": 1}, "faults": faults}
    flown = fly(cli, sparse, 400, "sounding-rocket")
    km = [float(each["altitude_km"]) for each in flown.truth]
    top = km.index(max(km))
    assert flown.hit("lost_frames") == {n for n in range(top) if 200 < km[n] < 250} != set()
    assert flown.hit("silence") == {n for n in range(top, 400) if 280 < km[n] < 300} != set()
    assert "faults.2 never begins: the flight does not pass 500 km" in flown.said


@pytest.mark.parametrize(
    ("fault", "advice"),
    [
        ({"kind": "lost_frame"}, "Did you mean 'lost_frames'"),
        ({"kind": "silence", "rate": 0.1}, "does not apply to silence"),
        ({"kind": "silence", "start_s": 1, "altitude_km": 1}, "does not go with start_s"),
        ({"kind": "clock_jump", "duration_s": 1}, "happens in an instant"),
    ],
)
def test_a_bad_fault_is_refused(cli, fault, advice):
    assert advice in cli("check paper-fig3", *options({"faults": [fault]}), code=2).err


EVERYTHING = {
    "faults": [
        {"kind": kind, "start_s": 0.13 * index}
        | ({} if kind in ("watchdog_reset", "clock_jump") else {"duration_s": 0.6})
        for index, kind in enumerate(KINDS)
    ],
    "commands": script(
        *((0.31, "set-sweep 1e5 1e7 32 log 4000"), (0.77, "set-mode track")),
        *((1.01, "set-averaging 2"), (1.62, "set-mode track"), (2.21, "set-mode sweep")),
        (2.4, "set-sweep 1e5 1e7 32 log 1000"),
    ),
    "boot.reset_s": 0.2,
}


def test_the_bytes_are_the_same_at_any_speed(cli):
    names = ("run.bin", "truth.csv", "truth.faults.csv")

    def files(speed, seed=1):
        words = (
            f"emulate aurora --to run.bin --truth truth.csv --duration 3.2 --force --seed {seed}"
        )
        cli(words, "--speed", speed, *options(EVERYTHING))
        return [Path(each).read_bytes() for each in names]

    assert files("max") == files(8) == files(1000)
    assert files("max")[2] != files("max", seed=2)[2]


def test_the_bytes_are_the_same_in_steps_of_any_size(cli, ionoprobe_emulator):
    fly(cli, EVERYTHING, 3.2, "aurora")
    for step_s in (0.027, 1.7):
        name = f"{step_s}.bin"
        with ionoprobe_emulator("aurora", link=name, settings=EVERYTHING, duration_s=3.2) as probe:
            for _ in range(math.ceil(3.2 / step_s - 1e-9)):
                probe.step(step_s)
            probe.wait_for_end()
        assert Path(name).read_bytes() == Path("run.bin").read_bytes()
