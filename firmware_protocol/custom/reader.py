"""A user's packets in, native packets out: all that follows is then the same for any format.

Only sweeps and track samples have a native form. Any other frame travels as an idle packet, which
every part of the receiver passes on, with what the frame said attached to it.
"""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from firmware_protocol.custom.bindings import RESULTS
from firmware_protocol.custom.commands import asked_values
from firmware_protocol.custom.counter_unwrapping import Asked, Reading
from firmware_protocol.custom.frame_format import CommandFormat, FrameFormat
from firmware_protocol.custom.frame_layout import IDLE_PACKET, Frame, FrameLayout
from firmware_protocol.custom.measurement_reader import MeasurementReader, frame_times_s
from firmware_protocol.custom.writer import Translated
from firmware_protocol.telemetry import Report

_MOST_PENDING = 32
_NOT_SHOWN = ("length", "check")


class Impossible(bytes):
    """Stands for a frame that passes its check and yet can be no sweep. It is empty."""

    reason: str


@dataclass(frozen=True)
class DescribedReport(Report):
    """Any message with no samples, an echo, or the header of a sweep that answers a command.

    Its `values` are by binding, so they are only some of those that a native packet has.
    """

    layout: FrameLayout = field(kw_only=True)
    shown: Mapping[str, float | str] = field(kw_only=True)
    """Each field's value or label, under its binding's name if it has one and else its own."""
    answers: tuple[int, str] | None = field(kw_only=True)
    """The count of the command whose answer it completes, and the result."""


class Reported(Translated):
    """An idle packet in place of a frame. It has no report if the frame's kind is not declared."""

    report: DescribedReport | None


class _Pending(NamedTuple):
    command: CommandFormat
    frame: Frame
    number: int


class Reader:
    def __init__(self, wire: FrameFormat) -> None:
        self._refusals = wire.uplink.refusals if wire.uplink else {}
        self._measurements = {
            each: MeasurementReader(each, wire.uplink is not None)
            for each in wire.messages
            if each.role in ("sweep", "track")
        }
        self._pending: deque[_Pending] = deque(maxlen=_MOST_PENDING)
        """The newest first, so that one whose answer was lost takes no other's."""
        self._asked_ns: int | None = None

    def expect(self, command: CommandFormat, frame: Frame, count: int, time_ns: int) -> None:
        """This command went up at this POSIX time, before all that is read from now on."""
        self._asked_ns = time_ns
        self._pending.appendleft(_Pending(command, frame, count))
        if not command.answer:
            self._settle(self._pending[0], "done")

    def read(self, packets: Sequence[bytes]) -> list[tuple[int, bytes]]:
        """The native packets, each with the index of the user's packet that completed it."""
        frames = [each for each in packets if isinstance(each, Frame)]
        found: list[tuple[int, bytes]] = []
        for (layout, _), run in groupby(
            enumerate(frames), lambda each: (each[1].layout, len(each[1]))
        ):
            indices, alike = zip(*run, strict=True)
            if reader := self._measurements.get(layout):
                for index, reading in zip(indices, reader.readings(list(alike)), strict=True):
                    found += ((index, each) for each in self._measured(reader, reading))
            else:
                found += zip(indices, map(self._reported, alike), strict=True)
        return found

    def _measured(self, reader: MeasurementReader, reading: Reading) -> list[bytes]:
        frame = reading.packet
        assert isinstance(frame, Frame)
        is_answer = any(frame.layout in each.command.answer for each in self._pending)
        asked = None if self._asked_ns is None else Asked(self._asked_ns, is_answer)
        try:
            packet = reader.read(reading, asked)
        except (ValueError, OverflowError) as error:
            impossible = Impossible()
            impossible.reason = str(error)
            return [impossible]
        if packet is None or not is_answer:
            return [packet] if packet else []
        answer = self._reported(frame)
        answer.originals = ()
        return [packet, answer]

    def _reported(self, frame: Frame) -> Reported:
        packet = Reported(IDLE_PACKET)
        packet.originals, packet.report = (frame,), None if frame.stray else self._report(frame)
        return packet

    def _report(self, frame: Frame) -> DescribedReport:
        layout, counts = frame.layout, frame.layout.counts(frame)
        values: dict[str, float] = {}
        shown: dict[str, float | str] = {}
        for each, raw in counts.items():
            binding = layout.bindings.get(each, "") if layout.role != "command" else ""
            if layout.bindings.get(each) in _NOT_SHOWN or each in layout.clocks:
                continue
            absent = raw == layout.missing.get(binding)
            shown[binding or each.name] = math.nan if absent else each.shown(raw)
            if binding and not absent and math.isfinite(value := each.value_of(raw)):
                values[binding] = round(value, 9)
        probe = round(min(max(values.get("probe_id", 0), 0), 255))
        answers = self._match(
            frame, values, {each.from_command: raw for each, raw in counts.items()}
        )
        return DescribedReport(
            "described",
            probe,
            self._time_ns(frame),
            values,
            layout=layout,
            shown=shown,
            answers=answers,
        )

    def _time_ns(self, frame: Frame) -> int:
        """Its own, or else that of the last measurement or command."""
        layout = frame.layout
        (time_s,) = frame_times_s(layout, layout.block(frame))
        if time_s is not None and 0 <= layout.epoch_ns + time_s * 10**9 < 2**32 * 10**9:
            return layout.epoch_ns + round(time_s * 10**9)
        times_ns = [each.time_ns for each in self._measurements.values()]
        is_timed = any(each.clocks for each in self._measurements)
        return max(layout.epoch_ns, *times_ns, 0 if is_timed else self._asked_ns or 0)

    def _match(
        self, frame: Frame, values: Mapping[str, float], copied: Mapping[str, float]
    ) -> tuple[int, str] | None:
        for pending in self._pending:
            asked = pending.command.layout
            if frame.layout.role == "command":
                mine = frame == pending.frame and frame.layout is asked
            else:
                sent = {each.name: raw for each, raw in asked.counts(pending.frame).items()}
                mine = all(copied.get(name, raw) == raw for name, raw in sent.items())
                mine &= values.get("command_id", asked.id) == asked.id
            if mine and (result := self._result(pending.command, frame.layout, values)):
                self._settle(pending, result)
                return pending.number, result
        return None

    def _result(
        self, command: CommandFormat, layout: FrameLayout, values: Mapping[str, float]
    ) -> str | None:
        """None unless this message ends the command's answer."""
        reasons = [name for name, replies in self._refusals.items() if layout in replies[-1:]]
        if "result" in layout.bound and (layout in command.answer or reasons):
            result = RESULTS.get(round(values.get("result", -1)), "refused")
            if result != "done":
                return result
        elif reasons and layout not in command.answer:
            return reasons[0] if len(reasons) == 1 else "refused"
        return "done" if layout in command.answer[-1:] else None

    def _settle(self, pending: _Pending, result: str) -> None:
        self._pending.remove(pending)
        if result == "done" and "set-sweep" in pending.command.does:
            for reader in self._measurements.values():
                reader.configure(asked_values(pending.command, pending.frame) or {})
