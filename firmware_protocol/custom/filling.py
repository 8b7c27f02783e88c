"""Puts the probe's values into the single fields of a user's frame."""

import logging
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache

from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.custom.frame_layout import FrameLayout


class Filler:
    """The first time that a value does not fit its field, it warns."""

    def __init__(self) -> None:
        self._warned: set[DescribedField] = set()
        self.origin_ns: int | None = None
        """What `elapsed_s` counts from. Unless it is set, that is the first time that is put."""

    def put(self, layout: FrameLayout, packet: bytearray, values: Mapping[str, float]) -> None:
        """By binding. NaN is no value."""
        for binding, (field, *_) in layout.bound.items():
            if field.per_point or (value := values.get(binding)) is None:
                continue
            absent = math.isnan(value)
            fits = not absent and self.vet(layout, field, value, value)
            if not fits and binding in layout.missing:
                layout.put(packet, field, layout.missing[binding])
            elif not absent or field.kind == "f":
                layout.put(packet, field, field.count_of(value))

    def vet(self, layout: FrameLayout, field: DescribedField, low: float, high: float) -> bool:
        fits = field.holds(low, high)
        if not fits and field not in self._warned:
            self._warned.add(field)
            binding, value = layout.bindings[field], low if low < field.span[0] else high
            sent = "as missing" if binding in layout.missing else "as the nearest that fits"
            logging.getLogger("ionoprobe").warning(
                f"{layout.name}: '{field.name}' cannot hold a {binding} of {value:.10g}, so such "
                f"values are sent {'as a count with no meaning' if field.labels else sent}. "
                "Widen its type, or change its conversion"
            )
        return fits

    def stamp(self, layout: FrameLayout, packet: bytearray, time_ns: int) -> None:
        self.origin_ns = time_ns if self.origin_ns is None else self.origin_ns
        if "time_s" in layout.bound:
            finer_s = sum(each.offset for each in layout.clocks[1:])
            coarse, since_s = layout.clocks[0], (time_ns - layout.epoch_ns) / 1e9 - finer_s
            if not self.vet(layout, coarse, since_s, since_s):
                nearest_s = min(max(since_s, coarse.span[0]), coarse.span[1]) + finer_s
                time_ns = layout.epoch_ns + round(1e9 * nearest_s)
        origin_ns = layout.epoch_ns if "time_s" in layout.bound else self.origin_ns
        for field, raw in _split_time(layout.clocks, time_ns - origin_ns):
            layout.put(packet, field, raw)


def _split_time(
    fields: tuple[DescribedField, ...], time_ns: int
) -> Iterator[tuple[DescribedField, float]]:
    """Each field's raw value. The time is rounded first, so that carries are right."""
    if not fields:
        return
    left_s = Fraction(time_ns, 10**9) - sum(exact(each.offset) for each in fields)
    if fields[-1].kind != "f":
        left_s += exact(fields[-1].scale) / 2
    for field in fields:
        steps = left_s / exact(field.scale)
        raw = float(steps) if field is fields[-1] and field.kind == "f" else math.floor(steps)
        left_s -= Fraction(raw) * exact(field.scale)
        yield field, raw


@cache
def exact(number: float) -> Fraction:
    """0.001 as a thousandth, which a float is not; a power of two as it is."""
    return Fraction(number) if math.frexp(number)[0] == 0.5 else Fraction(repr(number))
