"""Recordings and a calibration that the release wrote."""

import json
from pathlib import Path

import pytest

import ionoprobe

FORMATS = sorted(each.stem for each in Path(__file__).with_name("stored").glob("formats/*.yaml"))
MEASURED = ("time", "probe", "sweep", "boot_count", "altitude_km", "clipped", "played_back")
ESTIMATE = 0.03


def hold_recording(holds, name, path, **options):
    with ionoprobe.Receiver(path, **options) as ground:
        sweeps, records = ground.sweeps(500), ground.records(1000)
        reports = {"housekeeping": ground.housekeeping(100), "events": ground.events(100)}
        statistics = json.loads(json.dumps(ground.statistics()))
    holds(f"{name} reports", reports, rel=1e-13)
    holds(f"{name} sweeps", [[each[key] for key in MEASURED[:3]] for each in sweeps])
    holds(f"{name} records", [[each[key] for key in MEASURED] for each in records])
    readings = [
        {
            key: each[key][:: len(each[key]) // 6].tolist()
            for key in ("frequency_hz", "impedance_ohm", "capacitance_pf")
            if each.get(key) is not None
        }
        for each in sweeps
    ]
    holds(f"{name} readings", readings, rel=1e-6)
    densities = {str(place): each["density_m3"] for place, each in enumerate(records)}
    holds(f"{name} densities", densities, rel=ESTIMATE)
    holds(f"{name} track", [each["upper_hz"] for each in records if each["method"] == "track"])
    return statistics


@pytest.mark.parametrize("suffix", ["bin", "ccsds"])
def test_a_native_recording(stored, holds, suffix):
    statistics = hold_recording(holds, "eventful", f"recordings/eventful.{suffix}")
    holds(f"statistics of .{suffix}", statistics)


def test_every_packet_has_the_same_fields(cli, stored, holds):
    packets = cli("inspect recordings/eventful.bin --format jsonl --full").records
    holds("packets", [[each[key] for key in ("offset", "bytes", "kind")] for each in packets])
    holds("last of each kind", {each["kind"]: each for each in packets}, rel=1e-13)


def test_record_keys(cli, stored, holds):
    records = cli("receive recordings/eventful.bin").records
    holds("record keys", set.intersection(*map(set, records)))
    with ionoprobe.Receiver("recordings/eventful.bin") as ground:
        holds("record keys", set(ground.records(1)[0]))


def test_bare_packets_are_exported_as_they_were(cli, stored):
    cli("export recordings/eventful.bin again.ccsds")
    assert Path("again.ccsds").read_bytes() == Path("recordings/eventful.ccsds").read_bytes()


@pytest.mark.parametrize("name", FORMATS)
def test_a_recording_in_a_frame_format(cli, stored, holds, name):
    path, wire = f"recordings/{name}.bin", f"formats/{name}.yaml"
    statistics = hold_recording(holds, name, path, wire=wire, instrument="paper-fig3")
    assert statistics["received_bytes"] == Path(path).stat().st_size
    assert statistics["skipped_bytes"] == statistics["lost_sweeps"] == 0
    cli("check", wire, path)


@pytest.mark.parametrize("name", ["ccsds-rx", "iq-uart", "pcm-12bit"])
def test_a_bundled_format_reads_what_it_wrote(stored, holds, name):
    hold_recording(holds, name, f"recordings/{name}.bin", wire=name, instrument="paper-fig3")


def test_a_calibration_is_applied(cli, stored):
    words = "receive recordings/flawed.bin --method fit"
    assert cli(words).records[-1]["status"] != "ok"
    record = cli(f"{words} --calibration calibration.json").records[-1]
    assert record["status"] == "ok"
    assert record["density_m3"] == pytest.approx(4e11, rel=ESTIMATE)


def test_a_calibration_is_measured_again(cli, stored):
    before = json.loads(Path("calibration.json").read_text())
    now = json.loads(cli("calibrate recordings/pad.bin").out)
    assert set(before) <= set(now)
    for key in ("gain_db", "phase_deg", "delay_ns", "shunt_capacitance_pf"):
        assert now[key] == pytest.approx(before[key], rel=ESTIMATE), key
