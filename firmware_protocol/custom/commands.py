"""A user's commands as values: from words to packets, and from packets to native commands."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from firmware_protocol.commands import ANY_PROBE, BY_NAME, arguments
from firmware_protocol.custom.frame_format import CommandFormat
from firmware_protocol.custom.frame_layout import Frame
from firmware_protocol.telecommand import Command, command_named, is_allowed, parse_arguments


@dataclass(frozen=True)
class DescribedCommand(Command):
    format: CommandFormat

    def packet(self, sequence_count: int, probe: int = ANY_PROBE) -> bytes:
        layout = self.format.layout
        packet = bytearray(layout.blank)
        for name, raw in self.values.items():
            layout.put(packet, layout.table[name], raw)
        own = {
            "frame_counter": sequence_count,
            "message_counter": sequence_count,
            "probe_id": probe,
        }
        for binding, value in own.items():
            if field := layout.field(binding):
                layout.put(packet, field, field.count_of(value))
        return layout.finished(packet)


def defaults_of(command: CommandFormat) -> dict[str, float]:
    return {
        each.name: each.default if each.kind == "f" else int(each.default)
        for each in command.arguments
        if each.default is not None
    }


def parse_described(
    commands: Mapping[str, CommandFormat], name: str, words: Sequence[str]
) -> DescribedCommand:
    """Arguments are counts, as the frame holds them, or labels. Raises ValueError, with advice."""
    command = commands[name := command_named(name, commands)]
    values = parse_arguments(name, command.arguments, words, defaults_of(command))
    return DescribedCommand(command.layout.table, values, command)


def asked_values(command: CommandFormat, frame: Frame) -> dict[str, float] | None:
    """What a command says, by binding and in the probe's units; None if one is out of range."""
    counts, values = command.layout.counts(frame), dict(command.fixed)
    for field in command.arguments:
        if not is_allowed(field, counts[field]):
            return None
        if binding := command.layout.bindings.get(field):
            values[binding] = field.value_of(counts[field])
    return values if all(map(math.isfinite, values.values())) else None


def native_commands(
    command: CommandFormat, asked: Mapping[str, float], present: Mapping[str, float]
) -> list[Command] | None:
    """What it does, with the `present` value of each argument that it does not give.

    None if an argument is out of range.
    """
    values = {"microseconds": 0, **present, **asked}
    if "step_hz" in values:
        values["stop_hz"] = values["start_hz"] + values["step_hz"] * (values["points"] - 1)
        values["spacing"] = 0
    if "sweep_rate_hz" in values:
        values["period_us"] = 1e6 / max(values["sweep_rate_hz"], 1e-9)
    if "seconds" in values:
        time_us = 1e6 * values["seconds"] + values["microseconds"] + command.layout.epoch_ns // 1000
        values["seconds"], values["microseconds"] = divmod(round(time_us), 10**6)
    natives = []
    for table in (BY_NAME[name] for name in command.does if name != "measure"):
        given = {each.name: round(values[each.name]) for each in arguments(table)}
        if not all(is_allowed(table[name], value) for name, value in given.items()):
            return None
        natives.append(Command(table, given))
    return natives
