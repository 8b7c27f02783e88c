"""Packets of every table, filled at random, and what our own codec reads in them."""

import numpy as np
import pytest

from firmware_protocol import commands, packets, space_packet
from firmware_protocol.codec import Block
from firmware_protocol.telecommand import Command

every_packet = pytest.mark.parametrize("table", packets.TELEMETRY.values(), ids=lambda t: t.name)
every_command = pytest.mark.parametrize("table", commands.COMMANDS.values(), ids=lambda t: t.name)


def packet_of(table, points, seed=0, **values):
    random = np.random.default_rng([seed, points, packets.apid_of(table)])
    points *= bool(table.bits_per_point)
    block = Block.blank(table, points, 1)
    for field in table.fields:
        shape = (1, points) if field.per_point else (1,)
        if field.kind == "f":
            block.put(field.name, random.normal(size=shape))
        elif field.labels:
            block.put(field.name, random.choice([*field.labels], shape))
        elif field.constant is None:
            raw = random.integers(*field.raw_range, shape, endpoint=True)
            block.put(field.name, field.from_raw(raw))
    sizes = {"packet_length": table.size(points) - 7} | ({"points": points} if points else {})
    for name, value in (sizes | values).items():
        block.put(name, value)
    return space_packet.seal(block.packets()[0])


def packets_of(table):
    """The sizes go down as well as up, since some readers keep the last packet's layout."""
    most = packets.LISTED_SWEEP.size(4096) if table is packets.PLAYBACK else 4096
    return [packet_of(table, n, seed) for seed, n in enumerate((256, 2, most, 3, 3, 1, 77, 5))]


def ours(packet):
    """Each field's value in its unit, or its label, and each flag by its own name."""
    table = space_packet.table(packet)
    block = Block.of(table, space_packet.points(packet) if table.bits_per_point else 0, [packet])
    values = {}
    for field in table.fields:
        value = block.values(field.name)[0]
        if field.flags:
            values |= {name: bool(int(value) & mask) for mask, name in field.flags.items()}
        else:
            values[field.name] = (
                np.vectorize(field.labels.get)(value) if field.labels else value
            ).tolist()
    return values


def same(values):
    """Equal but for the last digits of a product, which is far less than one count."""
    numbers = {name: each for name, each in values.items() if np.asarray(each).dtype.kind == "f"}
    return values | {n: pytest.approx(each, rel=1e-13, abs=1e-12) for n, each in numbers.items()}


def command_of(table):
    """The command with the greatest value of each argument, and those values as one types them."""
    raw = {f.name: max(f.labels or f.allowed or f.raw_range) for f in commands.arguments(table)}
    return Command(table, raw), {n: table[n].labels.get(value, value) for n, value in raw.items()}


def around_limits():
    """Packets with a field on a limit or a count to one side, and the level that it must have."""
    for table in packets.TELEMETRY.values():
        for field in (each for each in table.fields if each.limits):
            edges = [int(field.to_raw(limit)) for limit in field.limits]
            red_low, yellow_low, yellow_high, red_high = edges
            for raw in sorted({edge + step for edge in edges for step in (-1, 0, 1)}):
                if raw >= field.raw_range[0]:
                    past = (not yellow_low <= raw <= yellow_high) + (not red_low <= raw <= red_high)
                    value = {field.name: field.from_raw(np.array(raw))}
                    packet = packet_of(table, 1, abs(raw), **value)
                    yield table, field.name, packet, ("green", "yellow", "red")[past]
