"""The bundled format `polled-uart`, against its interface table."""

import logging
import struct

import numpy as np
import pytest

import ionoprobe
from tests.conftest import wait_for
from tests.protocols.test_shapes import true_ohm


def frame(id, payload=b""):
    body, first, second = struct.pack(">BH", id, len(payload)) + payload, 0, 0
    for byte in body:
        first = (first + byte) % 255
        second = (second + first) % 255
    return b"\xc3\x3c" + body + bytes([second, first])


def ack(id, code=0):
    return frame(0x80, bytes([id, code]))


def message(probe):
    head = probe.read(5)
    rest = probe.read(int.from_bytes(head[3:]) + 2)
    assert head + rest == frame(head[2], rest[:-2])
    return head[2], rest[:-2]


def measured(probe):
    assert probe.ask(frame(3) + frame(1), 9) == ack(1)
    probe.emulator.step(0.06)
    id, payload = message(probe)
    assert id == 0x83
    return struct.unpack_from(">HHHB", payload), np.frombuffer(payload[7:], ">u2") / 100


def test_it_is_silent_until_asked_and_boots_with_its_own_sweep(connect):
    probe = connect("polled-uart", **{"sweep.points": 999, "boot.mode": "track"})
    probe.emulator.step(3)
    header, samples = measured(probe)
    z = true_ohm(np.geomspace(200e3, 12e6, 128))
    assert header == (0, 200, 12_000, 128)
    assert samples[::2] == pytest.approx(20 * np.log10(abs(z)), abs=0.02)
    assert samples[1::2] == pytest.approx(np.angle(z, deg=True) % 360, abs=0.1)
    probe.emulator.step(3)
    assert measured(probe)[0][0] == 1
    probe.send(frame(2))
    id, payload = message(probe)
    bus_mv, board = pytest.approx(27_960, abs=50), pytest.approx(201, abs=3)
    assert (id, *struct.unpack(">HhBH", payload)) == (0x82, bus_mv, board, 0, 5)


@pytest.mark.parametrize("quiet", [b"", frame(1)[:-1] + b"\xff", b"\xc3\x3c\x01\xff\xff", b"\xc3"])
def test_each_command_gets_its_code(connect, quiet):
    probe = connect("polled-uart")
    for id, payload, code in [
        (1, b"", 0),
        (9, b"abc", 1),
        (0x80, b"", 1),
        (4, struct.pack(">HHB", 1, 65_535, 255), 0),
        (4, struct.pack(">HHB", 500, 500, 64), 2),
        (4, struct.pack(">HHB", 0, 500, 64), 2),
        (4, struct.pack(">HHB", 100, 500, 1), 2),
        (4, b"\1", 2),
        (5, b"\2", 2),
    ]:
        assert probe.ask(quiet + frame(id, payload), 9) == ack(id, code)
    assert measured(probe)[0] == (0, 1, 65_535, 255)


def test_it_is_busy_while_it_measures_and_streams_once_acknowledged(connect):
    probe = connect("polled-uart")
    assert probe.ask(frame(3) + frame(3) + frame(5, b"\1"), 18) == ack(3, 3) + ack(5, 3)
    probe.emulator.step(0.05)
    assert message(probe)[0] == 0x83
    assert probe.ask(frame(5, b"\1") + frame(3), 18) == ack(5) + ack(3, 3)
    probe.emulator.step(0.16)
    assert [message(probe)[1][1] for _ in range(3)] == [1, 2, 3]
    assert probe.ask(frame(5, b"\0"), 9) == ack(5)
    probe.emulator.step(1)
    assert probe.ask(frame(1), 9) == ack(1)


def test_a_reset_loses_the_sweep_in_progress_and_the_settings(connect):
    probe = connect("polled-uart")
    assert probe.ask(frame(4, struct.pack(">HHB", 500, 900, 8)), 9) == ack(4)
    measured(probe)
    assert probe.ask(frame(3) + frame(1), 9) == ack(1)
    probe.emulator.inject("watchdog_reset")
    probe.emulator.step(1.01)
    assert measured(probe)[0] == (0, 200, 12_000, 128)


def test_replies_are_late_lost_corrupt_and_doubled(connect):
    probe = connect("polled-uart")
    emulator = probe.emulator
    emulator.inject("repeated_frames", probability=1, only="replies")
    assert probe.ask(frame(5, b"\1"), 18) == ack(5) * 2
    emulator.step(0.11)
    assert [message(probe)[1][1] for _ in range(2)] == [0, 1]
    emulator.clear()
    emulator.inject("lost_frames", probability=1)
    probe.send(frame(5, b"\0"))
    wait_for(lambda: emulator.status()["mode"] == "standby")
    emulator.clear()
    emulator.inject("bursts", probability=1, bytes=1)
    assert sum(a != b for a, b in zip(probe.ask(frame(1), 9), ack(1), strict=True)) == 1
    emulator.clear()
    emulator.inject("delay", delay_s=0.07)
    probe.send(frame(5, b"\1"))
    wait_for(lambda: emulator.status()["mode"] == "sweep")
    emulator.step(0.069)
    probe.socket.settimeout(0.05)
    with pytest.raises(TimeoutError):
        probe.socket.recv(1)
    probe.socket.settimeout(60)
    emulator.step(0.002)
    assert probe.read(9) == ack(5)
    hits = [(each["fault"], each["what"]) for each in emulator.faults() if each["what"] == "ack"]
    assert hits == [("repeated_frames", "ack"), ("lost_frames", "ack"), ("bursts", "ack")]


@pytest.mark.parametrize(("wire", "hint"), [("polled-uart", False), ("iq-uart", True)])
def test_bytes_that_match_nothing_are_dumped_and_summed_up(connect, caplog, wire, hint):
    with caplog.at_level(logging.INFO, "ionoprobe"):
        probe = connect(wire)
        probe.send(b"\xc3\x3c\x04\x00\x05\x01")
        wait_for(lambda: "C3 3C 04 00 05 01" in caplog.text)
        assert probe.emulator.status()["unmatched_bytes"] == 6
        if not hint:  # the half command has been dropped, and does not swallow this one
            assert probe.ask(frame(1), 9) == ack(1)
        probe.emulator.close()
    assert "6 unmatched bytes came up the link" in caplog.text
    assert ("declares no `commands`" in caplog.text) == hint


def test_a_slow_line_can_be_polled_but_cannot_stream(ionoprobe_emulator):
    emulator = ionoprobe_emulator(link="pty?baud=19200", wire="polled-uart")
    with ionoprobe.Receiver(f"serial://{emulator.link}?baud=19200", wire="polled-uart") as ground:
        emulator.wait_for_receiver()
        emulator.resume()
        assert ground.command("set-range", 200, 9000, 40) == "done"
        assert ground.command("stream", "on") == "out_of_range"
        assert ground.command("measure").reply["points"] == 40
