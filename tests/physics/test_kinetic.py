import numpy as np
import pytest

from ionoprobe import Antenna, InputError, impedance
from tests.sweeps import COMPUTED, FREQUENCY_HZ, computed_curve
from tools.independent.rod import rod_impedance
from tools.independent.vlasov import vlasov_impedance

ROD = Antenna(model="kinetic")


def modelled(frequency_hz, half_length_m, radius_m, **plasma):
    antenna = Antenna(half_length_m, radius_m, model="kinetic")
    return impedance(frequency_hz, antenna=antenna, **plasma)


def distance(first, second):
    return np.median(abs(np.log(first / second)))


@pytest.mark.parametrize("name", [each for each in COMPUTED if not each.startswith("rod")])
def test_it_follows_the_vlasov_integral(name):
    frequency_hz, z = computed_curve(name)
    allowed = 0.07 if COMPUTED[name]["sheath_debye_lengths"] else 0.2
    assert distance(modelled(frequency_hz, **COMPUTED[name]), z) < allowed


@pytest.mark.parametrize("name", ["e_region", "f_peak_bare"])
def test_two_programs_for_the_vlasov_integral_agree(name):
    frequency_hz, z = (each[::6] for each in computed_curve(name))
    assert distance(vlasov_impedance(frequency_hz, **COMPUTED[name]), z) < 0.01


def test_two_programs_for_the_method_of_moments_agree():
    frequency_hz, z = computed_curve("rod")
    assert distance(rod_impedance(frequency_hz, 1e11, 51000, 3e5, 0.5, 0.01), z) < 0.01


def test_it_is_passive_and_finite_everywhere():
    random = np.random.default_rng(0)
    for _ in range(40):
        length_m = 10 ** random.uniform(-2, 1.5)
        antenna = Antenna(length_m, length_m / 10 ** random.uniform(0.5, 4), model="kinetic")
        low, high = [2, 0, -2, -2, -2], [16, 7, 10, 6, 1.3]
        values = 10 ** random.uniform(low, high, (40, 5)) * (random.random((40, 5)) > 0.15)
        *plasma, kelvin, lengths = values.T[..., None]
        z = impedance(
            np.geomspace(1e3, 1e9, 200),
            *plasma,
            random.choice([0, 90, 13, 45, 71], (40, 1)),
            antenna,
            electron_temperature_k=kelvin,
            sheath_debye_lengths=lengths,
        )
        assert np.isfinite(z).all()
        assert (z.real >= 0).all()


def test_with_no_heat_it_is_the_cold_rod():
    plasma = FREQUENCY_HZ, 1e11, 51000, 3e5
    for angle_deg in (0, 50):
        z = impedance(*plasma, angle_deg, ROD, electron_temperature_k=1e-6, sheath_debye_lengths=3)
        np.testing.assert_allclose(z, impedance(*plasma, angle_deg, Antenna(0.5, 0.02)), rtol=0.01)
    z = impedance(*plasma, 0, ROD, electron_temperature_k=0)
    assert distance(z, rod_impedance(*plasma, 0.5, 0.01)) < 0.1


@pytest.mark.parametrize("density_m3", [0, 1, 1e3])
def test_with_no_plasma_it_is_a_rod_in_a_vacuum(density_m3):
    z = impedance(FREQUENCY_HZ, density_m3, 5e4, 1e3, 30, ROD, sheath_debye_lengths=3)
    np.testing.assert_allclose(z, impedance(FREQUENCY_HZ, 0, antenna=Antenna(0.5, 0.02)), rtol=1e-4)
    assert distance(z, rod_impedance(FREQUENCY_HZ, 0, 0, 0, 0.5, 0.01, gap_radii=3)) < 0.03


def test_the_f_region_s_resonance_has_the_q_of_a_warm_plasma():
    """The Vlasov integral gives 100 to 380 there, and a cold plasma over 50,000."""
    frequency_hz = np.linspace(8.8e6, 9.4e6, 6001)
    size = abs(modelled(frequency_hz, **COMPUTED["f_peak"]))
    assert 100 < 9.06e6 / np.ptp(frequency_hz[size > size.max() / 2**0.5]) < 380


def test_arguments_broadcast_and_a_dipole_has_twice_the_impedance():
    kelvin, dipole = np.array([[300.0], [2000]]), Antenna(feed="dipole", model="kinetic")
    both = impedance(FREQUENCY_HZ, 1e11, antenna=dipole, electron_temperature_k=kelvin)
    one = impedance(FREQUENCY_HZ[100], 1e11, antenna=ROD, electron_temperature_k=2000)
    assert both[1, 100] == pytest.approx(2 * one, rel=1e-12)
    with pytest.raises(InputError, match="electron_temperature_k"):
        impedance(1e6, 1e11, antenna=ROD, electron_temperature_k=-1)
