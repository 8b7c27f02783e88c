"""Pairs each row of a truth file with its estimate, whatever order either file is in.

Where the probe's clock was wrong, an estimate's time may be the probe's or, if its maker has
corrected it, the true one. Each way of pairing is then tried, and the best is used.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from tempfile import TemporaryFile
from typing import NamedTuple

from emulator.rehearsal.scoring.joining import Join, Keyed, Pair
from emulator.support.errors import InputError
from emulator.support.files import writing
from emulator.support.progress import counting, progress_bar
from emulator.support.sorting import Sorter
from emulator.tables.results import Result, Results

_ROW_BYTES = 700
# For the rounding of POSIX times in floats.
_ROUNDING_S = 1e-6


class _Way(NamedTuple):
    key: str
    """The truth's field."""
    truths: Sorter[Result]
    estimates: Sorter[Result]


@dataclass
class Pairing:
    estimates: Results
    truth: Results
    match: str | None
    """`time` or `sweep`, if the user has chosen. Afterwards, the one that was used."""
    tolerance_s: float
    elapsed: bool
    """The estimates' times count from the truth's first."""
    probe: int | None
    unmatched: int = 0
    """Estimates that have no truth, or whose truth has a nearer estimate."""
    _clock_was_wrong: bool = False
    _first_truth: Result | None = None

    def pairs(self) -> Iterator[Pair]:
        """Every truth, with its estimate if it has one."""
        with writing("a temporary file"), ExitStack() as files:
            first, *others = ways = self._ways(lambda: Sorter(files.enter_context(TemporaryFile())))
            key, truths, estimates = max(ways, key=self._merit) if others else first
            self.match, join = "sweep" if key == "sweep" else "time", self._join(key)
            yield from join.pairs(counting("scoring", truths, truths.count), estimates)
            self.unmatched = estimates.count - join.paired
            if not join.paired:
                raise self._no_match(join, next(iter(truths))[0], next(iter(estimates))[0])
            self.estimates.notes += self._notes(join)

    def _ways(self, new: Callable[[], Sorter[Result]]) -> list[_Way]:
        """The one to prefer, other things being equal, comes first."""
        shared = self.truth.columns.keys() & self.estimates.columns.keys()
        key = self.match or ("time" if "time" in shared else "sweep")
        truths, estimates = (self._read(each, key, new()) for each in (self.truth, self.estimates))
        ways = [_Way(key, truths, estimates)]
        if key == "time" and self._clock_was_wrong:
            ways.insert(0, _Way("stamped_time", _sorted(truths, "stamped_time", new()), estimates))
            if "sweep" in shared and not self.match:
                by_sweep = (_sorted(each, "sweep", new()) for each in (truths, estimates))
                ways.insert(0, _Way("sweep", *by_sweep))
        return [each for each in ways if each.truths.count == truths.count]

    def _read(self, results: Results, key: str, sorter: Sorter[Result]) -> Sorter[Result]:
        if key not in results.columns:
            raise InputError(f"{results.path}: has no {key} column to match on")
        probes, keyless = set(), 0
        with progress_bar(f"reading {results.path.name}", results.path.stat().st_size) as show:
            for row in results.rows(show):
                if row.probe is not None:
                    if self.probe not in (None, row.probe):
                        continue
                    probes.add(row.probe)
                if len(probes) > 1:
                    raise InputError(
                        f"{results.path}:{row.line}: holds probes {min(probes):g} and "
                        f"{max(probes):g}. Score each with --probe"
                    )
                if (value := getattr(row, key)) is None:
                    keyless += 1
                    continue
                sorter.add(value, row, _ROW_BYTES)
                if results is self.truth and row.time is not None:
                    self._note_clock(row, row.time)
        if keyless:
            results.notes.append(f"set aside {keyless} rows with no {key}")
        if not sorter.count:
            whose = "" if self.probe is None else f" of probe {self.probe}"
            raise InputError(f"{results.path}: has no rows{whose} with a {key}")
        return sorter

    def _note_clock(self, truth: Result, time: float) -> None:
        if not self._first_truth or time < (self._first_truth.time or 0):
            self._first_truth = truth
        if truth.stamped_time is not None and abs(truth.stamped_time - time) > _ROUNDING_S:
            self._clock_was_wrong = True

    def _join(self, key: str) -> Join:
        shift_s = 0.0
        if self.elapsed and (first := self._first_truth):
            shift_s = (first.stamped_time if key != "time" else None) or first.time or 0
        return Join(self.truth.path, key, self.tolerance_s + _ROUNDING_S, shift_s)

    def _merit(self, way: _Way) -> int:
        join = self._join(way.key)
        deque(join.pairs(counting("pairing", way.truths, way.truths.count), way.estimates), 0)
        return join.trusted

    def _notes(self, join: Join) -> Iterator[str]:
        if self._clock_was_wrong and join.key != "sweep":
            whose = "true times" if join.key == "time" else "the probe's stamps"
            yield f"the probe's clock was wrong in this run; these times are taken for {whose}"
        if join.key != "sweep" and join.agreeing[True] and join.agreeing[False]:
            yield (
                f"warning: {join.agreeing[False]} rows have the time of one sweep in the truth and "
                "the counter of another. If the probe's clock was set or wrong, use --match sweep"
            )
        if join.by_order:
            yield f"{join.by_order} rows repeat a {self.match}, and are paired in the file's order"
        if join.ambiguous:
            yield f"warning: {self._ambiguity(join)}"

    def _ambiguity(self, join: Join) -> str:
        cure = "a time column and --match time" if join.key == "sweep" else "a sweep column"
        return (
            f"{join.ambiguous} rows have a {self.match} that the truth repeats, and so are not "
            f"scored. Tell them apart with {cure}, or a boot_count column"
        )

    def _no_match(self, join: Join, truth_from: float, estimates_from: float) -> InputError:
        if join.ambiguous:
            return InputError(f"{self.estimates.path}: {self._ambiguity(join)}")
        advice = (
            "If they count from the truth's first row, add --elapsed; if they are not in seconds, "
            "--unit time=ms; otherwise widen --tolerance, or use --match sweep"
        )
        return InputError(
            f"{self.estimates.path}: no {self.match} matches one in {self.truth.path}: they start "
            f"at {estimates_from:.14g}, and the truth's at {truth_from:.14g}. "
            f"{advice if self.match == 'time' else 'Are they of the same run?'}"
        )


def _sorted(rows: Keyed, key: str, sorter: Sorter[Result]) -> Sorter[Result]:
    for _, row in rows:
        if (value := getattr(row, key)) is not None:
            sorter.add(value, row, _ROW_BYTES)
    return sorter
