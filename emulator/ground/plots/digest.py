"""As much of one probe's recording as a picture can show, in bounded memory and any order."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from operator import add, attrgetter
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.receiver.statistics import LinkStatistics
from emulator.ground.recordings.selection import Selection
from emulator.support.decimation import Decimated
from firmware_protocol.telemetry import Message, Plan, Sweeps

T = TypeVar("T")

MOST_BINS = 2048
_FINEST_S = 2**-12
_TIME, _DENSITY = attrgetter("time"), attrgetter("density_m3")


class TimeBins(Generic[T]):
    """One item for each stretch of time. When there are too many, the stretches double."""

    def __init__(self, merge: Callable[[T, T], T]) -> None:
        self._merge, self._width_s = merge, _FINEST_S
        self._bins: dict[int, T] = {}

    def add(self, time: float, item: T) -> None:
        self._put(math.floor(time / self._width_s), item)
        while len(self._bins) > MOST_BINS:
            narrow, self._bins, self._width_s = self._bins, {}, 2 * self._width_s
            for index, each in narrow.items():
                self._put(index // 2, each)

    def in_order(self) -> list[T]:
        return [self._bins[index] for index in sorted(self._bins)]

    def starts(self) -> list[float]:
        return [index * self._width_s for index in sorted(self._bins)]

    def _put(self, index: int, item: T) -> None:
        self._bins[index] = self._merge(self._bins[index], item) if index in self._bins else item


class Stamp(NamedTuple):
    time: float
    boot: int
    counter: int


@dataclass(slots=True)
class Column:
    """The sweeps of a stretch. The first of them stands for all in the spectrogram."""

    first: Stamp
    last: Stamp
    count: int
    plan: Plan
    magnitude_db: NDArray[np.float16]

    def merge(self, other: "Column") -> "Column":
        kept = self if self.first <= other.first else other
        kept.last, kept.count = max(self.last, other.last), self.count + other.count
        return kept


@dataclass(slots=True)
class Outcome:
    """The estimates of a stretch. Its extremes are kept, so that a thin layer is never missed."""

    first: Estimate
    last_time: float
    extremes: list[Estimate]
    statuses: dict[str, int]

    def merge(self, other: "Outcome") -> "Outcome":
        self.first = min(self.first, other.first, key=_TIME)
        self.last_time = max(self.last_time, other.last_time)
        self.extremes = sorted(self.extremes + other.extremes, key=_DENSITY)
        del self.extremes[1:-1]
        for status, count in other.statuses.items():
            self.statuses[status] = self.statuses.get(status, 0) + count
        return self

    @property
    def shown(self) -> list[Estimate]:
        return sorted({id(e): e for e in (self.first, *self.extremes)}.values(), key=_TIME)


class Example(NamedTuple):
    estimate: Estimate
    sweep: Sweeps


class Digest:
    """It is of the first probe among those selected."""

    def __init__(self, selection: Selection, estimator: Estimator, sweep: int | None) -> None:
        self._selection, self.estimator, self._wanted = selection, estimator, sweep
        self.columns, self.outcomes = TimeBins(Column.merge), TimeBins(Outcome.merge)
        self.corrupt_frames: TimeBins[int] = TimeBins(add)
        self.lost_sweeps: TimeBins[int] = TimeBins(add)
        self.clock_jumped = False
        """Time order is then not the counters', and only the receiver's count of loss holds."""
        self.methods: Counter[str] = Counter()
        self._good: Decimated[Example] = Decimated(16)
        self._others: Decimated[Example] = Decimated(16)

    def read(self, messages: Iterable[Message], statistics: LinkStatistics) -> None:
        """`statistics` keeps step with `messages`."""
        selected = self._selected(messages, statistics)
        for message, estimates in self._selection.estimates(selected, self.estimator):
            self._add(message, estimates)

    def _selected(
        self, messages: Iterable[Message], statistics: LinkStatistics
    ) -> Iterator[Message]:
        """It notes the losses as it goes. A corrupt frame is dated by what follows it."""
        selection, corrupt, time = self._selection, 0, 0.0
        lost: Counter[int] = Counter()
        for message in messages:
            time = int(np.min(message.time_ns)) / 10**9
            if fresh := statistics.corrupt_frames - corrupt:
                self.corrupt_frames.add(time, fresh)
                corrupt += fresh
            counts = statistics.probes[message.probe]
            for selected in selection.messages([message]):
                if selection.holds_a_record(selected):
                    selection.probe = selected.probe
                fresh = counts.lost_sweeps - lost[message.probe]
                if fresh and isinstance(selected, Sweeps):
                    self.lost_sweeps.add(float(selected.time_s[0]), fresh)
                yield selected
            lost[message.probe] = counts.lost_sweeps
            self.clock_jumped |= message.probe == selection.probe and counts.clock_jumps > 0
            time = int(np.max(message.time_ns)) / 10**9
        self.corrupt_frames.add(time, statistics.corrupt_frames - corrupt)

    @property
    def example(self) -> Example | None:
        """The sweep that was asked for, or else one from the middle of those with a density."""
        kept = self._good.items or self._others.items
        return kept[0 if self._wanted is not None else len(kept) // 2] if kept else None

    def _add(self, message: Message, estimates: list[Estimate]) -> None:
        # Only the example needs its fitted curve, and thousands of them take several megabytes.
        for each in (replace(e, fitted=None) if e.fitted else e for e in estimates):
            good = [each] if is_good(each) else []
            self.outcomes.add(each.time, Outcome(each, each.time, good, {each.status: 1}))
            self.methods[each.method] += len(good)
        if not isinstance(message, Sweeps):
            return
        for row, each in enumerate(estimates):
            stamp = Stamp(each.time, each.boot_count, each.sweep)
            magnitude_db = message.magnitude_db[row].astype(np.float16)
            self.columns.add(each.time, Column(stamp, stamp, 1, message.plan, magnitude_db))
            if self._wanted in (None, each.sweep):
                example = Example(each, message[np.array([row])])
                (self._good if is_good(each) else self._others).add(example)


def is_good(estimate: Estimate) -> bool:
    return estimate.status == "ok" and bool(estimate.density_m3)


def missing_sweeps(columns: list[Column]) -> list[int]:
    """For each, how many counters were passed over since the end of the one before."""
    if not columns:
        return []
    missing = []
    before = columns[0].first._replace(counter=columns[0].first.counter - 1)
    for each in columns:
        step = (each.last.counter - before.counter) % 2**32
        if each.last.boot != before.boot or step >= 2**31:
            step = each.last.counter + 1  # a counter starts again from 0
        missing.append(max(step - each.count, 0))
        before = each.last
    return missing
