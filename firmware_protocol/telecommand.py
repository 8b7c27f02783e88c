"""Commands as values: to and from packets, and from the words that a person writes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import cast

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
    values: Mapping[str, int]

    @property
    def name(self) -> CommandName:
        return cast(CommandName, self.table.name)

    @property
    def opcode(self) -> int:
        return opcode_of(self.table)

    def __str__(self) -> str:
        values = ((field, self.values[field.name]) for field in arguments(self.table))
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
    fine = all(_is_allowed(table[name], value) for name, value in values.items())
    return Received(count, opcode, probe, Command(table, values) if fine else "out_of_range")


def parse_command(name: str, words: Sequence[str] = ()) -> Command:
    """Arguments come in order, or as `name=value`. Raises ValueError, with advice."""
    table = BY_NAME.get(name.lower().replace("_", "-"))
    if table is None:
        close = get_close_matches(name.lower(), BY_NAME, n=1)
        advice = f"Did you mean '{close[0]}'?" if close else f"There are {', '.join(BY_NAME)}"
        raise ValueError(f"no command is called {name[:40]!r}. {advice}")
    names = [field.name for field in arguments(table)]
    named = dict(word.split("=", 1) for word in words if "=" in word)
    rest = [each for each in names if each not in named]
    given = named | dict(zip(rest, (word for word in words if "=" not in word), strict=False))
    if len(words) != len(names) or given.keys() != set(names):
        raise ValueError(f"write it as: {usage(table)}")
    return Command(table, {each: _value(table, table[each], given[each]) for each in names})


def usage(table: Table) -> str:
    words = ("|".join(field.labels.values()) or field.name.upper() for field in arguments(table))
    return " ".join([table.name, *words])


def _is_allowed(field: Field, value: float) -> bool:
    least, most = field.allowed or field.raw_range
    return value in field.labels if field.labels else least <= value <= most and value % 1 == 0


def _value(table: Table, field: Field, word: str) -> int:
    if word.lower() in field.labels.values():
        return packets.code_of(field.labels, word.lower())
    try:
        if _is_allowed(field, value := float(word)):
            return int(value)
    except ValueError:
        pass
    least, most = field.allowed or field.raw_range
    choices = " or ".join(field.labels.values()) or f"a whole number from {least} to {most}"
    raise ValueError(f"{table.name}: {field.name} is {word[:40]!r}; it must be {choices}")
