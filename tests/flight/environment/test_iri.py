import socket
from datetime import timedelta

import numpy as np
import ppigrf
import PyIRI
import pymsis
import pytest
from PyIRI import main_library

from emulator.physics import collisions
from emulator.support.errors import InputError
from tests.flights import flight_of

IRI = "plasma.iri={f107: 100, ap: 4}"


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    monkeypatch.delattr(socket, "getaddrinfo")


@pytest.mark.parametrize(
    ("altitude_km", "density_m3", "field_nt"),
    [(100, 6.564e10, 47724.6), (200, 2.791e11, 45429.4), (300, 4.157e11, 43283.0)],
)
def test_reference_values_over_wallops(altitude_km, density_m3, field_nt):
    flight = flight_of(IRI, f"trajectory.hold.altitude_km={altitude_km}", duration_s=1)
    there = flight.at(np.zeros(1))
    assert there.density_m3 == pytest.approx(density_m3, rel=2e-4)
    assert there.field_nt == pytest.approx(field_nt, abs=0.5)


def directly(flight, time_s, f107, ap):
    """The three libraries' own answers at one moment of a flight, with no table between."""
    place = flight.trajectory.at(np.array([time_s]))
    east, north, km = (place.longitude_deg + 180) % 360 - 180, place.latitude_deg, place.altitude_km
    when = (flight.start_time + timedelta(seconds=time_s)).replace(tzinfo=None)
    hour = np.array([when.hour + when.minute / 60 + when.second / 3600, 12])
    globe = np.append(east, 0), np.append(north, 0)
    day = when.year, when.month, when.day
    density = main_library.IRI_density_1day(*day, hour, *globe, km, f107, PyIRI.coeff_dir, 0)[-1]
    air = pymsis.calculate(when, east, north, km, f107, f107, [[ap] * 7]).ravel().astype(float)
    te_k = collisions.electron_temperature_k(km[0], air[10])
    rate = collisions.neutral_rate_per_s(*air[1:4], te_k)
    rate += collisions.ion_rate_per_s(density[0, 0, 0], te_k)
    return density[0, 0, 0], np.ravel(ppigrf.igrf(east, north, km, when)), rate


@pytest.mark.parametrize(
    ("base", "start", "duration_s", "f107", "ap"),
    [
        ("iss-orbit", "2020-06-21T23:55:00Z", 600, 120, 7),  # through midnight
        ("midlatitude-day", "2020-06-21T17:00:00Z", None, 100, 4),
    ],
)
def test_the_table_follows_the_libraries_along_a_flight(base, start, duration_s, f107, ap):
    flight = flight_of(f"start_time={start}", "structures={}", base=base, duration_s=duration_s)
    for time_s in np.round(flight.duration_s * np.array([0.05, 0.49, 0.95])):
        density, field, rate = directly(flight, time_s, f107, ap)
        place = flight.trajectory.at(np.array([time_s]))
        assert flight.medium.density_m3(place) == pytest.approx(density, rel=0.01)
        vector = flight.medium.field_vector_nt(place)
        assert np.ravel([vector.east, vector.north, vector.up]) == pytest.approx(field, abs=20)
        assert flight.at(place.time_s).collision_rate_per_s == pytest.approx(rate, rel=0.03)


@pytest.mark.parametrize("base", ["iss-orbit", "midlatitude-day"])
def test_a_short_run_is_the_start_of_a_long_one(base):
    short, long = (flight_of(base=base, duration_s=each).at(np.arange(5.0)) for each in (5, 200))
    for name, values in vars(short).items():
        assert values == pytest.approx(getattr(long, name), rel=1e-9)


def test_the_pole_and_the_ground_have_an_answer():
    settings = "site.latitude_deg=90", "trajectory.ballistic.apogee_km=120"
    there = flight_of(IRI, *settings).at(np.array([0.0, 150]))
    assert there.density_m3[0] == 0 < there.density_m3[1]
    assert np.isfinite([*vars(there).values()]).all()
    assert there.field_nt[0] == pytest.approx(56_700, rel=0.01)


def test_what_iri_cannot_do_is_refused():
    with pytest.raises(InputError, match="ends with 2029"):
        flight_of(IRI, "start_time=2030-01-01T00:00:00Z")
    with pytest.raises(InputError, match="667 hours"):
        flight_of(IRI, duration_s=3e6)
