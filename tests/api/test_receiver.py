"""Lockstep, a receiver that is read now and then, and the fixtures."""

import gc
import os
import socket
import threading
from pathlib import Path

import pytest
import serial

import ionoprobe
from emulator.links import broadcast
from ionoprobe import _results
from tests import wire
from tests.conftest import PATIENCE_S, wait_for
from tests.frame_sizes import BOOT, HOUSEKEEPING, SWEEP

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QUICK = {"method": "crossings"}


def counters(results):
    return [each["sweep"] for each in results]


@pytest.mark.parametrize("kind", ["pty?baud=9000000", "zmq", "ipc", "tcp", "udp"])
def test_a_long_step_loses_nothing(ionoprobe_emulator, ionoprobe_receiver, kind):
    probe = ionoprobe_emulator(link=kind)
    ground = ionoprobe_receiver(probe, **QUICK)
    assert probe.step(40)["dropped"] == 0
    assert ground.command("noop", timeout_s=PATIENCE_S) == "done"
    assert counters(ground.sweeps(800, timeout_s=PATIENCE_S)) == list(range(800))
    assert counters(ground.records()) == list(range(800))


@pytest.mark.parametrize("duration_s", [None, 20])
def test_a_driver_may_read_after_the_step_even_at_the_end(ionoprobe_emulator, duration_s):
    probe = ionoprobe_emulator(link="pty?baud=3000000", duration_s=duration_s)
    with serial.Serial(probe.link, 3_000_000, timeout=PATIENCE_S) as line:
        probe.wait_for_receiver()
        probe.step(10)
        probe.step(10)
        assert len(probe.truth()) == 400
        data = line.read(BOOT + 19 * HOUSEKEEPING + 400 * SWEEP)
    assert wire.counters(wire.split_frames(data)) == list(range(400))


def test_a_udp_socket_may_be_read_after_the_step(ionoprobe_emulator):
    with socket.socket(type=socket.SOCK_DGRAM) as reader:
        reader.bind(("127.0.0.1", 0))
        reader.settimeout(PATIENCE_S)
        ionoprobe_emulator(link=f"udp://127.0.0.1:{reader.getsockname()[1]}").step(10)
        assert wire.counters([reader.recv(9999) for _ in range(211)]) == list(range(200))


def test_a_step_that_overruns_a_udp_socket_raises(ionoprobe_emulator):
    with socket.socket(type=socket.SOCK_DGRAM) as reader:
        reader.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        reader.bind(("127.0.0.1", 0))
        probe = ionoprobe_emulator(link=f"udp://127.0.0.1:{reader.getsockname()[1]}")
        with pytest.raises(ionoprobe.RunError, match="too far behind"):
            probe.step(1)


def test_a_step_past_what_can_be_kept_raises(ionoprobe_emulator, monkeypatch):
    monkeypatch.setattr(broadcast, "_MOST_BACKLOG_BYTES", 10_000)
    monkeypatch.setattr(broadcast, "_LINGER_S", 0.1)
    probe = ionoprobe_emulator()
    with serial.Serial(probe.link, 921_600):
        probe.wait_for_receiver()
        with pytest.raises(ionoprobe.RunError, match=r"\d+ packets dropped.*shorter steps"):
            probe.step(10)


def test_a_full_queue_warns_only_whoever_reads_it(ionoprobe_emulator, monkeypatch):
    monkeypatch.setattr(_results, "KEPT_POINTS", 10 * 256)
    probe = ionoprobe_emulator(link="tcp")
    with probe.receiver(**QUICK) as ground:
        probe.step(2)
        assert len(ground.records(40)) == 40
        with pytest.warns(UserWarning, match="dropped the oldest 30 sweeps"):
            assert counters(ground.sweeps()) == list(range(30, 40))


def test_sweeps_lost_on_a_live_link_are_warned_of(ionoprobe_emulator, ionoprobe_receiver):
    probe = ionoprobe_emulator(link="tcp")
    ground = ionoprobe_receiver(probe, **QUICK)
    probe.inject("lost_frames", probability=1, start_s=0.2, duration_s=0.2)
    probe.step(0.9)
    with pytest.warns(UserWarning, match="4 sweeps never arrived"):
        ground.records(14)


def test_a_recording_loses_no_kind_while_another_is_read(cli, monkeypatch):
    for name in ("KEPT_POINTS", "KEPT_RECORDS", "KEPT_REPORTS"):
        monkeypatch.setattr(_results, name, 5)
    cli("emulate paper-fig3 --to run.bin --speed max --duration 30")
    with ionoprobe.Receiver(Path("run.bin"), **QUICK) as ground:
        monkeypatch.chdir("/")
        assert counters(ground) == list(range(600))
        assert counters(ground.sweeps(10**9, timeout_s=0)) == list(range(600))
        assert len(list(ground.iterate("housekeeping"))) == 30
        assert (ground.records(), ground.statistics()["sweeps"]) == ([], 600)


def test_a_file_that_is_no_recording_is_warned_of(folder):
    Path("notes.bin").write_text("no frames here")
    with ionoprobe.Receiver("notes.bin") as ground, pytest.warns(UserWarning, match="none of"):
        assert list(ground) == []


def test_a_pipe_is_read_to_its_end(folder):
    os.mkfifo("pipe")
    data = b"".join(wire.frame(wire.sweep(n)) for n in range(9))
    threading.Thread(target=Path("pipe").write_bytes, args=[data]).start()
    with ionoprobe.Receiver("pipe") as ground:
        assert counters(ground) == counters(ground.sweeps()) == list(range(9))


def test_iteration_ends_with_the_sender_and_raises_if_it_only_pauses(ionoprobe_emulator):
    probe = ionoprobe_emulator(link="tcp", duration_s=1)
    with probe.receiver(**QUICK) as ground:
        with pytest.raises(ionoprobe.RunError, match="nothing arrived"):
            next(ground.iterate(timeout_s=0))
        probe.step(1)
        wait_for(lambda: ground.statistics()["disconnects"])
        assert counters(ground.iterate(timeout_s=0)) == list(range(20))


def test_a_forgotten_receiver_gives_its_port_back(port):
    ionoprobe.Receiver(f"udp://127.0.0.1:{port}")
    gc.collect()
    ionoprobe.Receiver(f"udp://127.0.0.1:{port}").close()


def test_the_receiver_fixture_inherits_the_format(ionoprobe_emulator, ionoprobe_receiver):
    probe = ionoprobe_emulator(link="tcp", wire="iq-uart")
    ground = ionoprobe_receiver(probe)
    probe.step(0.5)
    assert counters(ground.records(2)) == [0, 1]


def test_a_link_may_be_a_path_or_a_list(ionoprobe_emulator, ionoprobe_receiver, folder):
    probe = ionoprobe_emulator(link=["tcp", "zmq", folder / "run.bin"], duration_s=0.5)
    first = ionoprobe_receiver(probe)
    second = ionoprobe_receiver(probe, link=probe.links[1])
    probe.step(0.5)
    probe.wait_for_end()
    with ionoprobe.Receiver([Path(probe.links[2])]) as recorded:
        assert first.records(10) == second.records(10) == recorded.records()


@pytest.mark.parametrize("link", [5555, None, [], ["tcp", 1], b"pty"])
@pytest.mark.parametrize("end", [lambda link: ionoprobe.Emulator(link=link), ionoprobe.Receiver])
def test_anything_else_as_a_link_gets_a_message(end, link):
    with pytest.raises(ionoprobe.InputError, match="a path, or a list"):
        end(link)


@pytest.fixture(scope="module")
def shared(ionoprobe_module_emulator, ionoprobe_module_receiver):
    probe = ionoprobe_module_emulator(link="tcp")
    return probe, ionoprobe_module_receiver(probe)


@pytest.mark.parametrize("turn", [1, 2])
def test_a_modules_fixture_outlives_a_test(shared, turn):
    probe, ground = shared
    made = probe.step(0.05)["sweeps"]
    assert counters(ground.records(1)) == [made - 1]
