"""Native packets in, a user's packets out. Only sweeps have any."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from firmware_protocol.codec import Block
from firmware_protocol.custom.frame_format import ANCILLARY, FrameFormat
from firmware_protocol.custom.samples import quantities, span_of
from firmware_protocol.decoder import Decoded, decode
from firmware_protocol.telemetry import Plan, Sweeps

_ALONE, _FIRST, _MIDDLE, _LAST = 0b11, 0b01, 0b00, 0b10


class Translated(bytes):
    """A native packet, with the user's packets that it was read from."""

    originals: tuple[bytes, ...]
    restamped: bool = False

    def with_stamps_of(self, packet: bytes) -> "Translated":
        new = Translated(packet)
        new.originals, new.restamped = self.originals, True
        return new


def plan_values(plan: Plan) -> dict[str, float]:
    return {
        "start_hz": plan.start_hz,
        "stop_hz": plan.stop_hz,
        "step_hz": (plan.stop_hz - plan.start_hz) / (plan.points - 1),
        "points": plan.points,
        "dwell_us": plan.dwell_ns / 1000,
    }


class Writer:
    def __init__(self, wire: FrameFormat) -> None:
        self._wire = wire
        self._origin_ns: int | None = None

    def write(self, packet: bytes) -> list[bytes]:
        """A packet that was read from this format goes out as it came, but for new stamps."""
        if isinstance(packet, Translated) and not packet.restamped:
            self._origin_ns = self._wire.epoch_ns  # so that a later pass carries on from these
            return list(packet.originals)
        (item,) = decode([packet])
        if not isinstance(item, Decoded) or not isinstance(item.message, Sweeps):
            return []
        if isinstance(packet, Translated):
            samples = self._wire.samples_in(len(packet.originals[0])) or 0
            block = Block.of(self._wire.table, samples, packet.originals)
            block.rows = block.rows.copy()
        else:
            block = self._measured(item.message)
        self._stamp(block, item.message)
        return [self._wire.sealed(each) for each in block.packets()]

    def _put(self, block: Block, values: dict[str, ArrayLike]) -> None:
        for binding, value in values.items():
            if field := self._wire.field(binding):
                block.put(field.name, value)

    def _measured(self, sweep: Sweeps) -> Block:
        wire, plan = self._wire, sweep.plan
        sizes, samples = wire.frame_sizes(plan.points), wire.per_frame or plan.points
        block, index = Block.blank(wire.table, samples, len(sizes)), np.arange(len(sizes))
        clipped = bool(sweep.clipped[0])
        for binding, values in quantities(
            wire, plan.frequency_hz, sweep.magnitude_db, sweep.phase_deg
        ).items():
            (field,) = wire.bound[binding]
            low, high = span_of(field)
            half = abs(field.scale) / 2
            fits = low - half <= values.min() and values.max() <= high + half
            clipped |= not (fits or field.wraps)
            raw = field.to_raw(values[0])
            block.put_raw(field.name, np.pad(raw, (0, -len(raw) % samples)).reshape(-1, samples))
        self._put(block, {"length": sizes[0], "segment": index, "first_point": index * samples})
        self._put(block, {"probe_id": sweep.probe, "clipped": int(clipped), **plan_values(plan)})
        self._put(block, {"calibration_load": int(sweep.calibration_load[0])})
        for binding in wire.bound.keys() & ANCILLARY:
            (field,), value = wire.bound[binding], float(getattr(sweep, binding)[0])
            if math.isnan(value) and binding in wire.missing:
                block.put_raw(field.name, np.array(wire.missing[binding]))
            elif field.kind == "f" or not math.isnan(value):
                block.put(field.name, value)
        if wire.kind == "ccsds":
            flags = [_FIRST, *[_MIDDLE] * (len(sizes) - 2), _LAST] if len(sizes) > 1 else [_ALONE]
            block.put("sequence_flags", flags)
        return block

    def _stamp(self, block: Block, sweep: Sweeps) -> None:
        counter, count, time_ns = int(sweep.counter[0]), len(block.rows), int(sweep.time_ns[0])
        # Frames are numbered from the sweep's counter, so one that a fault took leaves a gap.
        frames = counter * count + np.arange(count)
        self._put(block, {"sweep_counter": counter, "frame_counter": frames})
        self._put(block, {"boot_count": int(sweep.boot_count[0])})
        self._origin_ns = time_ns if self._origin_ns is None else self._origin_ns
        for binding, origin_ns in (("time_s", self._wire.epoch_ns), ("elapsed_s", self._origin_ns)):
            for name, raw in _split_time(self._wire, binding, time_ns - origin_ns):
                block.put_raw(name, np.array(raw))


def _split_time(wire: FrameFormat, binding: str, time_ns: int) -> Iterator[tuple[str, float]]:
    """Each field's raw value. The time is rounded first, so that carries are right."""
    fields = wire.bound.get(binding, ())
    if not fields:
        return
    left_s = Fraction(time_ns, 10**9) - sum(exact(each.offset) for each in fields)
    if fields[-1].kind != "f":
        left_s += exact(fields[-1].scale) / 2
    for field in fields:
        steps = left_s / exact(field.scale)
        raw = float(steps) if field is fields[-1] and field.kind == "f" else math.floor(steps)
        left_s -= Fraction(raw) * exact(field.scale)
        yield field.name, raw if field.kind == "f" else raw % 2 ** min(field.bits, 63)


@cache
def exact(number: float) -> Fraction:
    """0.001 as a thousandth, which a float is not; a power of two as it is."""
    return Fraction(number) if math.frexp(number)[0] == 0.5 else Fraction(repr(number))
