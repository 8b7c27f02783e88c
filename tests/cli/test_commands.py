import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from emulator.profile.library import bundled
from tests import wire
from tests.paths import DATA

RECORD_KEYS = {
    *("time", "probe", "sweep", "altitude_km", "status", "method", "lower_hz", "upper_hz"),
    *("density_m3", "density_sigma_m3", "field_nt", "collision_rate_per_s"),
}


def test_a_tabulated_ionosphere_comes_back_from_its_crossings(cli):
    rows = [(60, -1), (80, 400), (100, 5e4), (120, 5.5e4), (150, 8e4), (200, 2e5), (320, 1.1e6)]
    Path("iri.txt").write_text("H/km Ne/cm-3\n" + "".join(f"{h} {n:g}\n" for h, n in rows))
    Path("flight.yaml").write_text(
        "plasma: {table: {file: iri.txt}}\ntrajectory: {ballistic: {apogee_km: 300}}\n"
        "noise: {magnitude_db: 0.1, phase_deg: 0.5}\nsweep: {rate_hz: 4}"
    )
    cli("emulate flight.yaml --to run.bin --speed max --truth truth.csv")
    truth = np.genfromtxt("truth.csv", delimiter=",", names=True)
    records = cli("receive run.bin --method crossings").records
    assert [each["time"] for each in records] == truth["time"].tolist()
    high = truth["altitude_km"] > 120
    density = np.array([each["density_m3"] for each in records], dtype=float)
    error = abs(density[high] / truth["density_m3"][high] - 1)
    assert error.max() < 0.02
    assert np.median(error) < 0.005
    assert np.isnan(density[truth["altitude_km"] < 80]).all()


def test_the_three_formats_hold_the_same_records(cli):
    cli("emulate sounding-rocket --to run.ccsds --speed max --duration 4")
    records = cli("receive run.ccsds").records
    rows = list(csv.DictReader(io.StringIO(cli("receive run.ccsds --format csv").out)))
    table = cli("receive run.ccsds --format table").out.splitlines()
    assert len(records) == len(rows) == len(table) - 1 == 80
    assert set(records[0]) >= RECORD_KEYS
    assert rows == [{k: "" if v is None else str(v) for k, v in each.items()} for each in records]
    assert f"{records[-1]['density_m3']:.4e}" in table[-1]


def test_a_version_1_recording_opens_whole(cli):
    records = cli("receive --method crossings --stats stats.json", DATA / "version1.bin").records
    stats = json.loads(Path("stats.json").read_text())
    assert [each["sweep"] for each in records] == list(range(6))
    assert (stats["skipped_bytes"], stats["corrupt_frames"], stats["unknown_packets"]) == (0, 0, 0)
    assert records[0]["time"] == 1592758800
    assert records[5]["upper_hz"] == pytest.approx(3172699.8, rel=1e-3)


def test_damage_in_a_recording_is_counted(cli):
    frames = [wire.frame(wire.sweep(each)) for each in range(6)]
    frames[2] = frames[2][:40] + b"?" + frames[2][41:]
    Path("run.bin").write_bytes(b"".join(frames)[5:-3])
    assert [each["sweep"] for each in cli("receive run.bin --stats s.json").records] == [1, 3, 4]
    stats = json.loads(Path("s.json").read_text())
    assert (stats["lost_sweeps"], stats["corrupt_frames"]) == (1, 2)
    assert stats["skipped_bytes"] == 3 * len(frames[0]) - 8


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("emulate paper-fig3 --to pty://p?baud=115200", 2, "?baud=230400"),
        ("emulate paper-fig3 --to pty://p?baud=fast", 2, "baud must be a whole number"),
        ("emulate paper-fig3 --to pty://p?parrity=E", 2, "unknown option 'parrity'"),
        ("emulate paper-fig3 --to pty://taken", 2, "not a virtual port"),
        ("emulate paper-fig3 --to zqm://127.0.0.1:1", 2, "Did you mean zmq://"),
        ("emulate paper-fig3 --to zmq://127.0.0.1", 2, "needs a host and a port"),
        ("emulate paper-fig3 --to 127.0.0.1:5555", 2, "is not a link"),
        ("emulate paper-fig3 --to /dev/ttyNOSUCH", 1, "no serial port opens"),
        ("emulate paper-fig3 --to taken", 2, "--force"),
        ("emulate paper-fig3 --to new --truth taken", 2, "--force"),
        ("emulate paper-fig3 --to new --truth new", 2, "another output"),
        ("emulate paper-fig3 --to no/new", 2, "there is no folder"),
        ("emulate paper-fig3 --to new --speed max", 2, "Add --duration"),
        ("emulate paper-fig3 --to new --speed 0", 2, "--speed"),
        ("emulate paper-fig3 --to new --duration nan", 2, "--duration"),
        ("emulate paper-fig3 --to /dev/full --duration 1", 1, "No space left"),
        ("emulate paper-fig --to new", 2, "Did you mean 'paper-fig3'"),
        ("receive missing.bin", 2, "no such file"),
        ("receive taken", 2, "none of this probe's packets"),
        ("receive taken --record taken --force", 2, "also an input"),
        ("receive . ", 2, "is a folder"),
        ("receive later --idle-timeout 0.2", 1, "nothing arrived"),
        ("profiles paper-fig3 taken", 2, "--force"),
        ("profiles rocket", 2, "no bundled profile"),
        ("model --density-m3 -1", 2, "density_m3 is -1"),
        ("model --plot new.doc", 2, "must end in .png"),
    ],
)
def test_a_mistake_gets_one_message_and_harms_nothing(cli, folder, command, code, message):
    Path("taken").write_text("precious")
    result = cli(command, code=code)
    assert result.err.count("error: ") == 1
    assert message in result.err.splitlines()[-1]
    assert [(each.name, each.read_text()) for each in folder.iterdir()] == [("taken", "precious")]


def test_a_newer_format_is_named(cli):
    Path("new.bin").write_bytes(wire.frame(wire.sweep(version=2)))
    assert "format version 2 is newer" in cli("receive new.bin", code=2).err


def test_profiles_are_listed_and_copied(cli):
    assert all(name in cli("profiles").out for name in bundled())
    cli("profiles paper-fig3 mine.yaml")
    assert Path("mine.yaml").read_text() == cli("profiles paper-fig3").out
    assert "3.184 MHz" in cli("check mine.yaml").out


def test_model_prints_and_plots_the_papers_case(cli):
    result = cli("model --format csv --model balmain --angle-deg 90 --start-hz 1e6 --points 9")
    table = np.genfromtxt(io.StringIO(result.out), delimiter=",", names=True)
    assert table["frequency_hz"] == pytest.approx(np.geomspace(1e6, 20e6, 9))
    assert np.sign(table["reactance_ohm"]).tolist() == [-1, 1, 1, 1, -1, -1, -1, -1, -1]
    assert "139553" in result.err
    cli("model --plot curve.png")
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")


def test_help_imports_nothing_heavy():
    code = "import sys, emulator.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "zmq", "scipy"} & set(loaded)
