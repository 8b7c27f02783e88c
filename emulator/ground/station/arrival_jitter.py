"""How evenly measurements arrive by the wall clock, which only the receiving end can see."""

from emulator.ground.receiver.statistics import LinkStatistics


class ArrivalJitter:
    """Of one link."""

    def __init__(self, statistics: LinkStatistics) -> None:
        self._statistics = statistics
        self._last_s: float | None = None
        self._interval_s: float | None = None
        self._changes = 0

    def add(self, at_s: float) -> None:
        statistics = self._statistics
        if self._last_s is not None:
            interval_s = at_s - self._last_s
            statistics.longest_silence_s = max(statistics.longest_silence_s, round(interval_s, 4))
            if self._interval_s is not None:
                self._changes += 1
                change_s = abs(interval_s - self._interval_s)
                statistics.jitter_s += (change_s - statistics.jitter_s) / self._changes
            self._interval_s = interval_s
        self._last_s = at_s
