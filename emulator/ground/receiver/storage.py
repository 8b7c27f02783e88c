"""Squares one probe's losses with what its recorder says it has kept.

A gap in a counter is first counted as loss. The recorder's status says how many packets it
has stored, and that much of the gap is then taken off again. What it overwrote is lost, and so
is what it played back that never arrived.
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

    def _add_loss(self, count: int) -> None:
        setattr(self._counts, self._lost, getattr(self._counts, self._lost) + count)

    def gap(self, missing: int, *, settles: bool) -> None:
        """Packets have just been counted as lost. If this `settles`, no gap is still to come."""
        explained = min(max(missing, 0), self._expected)
        self._add_loss(-explained)
        self._expected = 0 if settles else self._expected - explained
        self._unexplained = max(self._unexplained + missing - explained, 0)

    def status(self, values: Mapping[str, float]) -> int:
        """Returns how many have been overwritten since the last."""
        fates = "stored", "played", "overwritten"
        now = {each: int(values[f"{self._kind}_{each}"]) for each in fates}
        before, self._before = self._before, now
        arrived, self.played = self.played, 0
        unexplained, self._unexplained = self._unexplained, 0
        steps = [(now[each] - (before or now)[each]) % _MODULUS for each in fates]
        if before is None or max(steps) >= _MODULUS // 2:  # the first, or it has started again
            return 0
        stored, played, overwritten = steps
        explained = min(stored, unexplained)
        self._expected += stored - explained
        self._add_loss(overwritten + max(played - arrived, 0) - explained)
        return overwritten


class Storage:
    def __init__(self, counts: ProbeCounts) -> None:
        self._counts = counts
        self.sweeps = _Account(counts, "sweeps", "lost_sweeps")
        self.others = _Account(counts, "others", "lost_other_packets")

    def status(self, values: Mapping[str, float]) -> None:
        self._counts.overwritten_sweeps += self.sweeps.status(values)
        self.others.status(values)
        gone = values["sweeps_played"] + values["sweeps_overwritten"]
        self._counts.stored_sweeps = int(values["sweeps_stored"] - gone) % _MODULUS
