"""Joins truths and estimates that are sorted by one key.

A key need not be unique. A reboot repeats counters, and a clock that is set back repeats time
stamps. The rows that share a key are then told apart by whatever else both files hold.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, groupby, islice, pairwise
from operator import itemgetter
from pathlib import Path

from emulator.support.errors import InputError
from emulator.tables.results import Result

MOST_REPEATS = 1000

Keyed = Iterable[tuple[float, Result]]
Pair = tuple[Result, Result | None]


@dataclass
class Join:
    truth_path: Path
    key: str
    """The truth's field: `time`, `stamped_time` or `sweep`."""
    tolerance_s: float
    shift_s: float
    """Is added to the estimates' times."""
    paired: int = 0
    by_order: int = 0
    """Of those, the ones that only their order told apart."""
    ambiguous: int = 0
    """Estimates that could be of several truths, and so were paired with none."""
    agreeing: Counter[bool] = field(default_factory=Counter)
    """Whether each pair also has the same counter or, if the counter is the key, the same time."""

    @property
    def trusted(self) -> int:
        """How many pairs nothing speaks against. A user's counters may differ throughout."""
        if self.key == "sweep":
            return self.agreeing[True]
        return self.paired - (self.agreeing[False] if self.agreeing[True] else 0)

    def pairs(self, truths: Keyed, estimates: Keyed) -> Iterator[Pair]:
        """Every truth, with the estimate that is nearest to it and within the tolerance."""
        tolerance, shift = (0, 0) if self.key == "sweep" else (self.tolerance_s, self.shift_s)
        waiting = ((key + shift, row) for key, row in estimates)
        head = next(waiting, None)

        def near(key: float, until: float) -> Iterator[tuple[float, Result]]:
            nonlocal head
            while head and head[0] <= until:
                if (distance := abs(head[0] - key)) <= tolerance:
                    yield distance, head[1]
                head = next(waiting, None)

        groups = chain(self._groups(truths), [(math.inf, [])])
        for (key, group), (next_key, _) in pairwise(groups):
            chosen = self._assign(group, near(key, (key + next_key) / 2))
            for truth in group:
                if estimate := chosen.get(truth.line):
                    self._count(truth, estimate)
                yield truth, estimate

    def _groups(self, truths: Keyed) -> Iterator[tuple[float, list[Result]]]:
        most = 1 if self.key == "time" else MOST_REPEATS
        for key, rows in groupby(truths, itemgetter(0)):
            group = sorted(row for _, row in islice(rows, most + 1))
            if len(group) > most:
                how_often = f" for the {most:,}th time" if most > 1 else ""
                raise InputError(
                    f"{self.truth_path}:{group[-1].line}: repeats the {self.key} of line "
                    f"{group[0].line}{how_often}, so an estimate could be of either. Use --match "
                    f"{'time' if self.key == 'sweep' else 'sweep'}, or keep one run in the file"
                )
            yield key, group

    def _assign(self, group: list[Result], near: Keyed) -> dict[int, Result]:
        """By each truth's line."""
        chosen: dict[int, Result] = {}
        distances: dict[int, float] = {}
        undecided: list[Result] = []
        for distance, estimate in near:
            truth, *others = self._narrowed(group, estimate)
            if others:
                self.ambiguous += 1
                undecided += [estimate] * (len(undecided) <= len(group))
            elif distance < distances.get(truth.line, math.inf):
                chosen[truth.line], distances[truth.line] = estimate, distance
        free = [truth.line for truth in group if truth.line not in chosen]
        if undecided and len(undecided) == len(free):
            undecided.sort(key=lambda each: (each.boot or 0, each.line))
            chosen.update(zip(free, undecided, strict=True))
            self.ambiguous -= len(free)
            self.by_order += len(free)
        return chosen

    def _narrowed(self, group: list[Result], estimate: Result) -> list[Result]:
        """A clue that fits none of them, as when a file counts in its own way, is passed over."""
        if len(group) == 1:
            return group
        clues: tuple[Callable[[Result], bool | None], ...] = (
            lambda truth: self._same_time(truth, estimate),
            lambda truth: estimate.sweep is not None and truth.sweep == estimate.sweep,
            lambda truth: estimate.boot is not None and truth.boot == estimate.boot,
        )
        for clue in clues:
            group = list(filter(clue, group)) or group
        return group

    def _same_time(self, truth: Result, estimate: Result) -> bool | None:
        times = [each for each in (truth.stamped_time, truth.time) if each is not None]
        if estimate.time is None or not times:
            return None
        return any(abs(estimate.time + self.shift_s - each) <= self.tolerance_s for each in times)

    def _count(self, truth: Result, estimate: Result) -> None:
        self.paired += 1
        if self.key == "sweep":
            self.agreeing[bool(self._same_time(truth, estimate))] += 1
        elif None not in (estimate.sweep, truth.sweep):
            self.agreeing[estimate.sweep == truth.sweep] += 1
