"""Squares one probe's losses with what its recorder says it has kept.

The recorder's status says how many packets it has stored, ahead of the gap that they leave in a
counter. That much of the gap is then not loss. If the status is lost, or comes later as it does
in a file sorted by time, the gap is counted as loss until one comes. What the recorder overwrote
is lost, and so is what it played back that never arrived.
"""

from collections.abc import Mapping

from emulator.ground.receiver.statistics import ProbeCounts

_MODULUS = 2**32


class _Account:
    """Of the sweeps, or of all other packets."""

    def __init__(self, counts: ProbeCounts, kind: str, lost: str) -> None:
        self._counts, self._kind, self._lost = counts, kind, lost
        self._before: dict[str, int] | None = None
        self._unexplained = self._expected = self.played = 0
        self._excess = 0
        """Of gaps that a status foretold. It is real loss, unless another status was missed."""

    def _add_loss(self, count: int) -> None:
        setattr(self._counts, self._lost, getattr(self._counts, self._lost) + count)

    def gap(self, missing: int, *, settles: bool) -> None:
        """Packets have just been counted as lost. If this `settles`, no gap is still to come."""
        explained = min(max(missing, 0), self._expected)
        self._add_loss(-explained)
        self._expected = 0 if settles else self._expected - explained
        if explained:
            self._excess += missing - explained
        else:
            self._unexplained = max(self._unexplained + missing, 0)

    def status(self, values: Mapping[str, float], missed: bool) -> int:
        """Returns how many have been overwritten since the last."""
        fates = "stored", "played", "overwritten"
        now = {each: int(values[f"{self._kind}_{each}"]) for each in fates}
        first = self._before is None
        # What was played before the first status may have gone to another receiver.
        before, self._before = self._before or {"played": now["played"]}, now
        arrived, self.played = self.played, 0
        unexplained = self._unexplained + missed * self._excess
        self._unexplained = self._excess = 0
        steps = [(now[each] - before.get(each, 0)) % _MODULUS for each in fates]
        if max(steps) >= _MODULUS // 2:  # it has started again
            return 0
        stored, played, overwritten = steps
        explained = min(stored, unexplained)
        if self._kind == "sweeps" or not first:  # only sweeps settle a gap that never comes
            self._expected += stored - explained
        self._add_loss(overwritten + max(played - arrived, 0) - explained)
        return overwritten


class Storage:
    def __init__(self, counts: ProbeCounts) -> None:
        self._counts = counts
        self.sweeps = _Account(counts, "sweeps", "lost_sweeps")
        self.others = _Account(counts, "others", "lost_other_packets")
        self.sweeps_queued = False
        """Sweeps are waiting for a slow line, so housekeeping's count is ahead of them."""

    def status(self, values: Mapping[str, float], *, missed: bool) -> None:
        """`missed` if the status before it did not arrive."""
        self.sweeps_queued = bool(values.get("queued_sweeps"))
        self._counts.overwritten_sweeps += self.sweeps.status(values, missed)
        self.others.status(values, missed)
        gone = values["sweeps_played"] + values["sweeps_overwritten"]
        self._counts.stored_sweeps = int(values["sweeps_stored"] - gone) % _MODULUS
