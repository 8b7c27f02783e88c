"""Chooses the sweeps that are fitted from a cold start, so that the others can start from them.

The counter divides a probe's sweeps into blocks, and the first to be fitted in each is its anchor.
Neither the size of a batch nor any fit's result enters into that, so neither changes a record.
"""

from dataclasses import dataclass

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.fitting.fit import fit
from emulator.ground.receiver.fitting.warm_start import Solved
from emulator.ground.receiver.instrument import Instrument
from firmware_protocol.telemetry import Sweeps

BLOCK_SWEEPS = 32


@dataclass(eq=False)
class Anchor:
    sweep: Sweeps
    instrument: Instrument
    crossings: Estimate
    solved: Solved | None = None

    def solution(self) -> Solved:
        """A process that has not seen the sweep fitted fits it again."""
        if self.solved is None:
            _, (self.solved,) = fit(self.sweep, self.instrument, [self.crossings], None)
        return self.solved


class Anchors:
    """One probe's. A reboot, another plan or another instrument begins a block too."""

    def __init__(self) -> None:
        self._last: tuple[object, Anchor] | None = None

    def of(self, sweeps: Sweeps, instrument: Instrument, crossings: list[Estimate]) -> list[Anchor]:
        """The anchor of each sweep, which may be the sweep itself."""
        anchors = []
        for row, each in enumerate(crossings):
            block = each.sweep // BLOCK_SWEEPS, each.boot_count, sweeps.plan, instrument
            if self._last is None or self._last[0] != block:
                self._last = block, Anchor(sweeps[row : row + 1], instrument, each)
            anchors.append(self._last[1])
        return anchors
