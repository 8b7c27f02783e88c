"""Chooses the sweeps that are fitted from a cold start, so that the others can start from them.

The counter divides a probe's sweeps into blocks, and the first to be fitted in each is its anchor.
Blocks are longer where the time stamps show that sweeps come very fast. Neither the size
of a batch nor any fit's result enters into that, so neither changes a record.
"""

from dataclasses import dataclass

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.fitting.fit import fit
from emulator.ground.receiver.fitting.warm_start import Solved
from emulator.ground.receiver.instrument import Instrument
from firmware_protocol.telemetry import Plan, Sweeps

BLOCK_SWEEPS = 32
_FAST_BLOCK_SWEEPS, _FAST_PERIOD_S = 128, 0.003


@dataclass(eq=False)
class Anchor:
    sweep: Sweeps
    instrument: Instrument
    crossings: Estimate
    solved: Solved | None = None

    def serves(self, later: Estimate, plan: Plan, instrument: Instrument) -> bool:
        """A reboot, another plan or another instrument needs a new anchor at once."""
        own = self.crossings
        if (own.boot_count, self.sweep.plan, self.instrument) != (
            later.boot_count,
            plan,
            instrument,
        ):
            return False
        if later.sweep // _FAST_BLOCK_SWEEPS != own.sweep // _FAST_BLOCK_SWEEPS:
            return False
        ahead = later.sweep - own.sweep
        is_fast = 0 < later.time - own.time < _FAST_PERIOD_S * ahead
        return is_fast or later.sweep // BLOCK_SWEEPS == own.sweep // BLOCK_SWEEPS

    def solution(self) -> Solved:
        """A process that has not seen the sweep fitted fits it again."""
        if self.solved is None:
            _, (self.solved,) = fit(self.sweep, self.instrument, [self.crossings], None)
        return self.solved


class Anchors:
    """One probe's."""

    def __init__(self) -> None:
        self._last: Anchor | None = None

    def of(self, sweeps: Sweeps, instrument: Instrument, crossings: list[Estimate]) -> list[Anchor]:
        """The anchor of each sweep, which may be the sweep itself."""
        anchors = []
        for row, each in enumerate(crossings):
            if self._last is None or not self._last.serves(each, sweeps.plan, instrument):
                self._last = Anchor(sweeps[row : row + 1], instrument, each)
            anchors.append(self._last)
        return anchors
