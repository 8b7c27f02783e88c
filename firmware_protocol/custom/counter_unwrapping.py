"""One probe's full counter and time, from fields that may be narrow, or absent."""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from firmware_protocol.arrays import Bools, Floats
from firmware_protocol.custom.filling import exact
from firmware_protocol.custom.frame_layout import FrameLayout

USUAL_RATE_HZ = 20.0
# A counter that goes back by no more sweeps than this has been overtaken, and has not wrapped.
_MOST_REORDERING = 8
# A leap of over half a field's range, and of more than these, is a restart and not an outage.
_MOST_LOST_SWEEPS, _LONGEST_OUTAGE_S = 4096, 600
_LONGEST_REBOOT_S = 10

_Number = Fraction | int


@dataclass
class Reading:
    """What one frame says, by binding."""

    packet: bytes
    values: dict[str, float]
    time_s: Fraction | None
    samples: dict[str, Floats]
    clipped: Bools


class Asked(NamedTuple):
    """The last command that was sent. It dates what has no time of its own."""

    time_ns: int
    is_answered: bool
    """Whether it asked for the very frame that is being read."""


class _WrappingCounter:
    """Carries a value on past the wraps of its field."""

    def __init__(self, modulus: _Number) -> None:
        self.modulus = modulus
        self._furthest: _Number | None = None

    def step_to(self, value: _Number, slack: _Number) -> _Number:
        """A step back by more than `slack` is a step forward, through a wrap."""
        if self._furthest is None:
            return 0
        return (value - self._furthest + slack) % self.modulus - slack

    def advance(self, value: _Number, step: _Number, afresh: bool) -> _Number:
        if afresh or self._furthest is None:
            self._furthest = value
            return value
        value = self._furthest + step
        self._furthest = max(self._furthest, value)
        return value


class CounterUnwrapper:
    """Of sweeps, or of the frames of track samples."""

    def __init__(self, layout: FrameLayout, is_commanded: bool) -> None:
        self._layout, self._is_commanded = layout, is_commanded
        self.boot_count = self._sweeps = 0
        self.restarted = False
        """Whether the last that was placed was the first of a new run."""
        own = "sweep_counter" if layout.role == "sweep" else "sample_counter"
        self._binding = own if own in layout.bound else "frame_counter"
        self._stepping = "frame_counter" if layout.role == "sweep" else "sample_counter"
        self._recent: OrderedDict[int, tuple[bytes, Fraction]] = OrderedDict()
        """The packets and times of the last few counts."""
        self._zero_s: Fraction | None = None
        """Where no field holds a time, that of a count of 0."""
        counter, clock = layout.field(self._binding), layout.field("elapsed_s")
        self._counter = _WrappingCounter(1 << counter.bits if counter else 1 << 32)
        wraps = clock is not None and clock.kind != "f"
        self._clock = (
            _WrappingCounter(exact(clock.scale) * 2**clock.bits) if clock and wraps else None
        )
        self._last: tuple[int, Fraction] | None = None
        self._period_s: Fraction | None = None

    def place(
        self, first: Reading, parts: int, period_s: Fraction, asked: Asked | None
    ) -> tuple[int, int]:
        """A counter and a POSIX time in ns, from the first frame of a sweep that has `parts`
        frames, or from a frame of that many track samples. `period_s` is from one to the next."""
        values, time_s = first.values, first.time_s
        boot_count = round(values.get("boot_count", self.boot_count)) % 2**16
        restarted, self.boot_count = boot_count != self.boot_count, boot_count
        each, modulus = self._counts_per_sweep(parts), self._counter.modulus
        count = int(round(values.get(self._binding, self._sweeps * each)) % modulus)
        self._sweeps += 1
        slack = min(_MOST_REORDERING * each, modulus // 4)
        step = self._counter.step_to(count, slack)
        restarted |= count == 0 and step > max(2 * slack, each)
        restarted |= step > max(modulus // 2, _MOST_LOST_SWEEPS * each)
        seen = self._recent.get(count) if step <= 0 else None
        if seen and self._is_commanded:  # a probe that is polled may be reset after any sweep
            restarted |= seen[0] != first.packet or (count == 0 and step < 0)
        if self._clock and time_s is not None:
            span_s = self._clock.modulus
            step_s = self._clock.step_to(time_s, Fraction(span_s, 8))
            restarted |= step_s < 0 < step or step_s > max(span_s / 2, _LONGEST_OUTAGE_S)
            # A clock may run on through a reset, and must then keep the wraps that it has made.
            ran_on = 0 <= step_s <= max(time_s, min(span_s / 8, _LONGEST_REBOOT_S))
            time_s = Fraction(self._clock.advance(time_s, step_s, restarted and not ran_on))
        if restarted and (count < step or seen) and "boot_count" not in values:
            # Or its sweeps, with the counts and times of the last run, would pass for repeats.
            self.boot_count = (self.boot_count + 1) % 2**16
        counter = int(self._counter.advance(count, step, restarted)) // each
        if time_s is None:
            repeated = seen and not restarted
            if asked and not repeated and (asked.is_answered or restarted or self._zero_s is None):
                self._zero_s = Fraction(asked.time_ns - self._layout.epoch_ns, 10**9)
                self._zero_s -= counter * period_s
            time_s = seen[1] if seen and repeated else (self._zero_s or 0) + counter * period_s
        self._remember(count, first.packet, time_s, restarted)
        if self._last and counter == self._last[0] + 1 and time_s > self._last[1]:
            self._period_s = time_s - self._last[1]
        self._last = counter, time_s
        return counter, self._layout.epoch_ns + round(time_s * 10**9)

    def _remember(self, count: int, packet: bytes, time_s: Fraction, restarted: bool) -> None:
        self.restarted = restarted
        if restarted:
            self._recent.clear()
        if self._is_commanded:
            self._recent.pop(count, None)
            self._recent[count] = packet, time_s
            if len(self._recent) > min(2 * _MOST_REORDERING, self._counter.modulus // 2):
                self._recent.popitem(last=False)

    def are_of_one_sweep(self, times_s: Sequence[Fraction]) -> bool:
        """After an outage, frames with the same narrow count may be whole wraps apart."""
        if self._period_s is None or not times_s:
            return True
        apart_s = [abs(each - times_s[0]) for each in times_s]
        if self._clock:
            apart_s = [min(each, abs(self._clock.modulus - each)) for each in apart_s]
        sweeps_per_wrap = self._counter.modulus // self._counts_per_sweep(len(times_s))
        if max(apart_s) <= self._period_s * max(sweeps_per_wrap // 2, 1):
            return True
        self._period_s = None  # or a probe that has slowed down would never be heard again
        return False

    def _counts_per_sweep(self, frames: int) -> int:
        return frames if self._binding == self._stepping else 1
