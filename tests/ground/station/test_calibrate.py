import json

import numpy as np
import pytest

from emulator.ground.receiver.calibrator import CalibrationSetup, Calibrator
from emulator.ground.receiver.instrument import Instrument
from emulator.physics.antenna import Antenna, impedance
from tests.sweeps import FIELD_NT, FREQUENCY_HZ, sweeps_of

DENSITY_M3 = 4e11
FLAWED = """
noise: {magnitude_db: 0.1, phase_deg: 0.5}
frontend: {gain_error_db: 1.5, phase_error_deg: -7, delay_ns: 4,
           shunt_capacitance_pf: 3, shunt_error_pf: 1.2}
calibration: {first_sweeps: 10, load_ohm: 470}
plasma:
  constant: {density_m3: 0, field_nt: 51442.3, collision_rate_per_s: 1e5}
"""
ERRORS = {"gain_db": 1.5, "phase_deg": -7, "delay_ns": 4, "shunt_capacitance_pf": 4.2}
TOLERANCES = {"gain_db": 0.01, "phase_deg": 0.06, "delay_ns": 0.03, "shunt_capacitance_pf": 0.02}


@pytest.fixture
def record(cli, folder):
    (folder / "flawed.yaml").write_text(FLAWED)

    def record(*settings, name="pad.bin", duration_s=2):
        words = [word for each in settings for word in ("--set", each)]
        cli(f"emulate flawed.yaml --speed max --duration {duration_s} --to {name}", *words)
        return name

    return record


def assert_recovered(result, **changed):
    saved = json.loads(result.out)
    for key, value in (ERRORS | changed).items():
        assert saved[key] == (value and pytest.approx(value, abs=TOLERANCES[key])), key


@pytest.mark.parametrize(
    ("settings", "changed"),
    [
        ([], {}),
        (["sweep.spacing=linear", "antenna.feed=dipole"], {}),
        (
            ["frontend.phase_error_deg=179.9", "frontend.delay_ns=-900"],
            {"phase_deg": 179.9, "delay_ns": -900},
        ),
        (
            [
                "noise.floor_na=40",
                "interference=[{frequency_hz: 5e6, width_hz: 3e5, current_na: 2e5}]",
            ],
            {},
        ),
    ],
)
def test_a_profiles_errors_are_recovered(cli, record, settings, changed):
    assert_recovered(cli("calibrate", record(*settings)), **changed)


@pytest.mark.parametrize(("method", "left"), [("crossings", 0.01), ("fit", 0.002)])
def test_applying_them_removes_the_density_bias(cli, record, method, left):
    cli("calibrate", record(), "--output", "saved.json")
    flight = record(f"plasma.constant.density_m3={DENSITY_M3}", name="flight.bin", duration_s=1)

    def bias(*options):
        records = cli("receive", flight, "--method", method, *options).records[10:]
        return abs(np.mean([each["density_m3"] for each in records]) / DENSITY_M3 - 1)

    assert bias() > 0.02
    assert bias("--calibration", "saved.json") < left


@pytest.mark.parametrize("density_m3", [1e9, 1e11])
def test_plasma_is_not_taken_for_vacuum(cli, record, density_m3):
    result = cli("calibrate", record(f"plasma.constant.density_m3={density_m3}"))
    assert_recovered(result, shunt_capacitance_pf=None)
    assert "no vacuum sweeps" in result.err


def test_without_a_load_the_gain_is_taken_on_trust(cli, record):
    result = cli("calibrate", record("calibration.first_sweeps=0", "frontend.gain_error_db=0"))
    assert_recovered(result, gain_db=0)
    assert "no load sweeps" in result.err


def test_a_stowed_antenna_is_not_taken_for_less_shunt(cli, record):
    pad = record("antenna.deploy={time_s: 1.5, duration_s: 0}")
    assert_recovered(cli("calibrate", pad))
    assert "stowed" in cli("calibrate", pad).err


def test_vacuum_sweeps_that_disagree_must_be_chosen_among(cli, record):
    pad = record("antenna.deploy={time_s: 1.2, duration_s: 0, stowed_capacitance_pf: 6.5}")
    assert "--vacuum FROM:TO" in cli("calibrate", pad, code=2).err
    assert_recovered(cli("calibrate", pad, "--vacuum", "1.3:"))


def test_a_series_capacitance_is_allowed_for(cli, record):
    assert_recovered(cli("calibrate --series-pf 60", record("frontend.sheath_capacitance_pf=60")))


def test_a_drifting_gain_is_reported_and_spares_the_shunt(cli, record):
    drift = "frontend.gain_drift_db_per_k=0.1", "frontend.thermal.time_constant_s=5"
    result = cli("calibrate", record(*drift, "calibration.every_sweeps=4"))
    assert json.loads(result.out)["shunt_capacitance_pf"] == pytest.approx(4.2, abs=0.02)
    assert "the gain moves" in result.err


def test_one_of_two_probes_must_be_chosen(cli, record, folder):
    other = record("probe_id=7", "frontend.gain_error_db=-2", name="other.bin")
    both = (folder / record()).read_bytes() + (folder / other).read_bytes()
    (folder / "both.bin").write_bytes(both)
    assert "both.bin: holds probes 0 and 7" in cli("calibrate both.bin", code=2).err
    assert_recovered(cli("calibrate both.bin --probe 7"), gain_db=-2)
    assert "no sweeps of that probe" in cli("calibrate both.bin --probe 3", code=2).err


def test_nothing_is_saved_from_nothing_or_over_something(cli, record, folder):
    flight = record("calibration.first_sweeps=0", "plasma.constant.density_m3=1e11")
    assert "no usable sweep" in cli("calibrate -o saved.json", flight, code=2).err
    assert not (folder / "saved.json").exists()
    assert "already exists" in cli("calibrate -o flawed.yaml", flight, code=2).err


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        ('version": 1', 'version": 2', "saved.json:2: this release reads"),
        ("calibration_version", "version", "not a calibration"),
        ("gain_db", "gain_dB", "Did you mean 'gain_db'"),
        ("1.5", "NaN", "saved.json:3: gain_db"),
        ("4.2", "-4.2", "at least 0"),
        ("}", "", "not valid"),
    ],
)
def test_a_damaged_file_is_refused(cli, folder, before, after, cause):
    text = json.dumps({"calibration_version": 1} | ERRORS, indent=2)
    (folder / "saved.json").write_text(text.replace(before, after))
    assert cause in cli("receive any.bin --calibration saved.json", code=2).err


def test_memory_does_not_grow_with_the_recording(monkeypatch):
    monkeypatch.setattr("emulator.ground.receiver.calibrator.MOST_KEPT", 100)
    calibrator = Calibrator(CalibrationSetup(instrument=Instrument(Antenna())))
    batch = sweeps_of(impedance(FREQUENCY_HZ, 0, FIELD_NT), 70)
    for _ in range(10):
        calibrator.take(batch)
    findings = calibrator.finish()
    assert 50 < findings.vacuum_sweeps <= 100
    assert findings.calibration.shunt_capacitance_pf == pytest.approx(0, abs=0.01)
