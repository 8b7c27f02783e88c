"""The receiver on curves that its own models did not make, and on those of the kinetic model."""

from dataclasses import replace

import numpy as np
import pytest

from emulator.ground.receiver.estimator import Estimator
from emulator.ground.receiver.fitting import model
from emulator.ground.receiver.fitting.rod import Rod
from emulator.ground.receiver.instrument import Instrument
from emulator.ground.receiver.laboratory import Laboratory
from emulator.ground.receiver.reference import fixture_of
from emulator.physics.circuit import with_leakage, with_shunt
from ionoprobe import Antenna, impedance
from tests.sweeps import COMPUTED, FIELD_NT, FIG3, FREQUENCY_HZ, computed_curve, sweeps_of
from tools.independent.accuracy import analysed, errors, noisy
from tools.independent.population import Case, rod_case, warm_case
from tools.independent.rod import cold_permittivity, rod_impedance

TOLD, ROD = Instrument(Antenna(), 0, 0.1, 0.5), Antenna(model="kinetic")
WARM = {"electron_temperature_k": 800, "sheath_debye_lengths": 3}


def computed(name):
    frequency_hz, z = computed_curve(name)
    if not name.startswith("rod"):
        return Case(frequency_hz, z, COMPUTED[name])
    (vacuum_hz, *_), (vacuum_z, *_) = computed_curve(f"{name}_vacuum")
    return Case(frequency_hz, z, COMPUTED[name], vacuum_z * vacuum_hz / frequency_hz)


@pytest.mark.parametrize(
    ("kind", "options"), [("", {}), ("", {"told": True}), ("rod", {"reference": True})]
)
def test_the_computed_curves(kind, options):
    cases = [computed(name) for name in COMPUTED if name.startswith(kind)]
    error, sigma = errors(cases, [analysed(case, 7, **options) for case in cases])
    assert len(error) == len(cases)
    assert np.median(error) < 0.015
    assert error.max() < 0.1
    assert np.mean(error < 2 * sigma) > 0.8
    assert np.median(sigma) < 0.04


def test_random_warm_plasmas_and_rods():
    cases = [*map(warm_case, range(300, 304)), *map(rod_case, range(300, 312))]
    results = [analysed(case, 1, told=True, reference=True) for case in cases]
    error, sigma = errors(cases, results)
    assert len(error) >= 15
    assert np.median(error) < 0.015
    assert (error < 4 * sigma).all()
    for case, each in zip(cases, results, strict=True):
        assert (each.collision_rate_per_s or 0) < 1.5 * case.truth["collision_rate_per_s"]


def test_a_reference_cannot_part_a_rod_from_its_shunt_and_the_sigma_says_so():
    rod = 0, 4e5, 0.5, 0.01
    on, off = (with_shunt(rod_impedance(FREQUENCY_HZ, n, *rod), FREQUENCY_HZ, 6) for n in (3e11, 0))
    laboratory = Laboratory(instrument=TOLD, fixture=fixture_of(FREQUENCY_HZ, off), field_nt=0)
    got = laboratory.analyse(FREQUENCY_HZ, noisy(on, 0)).estimate
    assert got.density_m3 == pytest.approx(3e11, rel=0.04)
    assert got.density_sigma_m3 > 0.03 * 3e11


def test_a_stated_field_is_kept_or_the_conflict_is_reported():
    kept = analysed(computed("rod_no_field"), 0, told=True)
    assert (kept.status, kept.field_nt) == ("ok", None)
    assert kept.density_m3 == pytest.approx(3e11, rel=0.01)
    for z in (impedance(FREQUENCY_HZ, *FIG3), computed_curve("e_region")[1]):
        got = Laboratory(instrument=TOLD, field_nt=0).analyse(FREQUENCY_HZ, noisy(z, 0)).estimate
        assert (got.status, got.field_nt) == ("conflict", pytest.approx(FIELD_NT, rel=0.06))


def test_a_plasma_that_no_model_fits_is_read_from_its_resonance():
    """The antenna is a sphere, of which the receiver is told a rod of the same capacitance."""
    across, along = cold_permittivity(2 * np.pi * FREQUENCY_HZ[:, None], 4e11, 4e4, 2e5)
    cosine = np.linspace(0, 1, 2000)
    shape = np.mean(1 / (across + (along - across) * cosine**2), axis=1)
    # A trap in the leads spoils the lower half of the sweep.
    trap = 1 + 3 / (1 + 2j * (FREQUENCY_HZ / 6e5 - 6e5 / FREQUENCY_HZ))
    z = shape * trap / (2j * np.pi * FREQUENCY_HZ * 9.5e-12)
    (got,) = Estimator(None, TOLD).take(sweeps_of(z, field_nt=4e4))
    assert (got.status, got.method) == ("ok", "resonance")
    assert abs(got.density_m3 - 4e11) < 2 * got.density_sigma_m3 < 0.1 * 4e11


@pytest.mark.parametrize("stated", ["balmain", "kinetic"])
def test_the_instrument_s_model_is_a_first_guess_and_no_more(stated):
    antenna = Antenna(model=stated)
    estimator = Estimator(None, replace(TOLD, antenna=antenna))
    for made_by in (antenna, Antenna()):
        (got,) = estimator.take(sweeps_of(impedance(FREQUENCY_HZ, *FIG3, 30, made_by)))
        assert (got.status, got.fitted.circuit.antenna) == ("ok", made_by)
        assert got.density_m3 == pytest.approx(FIG3[0], rel=0.003)


@pytest.mark.parametrize("antenna", [Antenna(), ROD], ids=lambda each: each.model)
def test_leakage_is_fitted_and_is_not_taken_for_a_plasma(antenna):
    z = [impedance(FREQUENCY_HZ, n, FIELD_NT, 1e4, 50, antenna, **WARM) for n in (5e10, 0)]
    plasma, vacuum = Estimator(None, TOLD).take(sweeps_of(with_leakage(np.array(z), 8)))
    assert (plasma.status, plasma.density_m3) == ("ok", pytest.approx(5e10, rel=0.01))
    assert vacuum.density_m3 is None


def test_a_collision_rate_that_is_only_noise_is_not_given():
    rates = np.array([[3.0]] * 150 + [[1e5]] * 10)
    estimates = Estimator(None, TOLD).take(sweeps_of(impedance(FREQUENCY_HZ, 1e11, 5e4, rates, 40)))
    given = [each.collision_rate_per_s for each in estimates]
    assert given == [None] * 150 + [pytest.approx(1e5, rel=0.1)] * 10


def test_crossings_that_damping_has_moved_are_flagged():
    z = impedance(FREQUENCY_HZ, 2e10, FIELD_NT, np.array([[1e3], [3.14e5]]), [[0], [90]])
    sharp, damped = Estimator("crossings").take(sweeps_of(z, field_nt=FIELD_NT))
    assert (sharp.status, sharp.density_m3) == ("ok", pytest.approx(2e10, rel=0.07))
    assert damped.status == "biased"


def test_a_backlog_of_warm_sweeps_gives_what_live_ones_give():
    density = np.geomspace(2e10, 1e12, 36)[:, None]
    z = impedance(FREQUENCY_HZ, density, FIELD_NT, 1e4, 50, ROD, **WARM)
    z[5], z[6] = computed_curve("e_region")[1], impedance(FREQUENCY_HZ, *FIG3, 50)
    sweeps, live = sweeps_of(z, field_nt=FIELD_NT, angle_deg=50), Estimator(None, TOLD)
    for row, batched in enumerate(Estimator(None, TOLD).take(sweeps)):
        assert (live.take(sweeps[row : row + 1]), batched.status) == ([batched], "ok")


@pytest.mark.parametrize(
    ("circuit", "own"),
    [
        (Rod(ROD, 0, 0, 12.0), [0.03, 0.01, 0.02]),
        (model.Circuit(Antenna(model="balmain"), 1, 0), [0.3]),
    ],
    ids=["rod", "balmain"],
)
def test_slopes_match_differences(circuit, own):
    grid = model.Grid.of(FREQUENCY_HZ[::6], np.linspace(0, 1, 43))
    at = np.array([25.3, 2.5e9, 3e5, 0.4, *own, 0, 0, 1, 0, 0, 0, 0, 0])
    steps = np.diag(np.append(3e-4, np.where(at[1:], 3e-3 * at[1:], 3e-4)))
    up, down = (model.curve(circuit, grid, at + each)[0] for each in (steps, -steps))
    slopes = model.curve(circuit, grid, at[None])[1][:, 0] * steps.diagonal()[:, None]
    assert (abs((up - down) / 2 - slopes).max(axis=1) < 0.02 * abs(slopes).max(axis=1) + 1e-6).all()
