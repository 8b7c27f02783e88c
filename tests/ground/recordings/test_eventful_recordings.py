"""The products, on a recording with track mode, a reboot and a clock that steps back."""

import io
import json
from pathlib import Path

import pytest
from rich.console import Console

from emulator.ground.plots.live import LiveView
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.station.listener import Listener
from emulator.links.opening import source_address
from tests.flight.helpers import fly, rows, script

MODES = {
    "commands": script((0.5, "set-mode track"), (1, "set-mode sweep"), (4.5, "set-mode track"))
}
RESET = {"kind": "watchdog_reset", "start_s": 1.5}
JUMP = {"kind": "clock_jump", "start_s": 3, "jump_s": -2}
LOSS = {"kind": "lost_frames", "probability": 1, "start_s": 3.6, "duration_s": 0.2}


@pytest.fixture
def flown(cli):
    return fly(cli, MODES | {"faults": [RESET, JUMP, LOSS]}, 5)


def test_score_pairs_samples_and_sweeps_across_a_reboot(cli):
    flown = fly(cli, MODES | {"faults": [RESET]}, 5)
    scored = cli("score run.jsonl truth.csv --format json --max-rms 2")
    result, good = json.loads(scored.out), list(flown.column("status")).count("ok")
    assert (result["density"]["scored"], result["unmatched"]) == (good, 0)
    assert "warning" not in scored.err


def test_score_pairs_them_across_a_reboot_and_a_wrong_clock(cli, flown):
    scored = cli("score run.jsonl truth.csv --format json --max-rms 2")
    result, good = json.loads(scored.out), list(flown.column("status")).count("ok")
    assert (result["density"]["scored"], result["unmatched"], result["missing"]) == (good, 0, 4)
    assert "warning" not in scored.err


def test_score_warns_of_a_wrong_clock_that_the_truth_does_not_show(cli):
    flown = fly(cli, {"faults": [JUMP | {"start_s": 0.5, "jump_s": 0.2}]}, 1)
    lines = (f"{each['time']},{each['sweep']},{each['density_m3']}\n" for each in flown.truth)
    Path("old.csv").write_text("time,sweep,density_m3\n" + "".join(lines))
    assert "warning: 6 rows have the time of one sweep" in cli("score run.jsonl old.csv").err
    by_counter = cli("score run.jsonl old.csv --match sweep --min-availability 100")
    assert "warning" not in by_counter.err


def test_export_keeps_every_record_in_time_order(cli, flown):
    cli("export run.bin run.csv --method crossings")
    assert [float(each["time"]) for each in rows("run.csv")] == sorted(flown.column("time"))


def test_the_sheet_shows_the_true_loss(cli, flown):
    cli("plot run.bin sheet.svg --method crossings")
    assert flown.stats["lost_sweeps"] == 4
    assert "missing sweeps: 4" in Path("sheet.svg").read_text(encoding="utf-8")


def test_inspect_keeps_its_columns(cli, flown):
    lines = cli("inspect run.bin").out.splitlines()[1:]
    assert {line.split()[2] for line in lines} >= {"acknowledgement", "track", "event"}
    assert len({line.index("2020-06-21") for line in lines}) == 1


def test_the_live_view_draws_every_stage(flown):
    estimator, console = Estimator("crossings"), Console(file=io.StringIO(), width=100, height=30)
    with Listener([source_address("run.bin")]) as listener:
        view = LiveView("run", listener.statistics)
        while not listener.finished:
            for message in listener.poll():
                if estimates := estimator.take(message):
                    view.add(message, estimates)
                    console.print(view)
    last = console.file.getvalue().rpartition("ionoprobe  run")[2]
    assert all(each in last for each in ("by track", "locked", "1,000 samples", "4 lost"))
    assert "reactance" not in last
