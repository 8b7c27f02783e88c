import numpy as np
import pytest

from emulator.physics.antenna import impedance
from emulator.profile.library import bundled
from tests import wire
from tests.flights import downlink_of, drain, fly
from tests.sweeps import FIG3

NOISE = "noise={magnitude_db: 0.1, phase_deg: 0.5}"


def packets(*settings, step_ns=float("inf"), **options):
    return [each.packet for each in drain(downlink_of(*settings, **options), step_ns)]


def test_a_clean_sweep_is_the_model_to_the_last_bit():
    first = next(each for each in packets() if each[:2] == b"\x09\x00")
    assert first[48:-2] == wire.samples_of(impedance(np.geomspace(1e5, 2e7, 256), *FIG3))


@pytest.mark.parametrize("name", bundled())
def test_the_bytes_do_not_depend_on_how_time_is_divided(name):
    whole = packets(base=name, duration_s=2)
    assert whole == packets(base=name, duration_s=2, step_ns=7e6)
    assert whole == packets(base=name, duration_s=2, step_ns=333e6)


def test_the_seed_decides_the_noise():
    assert packets(NOISE) == packets(NOISE) != packets(NOISE, "seed=2")


def test_noise_has_the_size_asked_for_and_each_source_its_own_stream():
    clean, noisy = fly(duration_s=10)[0], fly(NOISE, duration_s=10)[0]
    magnitude, phase = noisy.magnitude_db - clean.magnitude_db, noisy.phase_deg - clean.phase_deg
    assert (magnitude.std(), phase.std()) == pytest.approx((0.1, 0.5), rel=0.02)
    assert abs(np.corrcoef(magnitude.ravel(), phase.ravel())[0, 1]) < 0.02
    assert np.array_equal(fly("noise.phase_deg=0.5", duration_s=10)[0].phase_deg, noisy.phase_deg)


@pytest.mark.parametrize(("rate_hz", "duration_s"), [(20, 1), (3, 1000), (7.7, 10), (1000, 0.3)])
def test_a_run_has_rate_times_duration_sweeps_with_no_drift(rate_hz, duration_s):
    sweeps, truth = fly(f"sweep={{rate_hz: {rate_hz}, points: 4}}", duration_s=duration_s)
    assert sweeps.counter.tolist() == list(range(round(rate_hz * duration_s)))
    assert abs(sweeps.time_ns - wire.T0 * 10**9 - sweeps.counter * 1e9 / rate_hz).max() <= 1
    assert np.array_equal(truth.time, sweeps.time_s)
