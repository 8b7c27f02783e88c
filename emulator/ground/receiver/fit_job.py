"""The slow part of estimating, as a piece of work that any process can do."""

from dataclasses import dataclass

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.fitting.fit import Fitted, fit
from emulator.ground.receiver.instrument import Instrument
from firmware_protocol.telemetry import Sweeps

BATCH_POINTS = 32768
"""Fitted at once. More would add memory and no speed."""


@dataclass(frozen=True)
class FitJob:
    """It holds all that its result depends on."""

    sweeps: Sweeps
    instrument: Instrument
    crossings: list[Estimate]

    def run(self) -> list[Fitted]:
        size, fitted = max(BATCH_POINTS // self.sweeps.plan.points, 1), []
        for first in range(0, len(self.sweeps), size):
            rows = slice(first, first + size)
            fitted += fit(self.sweeps[rows], self.instrument, self.crossings[rows])
        return fitted
