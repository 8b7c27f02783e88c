import csv
import json
from pathlib import Path

import numpy as np
import pytest
from sgp4.api import Satrec, jday
from sgp4.propagation import gstime

from emulator.links.sockets import free_port
from emulator.profile.loading import load_profile
from firmware_protocol import packets, space_packet
from ionoprobe import Emulator, Receiver, RunError
from tests.flights import downlink_of, drain, flight_of

WINDOWS = "passes.windows=[{start_s: 0, duration_s: 2}, {start_s: 5, duration_s: 1}, {start_s: 7}]"
PLAY = "commands=[{time_s: 5.5, send: playback start}]"


def received(cli, *settings, seconds=12):
    sets = [word for each in (WINDOWS, *settings) for word in ("--set", each)]
    cli(f"emulate paper-fig3 --to a.bin --truth t.csv --speed max --duration {seconds}", *sets)
    records = cli("receive a.bin --method crossings --stats s.json").records
    return records, json.loads(Path("s.json").read_text())


def test_stored_sweeps_are_not_lost(cli):
    records, stats = received(cli)
    assert [each["sweep"] for each in records] == [*range(40), *range(100, 120), *range(140, 240)]
    assert (stats["lost_sweeps"], stats["lost_other_packets"], stats["stored_sweeps"]) == (0, 0, 80)


def test_playback_is_kept_apart_and_exports_come_in_time_order(cli):
    records, stats = received(cli, PLAY)
    played = [each["sweep"] for each in records if each["played_back"]]
    assert played == [*range(40, 100), *range(120, 140)]
    assert (stats["sweeps"], stats["played_back_sweeps"], stats["stored_sweeps"]) == (160, 80, 0)
    faults = "lost_sweeps lost_other_packets reordered_sweeps duplicate_sweeps restarts clock_jumps"
    assert not any(stats[key] for key in faults.split())
    cli("export a.bin a.csv")
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [int(each["sweep"]) for each in rows] == list(range(240))
    assert {each["method"] for each in rows} == {"fit"}
    cli("plot a.bin a.png")
    assert "playback" in cli("inspect a.bin").out
    cli("replay a.bin --to b.bin --speed max")
    assert cli("receive b.bin --method crossings").records == records


@pytest.mark.parametrize(
    "trouble",
    [
        "passes.recorder_mb=0.03",
        "passes.horizon_bit_error_rate=3e-4",
        "faults=[{kind: lost_frames, probability: 0.3, start_s: 1, duration_s: 8}]",
    ],
)
def test_every_sweep_is_received_stored_or_counted_lost(cli, trouble):
    records, stats = received(cli, PLAY, trouble)
    first = records[0]["sweep"]
    assert stats["lost_sweeps"] > 0
    assert len(records) + stats["lost_sweeps"] + stats["stored_sweeps"] == 240 - first
    assert (stats["overwritten_sweeps"] > 0) == ("recorder" in trouble)


def test_playback_stays_within_the_link_s_rate_and_never_delays_live_data():
    def sent(*settings, step_ns=np.inf):
        downlink = downlink_of(WINDOWS, "passes.baud=400000", *settings, duration_s=14)
        return [each for each in drain(downlink, step_ns) if each.packet]

    items = sent(PLAY)
    live = [[each.leaves_ns for each in run if each.truths] for run in (items, sent())]
    assert live[0] == live[1]
    seconds = np.array([each.leaves_ns // 10**9 for each in items])
    bytes_each_second = np.bincount(seconds, [len(each.packet) + 8 for each in items])
    assert 36_000 < bytes_each_second.max() <= 40_000
    assert not bytes_each_second[[2, 3, 4, 6]].any()
    assert sum(space_packet.table(each.packet) is packets.PLAYBACK for each in items) > 80
    assert [each[:1] + each[3:4] for each in sent(PLAY, step_ns=7e6)] == [
        each[:1] + each[3:4] for each in items
    ]


def test_contacts_with_a_station_open_at_the_mask_and_errors_rise_towards_it():
    tle = load_profile("iss-orbit").trajectory.orbit.tle
    plain = "plasma={constant: {density_m3: 1e11}}", "structures={}"
    flight = flight_of(*plain, base="iss-orbit")
    under = flight.trajectory.at(np.array(1500.0))
    latitude, longitude = float(under.latitude_deg) + 2, float(under.longitude_deg)
    station = (
        f"passes.station={{latitude_deg: {latitude}, longitude_deg: {longitude}, mask_deg: 10}}"
    )
    contacts = flight_of(*plain, station, base="iss-orbit").contacts
    opens_ns, closes_ns = contacts.edges_ns
    for at_ns in (opens_ns, closes_ns):  # worked out afresh, in the inertial frame
        day, fraction = jday(*flight.start_time.timetuple()[:6])
        fraction += (at_ns / 1e9 + flight.start_time.microsecond / 1e6) / 86400
        position = np.array(Satrec.twoline2rv(*tle).sgp4(day, fraction)[1])
        phi, theta = np.radians(latitude), gstime(day + fraction) + np.radians(longitude)
        up = np.array([np.cos(phi) * np.cos(theta), np.cos(phi) * np.sin(theta), np.sin(phi)])
        site = 6378.137 / np.sqrt(1 - 0.00669438 * up[2] ** 2) * up * [1, 1, 1 - 0.00669438]
        sight = position - site
        assert np.degrees(np.arcsin(sight @ up / np.linalg.norm(sight))) == pytest.approx(
            10, abs=0.01
        )
    rates = [contacts.bit_error_rate(each) for each in np.linspace(opens_ns, 1500e9, 4)]
    assert rates[0] == pytest.approx(2e-5, rel=0.01)
    assert rates == sorted(rates, reverse=True)
    assert rates[-1] < 1e-8


def test_commands_need_a_contact_and_playback_needs_a_recorder():
    windows = [{"duration_s": 1}, {"start_s": 3}]
    with (
        Emulator(link="tcp", settings={"passes.windows": windows}) as probe,
        Receiver(probe.link) as ground,
    ):
        probe.wait_for_receiver()
        probe.step(2)
        with pytest.raises(RunError, match="not acknowledged"):
            ground.command("noop", timeout_s=0.3)
        probe.step(1.5)
        assert ground.command("playback", "start") == "done"
        probe.step(1.5)
        assert sorted(each["sweep"] for each in ground.records(100)) == list(range(100))
    with Emulator(link="tcp") as probe, Receiver(probe.link) as ground:
        assert ground.command("playback", "start") == "not_applicable"


def test_one_receiver_tracks_several_probes_apart(start, folder):
    links = [f"{kind}://127.0.0.1:{free_port()}" for kind in ("zmq", "tcp")]
    receiver = start("receive --count 60 --stats s.json", *links, f"{folder}/probe")
    densities = [1e11, 3e11, 6e11]
    for probe, link in enumerate([*links, f"pty://{folder}/probe"]):
        own = f"--set probe_id={probe} --set plasma.constant.density_m3={densities[probe]}"
        start(f"emulate paper-fig3 --wait --duration 1 {own} --to", link)
    for each in receiver.end().records:
        # On a busy machine a sweep that has waited gets its crossings read, and no fit.
        within = 1e-3 if each["method"] == "fit" else 0.02
        assert each["density_m3"] == pytest.approx(densities[each["probe"]], rel=within)
        assert each["upper_track"] == "locked"
    probes = json.loads(Path("s.json").read_text())["probes"]
    assert [(each["sweeps"], each["lost_sweeps"]) for each in probes.values()] == [(20, 0)] * 3
