"""Keeps each crossing's identity from sweep to sweep.

    searching ──measured──▶ locked ──missed──▶ coasting ──missed 5 more──▶ lost
                              ▲───────measured───┴──────────────────────────┘

A track only ever chooses among a sweep's own crossings. What it remembers while it coasts
steers that choice and is never reported.
"""

import math
from typing import Literal

from emulator.ground.receiver.bands import Band

State = Literal["searching", "locked", "coasting", "lost"]

COAST_SWEEPS = 5
# How far a crossing may move from one sweep to the next and still be the same one.
_GATE = 0.05
# A tracked band gives way to one with more than twice its contrast.
_LOYALTY = 0.5


class Track:
    def __init__(self) -> None:
        self.state: State = "searching"
        self._last_hz: float | None = None
        self._missed = 0

    def expects(self, frequency_hz: float | None) -> bool:
        if frequency_hz is None or self._last_hz is None:
            return frequency_hz is None and self.state != "locked"
        return _near(frequency_hz, self._last_hz, _GATE * (1 + self._missed))

    def update(self, frequency_hz: float | None) -> None:
        if frequency_hz is not None:
            self.state, self._last_hz, self._missed = "locked", frequency_hz, 0
        elif self._last_hz is not None:
            self._missed += 1
            self.state = "coasting"
            if self._missed > COAST_SWEEPS:
                self.state, self._last_hz = "lost", None


class Tracker:
    def __init__(self) -> None:
        self.lower, self.upper = Track(), Track()
        self._doubted: list[Band] = []

    def follow(self, bands: list[Band]) -> Band | None:
        """The band that this sweep measures, of those it holds (greatest contrast first)."""
        band = self._choose(bands)
        self._doubted = bands if band is None else []
        self.lower.update(band and band.lower_hz)
        self.upper.update(band and band.upper_hz)
        return band

    def _choose(self, bands: list[Band]) -> Band | None:
        for band in bands:
            expected = self.lower.expects(band.lower_hz) and self.upper.expects(band.upper_hz)
            if expected and band.contrast_db >= _LOYALTY * bands[0].contrast_db:
                return band
        # A real plasma can change abruptly, so a firm band is believed wherever it is.
        # A faint one must be in the same place twice running.
        return next((band for band in bands if band.firm or self._was_seen(band)), None)

    def _was_seen(self, band: Band) -> bool:
        return any(
            _near(band.lower_hz, before.lower_hz, _GATE)
            and _near(band.upper_hz, before.upper_hz, _GATE)
            for before in self._doubted
        )


def _near(first_hz: float | None, second_hz: float | None, gate: float) -> bool:
    if first_hz is None or second_hz is None:
        return first_hz is second_hz
    return abs(math.log(first_hz / second_hz)) <= gate
