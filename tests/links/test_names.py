"""A link that is written wrongly gets a message, and never becomes a file."""

import os
import termios

import pytest

import ionoprobe
from tests.conftest import wait_for


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("probe?baud=9600", "pty://probe?baud=9600"),
        ("run.bin?framing=packets", "a file takes no options"),
        ("probe,baud=9600", "a file takes no options"),
        ("pty://probe&baud=9600", "then ? and any options"),
        ("pty://probe?baud=9600?parity=E", "Join options with &"),
        ("pty://probe?baudrate=9600", "Did you mean 'baud'"),
        ("pty://probe?baud=1200&baud=9600", "given twice"),
        ("pty://probe?parity=7", "none or even or odd"),
        ("pty://probe?data_bits=7", "need data_bits=8"),
        ("pty://probe?turnaround_ms=2", "add duplex=half"),
        ("pty://probe?duplex=half&turnaround_ms=nan", "from 0 to 1000"),
        ("pty://probe?reset=dtr", "no DTR or RTS"),
        ("COM3?flow=rtscts&rts=off", "drives RTS itself"),
        ("tcp://:9?role=server", "listen or connect"),
        ("tcp://:9?topic=a", "takes role, framing"),
        ("127.0.0.1:9?role=listen", "is not a link"),
        (f"ipc://{'a' * 200}", "too long"),
    ],
)
def test_refused(cli, link, words):
    assert words in cli("emulate paper-fig3 --duration 0.1 --to", link, code=2).err
    assert not os.listdir()


def test_a_devices_name_takes_options_which_reach_the_port(serial_cable):
    far, name = serial_cable
    with ionoprobe.Receiver(f"{name}?baud=9600&stop_bits=2&parity=E&flow=rtscts"):
        _, _, control, _, speed, *_ = termios.tcgetattr(far)
    assert speed == termios.B9600
    assert control & termios.CSTOPB
    assert control & termios.CRTSCTS


def test_a_receiver_waits_for_a_path_with_options(ionoprobe_emulator, folder):
    with ionoprobe.Receiver("probe?baud=460800") as ground:
        probe = ionoprobe_emulator(link="pty://probe?baud=460800&wrong_baud=garble")
        wait_for(lambda: probe.status()["attached"])
        probe.step(0.1)
        assert len(ground.records(2)) == 2
