"""Pairs each row of a truth file with its estimate, whatever order either file is in."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from tempfile import TemporaryFile
from typing import IO

from emulator.support.errors import InputError
from emulator.support.files import writing
from emulator.support.progress import counting, progress_bar
from emulator.support.sorting import Sorter
from emulator.tables.results import Result, Results


@dataclass
class Pairing:
    estimates: Results
    truth: Results
    key: str
    """`time` or `sweep`."""
    tolerance_s: float
    elapsed: bool
    """The estimates' times count from the truth's first."""
    probe: int | None
    unmatched: int = 0
    """Estimates that have no truth, or whose truth has a nearer estimate."""

    def pairs(self) -> Iterator[tuple[Result, Result | None]]:
        """Every truth, with the estimate that is nearest to it and within the tolerance."""
        with writing("a temporary file"), TemporaryFile() as one, TemporaryFile() as other:
            truths, estimates = self._sorted(self.truth, one), self._sorted(self.estimates, other)
            if not truths.count or not estimates.count:
                empty = self.estimates if truths.count else self.truth
                whose = "" if self.probe is None else f" of probe {self.probe}"
                raise InputError(f"{empty.path}: has no rows{whose} with a {self.key}")
            yield from self._join(truths, estimates)
            if self.unmatched == estimates.count:
                raise self._no_match(next(iter(truths))[0], next(iter(estimates))[0])

    def _sorted(self, results: Results, spool: IO[bytes]) -> Sorter[Result]:
        if self.key not in results.columns:
            raise InputError(f"{results.path}: has no {self.key} column to match on")
        sorter: Sorter[Result] = Sorter(spool)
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
                if (key := getattr(row, self.key)) is None:
                    keyless += 1
                else:
                    sorter.add(key, row, 600)
        if keyless:
            results.notes.append(f"set aside {keyless} rows with no {self.key}")
        return sorter

    def _join(
        self, truths: Sorter[Result], estimates: Sorter[Result]
    ) -> Iterator[tuple[Result, Result | None]]:
        first = next(iter(truths))
        shift = first[0] if self.elapsed else 0
        # The microsecond is for the rounding of POSIX times in floats.
        tolerance = self.tolerance_s + 1e-6 if self.key == "time" else 0
        waiting = ((key + shift, row) for key, row in estimates)
        head = next(waiting, None)
        self.unmatched = estimates.count
        # Whether each pair's counters agree. A user's own may count differently throughout.
        alike: Counter[bool] = Counter()
        ordered = chain(counting("scoring", truths, truths.count), [(math.inf, first[1])])
        for (key, truth), (next_key, following) in pairwise(ordered):
            if key == next_key:
                raise InputError(
                    f"{self.truth.path}:{following.line}: repeats the {self.key} of line "
                    f"{truth.line}, so an estimate could be of either. Use --match "
                    f"{'sweep' if self.key == 'time' else 'time'}, or keep one run in the file"
                )
            best, nearest = None, math.inf
            while head and head[0] <= (key + next_key) / 2:
                if (distance := abs(head[0] - key)) <= tolerance and distance < nearest:
                    best, nearest = head[1], distance
                head = next(waiting, None)
            self.unmatched -= best is not None
            if best and None not in (best.sweep, truth.sweep):
                alike[best.sweep == truth.sweep] += 1
            yield truth, best
        if alike[True] and alike[False]:
            self.estimates.notes.append(
                f"warning: {alike[False]} rows have the time of one sweep in the truth and the "
                "counter of another. If the probe's clock was set or wrong, use --match sweep"
            )

    def _no_match(self, truth_from: float, estimates_from: float) -> InputError:
        advice = (
            "If they count from the truth's first row, add --elapsed; if they are not in seconds, "
            "--unit time=ms; otherwise widen --tolerance, or use --match sweep"
        )
        return InputError(
            f"{self.estimates.path}: no {self.key} matches one in {self.truth.path}: they start "
            f"at {estimates_from:.14g}, and the truth's at {truth_from:.14g}. "
            f"{advice if self.key == 'time' else 'Are they of the same run?'}"
        )
