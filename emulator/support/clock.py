"""Simulated time against the wall clock, and a record of how well the two were kept together."""

import gc
import math
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_BINS_PER_DECADE = 100
_LEAST_S = 1e-7
# A sleep overshoots by about this much, so the last of a wait is spent awake.
_OVERSHOOT_S = 1e-4


def sleep_until(deadline_s: float) -> None:
    """On `time.perf_counter`."""
    if (sleep_s := deadline_s - time.perf_counter() - _OVERSHOOT_S) > 0:
        time.sleep(sleep_s)
    while time.perf_counter() < deadline_s:
        pass


@contextmanager
def breaking_off(next_s: Callable[[], float], act: Callable[[], None]) -> Iterator[None]:
    """Interrupts the work inside it to `act`, just before each time that `next_s` gives.

    It looks at `time.perf_counter` at every call and return, by Python's hook for profilers. A
    second thread would be simpler, but waits milliseconds whenever it has to share a core. Under a
    real profiler, which needs the hook, it never acts.
    """
    if sys.getprofile():
        yield
        return
    due_s = next_s() - _OVERSHOOT_S

    def look(*_: object) -> None:
        nonlocal due_s
        while time.perf_counter() > due_s:
            act()
            due_s = next_s() - _OVERSHOOT_S

    sys.setprofile(look)
    try:
        yield
    finally:
        sys.setprofile(None)


@contextmanager
def punctual_interpreter() -> Iterator[None]:
    """A full collection of garbage takes tens of milliseconds to look at all that was imported.

    This keeps it from looking. That holds for the whole process, which must therefore be ours.
    """
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


class Clock:
    """Deadlines are worked out from one origin, never from each other, so nothing drifts."""

    def __init__(self, speed: float) -> None:
        """`speed` is simulated seconds to one real second: infinite for as fast as can be."""
        self.speed = speed
        self.paused = False
        self._origin_s, self._origin_ns = time.perf_counter(), 0.0

    def pause(self, at_ns: float) -> None:
        self.paused, self._origin_ns = True, at_ns

    def resume(self) -> None:
        if self.paused:
            self.paused, self._origin_s = False, time.perf_counter()

    def set_speed(self, speed: float, at_ns: float) -> None:
        self.speed, self._origin_s, self._origin_ns = speed, time.perf_counter(), at_ns

    def now_ns(self) -> float:
        if self.paused:
            return self._origin_ns
        if math.isinf(self.speed):
            return math.inf
        return self._origin_ns + (time.perf_counter() - self._origin_s) * self.speed * 1e9

    def seconds_until(self, simulated_ns: float) -> float:
        """Real seconds; negative once it is past."""
        return 0 if math.isinf(self.speed) else (simulated_ns - self.now_ns()) / self.speed / 1e9


class Lateness:
    """A histogram with bins 2% wide, so memory is flat."""

    def __init__(self) -> None:
        self._bins: Counter[int] = Counter()
        self.worst_s = 0.0

    def add(self, late_s: float) -> None:
        self._bins[round(_BINS_PER_DECADE * math.log10(max(late_s, _LEAST_S)))] += 1
        self.worst_s = max(self.worst_s, late_s)

    def percentile_s(self, percent: float) -> float | None:
        rest = self._bins.total() * percent / 100
        for level, count in sorted(self._bins.items()):
            rest -= count
            if rest <= 0:
                return min(math.pow(10, level / _BINS_PER_DECADE), self.worst_s)
        return None
