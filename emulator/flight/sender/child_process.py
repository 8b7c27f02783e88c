"""An emulator in a process of its own, so that nothing here can disturb its pacing."""

import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from emulator.links.interface import POLL_S
from emulator.support.errors import InputError, RunError
from emulator.support.stopping import Stop

# Its standard input closes when the parent dies, however that happens; it then ends too.
# The pipe is moved aside: on Windows, importing NumPy hangs while standard input is being read.
_PROGRAM = """
import os, signal, sys, threading
sys.stderr.reconfigure(encoding="utf-8")
parent = os.dup(0)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
def orphaned():
    os.read(parent, 1)
    signal.raise_signal(signal.SIGTERM)
threading.Thread(target=orphaned, daemon=True).start()
from emulator.cli import main
main()
"""


class Child:
    def __init__(self, arguments: Sequence[str]) -> None:
        self.failure: Exception | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, "emulate", *arguments],
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # Ctrl-C is for the parent, which ends both in order
        )
        self._lines: queue.Queue[str] = queue.Queue(maxsize=1000)
        self._last_line = "the emulator ended unexpectedly"
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        assert self._process.stderr
        with self._process.stderr as lines:
            for line in map(str.rstrip, lines):
                if line.startswith("error: "):
                    self._last_line = line.removeprefix("error: ")
                else:
                    with suppress(queue.Full):
                        self._lines.put_nowait(line)

    def wait_until_sending(self, say: Callable[[str], None], stop: Stop) -> bool:
        """Pass on what it says as it starts. False if it never does start."""
        while not stop.requested and (self._reader.is_alive() or not self._lines.empty()):
            with suppress(queue.Empty):
                line = self._lines.get(timeout=POLL_S)
                say(line)
                if line.startswith("sending "):
                    return True
        if not stop.requested:
            self._process.wait()
        return False

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def has_failed(self) -> bool:
        return bool(self._process.poll())

    def end(self) -> None:
        code = self._process.poll()
        assert self._process.stdin
        self._process.stdin.close()
        try:
            self._process.wait(5)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._reader.join()
        if code:
            self.failure = (InputError if code == 2 else RunError)(self._last_line)


@contextmanager
def emulator_process(arguments: Sequence[str]) -> Iterator[Child]:
    """Run `ionoprobe emulate` with these arguments for as long as the block lasts."""
    child = Child(arguments)
    try:
        yield child
    finally:
        child.end()
