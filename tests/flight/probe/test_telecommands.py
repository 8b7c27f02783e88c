"""Commands over every two-way link, from our own sender and packed by hand."""

import os
import select
import socket
import struct
import time
from contextlib import ExitStack

import numpy as np
import pytest
import zmq

from ionoprobe import InputError, RunError
from tests import wire
from tests.conftest import PATIENCE_S
from tests.flight.helpers import command, fly, reports, results, script
from tests.flights import downlink_of

STOWED = {"antenna.deploy": {"duration_s": 0.1}}
DONE, UNKNOWN, LENGTH, RANGE, TOO_FAST, TOO_HOT, LOW_SUPPLY, NOT_APPLICABLE = range(8)
# Opcode, layout, arguments that are done, and arguments that are out of range.
COMMANDS = [
    (1, "", (), None),
    (2, "B", (3,), (4,)),
    (3, "IIHBI", (10**6, 5 * 10**6, 64, 0, 20_000), (5 * 10**6, 10**6, 64, 0, 20_000)),
    (5, "II", (1_700_000_000, 5), (1_700_000_000, 10**6)),
    (6, "H", (250,), (0,)),
    (7, "B", (4,), (65,)),
    (8, "", (), None),
    (9, "HH", (2000, 300), (2000, 1001)),
]


class Peer:
    """The far end of a link, with none of our code in it."""

    def __init__(self, write, read, framed=False):
        self.write, self._read, self._framed = write, read, framed
        self._bytes, self.packets = b"", []

    def wrap(self, packet):
        return wire.frame(packet) if self._framed else packet

    def next(self, apid):
        deadline, edge = time.monotonic() + PATIENCE_S, 4 * self._framed
        while time.monotonic() < deadline:
            size = int.from_bytes(self._bytes[edge + 4 : edge + 6]) + 7 + 2 * edge
            if len(self._bytes) < size:
                self._bytes += self._read()
                continue
            whole, self._bytes = self._bytes[:size], self._bytes[size:]
            self.packets.append(packet := whole[edge : size - edge])
            assert (self.wrap(packet), wire.crc16(packet)) == (whole, 0)
            if int.from_bytes(packet[:2]) == 0x800 | apid:
                return packet
        raise AssertionError(f"no packet {apid:#x} came")

    def ask(self, opcode, arguments=b"", count=0):
        self.write(self.wrap(command(opcode, arguments, count)))
        *echo, result = struct.unpack_from(">HBB", self.next(0x103), 16)
        assert echo == [count, opcode]
        return result


def when_ready(descriptor, read):
    return lambda: read(65536) if select.select([descriptor], [], [], 0.1)[0] else b""


@pytest.fixture(params=["pty", "serial", "zmq", "tcp", "udp"])
def rig(request, ionoprobe_emulator, serial_cable):
    """A paused probe, and a peer that has had its first housekeeping."""
    kind = request.param
    probe = ionoprobe_emulator(link=serial_cable[1] if kind == "serial" else kind, settings=STOWED)
    with ExitStack() as opened:
        if kind in ("pty", "serial"):
            line = serial_cable[0]
            if kind == "pty":
                opened.callback(os.close, line := os.open(probe.link, os.O_RDWR | os.O_NOCTTY))
            read = when_ready(line, lambda size: os.read(line, size))
            peer = Peer(lambda data: os.write(line, data), read, framed=True)
        elif kind == "zmq":
            port, context = int(probe.link.rpartition(":")[2]), zmq.Context()
            opened.callback(context.destroy, 0)
            down, up = context.socket(zmq.SUB), context.socket(zmq.PUSH)
            down.subscribe(b"")
            down.connect(f"tcp://127.0.0.1:{port}")
            up.connect(f"tcp://127.0.0.1:{port + 1}")
            peer = Peer(up.send, lambda: down.recv() if down.poll(100) else b"")
        else:
            where = "127.0.0.1", int(probe.link.rpartition(":")[2])
            style = socket.SOCK_STREAM if kind == "tcp" else socket.SOCK_DGRAM
            end = opened.enter_context(socket.socket(type=style))
            end.connect(where) if kind == "tcp" else end.bind(where)
            peer = Peer(end.send, when_ready(end, end.recv))
        probe.wait_for_receiver()
        probe.step(0.001)
        if kind == "udp":
            end.connect(end.recvfrom(65536, socket.MSG_PEEK)[1])
        peer.next(0x102)
        yield probe, peer


def test_each_command_is_done_and_refused(rig):
    probe, peer = rig
    for opcode, layout, good, bad in COMMANDS:
        arguments = struct.pack(f">{layout}", *good)
        assert peer.ask(opcode, arguments + b"\0", count=16383) == LENGTH
        assert not bad or peer.ask(opcode, struct.pack(f">{layout}", *bad), count=7) == RANGE
        assert peer.ask(opcode, arguments, count=7) == DONE
    assert peer.ask(0x0A, b"\1") == NOT_APPLICABLE  # it has no recorder
    assert [peer.ask(0x7F), peer.ask(8), peer.ask(4, b"\0")] == [UNKNOWN, NOT_APPLICABLE, LENGTH]
    probe.step(0.1)
    sweep = peer.next(0x100)
    seconds, fraction, _, _, *plan, flags = struct.unpack_from(">IIBBIIIIHBB", sweep, 6)
    assert (seconds, round(fraction / 2**32 * 1e6)) == (1_700_000_000, 5)
    assert plan == [0, 10**6, 5 * 10**6, 4 * 312_500, 64, 0]
    assert flags & 0x02
    assert peer.ask(4) == DONE
    assert probe.step(1.1)["boot_count"] == 1
    counter, start_hz, *_, boot = struct.unpack_from(">IIIIHBBiIHH", peer.next(0x100), 16)
    assert (counter, start_hz, boot) == (0, 100_000, 1)


def test_a_damaged_command_is_counted_and_never_executed(rig):
    probe, peer = rig
    damaged = bytearray(peer.wrap(command(2, b"\x01", count=1)))
    damaged[damaged.index(b"\x02\xff\x01") + 2] ^= 1  # it now asks for standby
    peer.write(bytes(damaged))
    assert peer.ask(1, count=2) == DONE
    assert probe.step(1)["mode"] == "sweep"
    assert struct.unpack_from(">HHH", peer.next(0x102), 33) == (1, 0, 1)


def test_no_flipped_bit_or_cut_makes_a_command():
    probe, whole = downlink_of().probe, command(2, b"\0")
    bits = range(8 * len(whole))
    damaged = [(int.from_bytes(whole) ^ 1 << bit).to_bytes(len(whole)) for bit in bits]
    damaged += [whole[:size] for size in range(len(whole))] + [whole + b"\0", wire.sweep()]
    for each in damaged:
        probe.receive(each)
    assert (probe.state.commands, probe.state.settings.mode) == ({"damaged": len(damaged)}, "sweep")


@pytest.mark.parametrize("kind", ["pty", "zmq", "tcp", "udp"])
def test_the_command_line_reports_each_outcome(cli, ionoprobe_emulator, kind):
    probe = ionoprobe_emulator(link=kind, settings={"probe_id": 3})
    probe.resume()
    assert cli(f"command {probe.link} set-drive 200 --probe 3").out == "set-drive 200: done\n"
    assert "refused (not_applicable)" in cli(f"command {probe.link} deploy", code=1).err


def test_a_command_sent_as_the_port_opens_gets_its_answer(ionoprobe_emulator):
    for _ in range(3):
        line = os.open(ionoprobe_emulator().link, os.O_RDWR | os.O_NOCTTY)
        read = when_ready(line, lambda size, line=line: os.read(line, size))
        assert Peer(lambda data, line=line: os.write(line, data), read, True).ask(1) == DONE
        os.close(line)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("set-mod track", "Did you mean 'set-mode'"),
        ("set-mode fast", "standby or sweep or track or calibrate"),
        ("set-drive", "write it as: set-drive DRIVE_MV"),
        ("set-drive 1.5", "a whole number from 1 to 5000"),
        ("set-drive nan", "a whole number from 1 to 5000"),
        ("noop --timeout 0", "--timeout is 0"),
    ],
)
def test_bad_usage_exits_with_2(cli, port, words, advice):
    assert advice in cli(f"command tcp://127.0.0.1:{port} {words}", code=2).err


def test_no_answer_exits_with_1_and_says_whether_it_was_sent(cli, ionoprobe_emulator):
    probe = ionoprobe_emulator(link="tcp")
    other = cli(f"command {probe.link} reset --probe 9 --timeout 0.5", code=1)
    assert "sent, but not acknowledged" in other.err
    assert probe.status()["boot_count"] == 0
    probe.close()
    assert "was not sent" in cli(f"command {probe.link} noop --timeout 0.1", code=1).err


@pytest.mark.parametrize("kind", ["pty", "zmq", "tcp", "udp"])
def test_the_uplink_can_be_off(ionoprobe_emulator, ionoprobe_receiver, kind):
    probe = ionoprobe_emulator(link=kind, uplink=False)
    ground = ionoprobe_receiver(probe)
    probe.step(0.01)
    with pytest.raises(RunError, match="uplink"):
        ground.command("reset", timeout_s=0.3)
    probe.step(1)
    last = ground.housekeeping(2)[-1]
    assert (last["boot_count"], last["commands_done"], last["commands_damaged"]) == (0, 0, 0)


def test_what_would_overrun_the_line_is_refused(ionoprobe_emulator, ionoprobe_receiver):
    timed = script((0, "set-sweep 1e5 2e7 256 log 1000"))
    probe = ionoprobe_emulator(link="pty?baud=230400", settings={"commands": timed})
    ground = ionoprobe_receiver(probe)
    probe.step(0.01)
    first = ground.housekeeping(1)[0]
    assert (first["commands_refused"], first["sweep_period_us"]) == (1, 50_000)
    # The line carries 23,040 bytes a second, and a frame of 256 points has 1082.
    assert ground.command("set-sweep", 1e5, 2e7, 256, "log", 46_000) == "too_fast_for_link"
    assert ground.command("set-sweep", 1e5, 2e7, 256, "log", 48_000) == "done"
    assert ground.command("set-track", 10_000, 100) == "too_fast_for_link"
    with pytest.raises(InputError, match="baud"):
        probe.set_speed(2)


@pytest.mark.parametrize("rate_hz", [20, 1000])
def test_the_next_sweep_obeys_and_none_seems_lost(ionoprobe_emulator, ionoprobe_receiver, rate_hz):
    probe = ionoprobe_emulator(link="tcp", settings={"sweep.rate_hz": rate_hz})
    ground = ionoprobe_receiver(probe, method="crossings")
    with socket.create_connection(("127.0.0.1", int(probe.link.rpartition(":")[2]))) as end:
        peer = Peer(end.sendall, when_ready(end, end.recv))
        probe.resume()
        for points in range(30, 36):
            peer.next(0x100)
            assert (
                peer.ask(3, struct.pack(">IIHBI", 10**5, 10**7, points, 1, 10**6 // rate_hz)) == 0
            )
            assert int.from_bytes(peer.next(0x100)[32:34]) == points
    counters = wire.counters(peer.packets)
    assert counters == list(range(counters[0], counters[0] + len(counters)))
    assert ground.sweeps(counters[-1] + 1)[-1]["sweep"] == counters[-1]
    assert ground.statistics()["lost_sweeps"] == ground.statistics()["lost_other_packets"] == 0


def test_housekeeping_follows_what_the_probe_does(cli):
    timed = script((4, "set-drive 200"), (8, "set-mode standby"), (9, "deploy"))
    fly(cli, {"commands": timed, "frontend.thermal.time_constant_s": 0.5}, 12.5)
    at = {round(each["time"] - wire.T0): each for each in reports("housekeeping")}
    usual, driven, idle = at[3], at[7], at[12]
    for key in ("board_temperature_c", "case_temperature_c", "bus_current_ma"):
        assert driven[key] > usual[key] + 5 > idle[key] + 10
    assert driven["bus_v"] < usual["bus_v"] < idle["bus_v"] < 28
    assert usual["board_temperature_c"] == pytest.approx(35, abs=0.2)
    assert (usual["sweeps_begun"], driven["drive_mv"]) == (60, 200)
    keys = ("mode", "sweeps_begun", "commands_done", "commands_refused", "uptime_s")
    assert [idle[key] for key in keys] == ["standby", 160, 2, 1, 12]
    events = [(each["event"], each["value"]) for each in reports("events")]
    assert events == [("booted", 0), ("drive_changed", 200), ("mode_changed", 0)]


def test_a_probe_boots_into_standby_and_is_led_through_its_modes(cli):
    timed = script(
        *((0.2, "set-mode sweep"), (1, "set-mode calibrate"), (1.5, "set-mode sweep")),
        *((2, "deploy"), (3, "set-mode track")),
    )
    boot = {"mode": "standby", "power_on_s": 0.5}
    flown = fly(cli, {"commands": timed, "boot": boot, **STOWED}, 4, method="fit")
    assert results() == [DONE] * 4  # the first came during the boot
    assert [flown.statuses(*span) for span in ((0, 1), (1, 1.5), (1.5, 2), (2.1, 3))] == [
        *(set(), {"calibration_load"}, {"antenna_fault"}, {"ok"})
    ]
    assert (flown.records[-1]["method"], flown.records[-1]["status"]) == ("track", "ok")
    antenna = [each["antenna"] for each in reports("housekeeping")]
    assert list(dict.fromkeys(antenna)) == ["stowed", "deploying", "deployed"]


def test_averaging_takes_longer_and_lowers_the_noise(cli):
    settings = {"noise.phase_deg": 1, "commands": script((1, "set-averaging 4"))}
    flown = fly(cli, settings | {"noise.magnitude_db": 0.2}, 3, method="fit")
    sigma = flown.column("density_sigma_m3")
    assert np.diff(flown.column("time"))[20:] == pytest.approx(4 * 0.05, abs=1e-5)
    assert sigma[20:].mean() == pytest.approx(sigma[:20].mean() / 2, rel=0.15)


@pytest.mark.parametrize("seconds", [0, 2**32 - 1])
def test_the_clock_can_be_set_to_either_end(cli, seconds):
    flown = fly(cli, {"commands": script((0.52, f"set-time {seconds} 0"))}, 1)
    assert (flown.records[10]["time"], flown.stats["lost_sweeps"]) == (seconds, 0)
