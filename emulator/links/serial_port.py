"""Serial ports through pyserial, for either end: local ones, and remote ones by RFC 2217."""

import errno
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from emulator.links.address import Address
from emulator.links.interface import POLL_S
from emulator.links.line import Device
from emulator.links.options import SerialSettings
from emulator.links.sockets import is_ready, tune
from emulator.support.diagnostics import RetryLog
from emulator.support.errors import InputError, RunError

# What a vanished port raises depends on the call. A closed one may raise anything pyserial's
# `None` in place of a handle leads to.
_FAILURES: tuple[type[Exception], ...] = (OSError, TypeError, AttributeError, ValueError)
if sys.platform != "win32":
    import termios

    from emulator.links.pseudo_terminal import baud_of

    _FAILURES += (termios.error,)

_ADVICE = {
    errno.EACCES: "permission denied. On Linux, join the group that owns it (often dialout)",
    errno.EAGAIN: "another program has it open",
    errno.EBUSY: "another program has it open",
}
_REMOTE_ADVICE = {
    "option 'control'": ". Add ?ign_set_control if the server's port has no DTR or RTS",
    "support RFC2217": ". For a server that passes raw bytes, write socket://",
}
_PULSE_S = 0.1


def _errno_of(error: Exception) -> int:
    # On Windows pyserial keeps only the text of the error, and a port in use denies access.
    if "PermissionError(" in str(error):
        return errno.EBUSY
    return getattr(error, "errno", None) or 0


def _check_options(port: serial.SerialBase, url: str) -> None:
    """Opening would report a bad option as it does an absent server, which is waited for."""
    try:
        port.from_url(url)  # type: ignore[attr-defined]
    except (serial.SerialException, KeyError) as error:
        raise ValueError("an option is wrong: write logging=LEVEL or timeout=S") from error


@contextmanager
def _configured(where: str, line: SerialSettings) -> Iterator[serial.Serial]:
    """A port to open within the block."""
    device = os.path.realpath(where)
    is_pty = device.startswith(("/dev/pts/", "/dev/ttys"))
    port = serial.serial_for_url(device if is_pty else where, line.baud, do_not_open=True)
    port.stopbits = line.stop_bits
    port.rtscts, port.xonxoff = line.flow == "rtscts", line.flow == "xonxoff"
    port.dtr, port.rts = line.dtr is not False, line.rts is not False
    if not is_pty:  # which has 8 bits and no parity, and may refuse anything else
        port.bytesize, port.parity = line.data_bits, line.parity[0].upper()
    elif sys.platform == "darwin":  # pyserial sets a high rate with an ioctl that a pty refuses
        port.baudrate = 9600
    elif sys.platform != "win32" and not line.stated_baud and os.path.islink(where):
        # A virtual port keeps its own rate. It is held open, or this would look like a client.
        descriptor = os.open(device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            port.baudrate = baud_of(descriptor) or line.baud
            yield port
        finally:
            os.close(descriptor)
        return
    yield port


class SerialDevice(Device):
    """A port that may come and go. It is closed as soon as it fails: an adapter that is plugged
    in again gets its old name only if nothing holds that name open.

    Where there is a descriptor it is read and written here, since pyserial would fail on one
    above 1023.
    """

    def __init__(self, address: Address, *, sending: bool) -> None:
        self._address, self._line = address, address.line or SerialSettings()
        self._sending, self._is_remote = sending, "://" in address.where
        self._port: serial.Serial | None = None
        self._descriptor: int | None = None
        self._was_open = self._reset_seen = False
        self._reset_line_on = True
        self._retry_at = 0.0
        self.retries = RetryLog(address, logging.WARNING if self._is_remote else logging.DEBUG)

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def connect(self) -> bool:
        if self._port is None and time.monotonic() >= self._retry_at:
            self._retry_at = time.monotonic() + POLL_S / 2
            self._open()
        self._watch_reset_line()
        return self._port is not None

    def _open(self) -> None:
        address, line = self._address, self._line
        if os.path.isfile(address.where):
            raise InputError(f"{address.where}: is a file, not a serial port")
        try:
            with _configured(address.where, line) as port:
                if self._is_remote:
                    _check_options(port, address.where)
                port.exclusive, port.timeout = not self._is_remote or None, POLL_S
                port.open()
            if self._is_remote:
                tune(port._socket)  # type: ignore[attr-defined]
            elif sys.platform == "win32":
                port.set_buffer_size(rx_size=2**20, tx_size=4096)  # pyserial asks for only 4 KiB
            else:
                self._descriptor = port.fileno()
        except ValueError as error:
            raise InputError(f"{address}: {error}") from error
        except _FAILURES as error:
            advice = _ADVICE.get(_errno_of(error))
            if advice and not self._was_open:
                raise RunError(f"{address}: cannot open it: {advice}") from error
            hints = (hint for words, hint in _REMOTE_ADVICE.items() if words in str(error))
            self.retries.failed(str(error).rpartition(f"{address.where}: ")[2] + next(hints, ""))
            return
        first, self._port, self._was_open = not self._was_open, port, True
        self._reset_line_on = True  # so that only a line that has been seen off can come on
        self.retries.succeeded()
        if first and (line.dtr, line.rts, line.reset) != (None, None, None):
            self._use_lines()

    def _use_lines(self) -> None:
        if not self.set_lines(self._line.dtr, self._line.rts) or not self._has_lines():
            self.close()
            raise InputError(f"{self._address}: this port has no DTR or RTS; leave out the option")
        if self._line.reset and not self._sending:
            for level in (False, True):
                self.set_lines(*((level, None) if self._line.reset == "dtr" else (None, level)))
                time.sleep(_PULSE_S * (not level))

    def _has_lines(self) -> bool:
        with suppress(*_FAILURES):
            return self._is_remote or self._port.cts is not None  # type: ignore[union-attr]
        return False

    def set_lines(self, dtr: bool | None, rts: bool | None) -> bool:
        if (port := self._port) is None:
            return False
        with suppress(*_FAILURES):
            if dtr is not None:
                port.dtr = dtr
            if rts is not None:
                port.rts = rts
            return True
        return False

    def _watch_reset_line(self) -> None:
        """A null-modem cable brings the far end's DTR to DSR, and its RTS to CTS."""
        if self._sending and self._line.reset and (port := self._port):
            with suppress(*_FAILURES):  # a server may not have told its lines yet
                is_on = port.dsr if self._line.reset == "dtr" else port.cts
                self._reset_seen |= is_on and not self._reset_line_on
                self._reset_line_on = is_on

    def take_reset(self) -> bool:
        if seen := self._reset_seen:
            self._reset_seen = False
        return seen

    def write(self, data: bytes) -> int | None:
        self._watch_reset_line()
        port, descriptor = self._port, self._descriptor
        try:
            if port is None or descriptor is None:
                return port.write(data) if port else None
            return os.write(descriptor, data)
        except BlockingIOError:
            with suppress(*_FAILURES):
                is_ready(descriptor or 0, POLL_S, to_write=True)
            time.sleep(0.001)  # a full pty may go on polling as writable
            return 0
        except _FAILURES:
            self.close()
            return None

    def read(self, wait_s: float = 0) -> bytes:
        port, descriptor = self._port, self._descriptor
        try:
            if port is None:
                return b""
            if self._is_remote:
                return port.read(port.in_waiting or int(wait_s > 0))
            if descriptor is None:  # Windows. Under Wine, a read that times out is an error
                deadline = time.monotonic() + wait_s
                while not port.in_waiting and time.monotonic() < deadline:
                    time.sleep(0.002)
                return port.read(port.in_waiting)
            if not is_ready(descriptor, wait_s):
                return b""
            if data := os.read(descriptor, 65536):
                return data
        except BlockingIOError:
            return b""
        except _FAILURES:
            pass
        self.close()
        return b""

    def is_drained(self) -> bool:
        try:
            return not getattr(self._port, "out_waiting", 0)
        except _FAILURES:
            return True

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(*_FAILURES):
                port.cancel_write()
            with suppress(*_FAILURES):
                port.close()
