"""One probe's full counter and time, from fields that may be narrow, or absent."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.writer import exact

USUAL_RATE_HZ = 20.0
# A counter that goes back by no more sweeps than this has been overtaken, and has not wrapped.
_MOST_REORDERING = 8
# A leap of over half a field's range, and of more than these, is a restart and not an outage.
_MOST_LOST_SWEEPS, _LONGEST_OUTAGE_S = 4096, 600
_LONGEST_REBOOT_S = 10

_Number = Fraction | int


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
    def __init__(self, wire: FrameFormat) -> None:
        self._wire = wire
        self.boot_count = self._sweeps = 0
        self._binding = "sweep_counter" if "sweep_counter" in wire.bound else "frame_counter"
        counter, clock = wire.field(self._binding), wire.field("elapsed_s")
        self._counter = _WrappingCounter(1 << counter.bits if counter else 1 << 32)
        wraps = clock is not None and clock.kind != "f"
        self._clock = (
            _WrappingCounter(exact(clock.scale) * 2**clock.bits) if clock and wraps else None
        )
        self._last: tuple[int, Fraction] | None = None
        self._period_s: Fraction | None = None

    def place(
        self, values: Mapping[str, float], time_s: Fraction | None, frames: int
    ) -> tuple[int, int]:
        """A sweep's counter and POSIX time in ns, from the first of its `frames`."""
        boot_count = round(values.get("boot_count", self.boot_count)) % 2**16
        restarted, self.boot_count = boot_count != self.boot_count, boot_count
        each, modulus = self._counts_per_sweep(frames), self._counter.modulus
        count = round(values.get(self._binding, self._sweeps * each)) % modulus
        self._sweeps += 1
        slack = min(_MOST_REORDERING * each, modulus // 4)
        step = self._counter.step_to(count, slack)
        restarted |= count == 0 and step > max(2 * slack, each)
        restarted |= step > max(modulus // 2, _MOST_LOST_SWEEPS * each)
        if self._clock and time_s is not None:
            span_s = self._clock.modulus
            step_s = self._clock.step_to(time_s, Fraction(span_s, 8))
            restarted |= step_s < 0 < step or step_s > max(span_s / 2, _LONGEST_OUTAGE_S)
            # A clock may run on through a reset, and must then keep the wraps that it has made.
            ran_on = 0 <= step_s <= max(time_s, min(span_s / 8, _LONGEST_REBOOT_S))
            time_s = Fraction(self._clock.advance(time_s, step_s, restarted and not ran_on))
        if restarted and count < step and "boot_count" not in values:
            # Or its sweeps, with the counts and times of the last run, would pass for repeats.
            self.boot_count = (self.boot_count + 1) % 2**16
        counter = int(self._counter.advance(count, step, restarted)) // each
        if time_s is None:
            time_s = counter / exact(self._wire.plan.rate_hz or USUAL_RATE_HZ)
        if self._last and counter == self._last[0] + 1 and time_s > self._last[1]:
            self._period_s = time_s - self._last[1]
        self._last = counter, time_s
        return counter, self._wire.epoch_ns + round(time_s * 10**9)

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
        return frames if self._binding == "frame_counter" else 1
