"""Ways in which pyserial fails to open a port, which must not pass for an absent one."""

import os
import socket
import sys
from contextlib import closing

import pytest
import serial

from emulator.links.address import parse_address
from emulator.links.serial_port import SerialDevice
from emulator.support.errors import InputError, RunError


def connects(link):
    with closing(SerialDevice(parse_address(link), sending=False)) as device:
        return device.connect()


@pytest.fixture
def absent_server():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


@pytest.mark.parametrize(
    "link", ["socket://{}?buad=9600", "rfc2217://{}?buad=9600", "rfc2217://{}?timeout=soon"]
)
def test_a_wrong_option_is_refused(absent_server, link):
    with pytest.raises(InputError, match=r"an option is wrong|unknown option"):
        connects(link.format(absent_server))


def test_a_server_with_good_options_is_waited_for(absent_server):
    assert not connects(f"rfc2217://{absent_server}?baud=9600&timeout=1&poll_modem")


def test_a_busy_port_is_named_from_the_words_of_windows(monkeypatch):
    def denied(_):
        cause = PermissionError(13, "Access is denied.", None, 5)
        raise serial.SerialException(f"could not open port 'COM3': {cause!r}")

    monkeypatch.setattr(serial.Serial, "open", denied)
    with pytest.raises(RunError, match="another program has it open"):
        connects("COM3")


@pytest.mark.parametrize(("device", "baud"), [("ttys003", 9600), ("tty.usbserial-1", 921600)])
def test_on_macos_only_a_real_port_is_set_to_a_high_rate(monkeypatch, tmp_path, device, baud):
    rates = []

    def absent(port):
        rates.append(port.baudrate)
        raise serial.SerialException

    os.symlink(f"/dev/{device}", tmp_path / "probe")
    monkeypatch.setattr(serial.Serial, "open", absent)
    monkeypatch.setattr(sys, "platform", "darwin")
    connects(f"serial://{tmp_path}/probe")
    assert rates == [baud]
