"""Each of the instrument's effects, read off the wire and compared with its own formula."""

import numpy as np
import pytest
from scipy.constants import Boltzmann, elementary_charge, epsilon_0

from emulator.physics.antenna import Antenna, impedance
from tests.flights import flight_of, fly
from tests.sweeps import FIG3

HZ = np.geomspace(1e5, 2e7, 256)
JW = 2j * np.pi * HZ
CLEAN = impedance(HZ, *FIG3)
# Half a count of magnitude and half a count of phase.
WIRE = 1.6e-4
DRIVE_V = 0.1


def ohms(sweeps):
    return 10 ** (sweeps.magnitude_db / 20) * np.exp(1j * np.radians(sweeps.phase_deg))


def read(*settings, duration_s=0.05):
    return ohms(fly(*settings, duration_s=duration_s)[0])


def assert_reads(z, expected):
    assert np.abs(z / expected - 1).max() < WIRE


def test_no_effect_is_on_unless_it_is_named():
    sweeps, truth = fly("sweep.rate_hz=0.1", duration_s=1000)
    assert_reads(ohms(sweeps), CLEAN)
    assert not sweeps.clipped.any()
    assert not sweeps.calibration_load.any()
    assert set(truth.density_m3) == {FIG3[0]}
    assert (set(sweeps.altitude_km), set(sweeps.field_nt)) == ({100}, {51442})
    assert set(sweeps.angle_deg) == {0}


def test_the_sheath_is_in_series_and_the_shunt_across_both():
    sheath, shunt = "frontend.sheath_capacitance_pf=60", "frontend.shunt_capacitance_pf=5"
    series = CLEAN + 1 / (JW * 60e-12)
    assert_reads(read(sheath), series)
    assert_reads(read(shunt), 1 / (1 / CLEAN + JW * 5e-12))
    assert_reads(read(sheath, shunt, "frontend.shunt_error_pf=-1"), 1 / (1 / series + JW * 4e-12))


@pytest.mark.parametrize(("feed", "arms"), [("monopole", 1), ("dipole", 2)])
def test_a_debye_sheath_is_a_coaxial_capacitor_on_each_arm(feed, arms):
    te_k = flight_of().at(np.zeros(1)).electron_temperature_k
    debye_m = np.sqrt(epsilon_0 * Boltzmann * te_k / FIG3[0]) / elementary_charge
    farads = 2 * np.pi * epsilon_0 * 0.5 / np.log(1 + 3 * debye_m / 0.01)
    z = read("frontend.sheath_debye_lengths=3", f"antenna.feed={feed}")
    assert_reads(z, arms * (CLEAN + 1 / (JW * farads)))


def test_vacuum_has_no_debye_sheath():
    z = read("frontend.sheath_debye_lengths=3", "plasma.constant.density_m3=0")
    assert_reads(z, impedance(HZ, 0))


def test_gain_phase_and_delay_errors():
    z = read("frontend={gain_error_db: -1.5, phase_error_deg: 4, delay_ns: 3}")
    assert_reads(z, CLEAN * 10 ** (-1.5 / 20) * np.exp(1j * np.radians(4) + JW * 3e-9))


def test_gain_and_phase_drift_as_the_electronics_warm():
    z = read(
        "frontend={gain_drift_db_per_k: 0.02, phase_drift_deg_per_k: -0.1}",
        "frontend.thermal={start_c: 5, rise_k: 40, time_constant_s: 30}",
        "sweep.rate_hz=0.5",
        duration_s=100,
    )
    above_20 = -15 + 40 * (1 - np.exp(-np.arange(0, 100, 2)[:, None] / 30))
    assert_reads(z, CLEAN * 10 ** (0.001 * above_20) * np.exp(-1j * np.radians(0.1 * above_20)))


def test_the_floor_is_a_current_so_it_hurts_most_at_the_parallel_resonance():
    z = read("noise.floor_na=100", duration_s=10)
    error_na = 1e9 * DRIVE_V * (1 / z - 1 / CLEAN)[:, abs(CLEAN) > 2000]
    assert (error_na.real.std(), error_na.imag.std()) == pytest.approx((100, 100), rel=0.03)
    assert abs(error_na.mean()) < 3
    assert abs(np.corrcoef(error_na.real.ravel(), error_na.imag.ravel())[0, 1]) < 0.03
    assert HZ[np.abs(z / CLEAN - 1).mean(axis=0).argmax()] == pytest.approx(3.17e6, rel=0.02)


def test_more_drive_lifts_the_signal_off_the_floor():
    harder = read("noise.floor_na=100", "frontend.drive_mv=1000")
    assert np.abs(harder / read("noise.floor_na=10") - 1).max() < 2 * WIRE


def test_the_adc_puts_each_part_of_the_current_in_the_middle_of_its_step():
    sweeps, _ = fly("frontend.adc={bits: 6, full_scale_ua: 640}")
    steps = (DRIVE_V / ohms(sweeps) / 20e-6).view(float)
    assert steps % 1 == pytest.approx(0.5, abs=0.01)
    assert np.abs(steps - (DRIVE_V / CLEAN / 20e-6).view(float)).max() < 0.51
    assert not sweeps.clipped.any()


@pytest.mark.parametrize(("share", "clipped"), [(1.01, False), (0.99, True), (0.3, True)])
def test_a_sweep_is_flagged_when_it_clips_and_only_then(share, clipped):
    true_ua = (1e6 * DRIVE_V / CLEAN).view(float)
    full_ua = share * np.abs(true_ua).max()
    sweeps, _ = fly(f"frontend.adc={{bits: 28, full_scale_ua: {full_ua}}}", duration_s=0.05)
    assert sweeps.clipped.tolist() == [clipped]
    assert_reads(ohms(sweeps) / 1e6, DRIVE_V / true_ua.clip(-full_ua, full_ua).view(complex))


def test_interference_has_its_width_its_time_and_a_random_phase():
    tone = "{frequency_hz: 5e6, width_hz: 400e3, current_na: 5e3, start_s: 1, duration_s: 8}"
    z = read(f"interference=[{tone}]", duration_s=10)
    assert_reads(z[np.r_[:20, 180:200]], CLEAN)
    near = abs(HZ - 5e6) < 1e6
    assert_reads(z[:, ~near], CLEAN[~near])
    added_ua = 1e6 * DRIVE_V * (1 / z - 1 / CLEAN)[20:180, near]
    assert np.abs(abs(added_ua) - 5 * 0.5 ** ((HZ[near] - 5e6) / 200e3) ** 2).max() < 0.01
    assert np.abs(added_ua.mean(axis=0)).max() < 1


def test_a_stowed_antenna_is_a_capacitor_until_it_deploys():
    z = read("antenna.deploy={time_s: 1, duration_s: 1, stowed_capacitance_pf: 4}", duration_s=3)
    assert_reads(z[:21], 1 / (JW * 4e-12))
    assert_reads(z[25], 1 / (0.25 / CLEAN + 0.75 * JW * 4e-12))
    assert_reads(z[40:], CLEAN)


@pytest.mark.parametrize(
    ("plan", "hz"),
    [
        ("{start_hz: 1e6, stop_hz: 5e6, points: 5, spacing: linear}", [1e6, 2e6, 3e6, 4e6, 5e6]),
        ("{start_hz: 1e5, stop_hz: 1e7, points: 3, spacing: log}", [1e5, 1e6, 1e7]),
        ("{frequencies_hz: [3e6, 250e3, 3e6, 1234567]}", [3e6, 250e3, 3e6, 1234567]),
    ],
)
def test_frequency_plans(tmp_path, plan, hz):
    plasma = "{density_m3: 1e11, field_nt: 5e4, collision_rate_per_s: 1e5}"
    (tmp_path / "p.yaml").write_text(
        f"sweep: {plan}\nantenna: {{model: balmain}}\nplasma: {{constant: {plasma}}}"
    )
    sweeps, _ = fly(base=str(tmp_path / "p.yaml"))
    assert sweeps.plan.frequency_hz == pytest.approx(hz)
    assert_reads(ohms(sweeps), impedance(hz, 1e11, 5e4, 1e5, antenna=Antenna(model="balmain")))


@pytest.mark.parametrize(
    ("setting", "dwell_s"),
    [("attitude={spin: {rate_hz: 3}}", 195_312e-9), ("sweep.dwell_us=100", 100e-6), ("seed=1", 0)],
)
def test_each_point_sees_its_own_moment_given_a_spin_or_a_dwell(setting, dwell_s):
    settings = setting, "structures.bubbles=[{start_s: 0.06, edge_s: 0.05}]"
    there = flight_of(*settings).at(np.array([[0], [0.05]]) + dwell_s * np.arange(256))
    expected = impedance(HZ, there.density_m3, *FIG3[1:3], there.angle_deg)
    assert_reads(read(*settings, duration_s=0.1), expected)


@pytest.mark.parametrize(
    ("sensor", "unit", "value", "true", "bias", "noise"),
    [
        ("navigation", "km", "altitude_km", 100, -2, 0.5),
        ("magnetometer", "nt", "field_nt", 51442.3, 300, 80),
        ("attitude", "deg", "angle_deg", 60, 3, 1.5),
    ],
)
def test_each_sensor_has_its_own_errors_or_is_absent(sensor, unit, value, true, bias, noise):
    plain = "sweep={points: 2, rate_hz: 1000}", "attitude.angle_deg=60"
    sweeps, truth = fly(*plain, f"sensors.{sensor}={{bias_{unit}: {bias}, noise_{unit}: {noise}}}")
    error = (getattr(sweeps, value) - true - bias) / noise
    assert (error.mean(), error.std()) == pytest.approx((0, 1), abs=0.1)
    assert set(truth[value]) == {true}
    assert np.ptp(sweeps.magnitude_db, axis=0).max() == 0
    sweeps, _ = fly(f"sensors.{sensor}=absent")
    for each in ("altitude_km", "field_nt", "angle_deg"):
        assert set(np.isnan(getattr(sweeps, each))) == {each == value}


def test_a_noisy_angle_is_folded_back_at_zero():
    sweeps, _ = fly("sweep={points: 2, rate_hz: 1000}", "sensors.attitude.noise_deg=2")
    assert sweeps.angle_deg.mean() == pytest.approx(2 * np.sqrt(2 / np.pi), rel=0.1)
