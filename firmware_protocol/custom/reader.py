"""A user's packets in, native packets out: all that follows is then the same for any format.

A sweep that spans several frames is given only when all have come; one with a frame missing
shows as a gap in the counter. Narrow counters and elapsed times are carried on past their wraps.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import groupby

import numpy as np

from firmware_protocol.arrays import Floats
from firmware_protocol.codec import Block
from firmware_protocol.custom.samples import polar
from firmware_protocol.custom.wire import ANCILLARY, SAMPLE_BINDINGS, Wire
from firmware_protocol.custom.writer import Translated, exact
from firmware_protocol.encoder import Encoder
from firmware_protocol.fields import Field
from firmware_protocol.telemetry import Plan, Sweeps

_MOST_UNFINISHED = 8
# A counter that goes back by no more than this has been overtaken, and has not wrapped.
_MOST_REORDERING = 8
_USUAL_RATE_HZ = 20.0
_MOST_U32 = 2**32 - 1


@dataclass
class _Frame:
    packet: bytes
    values: dict[str, float]
    time_s: Fraction | None
    samples: dict[str, Floats]
    clipped: bool


class _Odometer:
    """Carries a value on past the wraps of its field."""

    def __init__(self) -> None:
        self._last: Fraction | int | None = None

    def read(
        self, value: Fraction | int, modulus: Fraction | int, slack: Fraction | int, fresh: bool
    ) -> Fraction | int:
        """A step back by more than `slack` is a step forward, unless it has begun `fresh`."""
        if self._last is not None and not fresh:
            value = self._last + (value - self._last + slack) % modulus - slack
        self._last = value if fresh or self._last is None else max(value, self._last)
        return value

    def continues(self, value: int, modulus: int) -> bool:
        reach = min(_MOST_REORDERING, modulus // 4)
        return self._last is None or (value - self._last + reach) % modulus <= 3 * reach


@dataclass
class _Probe:
    encoder: Encoder = field(default_factory=Encoder)
    counter: _Odometer = field(default_factory=_Odometer)
    clock: _Odometer = field(default_factory=_Odometer)
    unfinished: dict[int, dict[int, _Frame]] = field(default_factory=dict)
    sweeps: int = 0
    boot_count: int = 0


class Reader:
    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._probes: defaultdict[int, _Probe] = defaultdict(_Probe)

    def read(self, packets: Sequence[bytes]) -> list[tuple[int, bytes]]:
        """The native packets, each with the index of the user's packet that completed it.

        One whose values are impossible is empty.
        """
        frames = (each for _, run in groupby(packets, len) for each in self._frames(list(run)))
        found = []
        for index, frame in enumerate(frames):
            try:
                if parts := self._assemble(frame):
                    found.append((index, self._translate(parts)))
            except (ValueError, OverflowError):
                found.append((index, b""))
        return found

    def _frames(self, packets: list[bytes]) -> list[_Frame]:
        wire = self._wire
        block = Block.of(wire.table, wire.samples_in(len(packets[0])) or 0, packets)
        columns, samples, clipped = {}, {}, np.zeros(len(packets), dtype=np.bool_)
        with np.errstate(all="ignore"):  # a float field may hold any bits
            for binding, (first, *_) in wire.bound.items():
                values, raw = block.values(first.name), block.raw(first.name)
                if binding not in SAMPLE_BINDINGS:
                    absent = raw == wire.missing.get(binding, math.nan)
                    columns[binding] = np.where(absent, np.nan, values).tolist()
                    continue
                samples[binding] = values
                if first.kind != "f" and binding not in ("phase_deg", "frequency_hz"):
                    least, most = first.raw_range
                    clipped |= ((raw == most) | (raw == (least or most))).any(axis=1)
        clocks = wire.bound.get("time_s") or wire.bound.get("elapsed_s") or ()
        ticks = [block.raw(each.name).tolist() for each in clocks]
        return [
            _Frame(
                packet,
                {binding: column[row] for binding, column in columns.items()},
                _time_s(clocks, [each[row] for each in ticks]),
                {binding: values[row] for binding, values in samples.items()},
                bool(clipped[row]),
            )
            for row, packet in enumerate(packets)
        ]

    def _points(self, frame: _Frame) -> int:
        held = len(next(iter(frame.samples.values())))
        points = round(frame.values.get("points", self._wire.plan.points or held))
        if not self._wire.per_frame and points != held:
            raise ValueError("the number of points is not that of the samples")
        return points

    def _probe(self, frame: _Frame) -> tuple[int, _Probe]:
        if not 0 <= (number := round(frame.values.get("probe_id", 0))) <= 255:
            raise ValueError("no probe has such an id")
        return number, self._probes[number]

    def _assemble(self, frame: _Frame) -> list[_Frame] | None:
        per_frame, values = self._wire.per_frame, frame.values
        if not per_frame:
            return [frame]
        count = -(-self._points(frame) // per_frame)
        segment = round(
            values["segment"] if "segment" in values else values["first_point"] / per_frame
        )
        if not 0 <= segment < count:
            raise ValueError("the sweep has no such frame")
        if "sweep_counter" in values:
            key = round(values["sweep_counter"])
        else:
            key = round(values["frame_counter"] - segment) % _modulus(
                self._wire.bound["frame_counter"][0]
            )
        unfinished = self._probe(frame)[1].unfinished
        parts = unfinished.setdefault(key, {})
        # The frames of a sweep come in order, so the rest are left from an earlier one.
        for stale in [each for each in parts if each >= segment]:
            del parts[stale]
        parts[segment] = frame
        if len(unfinished) > _MOST_UNFINISHED:
            del unfinished[next(iter(unfinished))]
        if segment < count - 1:
            return None
        del unfinished[key]
        return list(parts.values()) if len(parts) == count else None

    def _translate(self, parts: list[_Frame]) -> bytes:
        wire, first, points = self._wire, parts[0], self._points(parts[0])
        samples = {
            name: np.concatenate([each.samples[name] for each in parts])[:points]
            for name in first.samples
        }
        if not all(np.isfinite(each).all() for each in samples.values()):
            raise ValueError("a sample is not a number")
        plan, (number, probe) = self._plan(first, samples, points), self._probe(first)
        magnitude_db, phase_deg = polar(wire, samples, plan.frequency_hz)
        counter, time_ns = self._place(first, len(parts), probe)
        flagged = any(each.clipped or each.values.get("clipped") for each in parts)
        altitude_km, field_nt, angle_deg = (
            np.clip([first.values.get(name, np.nan)], -1e9, 1e9) for name in ANCILLARY
        )
        sweep = Sweeps(
            probe=number,
            plan=plan,
            time_ns=np.array([time_ns]),
            counter=np.array([counter % 2**32]),
            boot_count=np.array([probe.boot_count]),
            magnitude_db=np.clip(magnitude_db, -1e3, 1e3)[None],
            phase_deg=phase_deg[None] % 360,
            altitude_km=altitude_km,
            field_nt=field_nt,
            angle_deg=angle_deg,
            clipped=np.array([flagged]),
            calibration_load=np.array([bool(first.values.get("calibration_load"))]),
        )
        packet = Translated(probe.encoder.encode(sweep)[0])
        packet.originals = tuple(each.packet for each in parts)
        return packet

    def _plan(self, frame: _Frame, samples: dict[str, Floats], points: int) -> Plan:
        fixed, values = self._wire.plan, frame.values
        listed = fixed.listed_hz
        if "frequency_hz" in samples:
            listed = tuple(map(round, samples["frequency_hz"].tolist()))
        start_hz = listed[0] if listed else round(values.get("start_hz", fixed.start_hz or 0))
        stop_hz = listed[-1] if listed else round(values.get("stop_hz", fixed.stop_hz or 0))
        if "step_hz" in values and "stop_hz" not in values and not listed:
            stop_hz = round(start_hz + values["step_hz"] * (points - 1))
        dwell_ns = fixed.dwell_ns or int(1e9 / (fixed.rate_hz or _USUAL_RATE_HZ) / max(points, 1))
        dwell_ns = round(1000 * values["dwell_us"]) if "dwell_us" in values else dwell_ns
        plan = _plan_of(
            start_hz, stop_hz, points, "listed" if listed else fixed.spacing, dwell_ns, listed
        )
        if not plan.is_possible or max(start_hz, stop_hz, *listed) > _MOST_U32:
            raise ValueError("the frequency plan is impossible")
        return plan

    def _place(self, frame: _Frame, frames: int, probe: _Probe) -> tuple[int, int]:
        """The sweep's counter and its time."""
        wire, values = self._wire, frame.values
        boot_count = round(values.get("boot_count", 0)) % 2**16
        fresh, probe.boot_count = boot_count != probe.boot_count, boot_count
        counter, probe.sweeps = probe.sweeps, probe.sweeps + 1
        if binding := next(
            (each for each in ("sweep_counter", "frame_counter") if each in values), None
        ):
            modulus, value = _modulus(wire.bound[binding][0]), round(values[binding])
            each = frames if binding == "frame_counter" else 1
            # A count that leaps to zero is the sender starting again.
            fresh |= value == 0 and not probe.counter.continues(0, modulus)
            slack = min(_MOST_REORDERING * each, modulus // 4)
            counter = int(probe.counter.read(value, modulus, slack, fresh)) // each
        time_s = frame.time_s
        if time_s is None:
            time_s = counter / exact(wire.plan.rate_hz or _USUAL_RATE_HZ)
        elif (coarse := wire.field("elapsed_s")) and coarse.kind != "f":
            span_s = exact(coarse.scale) * 2**coarse.bits
            time_s = Fraction(probe.clock.read(time_s, span_s, span_s / 8, fresh))
        time_ns = wire.epoch_ns + round(time_s * 10**9)
        if not 0 <= time_ns < 2**32 * 10**9:
            raise ValueError("the time is outside 1970 to 2106")
        return counter, time_ns


def _modulus(counter: Field) -> int:
    return 1 << counter.bits


def _time_s(fields: Sequence[Field], raws: list[float]) -> Fraction | None:
    if not fields:
        return None
    if not all(map(math.isfinite, raws)):
        return Fraction(-(2**64))
    parts = (
        Fraction(raw) * exact(each.scale) + exact(each.offset)
        for each, raw in zip(fields, raws, strict=True)
    )
    return sum(parts, Fraction())


# So that the frequencies of a plan are worked out once.
_plan_of = lru_cache(maxsize=16)(Plan)
