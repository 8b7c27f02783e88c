"""The times at which to look at a flight, so that nothing its profile names falls between them."""

import math

import numpy as np

from emulator.flight.environment.flight import Flight
from emulator.profile.schema import Profile
from emulator.profile.section import Window
from firmware_protocol.arrays import Floats

_SAMPLES = 20_000
# A flight with no end is looked at until this long after the last thing that begins or ends.
_ENDLESS_S = 60
_ACROSS_WINDOW = 41


def survey_times_s(profile: Profile, flight: Flight) -> Floats:
    """Ascending, from the start of the run to its end."""
    structures, deploy = profile.structures, profile.antenna.deploy
    windows: list[Window] = [*structures.aurora, *structures.bubbles, *profile.interference]
    span_s = flight.duration_s
    if math.isinf(span_s):
        ends_s = [each.start_s + (each.duration_s or 0) for each in windows]
        ends_s += [(deploy.time_s or 0) + deploy.duration_s] if deploy else []
        span_s = max(ends_s, default=0) + _ENDLESS_S
    # Evenly spaced times could all fall at one phase of the spin.
    index = np.arange(_SAMPLES)
    spread_s = np.append((index + index**2 * math.sqrt(2) % 1) / _SAMPLES, 1) * span_s
    times = [spread_s]
    times += [
        np.linspace(each.start_s, min(each.end_s, span_s), _ACROSS_WINDOW)
        for each in windows
        if each.start_s < span_s
    ]
    altitude_km = np.broadcast_to(flight.trajectory.at(spread_s).altitude_km, spread_s.shape)
    for layer in structures.sporadic_e:
        above = altitude_km - layer.altitude_km
        row = np.flatnonzero(above[:-1] * above[1:] < 0)
        share = above[row] / (above[row] - above[row + 1])
        times.append(spread_s[row] + share * (spread_s[row + 1] - spread_s[row]))
    return np.unique(np.concatenate(times))
