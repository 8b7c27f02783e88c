"""The loop of track mode, against the physics and a first-order loop's known response."""

import math

import numpy as np
import pytest

import ionoprobe
from tests import wire
from tests.flight.helpers import COLLISIONS_PER_S, DENSITY_M3, FIELD_NT, NOISE, fly, reports, script

TRACK = {"boot.mode": "track"}


def upper_hz(density_m3, angle_deg=0):
    def curve(hz):
        return ionoprobe.impedance(hz, density_m3, FIELD_NT, COLLISIONS_PER_S, angle_deg)

    return ionoprobe.reactance_zeros_hz(curve, 1e5, 2e7)[-1]


@pytest.fixture
def locked(ionoprobe_emulator, ionoprobe_receiver):
    """Gives a function that steps a locked probe, and returns the samples of that time."""

    def lock(rate_hz=1000, **settings):
        settings = TRACK | {"track.rate_hz": rate_hz} | settings
        probe = ionoprobe_emulator(link="tcp", settings=settings)
        ground = ionoprobe_receiver(probe)

        def run(seconds):
            probe.step(seconds)
            return ground.records(round(seconds * rate_hz))

        assert run(0.5)[-1]["status"] == "ok"
        return probe, ground, run

    return lock


@pytest.mark.parametrize("angle_deg", [0, 45, 90])
@pytest.mark.parametrize("density_m3", [2e10, 1e11, 2e12])
def test_it_sits_on_the_upper_crossing(cli, density_m3, angle_deg):
    plasma = {"plasma.constant.density_m3": density_m3, "attitude.angle_deg": angle_deg}
    good = [each for each in fly(cli, TRACK | plasma, 0.3).records if each["density_m3"]]
    assert len(good) > 100
    for each in good:
        assert each["upper_hz"] == pytest.approx(good[-1]["upper_hz"], rel=5e-4)
    assert good[-1]["upper_hz"] == pytest.approx(upper_hz(density_m3, angle_deg), rel=2e-4)


@pytest.mark.parametrize(
    ("density_m3", "collisions_per_s", "low_by"),
    [(2e10, 1e3, 0.006), (1e11, 1e4, 0.008), (1e12, 1e5, 0.006), (2e10, 1e5, 0.141)],
)
def test_collisions_make_it_read_low_by_what_the_manual_says(
    cli, density_m3, collisions_per_s, low_by
):
    plasma = {
        "density_m3": density_m3,
        "field_nt": FIELD_NT,
        "collision_rate_per_s": collisions_per_s,
    }
    flown = fly(cli, TRACK | {"plasma.constant": plasma, "attitude.angle_deg": 90}, 0.3)
    assert flown.records[-1]["density_m3"] / density_m3 == pytest.approx(1 - low_by, abs=0.002)


@pytest.mark.parametrize(("angle_deg", "ratio"), [(0, 1.05), (45, 1), (90, 0.924)])
def test_a_known_shunt_is_allowed_for(cli, angle_deg, ratio):
    shunted = {"frontend.shunt_capacitance_pf": 5, "attitude.angle_deg": angle_deg}
    last = fly(cli, TRACK | shunted, 0.3).records[-1]
    assert last["upper_hz"] < 0.95 * upper_hz(DENSITY_M3)
    assert last["density_m3"] == pytest.approx(ratio * DENSITY_M3, rel=0.005)


def test_without_a_magnetometer_the_sweeps_before_give_the_field(cli):
    blind = {"sensors.magnetometer": "absent"}
    assert fly(cli, TRACK | blind, 0.3).records[-1]["status"] == "upper_only"
    last = fly(cli, blind | {"commands": script((0.2, "set-mode track"))}, 0.5).records[-1]
    assert (last["status"], last["field_source"]) == ("ok", "sweep")


def test_ten_thousand_samples_a_second_follow_a_flight(cli):
    fast = {
        "track": {"rate_hz": 10_000, "bandwidth_hz": 1000},
        "trajectory.ballistic.start_km": 150,
    }
    flown = fly(cli, TRACK | fast, 1, "sounding-rocket")
    assert flown.column("sweep").tolist() == list(range(10_000))
    assert np.diff(flown.column("time")) == pytest.approx(1e-4, abs=5e-7)
    true_m3 = [float(each["density_m3"]) for each in flown.truth[2000:]]
    assert flown.column("density_m3")[2000:].tolist() == pytest.approx(true_m3, rel=0.01)


@pytest.mark.parametrize("bandwidth_hz", [10, 50])
def test_a_step_is_followed_with_the_time_constant_of_the_bandwidth(locked, bandwidth_hz):
    probe, _, run = locked(**{"track.bandwidth_hz": bandwidth_hz})
    before_hz = run(0.1)[-1]["upper_hz"]
    probe.feed(density_m3=1.02 * DENSITY_M3)
    hz = np.array([each["upper_hz"] for each in run(0.3)])
    left = np.exp(-math.tau * bandwidth_hz * np.arange(1, 301) / 1000)
    assert (hz[-1] - hz) / (hz[-1] - before_hz) == pytest.approx(left, abs=0.01)


def test_a_narrow_loop_is_quieter(cli):
    def scatter_hz(bandwidth_hz):
        loop = {"noise": NOISE, "track.rate_hz": 4000, "track.bandwidth_hz": bandwidth_hz}
        return np.std(fly(cli, TRACK | loop, 1.5).column("upper_hz")[2000:])

    assert scatter_hz(200) / scatter_hz(50) == pytest.approx(2, rel=0.2)


CAUSES = {
    "left behind": {"density_m3": 3 * DENSITY_M3},
    "out of range": {"density_m3": 1e13},
    "no plasma": {"density_m3": 0},
    "damped away": {"collision_rate_per_s": 1e8},
    "broken_antenna": None,
    "shorted_antenna": None,
}


@pytest.mark.parametrize("cause", CAUSES)
def test_lock_is_lost_and_regained(locked, cause):
    probe, ground, run = locked()
    probe.feed(**CAUSES[cause]) if CAUSES[cause] else probe.inject(cause)
    during = run(0.5)
    assert (during[1]["status"], during[1]["density_m3"]) == ("unlocked", None)
    if cause == "left behind":
        assert during[-1]["density_m3"] == pytest.approx(3 * DENSITY_M3, rel=0.02)
    else:
        assert {each["status"] for each in during} == {"unlocked"}
    probe.feed(density_m3=None, collision_rate_per_s=None)
    probe.clear()
    assert run(0.5)[-1]["density_m3"] == pytest.approx(DENSITY_M3, rel=0.02)
    events = [each["event"] for each in ground.events(4)]
    assert events == ["booted", "lock_acquired", "lock_lost", "lock_acquired"]


def test_interference_drowns_the_phase_for_a_while(cli):
    tone = {"frequency_hz": 3.17e6, "current_na": 1e4, "start_s": 0.5, "duration_s": 0.5}
    flown = fly(cli, TRACK | {"interference": [tone]}, 1.5)
    spans = (0.3, 0.49), (0.51, 0.99), (1.3, 1.5)
    assert [flown.statuses(*each) for each in spans] == [{"ok"}, {"unlocked"}, {"ok"}]


def test_too_little_drive_sinks_into_the_noise(cli):
    timed = script((0.5, "set-drive 1"), (1, "set-drive 100"))
    flown = fly(cli, TRACK | {"noise.floor_na": 20, "commands": timed}, 1.5)
    spans = (0.3, 0.5), (0.51, 1), (1.3, 1.5)
    assert [flown.statuses(*each) for each in spans] == [{"ok"}, {"unlocked"}, {"ok"}]


@pytest.mark.parametrize("send", ["set-drive 101", "noop", "set-mode sweep"])
def test_a_command_within_a_packet_loses_no_sample_and_no_event(cli, send):
    locks_s = next(r for r in fly(cli, TRACK, 0.3).records if r["status"] == "ok")["time"] - wire.T0
    timed = script((locks_s + 0.002, send), (0.3, "set-mode track"))
    flown = fly(cli, TRACK | {"commands": timed}, 0.6)
    counters = [each["sweep"] for each in flown.records if each["method"] == "track"]
    assert counters == list(range(len(counters)))
    assert flown.stats["lost_other_packets"] == 0
    assert [each["event"] for each in reports("events")].count("lock_acquired") == 1


def test_an_event_that_overtakes_an_abandoned_one_leaves_no_gap(cli):
    locks_s = next(r for r in fly(cli, TRACK, 0.3).records if r["status"] == "ok")["time"] - wire.T0
    sag = [{"kind": "low_supply", "start_s": locks_s + 0.001}]
    timed = script((locks_s + 0.002, "set-drive 101"))
    flown = fly(cli, TRACK | {"commands": timed, "faults": sag}, 0.3)
    assert flown.stats["lost_other_packets"] == 0
    assert flown.stats["events"] == dict.fromkeys(
        ["booted", "supply_low", "drive_changed", "lock_acquired"], 1
    )
