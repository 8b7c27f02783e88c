"""The instrument's response to something known: a level, and a phase that is linear in frequency.

Each point is weighted by the noise near it, which is taken from the sweep itself, and spikes
are set aside. Arrays have the shape (sweeps, points), and the frequencies ascend.
"""

import math
from typing import NamedTuple

import numpy as np

from firmware_protocol.arrays import Bools, Complexes, Floats, Ints

LEAST_POINTS = 8
_BLOCK_POINTS = 32
_LEAST_NOISE, _MOST_NOISE = 3e-4, 0.3
_SPIKE_SIGMAS, _BEND_SIGMAS = 4.0, 5.0


class Response(NamedTuple):
    """One element a sweep. Sizes are relative: nepers and radians."""

    level: Floats
    level_sigma: Floats
    phase_rad: Floats
    delay_s: Floats
    bend: Floats
    """How far the worst stretch of the sweep is from that response, beyond its noise."""
    heard: Bools
    """False where the sweep is little but noise."""


def response_of(frequency_hz: Floats, ratio: Complexes) -> Response:
    """`ratio` is what was read, over what is there."""
    omega = math.tau * frequency_hz
    size, rough_s = np.log(np.abs(ratio)), _rough_delay_s(omega, ratio)
    turn = ratio / np.abs(ratio) * np.exp(-1j * rough_s * omega)
    centre = np.angle(turn.sum(axis=1, keepdims=True))
    angle = np.angle(turn * np.exp(-1j * centre))
    size_noise, angle_noise = local_noise(size), local_noise(angle)
    level, _ = robust_line(np.zeros_like(omega), size, size_noise)
    phase, delay_s = robust_line(omega, angle, angle_noise)
    return Response(
        level[:, 0],
        (size_noise**-2).sum(axis=1) ** -0.5,
        (centre + phase)[:, 0],
        (rough_s + delay_s)[:, 0],
        np.maximum(
            bend_of(size - level, size_noise), bend_of(angle - phase - delay_s * omega, angle_noise)
        ),
        np.median(angle_noise, axis=1) < _MOST_NOISE,
    )


def local_noise(values: Floats) -> Floats:
    """One sigma at each point, from the median size of the second differences in its block."""
    bends = np.pad(np.abs(np.diff(values, 2)), ((0, 0), (1, 1)), "reflect") / (0.6745 * 6**0.5)
    noise = np.empty_like(values)
    for block in _blocks(values):
        noise[:, block] = np.median(bends[:, block], axis=1, keepdims=True)
    return np.maximum(noise, _LEAST_NOISE)


def bend_of(errors: Floats, noise: Floats) -> Floats:
    """The largest part of any block's median error that noise does not explain."""
    beyond = [
        np.abs(np.median(errors[:, block], axis=1))
        - _BEND_SIGMAS * 1.25 * noise[:, block[0]] / math.sqrt(len(block))
        for block in _blocks(errors)
    ]
    return np.asarray(np.maximum(np.max(beyond, axis=0), 0))


def robust_line(x: Floats, y: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Each row's intercept and slope, as columns. The slope is 0 if `x` does not vary."""
    errors = y - np.median(y, axis=1, keepdims=True)
    for _ in range(4):
        sigmas = np.abs(errors) / noise
        spread = np.maximum(np.median(sigmas, axis=1, keepdims=True) / 0.6745, 1)
        weight = (sigmas < _SPIKE_SIGMAS * spread) / noise**2
        weight /= weight.sum(axis=1, keepdims=True)
        mean_x, mean_y = ((weight * each).sum(axis=1, keepdims=True) for each in (x, y))
        moment = (weight * (x - mean_x) ** 2).sum(axis=1, keepdims=True)
        slope = (weight * (x - mean_x) * y).sum(axis=1, keepdims=True) / np.maximum(moment, 1e-300)
        intercept = mean_y - slope * mean_x
        errors = y - intercept - slope * x
    return intercept, slope


def _blocks(values: Floats) -> list[Ints]:
    points = values.shape[1]
    return np.array_split(np.arange(points), min(max(points // _BLOCK_POINTS, 1), 16))


def _rough_delay_s(omega: Floats, ratio: Complexes) -> Floats:
    """From the turn between ever more distant points, so that no phase is unwrapped."""
    delay_s, lag = np.zeros((len(ratio), 1)), 1
    while lag <= len(omega) // 2:
        steps = omega[lag:] - omega[:-lag]
        wide = steps >= np.quantile(steps, 0.5) * (1 - 1e-9)
        turns = (ratio[:, lag:] / ratio[:, :-lag])[:, wide] * np.exp(-1j * delay_s * steps[wide])
        delay_s += np.median(np.angle(turns) / steps[wide], axis=1, keepdims=True)
        lag *= 4
    return delay_s
