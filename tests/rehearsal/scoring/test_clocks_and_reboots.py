"""Runs whose time stamps or counters repeat. Each estimate is given its own sweep's true density,
found here from the order of the packets, so any wrong pair shows as an error."""

import csv
import json
from pathlib import Path

import pytest

from emulator.flight.probe.outgoing import Truth
from emulator.ground.receiver.estimator import Estimator
from firmware_protocol.decoder import decode
from tests.flights import downlink_of, drain

REBOOTS = "{kind: watchdog_reset, start_s: 2.52}, {kind: watchdog_reset, start_s: 4.52}"
TROUBLES = {
    "drift": (f"faults=[{{kind: clock_drift, ppm: 9000}}, {REBOOTS}]",),
    "forward": (f"faults=[{{kind: clock_jump, jump_s: 1, start_s: 1}}, {REBOOTS}]",),
    "back": (f"faults=[{{kind: clock_jump, jump_s: -1, start_s: 1.5}}, {REBOOTS}]",),
    "back by a whole boot": (f"faults=[{{kind: clock_jump, jump_s: -2, start_s: 5}}, {REBOOTS}]",),
    "set": (f"faults=[{REBOOTS}]", "commands=[{time_s: 0.7, send: set-time 1700000000 0}]"),
    "track": (
        f"faults=[{{kind: clock_jump, jump_s: 30, start_s: 0.3}}, {REBOOTS}]",
        "commands=[{time_s: 1, send: set-mode track}]",
        "track={rate_hz: 40, bandwidth_hz: 10}",
    ),
}


def fly(trouble):
    """Writes truth.csv. Gives what a perfect receiver would, in the order of arrival."""
    settings = ("sweep.points=8", "sweep.rate_hz=10", *TROUBLES[trouble])
    sent = [each for each in drain(downlink_of(*settings, duration_s=7)) if each.truths]
    truths = [
        row._replace(density_m3=1e11 * (n + 1))
        for n, row in enumerate(row for each in sent for row in each.truths)
    ]
    write("truth.csv", Truth._fields, [each._asdict() for each in truths])
    estimator = Estimator("crossings", None, None)
    records = [e for item in decode([e.packet for e in sent]) for e in estimator.take(item.message)]
    return [
        {
            "time": record.time,
            "sweep": record.sweep,
            "boot_count": record.boot_count,
            "density_m3": truth.density_m3,
            "true_time": truth.time,
        }
        for record, truth in zip(records, truths, strict=True)
    ]


def write(name, columns, rows):
    with Path(name).open("w", newline="") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)


def scored(cli, columns, rows, options=""):
    write("mine.csv", [*columns.split(), "density_m3"], rows)
    result = cli(f"score mine.csv truth.csv --format json {options}")
    density = json.loads(result.out)["density"]
    assert density["worst_percent"] == 0
    return density["scored"], result.err


@pytest.mark.parametrize("trouble", TROUBLES)
def test_each_estimate_finds_its_own_truth(cli, trouble):
    rows = fly(trouble)
    for columns in ("time", "sweep")[: 1 + (trouble != "track")]:
        assert scored(cli, columns, rows)[0] == len(rows)
    lossy = [row for n, row in enumerate(rows) if n % 7][::-1]
    for options in ("", "--match time", "--match sweep"):
        assert scored(cli, "time sweep boot_count", lossy, options)[0] == len(lossy)
    corrected = [row | {"time": row["true_time"]} for row in lossy]
    assert scored(cli, "time", corrected)[0] == len(lossy)
    assert scored(cli, "time sweep", corrected)[0] == len(lossy)
    elapsed = [row | {"time": row["time"] - rows[0]["time"]} for row in lossy]
    assert scored(cli, "time sweep boot_count", elapsed, "--elapsed")[0] == len(lossy)


def test_what_cannot_be_told_apart_is_left_out_and_said(cli):
    rows = fly("back")
    assert scored(cli, "sweep boot_count", rows[1:])[0] == len(rows) - 1
    count, said = scored(cli, "sweep", rows[1:])
    assert count == len(rows) - 3
    assert "warning: 2 rows have a sweep that the truth repeats" in said


def test_a_truth_file_with_no_stamps_pairs_by_counter_and_boot(cli):
    rows = fly("forward")
    truths = list(csv.DictReader(Path("truth.csv").read_text().splitlines()))
    write("truth.csv", Truth._fields[:7], truths)
    assert scored(cli, "sweep boot_count", rows[::-1])[0] == len(rows)


def test_a_whole_run_needs_no_option(cli):
    flight = "emulate paper-fig3 --to a.bin --truth t.csv --speed max --duration 6"
    cli(f"{flight} --set sweep.rate_hz=2 --set", *TROUBLES["back"])
    cli("export a.bin a.csv --method crossings")
    cli("score a.csv t.csv --min-availability 100")
