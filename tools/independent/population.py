"""Random plasmas, antennas and sweeps, with the curves that the independent physics gives."""

from typing import NamedTuple

import numpy as np

from tools.independent.rod import rod_impedance
from tools.independent.vlasov import Complexes, Reals, vlasov_impedance


class Case(NamedTuple):
    frequency_hz: Reals
    z: Complexes
    truth: dict[str, float]
    """The arguments that made it."""
    vacuum_z: Complexes | None = None


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _common(random: np.random.Generator, least_m3: float) -> tuple[Reals, dict[str, float]]:
    length_m = _log_uniform(random, 0.25, 1.5)
    truth = {
        "density_m3": _log_uniform(random, least_m3, 2e12),
        "field_nt": random.uniform(22_000, 58_000),
        "half_length_m": length_m,
        "radius_m": length_m / _log_uniform(random, 25, 250),
    }
    points = random.choice([64, 128, 200, 256, 400])
    space = np.linspace if points > 128 and random.random() < 0.3 else np.geomspace
    return space(random.choice([1e5, 2e5, 5e5]), 2e7, points, dtype=np.float64), truth


def warm_case(seed: int) -> Case:
    """From the D region to the topside. One in eight has no sheath."""
    random = np.random.default_rng([1, seed])
    frequency_hz, truth = _common(random, 5e9)
    low = truth["density_m3"] < 2e11 and random.random() < 0.6
    kelvin, rates = ((180, 500), (5e3, 5e5)) if low else ((600, 3000), (50, 5e3))
    truth |= {
        "electron_temperature_k": _log_uniform(random, *kelvin),
        "collision_rate_per_s": _log_uniform(random, *rates),
        "angle_deg": max(random.uniform(-5, 90), 0),
        "sheath_debye_lengths": random.uniform(1.5, 5) * (random.random() > 1 / 8),
    }
    return Case(frequency_hz, vlasov_impedance(frequency_hz, **truth), truth)


def rod_case(seed: int) -> Case:
    """One in five has no field, and two in five have a sheath."""
    random = np.random.default_rng([2, seed])
    frequency_hz, truth = _common(random, 3e10)
    truth["field_nt"] *= random.random() > 0.2
    truth |= {
        "collision_rate_per_s": _log_uniform(random, 5e4, 1e6),
        "sheath_m": random.uniform(0.005, 0.03) * (random.random() < 0.4),
        "gap_radii": _log_uniform(random, 0.5, 3),
    }
    vacuum_z = rod_impedance(frequency_hz, **truth | {"density_m3": 0})
    return Case(frequency_hz, rod_impedance(frequency_hz, **truth), truth, vacuum_z)
