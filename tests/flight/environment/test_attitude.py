import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from emulator.flight.environment.attitude import boom_direction
from emulator.profile.vehicle import Coning, Spin
from tests.flights import flight_of

TIME_S = np.linspace(0, 20, 401)


def east_north_up(spin, coning=None):
    boom = boom_direction(spin, coning, TIME_S)
    return np.column_stack([boom.east, boom.north, boom.up])


def pointing(zenith_deg, azimuth_deg):
    zenith, azimuth = np.radians([zenith_deg, azimuth_deg])
    return np.append(np.sin(zenith) * np.array([np.sin(azimuth), np.cos(azimuth)]), np.cos(zenith))


def test_spin_is_right_handed_about_its_axis():
    spin = Spin(
        rate_hz=0.3, boom_angle_deg=70, axis_zenith_deg=25, axis_azimuth_deg=110, phase_deg=40
    )
    turns = Rotation.from_rotvec(np.outer(108 * TIME_S + 40, pointing(25, 110)), degrees=True)
    assert east_north_up(spin) == pytest.approx(turns.apply(pointing(25 + 70, 110)))


def test_coning_carries_the_axis_round_and_leaves_the_spin_rate_alone():
    coning, centre = Coning(half_angle_deg=12, period_s=8), pointing(25, 110)
    tilt = {"axis_zenith_deg": 25, "axis_azimuth_deg": 110}
    axis = east_north_up(Spin(rate_hz=1, boom_angle_deg=0, **tilt), coning)
    turns = Rotation.from_rotvec(np.outer(45 * TIME_S, centre), degrees=True)
    assert axis == pytest.approx(turns.apply(pointing(25 + 12, 110)))
    boom = east_north_up(Spin(rate_hz=1, **tilt), coning)
    assert (boom * axis).sum(axis=1) == pytest.approx(0, abs=1e-12)
    assert boom[160] == pytest.approx(boom[0])  # eight turns, and once round the cone


def test_the_angle_is_to_the_local_field():
    # On the dipole's own meridian, 40° from its pole: tan(dip) = 2 tan(50°), towards north.
    site = "site={latitude_deg: 40.59, longitude_deg: -72.68}"
    angle = flight_of(site, "attitude.spin.rate_hz=0.1").at(TIME_S).angle_deg
    level = np.cos(np.arctan(2 * np.tan(np.radians(50))))
    expected = np.degrees(np.arccos(level * np.cos(2 * np.pi * 0.1 * TIME_S)))
    assert angle == pytest.approx(expected, abs=0.02)
