from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

from emulator.ground.receiver.estimator import Estimator
from emulator.ground.receiver.instrument import Instrument
from emulator.physics.circuit import capacitor_ohm, with_sheath, with_shunt
from emulator.physics.medium import permittivity
from emulator.physics.models import staras
from emulator.physics.slopes import staras_slopes
from firmware_protocol.decoder import decode
from firmware_protocol.telemetry import Plan
from ionoprobe import Antenna, impedance
from tests.flights import downlink_of, drain
from tests.sweeps import FIELD_NT, FIG3, FREQUENCY_HZ, sweeps_of
from tools import monte_carlo

TOLD = Instrument(Antenna(), 0, 0.1, 0.5)


def fitted(z, repeat=1, instrument=TOLD, **options):
    return Estimator("fit", instrument).take(sweeps_of(z, repeat, **options))


def flown(*settings, **options):
    """Estimates from the wire alone, and the true densities."""
    noise = "noise={magnitude_db: 0.1, phase_deg: 0.5}"
    sent, estimator = drain(downlink_of(noise, *settings, **options)), Estimator()
    messages = (each.message for each in decode([each.packet for each in sent]))
    estimates = [estimate for each in messages for estimate in estimator.take(each)]
    return estimates, np.array([each.truths[0].density_m3 for each in sent if each.truths])


def pulls(estimates, truth):
    density, sigma = np.array([(each.density_m3, each.density_sigma_m3) for each in estimates]).T
    return (density - truth) / sigma


def test_slopes_match_differences_of_the_exact_model():
    random = np.random.default_rng(0)
    density, rate = 10 ** random.uniform([9, 2], [12.5, 6.5], (40, 2)).T[..., None]
    eps1, eps3 = (each.ravel() for each in permittivity(FREQUENCY_HZ, density, 5e4, rate))
    sin2, h = np.linspace(1e-3, 0.999, 40).repeat(256), 1e-6
    shape, by_ln_eps1, by_sin2, _ = staras_slopes(eps1, eps3, sin2, 50.0)
    np.testing.assert_allclose(shape, staras(eps1, eps3, sin2, 50.0), rtol=1e-4)
    for slope, (scale, turn) in ((by_ln_eps1, (h, 0)), (by_sin2, (0, h))):
        up, down = (staras(eps1 * (1 + k * scale), eps3, sin2 + k * turn, 50.0) for k in (1, -1))
        assert np.max(abs(slope - (up - down) / (2 * h)) / (abs(slope) + abs(shape))) < 1e-2


@pytest.mark.parametrize("case", monte_carlo.MATCHED, ids=lambda case: case.name)
def test_the_fit_reaches_the_bound_and_its_sigma_is_honest(case):
    got = monte_carlo.run(case, 300)
    assert got.good.mean() > 0.99
    assert got.efficiency() < 1.2
    assert got.coverage == pytest.approx(0.683, abs=0.08)
    assert got.blunders == 0


def test_it_finds_the_minimum_that_scipy_finds():
    sweeps = sweeps_of(impedance(FREQUENCY_HZ, *FIG3, 40)[None])

    def residuals(x):
        ratio = np.log(sweeps.impedance_ohm[0] / impedance(FREQUENCY_HZ, *(x[:3] * FIG3), x[3]))
        return np.concatenate([ratio.real * 86.859, np.degrees(ratio.imag) / 0.5])

    best = least_squares(residuals, [1, 1, 1, 40], x_scale="jac").x
    (got,) = Estimator("fit", TOLD).take(sweeps)
    assert got.density_m3 == pytest.approx(best[0] * FIG3[0], abs=0.25 * got.density_sigma_m3)
    assert got.field_nt == pytest.approx(best[1] * FIG3[1], rel=1e-4)
    assert got.collision_rate_per_s == pytest.approx(best[2] * FIG3[2], rel=2e-3)
    assert got.angle_deg == pytest.approx(best[3], abs=0.05)
    np.testing.assert_allclose(got.fitted(FREQUENCY_HZ), sweeps.impedance_ohm[0], rtol=0.06)


@pytest.mark.parametrize(("density", "bound"), [(FIG3[0], 2.5e-4), (1.116e9, 3.5e-3)])
def test_sigma_is_the_published_bound(density, bound):
    exact = replace(TOLD, angle_error_deg=0)
    (got,) = fitted(impedance(FREQUENCY_HZ, density, *FIG3[1:]), 1, exact, angle_deg=0)
    assert got.density_sigma_m3 / density == pytest.approx(bound, rel=0.1)


def test_a_sheath_and_a_shunt_do_not_mislead_it():
    z = with_sheath(impedance(FREQUENCY_HZ, 4.5e11, FIELD_NT, 3e4, 60), FREQUENCY_HZ, 1 / 60)
    (got,) = fitted(with_shunt(z, FREQUENCY_HZ, 5), 1, replace(TOLD, shunt_pf=5))
    assert (got.status, got.method) == ("ok", "fit")
    assert got.density_m3 == pytest.approx(4.5e11, rel=2e-3)
    assert got.sheath_capacitance_pf == pytest.approx(60, rel=0.01)
    assert got.lower_hz > 1.3 * got.cyclotron_hz


@pytest.mark.parametrize(
    ("plan", "plasma"),
    [
        (Plan(100_000, 20_000_000, 128, "linear", 1000), FIG3),
        (Plan(2_500_000, 4_000_000, 64, "linear", 1000), FIG3),
        (Plan(100_000, 20_000_000, 24, "log", 1000), FIG3),
        (Plan(100_000, 20_000_000, 4096, "log", 1000), FIG3),
        (Plan(100_000, 2_000_000, 256, "log", 1000), FIG3),
        (Plan(100_000, 20_000_000, 256, "log", 1000), (3e11, 0, 1e5)),
        (Plan(100_000, 20_000_000, 256, "log", 1000), (3e11, 3e5, 1e5)),
        (Plan(100_000, 20_000_000, 256, "log", 1000), (1e10, 5e4, 3e7)),
    ],
)
def test_it_starts_cold_on_other_plans_and_plasmas(plan, plasma):
    estimates = fitted(impedance(plan.frequency_hz, *plasma, 30), 3, plan=plan)
    assert {each.status for each in estimates} == {"ok"}
    assert abs(pulls(estimates, plasma[0])).max() < 4


def test_a_noiseless_sweep_is_fitted_to_the_wire_s_resolution():
    (got, *_), truth = flown("noise={}", "attitude.angle_deg=70", duration_s=0.1)
    assert (got.status, got.density_m3) == ("ok", pytest.approx(truth[0], rel=2e-5))


def test_spikes_are_set_aside():
    z = np.tile(impedance(FREQUENCY_HZ, *FIG3, 45), (20, 1))
    z[:, [10, 11, 12, 90, 166, 167, 240]] *= 3j
    estimates = fitted(z)
    assert {(each.status, each.outliers) for each in estimates} == {("ok", 7)}
    assert abs(pulls(estimates, FIG3[0])).max() < 4


def test_clipped_points_and_a_noise_floor_cost_no_honesty():
    adc = "frontend.adc={bits: 12, full_scale_ua: 60}"
    estimates, truth = flown(adc, "noise.floor_na=30", duration_s=6)
    assert {(each.status, each.clipped) for each in estimates} == {("ok", True)}
    assert np.sqrt(np.mean(pulls(estimates, truth) ** 2)) == pytest.approx(1, abs=0.25)


def test_a_wrong_magnetometer_is_overruled():
    (got,) = fitted(impedance(FREQUENCY_HZ, *FIG3), field_nt=20_000)
    assert got.field_nt == pytest.approx(FIELD_NT, rel=1e-3)
    assert got.density_m3 == pytest.approx(FIG3[0], rel=2e-3)


def test_a_turning_antenna_is_followed_through_the_sweep():
    estimates, truth = flown("attitude={spin: {rate_hz: 2, axis_zenith_deg: 80}}", duration_s=2)
    assert {each.status for each in estimates} == {"ok"}
    assert abs(pulls(estimates, truth)).max() < 5


def test_sigma_covers_a_plasma_that_changes_during_the_sweep():
    estimates, truth = flown("antenna.deploy=null", base="aurora", duration_s=5)
    assert 0.5 < np.mean(abs(pulls(estimates, truth)) < 1) < 0.95


def test_a_gain_error_is_named_and_does_not_bias_the_density():
    (got,) = fitted(impedance(FREQUENCY_HZ, *FIG3) * 10 ** (1 / 20) * np.exp(0.05j))
    assert got.status == "miscalibrated"
    assert (got.gain_error_db, got.phase_error_deg) == pytest.approx((1, 2.865), abs=0.1)
    assert got.density_m3 == pytest.approx(FIG3[0], rel=2e-3)


_RANDOM = np.random.default_rng(3)
_LINE = 50j * np.tan(FREQUENCY_HZ / 2e6)


@pytest.mark.parametrize(
    ("z", "status"),
    [
        (impedance(FREQUENCY_HZ, 0), "vacuum"),
        (impedance(FREQUENCY_HZ, 0) * np.exp(1e-8j * FREQUENCY_HZ), "vacuum"),
        (np.full(256, 1000 + 0j), "calibration_load"),
        (np.full(256, 2 + 0j), "shorted"),
        (capacitor_ohm(FREQUENCY_HZ, 0.8), "antenna_fault"),
        (1e5 / (_RANDOM.normal(size=256) + 1j * _RANDOM.normal(size=256)), "noise"),
        (50 * (10 + _LINE) / (50 + 10 * _LINE / 50), "no_plasma"),
        (20 + 2e-4j * FREQUENCY_HZ + capacitor_ohm(FREQUENCY_HZ, 100), "no_plasma"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_is_no_plasma_gets_its_own_status_and_no_density(z, status):
    for each in fitted(z, 3):
        assert (each.status, each.density_m3, each.density_sigma_m3) == (status, None, None)


def test_a_backlog_gives_what_live_sweeps_give():
    random = np.random.default_rng(4)
    case = monte_carlo.MATCHED[2]
    sweeps = monte_carlo.measure(monte_carlo.draw(40, True, random), case, random)
    live = Estimator("fit", case.instrument)
    for row, batched in enumerate(Estimator("fit", case.instrument).take(sweeps)):
        (alone,) = live.take(sweeps[row : row + 1])
        assert alone == batched


def test_it_says_once_why_it_does_not_fit():
    said, estimator = [], Estimator()
    estimator.explain = said.append
    sweeps = sweeps_of(impedance(FREQUENCY_HZ, *FIG3), 2)
    assert {each.method for _ in range(2) for each in estimator.take(sweeps)} == {"crossings"}
    assert said == [
        "probe 0: using the crossings until housekeeping describes the antenna "
        "(or give --instrument)"
    ]


def test_crossings_too_close_together_give_no_density():
    sweeps = sweeps_of(impedance(FREQUENCY_HZ, 2e9, FIELD_NT, 1e3), 3)
    last = Estimator("crossings").take(sweeps)[-1]
    assert (last.status, last.density_m3) == ("unresolved", None)
    assert last.upper_hz > last.lower_hz
