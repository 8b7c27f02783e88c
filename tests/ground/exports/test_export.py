import csv
import io
import json
import random
import zipfile
from pathlib import Path

import cdflib
import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

from emulator.ground.exports import writers
from emulator.support import sorting
from tests import wire

Z = np.array([10 - 4000j, 3 + 2j, 9e4 + 5e4j, 1 - 700j])
FREQUENCY_HZ = [1e6, 2e6, 3e6, 4e6]
# Half a count of magnitude and of phase.
QUANTUM = 1.6e-4


def sweep(counter, z=Z, **options):
    options = {"start_hz": 10**6, "stop_hz": 4 * 10**6, "spacing": 0} | options
    return wire.sweep(counter, samples=wire.samples_of(z), **options)


def record(*packets):
    Path("run.bin").write_bytes(b"".join(map(wire.frame, packets)))


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def flown(cli):
    cli("emulate sounding-rocket --to run.bin --speed max --duration 6 --set sweep.rate_hz=4")


@pytest.mark.parametrize("style", ["csv", "jsonl"])
def test_estimates_are_those_of_receive(cli, flown, style):
    cli(f"export run.bin out.{style}")
    assert Path(f"out.{style}").read_text() == cli(f"receive run.bin --format {style}").out


def test_a_cdf_reads_back_with_every_value_and_fills_for_the_rest(cli, flown):
    name = "demo_l2_ip_20200621_v03.cdf"
    cli(f"export run.bin {name} --method crossings --attribute", "PI_name=Team Å")
    records, cdf = cli("receive run.bin --method crossings").records, cdflib.CDF(name)
    assert {each["density_m3"] is None for each in records} == {True, False}
    assert cdflib.cdfepoch.encode(cdf["Epoch"][1]) == "2020-06-21T17:00:00.250000000"
    added = {"Epoch", "quality_flag", "good_density_m3"}
    assert set(cdf.cdf_info().zVariables) == set(records[0]) - {"time"} | added
    for key in set(records[0]) - {"time"}:
        about = cdf.varattsget(key)
        assert about["DEPEND_0"] == "Epoch"
        assert {"CATDESC", "FORMAT", "UNITS", "VAR_TYPE"} <= set(about)
        assert ("VALIDMAX" in about) == (about["VAR_TYPE"] != "metadata")
        expected = [about["FILLVAL"] if each[key] is None else each[key] for each in records]
        assert cdf[key].tolist() == expected, key
    assert cdf.varattsget("density_m3")["UNITS"] == "m^-3"
    about = cdf.globalattsget()
    assert (about["Logical_source"], about["Data_version"]) == (["demo_l2_ip"], ["03"])
    assert about["PI_name"] == [r"Team \xc5"]


def test_epoch_counts_a_leap_second(cli):
    new_year_2017 = 1_483_228_800
    record(sweep(0, time=new_year_2017 - 0.5), sweep(1, time=new_year_2017 + 0.5))
    cli("export run.bin out.cdf")
    assert cdflib.CDF("out.cdf")["Epoch"].tolist() == [536500867684000000, 536500869684000000]


def test_a_raw_cdf_has_a_set_of_variables_for_each_plan(cli):
    record(*(sweep(n, Z * (1 + n)) if n % 3 else sweep(n, Z[:2]) for n in range(900)))
    cli("export run.bin raw.cdf --raw")
    cdf = cdflib.CDF("raw.cdf")
    assert cdf["frequency_hz"].tolist() == [1e6, 4e6]
    assert cdf["frequency_hz_2"].tolist() == FREQUENCY_HZ
    assert cdf["sweep"].tolist() == list(range(0, 900, 3))
    assert cdf.varattsget("phase_deg_2")["DEPEND_1"] == "frequency_hz_2"
    z = 10 ** (cdf["magnitude_db_2"] / 20) * np.exp(1j * np.radians(cdf["phase_deg_2"]))
    expected = np.outer([1 + n for n in range(900) if n % 3], Z)
    below_full_scale = abs(expected) < 1e7
    np.testing.assert_allclose(z[below_full_scale], expected[below_full_scale], rtol=QUANTUM)


def test_raw_csv_has_a_row_a_point(cli):
    record(sweep(7, flags=0x05, ancillary=(123456, 50000, 0)))
    rows = rows_of(cli("export run.bin - --raw").out)
    assert [float(each["frequency_hz"]) for each in rows] == FREQUENCY_HZ
    z = [complex(float(each["resistance_ohm"]), float(each["reactance_ohm"])) for each in rows]
    np.testing.assert_allclose(z, Z, rtol=QUANTUM)
    shown = [rows[0][key] for key in ("sweep", "clipped", "altitude_km", "field_nt")]
    assert shown == ["7", "True", "123.456", ""]


def test_scikit_rf_reads_the_impedance_from_touchstone(cli):
    record(sweep(0), sweep(1, 2 * Z), sweep(2, listed=(3000, 1000, 2000, 1000)))
    cli("export run.bin one.s1p --sweep 1")
    network = skrf.Network("one.s1p")
    assert network.f.tolist() == FREQUENCY_HZ
    np.testing.assert_allclose(network.z[:, 0, 0], 2 * Z, rtol=QUANTUM)
    cli("export run.bin all.zip")
    with zipfile.ZipFile("all.zip") as archive:
        assert len(archive.namelist()) == 3
        listed = skrf.Network(archive.extract(archive.namelist()[2]))
    assert listed.f.tolist() == [1000, 2000, 3000]
    np.testing.assert_allclose(listed.z[:, 0, 0], [(Z[1] + Z[3]) / 2, Z[2], Z[0]], rtol=QUANTUM)


def test_bare_packets_are_the_good_ones_once_each_and_in_order(cli):
    frames = [wire.frame(sweep(n)) for n in (0, 2, 1, 2, 3, 4)]
    frames[4] = frames[4][:-1] + b"?"
    Path("run.bin").write_bytes(b"noise" + b"".join(frames))
    assert "1 repeated and 1 that cannot" in cli("export run.bin out.ccsds").err
    assert Path("out.ccsds").read_bytes() == b"".join(sweep(n) for n in (0, 1, 2, 4))
    assert cli("export out.ccsds -").out == cli("export run.bin -").out


def test_played_back_sweeps_of_two_probes_come_out_in_time_order(cli, monkeypatch):
    monkeypatch.setattr(sorting, "_HELD_BYTES", 20_000)
    sent = [(n, probe) for n in range(100) for probe in (1, 2)]
    random.Random(1).shuffle(sent)
    record(*(sweep(n, probe=probe, time=wire.T0 + n + probe / 4) for n, probe in sent))
    found = [(int(e["sweep"]), int(e["probe"])) for e in rows_of(cli("export run.bin -").out)]
    assert found == sorted(sent)
    assert "--probe" in cli("export run.bin out.cdf", code=2).err
    cli("export run.bin out.cdf --probe 2")
    assert cdflib.CDF("out.cdf")["sweep"].tolist() == list(range(100))


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(1, 2**23))))
def test_the_sorter_is_a_stable_sort(items):
    sorter = sorting.Sorter(io.BytesIO())
    for index, (key, size) in enumerate(items):
        sorter.add(key, index, size)
    assert list(sorter) == sorted((key, index) for index, (key, _) in enumerate(items))


@pytest.mark.parametrize(
    "bounds",
    [
        "--start 1 --end 1.25",
        "--start 2020-06-21T17:00:01Z --end 2020-06-21T13:00:01.25-04:00",
        f"--start {wire.T0 + 1} --end 1.25",
    ],
)
def test_a_stretch_includes_its_start_and_not_its_end(cli, bounds):
    record(*map(sweep, range(40)))
    cli(f"export run.bin out.jsonl {bounds}")
    lines = Path("out.jsonl").read_text().splitlines()
    assert [json.loads(each)["sweep"] for each in lines] == [16, 17, 18, 19]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run.bin old.csv", "--force"),
        ("run.bin old.csv --force --start 99", "from 0 to 0.125 s"),
        ("run.bin old.csv --force --probe 3", "It has probe 0"),
        ("old.csv old.csv --force", "also an input"),
        ("old.csv out.csv", "none of this probe's packets"),
        ("old.csv out.ccsds", "none of this probe's packets"),
        ("absent.bin out.csv", "absent.bin"),
        ("tcp://127.0.0.1:1 out.csv", "live link"),
        ("run.bin out.xlsx", "must end in .csv"),
        ("run.bin out.s1p", "--sweep"),
        ("run.bin out.zip", "limit for a .zip is 2"),
        ("run.bin out.csv --raw --method fit", "do not apply"),
        ("run.bin out.csv --start noon", "2020-06-21T17:01:30Z"),
        ("run.bin out.csv --start 2 --end 1", "not before"),
        ("run.bin out.cdf --attribute UNITS=m", "global attributes"),
    ],
)
def test_a_refusal_leaves_the_folder_as_it_was(cli, folder, monkeypatch, words, message):
    monkeypatch.setattr(writers, "MOST_ZIPPED_SWEEPS", 2)
    record(*map(sweep, range(3)))
    Path("old.csv").write_text("kept")
    assert message in cli(f"export {words}", code=2).err
    assert sorted(each.name for each in folder.iterdir()) == ["old.csv", "run.bin"]
    assert Path("old.csv").read_text() == "kept"
