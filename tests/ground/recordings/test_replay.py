"""What a replay sends, and when. Time is simulated here, so the schedule is exact."""

import json
import math
import struct
import time
import tracemalloc
from itertools import pairwise
from pathlib import Path

import pytest

from emulator.ground.recordings import replay
from tests import wire

SWEEP_S = 8e-6  # eight points of a microsecond


@pytest.fixture
def flight(cli):
    cli("emulate sounding-rocket --duration 3 --speed max --to flight.bin")
    return read("flight.bin")


@pytest.fixture
def schedule(cli, monkeypatch):
    """Replays packets on a clock that moves only by sleeping. Gives each one's time, and stderr."""

    def run(packets, *options):
        now, sent = [0.0], []

        class Clock:
            def __init__(self, speed):
                self.speed = speed

            def seconds_until(self, ns):
                return round(ns / 1e9 / self.speed - now[0], 9)

        class Time:
            time_ns = time.time_ns

            def sleep(seconds):
                now[0] += seconds

        monkeypatch.setattr(replay, "Clock", Clock)
        monkeypatch.setattr(replay, "time", Time)
        monkeypatch.setattr(
            replay.Broadcast, "send", lambda _, due: sent.extend(now[0] for _ in due)
        )
        write("in.bin", packets)
        return sent, cli("replay in.bin --to out.bin --force", *options).err

    return run


def read(name):
    return wire.split_frames(Path(name).read_bytes())


def write(name, packets):
    Path(name).write_bytes(b"".join(map(wire.frame, packets)))


def replayed(cli, name, *options):
    cli(f"replay {name} --to out.bin --speed max --force", *options)
    found = read("out.bin")
    assert all(wire.crc16(each) == 0 for each in found)
    return found


def faults(cli):
    cli("receive out.bin --method crossings --stats stats.json --force")
    counts = json.loads(Path("stats.json").read_text())
    plain = ("received_bytes", "other_packets", "probes", "events")
    return {name: count for name, count in counts.items() if count and name not in plain}


def stamp(packet):
    return int.from_bytes(packet[6:14]) / 2**32


def of(apid, packets):
    return [each for each in packets if int.from_bytes(each[:2]) == 0x800 | apid]


def header(seconds):
    return struct.pack(">QBB", round((wire.T0 + seconds) * 2**32), 1, 0)


def sweep(counter, seconds, **more):
    return wire.sweep(counter, time=wire.T0 + seconds, **more)


def housekeeping(count, seconds, uptime_us=0):
    uptime = struct.pack(">HII", 0, *divmod(uptime_us, 10**6))
    return wire.packet(0x102, header(seconds) + uptime + bytes(200), count)


def event(count, seconds):
    return wire.packet(0x105, header(seconds) + bytes(8), count)


def track(count, seconds):
    body = struct.pack(">IIiIHHB", 125 * count, 10**6, 0, 0, 125, 0, 0) + bytes(5 * 125)
    return wire.packet(0x104, header(seconds) + body, count)


def close(times):
    return pytest.approx(times, abs=2 * SWEEP_S)


def test_one_pass_is_the_recording_byte_for_byte(cli, flight):
    assert replayed(cli, "flight.bin") == flight
    cli("replay flight.bin --to bare.ccsds --speed max")
    assert Path("bare.ccsds").read_bytes() == b"".join(flight)
    assert replayed(cli, "bare.ccsds") == flight


@pytest.mark.parametrize("speed", [0.5, 1, 20])
def test_a_packet_leaves_when_its_last_point_was_measured(schedule, flight, speed):
    def takes(packet):
        return math.prod(struct.unpack_from(">IH", packet, 28)) / 1e9 if of(0x100, [packet]) else 0

    expected = [(stamp(each) + takes(each) - stamp(flight[0])) / speed for each in flight]
    assert schedule(flight, "--speed", speed)[0] == pytest.approx(expected, abs=1e-6)


def test_track_packets_leave_after_their_last_sample_and_loop(cli, schedule):
    packets = [track(0, 0), track(1, 0.125)]
    write("track.bin", packets)
    assert replayed(cli, "track.bin", "--passes", 2) == [track(n, n / 8) for n in range(4)]
    assert schedule(packets, "--passes", 2)[0] == close([0.125, 0.25, 0.375, 0.5])


@pytest.mark.parametrize("jump", [-1e8, -30, -0.75, 30, 1e8])
def test_a_jump_of_the_clock_is_not_waited_for(schedule, jump):
    before = [housekeeping(0, 0), sweep(0, 0), sweep(1, 0.25)]
    times, err = schedule(
        [*before, event(0, 0.25 + jump), sweep(2, 0.5 + jump), sweep(3, 0.75 + jump)]
    )
    assert times == close([0, 0, 0.25, 0.25, 0.5, 0.75])
    assert "1 jump" in err


def test_uptime_places_the_housekeeping_that_follows_a_jump(schedule):
    stamps = [(0, 0), (1, 1_000_000), (5000, 1_250_000), (5000.75, 2_000_000)]
    packets = [housekeeping(count, *each) for count, each in enumerate(stamps)]
    assert schedule(packets)[0] == close([0, 1, 1.25, 2])


def test_skipping_calibration_sweeps_is_warned_of(cli):
    write("in.bin", [sweep(0, 0, flags=0x02), sweep(1, 1)])
    assert "warning: calibration" in cli("replay in.bin --start 1 --to out.bin").err


def test_a_silence_is_kept_up_to_the_longest_gap(schedule):
    packets = [housekeeping(0, 0), sweep(0, 0), sweep(9, 9), sweep(4000, 4000), sweep(4001, 4001)]
    times, err = schedule(packets, "--max-gap", 20)
    assert times == close([0, 0, 9, 29, 30])
    assert "cut 1 silence short" in err
    assert "next packet goes in 20 s" in err


def test_slow_sweeps_with_no_housekeeping_keep_their_times(schedule):
    assert schedule([sweep(n, 10 * n) for n in range(3)])[0] == close([0, 10, 20])


def test_packets_out_of_order_or_repeated_hold_nothing_up(schedule):
    packets = [sweep(n, n / 4) for n in (0, 1, 3, 2, 3, 4)]
    assert schedule(packets)[0] == close([0, 0.25, 0.75, 0.75, 0.75, 1])


def test_probes_with_different_clocks_play_together(schedule):
    packets = [sweep(n, n + 1e6 * probe, probe=probe) for n in range(3) for probe in (0, 1)]
    assert schedule(packets)[0] == close([0, 0, 1, 1, 2, 2])


def test_a_loop_is_one_continuous_flight(cli, flight):
    found = replayed(cli, "flight.bin", "--passes", 3)
    assert faults(cli) == {"sweeps": 180}
    assert of(0x105, found) == of(0x105, flight)  # it booted once
    sweeps, reports = of(0x100, found), of(0x102, found)
    assert wire.counters(found) == [int.from_bytes(each[2:4]) % 2**14 for each in sweeps]
    assert wire.counters(found) == list(range(180))
    assert [stamp(b) - stamp(a) for a, b in pairwise(sweeps)] == close([0.05] * 179)
    assert [each[20:-2] for each in sweeps] == [each[20:-2] for each in of(0x100, flight)] * 3
    assert [struct.unpack_from(">II", each, 18) for each in reports] == [(n, 0) for n in range(9)]


def test_a_part_starts_with_housekeeping_and_loops_cleanly(cli, flight):
    found = replayed(cli, "flight.bin", "--start", 1.5, "--end", 2.5, "--passes", 3)
    assert found[:2] == [of(0x102, flight)[1], of(0x100, flight)[30]]
    assert wire.counters(found) == list(range(30, 90))
    assert len(of(0x102, found)) == 4
    assert faults(cli) == {"sweeps": 60}


def test_a_loop_keeps_reboots_losses_and_wraps_and_adds_none(cli):
    first = [sweep(n, n - 16380, boot=4) for n in (16380, 16381, 16383, 16384)]
    second = [sweep(n, 6 + n, boot=5) for n in range(3)]
    other = [sweep(2**32 - 2 + n, 8 + n / 4, probe=1) for n in range(2)]
    write("in.bin", first + second + other)
    found = replayed(cli, "in.bin", "--passes", 3)
    assert wire.counters(found[9:18]) == [3, 4, 6, 7, 0, 1, 2, 0, 1]
    counts = faults(cli)
    del counts["counter_wraps"]
    assert counts == {"sweeps": 27, "reboots": 3, "lost_sweeps": 3}
    assert len(replayed(cli, "in.bin", "--probe", 1)) == 2


def test_restamping_moves_the_times_to_now_and_nothing_else(cli, flight):
    before = time.time()
    found = replayed(cli, "flight.bin", "--restamp")
    assert before <= stamp(found[0]) <= time.time()
    shift = stamp(found[0]) - stamp(flight[0])
    assert [stamp(each) - shift for each in found] == close([stamp(each) for each in flight])
    assert [each[:6] + each[14:-2] for each in found] == [each[:6] + each[14:-2] for each in flight]


def test_damage_is_left_out_and_strangers_pass_unchanged(cli):
    strangers = [wire.packet(0x234, bytes(30)), sweep(7, 0, version=2)]
    spoilt = sweep(1, 1)[:-1] + b"?"
    frames = [wire.frame(each) for each in (sweep(0, 0), *strangers, spoilt, sweep(2, 2))]
    Path("in.bin").write_bytes(b"noise" + frames[0][:40] + b"".join(frames) + frames[0][:20])
    err = cli("replay in.bin --to out.bin --speed max --passes 2 --restamp").err
    found = read("out.bin")
    assert len(found) == 8
    assert found[1:3] == found[5:7] == strangers
    assert "3 damaged frames" in err
    assert "65 bytes" in err


def test_memory_does_not_grow_with_the_recording_or_the_passes(cli, flight):
    def peak(copies, passes):
        Path("long.bin").write_bytes(Path("flight.bin").read_bytes() * copies)
        tracemalloc.start()
        cli("replay long.bin --to out.bin --speed max --force --passes", passes)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(10, 1) + 500_000 > peak(40, 2)


def test_a_stream_too_fast_for_the_line_is_refused_with_a_speed_that_fits(cli, flight):
    err = cli("replay flight.bin --speed 2 --to pty://probe?baud=115200", code=2).err
    needed = math.ceil(Path("flight.bin").stat().st_size / 3 * 10 * 2)
    assert f"needs {needed} baud" in err
    assert 0.9 < float(err.split("--speed ")[1].split()[0]) / (2 * 115200 / needed) <= 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.bin --to out.bin", "cannot read it"),
        ("empty.bin --to out.bin", "it is empty"),
        ("flight.bin --to flight.bin --force", "is also an input"),
        ("empty.bin --to flight.bin", "already exists"),
        ("flight.bin --to out.bin --start 10", "from 0 to 2.95 s"),
        ("flight.bin --to out.bin --loop --speed max", "would fill the disk"),
        ("flight.bin --to out.bin --max-gap 0.1", "at least 1"),
        ("flight.bin --to out.bin --to out.bin", "same link twice"),
        ("- --to out.bin --loop", "read only once"),
    ],
)
def test_refusals_write_nothing(cli, flight, arguments, message):
    Path("empty.bin").touch()
    assert message in cli(f"replay {arguments}", code=2).err
    assert not Path("out.bin").exists()
    assert read("flight.bin") == flight
