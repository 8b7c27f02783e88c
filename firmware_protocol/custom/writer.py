"""Native packets and the probe's replies in, a user's packets out."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_protocol.arrays import Floats
from firmware_protocol.codec import Block
from firmware_protocol.custom.bindings import ANCILLARY, SAMPLE_BINDINGS
from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.frame_layout import Frame, FrameLayout
from firmware_protocol.custom.framings import framing_for
from firmware_protocol.custom.samples import quantities
from firmware_protocol.decoder import Decoded, decode
from firmware_protocol.packets import EVENTS
from firmware_protocol.telemetry import Plan, Report, Sweeps, Track

_ALONE, _FIRST, _MIDDLE, _LAST = 0b11, 0b01, 0b00, 0b10

Values = Mapping[str, float | NDArray[Any]]
"""By binding: one value for all the frames of a message, or one for each."""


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


def seal(layout: FrameLayout, block: Block) -> list[bytes]:
    """The block's frames, with their length, CCSDS flags and check."""
    count, size = block.rows.shape
    if field := layout.field("length"):
        block.put(field.name, size)
    if layout.kind == "ccsds":
        flags = [_FIRST, *[_MIDDLE] * (count - 2), _LAST] if count > 1 else [_ALONE]
        block.put("sequence_flags", flags)
    return [Frame.of(layout.sealed(each), layout) for each in block.packets()]


class Writer:
    """Any message may carry any of the probe's values, so it remembers the latest of each."""

    def __init__(self, wire: FrameFormat) -> None:
        self._wire, self._track = wire, wire.message("track")
        self._origin_ns: int | None = None
        self._latest: dict[str, float] = {}
        self._booted_ns = 0
        self._sweep: Sweeps | None = None
        self._samples: list[tuple[Track, int]] = []
        """Track samples that do not yet fill a frame."""
        self._sent: Counter[FrameLayout] = Counter()
        self._warned: set[DescribedField] = set()
        self.copied: Mapping[str, float] = {}
        """The counts of commands' fields, by name, for the fields that repeat them."""

    def write(self, packet: bytes) -> list[bytes]:
        """What goes down, unasked, for a native packet.

        One that was read from this format goes out as it came, but for new stamps.
        """
        if isinstance(packet, Translated):
            return self._again(packet)
        (item,) = decode([packet])
        match message := item.message if isinstance(item, Decoded) else None:
            case Sweeps() if layout := self._wire.sweep:
                self._sweep = message
                return self._sweep_frames(layout, message) if layout.unasked else []
            case Track() if self._track:
                return self._track_frames(self._track, message)
            case Report() if self._wire.envelope:
                return self._report_frames(message)
        return []

    def keep(self, packet: bytes) -> None:
        """A native sweep that is sent only as a reply."""
        (item,) = decode([packet])
        if isinstance(item, Decoded) and isinstance(item.message, Sweeps):
            self._sweep = item.message

    def reply(self, layout: FrameLayout, values: Mapping[str, float], time_ns: int) -> list[bytes]:
        """One message. If it is the sweep, it is the latest."""
        if layout.role != "sweep":
            return self._finish(layout, self._blank(layout, 0, 1), values, time_ns)
        return self._sweep_frames(layout, self._sweep, values) if self._sweep else []

    def _again(self, packet: Translated) -> list[bytes]:
        first = packet.originals[0] if packet.originals else None
        if not isinstance(first, Frame):
            return []
        layout = first.layout
        if packet.restamped and layout.role == "sweep":
            self.keep(packet)
            block = Block.of(layout.table, layout.samples_in(len(first)), packet.originals)
            block.rows = block.rows.copy()
            if sweep := self._sweep:
                self._put(layout, block, _counters(sweep, len(block.rows)))
                self._stamp(layout, block, int(sweep.time_ns[0]))
            return seal(layout, block)
        self._origin_ns = layout.epoch_ns  # so that a later pass carries on from these
        return list(packet.originals)

    def _report_frames(self, report: Report) -> list[bytes]:
        values = dict(report.values, probe_id=report.probe)
        self._origin_ns = report.time_ns if self._origin_ns is None else self._origin_ns
        if report.name == "housekeeping":
            self._latest |= values
            self._booted_ns = report.time_ns - round(
                1e9 * values["uptime_s"] + 1e3 * values["uptime_us"]
            )
        if report.name != "event":
            return []
        name, values["event_value"] = EVENTS[int(values["event"])][0], values["value"]
        if name == "booted":
            self._booted_ns, self._samples, self._sweep = report.time_ns, [], None
            self._sent.clear()
            self._latest.clear()
        layouts = (each for each in self._wire.messages if name in each.events)
        return [frame for each in layouts for frame in self.reply(each, values, report.time_ns)]

    def _sweep_frames(
        self, layout: FrameLayout, sweep: Sweeps, asked: Mapping[str, float] | None = None
    ) -> list[bytes]:
        plan, count = sweep.plan, len(layout.frame_sizes(sweep.plan.points))
        samples, clipped = layout.per_frame or plan.points, bool(sweep.clipped[0])
        block, index = self._blank(layout, samples, count), np.arange(count)
        measured = quantities(layout, plan.frequency_hz, sweep.magnitude_db, sweep.phase_deg)
        for binding, readings in measured.items():
            (field,) = layout.bound[binding]
            clipped |= not field.holds(readings.min(), readings.max())
            raw = field.to_raw(readings[0])
            block.put_raw(field.name, np.pad(raw, (0, -len(raw) % samples)).reshape(-1, samples))
        self._latest |= plan_values(plan) | {name: getattr(sweep, name)[0] for name in ANCILLARY}
        self._latest["sweep_counter"] = int(sweep.counter[0])
        values: dict[str, Any] = {**(asked or {}), **plan_values(plan), **_counters(sweep, count)}
        values |= {name: self._latest[name] for name in ANCILLARY}
        values |= {"segment": index, "first_point": index * samples, "probe_id": sweep.probe}
        values |= {"clipped": int(clipped), "calibration_load": int(sweep.calibration_load[0])}
        return self._finish(layout, block, values, int(sweep.time_ns[0]))

    def _track_frames(self, layout: FrameLayout, track: Track) -> list[bytes]:
        if self._samples and self._samples[0][0].period_ns != track.period_ns:
            self._samples = []  # a frame has one period
        self._samples += ((track, index) for index in range(len(track)))
        size, frames = layout.per_frame or len(self._samples), []
        while len(self._samples) >= size:
            taken, self._samples = self._samples[:size], self._samples[size:]
            block, (first, skipped) = self._blank(layout, size, 1), taken[0]
            for binding, name in (("frequency_hz", "frequency_hz"), ("loop_state", "locked")):
                if field := layout.field(binding):
                    column: Floats = np.array([getattr(t, name)[i] for t, i in taken], np.float64)
                    self._vet(layout, field, column.min(), column.max())
                    block.put(field.name, column)
            values = {"sample_counter": first.counter + skipped, "points": size}
            values |= {"probe_id": first.probe, "boot_count": first.boot_count}
            vehicle = {"altitude_km": first.altitude_km, "field_nt": first.field_nt}
            both = {**values, **vehicle, "sample_period_us": first.period_ns / 1000}
            frames += self._finish(layout, block, both, first.time_ns + skipped * first.period_ns)
        return frames

    def _blank(self, layout: FrameLayout, samples: int, count: int) -> Block:
        block = Block.blank(layout.table, samples, count)
        for field in layout.fields:
            if (raw := self.copied.get(field.from_command, field.default)) is not None:
                block.put_raw(field.name, np.array(raw if field.kind == "f" else int(raw)))
        return block

    def _finish(self, layout: FrameLayout, block: Block, own: Values, time_ns: int) -> list[bytes]:
        index = np.arange(len(block.rows))
        counts = {"frame_counter": self._sent[layout], "message_counter": self._sent.total()}
        self._sent[layout] += len(index)
        values = {**self._latest, **{name: count + index for name, count in counts.items()}, **own}
        if field := layout.field("uptime_s"):  # a timer shows the ticks that have passed
            tick_s = 0 if field.kind == "f" else field.scale
            values["uptime_s"] = max(time_ns - self._booted_ns, 0) / 1e9 - tick_s * 0.499999
        self._put(layout, block, dict.fromkeys(ANCILLARY, math.nan) | values)
        self._stamp(layout, block, time_ns)
        return seal(layout, block)

    def _put(self, layout: FrameLayout, block: Block, values: Values) -> None:
        for binding, (field, *_) in layout.bound.items():
            if binding not in values or binding in SAMPLE_BINDINGS:
                continue
            value = values[binding]
            low, high = (value[0], value[-1]) if isinstance(value, np.ndarray) else (value, value)
            absent = math.isnan(low)
            fits = not absent and self._vet(layout, field, low, high)
            if not fits and binding in layout.missing:
                block.put_raw(field.name, np.array(layout.missing[binding]))
            elif not absent or field.kind == "f":
                block.put(field.name, value)

    def _vet(self, layout: FrameLayout, field: DescribedField, low: float, high: float) -> bool:
        """Whether the values fit. The first time that a field's do not, there is a warning."""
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

    def _stamp(self, layout: FrameLayout, block: Block, time_ns: int) -> None:
        self._origin_ns = time_ns if self._origin_ns is None else self._origin_ns
        if "time_s" in layout.bound:
            finer_s = sum(each.offset for each in layout.clocks[1:])
            coarse, since_s = layout.clocks[0], (time_ns - layout.epoch_ns) / 1e9 - finer_s
            if not self._vet(layout, coarse, since_s, since_s):
                nearest_s = min(max(since_s, coarse.span[0]), coarse.span[1]) + finer_s
                time_ns = layout.epoch_ns + round(1e9 * nearest_s)
        for binding, origin_ns in (("time_s", layout.epoch_ns), ("elapsed_s", self._origin_ns)):
            for name, raw in _split_time(layout, binding, time_ns - origin_ns):
                block.put_raw(name, np.array(raw))


def _counters(sweep: Sweeps, frames: int) -> dict[str, Any]:
    """Frames are numbered from the sweep's counter, so a sweep that is not sent leaves a gap."""
    counter = int(sweep.counter[0])
    values = {"sweep_counter": counter, "boot_count": int(sweep.boot_count[0])}
    return {**values, "frame_counter": counter * frames + np.arange(frames)}


def _split_time(layout: FrameLayout, binding: str, time_ns: int) -> Iterator[tuple[str, float]]:
    """Each field's raw value. The time is rounded first, so that carries are right."""
    fields = layout.bound.get(binding, ())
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


def translator(wire: FrameFormat) -> Callable[[bytes], list[bytes]]:
    """From a native packet to a user's frames, which are the same on every kind of link."""
    writer, framing = Writer(wire), framing_for(wire)
    return lambda packet: list(map(framing.wrap, writer.write(packet)))
