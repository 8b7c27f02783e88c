"""A cold start: from one sweep to parameters near enough for the solver.

Sharp resonances riddle the least-squares landscape with false minima. But a passive impedance
is analytic below the real frequency axis, so smoothing ln W with the Poisson kernel gives its
value at a complex frequency, where every resonance is broad. The smoothed sweep is looked up
in a dictionary of model curves and then fitted, on a few dozen nodes.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from emulator.ground.receiver.fitting import model
from emulator.ground.receiver.fitting.columns import (
    FIELD2,
    GAIN,
    LN_DENSITY,
    PHASE,
    SIN2,
)
from emulator.ground.receiver.fitting.model import Circuit, Grid
from emulator.ground.receiver.fitting.problem import Problem
from emulator.ground.receiver.fitting.solver import solve
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from firmware_protocol.arrays import Complexes, Floats, Ints

# The kernel's half width as a share of the frequency. It sets the dictionary's steps too.
_WIDTH = 0.15
_MOST_NODES = 48
# What smoothing a sampled, finite sweep gets wrong.
_NODE_ERROR, _TAIL_ERROR = 0.01, 0.5
# A gain or phase error beyond this is no artefact of the smoothing.
_SURE_ERROR = 0.08
SIN2S = np.array([0, 0.04, 0.2, 0.45, 0.75, 1])
_FIELD_STEP = 0.16
_EARTH_FIELD_NT = np.array([17_000, 66_000])
# f_c from this share of the sweep's first frequency to this multiple of its last.
_ANY_FIELD = 0.2, 2.0
_MOST_FIELD_PAGES = 12


@dataclass(frozen=True, eq=False)
class Smoother:
    nodes: Grid
    error: Floats
    even: Floats
    odd: Floats
    """Weights, as (points, nodes), for the real and the imaginary part."""

    def __call__(self, data: Complexes) -> Complexes:
        # The median of three removes lone spikes.
        parts = np.array([data.real, data.imag])
        before, here, after = parts[..., :-2], parts[..., 1:-1], parts[..., 2:]
        here[...] = np.clip(here, np.minimum(before, after), np.maximum(before, after))
        # Sweep by sweep: one product for them all would round differently in each size of batch.
        real, imaginary = parts[:, :, None]
        return np.asarray(real @ self.even + 1j * (imaginary @ self.odd))[:, 0]


@lru_cache(maxsize=8)
def _smoother(frequency_bytes: bytes, elapsed_bytes: bytes) -> Smoother:
    f, elapsed = np.frombuffer(frequency_bytes), np.frombuffer(elapsed_bytes)
    width = min(_WIDTH, math.log(f[-1] / f[0]) / 16)
    # Nodes lie about a width apart, and never closer than the sweep's own points.
    distance = np.cumsum(np.minimum(np.diff(np.log(f), prepend=np.log(f[0])) / width, 0.5))
    count = int(np.clip(distance[-1] * 0.9, 8, _MOST_NODES))
    x = np.interp(np.linspace(0, distance[-1], count + 2)[1:-1], distance, f)
    y = np.maximum(width * x, np.interp(x, f, np.gradient(f)))
    edges = np.concatenate([[0], 0.5 * (f[1:] + f[:-1]), [np.inf]])[:, None]
    # W at a negative frequency is the conjugate.
    direct, mirrored = (np.diff(np.arctan((edges + at) / y), axis=0) / math.pi for at in (-x, x))
    nodes = Grid.of(x - 1j * y, np.interp(x, f, elapsed))
    return Smoother(
        nodes,
        _NODE_ERROR + _TAIL_ERROR * (direct + mirrored)[0],
        direct + mirrored,
        direct - mirrored,
    )


def smoothed(problem: Problem) -> Problem:
    smoother = _smoother(problem.grid.frequency_hz.tobytes(), problem.grid.powers[0].tobytes())
    data, prior_sigma = smoother(problem.data), problem.prior_sigma.copy()
    prior_sigma[:, [GAIN, PHASE]] = 2 * _NODE_ERROR
    return replace(
        problem,
        grid=smoother.nodes,
        prior_sigma=prior_sigma,
        noise=np.array([smoother.error] * 2),
        floor=None,
        model_error=None,
        data=data,
        usable=np.ones(data.shape, dtype=np.bool_),
    )


def start(problem: Problem, *, anywhere: bool = False) -> Floats:
    """Parameters for each sweep. A field that was not measured is taken for the Earth's.

    It is sought `anywhere` if asked, or if the Earth's would resonate outside the sweep.
    """
    swept_nt = problem.grid.frequency_hz.real[[0, -1]] / CYCLOTRON_HZ_PER_NT
    anywhere |= swept_nt[0] > _EARTH_FIELD_NT[1] or swept_nt[1] < _EARTH_FIELD_NT[0]
    field_nt = swept_nt * _ANY_FIELD if anywhere else _EARTH_FIELD_NT
    nodes = smoothed(problem)
    guess = _look_up(nodes, field_nt)
    for column in (FIELD2, SIN2):
        known = nodes.is_measured(column)
        guess[known, column] = nodes.prior_mean[known, column]
    guess = solve(nodes, guess, rough=True).parameters
    errors = guess[:, GAIN : PHASE + 1]
    errors *= np.abs(errors) > _SURE_ERROR
    return guess


def _look_up(nodes: Problem, field_nt: Floats) -> Floats:
    mean, sigma = nodes.prior_mean.T, nodes.prior_sigma.T
    reach = np.array([[-1], [1]])
    fields = np.sqrt(np.maximum(mean[FIELD2] + reach * sigma[FIELD2], 0))
    fields[:, ~nodes.is_measured(FIELD2)] = field_nt[:, None]
    least_nt = 0.3 * nodes.grid.frequency_hz.real[0] / CYCLOTRON_HZ_PER_NT
    field_pages = np.rint(np.log(np.maximum(fields, least_nt)) / _FIELD_STEP).astype(np.int64)
    angle_pages = np.searchsorted(0.5 * (SIN2S[1:] + SIN2S[:-1]), mean[SIN2] + reach * sigma[SIN2])
    wanted: dict[tuple[int, int], list[int]] = {}
    spans = np.vstack([field_pages, angle_pages]).T.tolist()
    for row, (low, high, first, last) in enumerate(spans):
        stride = 1 if high - low < _MOST_FIELD_PAGES else 2
        for key in product(range(low, high + 1, stride), range(first, last + 1, stride)):
            wanted.setdefault(key, []).append(row)
    features = _features(nodes.data)
    best, guess = np.full(len(nodes), -np.inf), np.zeros_like(nodes.prior_mean)
    for key, listed in wanted.items():
        entries, half_norms, parameters = _page(nodes.circuit, nodes.grid, *key)
        rows: Ints = np.array(listed)
        scores = features[rows] @ entries - half_norms
        chosen, score = scores.argmax(axis=1), scores.max(axis=1)
        better = score > best[rows]
        best[rows[better]] = score[better]
        guess[rows[better], :GAIN] = parameters[chosen[better]]
    return guess


def _features(ln_w: Complexes) -> Floats:
    """Most of the mean level is taken out, so that a gain error does not mislead."""
    level = ln_w.real.mean(axis=1, keepdims=True)
    return np.hstack([ln_w.real - 0.7 * level, ln_w.imag]).astype(np.float32)


@lru_cache(maxsize=144)
def _page(circuit: Circuit, nodes: Grid, field: int, angle: int) -> tuple[Floats, Floats, Floats]:
    """The dictionary at one field and angle: features, half their squared norms, parameters."""
    low_hz, high_hz = nodes.frequency_hz.real[[0, -1]]
    steps = min(round(math.log(20 * high_hz / low_hz) / _WIDTH), 64)
    ln_densities = np.log(np.geomspace(low_hz / 8, high_hz * 2.5, steps) ** 2 / PLASMA_HZ2_PER_M3)
    plasmas = np.zeros((steps, len(circuit.columns.least)))
    plasmas[:, LN_DENSITY], plasmas[:, SIN2] = ln_densities, SIN2S[angle]
    plasmas[:, FIELD2] = math.exp(2 * field * _FIELD_STEP)
    parameters, bare = circuit.dictionary(nodes, plasmas)
    features = _features(model.ln_passive(bare / (1 + circuit.across(nodes, parameters) * bare)))
    return features.T.copy(), 0.5 * (features**2).sum(axis=1), parameters[:, :GAIN].copy()
