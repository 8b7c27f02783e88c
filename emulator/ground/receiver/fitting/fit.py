"""Fits a batch of sweeps, and makes estimates of what is trustworthy in the results."""

import math

import numpy as np

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.fitting.choice import SLIGHT, Fit, best_fits, cold_circuit
from emulator.ground.receiver.fitting.columns import (
    COLLISIONS,
    FIELD2,
    GAIN,
    LN_DENSITY,
    PHASE,
    SIN2,
)
from emulator.ground.receiver.fitting.problem import NEPERS_PER_DB, pose
from emulator.ground.receiver.fitting.resonance import by_resonance, towards_resonance
from emulator.ground.receiver.fitting.rod import Rod
from emulator.ground.receiver.fitting.shapes import recognise
from emulator.ground.receiver.fitting.warm_start import Hint, Solved, at_rest
from emulator.ground.receiver.instrument import Instrument
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from firmware_protocol.telemetry import Sweeps

# A value known less well than this share of itself is not reported.
_MOST_ERROR = 0.2
_WILD_DB, _WILD_DEG = 6.0, 30.0

Fitted = tuple[Estimate, float | None]
"""With the seconds from a stepped sweep's first point to when its density was measured."""


def fit(
    sweeps: Sweeps, instrument: Instrument, crossings: list[Estimate], anchors: list[Solved] | None
) -> tuple[list[Fitted], list[Solved]]:
    """The estimates keep their crossings; all else that they said of the plasma is replaced.

    Sweeps that have no `anchors` start cold, and the second result is what they pass on.
    """
    problem = pose(sweeps, instrument, cold_circuit(instrument))
    estimates, rows = list(map(_without_plasma, crossings)), []
    for row, (estimate, status) in enumerate(zip(estimates, recognise(problem), strict=True)):
        if estimate.status != "calibration_load":
            estimate.status = status or "ok"
            rows += [] if status else [row]
    hints = [Hint(anchors[row], crossings[row]) if anchors else None for row in rows]
    garbled = {at for at, row in enumerate(rows) if crossings[row].status == "stuck_bit"}
    part = problem if len(rows) == len(problem) else problem[np.array(rows, dtype=np.int64)]
    fits = best_fits(part, instrument, hints, garbled) if rows else []
    solved = [] if anchors else [Solved({}, each) for each in crossings]
    delays_s: list[float | None] = [None] * len(estimates)
    for row, (best, tried) in zip(rows, fits, strict=True):
        for each in tried if solved else ():
            if each.is_sure:
                still = at_rest(each.curve.parameters, each.centroid)
                solved[row].parameters[each.curve.circuit] = still
        estimate = estimates[row]
        if isinstance(best.curve.circuit, Rod) and not (best.exact or instrument.vacuum_pf):
            shift = towards_resonance(best.curve.parameters, crossings[row])
        else:
            shift = 0
        _report(estimate, best, shift, sweeps.angle_deg[row] > 90)
        if estimate.density_m3 is None or (not best.quality.good and best.distance > SLIGHT):
            estimates[row] = by_resonance(problem[row : row + 1], crossings[row]) or estimate
        elif best.overrules and instrument.stated_by_user:
            estimate.status = "conflict"
        if instrument.sampling == "stepped":
            delays_s[row] = best.centroid * sweeps.plan.duration_ns / 1e9
    return list(zip(estimates, delays_s, strict=True)), solved


def _without_plasma(e: Estimate) -> Estimate:
    measured = e.time, e.probe, e.sweep, e.altitude_km, e.status, "fit", e.lower_hz, e.upper_hz
    return Estimate(
        *measured,
        lower_track=e.lower_track,
        upper_track=e.upper_track,
        clipped=e.clipped,
        boot_count=e.boot_count,
    )


def _report(estimate: Estimate, best: Fit, shift: float, obtuse: bool) -> None:
    """`shift` is added to the logarithm of the density."""
    curve, sigma, quality = best.curve, best.sigma, best.quality
    values = curve.parameters.tolist()
    ln_density, field_nt2, rate, sin2, sheath, *_ = values
    gain_db, phase_deg = values[GAIN] / NEPERS_PER_DB, math.degrees(values[PHASE])
    estimate.misfit, estimate.outliers = quality.misfit, quality.outliers
    if quality.hopeless or abs(gain_db) > _WILD_DB or abs(phase_deg) > _WILD_DEG:
        estimate.status = "no_plasma"
        return
    if not sigma[LN_DENSITY] < _MOST_ERROR:
        estimate.status = "weak" if quality.good else "no_plasma"
        return
    if not quality.good:
        estimate.status = "poor_fit"
    elif quality.miscalibrated:
        estimate.status = "miscalibrated"
    estimate.fitted = curve
    estimate.density_m3 = density = math.exp(ln_density + shift)
    estimate.density_sigma_m3 = density * sigma[LN_DENSITY]
    estimate.gain_error_db, estimate.phase_error_deg = gain_db or None, phase_deg or None
    field_nt = math.sqrt(field_nt2)
    cyclotron_hz = CYCLOTRON_HZ_PER_NT * field_nt
    if sigma[FIELD2] < 2 * _MOST_ERROR * field_nt2:
        estimate.field_nt, estimate.field_source = field_nt, "fit"
        estimate.cyclotron_hz = cyclotron_hz
        estimate.upper_hybrid_hz = math.sqrt(PLASMA_HZ2_PER_M3 * density + cyclotron_hz**2)
    # A model that is wrong in any way makes up for it with collisions.
    if best.is_plain and sigma[COLLISIONS] < _MOST_ERROR * rate:
        estimate.collision_rate_per_s = rate
    if sigma[SIN2] < _MOST_ERROR:
        # The impedance is the same at θ and 180° − θ; only the attitude sensor can choose.
        angle = math.degrees(math.asin(math.sqrt(sin2)))
        estimate.angle_deg = 180 - angle if obtuse else angle
    # A rod's sheath trades off against the temperature, so neither is a measurement.
    if sheath and not isinstance(curve.circuit, Rod):
        estimate.sheath_capacitance_pf = curve.circuit.capacitance_pf / sheath
