"""Sweeps start from their anchor's solution, which must change nothing but the time taken."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from emulator.ground.receiver.anchors import BLOCK_SWEEPS
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.receiver.fitting import rod_search, search
from emulator.ground.receiver.fitting.start import start
from emulator.physics.antenna import Antenna
from tools import monte_carlo

COUNT, EDGE = BLOCK_SWEEPS + 8, 13
SENSORS, NO_SENSORS = monte_carlo.MATCHED[:2]
KINETIC = replace(SENSORS, antenna=Antenna(model="kinetic"))
LN_DENSITY, FIELD, LN_RATE, ANGLE, SHEATH = range(5)


def climbing(count=COUNT):
    first, last = [25, 45_000, 11, 30, 0], [25.2, 44_900, 10.7, 40, 0]
    return np.linspace(first, last, count).T.copy()


def measured(truth, case=SENSORS, period_ns=50_000_000):
    sweeps = monte_carlo.measure(truth, case, np.random.default_rng(3))
    return replace(sweeps, time_ns=sweeps.counter * period_ns)


def estimator():
    return Estimator("fit", monte_carlo.TOLD)


def assert_as_from_cold_starts(sweeps):
    """Those are had by giving each sweep a block of its own."""
    warm = estimator().take(sweeps)
    cold = estimator().take(replace(sweeps, counter=sweeps.counter * 1024))
    assert [each.status for each in warm] == [each.status for each in cold]
    for got, expected in zip(warm, cold, strict=True):
        sigma = expected.density_sigma_m3 or 0
        assert got.density_m3 == pytest.approx(expected.density_m3, abs=0.5 * sigma)
        assert (got.density_sigma_m3 or 0) == pytest.approx(sigma, rel=0.25)
    return warm


@pytest.fixture
def cold_starts(monkeypatch):
    counts = []

    def counted(problem, **options):
        counts.append(len(problem))
        return start(problem, **options)

    for module in (search, rod_search):
        monkeypatch.setattr(module, "start", counted)
    return counts


@pytest.mark.parametrize("case", [SENSORS, NO_SENSORS, KINETIC], ids=["sensors", "none", "kinetic"])
def test_only_the_anchors_of_a_smooth_flight_start_cold(case, cold_starts):
    sweeps = measured(climbing(), case)
    assert {each.status for each in estimator().take(sweeps)} == {"ok"}
    assert sum(cold_starts) == 2
    assert_as_from_cold_starts(sweeps)


def test_a_fast_stream_has_fewer_anchors(cold_starts):
    estimator().take(measured(climbing(130), period_ns=1_000_000))
    assert sum(cold_starts) == 2


@pytest.mark.parametrize("size", [1, 7])
def test_records_are_the_same_at_any_batch_size(size):
    truth = climbing()
    truth[LN_DENSITY, EDGE:] -= 2
    # The second block loses the sweep that would have been its anchor.
    sweeps, live = measured(truth)[np.arange(COUNT) != BLOCK_SWEEPS], estimator()
    batches = (sweeps[first : first + size] for first in range(0, len(sweeps), size))
    assert [each for batch in batches for each in live.take(batch)] == estimator().take(sweeps)


def test_a_job_that_begins_within_a_block_can_be_done_by_another_process():
    sweeps, ahead = measured(climbing()), estimator()
    ahead.begin(sweeps[:EDGE])
    job = pickle.loads(pickle.dumps(ahead.begin(sweeps[EDGE:]).job))
    assert [each for each, _ in job.run()] == estimator().take(sweeps)[EDGE:]


@pytest.mark.parametrize("case", [SENSORS, NO_SENSORS], ids=["sensors", "none"])
@pytest.mark.parametrize(
    ("row", "step"),
    [
        *[(LN_DENSITY, each) for each in (0.003, -0.1, 0.6, -3)],
        (FIELD, -9000),
        (LN_RATE, 3),
        (ANGLE, 45),
        (SHEATH, 1 / 80),
    ],
)
def test_a_sharp_edge_shows_whole_in_its_first_sweep(case, row, step):
    truth = climbing(8)
    truth[row, 3:6] += step
    for got, ln_density in zip(
        assert_as_from_cold_starts(measured(truth, case)), truth[LN_DENSITY], strict=True
    ):
        assert got.status == "ok"
        assert got.density_m3 == pytest.approx(np.exp(ln_density), abs=4 * got.density_sigma_m3)


def test_a_reboot_starts_cold_though_the_counter_stays_in_its_block(cold_starts):
    sweeps = measured(climbing(8))
    estimator().take(replace(sweeps, counter=np.arange(8) % 4, boot_count=np.arange(8) // 4))
    assert sum(cold_starts) == 2


@pytest.mark.parametrize("struck", [[3, 4], [0, 1]], ids=["later", "the anchor"])
@pytest.mark.parametrize(
    ("fault", "status"),
    [
        (lambda db, deg: (db + 0.5, deg), "miscalibrated"),
        (lambda db, deg: (db, deg + 3), "miscalibrated"),
        (lambda db, deg: (0 * db + 6, 0 * deg), "shorted"),
        (lambda db, deg: (db, np.random.default_rng(0).uniform(-180, 180, deg.shape)), "noise"),
    ],
    ids=["gain", "phase", "short", "noise"],
)
def test_a_fault_shows_in_just_the_sweeps_that_it_strikes(struck, fault, status):
    sweeps = measured(climbing(8))
    db, deg = sweeps.magnitude_db, sweeps.phase_deg
    db[struck], deg[struck] = fault(db[struck], deg[struck])
    for row, got in enumerate(assert_as_from_cold_starts(sweeps)):
        assert got.status == (status if row in struck else "ok")
        assert row in struck or (got.gain_error_db, got.phase_error_deg) == (None, None)


def test_a_warm_start_that_is_still_creeping_towards_the_answer_is_not_kept():
    random, case = np.random.default_rng(12), monte_carlo.MATCHED[2]
    sweeps = monte_carlo.measure(monte_carlo.draw(1000, True, random), case, random)
    assert_as_from_cold_starts(sweeps[np.array([0, 98, 128, 236, 384, 416])])
