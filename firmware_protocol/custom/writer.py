"""Native packets and the probe's replies in, a user's packets out."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from firmware_protocol.codec import Block
from firmware_protocol.custom.bindings import ANCILLARY
from firmware_protocol.custom.filling import Filler
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.frame_layout import Frame, FrameLayout
from firmware_protocol.custom.framings import framing_for
from firmware_protocol.custom.samples import quantities
from firmware_protocol.decoder import Decoded, decode
from firmware_protocol.packets import EVENTS
from firmware_protocol.telemetry import Message, Plan, Playback, Report, Sweeps, Track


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


class Measured(NamedTuple):
    """A sweep's frames with only their samples in them, and the values that go with those."""

    packets: list[bytes]
    values: dict[str, float]
    time_ns: int


def measured(layout: FrameLayout, sweep: Sweeps) -> Measured:
    """Most of the work of writing a sweep, which can be done before it is due."""
    plan, count = sweep.plan, len(layout.frame_sizes(sweep.plan.points))
    samples, clipped = layout.per_frame or plan.points, bool(sweep.clipped[0])
    block = _blank(layout, samples, count)
    for binding, readings in quantities(
        layout, plan.frequency_hz, sweep.magnitude_db, sweep.phase_deg
    ).items():
        (field,) = layout.bound[binding]
        clipped |= not field.holds(readings.min(), readings.max())
        raw = np.zeros(count * samples, np.float64 if field.kind == "f" else np.int64)
        raw[: plan.points] = field.to_raw(readings[0])
        block.put_raw(field.name, raw.reshape(count, samples))
    values = plan_values(plan) | {name: float(getattr(sweep, name)[0]) for name in ANCILLARY}
    values |= {"probe_id": sweep.probe, "clipped": int(clipped), **_counters(sweep)}
    values["calibration_load"] = int(sweep.calibration_load[0])
    return Measured(block.packets(), values, int(sweep.time_ns[0]))


def _blank(layout: FrameLayout, samples: int, count: int) -> Block:
    block = Block.blank(layout.table, samples, count)
    for field in layout.fields:
        if field.per_point and field.default is not None:
            block.put_raw(field.name, np.array(field.default))
    return block


def _counters(sweep: Sweeps) -> dict[str, float]:
    return {"sweep_counter": int(sweep.counter[0]), "boot_count": int(sweep.boot_count[0])}


class Writer:
    """Any message may carry any of the probe's values, so it remembers the latest of each."""

    def __init__(self, wire: FrameFormat) -> None:
        self._wire, self._track, self._filler = wire, wire.message("track"), Filler()
        self._latest: dict[str, float] = dict.fromkeys(ANCILLARY, math.nan)
        self._booted_ns = 0
        self._samples: list[tuple[Track, int]] = []
        """Track samples that do not yet fill a frame."""
        self._sent: Counter[FrameLayout] = Counter()
        self.sweep: Measured | None = None
        """The latest."""
        self.copied: Mapping[str, float] = {}
        """The counts of commands' fields, by name, for the fields that repeat them."""

    def write(self, packet: bytes) -> list[bytes]:
        """What goes down, unasked, for a native packet.

        One that was read from this format goes out as it came, but for new stamps.
        """
        if isinstance(packet, Translated):
            return self._again(packet)
        match message := _message_in(packet):
            case Sweeps() if layout := self._wire.sweep:
                self.sweep = measured(layout, message)
                return self.reply(layout, {}, 0) if layout.unasked else []
            case Track() if self._track:
                return self._track_frames(self._track, message)
            case Report() if self._wire.envelope:
                return self._report_frames(message)
        return []

    def reply(self, layout: FrameLayout, values: Mapping[str, float], time_ns: int) -> list[bytes]:
        """One message. If it is the sweep, it is the latest, with its own time."""
        if layout.role != "sweep":
            return self._finish(layout, [layout.blank], values, time_ns)
        if self.sweep is None:
            return []
        packets, own, time_ns = self.sweep
        self._latest |= own
        return self._finish(layout, packets, {**values, **own}, time_ns)

    def _again(self, packet: Translated) -> list[bytes]:
        first = packet.originals[0] if packet.originals else None
        if not isinstance(first, Frame):
            return []
        layout, filler = first.layout, self._filler
        if not packet.restamped or not isinstance(sweep := _message_in(packet), Sweeps):
            filler.origin_ns = layout.epoch_ns  # so that a later pass carries on from these
            return list(packet.originals)
        frames, count = list[bytes](), len(packet.originals)
        for index, original in enumerate(map(bytearray, packet.originals)):
            values = _counters(sweep) | {"frame_counter": int(sweep.counter[0]) * count + index}
            filler.put(layout, original, values)
            filler.stamp(layout, original, int(sweep.time_ns[0]))
            frames.append(layout.finished(original, index, count))
        return frames

    def _report_frames(self, report: Report) -> list[bytes]:
        values = dict(report.values, probe_id=report.probe)
        if self._filler.origin_ns is None:
            self._filler.origin_ns = report.time_ns
        if report.name == "housekeeping":
            self._latest |= values
            uptime_ns = round(1e9 * values["uptime_s"] + 1e3 * values["uptime_us"])
            self._booted_ns = report.time_ns - uptime_ns
        if report.name != "event":
            return []
        name, values["event_value"] = EVENTS[int(values["event"])][0], values["value"]
        if name == "booted":
            self._booted_ns, self._samples, self.sweep = report.time_ns, [], None
            self._latest["sweep_counter"] = 0
            self._sent.clear()
        layouts = (each for each in self._wire.messages if name in each.events)
        return [frame for each in layouts for frame in self.reply(each, values, report.time_ns)]

    def _track_frames(self, layout: FrameLayout, track: Track) -> list[bytes]:
        if self._samples and self._samples[0][0].period_ns != track.period_ns:
            self._samples = []  # a frame has one period
        self._samples += ((track, index) for index in range(len(track)))
        size, frames = layout.per_frame or len(self._samples), []
        while len(self._samples) >= size:
            taken, self._samples = self._samples[:size], self._samples[size:]
            block, (first, skipped) = _blank(layout, size, 1), taken[0]
            for binding, name in (("frequency_hz", "frequency_hz"), ("loop_state", "locked")):
                if field := layout.field(binding):
                    column = np.array([getattr(t, name)[i] for t, i in taken], np.float64)
                    self._filler.vet(layout, field, column.min(), column.max())
                    block.put(field.name, column)
            values: dict[str, float] = {"sample_counter": first.counter + skipped, "points": size}
            values |= {"probe_id": first.probe, "boot_count": first.boot_count}
            values |= {"altitude_km": first.altitude_km, "field_nt": first.field_nt}
            values["sample_period_us"] = first.period_ns / 1000
            time_ns = first.time_ns + skipped * first.period_ns
            frames += self._finish(layout, block.packets(), values, time_ns)
        return frames

    def _finish(
        self, layout: FrameLayout, packets: list[bytes], own: Mapping[str, float], time_ns: int
    ) -> list[bytes]:
        values, count, frames = {**self._latest, **own}, len(packets), list[bytes]()
        if field := layout.field("uptime_s"):  # a timer shows the ticks that have passed
            tick_s = 0 if field.kind == "f" else field.scale
            values["uptime_s"] = max(time_ns - self._booted_ns, 0) / 1e9 - tick_s * 0.499999
        # A sweep's frames are numbered from its counter, so one that is not sent leaves a gap.
        first = values["sweep_counter"] * count if layout.role == "sweep" else self._sent[layout]
        for index, packet in enumerate(map(bytearray, packets)):
            values |= {"frame_counter": first + index, "message_counter": self._sent.total()}
            values |= {"segment": index, "first_point": index * (layout.per_frame or 0)}
            self._sent[layout] += 1
            for field in layout.fields:
                raw = self.copied.get(field.from_command, field.default)
                if raw is not None and not field.per_point:
                    layout.put(packet, field, raw)
            self._filler.put(layout, packet, values)
            self._filler.stamp(layout, packet, time_ns)
            frames.append(layout.finished(packet, index, count))
        return frames


def _message_in(packet: bytes) -> Message | Playback | None:
    (item,) = decode([packet])
    return item.message if isinstance(item, Decoded) else None


def translator(wire: FrameFormat) -> Callable[[bytes], list[bytes]]:
    """From a native packet to a user's frames, which are the same on every kind of link."""
    writer, framing = Writer(wire), framing_for(wire)
    return lambda packet: list(map(framing.wrap, writer.write(packet)))
