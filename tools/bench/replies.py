"""How soon a probe that is polled replies, as a driver in another process sees it."""

import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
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


def replies() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        port, path = free_port(), Path(folder, "probe")
        links = [f"tcp://127.0.0.1:{port}", *[f"pty://{path}"] * (sys.platform != "win32")]
        for link in links:
            command = [
                sys.executable,
                "-m",
                "ionoprobe",
                "emulate",
                "sounding-rocket",
                "--to",
                link,
            ]
            pipes = subprocess.Popen([*command, "--wire", "polled-uart"], stderr=subprocess.PIPE)
            emulator = stack.enter_context(pipes)
            stack.callback(emulator.terminate)
            assert emulator.stderr
            next(line for line in emulator.stderr if line.startswith(b"sending"))
            if link.startswith("tcp"):
                peer = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
                peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                yield _line("TCP", peer.sendall, stack.enter_context(peer.makefile("rb")).read, 0)
            else:
                line = stack.enter_context(serial.Serial(str(path), _BAUD, timeout=5))
                yield _line("a virtual port", line.write, line.read, 10 / _BAUD)
            emulator.terminate()


def _line(
    link: str, send: Callable[[bytes], object], read: Callable[[int], bytes], byte_s: float
) -> Line:
    """To a reply's last byte, less the time that the line itself takes over it."""
    medians_ms, pauses = {}, Random(0)
    for name, (command, size, due_s) in _EXCHANGES.items():
        late_s = []
        for _ in range(_ROUNDS):
            time.sleep(pauses.uniform(0, 0.003))  # so as not to fall in step with the emulator
            began_s = time.perf_counter()
            send(command)
            assert len(read(size)) == size
            late_s.append(time.perf_counter() - began_s - due_s - size * byte_s)
        medians_ms[name] = 1000 * float(np.median(late_s))
    worst_ms = max(medians_ms.values())
    return Line(
        f"Replies of `polled-uart` over {link}, after they are due",
        ", ".join(f"{name} {each:.2f} ms" for name, each in medians_ms.items()),
        "",
        f"{worst_ms:.2f} ms at the median",
        "2 ms",
        worst_ms <= 2,
    )
