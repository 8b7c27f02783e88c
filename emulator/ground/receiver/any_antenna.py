"""Whether a sweep could come from a plasma at all, when the antenna is not known.

Any tuned circuit has zero crossings, and they can be read as a density. So the model is
fitted with everything free: the plasma, the angle, the sheath, the shunt and the antenna's
size. Only the distance that remains is used, never the parameters, which are ill determined.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from emulator.physics.antenna import Antenna, shape_factor
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3, permittivity
from firmware_protocol.arrays import Complexes, Floats

_POINTS, _CANDIDATES, _STARTS, _STEPS = 96, 1500, 9, 30
_ANTENNAS = [Antenna(1, 1 / slenderness) for slenderness in (50, 12, 400)]
# A trial holds the logarithms of the plasma, cyclotron and collision frequencies over the highest
# crossing, that of the antenna's capacitance over the sheath's, and sin² of the angle.
_LEAST, _MOST = np.array([-3.0, -9, -12, -16, 0]), np.array([2.5, 1, 1, 1.5, 1])
# Starts are well damped: a sharp resonance in the wrong place gives no slope towards the right one.
_LEAST_START, _MOST_START = np.array([-0.7, -3.5, -5, -10, 0]), np.array([1.0, 0, -2, 0, 1])
# Beyond this relative error a point counts less and less: it may be a spike, or on a pole.
_SOFT = 0.05
_NUDGE = 1e-6


def distance_from_plasma(
    frequency_hz: Floats, z: Complexes, crossing_hz: float, near_enough: float
) -> float:
    """The relative error that three quarters of the points stay within, for the nearest plasma.

    The search ends early at one that is `near_enough`. `crossing_hz` is the highest crossing.
    """
    kept = np.unique(np.linspace(0, len(z) - 1, _POINTS).round().astype(np.int64))
    curves = [_Curve(frequency_hz[kept], z[kept], crossing_hz, each) for each in _ANTENNAS]
    trials = np.random.default_rng(0).uniform(_LEAST_START, _MOST_START, (_CANDIDATES, len(_LEAST)))
    ranked = trials[np.argsort(np.abs(curves[0].errors(trials)).mean(axis=1))]
    nearest, best = math.inf, ranked[0]
    for attempt, curve in enumerate(curves[:1] * _STARTS + curves[1:]):
        trial = curve.refined(ranked[attempt] if attempt < _STARTS else best)
        if (distance := float(np.quantile(np.abs(curve.errors(trial[None])), 0.75))) < nearest:
            nearest, best = distance, trial
        if nearest <= near_enough:
            break
    return nearest


@dataclass(frozen=True)
class _Curve:
    frequency_hz: Floats
    z: Complexes
    crossing_hz: float
    antenna: Antenna

    def refined(self, start: Floats) -> Floats:
        def residuals(trial: Floats) -> Floats:
            return np.asarray(self.errors(trial[None])[0].view(np.float64))

        def slopes(trial: Floats) -> Floats:
            nudged = trial + _NUDGE * np.eye(len(trial) + 1, len(trial), -1)
            errors = self.errors(nudged).view(np.float64)
            return np.asarray((errors[1:] - errors[0]).T / _NUDGE)

        return least_squares(
            residuals,
            start,
            slopes,
            (_LEAST, _MOST),
            loss="soft_l1",
            f_scale=_SOFT,
            max_nfev=_STEPS,
            ftol=1e-3,
        ).x

    def errors(self, trials: Floats) -> Complexes:
        """ln(Z/model) for each trial, with the antenna's size and the shunt that suit it best."""
        plasma, cyclotron, collision, sheath, _ = np.exp(trials).T[:, :, None]
        eps1, eps3 = permittivity(
            self.frequency_hz,
            (plasma * self.crossing_hz) ** 2 / PLASMA_HZ2_PER_M3,
            cyclotron * self.crossing_hz / CYCLOTRON_HZ_PER_NT,
            math.tau * collision * self.crossing_hz,
        )
        one = np.ones(1, dtype=np.complex128)
        vacuum = shape_factor(one, one, np.zeros(1), self.antenna)
        shape = shape_factor(eps1, eps3, np.minimum(trials[:, 4:], 1), self.antenna) / vacuum
        # Admittances add, so Z/model = size × own + shunt × stray, which is linear in both.
        stray = 1j * self.frequency_hz * self.z
        own = stray / (shape + sheath)
        weight = np.ones(own.shape)
        for _ in range(3):
            oo, os, ss, o, s = (
                (weight * each.real).sum(axis=1, keepdims=True)
                for each in (own * own.conj(), own * stray.conj(), stray * stray.conj(), own, stray)
            )
            shunt = np.maximum((oo * s - os * o) / np.maximum(oo * ss - os**2, 1e-12 * oo * ss), 0)
            ratio = np.maximum((o - os * shunt) / oo, 1e-6 / np.sqrt(oo)) * own + shunt * stray
            weight = 1 / np.hypot(_SOFT, np.abs(ratio - 1)) / np.maximum(np.abs(ratio), 1)
        return np.asarray(np.log(ratio))
