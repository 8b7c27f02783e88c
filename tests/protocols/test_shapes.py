"""Protocols of the shapes that real instruments have, each against a client that uses `struct`."""

import binascii
import struct
from functools import reduce

import numpy as np
import pytest

import ionoprobe

FIG_3 = 1.00049e11, 51442.3, 314159


def true_ohm(frequency_hz):
    return ionoprobe.impedance(np.asarray(frequency_hz, float), *FIG_3)


def true_db(points):
    return pytest.approx(20 * np.log10(abs(true_ohm(np.linspace(1e6, 5e6, points)))), abs=0.02)


def test_commands_that_are_echoed_and_replies_that_only_they_tell_apart(connect):
    probe = connect("echoed")

    def echoed(code, value=0):
        command = struct.pack(">HBIH", 0xDEAD, code, value, 0xBEEF)
        assert probe.ask(command, 9) == command

    echoed(0)
    echoed(3, 0xDEADBEEF)
    echoed(77)
    echoed(1)
    assert struct.unpack(">HIIIH", probe.read(16)) == (0xDEAD, 3, 0xDEADBEEF, 0, 0xBEEF)
    for counter in range(2):
        echoed(2)
        probe.emulator.step(1)
        head, count, *data, tail = struct.unpack(">HI3HH", probe.read(14))
        assert (head, count, np.divide(data, 100), tail) == (0xDEAD, counter, true_db(3), 0xBEEF)


def test_replies_of_fixed_length_with_no_sync_word(connect):
    probe = connect("fixed")
    probe.emulator.step(5)
    kind, count, word, boom, rest = struct.unpack("<BBHB169s", probe.ask(b"\x09\x00", 174))
    raw = word & 0xFFF
    assert (kind, count, word >> 12, boom, rest) == (9, 0, 0, 33, bytes(169))
    assert -50 + 0.04 * raw + 2e-6 * raw**2 == pytest.approx(20.06, abs=0.15)
    reply = probe.ask(b"\x05\x01\x02" + b"\x09\x00", 174)
    assert (reply[:2], reply[3] >> 4) == (b"\x09\x01", 2)
    assert probe.ask(b"\x42\x02\x09\x00", 174)[:3] == b"\xbb\x00\x01"
    assert probe.ask(b"\x09\x01\x00", 174)[:3] == b"\xbb\x01\x02"
    assert probe.ask(b"\x05\x01\x03", 174)[:3] == b"\xbb\x02\x09"
    assert probe.ask(b"\x08\x00" * 2, 174)[:3] == b"\xbb\x03\x09"
    probe.emulator.step(1)
    kind, count, *data = struct.unpack("<BB" + "Hh" * 43, probe.read(174))
    assert (kind, count, np.divide(data[::2], 100)) == (8, 0, true_db(43))


def test_records_that_each_have_their_own_marker(connect):
    probe = connect("marked", commands=[{"time_s": 0.21, "send": "set-mode track"}])
    probe.emulator.step(1)
    layouts = {b"##S": "<IB28H", b"##I": "<Ihh", b"##E": "<IB", b"##L": "<IH4I"}
    records = {marker: [] for marker in layouts}
    while len(records[b"##I"]) < 10:
        layout = layouts[marker := probe.read(3)]
        records[marker].append(struct.unpack(layout, probe.read(struct.calcsize(layout))))
    assert [each[0] for each in records[b"##S"]] == list(range(0, 200_000, 25_000))
    assert np.divide(records[b"##S"][0][2:], 100) == true_db(28)
    assert [each[:2] for each in records[b"##I"]] == [(n * 100_000, 25721) for n in range(10)]
    assert [each[1] for each in records[b"##E"]] == [1, 2]
    times, counters, *_, last = zip(*records[b"##L"], strict=True)
    assert (times[:3], counters[:4]) == ((210_000, 230_000, 250_000), (0, 4, 8, 12))
    assert last[-1] - 2**31 == pytest.approx(ionoprobe.upper_hybrid_frequency_hz(*FIG_3[:2]), 0.02)


def crc32c(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc = reduce(lambda crc, _: crc >> 1 ^ 0x82F63B78 * (crc & 1), range(8), crc ^ byte)
    return struct.pack(">I", crc ^ 0xFFFFFFFF)


def test_csp_over_kiss(connect):
    probe = connect("csp")

    def send(port, payload=b"", to=5, kind=b"\0"):
        header = struct.pack(">I", 2 << 30 | 3 << 25 | to << 20 | port << 14 | 33 << 8 | 1)
        frame = (kind + header + payload + crc32c(payload)).replace(b"\xdb", b"\xdb\xdd")
        probe.send(b"\xc0" + frame.replace(b"\xc0", b"\xdb\xdc") + b"\xc0")

    def reply(port):
        frame = probe.between(b"\xc0").replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
        header = 2 << 30 | 5 << 25 | 3 << 20 | 33 << 14 | port << 8 | 1
        assert (frame[:5], frame[-4:]) == (struct.pack(">xI", header), crc32c(frame[5:-4]))
        return frame[5:-4]

    assert crc32c(b"123456789").hex() == "e3069283"
    send(1, b"no", to=6)
    send(1, b"no", kind=b"\x10")
    send(1, b"\xc0\xdb")
    assert reply(1) == b"\xc0\xdb"
    send(11)
    assert reply(10) == b"\xc0"
    send(20)
    assert reply(10) == b"\xdb"
    send(10)
    assert reply(10) == b"\0"
    probe.emulator.step(2.8)
    send(11)
    z = np.array(struct.unpack(">32f", reply(11))).view(complex)
    assert z == pytest.approx(true_ohm(np.geomspace(1e6, 5e6, 16)), rel=2e-3)
    send(6)
    probe.emulator.resume()
    assert struct.unpack(">I", reply(6)) >= (3,)


def test_ccsds_packets_with_an_apid_for_each_kind(connect):
    def packet(first, count, body):
        whole = struct.pack(">HHH", first, 0xC000 | count, len(body) + 1) + body
        return whole + struct.pack(">H", binascii.crc_hqx(whole, 0xFFFF))

    probe, time = connect("packets"), struct.pack(">IH", 1_592_758_800, 0)
    answer = packet(0x0822, 0, time + b"\x12\x34\0") + packet(0x0821, 0, time)
    assert probe.ask(packet(0x1820, 0x1234, b"\1"), len(answer)) == answer
    refusal = packet(0x0822, 1, time + b"\0\7\1")
    assert probe.ask(packet(0x1877, 6, b"\1") + packet(0x1820, 7, b"\2"), len(refusal)) == refusal


def test_lines_of_text(connect):
    probe = connect("text")

    def line():
        body, check = probe.file.readline().removeprefix(b"$").split(b"*")
        assert check == b"%02X\r\n" % reduce(int.__xor__, body)
        return body.decode()

    probe.emulator.step(0.1)
    assert line() == "READY"
    for text, answer in [
        (b"$RANGE=2,4.5,2\r\n", "RANGE,OK"),
        (b"\r\n$RANGE=2, 4.5, 2*%02x\n" % reduce(int.__xor__, b"RANGE=2, 4.5, 2"), "RANGE,OK"),
        (b"$RANGE=2,4.5,2*00\r\n", "?,SUM"),
        (b"$RANGE=2,4.5,51\r\n", "RANGE,NO"),
        (b"$RANGE=2,nan,5\r\n", "RANGE,NO"),
        (b"$RANGE=2,4.5\r\n", "RANGE,NO"),
        (b"$GONE\r\n", "?,WHAT"),
        (b"$GO\r\n", "GO,OK"),
    ]:
        probe.send(text)
        assert line() == f"ACK,{answer}"
    probe.emulator.step(0.1)
    word, counter, *numbers = line().split(",")
    z = true_ohm([2e6, 4.5e6])
    expected = np.column_stack([abs(z), np.angle(z, deg=True) % 360]).ravel()
    assert (word, counter, list(map(float, numbers))) == (
        "Z",
        "0000",
        pytest.approx(expected, 1e-3),
    )
    probe.send(b"$RESET\r\n")
    assert line() == "ACK,RESET,OK"
    probe.emulator.step(1.1)
    assert line() == "READY"


def test_hdlc_with_any_byte_escaped_and_flags_between_frames(connect):
    def sealed(body):
        sums = np.cumsum(list(body))
        return body + bytes([sums[-1] % 256, sums.sum() % 256])

    probe = connect("flagged")
    for level, code in ((0x11, 6), (0, 21)):
        command = sealed(bytes([0x7E, ord("D"), 0x7D, level]))
        probe.send(b"~~~" + b"".join(bytes([0x7D, each ^ 0x20]) for each in command) + b"~")
        expected = sealed(struct.pack(">BcBBH", 0x7E, b"A", 0x7D, code, 170))
        assert probe.between(b"~") == expected.replace(b"}", b"}]").replace(b"~", b"}^")
    assert probe.emulator.status()["unmatched_bytes"] == 0
