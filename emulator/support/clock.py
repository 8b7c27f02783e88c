"""Simulated time against the wall clock, and a record of how well the two were kept together."""

import gc
import math
import os
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_BINS_PER_DECADE = 100
_LEAST_S = 1e-7
# A sleep overshoots by about this much, so the last of a wait is spent awake.
_OVERSHOOT_S = 1e-4
_TURN_S = 5e-5


def sleep_until(deadline_s: float) -> None:
    """On `time.perf_counter`."""
    if (sleep_s := deadline_s - time.perf_counter() - _OVERSHOOT_S) > 0:
        time.sleep(sleep_s)
    while time.perf_counter() < deadline_s:
        pass


@contextmanager
def punctual_interpreter() -> Iterator[None]:
    """Removes two of Python's own delays. They are the whole process's, so it must be ours.

    A thread that wakes may wait 5 ms for another's turn to end, and a full collection of garbage
    takes tens of milliseconds to look at all that was imported.
    """
    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(_TURN_S)
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval_s)


def never_preempt() -> None:
    """From now on this thread, when it wakes, takes no core from the one that is keeping time."""
    if sys.platform == "linux":
        with suppress(OSError):
            if os.sched_getscheduler(0) == os.SCHED_OTHER:  # a user's own choice stands
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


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
