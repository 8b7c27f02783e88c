"""The telemetry that a checklist can name, and what has lately been received of it."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from emulator.ground.console.dictionary import title_of, unit_of
from emulator.ground.receiver.estimate import Estimate
from firmware_protocol import packets
from firmware_protocol.telemetry import Message, Report, Sweeps

Value = float | str

READING_AGE_S = 20
"""A trainee may read a value, and take this long to type it."""
_FRESH_S = 5


class Readout(NamedTuple):
    title: str
    unit: str = ""
    words: tuple[str, ...] | None = None
    """None for a number. Otherwise its words, unless there is no fixed list of them."""


_REPORTS = {"housekeeping": ("", packets.HOUSEKEEPING), "recorder": ("recorder_", packets.RECORDER)}
_FIELDS = {
    prefix + field.name: field
    for prefix, table in _REPORTS.values()
    for field in packets.body(table)
}
_ESTIMATED = {
    "status": Readout("Status", words=()),
    "density_m3": Readout("Density", "m⁻³"),
    "lower_hz": Readout("Lower resonance", "Hz"),
    "upper_hz": Readout("Upper resonance", "Hz"),
}


def _readout(key: str) -> Readout:
    field = _FIELDS[key]
    title = title_of(field)
    if key.startswith("recorder_") and not title.startswith("Recorder"):
        title = f"Recorder {title.lower()}"
    return Readout(title, unit_of(field), tuple(field.labels.values()) or None)


READOUTS = {key: _readout(key) for key in _FIELDS} | _ESTIMATED
READOUTS["impedance_ohm"] = Readout("Impedance", "Ω")


def written(key: str, value: Value | None) -> str:
    """With its unit."""
    if value is None or isinstance(value, str):
        return "not received" if value is None else value.replace("_", " ")
    unit = READOUTS[key].unit
    if unit == "Hz" and value >= 1e6:
        value, unit = value / 1e6, "MHz"
    number = f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}".replace("e+", "e")
    return f"{number} {unit}".strip()


class Readouts:
    """Keeps the last value of each second, for as long as a trainee may still quote it.

    Ages go by how far the receiver has got, so that one which is behind makes nothing stale.
    """

    def __init__(self, keys: set[str]) -> None:
        self._seen: dict[str, deque[tuple[float, Value | None]]] = {
            key: deque(maxlen=READING_AGE_S + 1) for key in keys
        }
        self._now_s = 0.0

    def reach(self, time_s: float) -> None:
        """All that was sent before this time has been taken."""
        self._now_s = max(self._now_s, time_s)

    def take(self, message: Message, estimates: Sequence[Estimate]) -> None:
        if not self._seen or message.played_back:
            return
        for key, value in _values(message, estimates):
            if (seen := self._seen.get(key)) is not None:
                if seen and int(seen[-1][0]) == int(self._now_s):
                    seen.pop()
                seen.append((self._now_s, value))

    def latest(self, key: str) -> Value | None:
        """None if it is too old to say anything of the present."""
        seen = self._seen[key]
        return seen[-1][1] if seen and self._now_s - seen[-1][0] <= _FRESH_S else None

    def lately(self, key: str) -> list[float]:
        recent = (value for at_s, value in self._seen[key] if self._now_s - at_s <= READING_AGE_S)
        return [each for each in recent if isinstance(each, int | float)]


def _values(message: Message, estimates: Sequence[Estimate]) -> Iterator[tuple[str, Value | None]]:
    if isinstance(message, Report) and message.name in _REPORTS:
        prefix, _ = _REPORTS[message.name]
        for name, value in message.values.items():
            if field := _FIELDS.get(prefix + name):
                yield prefix + name, field.labels.get(int(value)) if field.labels else value
    if isinstance(message, Sweeps):
        yield "impedance_ohm", float(10 ** (np.median(message.magnitude_db[-1]) / 20))
    if estimates:
        yield from ((key, getattr(estimates[-1], key)) for key in _ESTIMATED)
