"""A replay as a process of its own, over real ptys, sockets and pipes."""

import signal
import socket
import subprocess
from pathlib import Path

import pytest

from tests import wire
from tests.conftest import PATIENCE_S, wait_for


@pytest.fixture
def recording(cli):
    cli("emulate sounding-rocket --duration 1 --speed max --to flight.bin")
    return Path("flight.bin").read_bytes()


@pytest.mark.parametrize("link", ["pty", "zmq", "tcp"], indirect=True)
def test_a_late_receiver_gets_every_byte(start, recording, link):
    replay = start("replay flight.bin --speed 3 --wait --to", link[0]).says("waiting")
    receiver = start("receive --count 20 --record copy.bin", link[1])
    assert " 0 dropped" in replay.end().err
    receiver.end()
    assert Path("copy.bin").read_bytes() == recording


def test_a_loop_ignores_commands_and_ends_on_ctrl_c(start, recording):
    with socket.socket(type=socket.SOCK_DGRAM) as ground:
        ground.bind(("127.0.0.1", 0))
        ground.settimeout(PATIENCE_S)
        link = f"udp://127.0.0.1:{ground.getsockname()[1]}"
        replay = start("replay flight.bin --loop --speed 3 --to", link)
        found = []
        while len(wire.counters(found)) < 50:
            packet, sender = ground.recvfrom(65536)
            found.append(packet)
            ground.sendto(wire.packet(0x110, b"\x04\xff", command=True), sender)
        assert "replayed" in replay.end(signal.SIGINT).err
    assert wire.counters(found) == list(range(50))
    assert b"\x09\x03" not in {each[:2] for each in found}


def test_a_pipe_is_played_as_it_comes_and_ctrl_c_ends_its_silence(start, recording):
    replay = start("replay - --speed 10 --to copy.bin", stdin=subprocess.PIPE).says("replaying")
    with replay.popen.stdin as pipe:
        pipe.write(recording)
        pipe.flush()
        wait_for(lambda: Path("copy.bin").read_bytes() == recording)
        replay.end(signal.SIGINT)
