"""Clients of a virtual port, as other people's serial libraries behave."""

import errno
import fcntl
import os
import resource
import select
import subprocess
import sys
import termios
import time
from contextlib import contextmanager

import pytest
import serial

import ionoprobe
from emulator.links import pseudo_terminal
from emulator.links.options import SerialSettings
from emulator.links.uart import garbled
from tests import wire
from tests.conftest import PATIENCE_S, wait_for
from tests.frame_sizes import BOOT, HOUSEKEEPING, SWEEP

NOOP = wire.frame(wire.packet(0x110, b"\x01\xff", command=True))
ACK = wire.SYNC + b"\x09\x03"
STANDBY = {"boot.mode": "standby"}


@contextmanager
def opened(path):
    """With no library, which would set the rate and discard what is waiting."""
    descriptor = os.open(path, os.O_RDWR | os.O_NOCTTY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def read(descriptor, enough):
    data = b""
    while not enough(data):
        assert select.select([descriptor], [], [], PATIENCE_S)[0]
        data += os.read(descriptor, 4096)
    return data


def test_tiocexcl_binds_these_tests(serial_cable):
    """Root is exempt from it, and would pass the tests below whatever the emulator did."""
    with opened(serial_cable[1]) as first:
        fcntl.ioctl(first, termios.TIOCEXCL)
        with pytest.raises(OSError, match=os.strerror(errno.EBUSY)):
            os.open(serial_cable[1], os.O_RDWR | os.O_NOCTTY)


def test_exclusive_clients_come_and_go_and_one_stays_to_the_end(ionoprobe_emulator):
    probe = ionoprobe_emulator()
    probe.resume()
    for _ in range(4):
        with opened(probe.link) as client:
            fcntl.ioctl(client, termios.TIOCEXCL)
            assert read(client, lambda data: len(data) > 3).startswith(wire.SYNC)
    with opened(probe.link) as client:
        fcntl.ioctl(client, termios.TIOCEXCL)
        read(client, bool)
        probe.close()


def test_a_run_that_loses_nothing_ends_though_its_client_is_exclusive(
    ionoprobe_emulator, monkeypatch
):
    monkeypatch.setattr(pseudo_terminal, "_BLIND_S", 0.5)
    probe = ionoprobe_emulator(duration_s=0.1)
    with opened(probe.link) as client:
        fcntl.ioctl(client, termios.TIOCEXCL)
        probe.wait_for_receiver()
        probe.step(0.1)
        assert read(client, bool).startswith(wire.SYNC)
        assert probe.wait_for_end(PATIENCE_S)["dropped"] == 0


def test_an_exclusive_client_that_only_looks_does_not_lock_out_the_next(ionoprobe_emulator):
    probe = ionoprobe_emulator()
    probe.resume()
    with opened(probe.link) as client:
        fcntl.ioctl(client, termios.TIOCEXCL)

    def reopens():
        try:
            with opened(probe.link) as client:
                return read(client, bool)
        except OSError:
            return False

    wait_for(reopens)


def test_a_client_that_is_back_at_once_gets_no_leftovers(ionoprobe_emulator):
    probe = ionoprobe_emulator()
    with opened(probe.link) as client:
        probe.wait_for_receiver()
        probe.step(0.5)
        wait_for(lambda: select.select([client], [], [], 0)[0])
        os.read(client, 7)
    with opened(probe.link) as client:
        os.write(client, NOOP)
        assert read(client, lambda data: len(data) >= 6).startswith(ACK)


def test_one_program_may_write_while_another_reads(ionoprobe_emulator):
    probe = ionoprobe_emulator()
    with opened(probe.link) as reader:
        probe.wait_for_receiver()
        probe.step(0.05)
        read(reader, bool)
        with opened(probe.link) as writer:
            os.write(writer, NOOP)
        read(reader, lambda data: ACK in data)


def test_parity_and_stop_bits_slow_the_line(cli, ionoprobe_emulator):
    line = "baud=230400&parity=even&stop_bits=2"
    refusal = cli(f"emulate paper-fig3 --to pty://p?{line}", code=2).err
    assert f"needs {(20 * SWEEP + HOUSEKEEPING) * 12} baud" in refusal
    assert "pty://p?baud=460800&parity=even&stop_bits=2" in refusal
    probe = ionoprobe_emulator(link=f"pty?{line}", settings={"sweep.rate_hz": 10})
    with opened(probe.link) as client:
        probe.wait_for_receiver()
        probe.step(0.1)
        read(client, lambda data: len(data) == BOOT + SWEEP)
        began_s = time.monotonic()
        probe.step(0.9)
        read(client, lambda data: len(data) >= 9 * SWEEP)
        assert time.monotonic() - began_s >= 9 * SWEEP * 12 / 230400


def test_a_client_that_asks_for_parity_can_come_back(ionoprobe_emulator):
    probe = ionoprobe_emulator(link="pty?parity=even")
    probe.resume()
    for _ in range(3):
        with serial.Serial(probe.link, 921_600, parity="E", timeout=PATIENCE_S) as client:
            assert client.read(4) == wire.SYNC


@pytest.mark.parametrize("wrong_baud", ["warn", "garble"])
@pytest.mark.parametrize("baud", [115_200, 1_843_200, 930_000])
def test_a_client_at_another_rate(ionoprobe_emulator, caplog, wrong_baud, baud):
    probe = ionoprobe_emulator(link=f"pty?wrong_baud={wrong_baud}")
    with serial.Serial(probe.link, baud, timeout=PATIENCE_S) as client:
        probe.wait_for_receiver()
        probe.step(1)
        data = client.read(1200)
    is_wrong = baud != 930_000  # 1% off, which a UART forgives
    assert caplog.text.count(f"has set {baud} baud, and the probe has 921600") == is_wrong
    assert (wire.SYNC not in data) == (is_wrong and wrong_baud == "garble")


def test_a_client_that_sets_no_rate_and_our_own_are_not_warned_of(ionoprobe_emulator, caplog):
    probe = ionoprobe_emulator(link="pty?baud=250000&wrong_baud=garble")
    with probe.receiver() as ground:
        assert ground.command("noop", timeout_s=PATIENCE_S) == "done"
    with opened(probe.link) as client:
        os.write(client, NOOP)
        read(client, lambda data: ACK in data)
    assert "baud" not in "".join(e.message for e in caplog.records if e.levelname == "WARNING")


@pytest.mark.parametrize(
    ("sent", "ratio", "got"),
    [
        (bytes(range(256)), 1, bytes(range(256))),
        # Worked out on paper. At twice the rate, 0x55 is 0011001100 1100110011 on the line.
        (b"\x55", 2, b"\x66\xe6"),
        (b"\x00", 2, b"\x00"),
        (b"\xff", 2, b"\xfe"),
        # At a lower rate, a lone start bit has gone by when the reader looks for it.
        (b"\xff", 0.4, b""),
        (b"\x00", 0.4, b"\xf8"),
    ],
)
def test_garbling_is_what_a_uart_would_sample(sent, ratio, got):
    assert garbled(sent, SerialSettings(), 9600, round(9600 * ratio)) == got


def test_xoff_holds_the_probe_and_is_no_command(ionoprobe_emulator, caplog):
    probe = ionoprobe_emulator(link="pty?flow=xonxoff", settings=STANDBY)
    assert "0x11 and 0x13" in caplog.text
    with opened(probe.link) as client:
        probe.wait_for_receiver()
        os.write(client, b"\x13" + NOOP)
        assert not select.select([client], [], [], 0.6)[0]
        os.write(client, b"\x11")
        read(client, lambda data: ACK in data)


@pytest.mark.parametrize("duplex", ["full", "half"])
def test_a_line_that_echoes(ionoprobe_emulator, caplog, duplex):
    probe = ionoprobe_emulator(link=f"pty?duplex={duplex}", settings=STANDBY)
    with opened(probe.link) as client:
        probe.wait_for_receiver()
        probe.step(0.5)
        said = read(client, lambda data: len(data) == BOOT)
        for part in (said[:9], said[9:] + NOOP):
            os.write(client, part)
        read(client, lambda data: ACK in data)
        probe.step(1)
        data = read(client, lambda data: len(data.partition(wire.SYNC + b"\x09\x02")[2]) >= 110)
    housekeeping = data[data.index(wire.SYNC + b"\x09\x02") + 4 :]
    done, damaged = housekeeping[33:35], housekeeping[37:39]
    assert (int.from_bytes(done), int.from_bytes(damaged)) == (1, 2 * (duplex == "full"))
    assert ("add duplex=half" in caplog.text) == (duplex == "full")


def test_a_two_wire_client_hears_itself_and_then_a_late_answer(ionoprobe_emulator):
    probe = ionoprobe_emulator(link="pty?duplex=half&echo=on&turnaround_ms=400", settings=STANDBY)
    with opened(probe.link) as client:
        probe.wait_for_receiver()
        probe.step(0.5)
        read(client, lambda data: len(data) == BOOT)
        began_s = time.monotonic()
        os.write(client, NOOP)
        assert read(client, lambda data: ACK in data).startswith(NOOP + ACK)
        assert time.monotonic() - began_s >= 0.4
    with probe.receiver() as ground:
        wait_for(lambda: ground.command("noop", timeout_s=PATIENCE_S) == "done")
        counts = ground.statistics()
    assert [counts[key] for key in ("unknown_packets", "corrupt_frames", "skipped_bytes")] == [
        0
    ] * 3


HIGH_DESCRIPTORS = """
import os, sys, ionoprobe
while os.open(os.devnull, os.O_RDONLY) < 1100:
    pass
for link in sys.argv[1:]:
    with ionoprobe.Emulator(link=link) as probe, probe.receiver(method="crossings") as ground:
        probe.step(0.5)
        assert len(ground.records(10, timeout_s=60)) == 10
        assert ground.command("noop", timeout_s=60) == "done"
"""


def test_descriptors_above_1023(port):
    def allow():
        resource.setrlimit(resource.RLIMIT_NOFILE, (2048, 2048))

    links = ["pty", "zmq", "tcp", "udp", f"socket://127.0.0.1:{port}?role=listen"]
    subprocess.run([sys.executable, "-c", HIGH_DESCRIPTORS, *links], preexec_fn=allow, check=True)


def test_a_pty_has_no_lines_to_set(ionoprobe_emulator):
    probe = ionoprobe_emulator()
    with pytest.raises(ionoprobe.InputError, match="no DTR or RTS"):
        ionoprobe.Receiver(f"{probe.link}?dtr=off")
    with probe.receiver() as ground, pytest.raises(ionoprobe.RunError, match="DTR and RTS"):
        ground.set_lines(dtr=False)
