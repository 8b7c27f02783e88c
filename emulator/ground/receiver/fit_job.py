"""The slow part of estimating, as a piece of work that any process can do."""

from dataclasses import dataclass

import numpy as np

from emulator.ground.receiver.anchors import Anchor
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.fitting.fit import Fitted, fit
from emulator.ground.receiver.fitting.warm_start import Solved
from emulator.ground.receiver.instrument import Instrument
from firmware_protocol.telemetry import Sweeps

BATCH_POINTS = 131072
"""Fitted at once. More would add memory and no speed."""


@dataclass(frozen=True)
class FitJob:
    """It holds all that its result depends on."""

    sweeps: Sweeps
    instrument: Instrument
    crossings: list[Estimate]
    anchors: list[Anchor]

    def run(self) -> list[Fitted]:
        """The anchors are fitted first, and then the sweeps that start from them."""
        fitted = dict[int, Fitted]()
        own = [each.crossings is e for each, e in zip(self.anchors, self.crossings, strict=True)]
        for rows in self._batches([row for row, is_own in enumerate(own) if is_own]):
            found, solved = self._fit(rows, None)
            for row, each, passed_on in zip(rows, found, solved, strict=True):
                fitted[row], self.anchors[row].solved = each, passed_on
        for rows in self._batches([row for row, is_own in enumerate(own) if not is_own]):
            solved = [self.anchors[row].solution() for row in rows]
            found, _ = self._fit(rows, solved)
            fitted.update(zip(rows, found, strict=True))
        return [fitted[row] for row in range(len(own))]

    def _batches(self, rows: list[int]) -> list[list[int]]:
        size = max(BATCH_POINTS // self.sweeps.plan.points, 1)
        return [rows[first : first + size] for first in range(0, len(rows), size)]

    def _fit(
        self, rows: list[int], anchors: list[Solved] | None
    ) -> tuple[list[Fitted], list[Solved]]:
        sweeps = self.sweeps if len(rows) == len(self.sweeps) else self.sweeps[np.array(rows)]
        return fit(sweeps, self.instrument, [self.crossings[row] for row in rows], anchors)
