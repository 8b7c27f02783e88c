"""A density from the upper resonance alone, for a plasma that no model fits.

Of all a sweep's features that one moves least with the antenna's shape, its sheath and the heat.
"""

import math
from dataclasses import replace

import numpy as np

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.fitting.columns import FIELD2, LN_DENSITY
from emulator.ground.receiver.fitting.problem import Problem
from emulator.ground.receiver.fitting.shapes import high_capacitance_pf
from emulator.physics.kinetic import vacuum_shape
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from firmware_protocol.arrays import Floats

# Above its resonance an antenna in a plasma is a capacitor, no further than this from its own.
_LEAST_SHARE, _MOST_SHARE = 0.3, 4.0
_CLEAR_OF_RESONANCE, _MOST_LOSS_RAD = 1.15, 0.6
_LEAST_ERROR, _USELESS = 0.02, 0.2
# At this f_c²/f_p² a sharp crossing is as good as an inexact fit, and in denser plasma better.
_EVEN_THIN = 0.12
# They are further apart than this only if the crossing is a false one.
_MOST_APART = 0.1


def towards_resonance(parameters: Floats, crossings: Estimate) -> float:
    """What to add to an inexact fit's ln n, since a sharp upper crossing has less model error."""
    if crossings.status != "ok" or crossings.upper_hybrid_hz is None:
        return 0
    cyclotron_hz2 = CYCLOTRON_HZ_PER_NT**2 * float(parameters[FIELD2])
    plasma_hz2 = PLASMA_HZ2_PER_M3 * math.exp(parameters[LN_DENSITY])
    apart = (crossings.upper_hybrid_hz**2 - cyclotron_hz2) / plasma_hz2 - 1
    weight = 1 / (1 + cyclotron_hz2 / plasma_hz2 / _EVEN_THIN)
    return math.log1p(weight * apart) if abs(apart) < _MOST_APART else 0


def by_resonance(problem: Problem, crossings: Estimate) -> Estimate | None:
    """For one sweep, from what its crossings gave. None if it has no plasma's resonance."""
    density, upper_hz, cyclotron_hz = (
        crossings.density_m3,
        crossings.upper_hybrid_hz,
        crossings.cyclotron_hz,
    )
    if not density or upper_hz is None or cyclotron_hz is None:
        return None
    f, circuit = problem.grid.frequency_hz.real, problem.circuit
    above = problem.data[0, f > _CLEAR_OF_RESONANCE * upper_hz]
    if not len(above) or np.mean(np.abs(above.imag) < _MOST_LOSS_RAD) < 0.8:
        return None
    own_pf = float(high_capacitance_pf(problem)[0])
    if math.isnan(own_pf):
        own_pf = circuit.capacitance_pf * math.exp(-above[-1].real) / (1 - (upper_hz / f[-1]) ** 2)
    rod_pf = circuit.capacitance_pf / float(vacuum_shape(np.array(circuit.slenderness / 2)))
    if not _LEAST_SHARE < own_pf / rod_pf < _MOST_SHARE:
        return None
    thin = cyclotron_hz**2 / (upper_hz**2 - cyclotron_hz**2)
    # More capacitance than a rod has may be a shunt, which lowers the resonance.
    excess = max(own_pf / rod_pf - 1.05, 0)
    # A sheath lifts the lower crossing off f_c, by any amount.
    unknown_field = 0.6 * thin if crossings.field_source == "lower_crossing" else 0
    step = float(np.interp(upper_hz, f, np.gradient(np.log(f))))
    error = math.hypot(_LEAST_ERROR, 0.15 * thin, 0.5 * step * (1 + thin), unknown_field, excess)
    status = "miscalibrated" if excess > 0.1 else "ok" if error < _USELESS else "poor_fit"
    return replace(crossings, method="resonance", status=status, density_sigma_m3=density * error)
