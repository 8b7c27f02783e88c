"""A user's frames of sweeps or of track samples in, native packets out.

A sweep that spans several frames is given only when all have come; one with a frame missing
shows as a gap in the counter.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

import numpy as np

from firmware_protocol.arrays import Floats
from firmware_protocol.codec import Block
from firmware_protocol.custom.bindings import ANCILLARY, SAMPLE_BINDINGS
from firmware_protocol.custom.counter_unwrapping import (
    USUAL_RATE_HZ,
    Asked,
    CounterUnwrapper,
    Reading,
)
from firmware_protocol.custom.filling import exact
from firmware_protocol.custom.frame_layout import FrameLayout
from firmware_protocol.custom.samples import is_at_an_end, polar
from firmware_protocol.custom.writer import Translated
from firmware_protocol.encoder import Encoder
from firmware_protocol.fields import MOST_U32, Field
from firmware_protocol.packets import MOST_POINTS
from firmware_protocol.stamps import Stamped
from firmware_protocol.telemetry import Plan, Sweeps, Track

# A sweep's frames are waited for until the counter is this many sweeps away.
_PATIENCE_SWEEPS = 2
_OF_THE_PLAN = ("start_hz", "stop_hz", "step_hz", "dwell_us")
_SAME_THROUGHOUT = ("points", "boot_count")


@dataclass
class _Probe:
    unwrapper: CounterUnwrapper
    encoder: Encoder = field(default_factory=Encoder)
    unfinished: dict[int, dict[int, Reading]] = field(default_factory=dict)
    """Frames by their segment, in sweeps by their count."""


class MeasurementReader:
    """Of one kind."""

    def __init__(self, layout: FrameLayout, is_commanded: bool) -> None:
        self._layout = layout
        self._probes: defaultdict[int, _Probe] = defaultdict(
            lambda: _Probe(CounterUnwrapper(layout, is_commanded))
        )
        self._commanded = dict(layout.plan.commanded)
        """What the frames do not say of the sweep, as the commands that were done have set it."""
        self._is_fresh = False
        """Whether one has done so since the last sweep, and so perhaps since a restart."""
        self.time_ns = layout.epoch_ns
        """Of the last that was read."""

    def configure(self, values: Mapping[str, float]) -> None:
        """A command with these arguments has been done."""
        changed = {name: values[name] for name in values.keys() & self._commanded.keys()}
        self._commanded |= changed
        self._is_fresh |= bool(changed)

    def read(self, frame: Reading, asked: Asked | None) -> Translated | None:
        """None until a sweep has all its frames. Raises ValueError for what is no measurement."""
        if self._layout.role == "track":
            return self._track(frame, asked)
        parts = self._assemble(frame)
        return self._translate(parts, asked) if parts else None

    def readings(self, packets: list[bytes]) -> list[Reading]:
        """Of packets of one size."""
        layout = self._layout
        block = Block.of(layout.table, layout.samples_in(len(packets[0])), packets)
        columns, samples, clipped = {}, {}, np.zeros((len(packets), block.points), np.bool_)
        with np.errstate(all="ignore"):  # a float field may hold any bits
            for binding, (first, *_) in layout.bound.items():
                values, raw = block.values(first.name), block.raw(first.name)
                if binding not in SAMPLE_BINDINGS:
                    absent = raw == layout.missing.get(binding, math.nan)
                    columns[binding] = np.where(absent, np.nan, values).tolist()
                    continue
                samples[binding] = values
                clipped |= is_at_an_end(first, binding, raw)
        times_s = frame_times_s(layout, block)
        return [
            Reading(
                packet,
                {binding: column[row] for binding, column in columns.items()},
                times_s[row],
                {binding: values[row] for binding, values in samples.items()},
                clipped[row],
            )
            for row, packet in enumerate(packets)
        ]

    def _points(self, frame: Reading) -> int:
        held = len(frame.clipped)
        points = round(frame.values.get("points", self._layout.plan.points or held))
        if not self._layout.per_frame and points != held:
            raise ValueError("the number of points is not that of the samples")
        return points

    def _probe(self, frame: Reading) -> tuple[int, _Probe]:
        if not 0 <= (number := frame.values.get("probe_id", 0)) <= 255:
            raise ValueError(f"no probe has the id {number:g}")
        return round(number), self._probes[round(number)]

    def _assemble(self, frame: Reading) -> list[Reading] | None:
        """The frames of its sweep, once all have come, in whatever order."""
        layout, values = self._layout, frame.values
        if not layout.per_frame:
            return [frame]
        count = -(-min(self._points(frame), MOST_POINTS) // layout.per_frame)
        place = (
            values["segment"] if "segment" in values else values["first_point"] / layout.per_frame
        )
        if place % 1 or not 0 <= place < count:
            raise ValueError(f"a sweep of {count} frames has no frame {place:g}")
        segment, (_, probe) = int(place), self._probe(frame)
        by_sweep = "sweep_counter" in values
        binding = "sweep_counter" if by_sweep else "frame_counter"
        modulus = 1 << layout.bound[binding][0].bits
        key = round(values[binding] - (0 if by_sweep else segment)) % modulus
        # What is left of older sweeps must go before a narrow counter comes round to them again.
        reach = min(_PATIENCE_SWEEPS * (1 if by_sweep else count), modulus // 4)
        probe.unfinished = {
            other: parts
            for other, parts in probe.unfinished.items()
            if (other - key + reach) % modulus <= 2 * reach
        }
        parts = probe.unfinished.setdefault(key, {})
        if parts and not _belongs(frame, segment, parts):
            parts.clear()
        parts[segment] = frame
        if len(parts) < count:
            return None
        del probe.unfinished[key]
        whole = [parts[each] for each in range(count)]
        times_s = [each.time_s for each in whole if each.time_s is not None]
        return whole if probe.unwrapper.are_of_one_sweep(times_s) else None

    def _translate(self, parts: list[Reading], asked: Asked | None) -> Translated:
        layout, first, points = self._layout, parts[0], self._points(parts[0])
        samples = {
            name: np.concatenate([each.samples[name] for each in parts])[:points]
            for name in first.samples
        }
        if not all(np.isfinite(each).all() for each in samples.values()):
            raise ValueError("a sample is not a number")
        plan, (number, probe) = self._plan(first, samples, points), self._probe(first)
        period_s = 1 / exact(layout.plan.rate_hz or USUAL_RATE_HZ)
        counter, time_ns = self._place(probe, first, len(parts), period_s, asked)
        if probe.unwrapper.restarted and not self._is_fresh:
            self._commanded = dict(layout.plan.commanded)
            plan = self._plan(first, samples, points)
        self._is_fresh = False
        magnitude_db, phase_deg = polar(layout, samples, plan.frequency_hz)
        at_an_end = np.concatenate([each.clipped for each in parts])[:points].any()
        flagged = at_an_end or any(each.values.get("clipped") for each in parts)
        altitude_km, field_nt, angle_deg = (
            np.clip([first.values.get(name, np.nan)], -1e9, 1e9) for name in ANCILLARY
        )
        sweep = Sweeps(
            probe=number,
            plan=plan,
            time_ns=np.array([time_ns]),
            counter=np.array([counter % 2**32]),
            boot_count=np.array([probe.unwrapper.boot_count]),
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

    def _place(
        self, probe: _Probe, first: Reading, parts: int, period_s: Fraction, asked: Asked | None
    ) -> tuple[int, int]:
        counter, time_ns = probe.unwrapper.place(first, parts, period_s, asked)
        if not 0 <= time_ns < 2**32 * 10**9:
            raise ValueError("the time is outside 1970 to 2106")
        self.time_ns = time_ns
        return counter, time_ns

    def _track(self, frame: Reading, asked: Asked | None) -> Translated:
        values, frequency_hz = frame.values, frame.samples["frequency_hz"]
        period_us = values.get("sample_period_us", 1e6 / (self._layout.plan.rate_hz or 1))
        if not (np.isfinite(frequency_hz).all() and 0 < period_us < MOST_U32 / 1000):
            raise ValueError("a sample or the period of the samples is impossible")
        (number, probe), size = self._probe(frame), len(frequency_hz)
        period_ns = round(1000 * period_us)
        count, time_ns = self._place(probe, frame, size, Fraction(size * period_ns, 10**9), asked)
        track = Track(
            probe=number,
            time_ns=time_ns,
            boot_count=probe.unwrapper.boot_count,
            counter=count * size % 2**32,
            period_ns=period_ns,
            altitude_km=values.get("altitude_km", math.nan),
            field_nt=values.get("field_nt", math.nan),
            frequency_hz=frequency_hz,
            locked=frame.samples.get("loop_state", np.ones(size)) == 1,
        )
        stamped = Stamped.of(probe.encoder.encode(track)[0])
        assert stamped
        # Numbered as the frame is, so that one which is lost or doubled is counted as such.
        packet = Translated(stamped.rewritten(time_ns, {"sequence_count": count}))
        packet.originals = (frame.packet,)
        return packet

    def _plan(self, frame: Reading, samples: dict[str, Floats], points: int) -> Plan:
        fixed, values = self._layout.plan, self._commanded | frame.values
        if not all(math.isfinite(values.get(each, 0)) for each in _OF_THE_PLAN):
            raise ValueError("the frequency plan is not numbers")
        listed = fixed.listed_hz
        if "frequency_hz" in samples:
            listed = tuple(map(round, samples["frequency_hz"].tolist()))
        start_hz = listed[0] if listed else round(values.get("start_hz", fixed.start_hz or 0))
        stop_hz = listed[-1] if listed else round(values.get("stop_hz", fixed.stop_hz or 0))
        if "step_hz" in values and "stop_hz" not in values and not listed:
            stop_hz = round(start_hz + values["step_hz"] * (points - 1))
        dwell_ns = fixed.dwell_ns or int(1e9 / (fixed.rate_hz or USUAL_RATE_HZ) / max(points, 1))
        dwell_ns = round(1000 * values["dwell_us"]) if "dwell_us" in values else dwell_ns
        plan = _plan_of(
            start_hz, stop_hz, points, "listed" if listed else fixed.spacing, dwell_ns, listed
        )
        if not plan.is_possible or max(start_hz, stop_hz, *listed) > MOST_U32:
            raise ValueError(f"{points} points from {start_hz:g} to {stop_hz:g} Hz are no sweep")
        return plan


def _belongs(frame: Reading, segment: int, parts: dict[int, Reading]) -> bool:
    """Whether it can be of the same sweep as these, which have its count."""
    other = next(iter(parts.values()))
    alike = all(frame.values.get(each) == other.values.get(each) for each in _SAME_THROUGHOUT)
    return alike and parts.get(segment, frame).packet == frame.packet


def frame_times_s(layout: FrameLayout, block: Block) -> list[Fraction | None]:
    """Since the epoch, as each frame has it: an elapsed time is not carried past its wraps."""
    clocks = layout.clocks
    with np.errstate(all="ignore"):
        ticks = [block.raw(each.name).tolist() for each in clocks]
    return [_time_s(clocks, [each[row] for each in ticks]) for row in range(len(block.rows))]


def _time_s(fields: Sequence[Field], raws: list[float]) -> Fraction | None:
    if not fields:
        return None
    if not all(map(math.isfinite, raws)):
        return Fraction(-(2**64))  # so that it is refused as out of range
    parts = (
        Fraction(raw) * exact(each.scale) + exact(each.offset)
        for each, raw in zip(fields, raws, strict=True)
    )
    return sum(parts, Fraction())


# So that the frequencies of a plan are worked out once.
_plan_of = lru_cache(maxsize=16)(Plan)
