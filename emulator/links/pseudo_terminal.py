"""One pseudo-terminal, as the probe's end of a serial line. Not on Windows."""

import fcntl
import os
import select
import sys
import termios
import time
import tty
from array import array
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from emulator.links.line import Line
from emulator.links.options import SerialSettings
from emulator.links.uart import garbled, rates_agree
from emulator.support.diagnostics import log

# pyserial discards pending input as it opens a port, so a new reader is given this long.
_SETTLE_S = 0.25
# What a client with TIOCEXCL has yet to read cannot be seen, so it is given this long.
_BLIND_S = 5
_XON, _XOFF = b"\x11", b"\x13"
# Linux's struct termios2, which holds any rate as a number, taken as 32-bit words.
_TCGETS2, _TCSETS2, _WORDS, _CFLAG, _SPEEDS = 0x802C542A, 0x402C542B, 11, 2, slice(9, 11)
_CBAUD, _BOTHER = 0o10017, 0o10000


def baud_of(descriptor: int) -> int | None:
    """None where the system does not tell."""
    with suppress(OSError):
        return _termios2(descriptor)[_SPEEDS][1]
    return None


def _termios2(descriptor: int) -> "array[int]":
    words = array("I", [0] * _WORDS)
    fcntl.ioctl(descriptor, _TCGETS2, words)
    return words


class PseudoTerminal(Line):
    def __init__(self, name: str, line: SerialSettings) -> None:
        self._name, self._line = name, line
        self._attached_at: float | None = None
        self._warned_baud, self._written_at = 0, 0.0
        self._stopped = False
        self._open()

    def _open(self) -> None:
        master, slave = os.openpty()
        self._prepare(slave)
        self.device = os.ttyname(slave)
        os.close(slave)  # so that the master sees a hang-up until a reader opens it
        os.set_blocking(master, False)
        self._master = master

    def _prepare(self, slave: int) -> None:
        tty.setraw(slave, termios.TCSANOW)  # or it would echo, and eat or rewrite some bytes
        termios.tcflush(slave, termios.TCIFLUSH)
        with suppress(OSError):  # a client that sets no rate then has the right one
            words, baud = _termios2(slave), self._line.baud
            words[_CFLAG] = words[_CFLAG] & ~_CBAUD | getattr(termios, f"B{baud}", _BOTHER)
            # The C library refuses parity on a pty unless something else changes, as this will.
            words[_CFLAG] &= ~termios.CLOCAL
            words[_SPEEDS] = array("I", [baud, baud])
            fcntl.ioctl(slave, _TCSETS2, words)

    @property
    def has_client(self) -> bool:
        return not self._poll(0) & (select.POLLHUP | select.POLLNVAL)

    def connect(self) -> bool:
        if self.has_client:
            self._attached_at = self._attached_at or time.perf_counter()
            return True
        was_used, self._attached_at = self._attached_at, None
        try:
            with self._slave() as slave:
                fcntl.ioctl(slave, termios.TIOCNXCL)
                if was_used:
                    self._prepare(slave)
                    self._warned_baud, self._stopped = 0, False
        except OSError:
            # A client's TIOCEXCL outlives it, and then only root can open the terminal. A new
            # one gets the lowest free number, which is usually the same.
            if not self.has_client:
                old, self._master = self._master, -1
                os.close(old)
                self._open()
        return False

    def write(self, data: bytes) -> int | None:
        if not self.connect() or self._attached_at is None:
            return None
        if self._stopped or time.perf_counter() < self._attached_at + _SETTLE_S:
            time.sleep(0.01)
            return 0
        self._written_at = time.monotonic()
        try:
            if (baud := self._wrong_baud()) and self._line.garble:
                os.write(self._master, garbled(data, self._line, self._line.baud, baud))
                return len(data)
            return os.write(self._master, data)
        except BlockingIOError:
            self._poll(50)
            time.sleep(0.001)  # a full pty may go on polling as writable
            return 0
        except OSError:
            return None

    def read(self, wait_s: float = 0) -> bytes:
        try:
            data = os.read(self._master, 4096)
            if data and self._line.echo:
                with suppress(OSError):
                    os.write(self._master, data * self.has_client)
        except OSError:
            return b""
        if (baud := self._wrong_baud()) and self._line.garble:
            data = garbled(data, self._line, baud, self._line.baud)
        if self._line.flow == "xonxoff" and (_XON in data or _XOFF in data):
            self._stopped = data.rfind(_XOFF) > data.rfind(_XON)
            data = data.translate(None, _XON + _XOFF)
        return data

    def _wrong_baud(self) -> int | None:
        """The client's rate, if a real line would not work at it."""
        baud = baud_of(self._master)
        if not baud or rates_agree(self._line.baud, baud):
            return None
        if baud != self._warned_baud:
            self._warned_baud = baud
            effect = "its bytes are garbled" if self._line.garble else "a real line would garble it"
            log.warning(
                f"{self._name}: the client has set {baud} baud, and the probe has "
                f"{self._line.baud}; {effect}. Give both the same rate"
            )
        return baud

    def is_drained(self) -> bool:
        for _ in range(2):  # the kernel hands bytes on to the reader's queue a moment later
            time.sleep(0.01)
            try:
                with self._slave() as slave:
                    unread = fcntl.ioctl(slave, termios.FIONREAD, bytes(4))
            except OSError:
                return time.monotonic() > self._written_at + _BLIND_S
            if int.from_bytes(unread, sys.byteorder):
                return False
        return True

    def close(self) -> None:
        os.close(self._master)

    def _poll(self, milliseconds: int) -> int:
        if (master := self._master) < 0:
            return select.POLLNVAL
        poller = select.poll()
        poller.register(master, select.POLLOUT)
        return sum(events for _, events in poller.poll(milliseconds))

    @contextmanager
    def _slave(self) -> Iterator[int]:
        slave = os.open(self.device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            yield slave
        finally:
            os.close(slave)
