"""Each file in cases/ has the shape of a real public file, and made-up values that are known."""

import json
from pathlib import Path

import numpy as np
import pytest

from emulator.tables.ionosphere import read_ionosphere
from emulator.tables.table import Hints

CASES = Path(__file__).with_name("cases")
DATED, DEFAULT = "2023-03-14 10:57:00", "2020-06-21 17:00:00"
SITE, ESRANGE = (37.94, -75.47), (67.8933, 21.105)


@pytest.mark.parametrize(
    ("name", "start", "place"),
    [
        ("ecef.csv", DEFAULT, SITE),
        ("serial_dates.csv", DATED, SITE),
        ("slash_dates.csv", DATED, SITE),
        ("clock_only.csv", "2020-06-21 10:57:00", SITE),
        ("range.txt", DEFAULT, (65.3422, -147.47)),
        ("gps.nmea", DATED, ESRANGE),
        ("track.gpx", DATED, ESRANGE),
    ],
)
def test_a_rocket_is_at_250_km_after_200_s(fly, name, start, place):
    flown = fly(CASES / name)
    assert flown.at(200) == pytest.approx((250, *place), abs=2e-3)
    assert (flown.start, flown.route.duration_s) == (start, pytest.approx(400, abs=1e-3))


def test_an_altimeters_feet_and_seconds_are_not_km_and_minutes(fly):
    flown = fly(CASES / "altimeter.csv")
    assert (flown.at(7)[0], flown.route.duration_s) == pytest.approx((0.21336, 43))


def test_an_ephemeris_keeps_its_height_between_its_rows(fly):
    flown = fly(CASES / "orbit.oem", columns={"time": 1, "altitude": 2})
    assert (flown.start, flown.route.duration_s) == (DATED, 1200)
    for time_s in range(0, 1201, 25):
        # The equator of 2000 is 0.13° from that of 2023.
        assert flown.at(time_s)[:2] == (pytest.approx(500, abs=0.01), pytest.approx(0, abs=0.14))


@pytest.mark.parametrize("kind", ["table", "orbit"])
def test_mean_elements_are_an_orbit(fly, kind):
    flown = fly(CASES / "orbit_omm.json", kind=kind)
    assert (flown.start, flown.route.duration_s) == (DATED, pytest.approx(86400 / 15.22))
    assert all(490 < flown.at(time_s)[0] < 525 for time_s in range(0, 5600, 200))


@pytest.mark.parametrize("name", ["radar_log.txt", "touching.txt", "two_tables.txt"])
def test_an_ionosphere_peaks_at_280_km(name):
    altitude, density = read_ionosphere(CASES / name, Hints()).density_m3
    assert altitude.tolist() == list(range(120, 521, 40))
    assert density[[0, 4, -1]] == pytest.approx([3.675e8, 5e11, 9.243e10], rel=2e-3)


def test_a_temperature_is_parted_from_the_column_that_touches_it():
    altitude, kelvin = read_ionosphere(CASES / "touching.txt", Hints()).electron_temperature_k
    assert np.array_equal(kelvin, 1200 + 2 * altitude)


@pytest.mark.parametrize("name", ["two_traces.txt", "spice_ac.txt", "labels.csv"])
def test_a_sweep_has_one_crossing(cli, name):
    Path(name).write_bytes((CASES / name).read_bytes())
    record = json.loads(cli(f"analyze {name}").out)
    assert record["crossings_hz"] == pytest.approx([3.18e6], rel=5e-3)
