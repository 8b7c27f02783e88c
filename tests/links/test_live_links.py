"""Emulator and receiver as separate processes, over real ptys and sockets."""

import json
import os
import re
import select
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest
import serial
import zmq

import ionoprobe
from tests import wire
from tests.conftest import PATIENCE_S, wait_for

EVERY_LINK = pytest.mark.parametrize("link", ["pty", "zmq", "tcp", "udp"], indirect=True)
CONNECTED_LINKS = pytest.mark.parametrize("link", ["pty", "zmq", "tcp"], indirect=True)


def reference(cli, *options):
    cli("emulate sounding-rocket --to reference.bin --speed max", *options)
    return Path("reference.bin").read_bytes()


def sent_and_dropped(text, name):
    return tuple(
        map(int, re.search(rf"{name}\S*: (\d+) packets? sent, (\d+) dropped", text).groups())
    )


def test_one_run_reaches_every_kind_of_link_whole(cli, start, folder, port):
    links = [f"{folder}/probe", f"zmq://127.0.0.1:{port}"]
    receive = "receive --count 60 --method crossings"  # a slow machine would skip some live fits
    receivers = [
        start(receive, each, "--record", f"{n}.bin", "--stats", f"{n}.json")
        for n, each in enumerate(links)
    ]
    emulator = start(
        "emulate sounding-rocket --duration 3 --speed 3 --wait --to file.bin",
        *("--to", f"pty://{links[0]}", "--to", links[1]),
    )
    emulator.end()
    records = [each.end().records for each in receivers]
    assert records[0] == records[1] == cli(receive, "file.bin").records
    assert [each["sweep"] for each in records[0]] == list(range(60))
    expected = reference(cli, "--duration", 3)
    for name in ("0.bin", "1.bin", "file.bin"):
        assert Path(name).read_bytes() == expected
    assert json.loads(Path("0.json").read_text())["skipped_bytes"] == 0
    assert not os.path.lexists(links[0])


@EVERY_LINK
def test_the_receiver_outlives_its_emulator(start, link):
    receiver = start("receive --stats stats.json", link[1]).says("listening")
    first = start("emulate paper-fig3 --wait --to", link[0])
    receiver.prints(5)
    first.end(signal.SIGKILL, code=-9)
    heard = receiver.out.count("\n")
    start("emulate paper-fig3 --wait --set start_time=2021-01-01 --to", link[0])
    wait_for(lambda: receiver.out.count('"time": 16094') >= 5)
    result = receiver.end(signal.SIGTERM)
    stats = json.loads(Path("stats.json").read_text())
    assert (stats["restarts"], stats["lost_sweeps"], stats["duplicate_sweeps"]) == (1, 0, 0)
    assert stats["sweeps"] == len(result.records) >= heard + 5
    assert f"received {stats['sweeps']} sweeps" in result.err


@EVERY_LINK
def test_the_emulator_outlives_its_receivers(start, link):
    emulator = start("emulate paper-fig3 --to", link[0]).says("sending")
    runs = [start("receive --count 5", link[1]).end().records for _ in range(2)]
    for records in runs:
        first = records[0]["sweep"]
        assert [each["sweep"] for each in records] == list(range(first, first + 5))
    assert runs[1][0]["sweep"] > runs[0][-1]["sweep"]
    assert "made" in emulator.end(signal.SIGINT).err


@CONNECTED_LINKS
def test_with_no_reader_every_frame_is_dropped_and_counted(cli, link):
    result = cli("emulate paper-fig3 --duration 1 --speed 4 --to", link[0])
    assert sent_and_dropped(result.err, link[0]) == (0, 22)


@CONNECTED_LINKS
def test_at_full_speed_a_slow_reader_loses_nothing(start, link):
    fast = link[0] + "?baud=1000000000" * link[0].startswith("pty")
    receiver = start("receive --count 12000 --format csv --method crossings", link[1])
    emulator = start("emulate paper-fig3 --speed max --duration 600 --to", fast)
    receiver.prints(2).popen.send_signal(signal.SIGSTOP)
    time.sleep(1)
    receiver.popen.send_signal(signal.SIGCONT)
    assert "12000 sweeps; 0 lost sweeps, 0 corrupt" in receiver.end().err
    assert sent_and_dropped(emulator.end().err, link[0]) == (12601, 0)


def test_a_stuck_serial_reader_costs_whole_frames_and_stalls_nothing(start, folder, port):
    control, link = f"zmq://127.0.0.1:{port}", f"pty://{folder}/p?baud=3000000"
    emulator = start(f"emulate paper-fig3 --wait --speed 10 --control {control} --to {link}")
    wait_for(lambda: os.path.exists("p"))
    with serial.Serial("p", timeout=PATIENCE_S) as line, ionoprobe.Control(control) as probe:
        wait_for(lambda: probe.status()["dropped"])
        data = line.read(600_000)
    counters = wire.counters(wire.split_frames(data))
    assert counters == sorted(counters)
    assert counters[0] == 0
    assert counters[-1] >= len(counters)
    assert sent_and_dropped(emulator.end(signal.SIGTERM).err, "pty")[1] > 0


def test_a_stuck_subscriber_starves_no_other(start, port):
    link = f"zmq://127.0.0.1:{port}"
    big = "--set sweep.points=4096 --set sweep.rate_hz=400 --set noise={}"
    emulator = start(f"emulate paper-fig3 {big} --to", link)
    with (
        zmq.Context() as context,
        context.socket(zmq.SUB) as stuck,
        context.socket(zmq.SUB) as good,
    ):
        stuck.rcvhwm, stuck.rcvbuf, good.rcvtimeo = 1, 4096, 30_000
        for each in (stuck, good):
            each.subscribe(b"\x09\x00")
            each.connect(f"tcp://127.0.0.1:{port}")
        counters = wire.counters([good.recv() for _ in range(2600)])
    assert counters == list(range(counters[0], counters[0] + 2600))
    assert sent_and_dropped(emulator.end(signal.SIGTERM).err, "zmq")[1] > 0


def test_a_stuck_tcp_client_starves_no_other(start, port):
    big = "--set sweep.points=4096 --set sweep.rate_hz=200"
    start(f"emulate paper-fig3 {big} --to tcp://127.0.0.1:{port}").says("sending")
    with socket.create_connection(("127.0.0.1", port)):
        good = start(f"receive tcp://127.0.0.1:{port} --count 600 --method crossings").end()
    assert "600 sweeps; 0 lost sweeps, 0 corrupt" in good.err


def test_the_virtual_port_is_raw_and_no_faster_than_its_baud_rate(cli, start, folder):
    expected = reference(cli, "--duration", 1)
    start(f"emulate sounding-rocket --duration 1 --speed max --to pty://{folder}/p?baud=230400")
    wait_for(lambda: os.path.exists("p"))
    began, data = time.monotonic(), b""
    with open(os.open("p", os.O_RDONLY | os.O_NOCTTY), "rb", buffering=0) as port:
        while len(data) < len(expected):
            data += port.read(4096)
    assert time.monotonic() - began >= len(expected) * 10 / 230400
    assert data == expected
    assert {0x0D, 0x11, 0x13} <= set(data)


def test_zeromq_carries_one_bare_packet_a_message(cli, start, port):
    expected = wire.split_frames(reference(cli, "--duration", 2))
    start(f"emulate sounding-rocket --duration 2 --speed 20 --wait --to zmq://127.0.0.1:{port}")
    with zmq.Context() as context, context.socket(zmq.SUB) as peer:
        peer.rcvtimeo = 30_000
        peer.subscribe(b"\x09\x00")
        peer.connect(f"tcp://127.0.0.1:{port}")
        messages = [peer.recv_multipart() for _ in range(40)]
    assert messages == [[each] for each in expected if each[:2] == b"\x09\x00"]


def test_the_receiver_survives_an_oversized_message(start, port):
    receiver = start(f"receive zmq://127.0.0.1:{port} --count 1")
    with zmq.Context() as context, context.socket(zmq.XPUB) as peer:
        peer.rcvtimeo, peer.linger = 30_000, 0
        peer.bind(f"tcp://127.0.0.1:{port}")
        for message in (bytes(50_000_000), wire.sweep(7)):
            while peer.recv() != b"\x01":
                pass
            peer.send(message)
        assert [each["sweep"] for each in receiver.end().records] == [7]


def test_the_emulator_writes_to_a_serial_port(cli, start, serial_cable):
    far, name = serial_cable
    expected, data = reference(cli, "--duration", 1), b""
    start("emulate sounding-rocket --duration 1 --speed 4 --to", name)
    while len(data) < len(expected) and select.select([far], [], [], 30)[0]:
        data += os.read(far, 4096)
    assert data == expected


def test_both_ends_reach_a_terminal_server(cli, start):
    expected = reference(cli, "--duration", 1)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        link = f"socket://127.0.0.1:{server.getsockname()[1]}"
        start("emulate sounding-rocket --duration 1 --speed 4 --wait --to", link)
        with server.accept()[0] as peer, peer.makefile("rb") as stream:
            assert stream.read() == expected
        receiver = start("receive --count 20", link)
        with server.accept()[0] as peer:
            receiver.says("connected")
            peer.sendall(expected)
            assert len(receiver.end().records) == 20


def test_a_pipe_joins_the_two(start):
    emulator = start("emulate paper-fig3 --duration 50 --speed max --to -", stdout=subprocess.PIPE)
    with emulator.popen.stdout as pipe:
        assert len(start("receive -", stdin=pipe).end().records) == 1000


def test_a_named_pipe_joins_the_two(start):
    os.mkfifo("pipe")
    start("emulate paper-fig3 --duration 1 --speed 10 --wait --to pipe").says("waiting")
    assert len(start("receive pipe").end().records) == 20


def test_a_closed_pipe_ends_the_run_with_a_message(start):
    emulator = start("emulate paper-fig3 --to -", stdout=subprocess.PIPE)
    emulator.popen.stdout.close()
    assert "closed the pipe" in emulator.end(code=1).err


def test_a_recording_survives_kill_9(start, folder):
    receiver = start(f"receive {folder}/p --record kept.bin")
    start(f"emulate paper-fig3 --wait --speed 4 --to pty://{folder}/p")
    shown = receiver.prints(30).end(signal.SIGKILL, code=-9).out.count("\n")
    counters = wire.counters(wire.split_frames(Path("kept.bin").read_bytes()))
    assert counters == list(range(len(counters)))
    assert len(counters) >= shown


@CONNECTED_LINKS
def test_a_link_in_use_is_refused_and_no_file_is_touched(cli, start, link):
    start("emulate paper-fig3 --to", link[0]).says("sending")
    Path("kept.bin").write_text("precious")
    assert "in use" in cli("emulate paper-fig3 --force --to kept.bin --to", link[0], code=1).err
    assert Path("kept.bin").read_text() == "precious"


def test_two_receivers_cannot_split_one_serial_port(cli, start, serial_cable):
    start("receive", serial_cable[1]).says("connected")
    assert "another program" in cli("receive", serial_cable[1], code=1).err
