"""Commands as values: to and from packets, and from the words that a person writes."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, cast

from firmware_protocol import packets, space_packet
from firmware_protocol.codec import Block
from firmware_protocol.commands import (
    ANY_PROBE,
    BY_NAME,
    COMMANDS,
    CommandName,
    arguments,
    opcode_of,
)
from firmware_protocol.fields import Field, Table

_LEAST_BYTES = BY_NAME["noop"].size()


@dataclass(frozen=True)
class Command:
    table: Table
    values: Mapping[str, Any]
    """The count of each argument. Those of a native command are whole numbers."""

    @property
    def name(self) -> CommandName:
        return cast(CommandName, self.table.name)

    @property
    def opcode(self) -> int:
        return opcode_of(self.table)

    def __str__(self) -> str:
        values = (
            (each, self.values[each.name]) for each in self.table.fields if each.name in self.values
        )
        return " ".join(
            [self.table.name, *(f.labels.get(value, str(value)) for f, value in values)]
        )

    def packet(self, sequence_count: int, probe: int = ANY_PROBE) -> bytes:
        block = Block.blank(self.table, 0, 1)
        length = self.table.size() - packets.PRIMARY_HEADER_BYTES - 1
        header = {"sequence_count": sequence_count, "packet_length": length, "probe": probe}
        for name, value in {**header, **self.values}.items():
            block.put(name, value)
        return space_packet.seal(block.packets()[0])


@dataclass(frozen=True)
class Received:
    """An undamaged command packet, and what it asks or else why that cannot be."""

    sequence_count: int
    opcode: int
    probe: int
    command: Command | str


class Damaged(bytes):
    """Stands for a whole frame that failed its check. It is empty."""

    head: bytes
    """The frame's first bytes, without any stuffing."""


def read_command(packet: bytes) -> Received | None:
    """None if the packet is damaged, or is no command."""
    whole = len(packet) >= _LEAST_BYTES and len(packet) == space_packet.length(packet)
    if not whole or not space_packet.is_command(packet) or space_packet.crc16(packet):
        return None
    header = Block.of(BY_NAME["noop"], 0, [packet])
    count, opcode, probe = (
        int(header.integers(n)[0]) for n in ("sequence_count", "opcode", "probe")
    )
    table = COMMANDS.get(opcode)
    if table is None or len(packet) != table.size():
        return Received(count, opcode, probe, "wrong_length" if table else "unknown_opcode")
    block = Block.of(table, 0, [packet])
    values = {field.name: int(block.integers(field.name)[0]) for field in arguments(table)}
    fine = all(is_allowed(table[name], value) for name, value in values.items())
    return Received(count, opcode, probe, Command(table, values) if fine else "out_of_range")


def parse_command(name: str, words: Sequence[str] = ()) -> Command:
    """Arguments come in order, or as `name=value`. Raises ValueError, with advice."""
    table = BY_NAME[command_named(name, BY_NAME)]
    return Command(table, parse_arguments(table.name, arguments(table), words, {}))


def command_named(name: str, names: Collection[str]) -> str:
    spelt = {each.lower().replace("_", "-"): each for each in names}
    if found := spelt.get(name.lower().replace("_", "-")):
        return found
    close = get_close_matches(name.lower(), spelt, n=1)
    advice = f"Did you mean '{spelt[close[0]]}'?" if close else f"There are {', '.join(names)}"
    raise ValueError(f"no command is called {name[:40]!r}. {advice}")


def parse_arguments(
    command: str, fields: Sequence[Field], words: Sequence[str], defaults: Mapping[str, float]
) -> dict[str, float]:
    """Words that have no name go to the arguments that have no default first."""
    named = dict(word.split("=", 1) for word in words if "=" in word)
    rest = sorted((f.name for f in fields if f.name not in named), key=defaults.__contains__)
    given = named | dict(zip(rest, (word for word in words if "=" not in word), strict=False))
    if len(words) != len(given) or given.keys() | defaults.keys() != {f.name for f in fields}:
        raise ValueError(f"write it as: {usage(command, fields, defaults)}")
    return {
        f.name: _value(command, f, given[f.name]) if f.name in given else defaults[f.name]
        for f in fields
    }


def usage(command: str, fields: Sequence[Field], optional: Collection[str]) -> str:
    words = {each.name: "|".join(each.labels.values()) or each.name.upper() for each in fields}
    needed = (word for name, word in words.items() if name not in optional)
    return " ".join([command, *needed, *(f"[{name}={words[name]}]" for name in optional)])


def is_allowed(field: Field, value: float) -> bool:
    if field.labels:
        return value in field.labels
    least, most = field.allowed or ((-math.inf, math.inf) if field.kind == "f" else field.raw_range)
    return least <= value <= most and (math.isfinite(value) if field.kind == "f" else not value % 1)


def _value(command: str, field: Field, word: str) -> float:
    for code, label in field.labels.items():
        if word.lower() == label.lower():
            return code
    with suppress(ValueError, OverflowError):
        whole = re.fullmatch(r"(0x[0-9a-f]+)|[-+]?\d+", word.lower())
        value = int(word, 16 if whole[1] else 10) if whole else float(word)
        if is_allowed(field, value):
            return float(value) if field.kind == "f" else int(value)
    least, most = field.allowed or field.raw_range
    bounds = f" from {least} to {most}" if field.allowed or field.kind != "f" else ""
    number = f"a {'number' if field.kind == 'f' else 'whole number'}{bounds}"
    choices = " or ".join(field.labels.values()) or number
    raise ValueError(f"{command}: {field.name} is {word[:40]!r}; it must be {choices}")
