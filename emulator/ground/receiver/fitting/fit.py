"""Fits a batch of sweeps, and puts what is trustworthy of the result into their estimates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.fitting import model
from emulator.ground.receiver.fitting.density_drift import DensityDrift
from emulator.ground.receiver.fitting.model import Circuit, Grid
from emulator.ground.receiver.fitting.problem import NEPERS_PER_DB, pose
from emulator.ground.receiver.fitting.quality import Quality, assess
from emulator.ground.receiver.fitting.search import search
from emulator.ground.receiver.fitting.shapes import recognise
from emulator.ground.receiver.instrument import Instrument
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from firmware_protocol.arrays import Complexes, Floats
from firmware_protocol.telemetry import Sweeps

# A value known less well than this share of itself is not reported.
_MOST_ERROR = 0.2
_WILD_DB, _WILD_DEG = 6.0, 30.0


@dataclass(frozen=True, eq=False)
class Curve:
    """A fitted sweep's impedance, at any frequencies."""

    circuit: Circuit
    grid: Grid
    parameters: Floats

    def __call__(self, frequency_hz: Floats) -> Complexes:
        elapsed = np.interp(frequency_hz, self.grid.frequency_hz.real, self.grid.powers[0])
        ln_w, _ = model.curve(self.circuit, Grid.of(frequency_hz, elapsed), self.parameters[None])
        return np.asarray(np.exp(ln_w[0]) * self.circuit.antenna.scale_ohm(frequency_hz))


def fit(
    sweeps: Sweeps,
    instrument: Instrument,
    estimates: Sequence[Estimate],
    density_drift: DensityDrift,
) -> None:
    """The estimates keep their crossings; all else that they say of the plasma is replaced."""
    problem = pose(sweeps, instrument)
    rows = []
    for row, (estimate, status) in enumerate(zip(estimates, recognise(problem), strict=True)):
        estimate.method = "fit"
        estimate.density_m3 = estimate.field_nt = estimate.field_source = None
        estimate.cyclotron_hz = estimate.upper_hybrid_hz = None
        if estimate.status != "calibration_load":
            estimate.status = status or "ok"
            rows += [] if status else [row]
    if not rows:
        return
    problem = problem[np.array(rows)]
    solution = search(problem)
    results = rows, solution.parameters, solution.sigma.tolist(), assess(problem, solution)
    delays_s = (solution.centroid * sweeps.plan.duration_ns / 1e9).tolist()
    for row, parameters, sigma, quality, delay_s in zip(*results, delays_s, strict=True):
        curve = Curve(problem.circuit, problem.grid, parameters)
        _report(estimates[row], curve, sigma, quality, sweeps.angle_deg[row] > 90)
        if instrument.sampling == "stepped":
            density_drift.widen(estimates[row], delay_s)


def _report(
    estimate: Estimate, curve: Curve, sigma: list[float], quality: Quality, obtuse: bool
) -> None:
    ln_density, field_nt2, rate, sin2, sheath, gain, phase, *_ = curve.parameters.tolist()
    gain_db, phase_deg = gain / NEPERS_PER_DB, math.degrees(phase)
    sigma = [each * quality.inflation for each in sigma]
    estimate.misfit, estimate.outliers = quality.misfit, quality.outliers
    if quality.hopeless or abs(gain_db) > _WILD_DB or abs(phase_deg) > _WILD_DEG:
        estimate.status = "no_plasma"
        return
    if not sigma[model.LN_DENSITY] < _MOST_ERROR:
        estimate.status = "weak" if quality.good else "no_plasma"
        return
    if not quality.good:
        estimate.status = "poor_fit"
    elif quality.miscalibrated:
        estimate.status = "miscalibrated"
    estimate.fitted = curve
    estimate.density_m3 = density = math.exp(ln_density)
    estimate.density_sigma_m3 = density * sigma[model.LN_DENSITY]
    estimate.gain_error_db, estimate.phase_error_deg = gain_db or None, phase_deg or None
    field_nt = math.sqrt(field_nt2)
    cyclotron_hz = CYCLOTRON_HZ_PER_NT * field_nt
    if sigma[model.FIELD2] < 2 * _MOST_ERROR * field_nt2:
        estimate.field_nt, estimate.field_source = field_nt, "fit"
        estimate.cyclotron_hz = cyclotron_hz
        estimate.upper_hybrid_hz = math.sqrt(PLASMA_HZ2_PER_M3 * density + cyclotron_hz**2)
    if rate > 2 * sigma[model.COLLISIONS]:
        estimate.collision_rate_per_s = rate
    if sigma[model.SIN2] < _MOST_ERROR:
        # The impedance is the same at θ and 180° − θ; only the attitude sensor can choose.
        angle = math.degrees(math.asin(math.sqrt(sin2)))
        estimate.angle_deg = 180 - angle if obtuse else angle
    if sheath:
        estimate.sheath_capacitance_pf = curve.circuit.capacitance_pf / sheath
