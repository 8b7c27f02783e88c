"""An emulator in a process of its own, so that nothing here can disturb its pacing.

The child gets its options as JSON, and reports with a line of JSON on standard output for each
log record, for the start of sending, and for its failure.
"""

import json
import logging
import os
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from emulator.flight.sender.options import EmulatorOptions
from emulator.links.interface import POLL_S, Closable
from emulator.support.diagnostics import log
from emulator.support.errors import InputError, RunError
from emulator.support.stopping import Stop, stop_on_signals

# Its standard input closes when the parent dies, however that happens; it then ends too.
# The pipe is moved aside: on Windows, importing NumPy hangs while standard input is being read.
_PROGRAM = f"""
import os, signal, sys, threading
parent = os.dup(0)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
def orphaned():
    os.read(parent, 1)
    signal.raise_signal(signal.SIGTERM)
threading.Thread(target=orphaned, daemon=True).start()
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
from {__name__} import run_as_child
run_as_child(sys.argv[1])
"""


class Child(Closable):
    """Runs until it is closed."""

    def __init__(self, options: EmulatorOptions) -> None:
        self.failure: Exception | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, json.dumps(asdict(options))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the parent, which ends both in order
        )
        self._reports: queue.Queue[dict[str, Any]] = queue.Queue(maxsize=1000)
        self._error: Exception = RunError("the emulator ended unexpectedly")
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                with suppress(ValueError, queue.Full):  # a library may print, too
                    match report := json.loads(line):
                        case {"error": message, "is_input": is_input}:
                            self._error = (InputError if is_input else RunError)(message)
                        case dict():
                            self._reports.put_nowait(report)

    def wait_until_sending(self, stop: Stop, *, quiet: bool = False) -> bool:
        """Log what it logs as it starts, unless `quiet`. False if it never does start."""
        while not stop.requested and (self._reader.is_alive() or not self._reports.empty()):
            with suppress(queue.Empty):
                match self._reports.get(timeout=POLL_S):
                    case {"sending": True}:
                        return True
                    case {"level": level, "text": text} if not quiet:
                        log.log(level, text)
        if not stop.requested:
            self._process.wait()
        return False

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def has_failed(self) -> bool:
        return bool(self._process.poll())

    def close(self) -> None:
        if self.has_failed():
            self._reader.join()
            self.failure = self._error
        assert self._process.stdin
        self._process.stdin.close()
        try:
            self._process.wait(5)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._reader.join()


def run_as_child(options: str) -> None:
    from emulator.flight.sender.session import run_emulator

    log.addHandler(_ToParent())
    log.setLevel(logging.DEBUG)
    try:
        with stop_on_signals() as stop:
            run_emulator(EmulatorOptions(**json.loads(options)), stop, lambda: _tell(sending=True))
    except (InputError, RunError) as error:
        _tell(error=str(error), is_input=isinstance(error, InputError))
        sys.exit(1)


class _ToParent(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell(level=record.levelno, text=record.getMessage())


def _tell(**report: object) -> None:
    with suppress(OSError):  # the parent has died, and this process is about to
        os.write(1, f"\n{json.dumps(report)}\n".encode())
