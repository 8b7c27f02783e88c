"""The probe, speaking a user's own protocol.

A user's command is turned into native ones, which the probe judges and executes as ever. What is
added here is when it answers, with what, and the measuring of a single sweep on demand.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from emulator.flight.environment.flight import Flight
from emulator.flight.probe.emissions import Emission, Replied
from emulator.flight.probe.outgoing import Outgoing, Reply
from emulator.flight.probe.probe import Probe
from emulator.flight.probe.settings import Settings
from emulator.profile.schema import Profile
from firmware_protocol.commands import BY_NAME
from firmware_protocol.custom.bindings import (
    ANCILLARY,
    GENERAL_RESULTS,
    HOUSEKEEPING_BINDINGS,
    RESULTS,
)
from firmware_protocol.custom.commands import asked_values, native_commands
from firmware_protocol.custom.frame_format import CommandFormat, FrameFormat, Replies, Uplink
from firmware_protocol.custom.frame_layout import Frame, FrameLayout
from firmware_protocol.custom.writer import Translated, Writer, measured, plan_values
from firmware_protocol.packets import EVENTS, MODES, code_of
from firmware_protocol.telecommand import Command, Damaged
from firmware_protocol.telemetry import Report, Sweeps

MOST_WAITING_COMMANDS = 64
_START_SWEEPING = Command(BY_NAME["set-mode"], {"mode": code_of(MODES, "sweep")})


@dataclass(frozen=True)
class _Demand:
    """A sweep that is being measured on demand, and what is to be sent when it has been."""

    ends_ns: int
    frame: Frame
    replies: Replies


class DescribedProbe(Probe):
    def __init__(self, profile: Profile, flight: Flight, wire: FrameFormat) -> None:
        super().__init__(profile, flight)
        self._flight, self._wire, self._writer = flight, wire, Writer(wire)
        self.is_polled = wire.uplink is not None
        self._waiting: deque[tuple[int, Frame]] = deque()
        """Commands, each with the time at which its delay is over."""
        self._periodic: dict[FrameLayout, int] = {}
        """When each such message is next sent."""
        self._demand: _Demand | None = None
        self._stored: dict[str, float] = {}
        """The count of each field, in the last command that had it and was done."""

    def as_sent(self, item: Outgoing) -> Outgoing:
        if not item.packet:
            return item
        writer, reply = self._writer, item.reply
        writer.copied = reply.copied if reply else self._stored
        if reply is None:
            frames = writer.write(item.packet)
        elif reply.layout is None:
            frames = [reply.command]
        else:
            writer.sweep = reply.sweep or writer.sweep
            frames = writer.reply(reply.layout, reply.values, reply.time_ns)
        packet = Translated(item.packet)
        packet.originals = tuple(frames)
        return item._replace(packet=packet if frames else b"")

    @property
    def next_turn_ns(self) -> float:
        times = [super().next_turn_ns, *self._periodic.values()]
        times += [self._waiting[0][0]] if self._waiting else []
        times += [self._demand.ends_ns] if self._demand else []
        return max(min(times), self.now_ns)

    def _work(self, until_ns: int) -> None:
        first, demand = len(self._out), self._demand
        super()._work(until_ns)
        if not demand or not demand.replies or not (layout := demand.replies[0]):
            return
        for index, each in enumerate(self._out[first:], first):
            if isinstance(each, Emission) and isinstance(each.message, Sweeps):
                reply = self._reply(layout, demand.frame, "done")
                reply = reply._replace(sweep=measured(layout, each.message))
                self._out[index] = replace(each, reply=reply)

    def _send(self, report: Report) -> None:
        """An event's message may carry housekeeping's values, which must then be fresh."""
        event = EVENTS[int(report.values["event"])][0] if report.name == "event" else None
        layouts = (each for each in self._wire.messages if event in each.events)
        if any(each.bound.keys() & HOUSEKEEPING_BINDINGS.keys() for each in layouts):
            super()._send(self._housekeeper.report(self.now_ns))
        super()._send(report)

    def _turn(self) -> None:
        if (demand := self._demand) and demand.ends_ns <= self.now_ns:
            self._demand = None
            self._switch("standby")
            self._answer(demand.replies[1:], demand.frame, "done")
        super()._turn()
        while self._waiting and self._waiting[0][0] <= self.now_ns:
            self._obey(self._waiting.popleft()[1])
        for layout, due_ns in self._periodic.items():
            if due_ns <= self.now_ns:
                self._periodic[layout] += round(1e9 * (layout.every_s or 0))
                self._out.append(Replied(self.now_ns, self._reply(layout, None, "done")))

    def _finish_boot(self) -> None:
        super()._finish_boot()
        self._periodic = {each: self.now_ns for each in self._wire.messages if each.every_s}

    def _reboot(self, cause: str) -> None:
        super()._reboot(cause)
        self._waiting.clear()
        self._periodic, self._stored, self._demand = {}, {}, None

    def _adopt(self, settings: Settings, event: str, value: float) -> None:
        """A timed command, or a limit, abandons a sweep on demand."""
        if self._demand and event != "mode_changed":
            settings = replace(settings, mode="standby")
        self._demand = None
        super()._adopt(settings, event, value)

    def _switch(self, mode: str) -> None:
        """With no event, since one sweep on demand is no change of mode to whoever asked."""
        self._interrupt()
        self.state.settings = replace(self.state.settings, mode=mode)
        self._refresh()

    def _hear(self, packet: bytes) -> None:
        uplink = self._wire.uplink
        if uplink is None or not isinstance(packet, Frame):
            super()._hear(packet)
            if uplink and isinstance(packet, Damaged) and not self.state.booting:
                self._wait(uplink, _as_frame(uplink.envelope, packet))
        elif not self.state.booting and packet.stray != "foreign" and self._is_for_me(packet):
            self._wait(uplink, packet)

    def _is_for_me(self, frame: Frame) -> bool:
        field = frame.layout.field("probe_id")
        # The greatest count is any probe, as it is in a native command.
        mine = (field.count_of(self.state.probe), field.ends[1]) if field else ()
        return field is None or frame.layout.get(frame, field) in mine

    def _wait(self, uplink: Uplink, frame: Frame) -> None:
        """Commands are taken one at a time, so a delay also holds up those behind."""
        command = None if frame.stray else uplink.commands[frame.layout.name]
        free_ns = self._waiting[-1][0] if self._waiting else self.now_ns
        due_ns = free_ns + round(1e9 * (command or uplink).delay_s)
        if due_ns == self.now_ns and not self._waiting:
            self._obey(frame)
        elif len(self._waiting) < MOST_WAITING_COMMANDS:
            self._waiting.append((due_ns, frame))
        else:
            self._refuse(frame, "busy")

    def _obey(self, frame: Frame) -> None:
        if frame.stray:
            self._refuse(frame, frame.stray)
            return
        command = self._wire.commands[frame.layout.name]
        asked = asked_values(command, frame)
        natives = None if asked is None else native_commands(command, asked, self._arguments())
        result = "out_of_range" if natives is None else self._verdict(command, natives)
        if result != "done":
            self._refuse(frame, result)
            return
        self.state.commands["done"] += 1
        self._stored = self._stored | _counts(frame)
        replies, sweep = command.replies, self._wire.sweep
        measures = "measure" in command.does
        at_once = replies.index(sweep) if measures and sweep in replies else len(replies)
        # A report tells of the state after the command, unless the command is to reset it.
        if resets := "reset" in command.does:
            self._answer(replies, frame, "done")
        first = len(self._out)
        for native in natives or ():
            self._execute(native)
        if not resets:
            effects, self._out = self._out[first:], self._out[:first]
            self._answer(replies[:at_once], frame, "done")
            self._out += effects
        if measures:
            self._switch("sweep")
            ends_ns = self.now_ns + self.state.settings.takes_ns
            self._demand = _Demand(ends_ns, frame, replies[at_once:])

    def _arguments(self) -> dict[str, float]:
        """The present value of each native argument that a command may leave as it is."""
        settings = self.state.settings
        values = {
            name: plan_values(settings.plan)[name] for name in ("start_hz", "stop_hz", "points")
        }
        values["spacing"] = settings.plan.spacing != "linear"
        values["period_us"] = settings.single_period_ns / 1000
        return values | {
            "rate_hz": settings.track_rate_hz,
            "bandwidth_hz": settings.track_bandwidth_hz,
        }

    def _verdict(self, command: CommandFormat, natives: list[Command]) -> str:
        state, measures = self.state, "measure" in command.does
        fetches = (
            self._wire.sweep is not None and self._wire.sweep in command.replies and not measures
        )
        finished = self._acquisition.sweeps_begun(self.now_ns) - (
            state.settings.mode in ("sweep", "calibrate")
        )
        if (
            (command.modes and state.settings.mode not in command.modes)
            or (self._demand and (fetches or set(command.does) - {"noop", "reset"}))
            or (measures and state.is_measuring)
            or (fetches and finished < 1)
        ):
            return "busy"
        before, result = state.settings, "done"
        for native in [*natives, *[_START_SWEEPING] * measures]:
            # Sweeps that are asked for one by one cannot overrun the line.
            streams = not measures and (state.is_measuring or native.name == "set-mode")
            if (
                result := self._judge(native, self.line_bytes_per_s if streams else math.inf)
            ) != "done":
                break
            state.settings = (
                self._asked_for(native) or state.settings
            )  # for the next to be judged by
        state.settings = before
        return result

    def _refuse(self, frame: Frame, result: str) -> None:
        assert self._wire.uplink
        self.state.commands["refused"] += result != "damaged"
        replies = self._wire.uplink.refusals[GENERAL_RESULTS.get(result, result)]
        self._answer(tuple(each for each in replies if each or result != "damaged"), frame, result)

    def _answer(self, replies: Replies, frame: Frame, result: str) -> None:
        self._out += (Replied(self.now_ns, self._reply(each, frame, result)) for each in replies)

    def _reply(self, layout: FrameLayout | None, frame: Frame | None, result: str) -> Reply:
        state, now_ns = self.state, self.now_ns
        values = plan_values(state.settings.plan) | {"result": code_of(RESULTS, result)}
        values |= {"probe_id": state.probe, "boot_count": state.boot_count}
        bound = layout.bound.keys() if layout and layout.role != "sweep" else set()
        if bound & HOUSEKEEPING_BINDINGS.keys():
            values |= self._housekeeper.report(now_ns).values
        if bound & set(ANCILLARY):
            sensed = self._acquisition.sensors.read(self._flight.at(np.array([now_ns / 1e9])))
            values |= {name: float(each[0]) for name, each in zip(ANCILLARY, sensed, strict=True)}
        if frame is None:
            return Reply(layout, state.clock.stamp(now_ns), values, self._stored)
        field = frame.layout.field("message_id")
        values["command_id"] = frame.layout.get(frame, field) if field else frame.layout.id or 0
        return Reply(
            layout, state.clock.stamp(now_ns), values, self._stored | _counts(frame), frame
        )


def _counts(frame: Frame) -> dict[str, float]:
    return {field.name: raw for field, raw in frame.layout.counts(frame).items()}


def _as_frame(envelope: FrameLayout, damaged: Damaged) -> Frame:
    """As much of a damaged command as says which it was meant to be."""
    head = b"\xff" if envelope.line else damaged.head
    size = envelope.fixed_bytes or envelope.table.size()
    return Frame.of(head[:size].ljust(size, b"\0"), envelope, "damaged")
