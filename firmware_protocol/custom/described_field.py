"""A field as a user describes it, with its conversion between a count and a value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike, NDArray

from firmware_protocol.arrays import Floats
from firmware_protocol.fields import Field

_MOST_F16 = float(np.finfo(np.float16).max)
_GRID_POINTS, _NEWTON_STEPS = 4097, 3


@dataclass(frozen=True, eq=False)
class DescribedField(Field):
    """Its conversion is linear, unless it has a `polynomial` or `codes`."""

    polynomial: tuple[float, ...] = ()
    """The coefficients, from the constant term up."""
    codes: Mapping[int, tuple[float, ...]] = field(default_factory=dict)
    """The values that each count stands for. NaN among them is any value that no other does."""
    is_phase: bool = False
    default: float | None = None
    """The count that is sent when nothing gives it a value."""
    from_command: str = ""
    """The name of the command's field whose count it repeats."""
    is_address: bool = False
    """With any count but its constant, the frame is sound and is someone else's."""
    is_spare: bool = False
    """It only takes up room: it is no argument of a command, and no word of a line."""
    text_format: str = ""

    @property
    def is_linear(self) -> bool:
        return not self.polynomial and not self.codes

    @property
    def is_scaled(self) -> bool:
        return super().is_scaled or bool(self.polynomial or (self.codes and not self.labels))

    def formula(self, count: str) -> str:
        """Of a conversion that is not linear, in plain text."""
        if self.codes:
            means = (f"{raw} is {self.shown(raw)}" for raw in self.codes)
            return "" if self.labels else ", ".join(means)
        powers = ("", f" {count}", *(f" {count}^{n}" for n in range(2, len(self.polynomial))))
        terms = (f"{c:.10g}{power}" for c, power in zip(self.polynomial, powers, strict=True) if c)
        return " + ".join(terms).replace("+ -", "- ")

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The least and greatest counts that it may hold."""
        most = _MOST_F16 if self.bits == 16 else math.inf
        return self.allowed or ((-most, most) if self.kind == "f" else self.raw_range)

    @cached_property
    def span(self) -> tuple[float, float]:
        """The least and greatest values that it holds."""
        if self.codes:
            values = [each for values in self.codes.values() for each in values]
            return (-math.inf, math.inf) if np.isnan(values).any() else (min(values), max(values))
        low, high = sorted(self.from_raw(np.array(self.ends, np.float64)).tolist())
        return low, high

    def holds(self, low: float, high: float) -> bool:
        """Whether values from `low` to `high` fit, to within half a count, or come round again."""
        if self.codes and low == high:
            return self._code_of(low) is not None
        return self.reach[0] <= low <= high <= self.reach[1]

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The least and greatest values that it can be given."""
        if self.wraps or self.turn_from is not None:
            return -math.inf, math.inf
        if self.codes or self.kind == "f":
            return self.span
        beyond = np.array(self.ends, np.float64) + np.array([-0.5, 0.5])
        low, high = sorted(self.from_raw(beyond).tolist())
        return low, high

    @cached_property
    def turn_from(self) -> float | None:
        """Of a phase that has room for a whole turn, where that turn begins.

        It is −180° if there is room, and otherwise the turn that lies next to a count of 0.
        """
        (low, high), step = self.span, self._step
        if not self.is_phase or high - low + step < 360 - 1e-6:
            return None
        if low <= -180 and high + step >= 180 - 1e-6:
            return -180
        return high + step - 360 if self.scale < 0 and self.kind != "f" else low

    @property
    def _step(self) -> float:
        return 0 if self.kind == "f" else abs(self.scale)

    def wrapped(self, value: ArrayLike) -> NDArray[Any]:
        """A phase is moved by whole turns into the field's range, or as near as it will go."""
        if not self.is_phase:
            return np.asarray(value)
        return np.asarray(self.turn_start + (np.asarray(value) - self.turn_start) % 360)

    @property
    def turn_start(self) -> float:
        """The least phase that is sent as it is."""
        start = sum(self.span) / 2 - 180 if self.turn_from is None else self.turn_from
        return start - self._step / 2

    @property
    def is_monotonic(self) -> bool:
        steps = np.diff(self.from_raw(self._grid))
        return bool((steps > 0).all() or (steps < 0).all())

    @cached_property
    def _grid(self) -> Floats:
        return np.linspace(*self.ends, _GRID_POINTS, dtype=np.float64)

    def to_raw(self, value: ArrayLike) -> NDArray[Any]:
        if self.codes:
            return np.reshape(
                [self._nearest_code(e) for e in np.ravel(value).tolist()], np.shape(value)
            )
        raw = super().to_raw(
            self._root(np.asarray(value, np.float64)) if self.polynomial else self.wrapped(value)
        )
        return np.asarray(np.clip(raw, *self.allowed)) if self.allowed else raw

    def count_of(self, value: float) -> float:
        """As `to_raw`, for one value. A count that wraps is left for the field's width to cut."""
        if self.codes:
            return self._nearest_code(value)
        if self.polynomial:
            return float(self.to_raw(value))
        raw = (value - self.offset) / self.scale if self.is_scaled else value
        if self.kind != "f" and self.wraps:
            return round(raw)
        raw = min(max(raw, self.ends[0]), self.ends[1])
        return raw if self.kind == "f" else round(raw)

    def value_of(self, raw: float) -> float:
        return (
            float(self.from_raw(np.array(raw)))
            if not self.is_linear
            else raw * self.scale + self.offset
        )

    def from_raw(self, raw: NDArray[Any]) -> Floats:
        """NaN for a count that `codes` does not list."""
        if self.codes:
            values = [self.codes.get(each, [math.nan])[0] for each in np.ravel(raw).tolist()]
            return np.array(values, np.float64).reshape(np.shape(raw))
        if self.polynomial:
            return np.asarray(np.polyval(self.polynomial[::-1], np.asarray(raw, np.float64)))
        return super().from_raw(raw)

    def _root(self, value: Floats) -> Floats:
        """The count, not yet rounded, at which the polynomial has this value."""
        curve, slope, rising = self._inverse
        raw = np.interp(value, curve, rising)
        for _ in range(_NEWTON_STEPS):
            gradient = slope(raw)
            step = (self.from_raw(raw) - value) / np.where(gradient == 0, np.inf, gradient)
            cell = abs(rising[1] - rising[0])
            raw = np.clip(raw - np.clip(step, -cell, cell), *self.ends)
        return np.asarray(raw)

    @cached_property
    def _inverse(self) -> tuple[Floats, Polynomial, Floats]:
        values = self.from_raw(self._grid)
        order = np.argsort(values)
        return values[order], Polynomial(self.polynomial).deriv(), self._grid[order]

    def _code_of(self, value: float) -> int | None:
        exact = (raw for raw, all in self.codes.items() if any(math.isclose(v, value) for v in all))
        others = (raw for raw, all in self.codes.items() if any(map(math.isnan, all)))
        return next(exact, next(others, None))

    def _nearest_code(self, value: float) -> int:
        if (code := self._code_of(value)) is not None:
            return code
        if self.labels:  # among names none is nearest, so it is a count that has no name
            unused = (raw for raw in range(self.raw_range[1], -1, -1) if raw not in self.codes)
            return next(unused, self.raw_range[1])
        return min(self.codes, key=lambda raw: abs(self.codes[raw][0] - value))

    def shown(self, raw: float) -> float | str:
        """What a count means to a reader: its label, or its value."""
        if raw in self.labels:
            return self.labels[int(raw)]
        if self.codes and raw not in self.codes:
            return f"code {raw}"
        if not self.is_scaled and self.kind != "f":
            return raw
        digits = 7 if self.type == "f32" else 12
        return float(f"{self.value_of(raw):.{digits}g}")
