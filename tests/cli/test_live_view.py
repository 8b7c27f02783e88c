"""The demo in a real pseudo-terminal, read back through a terminal emulator."""

import fcntl
import os
import select
import signal
import struct
import termios

import pyte
import pytest

from tests.conftest import wait_for


@pytest.mark.parametrize(("columns", "rows", "encoding"), [(80, 24, "utf-8"), (130, 40, "ascii")])
def test_the_demo_shows_the_crossings_and_ends_on_ctrl_c(
    start, serial_cable, columns, rows, encoding
):
    far, name = serial_cable
    fcntl.ioctl(far, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))
    screen = pyte.Screen(columns, rows)
    stream = pyte.ByteStream(screen)
    environment = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES")}
    environment |= {"TERM": "xterm", "PYTHONIOENCODING": encoding}
    with open(name, "wb") as terminal:
        demo = start("demo", stdout=terminal, env=environment)

    def display():
        while select.select([far], [], [], 0.03)[0]:
            stream.feed(os.read(far, 65536))
        return "\n".join(screen.display)

    text = wait_for(
        lambda: (shown := display()).count("locked") == 2 and "0 lost" in shown and shown
    )
    assert "ionoprobe" in screen.display[0]
    plot = text[text.index("reactance (ohm)") : text.index("density (m-3)")]
    assert "U" in plot
    assert text.isascii() == (encoding == "ascii")
    demo.popen.send_signal(signal.SIGINT)
    wait_for(lambda: display() and demo.popen.poll() is not None)
    assert "0 lost sweeps" in demo.end().err


def test_the_demo_ends_with_its_flight_and_passes_on_errors(cli):
    assert len(cli("demo --duration 1 --speed 10").out.splitlines()) == 21
    assert "Did you mean 'rate_hz'" in cli("demo --set sweep.rate=1", code=2).err
