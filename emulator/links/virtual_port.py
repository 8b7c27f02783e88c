"""A virtual serial port: a pseudo-terminal, linked at a path. Not on Windows."""

import fcntl
import os
import select
import sys
import termios
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from emulator.support.errors import InputError, RunError, reason

# pyserial discards pending input as it opens a port, so a new reader is given this long.
_SETTLE_S = 0.25


class VirtualPort:
    def __init__(self, path: str) -> None:
        _make_room(path)
        self._master, slave = os.openpty()
        tty.setraw(slave)  # or it would echo, and eat or rewrite some bytes
        self._path, self._device = path, os.ttyname(slave)
        os.close(slave)  # so that the master sees a hang-up until a reader opens it
        os.set_blocking(self._master, False)
        self._attached_at: float | None = None
        try:
            os.symlink(self._device, path)
        except OSError as error:
            os.close(self._master)
            raise InputError(
                f"{path}: cannot make a virtual port there: {reason(error)}"
            ) from error

    def connect(self) -> bool:
        if not self._poll(0) & select.POLLHUP:
            self._attached_at = self._attached_at or time.perf_counter()
        elif self._attached_at:
            self._attached_at = None
            with self._slave() as slave:  # the next reader gets no leftovers, and a raw port
                tty.setraw(slave, termios.TCSANOW)
                termios.tcflush(slave, termios.TCIFLUSH)
        return self._attached_at is not None

    def write(self, data: bytes) -> int | None:
        if not self.connect() or self._attached_at is None:
            return None
        if time.perf_counter() < self._attached_at + _SETTLE_S:
            time.sleep(0.01)
            return 0
        try:
            return os.write(self._master, data)
        except BlockingIOError:
            self._poll(50)
            time.sleep(0.001)  # a full pty may go on polling as writable
            return 0
        except OSError:
            return None

    def read(self) -> bytes:
        try:
            return os.read(self._master, 4096)
        except OSError:
            return b""

    def is_drained(self) -> bool:
        for _ in range(2):  # the kernel hands bytes on to the reader's queue a moment later
            time.sleep(0.01)
            with self._slave() as slave:
                if int.from_bytes(fcntl.ioctl(slave, termios.FIONREAD, bytes(4)), sys.byteorder):
                    return False
        return True

    def close(self) -> None:
        with suppress(OSError):
            if os.readlink(self._path) == self._device:
                os.unlink(self._path)
        os.close(self._master)

    def _poll(self, milliseconds: int) -> int:
        poller = select.poll()
        poller.register(self._master, select.POLLOUT)
        return sum(events for _, events in poller.poll(milliseconds))

    @contextmanager
    def _slave(self) -> Iterator[int]:
        slave = os.open(self._device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            yield slave
        finally:
            os.close(slave)


def _make_room(path: str) -> None:
    """Remove the link that a killed emulator left behind, and nothing else."""
    if not os.path.lexists(path):
        return
    if not os.path.islink(path) or not os.readlink(path).startswith(("/dev/pts/", "/dev/ttys")):
        raise InputError(f"{path}: already exists, and is not a virtual port. Choose another path")
    # A terminal younger than the link has merely been given the dead one's number.
    if os.path.exists(path) and os.stat(path).st_ctime_ns <= os.lstat(path).st_mtime_ns:
        raise RunError(f"{path}: is in use as another program's virtual port. Choose another path")
    os.unlink(path)
