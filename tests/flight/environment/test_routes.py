from datetime import UTC, datetime

import numpy as np
import pytest
from sgp4.api import Satrec
from sgp4.propagation import gstime

from emulator.support.errors import InputError
from tests.flights import flight_of

TLE = (
    "1 99902U 20999A   20173.70833333  .00001000  00000-0  25000-4 0  9993",
    "2 99902  51.6400 330.0000 0003000  60.0000  20.0000 15.49500000    19",
)


def orbit(*settings, tle=TLE, **options):
    return flight_of(f"trajectory.orbit.tle={list(tle)}", *settings, **options)


def test_an_orbit_is_sgp4_over_the_turning_ellipsoid():
    flight = orbit("start_time=2020-06-23T06:00:00Z")
    time_s = np.linspace(0, flight.duration_s, 41)
    place = flight.trajectory.at(time_s)
    day = 0.25 + time_s / 86400
    _, expected, _ = Satrec.twoline2rv(*TLE).sgp4_array(np.full(41, 2459023.5), day)
    north = np.radians(place.latitude_deg)
    east = np.radians(place.longitude_deg) + [gstime(2459023.5 + each) for each in day]
    normal = 6378.137 / np.sqrt(1 - 0.00669438 * np.sin(north) ** 2)
    axial = (normal + place.altitude_km) * np.cos(north)
    polar = (normal * (1 - 0.00669438) + place.altitude_km) * np.sin(north)
    found = np.column_stack([axial * np.cos(east), axial * np.sin(east), polar])
    assert found == pytest.approx(expected, abs=0.01)


def test_an_orbit_starts_at_its_epoch_and_lasts_a_revolution():
    flight = orbit(tle=("A NAME", *TLE))
    assert flight.start_time == datetime(2020, 6, 21, 17, tzinfo=UTC)
    assert flight.duration_s == pytest.approx(86400 / 15.495)
    assert not flight.warnings
    assert "72 days from the TLE's epoch" in orbit("start_time=2020-09-01T18:00:00Z").warnings[0]


@pytest.mark.parametrize(
    ("tle", "message"),
    [
        ((TLE[0], TLE[1].replace("51.64", "52.64")), "its checksum is 0"),
        ((TLE[0], " ".join(TLE[1].split())), "copy it again with its spaces"),
        (TLE[::-1], "line 1 is not laid out"),
        ((TLE[0], TLE[1].replace("99902", "99920")), "different satellites"),
        ((TLE[0], TLE[1].replace("15.495", "19.455")), "cannot be propagated"),
        (TLE[:1], "the two lines"),
    ],
)
def test_a_damaged_element_set_is_refused(tle, message):
    with pytest.raises(InputError, match=message):
        orbit(tle=tle)


def test_an_orbit_has_a_longest_run():
    with pytest.raises(InputError, match="may last 30 days"):
        orbit(duration_s=31 * 86400)


def test_a_rocket_lands_downrange():
    flight = flight_of(
        "trajectory.ballistic={apogee_km: 300, downrange_km: 111.198, azimuth_deg: 180}"
    )
    place = flight.trajectory.at(flight.duration_s * np.array([0.5, 1, 2]))
    assert place.latitude_deg == pytest.approx([37.44, 36.94, 36.94])
    assert place.longitude_deg == pytest.approx(-75.47)


@pytest.fixture
def track(tmp_path):
    def flown(text, *settings, **options):
        (tmp_path / "t.csv").write_text(text)
        return flight_of(f"trajectory.table.file={tmp_path / 't.csv'}", *settings, **options)

    return flown


def test_a_table_is_flown_from_its_first_row_or_from_start_s_and_then_rests(track):
    text, time_s = "time_s,alt_km\n-10,0\n0,0\n100,200\n", np.array([0.0, 35, 500])
    flight = track(text)
    assert flight.duration_s == 110
    assert flight.at(time_s).altitude_km.tolist() == [0, 50, 200]
    assert set(flight.trajectory.at(time_s).latitude_deg) == {37.94}
    flight = track(text, "trajectory.table.start_s=50", duration_s=600)
    assert flight.at(time_s).altitude_km.tolist() == [100, 170, 200]
    assert "the trajectory ends at 50.0 s; the probe then rests" in flight.notes
    with pytest.raises(InputError, match="runs from -10 to 100 s"):
        track(text, "trajectory.table.start_s=100")


def test_time_stamps_date_the_run_unless_the_profile_does(track):
    text = "utc,alt_km\n2021-03-04T23:59:30+01:00,90\n2021-03-04T23:00:30Z,150\n"
    flight = track(text, "trajectory.table.start_s=10")
    assert flight.start_time == datetime(2021, 3, 4, 22, 59, 40, tzinfo=UTC)
    assert flight.duration_s == 50
    assert track(text, "start_time=2001-01-01T00:00:00Z").start_time.year == 2001
