"""How soon a probe that is polled replies, as a driver in another process sees it."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from random import Random

import numpy as np
import serial

from emulator.links.sockets import free_port
from tools.bench.lines import Line

_BAUD = 921_600
# Of polled-uart: each command, the size of its reply, and when that is due.
_EXCHANGES = {
    "`ping`": (bytes.fromhex("C33C 01 0000 0301"), 9, 0),
    "`get-housekeeping`": (bytes.fromhex("C33C 02 0000 0602"), 14, 0),
    "`measure`": (bytes.fromhex("C33C 03 0000 0903"), 526, 0.05),
}
_ROUNDS = 200

Link = tuple[Callable[[bytes], object], Callable[[int], bytes]]
"""How to send, and how to read so many bytes."""


def replies() -> Iterator[Line]:
    port = free_port()
    near, far = socket.socketpair()
    with (
        near,
        far,
        _echo(far.fileno()),
        _emulator(f"tcp://127.0.0.1:{port}"),
        socket.create_connection(("127.0.0.1", port)) as peer,
        peer.makefile("rb") as stream,
    ):
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield _line("TCP", (peer.sendall, stream.read), (near.sendall, near.recv), 0)
    if sys.platform == "win32":
        return
    master, slave = os.openpty()
    with (
        open(master, "rb"),
        open(slave, "rb"),
        serial.Serial(os.ttyname(slave), _BAUD, timeout=5) as bare,
        _echo(master),
        tempfile.TemporaryDirectory() as folder,
        _emulator(f"pty://{folder}/probe"),
        serial.Serial(f"{folder}/probe", _BAUD, timeout=5) as line,
    ):
        yield _line("a virtual port", (line.write, line.read), (bare.write, bare.read), 10 / _BAUD)


@contextmanager
def _emulator(link: str) -> Iterator[None]:
    words = ["emulate", "sounding-rocket", "--wire", "polled-uart", "--to", link]
    with subprocess.Popen(
        [sys.executable, "-m", "ionoprobe", *words], stderr=subprocess.PIPE
    ) as emulator:
        try:
            assert emulator.stderr
            next(line for line in emulator.stderr if line.startswith(b"sending"))
            yield
        finally:
            emulator.terminate()


@contextmanager
def _echo(descriptor: int) -> Iterator[None]:
    """A process that only sends back what it gets: the least that the machine takes."""
    program = "import os\nwhile data := os.read(0, 99): os.write(0, data)"
    with subprocess.Popen([sys.executable, "-c", program], stdin=descriptor) as echo:
        try:
            yield
        finally:
            echo.terminate()


def _median_ms(link: Link, command: bytes, size: int, due_s: float) -> float:
    (send, read), late_s, pauses = link, [], Random(0)
    for _ in range(_ROUNDS):
        time.sleep(pauses.uniform(0, 0.003))  # so as not to fall in step with the emulator
        began_s = time.perf_counter()
        send(command)
        assert len(read(size)) == size
        late_s.append(time.perf_counter() - began_s - due_s)
    return 1000 * float(np.median(late_s))


def _line(name: str, probe: Link, echo: Link, byte_s: float) -> Line:
    """To a reply's last byte, less the time that the line itself takes over it."""
    medians_ms = {
        each: _median_ms(probe, command, size, due_s + size * byte_s)
        for each, (command, size, due_s) in _EXCHANGES.items()
    }
    worst_ms = max(medians_ms.values())
    return Line(
        f"Replies of `polled-uart` over {name}, after they are due",
        ", ".join(f"{what} {each:.2f} ms" for what, each in medians_ms.items()),
        f"a bare echo: {_median_ms(echo, b'?', 1, 0):.2f} ms",
        f"{worst_ms:.2f} ms at the median",
        "2 ms",
        worst_ms <= 2,
    )
