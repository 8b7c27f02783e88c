import csv
from functools import partial

import numpy as np
import pytest
from scipy import constants, integrate, special

from emulator.physics import elementary, medium, models
from emulator.physics.antenna import Antenna, impedance
from emulator.physics.carlson import rd_pair
from emulator.physics.resonances import reactance_zeros_hz
from emulator.support.errors import InputError
from tests.paths import DATA

FIG3 = {"density_m3": 1.00049e11, "field_nt": 51442.3, "collision_rate_per_s": 314159}
SWEEP = np.geomspace(1e5, 2e7, 256)
L, A = 0.5, 0.01
BOTH = pytest.mark.parametrize("model", ["staras", "balmain"])


def eq7(f):
    """ω, ε1 and ε3 of the Fig. 3 case, as the paper prints them."""
    w, nu = 2 * np.pi * f, FIG3["collision_rate_per_s"]
    wp2 = FIG3["density_m3"] * constants.e**2 / (constants.epsilon_0 * constants.m_e)
    wc = FIG3["field_nt"] * 1e-9 * constants.e / constants.m_e
    u = 1 - 1j * nu / w
    return w, 1 - wp2 * u / (w**2 * u**2 - wc**2), 1 - wp2 / (w**2 * u)


def quad(f, a, b, **options):
    return integrate.quad(f, a, b, complex_func=True, epsabs=0, epsrel=1e-9, limit=400, **options)[
        0
    ]


def test_reference_values():
    with (DATA / "impedance.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 432
    for row in rows:
        model = row.pop("model")
        values = {key: float(value) for key, value in row.items()}
        antenna = Antenna(values.pop("half_length_m"), values.pop("radius_m"), model=model)
        expected = complex(values.pop("resistance_ohm"), values.pop("reactance_ohm"))
        assert impedance(**values, antenna=antenna) == pytest.approx(expected, rel=1e-8), row


@pytest.mark.parametrize("f", [3e5, 1.44e6, 2.2e6, 3.0e6, 8e6])
def test_double_quadrature_of_eq_15(f):
    w, e1, e3 = eq7(f)

    # In polar coordinates, s = k cos φ and t = k sin φ, the integrand is smooth in k.
    def over_k(phi):
        c, s = np.cos(phi), np.sin(phi)
        radial = integrate.quad(
            lambda k: k**2 / (k**2 * (c**2 + (A / L * s) ** 2) + 1) ** 2, 0, np.inf, epsrel=1e-11
        )[0]
        return 2 * radial * c**2 * s / (c**2 + e1 / e3 * s**2)

    integral = quad(over_k, 0, np.pi / 2, points=[np.pi / 2 - A / L])
    expected = -1j / (np.pi**2 * w * constants.epsilon_0 * e3 * L) * integral
    assert impedance(f, **FIG3) == pytest.approx(expected, rel=1e-7)


def eqs_18_to_23(f, upper_root):
    w, e1, e3 = eq7(f)
    q = np.sqrt(-e1 / e3)
    if upper_root and q.imag < 0:
        q = -q
    alpha, beta = L / A * q.real, L / A * q.imag

    def parts(y):
        p, m = 1 + y**2 + beta * (1 - y**2), alpha * (1 - y**2)
        return (p**2 - m**2 + 2j * m * p) / (p**2 + m**2) ** 2 * (1 - y**2)

    both = 2 * L**2 / A**2 * quad(parts, 0, 1, points=[0.9, 0.99])
    i1, i2 = both.real, both.imag
    nu = FIG3["collision_rate_per_s"]
    wp2 = FIG3["density_m3"] * constants.e**2 / (constants.epsilon_0 * constants.m_e)
    loss, store = nu * wp2 / w**3, 1 - (wp2 - nu**2) / w**2
    scale = 1 / (2 * np.pi * w * constants.epsilon_0 * L * ((1 - wp2 / w**2) ** 2 + nu**2 / w**2))
    return scale * complex(loss * i1 + store * i2, loss * i2 - store * i1)


@pytest.mark.parametrize("f", [1e5, 7e5, 1.44e6, 2.2e6, 2.84e6, 3.17e6, 2e7])
def test_quadrature_of_eqs_18_to_21(f):
    assert impedance(f, **FIG3) == pytest.approx(eqs_18_to_23(f, upper_root=True), rel=1e-7)


def test_the_principal_root_in_eq_22_is_wrong_below_the_plasma_frequency():
    assert abs(eqs_18_to_23(7e5, upper_root=False) / impedance(7e5, **FIG3) - 1) > 0.5


def test_vacuum_is_the_textbook_capacitor():
    capacitance = 2 * np.pi * constants.epsilon_0 * L / (np.log(L / A) - 1)
    z = impedance(SWEEP, 0, 50000, 1e4, 37, Antenna(model="balmain"))
    np.testing.assert_allclose(z, 1 / (2j * np.pi * SWEEP * capacitance), rtol=1e-8)


@BOTH
@pytest.mark.parametrize("angle", [0, 30, 90])
def test_without_a_field_the_plasma_is_a_plain_dielectric(model, angle):
    antenna = Antenna(model=model)
    vacuum = impedance(SWEEP, 0, antenna=antenna)
    eps = 1 - medium.plasma_frequency_hz(1e11) ** 2 / (SWEEP * (SWEEP - 1e5j / (2 * np.pi)))
    np.testing.assert_allclose(impedance(SWEEP, 1e11, 0, 1e5, angle, antenna), vacuum / eps, 1e-9)


@BOTH
@pytest.mark.parametrize("angle", [0, 20, 90])
def test_no_collisions_is_the_limit_of_few(model, angle):
    z = partial(impedance, SWEEP, 1e11, 50000, angle_deg=angle, antenna=Antenna(model=model))
    np.testing.assert_allclose(z(0), z(1e-4), rtol=1e-6)


@BOTH
@pytest.mark.parametrize("angle", [0, 45, 90])
def test_a_lossless_point_on_a_resonance_is_finite(model, angle):
    on = [
        medium.cyclotron_frequency_hz(50000),
        medium.plasma_frequency_hz(1e11),
        medium.upper_hybrid_frequency_hz(1e11, 50000),
    ]
    near = np.outer(on, 1 + np.arange(-3, 4) * 2.0**-52)
    assert np.isfinite(impedance(near, 1e11, 50000, 0, angle, Antenna(model=model))).all()


@pytest.mark.parametrize("radius_m", [0.1, 0.01, 1e-4])
def test_staras_is_passive(radius_m):
    rng = np.random.default_rng(1)
    n = 100_000
    z = impedance(
        10 ** rng.uniform(4, 8, n),
        10 ** rng.uniform(6, 13, n),
        rng.uniform(0, 65000, n),
        10 ** rng.uniform(-2, 9, n) * (rng.random(n) < 0.8),
        rng.uniform(0, 180, n) * (rng.random(n) < 0.8),
        Antenna(radius_m=radius_m),
    )
    assert z.real.min() >= 0


@pytest.mark.parametrize(
    ("model", "angle", "expected"),
    [
        ("balmain", 0, [100732, 1430208.6, 3167718.5]),
        ("balmain", 45, [1427625.6, 3134370.8]),
        ("balmain", 90, [1395536.6, 3104348.5]),
        ("staras", 0, [1431699.5, 3172699.8]),
        ("staras", 45, [1429566.7, 3129925.8]),
        ("staras", 90, [1377003.5, 3095541.6]),
    ],
)
def test_table_of_crossings(model, angle, expected):
    curve = partial(impedance, **FIG3, angle_deg=angle, antenna=Antenna(model=model))
    np.testing.assert_allclose(reactance_zeros_hz(curve, 1e5, 2e7), expected, atol=5)


def test_thin_plasma_has_no_crossings():
    curve = partial(impedance, **FIG3 | {"density_m3": 0.5e6**2 / medium.PLASMA_HZ2_PER_M3})
    assert reactance_zeros_hz(curve, 1e5, 2e7).size == 0


def test_the_oblique_form_meets_the_aligned_one():
    aligned = impedance(SWEEP, **FIG3)
    np.testing.assert_allclose(impedance(SWEEP, **FIG3, angle_deg=1e-7), aligned, rtol=1e-10)


@pytest.mark.parametrize("sin2", [0, 1e-14, 1e-4])
@pytest.mark.parametrize("offset", [0, 1e-12, 1e-8, 1e-5, 1e-3])
def test_where_two_eigenvalues_meet(sin2, offset):
    r, s, c = 50.0, np.sqrt(sin2), np.sqrt(1 - sin2)
    # (A − C)² + 4B² = 0 is linear in ε1 once its root is taken.
    eps3 = 1 - 1j
    eps1 = (
        eps3 * (c * c - r * r * s * s + 2j * r * s * c) / (r * r * c * c - s * s + 2j * r * s * c)
    )
    eps1 *= 1 + offset
    u, weights = np.polynomial.legendre.leggauss(200)
    phi = np.linspace(0, 2 * np.pi, 200, endpoint=False)[:, None]
    kx, ky = r * np.sqrt(1 - u**2) * np.cos(phi), r * np.sqrt(1 - u**2) * np.sin(phi)
    denominator = eps1 * ((kx * c - u * s) ** 2 + ky**2) + eps3 * (kx * s + u * c) ** 2
    expected = r * r / 2 * (u**2 / denominator).mean(axis=0) @ weights
    got = models.staras(np.array([eps1]), np.array([eps3]), np.array([sin2], float), r)
    assert got[0] == pytest.approx(expected, rel=1e-8)


def test_rd_pair_against_scipy():
    rng = np.random.default_rng(2)
    x, y, z = 10 ** rng.uniform(-8, 8, (3, 5000)) * np.exp(1j * rng.uniform(-1.57, 1.57, (3, 5000)))
    second, first = 3 * np.array(rd_pair(np.sqrt([x, y, z])))
    np.testing.assert_allclose(first, special.elliprd(x, y, z), rtol=1e-11)
    np.testing.assert_allclose(second, special.elliprd(z, y, x), rtol=1e-11)


def test_elementary_functions_take_the_principal_branch():
    z = np.array([3 + 4j, -3 + 4j, -3 - 4j, complex(-4, 0.0), complex(-4, -0.0), 1e-30j])
    np.testing.assert_allclose(elementary.sqrt(z), np.sqrt(z), rtol=1e-15)
    np.testing.assert_allclose(elementary.log(z), np.log(z), rtol=1e-15)


def test_a_batch_is_exactly_its_sweeps():
    density, angle = np.geomspace(1e9, 1e12, 40)[:, None], np.linspace(0, 180, 40)[:, None]
    batch = impedance(SWEEP, density, 50000, 1e3, angle)
    singly = [impedance(SWEEP, n, 50000, 1e3, a) for n, a in zip(density, angle, strict=True)]
    np.testing.assert_array_equal(batch, singly)


def test_a_dipole_is_two_monopoles():
    dipole = impedance(SWEEP, **FIG3, antenna=Antenna(feed="dipole"))
    np.testing.assert_allclose(dipole, 2 * impedance(SWEEP, **FIG3))


@pytest.mark.parametrize(
    "bad",
    [{"frequency_hz": 0}, {"density_m3": [1, -1]}, {"field_nt": np.nan}, {"angle_deg": np.inf}],
)
def test_unphysical_arguments_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        impedance(**{"frequency_hz": 1e6, "density_m3": 1e11} | bad)


@pytest.mark.parametrize("bad", [{"radius_m": 0.4}, {"feed": "loop"}, {"model": "Staras"}])
def test_impossible_antennas_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Antenna(**bad)
