"""Pairs a sweep's crossings into the bands that a plasma could have made.

An antenna in a plasma is inductive from a series resonance, where |Z| is least, up to a
parallel one, where it is greatest. The rise in |Z| from one to the other is the band's
contrast. Crossings made by noise, interference or a model's artefacts have little or none.
"""

from typing import NamedTuple

from emulator.ground.receiver.crossings import Crossing
from firmware_protocol.arrays import Floats

# More crossings than this are not a resonance with a few blemishes.
_MOST_CROSSINGS = 24
# Interference may turn this many points inside a band capacitive, or a fifth of them.
_GAP_POINTS = 3
_FIRM_POINTS, _FIRM_CONTRAST_DB = 3, 2.0


class Band(NamedTuple):
    """An edge is None where the band runs off the end of the sweep."""

    lower_hz: float | None
    upper_hz: float | None
    contrast_db: float
    firm: bool
    """Too wide and deep to be a blemish, and so to be believed from one sweep."""


def find_bands(crossings: list[Crossing], magnitude_db: Floats) -> list[Band]:
    """Every plausible band, the one of greatest contrast first."""
    if not 0 < len(crossings) <= _MOST_CROSSINGS:
        return []
    edges = list(crossings)
    if not edges[0].rising:
        edges.insert(0, Crossing(0, True, -1, float(magnitude_db[0])))
    if edges[-1].rising:
        edges.append(Crossing(0, False, len(magnitude_db) - 1, float(magnitude_db[-1])))
    bands = []
    for first in range(0, len(edges), 2):
        lower, gaps = edges[first], 0
        for last in range(first + 1, len(edges), 2):
            upper = edges[last]
            if last > first + 1:
                gaps += edges[last - 1].point - edges[last - 2].point
            width, contrast = upper.point - lower.point, upper.outside_db - lower.outside_db
            seen = lower.frequency_hz or upper.frequency_hz
            if contrast > 0 and seen and gaps <= max(_GAP_POINTS, width / 5):
                firm = width - gaps >= _FIRM_POINTS and contrast >= _FIRM_CONTRAST_DB
                lower_hz, upper_hz = lower.frequency_hz or None, upper.frequency_hz or None
                bands.append(Band(lower_hz, upper_hz, contrast, firm))
    return sorted(bands, key=lambda band: -band.contrast_db)
