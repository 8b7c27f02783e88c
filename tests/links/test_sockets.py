"""Roles, framings and topics, against plain sockets."""

import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import zmq

import ionoprobe
from tests import wire
from tests.conftest import PATIENCE_S, wait_for
from tests.frame_sizes import ACKNOWLEDGEMENT, BOOT, SWEEP

NOOP = wire.packet(0x110, b"\x01\xff", command=True)
SWEEPS = [wire.sweep(n) for n in range(6)]
CLEAN = {"corrupt_frames": 0, "skipped_bytes": 0, "unknown_packets": 0}


def receives_them_all(ground):
    assert [each["sweep"] for each in ground.records(6, timeout_s=PATIENCE_S)] == list(range(6))
    assert ground.statistics().items() >= CLEAN.items()


@pytest.mark.parametrize("framing", ["frames", "packets"])
@pytest.mark.parametrize("role", ["listen", "connect"])
@pytest.mark.parametrize("scheme", ["tcp", "socket", "udp", "zmq", "ipc"])
def test_any_socket_takes_either_role_and_framing(folder, port, scheme, role, framing):
    where = "probe" if scheme == "ipc" else f"127.0.0.1:{port}"
    link = f"{scheme}://{where}?role={role}&framing={framing}"
    with ionoprobe.Emulator(link=link) as probe, probe.receiver(method="crossings") as ground:
        probe.step(0.3)
        receives_them_all(ground)
        assert ground.command("noop", timeout_s=PATIENCE_S) == "done"


@pytest.mark.parametrize("role", ["listen", "connect"])
@pytest.mark.parametrize("scheme", ["tcp", "socket"])
def test_a_uart_over_tcp_as_qemu_has_it(ionoprobe_emulator, port, scheme, role):
    link = f"{scheme}://127.0.0.1:{port}?role={role}&framing=frames"
    server = socket.create_server(("127.0.0.1", port)) if role == "connect" else socket.socket()
    probe = ionoprobe_emulator(link=link)
    server.settimeout(PATIENCE_S)
    with server:
        for first in (0, 2):  # the machine is started twice
            peer = server.accept()[0] if role == "connect" else socket.socket()
            with peer, peer.makefile("rb") as stream:
                peer.settimeout(PATIENCE_S)
                if role == "listen":
                    peer.connect(("127.0.0.1", port))
                probe.wait_for_receiver()
                probe.step(0.1)
                data = stream.read(2 * SWEEP + (0 if first else BOOT))
                assert wire.counters(wire.split_frames(data)) == [first, first + 1]
                for byte in wire.frame(NOOP):
                    peer.send(bytes([byte]))
                assert wire.split_frames(stream.read(ACKNOWLEDGEMENT))[0][:2] == b"\x09\x03"
            if role == "listen" and scheme == "tcp":
                break  # a server learns that a client has gone only by sending to it
            if role == "listen":
                wait_for(lambda: not probe.status()["attached"])


def test_a_second_peer_of_a_listening_receiver_waits_and_loses_nothing(port, caplog):
    with ionoprobe.Receiver(f"tcp://127.0.0.1:{port}?role=listen") as ground:
        with socket.create_connection(("127.0.0.1", port)) as first:
            first.sendall(b"".join(SWEEPS[:3]))
            with socket.create_connection(("127.0.0.1", port)) as second:
                second.sendall(b"".join(SWEEPS[3:]))
                wait_for(lambda: "a second peer waits" in caplog.text)
        receives_them_all(ground)


def test_several_packets_in_a_datagram(port):
    with (
        ionoprobe.Receiver(f"udp://127.0.0.1:{port}") as ground,
        socket.socket(type=socket.SOCK_DGRAM) as peer,
    ):
        peer.connect(("127.0.0.1", port))
        peer.send(b"".join(SWEEPS[:5]))
        peer.send(SWEEPS[5])
        receives_them_all(ground)
        other, damaged = wire.foreign(0x20, b"other"), wire.sweep(7)[:-1] + b"?"
        for datagram in (
            other + wire.sweep(6) + damaged + other,
            b"junk",
            wire.sweep(8) + bytes(9),
        ):
            peer.send(datagram)
        with pytest.warns(UserWarning, match="1 sweep never"):
            assert [each["sweep"] for each in ground.records(2)] == [6, 8]
        counts = ground.statistics()
    assert (counts["unknown_packets"], counts["corrupt_frames"]) == (2, 2)


def test_several_commands_in_a_datagram(ionoprobe_emulator, port):
    ionoprobe_emulator(link=f"udp://127.0.0.1:{port}?role=listen")
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        peer.settimeout(PATIENCE_S)
        peer.sendto(NOOP * 3, ("127.0.0.1", port))
        assert [peer.recv(9999)[:2] for _ in range(4)].count(b"\x09\x03") == 3


def test_another_instruments_command_is_not_a_damaged_one(ionoprobe_emulator, port, caplog):
    probe = ionoprobe_emulator(link=f"tcp://127.0.0.1:{port}")
    with probe.receiver() as ground, socket.create_connection(("127.0.0.1", port)) as peer:
        probe.step(0.5)
        peer.sendall(wire.foreign(0x1833, b"theirs") + b"\x19\x11" + NOOP[2:] + NOOP)
        while not (last := ground.housekeeping(1, timeout_s=PATIENCE_S)[0])["commands_done"]:
            assert probe.step(1)["time_s"] < 600
    assert (last["commands_done"], last["commands_damaged"]) == (1, 1)
    assert "18 33 C0" in caplog.text


def test_frames_where_packets_are_expected_get_the_right_advice(port):
    with (
        ionoprobe.Receiver(f"udp://127.0.0.1:{port}?framing=frames") as ground,
        socket.socket(type=socket.SOCK_DGRAM) as peer,
    ):
        peer.sendto(SWEEPS[0], ("127.0.0.1", port))
        wait_for(lambda: ground.statistics()["received_bytes"])
        with pytest.raises(ionoprobe.RunError, match="add framing=packets") as caught:
            ground.records(1, timeout_s=0)
    assert "baud" not in str(caught.value)


@pytest.fixture
def zeromq():
    context = zmq.Context()
    context.rcvtimeo = 1000 * PATIENCE_S
    yield context
    context.destroy(linger=0)


@pytest.mark.parametrize("options", ["", "&topic=probe"])
def test_a_subscriber_that_binds_takes_messages_with_a_topic(zeromq, folder, options):
    with (
        ionoprobe.Receiver(f"ipc://bus?role=listen{options}") as ground,
        zeromq.socket(zmq.XPUB) as peer,
    ):
        peer.connect("ipc://bus")
        assert peer.recv() == b"\x01" + b"probe" * bool(options)
        if options:
            peer.send_multipart([b"camera", b"not ours"])
        for parts in (SWEEPS[:1], SWEEPS[1:3], [b"".join(SWEEPS[3:])]):
            peer.send_multipart([b"probe", *parts])
        receives_them_all(ground)


def test_the_probe_connects_and_sends_a_topic(zeromq, ionoprobe_emulator, port):
    with zeromq.socket(zmq.SUB) as peer:
        peer.subscribe(b"sci")
        peer.bind(f"tcp://127.0.0.1:{port}")
        probe = ionoprobe_emulator(link=f"zmq://127.0.0.1:{port}?role=connect&topic=sci")
        wait_for(lambda: peer.poll(0) or probe.status()["attached"])
        probe.step(0.05)
        topics, packets = zip(*(peer.recv_multipart() for _ in range(3)), strict=True)
    assert (set(topics), wire.counters(packets)) == ({b"sci"}, [0])
    wait_for(lambda: not probe.status()["attached"])


def test_ipc_takes_neither_a_file_nor_a_socket_in_use(cli, ionoprobe_emulator):
    Path("notes").write_text("precious")
    assert "not a socket" in cli("emulate paper-fig3 --to ipc://notes", code=2).err
    assert Path("notes").read_text() == "precious"
    with closing(ionoprobe_emulator(link="ipc://probe")):
        assert "in use" in cli("emulate paper-fig3 --to ipc://probe", code=1).err
    cli("emulate paper-fig3 --duration 0.05 --to ipc://probe")


def test_a_peer_that_vanishes_is_noticed_at_both_ends():
    """A filter on each of the process's sockets drops all that comes, as a cut cable would."""
    script = Path(__file__).with_name("vanishing.py")
    ended = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert ended.returncode == 0, ended.stderr
