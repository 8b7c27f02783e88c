import numpy as np
import pytest
from scipy.signal import welch

from tests.flights import flight_of

BACKGROUND = 1.00049e11


def density(time_s, *settings):
    return flight_of(*settings).at(np.asarray(time_s, dtype=float)).density_m3


@pytest.mark.parametrize(("altitude_km", "share"), [(105, 1), (104, 0.5), (107, 1 / 16), (130, 0)])
def test_sporadic_e_adds_a_gaussian_layer_of_that_full_width(altitude_km, share):
    layer = "structures.sporadic_e=[{peak_density_m3: 4e11, altitude_km: 105, thickness_km: 2}]"
    found = density([0], layer, f"trajectory.hold.altitude_km={altitude_km}")
    assert found == pytest.approx(BACKGROUND + share * 4e11)


def test_aurora_adds_in_quadrature_while_it_lasts_and_pulsates():
    arc = "peak_density_m3: 3e11, peak_altitude_km: 90, scale_height_km: 10, edge_s: 0.1"
    when = "start_s: 10, duration_s: 20, pulsation: 0.4, pulsation_period_s: 8"
    found = density([5, 16, 18, 20, 35], f"structures.aurora=[{{{arc}, {when}}}]")
    made = 3e11 * np.exp(-0.5 / np.e) * np.array([0, 1, 0.8, 0.6, 0])
    assert found == pytest.approx(np.hypot(BACKGROUND, made))


def test_a_bubble_has_its_depth_and_its_walls():
    bubble = "structures.bubbles=[{start_s: 20, duration_s: 40, depth: 0.9, edge_s: 2}]"
    inside = np.array([0, 0.1192, 0.5, 0.8808, 1, 0.5, 0])
    found = density([0, 19, 20, 21, 40, 60, 90], bubble)
    assert found == pytest.approx(BACKGROUND * (1 - 0.9 * inside), rel=1e-4)
    assert density([0, 1e6], "structures.bubbles=[{depth: 0.5}]") == pytest.approx(BACKGROUND / 2)


def rough(extra=""):
    scales = "outer_scale_km: 2, inner_scale_km: 0.02, drift_km_per_s: 1"
    return f"structures.irregularities={{rms: 0.2, {scales}, {extra}}}"


@pytest.mark.parametrize("index", [1.67, 3])
def test_irregularities_keep_the_mean_and_have_their_rms_and_power_law(index):
    found = density(np.arange(400_000) / 400, rough(f"spectral_index: {index}"))
    assert found.mean() == pytest.approx(BACKGROUND, rel=0.01)
    assert np.log(found).std() == pytest.approx(0.2, rel=0.03)
    per_km, power = welch(np.log(found), 400, nperseg=4096)
    band = (per_km > 4) & (per_km < 40)
    slope = np.polyfit(np.log(per_km[band]), np.log(power[band]), 1)[0]
    assert slope == pytest.approx(-index, abs=0.05)
    assert power[per_km > 55].max() < 1e-3 * power[band].min()


def test_irregularities_are_frozen_in_the_plasma_and_follow_the_seed(tmp_path):
    (tmp_path / "t.csv").write_text("time_s,alt_km\n0,100\n100,300\n")
    time_s = np.linspace(1, 30, 500)
    climbing = density(time_s, rough(), f"trajectory.table.file={tmp_path / 't.csv'}")
    assert climbing == pytest.approx(density(3 * time_s, rough()))
    assert np.corrcoef(climbing, density(3 * time_s, rough(), "seed=2"))[0, 1] < 0.5


def test_bubbles_can_be_rougher_than_the_plasma_around_them():
    settings = rough("bubble_rms: 0.5"), "structures.bubbles=[{start_s: 1000}]"
    found = np.log(density(np.linspace([0, 1010], [990, 2000], 5000), *settings))
    assert found.std(axis=0) == pytest.approx([0.2, 0.5], rel=0.05)


WAKE = "structures.wake={depth: 0.4, width_deg: 30}", "attitude.spin.rate_hz=0.25"


def test_the_wake_is_downstream_once_a_turn(tmp_path):
    (tmp_path / "t.csv").write_text("time_s,alt_km,lat_deg,lon_deg\n0,400,0,179.9\n10,400,0,-179.5")
    time_s = np.linspace(1, 9, 97)
    found = density(time_s, *WAKE, f"trajectory.table.file={tmp_path / 't.csv'}")
    # It flies east. The antenna starts out north and turns left, so it points west at 1 s.
    from_west_deg = (90 * (time_s - 1) + 180) % 360 - 180
    assert found == pytest.approx(BACKGROUND * (1 - 0.4 * np.exp(-(from_west_deg**2) / 1800)))


def test_a_vehicle_at_rest_has_no_wake_and_says_so():
    assert set(density(np.arange(9), *WAKE)) == {BACKGROUND}
    assert "no effect" in flight_of(*WAKE).warnings[0]
