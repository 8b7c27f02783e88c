import random
import re
import struct
import subprocess
import zlib
from itertools import groupby

import numpy as np
import pytest

from firmware_protocol import commands, packets, space_packet
from firmware_protocol.codec import Block
from firmware_protocol.dictionaries import render
from firmware_protocol.telecommand import read_command
from tests import wire
from tests.firmware_protocol.dictionaries.c import harness
from tests.firmware_protocol.dictionaries.c.harness import (
    COMMANDS,
    EVERY,
    NATIVE,
    ODD,
    ODD_ONES,
    TELEMETRY,
    members,
)
from tests.paths import DOCS

OK, OUT_OF_RANGE, DAMAGED, OTHER_PACKET, OTHER_VERSION, WRONG_LENGTH, TOO_MANY_POINTS = range(7)
STRICT = ["-Wconversion", "-Wsign-conversion", "-Wshadow", "-Wcast-qual", "-Wundef"]


def fields(wanted):
    return [
        (f"{name}.{field.name}".replace(" ", "_"), field)
        for name, table in EVERY.items()
        for field in members(table)
        if wanted(field)
    ]


def draw(rng, field):
    if field.kind == "f":
        value = rng.gauss() * 10 ** rng.randint(-9, 3 if field.bits == 16 else 9)
        return float(np.dtype(f"f{field.bits // 8}").type(value))
    least, most = field.raw_range
    return rng.choice([least, most, rng.randint(least, most), rng.randint(least, most)])


def draw_all(rng, table, points):
    raw = {
        f.name: [draw(rng, f) for _ in range(points if f.per_point else 1)] for f in members(table)
    }
    return raw | ({"points": [points]} if "points" in raw and table.bits_per_point else {})


def flat(raw):
    return [value for values in raw.values() for value in values]


def python_packet(table, points, raw):
    block = Block.blank(table, points, 1)
    block.put("packet_length", table.size(points) - 7)
    for name, values in raw.items():
        field, array = table[name], np.array([values] if table[name].per_point else values)
        block.put(name, field.from_raw(array) if harness.is_scaled(field) else array)
    return space_packet.seal(block.packets()[0])


def example(table, seed=0):
    points = 3 if table.bits_per_point else 0
    return python_packet(table, points, draw_all(random.Random(seed), table, points))


def resized(packet, change):
    body = (packet[6:-2] + bytes(max(change, 0)))[: len(packet) - 8 + change]
    return space_packet.seal(packet[:4] + (len(body) + 1).to_bytes(2) + body + b"??")


def status(c, name, packet):
    return c(f"unpack:{name}", 0, packet)[0]


@pytest.mark.parametrize("compiler", [harness.C99, harness.CPP11], ids=["c99", "c++11"])
@pytest.mark.parametrize("points", [1, packets.MOST_POINTS])
def test_compiles_strictly_and_twice_over(tmp_path, compiler, points):
    (tmp_path / "ionoprobe.h").write_text(render("c"), encoding="ascii")
    source = tmp_path / "twice.c"
    source.write_text('#include "ionoprobe.h"\n' * 2 + harness.odd_code(), encoding="ascii")
    options = [*harness.WARNINGS, *STRICT, f"-DIONO_MAX_POINTS={points}", "-fsyntax-only"]
    harness.build(*compiler, *options, source)


def test_needs_only_freestanding_headers():
    included = set(re.findall("#include <(.*)>", render("c")))
    assert included == {"float.h", "stdbool.h", "stddef.h", "stdint.h"}


@pytest.mark.parametrize("name", NATIVE)
def test_both_directions_agree_with_python_byte_for_byte(c, name):
    table, rng = NATIVE[name], random.Random(name)
    for points in [1, 2, 7, 256, packets.MOST_POINTS] if table.bits_per_point else [0] * 20:
        raw = draw_all(rng, table, points)
        packet = python_packet(table, points, raw)
        assert c(f"pack:{name}", points, len(packet), *flat(raw)) == [packet]
        assert c(f"pack:{name}", points, len(packet) - 1, *flat(raw)) == [b""]
        result, *values = c(f"unpack:{name}", points, packet)
        assert values == flat(raw)
        refused = name in COMMANDS and read_command(packet).command == "out_of_range"
        assert result == (OUT_OF_RANGE if refused else OK)


def test_reads_a_sweep_packed_from_the_documented_layout(c):
    samples = struct.pack(">4H", 1, 2, 3, 65535)
    packet = wire.sweep(9, samples=samples, probe=4, boot=5, flags=6, ancillary=(-7, 8, 10))
    assert c("unpack:iono_sweep", 2, packet) == [
        *(OK, 9, wire.T0, 9 << 28, 4, 9, 100_000, 20_000_000, 1000, 2, 1, 6, -7, 8, 10, 5),
        *(1, 2, 3, 65535),
    ]


def odd_bytes(raw, table=ODD):
    """As a string of binary digits in the order that they fill the bytes."""
    step = -1 if table.fields[0].byte_order == "little" else 1
    digits = ""
    for per_point, run in groupby(table.fields, lambda field: field.per_point):
        columns = [[binary(f, v)[::step] for v in raw.get(f.name, [f.constant])] for f in run]
        rows = zip(*columns, strict=True) if per_point and table.interleaved else columns
        digits += "".join(map("".join, rows))
        digits += "0" * (-len(digits) % 8)
    return bytes(int(digits[at : at + 8][::step], 2) for at in range(0, len(digits), 8))


def binary(field, value):
    if field.kind == "f":
        value = int.from_bytes(struct.pack({16: ">e", 32: ">f", 64: ">d"}[field.bits], value))
    return f"{value % 2**field.bits:0{field.bits}b}"


@pytest.mark.parametrize("name", ODD_ONES)
def test_any_width_sign_and_alignment(c, name):
    rng, table = random.Random(1), ODD_ONES[name]
    for points in range(40):
        raw = draw_all(rng, table, points)
        packed = odd_bytes(raw, table)
        assert c(f"pack:{name}", points, len(packed), *flat(raw)) == [packed]
        assert c(f"unpack:{name}", points, packed) == [OK, *flat(raw)]


def test_every_half_float_and_the_ties_between_them(c):
    exact = np.arange(0x7C00, dtype=np.uint16).view(np.float16).astype(np.float32)
    ties = (exact[1:] + exact[:-1]) / 2
    beyond = np.float32([65519, 65520, 1e30, np.inf, np.nan, 1e-30, 1e-45])
    near = [np.nextafter(ties[::7], np.float32(towards)) for towards in (0, np.inf)]
    values = np.concatenate([exact, -ties, *near, beyond, -beyond])
    halves = np.clip(values, -65504, 65504).astype(np.float16)
    answer = c("halves", len(values), *values.view(np.uint32).tolist())
    assert answer[::2] == halves.view(np.uint16).tolist()
    assert answer[1::2] == halves.astype(np.float32).view(np.uint32).tolist()


def test_a_value_too_wide_saturates_or_wraps_and_spares_its_neighbours(c):
    raw = draw_all(random.Random(2), ODD, 2)
    wide = raw | {"samples": [2048, -2049], "turn": [65], "class": [2, 0], "ticks": [2**64 - 1]}
    held = raw | {"samples": [2047, -2048], "turn": [-63], "class": [1, 0], "ticks": [2**40 - 1]}
    assert c("pack:odd", 2, ODD.size(2), *flat(wide)) == [odd_bytes(held)]


@pytest.mark.parametrize("name", NATIVE)
def test_no_damaged_or_other_packet_is_read(c, name):
    packet = example(NATIVE[name])
    before = c(f"unpack:{name}", 3, packet)[1:]
    for at in range(len(packet)):
        flipped = packet[:at] + bytes([packet[at] ^ 1 << at % 8]) + packet[at + 1 :]
        assert c(f"unpack:{name}", 3, flipped) == [OTHER_PACKET if at < 2 else DAMAGED, *before]
        assert status(c, name, packet[:at]) == DAMAGED
    for other in NATIVE.keys() - {name}:
        assert status(c, other, packet) == OTHER_PACKET


@pytest.mark.parametrize("name", NATIVE)
def test_only_telemetry_of_fixed_size_may_grow_and_none_is_shorter_than_at_first(c, name):
    packet = example(NATIVE[name])
    may_grow = name in TELEMETRY and not NATIVE[name].bits_per_point
    assert status(c, name, resized(packet, 4)) == (OK if may_grow else WRONG_LENGTH)
    gained = NATIVE[name].size() - NATIVE[name].least_bytes
    for cut in range(1, len(packet) - 8):
        assert status(c, name, resized(packet, -cut)) == (OK if cut <= gained else WRONG_LENGTH)


def test_other_versions_and_impossible_numbers_of_points(c):
    assert status(c, "iono_sweep", wire.sweep(version=2)) == OTHER_VERSION
    assert status(c, "iono_sweep", wire.sweep(samples=b"")) == WRONG_LENGTH
    assert status(c, "iono_sweep", wire.sweep(samples=bytes(4 * 4097))) == TOO_MANY_POINTS
    for points in (0, 4097):
        held = min(points, 4096)
        raw = draw_all(random.Random(0), packets.SWEEP, held) | {"points": [points]}
        assert c("pack:iono_sweep", held, 1 << 16, *flat(raw)) == [b""]


@pytest.mark.parametrize("name", COMMANDS)
def test_arguments_are_refused_just_where_python_refuses_them(c, name):
    table = COMMANDS[name]
    arguments = commands.arguments(table)
    ends = {f.name: [*f.labels] or f.allowed or f.raw_range for f in arguments}
    least = {each: [min(values)] for each, values in ends.items()}
    assert status(c, name, python_packet(table, 0, least)) == OK
    for field in arguments:
        for value in {end + step for end in ends[field.name] for step in (-1, 0, 1)}:
            packet = python_packet(table, 0, least | {field.name: [value]})
            refused = read_command(packet).command == "out_of_range"
            assert status(c, name, packet) == (OUT_OF_RANGE if refused else OK)


def test_scales_agree_with_python_at_ties_and_past_both_ends(c):
    rng = random.Random(3)
    for name, field in fields(harness.is_scaled):
        drawn = [draw(rng, field) for _ in range(12)]
        for raw in drawn:
            assert c(f"from_raw:{name}", raw) == pytest.approx(
                field.from_raw(np.array([raw])), 1e-14
            )
        near = [raw + step for raw in drawn for step in (-1000, -0.5, 0, 0.3, 0.5, 0.7, 1000)]
        for value in field.from_raw(np.array([each for each in near if abs(each) < 2**53])):
            (got,) = c(f"to_raw:{name}", value)
            expected = field.to_raw(value)
            assert got == (np.float32(expected) if field.kind == "f" else expected), (name, value)


def test_values_that_no_count_can_hold(c):
    counts = [c("to_raw:iono_sweep.magnitude_db", x) for x in ("nan", "inf", "-inf", 1e300, -1e30)]
    assert counts == [[0], [65535], [0], [65535], [0]]


def test_labels_and_their_macros(c):
    for name, field in fields(lambda field: field.labels or field.flags):
        names = field.labels or field.flags
        assert c(f"codes:{name}") == list(names)
        unnamed = next(code for code in range(256) if code not in names)
        for code, label in {**names, unnamed: "?"}.items():
            assert c(f"label:{name}", code) == [label.encode()]


def test_alarm_levels(c):
    for name, field in fields(lambda field: field.limits and len(set(field.limits)) == 4):
        values = [limit + step for limit in field.limits for step in (-1e-6, 0, 1e-6)]
        levels = [c(f"level:{name}", value)[0] for value in [*values, "nan"]]
        assert levels == [2, 1, 1, 1, 0, 0, 0, 0, 1, 1, 1, 2, 2]


def test_crcs_frames_and_time(c):
    assert c("crcs", b"123456789") == [0x29B1, 0xCBF43926]
    for size in (1, 7, 300, 40_000):
        data = random.Random(size).randbytes(size)
        assert c("crcs", data) == [wire.crc16(data), zlib.crc32(data)]
        assert c("frame", size + 8, data) == [wire.frame(data)] * 2
        assert c("frame", size + 7, data) == c("frame", size - 1, data) == [b""]
    assert c("frame", 100, b"") == [b""]
    assert c("time_ns", 2**32 - 1, 2**32 - 1) == [2**32 * 10**9]
    assert c("time_ns", 5, 2**30 + 3) == [5_250_000_001]
    assert c("largest") == [8 + max(t.size(packets.MOST_POINTS) for t in NATIVE.values())]


def test_the_guide_s_example_runs(tmp_path):
    guide = (DOCS / "firmware.md").read_text(encoding="utf-8")
    (tmp_path / "ionoprobe.h").write_text(render("c"))
    (tmp_path / "example.c").write_text(re.search("```c\n(.*?)```", guide, re.DOTALL)[1])
    program = tmp_path / "example"
    harness.build(*harness.C99, *harness.WARNINGS, tmp_path / "example.c", "-o", program)
    samples = struct.pack(">4H", 32000, 0, 16384, 0)
    stream = b"noise" + wire.frame(wire.sweep(7, samples=samples))
    done = subprocess.run([program], input=stream, capture_output=True, check=True)
    assert done.stdout == b"sweep 7 starts at 60.00 dB, -90.0 deg\n"
