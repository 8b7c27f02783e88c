"""The part of a recording that the user has asked for."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from emulator.ground.receiver.estimator import Estimator
from emulator.ground.station.fit_queue import Estimated, FitQueue
from emulator.support.errors import InputError
from emulator.tables.times import parse_stamp
from firmware_protocol.telemetry import Message, Sweeps, Track
from firmware_protocol.times import seconds_of

# A bound that is typed as a sweep's time means that sweep, however either was rounded.
_ROUNDING_S = 1e-6
# No recording lasts three years, so more seconds than this are a POSIX time.
_MOST_ELAPSED_S = 1e8


class Selection:
    def __init__(
        self, probe: int | None, start: str | None, end: str | None, sweep: int | None = None
    ) -> None:
        self.probe, self.sweep = probe, sweep
        self._bounds = _bound("--start", start, -math.inf), _bound("--end", end, math.inf)
        self._span = (math.inf, -math.inf)
        self.origin: float | None = None
        """The time of the first packet."""
        self._probes: set[int] = set()
        (low, elapsed), (high, also_elapsed) = self._bounds
        if elapsed == also_elapsed and low >= high:
            raise InputError(f"--start {start} is not before --end {end}")

    def holds(self, probe: int, time: float) -> bool:
        """The first time that it is asked about is the one that seconds count from."""
        if self.origin is None:
            self.origin = time
        origin = self.origin
        self._probes.add(probe)
        self._span = min(self._span[0], time), max(self._span[1], time)
        start, end = (value + origin * elapsed for value, elapsed in self._bounds)
        return self.probe in (None, probe) and start <= time + _ROUNDING_S < end

    def messages(self, messages: Iterable[Message]) -> Iterator[Message]:
        """The sweeps that are selected, and all else: a fit needs the housekeeping before them."""
        for message in messages:
            if not isinstance(message, Sweeps):
                self.holds(message.probe, int(np.min(message.time_ns)) / 10**9)
                yield message
                continue
            rows = np.array([self.holds(message.probe, each) for each in message.time_s.tolist()])
            if self.sweep is not None:
                rows &= message.counter == self.sweep
            if rows.any():
                yield message if rows.all() else message[rows]

    def holds_a_record(self, message: Message) -> bool:
        """Of one of `messages`."""
        if isinstance(message, Track) and self.sweep is None:
            times = seconds_of(message.time_ns + message.period_ns * np.arange(len(message)))
            return any(self.holds(message.probe, each) for each in times.tolist())
        return isinstance(message, Sweeps)

    def estimates(self, messages: Iterable[Message], estimator: Estimator) -> Iterator[Estimated]:
        """Those of `messages`, which it reads ahead."""
        with FitQueue(estimator) as queue:
            for message, found in queue.through(messages):
                if isinstance(message, Sweeps):
                    yield message, found
                elif self.sweep is None:
                    yield message, [each for each in found if self.holds(each.probe, each.time)]

    def nothing_in(self, name: str, what: str) -> InputError:
        first, last = (each - (self.origin or 0) for each in self._span)
        noun = "probes" if len(self._probes) > 1 else "probe"
        probes = f"{noun} {', '.join(map(str, sorted(self._probes)))}"
        return InputError(
            f"{name}: holds no {what} among those asked for. It has {probes}, from {first:g} to "
            f"{last:g} s; `ionoprobe inspect` lists its packets"
        )


def _bound(option: str, text: str | None, default: float) -> tuple[float, bool]:
    """Seconds, and whether they count from the first packet."""
    if text is None:
        return default, False
    stamp = parse_stamp(f"{text}T00:00" if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else text)
    if stamp is not None:
        return stamp, False
    with suppress(ValueError):
        if math.isfinite(seconds := float(text)):
            return seconds, seconds < _MOST_ELAPSED_S
    raise InputError(
        f"{option} is {text!r}; give seconds from the first packet, or a time such as "
        "2020-06-21T17:01:30Z"
    )
