"""The probe's clock and its plan of contacts, both carried on through a silence."""

from collections import deque
from collections.abc import Mapping
from typing import Literal, NamedTuple

# Housekeeping comes once a second. A longer step, by either clock, is a leap or a gap.
_MOST_STEP_S = 2.5
_LEAST_SPAN_S, _MOST_SPAN_S = 0.3, 8.0
_SPEED_TOLERANCE = 0.1
# The share of a contact, at each end, in which the vehicle is low and bit errors are normal.
_HORIZON_SHARE = 0.15


class ClockRate:
    """The probe's seconds in one of the ground's. An emulator may be run fast or slow."""

    def __init__(self) -> None:
        self.speed = 1.0
        self._readings: deque[tuple[float, float]] = deque(maxlen=1000)

    def read(self, at_s: float, time: float) -> None:
        readings = self._readings
        if readings and not (
            at_s - readings[-1][0] <= _MOST_STEP_S and 0 <= time - readings[-1][1] <= _MOST_STEP_S
        ):
            self.interrupt()
        readings.append((at_s, time))
        while at_s - readings[0][0] > _MOST_SPAN_S:
            readings.popleft()
        span_s, gained_s = at_s - readings[0][0], time - readings[0][1]
        if span_s >= _LEAST_SPAN_S and gained_s >= 2:
            speed = gained_s / span_s
            self.speed = 1 if abs(speed - 1) < _SPEED_TOLERANCE else speed

    def interrupt(self) -> None:
        self._readings.clear()


class Contact(NamedTuple):
    """Times are in the probe's seconds from now, and None where nothing is planned."""

    phase: Literal["open", "closed", "overdue"]
    ends_in_s: float | None
    next_in_s: float | None
    near_horizon: bool


def contact_after(recorder: Mapping[str, float], elapsed_s: float, speed: float) -> Contact | None:
    """From the recorder's last packet, which is so old. None if that tells of no plan."""
    age_s, left_s, next_s = (
        recorder.get(each, 0) for each in ("contact_age_s", "contact_left_s", "next_contact_s")
    )
    if not age_s:
        return None
    if not left_s:
        return Contact("open", None, None, False)
    ends_in_s, next_in_s = left_s - elapsed_s, next_s - elapsed_s if next_s else None
    if ends_in_s > 0:
        low = min(age_s + elapsed_s, ends_in_s) < _HORIZON_SHARE * (age_s + left_s)
        return Contact("open", ends_in_s, next_in_s, low)
    # A speed of 1 is exact, but any other has only been measured.
    slack_s = _MOST_STEP_S * max(speed, 1) + (0 if speed == 1 else 2 * _SPEED_TOLERANCE * next_s)
    late = next_in_s is not None and next_in_s < -slack_s
    return Contact("overdue" if late else "closed", None, next_in_s, True)
