"""A link that is slower than the probe. Rates are counted here from the bytes that leave."""

import json
import math
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from emulator.flight.environment.planning import plan_flight
from emulator.flight.probe.downlink import Downlink
from emulator.flight.probe.line_rate import LineRate
from emulator.flight.probe.probe import Probe
from emulator.flight.probe.recorder import Recorder
from emulator.ground.receiver.intake import Intake
from emulator.profile.loading import load_profile
from firmware_protocol import space_packet
from tests.flights import downlink_of, drain
from tools.reference import DOCS

WINDOWS = "passes.windows=[{start_s: 0, duration_s: 12}, {start_s: 16}]"
PLAY = "commands=[{time_s: 20, send: playback start}]"
SMALL = "sweep.points=32", "sweep.rate_hz=3"


def sent(*settings, duration_s=40, step_ns=math.inf):
    return drain(downlink_of(WINDOWS, *settings, duration_s=duration_s), step_ns)


def of_kind(items, name):
    return [each for each in items if each.packet and space_packet.table(each.packet).name == name]


def line_ends_s(items, baud):
    """When a serial line, given each packet as it leaves, would have carried it."""
    free_s, ends_s = 0, []
    for each in items:
        free_s = max(free_s, each.leaves_ns / 1e9) + 10 * (len(each.packet) + 8) / baud
        ends_s.append(free_s)
    return np.array(ends_s)


def counts_after_each(items):
    intake = Intake()
    for each in items:
        if each.packet:
            list(intake.accept([each.packet]))
            yield intake.statistics.total


@pytest.mark.parametrize("baud", [300, 1200, 9600, 57600, 220_000])
def test_the_line_is_kept_full_and_never_overfilled(baud):
    items = [each for each in sent(f"passes.baud={baud}", PLAY) if each.packet]
    leaves_s = np.array([each.leaves_ns for each in items]) / 1e9
    takes_s = np.array([10 * (len(each.packet) + 8) / baud for each in items])
    ends_s = line_ends_s(items, baud)
    assert (ends_s - takes_s - leaves_s).max() <= 0.0501
    first = leaves_s < 16
    assert leaves_s[first].max() < 12
    assert takes_s[first].sum() <= 12.0501
    assert takes_s.sum() > 0.9 * 36


@pytest.mark.parametrize(
    "settings",
    [
        ("passes.baud=9600",),
        ("passes.baud=9600", PLAY, "passes.recorder_mb=0.1"),
        ("passes.baud=9600", PLAY, *SMALL),
        ("passes.baud=1200", PLAY, *SMALL),
        ("passes.baud=200000", PLAY),
        ("passes.baud=9600", PLAY, "passes.windows=[{start_s: 3, duration_s: 37}]"),
        ("passes.baud=9600", PLAY, "faults=[{kind: watchdog_reset, start_s: 25.3}]"),
        ("passes.baud=9600", "passes.windows=[{start_s: 9}]", "passes.recorder_mb=0.05"),
    ],
)
def test_every_sweep_is_accounted_for_and_none_is_ever_taken_for_lost(settings):
    items = sent(*settings)
    made = sum(len(each.truths) for each in items)
    for counts in counts_after_each(items):
        assert counts.lost_sweeps == counts.overwritten_sweeps
        assert counts.lost_other_packets == 0 or counts.overwritten_sweeps
    assert (counts.played_back_sweeps > 0) == (PLAY in settings and "1200" not in settings[0])
    assert (
        counts.sweeps + counts.played_back_sweeps + counts.stored_sweeps + counts.lost_sweeps
        == made
    )
    times = [row.time for each in items for row in each.truths]
    assert times == sorted(set(times))


@pytest.mark.parametrize("seed", range(3))
def test_sweeps_that_a_slow_link_loses_are_told_from_those_that_it_stores(seed):
    fault = "faults=[{kind: lost_frames, probability: 0.25, start_s: 2, duration_s: 34}]"
    items = sent("passes.baud=9600", PLAY, fault, f"seed={seed}", "sweep.points=64")
    *_, counts = counts_after_each(items)
    assert counts.lost_sweeps > 0
    assert (
        counts.sweeps + counts.played_back_sweeps + counts.stored_sweeps + counts.lost_sweeps == 800
    )


def test_housekeeping_goes_first_and_playback_takes_turns_with_fresh_sweeps():
    items = sent("passes.baud=9600", PLAY, "passes.windows=[{start_s: 0}]")
    housekeeping, sweeps = of_kind(items, "housekeeping"), of_kind(items, "sweep")
    assert len(housekeeping) == 40
    assert max(each.leaves_ns - each.began_ns for each in housekeeping) < 1.5e9
    assert max(each.leaves_ns - each.began_ns for each in sweeps[:-2]) < 0.3e9
    live = sum(each.leaves_ns > 20e9 for each in sweeps[:-2])
    assert len(of_kind(items, "playback")) == pytest.approx(live, abs=1)


def test_a_line_that_housekeeping_would_fill_still_carries_a_sweep_now_and_then():
    items = sent("passes.baud=1200", PLAY, *SMALL, "passes.windows=[{start_s: 0}]", duration_s=130)
    kinds = Counter(
        space_packet.table(e.packet).name for e in items if e.packet and e.leaves_ns < 130e9
    )
    assert (kinds["sweep"], kinds["playback"]) == (2, 2)


def test_a_stream_that_fits_stays_live_while_the_recorder_empties():
    *_, counts = counts_after_each(sent("passes.baud=9600", PLAY, *SMALL, duration_s=60))
    assert (counts.sweeps, counts.played_back_sweeps, counts.stored_sweeps) == (167, 13, 0)


def test_track_packets_are_stored_too():
    items = sent("passes.baud=9600", PLAY, "boot.mode=track", duration_s=22)
    assert {each.lost_other_packets for each in counts_after_each(items)} == {0}
    assert 0 < len(of_kind(items, "track")) < 100


def test_the_stream_is_the_same_however_time_is_divided():
    runs = [sent("passes.baud=9600", PLAY, duration_s=24, step_ns=e) for e in (math.inf, 7e7)]
    whole, stepped = ([(each.leaves_ns, each.packet) for each in run] for run in runs)
    assert whole == stepped


@pytest.mark.parametrize(("bits_per_s", "all_live"), [(1e6, True), (9600, False)])
def test_a_carrier_s_rate_is_held_with_no_passes(bits_per_s, all_live):
    profile = load_profile("paper-fig3")
    probe = Probe(profile, plan_flight(profile, 10))
    carrier = LineRate(bits_per_s, lambda size: 8 * (size + 100))
    probe.recorder = Recorder(profile, None, probe.epoch_ns, carrier)
    items = [each for each in drain(Downlink(probe, 10**10)) if each.packet]
    assert sum(8 * (len(e.packet) + 100) for e in items[:-1]) <= bits_per_s * (
        items[-1].leaves_ns / 1e9 + 0.05
    )
    *_, counts = counts_after_each(items)
    assert (counts.sweeps + counts.stored_sweeps, counts.lost_sweeps) == (200, 0)
    assert (counts.sweeps == 200) == all_live == (not of_kind(items, "recorder"))


@pytest.mark.parametrize(
    "flight",
    [
        "cubesat --duration 720 --set passes.horizon_bit_error_rate=0",
        "ground-passes --duration 100 --set passes.baud=9600 --set passes.horizon_bit_error_rate=0",
    ],
)
def test_the_budget_foretells_the_flight(cli, flight):
    play = "commands=[{time_s: 0, send: playback start}, {time_s: 2, send: playback start}"
    play += ", {time_s: 240, send: playback start}]"
    rows = re.findall(r"^ +\d[ \d]+$", cli(f"check {flight}").out, re.MULTILINE)
    *_, made, live, played, overwritten, left = np.array([e.split() for e in rows], int).T
    said = cli(f"emulate {flight} --to a.bin --speed max --set", play).err
    cli("receive a.bin --method crossings --stats s.json")
    stats = json.loads(Path("s.json").read_text())
    assert f"made {made.sum()} sweeps" in said
    assert f"{stats['played_back_sweeps']} played back, " in said
    foretold = live.sum(), played.sum(), overwritten.sum(), left[-1]
    keys = "sweeps", "played_back_sweeps", "overwritten_sweeps", "stored_sweeps"
    assert [stats[key] for key in keys] == pytest.approx(foretold, rel=0.02, abs=4)


def test_a_serial_line_need_be_no_faster_than_the_passes(cli, folder):
    flight = f"emulate ground-passes --duration 0.1 --to pty://{folder}/probe?baud=9600"
    assert "needs" in cli(flight, code=2).err
    assert "go to the recorder" in cli(f"{flight} --set passes.baud=9600").err


def test_a_command_is_answered_ahead_of_the_sweeps():
    items = sent("passes.baud=9600", PLAY, duration_s=24)
    (answer,) = of_kind(items, "acknowledgement")
    assert answer.leaves_ns - 20e9 < 1.5e9


@pytest.mark.parametrize("wire", ["iq-uart", "ccsds-rx"])
def test_a_user_s_format_is_held_to_the_rate_by_its_own_frames(cli, wire):
    flight = f"emulate paper-fig3 --wire {wire} --to a.bin --speed max --duration 10 --force --set"

    def flown(baud):
        said = cli(flight, f"passes={{baud: {baud}, windows: [{{start_s: 0}}]}}").err
        return Path("a.bin").stat().st_size, "never sent" in said

    whole, _ = flown(10**8)  # bytes in ten seconds, which is also the baud that they need
    assert flown(round(1.02 * whole)) == (whole, False)
    size, warned = flown(whole // 2)
    assert warned
    assert size == pytest.approx(whole / 2, rel=0.05)


def test_the_guide_shows_the_budget_that_check_gives(cli):
    guide = (DOCS / "passes.md").read_text(encoding="utf-8")
    shown = guide.partition("$ ionoprobe check cubesat\n...\n")[2].partition("```")[0]
    assert "played" in shown
    assert cli("check cubesat").out.endswith(shown)
