import numpy as np
import pytest

from emulator.ground.receiver.estimator import Estimator
from emulator.ground.receiver.tracker import COAST_SWEEPS
from emulator.physics.antenna import Antenna, impedance
from emulator.physics.medium import PLASMA_HZ2_PER_M3
from emulator.physics.resonances import reactance_zeros_hz
from tests.sweeps import FIELD_NT, FIG3, FREQUENCY_HZ, LOG_PLAN, sweeps_of


def by_crossings(sweeps):
    return Estimator().take(sweeps)


def curve(plasma_hz, rate=314159.0, angle=0.0):
    return impedance(FREQUENCY_HZ, plasma_hz**2 / PLASMA_HZ2_PER_M3, FIELD_NT, rate, angle)


@pytest.mark.parametrize("rate", [1e6, 314159, 3e4, 1e3, 0])
def test_each_crossing_is_within_a_fifth_of_a_percent(rate):
    for seed, plasma_hz in enumerate(np.geomspace(2.84e6, 12e6, 41)):
        density = plasma_hz**2 / PLASMA_HZ2_PER_M3
        zeros = reactance_zeros_hz(lambda f, n=density: impedance(f, n, FIELD_NT, rate), 1.2e6, 2e7)
        estimates = by_crossings(sweeps_of(curve(plasma_hz, rate), 60, seed=seed))
        found = np.array([(each.lower_hz, each.upper_hz) for each in estimates], dtype=float)
        rms = np.sqrt(np.mean((found / zeros[[0, -1]] - 1) ** 2, axis=0))
        assert (rms < 0.002).all(), (plasma_hz, rms)


def test_the_papers_case_gives_its_density_and_field():
    (estimate,) = by_crossings(sweeps_of(impedance(FREQUENCY_HZ, *FIG3), noise=(0, 0)))
    assert estimate.status == "ok"
    assert estimate.lower_hz == pytest.approx(1431699.5, rel=3e-4)
    assert estimate.upper_hz == pytest.approx(3172699.8, rel=1e-3)
    assert estimate.density_m3 == pytest.approx(0.994 * FIG3[0], rel=3e-3)
    assert estimate.field_nt == pytest.approx(FIELD_NT, rel=0.007)


@pytest.mark.parametrize("plasma_hz", [0, 0.3e6, 0.5e6])
def test_thin_plasma_gives_a_status_and_no_numbers(plasma_hz):
    for estimate in by_crossings(sweeps_of(curve(plasma_hz), 500)):
        assert estimate.status == "no_crossings"
        assert estimate.lower_hz is estimate.upper_hz is estimate.density_m3 is None


def test_a_phase_that_hovers_at_zero_makes_no_crossings():
    z = np.full(256, 50 + 0j)
    assert {each.status for each in by_crossings(sweeps_of(z, 2000))} == {"no_crossings"}


def test_pure_noise_is_never_given_a_density():
    estimates = by_crossings(sweeps_of(np.full(256, 1e3 + 0j), 1000, noise=(10, 200)))
    assert all(each.density_m3 is None for each in estimates)


def test_balmains_artefact_is_not_taken_for_the_lower_crossing():
    z = impedance(FREQUENCY_HZ, *FIG3, antenna=Antenna(model="balmain"))
    lower = [each.lower_hz for each in by_crossings(sweeps_of(z, 200))]
    assert np.allclose(lower, 1430208.6, rtol=0.003)


def test_a_track_coasts_then_is_lost_and_reports_nothing_meanwhile():
    z = [curve(0)] + [curve(3e6)] * 2 + [curve(0)] * (COAST_SWEEPS + 1) + [curve(6e6)]
    estimates = by_crossings(sweeps_of(np.array(z)))
    expected = ["searching", "locked", "locked", *["coasting"] * COAST_SWEEPS, "lost", "locked"]
    assert [each.upper_track for each in estimates] == expected
    assert [each.lower_track for each in estimates] == expected
    for each in estimates:
        assert (each.upper_hz is not None) == (each.upper_track == "locked")
        assert (each.density_m3 is not None) == (each.upper_track == "locked")


def test_a_resonance_beyond_the_sweep_leaves_the_other_its_identity():
    (estimate,) = by_crossings(sweeps_of(curve(25e6)))
    assert (estimate.status, estimate.upper_hz, estimate.density_m3) == ("lower_only", None, None)
    assert estimate.lower_hz == pytest.approx(1.44e6, rel=0.01)


def test_the_magnetometer_stands_in_for_a_lower_crossing_below_the_sweep():
    z = impedance(FREQUENCY_HZ, 3e11, 2000, 1e3)
    (without,) = by_crossings(sweeps_of(z))
    (helped,) = by_crossings(sweeps_of(z, field_nt=2000))
    assert (without.status, without.density_m3) == ("upper_only", None)
    assert (helped.field_source, helped.lower_hz) == ("magnetometer", None)
    assert helped.density_m3 == pytest.approx(3e11, rel=0.02)


def test_an_interference_spike_does_not_move_the_crossings():
    z = np.tile(curve(5e6), (3, 1))
    z[1, [40, 150, 230]] = z[1, [40, 150, 230]].conj()
    first, spiked, _ = by_crossings(sweeps_of(z, noise=(0, 0)))
    assert (spiked.lower_hz, spiked.upper_hz) == (first.lower_hz, first.upper_hz)


def test_a_backlog_gives_what_live_sweeps_give():
    sweeps = sweeps_of(np.array([curve(hz) for hz in np.linspace(0, 4e6, 80)]))
    live = Estimator()
    one_by_one = [live.take(sweeps[row : row + 1])[0] for row in range(len(sweeps))]
    assert one_by_one == by_crossings(sweeps)


def test_a_list_of_frequencies_may_descend():
    listed = tuple(np.rint(FREQUENCY_HZ[::-1]).astype(int).tolist())
    plan = type(LOG_PLAN)(listed[0], listed[-1], 256, "listed", 1000, listed)
    (estimate,) = by_crossings(sweeps_of(impedance(listed, *FIG3), plan=plan))
    assert estimate.upper_hz == pytest.approx(3172699.8, rel=3e-3)
