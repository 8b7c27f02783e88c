"""Layers, aurora, bubbles, irregularities and the wake, laid over any plasma in that order."""

import math

import numpy as np

from emulator.flight.environment.ionosphere import chapman_shape
from emulator.flight.environment.randomness import stream
from emulator.flight.environment.trajectory import Place, Trajectory, velocity_km_per_s
from emulator.physics.earth import Vector
from emulator.profile.structures import Aurora, Bubble, Irregularities, Structures, Wake
from firmware_protocol.arrays import Floats

_FIELD_SAMPLES = 2**20
_SAMPLES_PER_INNER_SCALE = 8


class Turbulence:
    """A frozen Gaussian field of unit variance, along the distance flown through the plasma.

    It repeats after 131,072 inner scales.
    """

    def __init__(
        self, section: Irregularities, seed: int, trajectory: Trajectory, span_s: float
    ) -> None:
        self._step_km = section.inner_scale_km / _SAMPLES_PER_INNER_SCALE
        per_km = np.fft.rfftfreq(_FIELD_SAMPLES, self._step_km)
        power = (1 + (per_km * section.outer_scale_km) ** 2) ** (-section.spectral_index / 2)
        power[(per_km == 0) | (per_km > 1 / section.inner_scale_km)] = 0
        phase = stream(seed, "irregularities").uniform(0, math.tau, len(power))
        field = np.fft.irfft(np.sqrt(power) * np.exp(1j * phase))
        self._field = field / field.std()
        self._drift = section.drift_km_per_s
        step_s = max(span_s / 200_000, 1)
        self._time_s = step_s * np.arange(math.ceil(span_s / step_s) + 2.0)
        speed = velocity_km_per_s(trajectory, self._time_s[:-1] + step_s / 2).norm()
        self._flown_km = np.cumsum([0, *np.broadcast_to(speed * step_s, len(self._time_s) - 1)])

    def at(self, time_s: Floats) -> Floats:
        distance_km = np.interp(time_s, self._time_s, self._flown_km) + self._drift * time_s
        index, share = np.divmod(distance_km / self._step_km, 1)
        index = index.astype(np.int64)
        first, second = (self._field[(index + each) % _FIELD_SAMPLES] for each in (0, 1))
        return np.asarray(first + share * (second - first))


def structured_m3(
    density_m3: Floats, section: Structures, place: Place, turbulence: Turbulence | None
) -> Floats:
    for layer in section.sporadic_e:
        offset = (place.altitude_km - layer.altitude_km) / layer.thickness_km
        density_m3 = density_m3 + layer.peak_density_m3 * np.exp2(-4 * offset**2)
    for arc in section.aurora:
        # Production rates add, and in the E region density goes as the root of production.
        dimming = arc.pulsation * np.sin(math.pi * place.time_s / arc.pulsation_period_s) ** 2
        shape = chapman_shape(place.altitude_km, arc.peak_altitude_km, arc.scale_height_km)
        made = arc.peak_density_m3 * shape * _inside(arc, place.time_s) * (1 - dimming)
        density_m3 = np.hypot(density_m3, made)
    in_bubble = np.zeros(())
    for bubble in section.bubbles:
        inside = _inside(bubble, place.time_s)
        density_m3 = density_m3 * (1 - bubble.depth * inside)
        in_bubble = np.maximum(in_bubble, inside)
    if turbulence and (rough := section.irregularities):
        rms = rough.rms + in_bubble * (
            0 if rough.bubble_rms is None else rough.bubble_rms - rough.rms
        )
        density_m3 = density_m3 * np.exp(rms * turbulence.at(place.time_s) - rms**2 / 2)
    return density_m3


def wake_factor(wake: Wake, boom: Vector, velocity_km_per_s: Vector) -> Floats:
    """The share of the plasma that is left at the antenna. A vehicle at rest has no wake."""
    from_downstream = (180 - boom.angle_deg(velocity_km_per_s)) / wake.width_deg
    moving = velocity_km_per_s.norm() > 0
    return np.asarray(1 - wake.depth * np.exp(-0.5 * from_downstream**2) * moving)


def _inside(window: Aurora | Bubble, time_s: Floats) -> Floats:
    """From 0 outside to 1 inside, and a half at each edge. An edge at the start is no edge."""
    entered = np.tanh(2 * (time_s - window.start_s) / window.edge_s) if window.start_s else 1
    return np.asarray(0.5 * (entered - np.tanh(2 * (time_s - window.end_s) / window.edge_s)))
