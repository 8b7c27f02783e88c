"""Fits the kinetic model's constants to the Vlasov integral: python -m tools.independent.closure

Its curves are not among those that the model and the receiver are then judged on.
"""

import numpy as np
from scipy.optimize import least_squares

from emulator.physics.antenna import Antenna
from emulator.physics.kinetic import Closure, kinetic
from tools.independent.population import Case, warm_case
from tools.independent.vlasov import Reals

SEEDS = range(60)
_START = np.log(Closure(0.1, 2, 1.2, 0.3, 1, 2.5, 2, 2.2, 1, 0.6, 0.5))


def errors(case: Case, closure: Closure) -> Reals:
    """ln(model/Vlasov), as real pairs. The points near the upper resonance count for most."""
    f, truth = case.frequency_hz, {key: np.array(value) for key, value in case.truth.items()}
    size_m = case.truth["half_length_m"], case.truth["radius_m"]
    shape = kinetic(
        f,
        truth["density_m3"],
        truth["field_nt"],
        truth["collision_rate_per_s"],
        np.sin(np.radians(truth["angle_deg"])) ** 2,
        truth["electron_temperature_k"],
        truth["sheath_debye_lengths"],
        size_m,
        closure,
    )
    upper_hz = np.hypot(8.98 * np.sqrt(truth["density_m3"]), 28 * truth["field_nt"])
    weight = np.sqrt(np.gradient(np.log(f)) / 0.02) * (0.4 + (np.abs(np.log(f / upper_hz)) < 0.4))
    ratio = shape * Antenna(*size_m).scale_ohm(f) / case.z
    return np.asarray((weight * np.log(ratio)).view(np.float64))


def fitted(cases: list[Case]) -> Closure:
    def residuals(logarithms: Reals) -> Reals:
        closure = Closure(*np.exp(logarithms).tolist())
        return np.concatenate([*(errors(e, closure) for e in cases), 0.1 * (logarithms - _START)])

    best = least_squares(residuals, _START, loss="soft_l1", f_scale=0.03, max_nfev=15)
    return Closure(*np.exp(best.x).round(3).tolist())


if __name__ == "__main__":
    print(fitted(list(map(warm_case, SEEDS))))
