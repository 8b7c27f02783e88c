"""Which model explains each sweep, since the receiver is not told what physics made it.

The likeliest model is fitted first, and the others only if it leaves structure. That choice rests
on the sweep and the instrument alone. An anchor only says where each model's search may start.
"""

import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from emulator.ground.receiver.fitting.columns import DENSITY_DRIFT, FIELD2, GAIN, LN_DENSITY, SIN2
from emulator.ground.receiver.fitting.model import Circuit, Curve
from emulator.ground.receiver.fitting.problem import Problem
from emulator.ground.receiver.fitting.quality import Quality, assess, distance
from emulator.ground.receiver.fitting.rod import Rod
from emulator.ground.receiver.fitting.rod_search import search_rod
from emulator.ground.receiver.fitting.search import search
from emulator.ground.receiver.fitting.shapes import high_capacitance_pf
from emulator.ground.receiver.fitting.solver import Solution
from emulator.ground.receiver.fitting.warm_start import Hint
from emulator.ground.receiver.instrument import Instrument
from emulator.physics.antenna import Model
from firmware_protocol.arrays import Bools, Floats

SLIGHT = 0.03
"""A cold fit that is no further than this from its sweep has a blemish, and not the wrong model."""
# In χ²: two models that both leave only noise, and are closer than this, are both possible.
_DECISIVE = 30.0
# A distance that noise alone may give, and a number of outliers that interference may.
_NOISE, _FEW = 0.008, 8
# A real rod's vacuum capacitance, over that of the kinetic model.
_LEAST_ROD, _MOST_ROD = 0.93, 1.15
_OVERRULED_SIGMAS, _SAME_SIN2 = 6.0, 0.2


@dataclass(slots=True)
class Fit:
    curve: Curve
    sigma: list[float]
    quality: Quality
    exact: bool
    """It leaves nothing but noise."""
    distance: float
    score: float
    centroid: float
    overrules: bool
    """Its field or angle is not the one that was given."""
    is_sure: bool
    """Exact, and with no rival solution, so that later sweeps may start from it."""

    @property
    def is_plain(self) -> bool:
        """Exact, with no fault of the instrument's to excuse it."""
        return self.exact and not (self.quality.miscalibrated or self.overrules)


@lru_cache(maxsize=16)
def cold_circuit(instrument: Instrument, model: Model | None = None) -> Circuit:
    """By that model, or else by the cold one that the instrument suggests."""
    model = model or ("balmain" if instrument.antenna.model == "balmain" else "staras")
    antenna, shunt_pf = replace(instrument.antenna, model=model), instrument.shunt_pf
    if instrument.vacuum_pf:
        shunt_pf = max(instrument.vacuum_pf - antenna.vacuum_capacitance_pf, 0)
    return Circuit(antenna, shunt_pf, instrument.conductance_us)


def best_fits(
    problem: Problem, instrument: Instrument, hints: Sequence[Hint | None], garbled: set[int]
) -> list[tuple[Fit, list[Fit]]]:
    """For each sweep the best fit, and that of each model that was tried.

    The problem is posed for `cold_circuit(instrument)`. No model could explain a `garbled` sweep,
    so little time is spent on it.
    """
    rod, vacuum_pf = _rod(instrument), instrument.vacuum_pf
    rod_like = _is_rod_like(problem, instrument, rod.antenna.vacuum_capacitance_pf)
    rods = _rod_fits(problem, hints, rod, rod_like & (instrument.antenna.model != "balmain"), True)
    # With a measured capacitance a rod and a shunted cold antenna can both be exact.
    settled = {row for row, each in rods.items() if each.is_plain and not vacuum_pf}
    near = {row for row, each in rods.items() if each.quality.good and not vacuum_pf}
    every = set(range(len(problem)))
    colds = _cold_fits(problem, hints, every - near - garbled, rods.keys())
    colds |= _cold_fits(problem, hints, near - settled | garbled - near, near, thorough=False)
    if instrument.antenna.model == "balmain":
        failed = {row for row, each in colds.items() if not each.is_plain}
        others = _cold_fits(problem.of(cold_circuit(instrument, "staras")), hints, failed, ())
        colds |= {row: each for row, each in others.items() if each.is_plain}
    wanted = np.zeros(len(problem), dtype=np.bool_)
    for row in colds.keys() - rods.keys() - garbled:
        cold = colds[row]
        # A rod has more capacitance than `staras`, which that takes for a loss of gain.
        wanted[row] = cold.distance > SLIGHT or cold.curve.parameters[GAIN] < -0.1
        # No rod could be chosen over such a fit.
        wanted[row] &= rod_like[row] or not cold.exact or cold.distance > _NOISE
    # Where neither the capacitance nor a vehicle's sensors suit a rod, it is a fault and no rod.
    rods |= _rod_fits(problem, hints, rod, wanted, instrument.stated_by_user)
    return [
        (
            _chosen(colds[row], rods.get(row), like, instrument) if row in colds else rods[row],
            [each[row] for each in (colds, rods) if row in each],
        )
        for row, like in enumerate(rod_like.tolist())
    ]


def _is_rod_like(problem: Problem, instrument: Instrument, rod_pf: float) -> Bools:
    """The top of a sweep shows the antenna's own capacitance, and the models differ in it."""
    if instrument.vacuum_pf:
        return np.full(len(problem), instrument.vacuum_pf > _LEAST_ROD * rod_pf)
    if instrument.antenna.model == "kinetic":
        return np.ones(len(problem), dtype=np.bool_)
    share = high_capacitance_pf(problem) / rod_pf
    return (share > _LEAST_ROD) & (share < _MOST_ROD)


def _chosen(cold: Fit, rod: Fit | None, rod_like: bool, instrument: Instrument) -> Fit:
    if rod is None or not rod.quality.good:
        return cold
    sound = rod_like and not (rod.quality.miscalibrated or rod.overrules)
    # Outliers are set aside, so a cold fit may look exact and yet miss a whole resonance.
    if not cold.exact or cold.distance > max(0.3 * rod.distance, _NOISE):
        closer = rod.distance < (cold.distance + 2 * SLIGHT if sound else 0.7 * cold.distance)
        return rod if closer and (sound or not cold.exact or rod.exact) else cold
    # A cold model can mimic a rod, with a gain error or a drift, and then its density is wrong.
    real = instrument.antenna.model == "kinetic"
    if not cold.is_plain or (real and cold.curve.parameters[DENSITY_DRIFT].any()):
        return rod if sound and rod.distance < 4 * SLIGHT else cold
    if not (instrument.vacuum_pf and sound and rod.distance < 2 * SLIGHT):
        return cold
    # It can with a shunt too. Unless the rod needs none, the sigma must cover both.
    if real and instrument.vacuum_pf < _MOST_ROD * rod.curve.circuit.antenna.vacuum_capacitance_pf:
        return rod
    if not real and not rod.exact:
        return cold
    margin = cold.score - rod.score if rod.exact else -math.inf
    first, second = (rod, cold) if margin > (-_DECISIVE if real else _DECISIVE) else (cold, rod)
    apart = abs(first.curve.parameters[LN_DENSITY] - second.curve.parameters[LN_DENSITY])
    first.sigma[LN_DENSITY] = max(first.sigma[LN_DENSITY], 0.6 * float(apart))
    return first


def _cold_fits(
    problem: Problem,
    hints: Sequence[Hint | None],
    wanted: set[int],
    rivalled: Container[int],
    *,
    thorough: bool = True,
) -> dict[int, Fit]:
    """The distance costs time, and is left at 0 where the fit is sound and has no rival."""
    if not (rows := sorted(wanted)):
        return {}
    part = problem if len(rows) == len(problem) else problem[np.array(rows)]
    solution, alone = search(part, [hints[row] for row in rows], thorough=thorough)
    qualities = assess(part, solution)
    exact, apart = np.array([each.good for each in qualities]), np.zeros(len(rows))
    doubted = ~exact | [
        row in rivalled or each.miscalibrated or each.outliers > _FEW
        for row, each in zip(rows, qualities, strict=True)
    ]
    if doubted.any():
        apart[doubted] = distance(part[doubted], solution.parameters[doubted])
    return dict(zip(rows, _fits(part, solution, qualities, exact, apart, alone), strict=True))


def _rod_fits(
    problem: Problem, hints: Sequence[Hint | None], rod: Rod, wanted: Bools, doubt_sensors: bool
) -> dict[int, Fit]:
    if not wanted.any():
        return {}
    part, rows = problem[wanted].of(rod), np.flatnonzero(wanted).tolist()
    found = search_rod(part, [hints[row] for row in rows], doubt_sensors=doubt_sensors)
    return dict(zip(rows, _fits(part, *found, found.exact), strict=True))


def _fits(
    problem: Problem,
    solution: Solution,
    qualities: list[Quality],
    exact: Bools,
    apart: Floats,
    alone: Bools,
) -> list[Fit]:
    sensed = np.s_[:, [FIELD2, SIN2]]
    surprise = np.abs(solution.parameters[sensed] - problem.prior_mean[sensed])
    allowed = np.maximum(_OVERRULED_SIGMAS * problem.prior_sigma[sensed], [0, _SAME_SIN2])
    overrules = (surprise > allowed).any(axis=1)
    sigma = solution.sigma * np.array([each.inflation for each in qualities])[:, None]
    curves = (Curve(problem.circuit, problem.grid, each) for each in solution.parameters)
    rest = (
        each.tolist()
        for each in (exact, apart, solution.score, solution.centroid, overrules, exact & alone)
    )
    rows: Iterable[tuple[Any, ...]] = zip(curves, sigma.tolist(), qualities, *rest, strict=True)
    return [Fit(*each) for each in rows]


@lru_cache(maxsize=16)
def _rod(instrument: Instrument) -> Rod:
    antenna = replace(instrument.antenna, model="kinetic")
    return Rod(antenna, instrument.shunt_pf, instrument.conductance_us, instrument.vacuum_pf)
