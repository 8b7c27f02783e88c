"""The header of a user's frame format, against the Python that speaks the same format."""

import random
import re
import struct
import subprocess
from pathlib import Path

import anycrc
import numpy as np
import pytest

from emulator.flight.preview.format_examples import example_packets
from emulator.profile.frame_formats.loading import bundled_formats, load_frame_format
from firmware_protocol.codec import Block
from firmware_protocol.custom.checks import Check
from firmware_protocol.custom.framings import framing_for
from firmware_protocol.dictionaries import render
from firmware_protocol.dictionaries.c.custom.check import check_code
from firmware_protocol.dictionaries.c.table import member
from tests import wire as native
from tests.firmware_protocol.dictionaries.c import harness
from tests.firmware_protocol.dictionaries.c.test_c_deframer import (
    damaged_stream,
    in_python,
    released,
)
from tests.firmware_protocol.dictionaries.c.test_header import (
    OK,
    STRICT,
    TOO_MANY_POINTS,
    WRONG_LENGTH,
    draw,
    flat,
)
from tests.paths import DOCS

PATHS = bundled_formats() | {p.stem: p for p in sorted(Path(__file__).parent.glob("wires/*.yaml"))}
WIRES = {name: load_frame_format(str(path)).wire for name, path in PATHS.items()}
WIRES = {name: wire for name, wire in WIRES.items() if wire.envelope is None}
MAX_POINTS = 100
SET_MODE = (
    "iono_cmd_set_mode m = {.probe = IONO_ANY_PROBE, .mode = 1}; uint8_t p[64], f[64];"
    "show_bytes(f, iono_frame(f, 64, p, iono_cmd_set_mode_pack(&m, p, 64)));"
)


def worked_out(wire, points):
    values = {"length": wire.sweep.table.size(points), "check": 0}
    values |= {} if wire.sweep.per_frame else {"points": points}
    named = {
        wire.sweep.field(name).name: value
        for name, value in values.items()
        if wire.sweep.field(name)
    }
    return named | ({"sequence_flags": 3} if wire.sweep.kind == "ccsds" else {})


def members(wire):
    return {
        "gain_raw_2" if f.name == "gain_raw" else member(f): f
        for f in wire.sweep.table.fields
        if f.constant is None and f.name not in worked_out(wire, 1) and "padding" not in f.name
    }


def drawn(rng, wire, points):
    """Raw values for the struct, and the packet that Python makes of them."""
    fields = members(wire).values()
    raw = {f.name: [draw(rng, f) for _ in range(points if f.per_point else 1)] for f in fields}
    block = Block.blank(wire.sweep.table, points, 1)
    for name, values in raw.items():
        block.put_raw(name, np.array([values] if wire.sweep.table[name].per_point else values))
    for name, value in worked_out(wire, points).items():
        block.put(name, value)
    return raw, wire.sweep.sealed(block.packets()[0])


@pytest.fixture(scope="module", params=WIRES)
def wire(request):
    return WIRES[request.param]


@pytest.fixture(scope="module")
def c(wire, tmp_path_factory):
    pack = "size = iono_wire_pack(&m, points, bytes, size);"
    unpack = "show_u(iono_wire_unpack(&m, bytes, size));"
    requests = dict(harness.packing_requests("iono_wire", members(wire), pack, unpack))
    header = f"#define IONO_MAX_POINTS {MAX_POINTS}\n{render('c', wire)}"
    folder, fixed = tmp_path_factory.mktemp("custom"), ("frame", "largest", "deframe")
    with harness.Harness(folder, header, "custom.h", requests | {"mode": SET_MODE}, fixed) as built:
        yield built


@pytest.mark.parametrize("compiler", [harness.C99, harness.CPP11], ids=["c99", "c++11"])
def test_compiles_strictly_and_beside_the_native_header(tmp_path, wire, compiler):
    own, others = render("c", wire), render("c")
    assert set(re.findall("#include (.*)", own)) == set(re.findall("#include (.*)", others))
    source = tmp_path / "both.c"
    source.write_text(own + others + own if compiler is harness.C99 else others + own, "ascii")
    harness.build(*compiler, *harness.WARNINGS, *STRICT, "-fsyntax-only", source)


def test_both_directions_agree_with_python_byte_for_byte(c, wire):
    rng = random.Random(0)
    for points in (
        [wire.sweep.fixed_samples] * 20 if wire.sweep.fixed_samples else [*range(1, 20), MAX_POINTS]
    ):
        raw, packet = drawn(rng, wire, points)
        assert c("pack:iono_wire", points, len(packet), *flat(raw)) == [packet]
        assert c("pack:iono_wire", points, len(packet) - 1, *flat(raw)) == [b""]
        assert c("unpack:iono_wire", points, packet) == [OK, *flat(raw)]


def test_impossible_numbers_of_points(c, wire):
    most, rng = wire.sweep.fixed_samples or MAX_POINTS, random.Random(1)
    for points in (0, most + 1):
        count = sum(min(points, most) if f.per_point else 1 for f in members(wire).values())
        assert c("pack:iono_wire", points, 1 << 16, *[0] * count) == [b""]
    refusal = WRONG_LENGTH if wire.sweep.fixed_samples else TOO_MANY_POINTS
    assert c("unpack:iono_wire", 0, drawn(rng, wire, most + 1)[1])[0] == refusal


def test_a_damaged_packet_is_read_only_where_python_reads_it(c, wire):
    framing, packet = (
        framing_for(wire),
        drawn(random.Random(2), wire, wire.sweep.fixed_samples or 5)[1],
    )
    flips = [
        (int.from_bytes(packet) ^ 1 << n).to_bytes(len(packet)) for n in range(8 * len(packet))
    ]
    # Sealed anew, a flip has only the constants and the sizes to stop it.
    for each in [*flips, *map(wire.sweep.sealed, flips), *(packet[:n] for n in range(len(packet)))]:
        frame = bytearray(framing.wrap(each))
        good = bool(each and framing.unwrap(frame, 0, len(frame)))
        if good and (field := wire.sweep.field("points")):
            points = wire.sweep.samples_in(len(each))
            good = Block.of(wire.sweep.table, points, [each]).values(field.name)[0] == points
        assert (c("unpack:iono_wire", 0, each)[0] == OK) == good, each.hex()


def test_frames_are_stuffed_as_python_stuffs_them(c, wire):
    rng, run = random.Random(3), b"\x01" * 254
    mixed = [bytes(rng.choices(b"\x00\x01\xc0\xdb\xdc\xdd", k=size)) for size in range(1, 30)]
    for packet in [
        *mixed,
        run[1:],
        run,
        run + b"\0",
        run + b"a",
        b"\0" + run,
        run * 2,
        b"\xc0" * 9,
    ]:
        frame = framing_for(wire).wrap(packet)
        enough, framed = c("frame", len(frame), packet)
        assert framed == frame
        assert enough >= len(frame)
        for capacity in (0, len(frame) // 2, len(frame) - 1):
            assert c("frame", capacity, packet)[1] == b""
    assert c("frame", 9, b"")[1] == b""


def packets_of(wire):
    rng = random.Random(4)
    return [drawn(rng, wire, wire.sweep.fixed_samples or n)[1] for n in (3, 3, 3, 3, 3, 1, 8, 20)]


def test_releases_the_same_packets_at_the_same_bytes_as_python(c, wire):
    packets, capacity, good = packets_of(wire), 3 * wire.sweep.most_bytes + 2, 0
    if not framing_for(wire).delimited:
        capacity = wire.sweep.most_bytes
    for seed in range(60):
        steps = list(damaged_stream(random.Random(seed), framing_for(wire), packets))
        found, (frames, corrupt, oversize, skipped) = released(
            c("deframe", capacity, *steps, "end")
        )
        expected = in_python(framing_for(wire), steps)
        assert (found, [frames, corrupt + oversize, 0, skipped]) == expected, seed
        good += frames
    assert good > 200


def test_the_stated_buffer_holds_the_largest_frame_and_no_buffer_overflows(c, wire):
    framing, rng = framing_for(wire), random.Random(5)
    packets = [drawn(rng, wire, wire.sweep.fixed_samples or MAX_POINTS)[1] for _ in range(3)]
    found, counters = released(c("deframe", *c("largest"), *map(framing.wrap, packets), "end"))
    assert ([packet for _, packet in found], counters) == (packets, [3, 0, 0, 0])
    for capacity in range(0, 130, 3):
        steps = list(
            damaged_stream(rng, framing, packets_of(wire)[4:] if capacity < 9 else packets)
        )
        assert released(c("deframe", capacity, *steps, "end"))[1][-1] > 0


def test_commands_stay_native(c):
    assert c("mode") == [native.frame(native.packet(0x110, b"\x02\xff\x01", command=True))]


def test_every_catalogued_crc_and_every_sum(tmp_path):
    sums = [
        Check(kind, bits, "", word_bits, order, complement)
        for kind, bits, word_bits in [
            ("sum", 8, 8),
            ("sum", 16, 8),
            ("sum", 8, 32),
            ("xor", 32, 32),
        ]
        for order in ("big", "little")
        for complement in ("none", "ones", "twos")
    ]
    sums += [
        Check("fletcher", bits, "", bits // 2, order, modulus=modulus)
        for bits, modulus in [(16, 255), (16, 256), (32, 65535)]
        for order in ("big", "little")
    ]
    crcs = [Check("crc", model.width, name) for name, model in anycrc.models.items()]
    expected = [model.check for model in anycrc.models.values()]
    expected += [check.of(b"123456789") for check in sums]
    source, calls = "#include <stdbool.h>\n#include <stdint.h>\n#include <stdio.h>\n", ""
    for n, check in enumerate(crcs + sums):
        code = check_code(WIRES["iq-uart"].sweep, check, "iono_wire")
        source += code.replace("iono_wire_check", f"check{n}") + "\n"
        calls += f'printf("%llu ", (unsigned long long)check{n}(data, 13));\n'
    source += f'int main(void) {{ const uint8_t data[] = "..123456789..";\n{calls} }}\n'
    assert list(map(int, run(tmp_path, source, b"").split())) == expected


def run(folder, source, stream):
    (folder / "main.c").write_text(source, encoding="ascii")
    options = [*harness.WARNINGS, *STRICT]
    harness.build(*harness.C99, *options, folder / "main.c", "-o", folder / "main")
    return subprocess.run([folder / "main"], input=stream, capture_output=True, check=True).stdout


def test_the_guide_s_example_runs(tmp_path):
    guide = (DOCS / "firmware.md").read_text(encoding="utf-8")
    (tmp_path / "probe.h").write_text(render("c", WIRES["iq-uart"]))
    (packet,) = example_packets(WIRES["iq-uart"], WIRES["iq-uart"].sweep)
    body = packet[2:26] + b"\x09" + packet[27:-2]
    expected = packet[:2] + body + struct.pack("<H", anycrc.Model("CRC16-MODBUS").calc(body))
    source = re.findall("```c\n(.*?)```", guide, re.DOTALL)[1]
    assert run(tmp_path, source, packet[:40] + packet) == expected
