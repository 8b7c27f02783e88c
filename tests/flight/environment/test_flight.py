import numpy as np
import pymsis
import pytest
from scipy.integrate import solve_ivp

from emulator.flight.environment import builtin
from emulator.flight.environment.trajectory import Ballistic, Place
from emulator.physics import collisions
from tests.flights import flight_of


def place(latitude, longitude, altitude):
    return Place(*(np.asarray(each, dtype=float) for each in (0, latitude, longitude, altitude)))


@pytest.mark.parametrize("apogee_km", [30, 300, 1500, 30_000])
def test_a_ballistic_flight_obeys_newton(apogee_km):
    flight = Ballistic(0, 0, 10, apogee_km)
    times = np.linspace(0, flight.duration_s / 2, 50)
    fall = solve_ivp(
        lambda _, y: [y[1], -398600.4418 / (6371.2 + y[0]) ** 2],
        times[[0, -1]],
        [apogee_km, 0],
        t_eval=times,
        rtol=1e-11,
        atol=1e-11,
    ).y[0]
    assert fall[-1] == pytest.approx(10, abs=1e-4)
    for side in (-1, 1):
        assert flight.at(times[-1] + side * times).altitude_km == pytest.approx(fall, abs=1e-4)


def density_at(altitude_km, *settings):
    flight = flight_of(f"trajectory.hold.altitude_km={altitude_km}", *settings)
    return flight.at(np.zeros(1)).density_m3[0], flight


def test_chapman_layers_add():
    layer = "{peak_density_m3: 1e11, peak_altitude_km: 200, scale_height_km: 20}"
    assert density_at(200, f"plasma.chapman=[{layer}, {layer}]")[0] == pytest.approx(2e11)
    assert density_at(220, f"plasma.chapman=[{layer}]")[0] == pytest.approx(8.31986e10)


def test_a_table_is_interpolated_in_log_density_and_says_what_lies_beyond_it(tmp_path):
    (tmp_path / "t.txt").write_text("alt_km ne_m3\n80 -1\n100 1e10\n200 1e12\n300 1e11\n")
    table = f"plasma.table.file={tmp_path / 't.txt'}"
    assert density_at(150, table)[0] == pytest.approx(1e11)
    below, flight = density_at(99, table)
    assert below == 0
    assert "no plasma below 100 km" in flight.warnings[0]
    above, flight = density_at(400, table)
    assert above == pytest.approx(1e10)
    assert "goes on falling" in flight.warnings[0]


def test_the_dipole_has_the_earths_moment_and_pole():
    pole = builtin.dipole_field_nt(place(80.59, -72.68, 0))
    assert pole.up == pytest.approx(-2 * 29806, rel=1e-3)
    assert np.hypot(pole.east, pole.north) < 10
    equator = builtin.dipole_field_nt(place(-9.41, -72.68, 6371.2))
    assert equator.north == pytest.approx(29806 / 8, rel=1e-3)


def test_the_built_in_atmosphere_is_nrlmsis():
    altitude = np.arange(60.0, 600, 7)
    air = pymsis.calculate(np.datetime64("2020-03-20T12"), 0, 45, altitude, 120, 120, [[4] * 7])
    air = air.reshape(-1, 11).astype(float)
    te = collisions.electron_temperature_k(altitude, air[:, 10])
    expected = collisions.neutral_rate_per_s(air[:, 1], air[:, 2], air[:, 3], te)
    found = builtin.standard_air(place(45, 0, altitude)).neutral_rate_per_s
    assert found == pytest.approx(expected, rel=0.12)


def test_collision_rates_match_a_hand_calculation():
    one = np.ones(1)
    rate = collisions.neutral_rate_per_s(1e18 * one, 2e17 * one, 1e17 * one, 400 * one)
    assert rate == pytest.approx(8868.9 + 1252.2 + 218.6, rel=1e-4)
    assert collisions.ion_rate_per_s(1e12 * one, 1600 * one) == pytest.approx(851.56, rel=1e-4)
