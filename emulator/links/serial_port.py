"""Serial ports through pyserial, for either end."""

import errno
import io
import os
import select
import sys
import time
from contextlib import suppress

import serial

from emulator.links.address import Address
from emulator.links.interface import POLL_S, Signal
from emulator.support.diagnostics import RetryLog
from emulator.support.errors import InputError, RunError

# What a vanished port raises depends on the call. A closed one may raise anything pyserial's
# `None` in place of a handle leads to.
_FAILURES: tuple[type[Exception], ...] = (OSError, TypeError, AttributeError, ValueError)
if sys.platform != "win32":
    import termios

    _FAILURES += (termios.error,)

_ADVICE = {
    errno.EACCES: "permission denied. On Linux, join the group that owns it (often dialout)",
    errno.EAGAIN: "another program has it open",
    errno.EBUSY: "another program has it open",
}


def _errno_of(error: Exception) -> int:
    # On Windows pyserial keeps only the text of the error, and a port in use denies access.
    if "PermissionError(" in str(error):
        return errno.EBUSY
    return getattr(error, "errno", None) or 0


def _baud_to_set(address: Address) -> int:
    """On macOS pyserial sets a high rate with an ioctl that a pty refuses. A pty needs no rate."""
    if sys.platform == "darwin" and os.path.realpath(address.where).startswith("/dev/ttys"):
        return 9600
    return address.baud or 0


def _check_options(port: serial.SerialBase, url: str) -> None:
    """Opening would report a bad option as it does an absent server, which is waited for."""
    try:
        port.from_url(url)  # type: ignore[attr-defined]
    except (serial.SerialException, KeyError) as error:
        raise ValueError(
            "an option is wrong. There are baud=N and logging=LEVEL, and for rfc2217:// also "
            "timeout=S, ign_set_control and poll_modem"
        ) from error


class SerialDevice:
    """A port that may come and go. It is closed as soon as it fails: an adapter that is plugged
    in again gets its old name only if nothing holds that name open."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._port: serial.SerialBase | None = None
        self._descriptor: int | None = None
        self._was_open = False
        self._retry_at, self._retries = 0.0, RetryLog(address)

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def connect(self) -> bool:
        if self._port is None and time.monotonic() >= self._retry_at:
            self._retry_at = time.monotonic() + POLL_S / 2
            self._open()
        return self._port is not None

    def _open(self) -> None:
        address = self._address
        if os.path.isfile(address.where):
            raise InputError(f"{address.where}: is a file, not a serial port")
        try:
            port = serial.serial_for_url(address.where, _baud_to_set(address), do_not_open=True)
            local = "://" not in address.where
            if not local:
                _check_options(port, address.where)
            port.exclusive = local or None
            # Where select() can do the waiting, a read takes whatever is there and no more.
            selectable = sys.platform != "win32" if local else address.where.startswith("socket")
            port.timeout = 0 if selectable else POLL_S
            port.open()
            if isinstance(port, serial.Serial) and sys.platform == "win32":
                port.set_buffer_size(rx_size=2**20, tx_size=4096)  # pyserial asks for only 4 KiB
        except ValueError as error:
            raise InputError(f"{address}: {error}") from error
        except _FAILURES as error:
            advice = _ADVICE.get(_errno_of(error))
            if advice and not self._was_open:
                raise RunError(f"{address}: cannot open it: {advice}") from error
            self._retries.failed(str(error))
            return
        with suppress(io.UnsupportedOperation):
            self._descriptor = port.fileno() if selectable else None
        self._port, self._was_open = port, True
        self._retries.succeeded()

    def write(self, data: bytes) -> int | None:
        try:
            return self._port.write(data) if self._port else None
        except _FAILURES:
            self.close()
            return None

    def read(self, wait_s: float = 0) -> bytes:
        port = self._port
        try:
            if port is None:
                return b""
            if self._descriptor is None:
                return port.read(port.in_waiting or int(wait_s > 0))  # type: ignore[attr-defined]
            return port.read(65536) if select.select([self._descriptor], [], [], wait_s)[0] else b""
        except _FAILURES:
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
                port.cancel_write()  # type: ignore[attr-defined]
            with suppress(*_FAILURES):
                port.close()


class SerialSource:
    def __init__(self, address: Address) -> None:
        self._device = SerialDevice(address)
        self._device.connect()
        self._connected = False

    def read(self) -> list[bytes] | Signal:
        if self._connected != self._device.is_open:
            self._connected = not self._connected
            return Signal.CONNECTED if self._connected else Signal.DISCONNECTED
        if self._connected:
            data = self._device.read(POLL_S)
            return [data] if data else []
        if not self._device.connect():
            time.sleep(POLL_S / 2)
        return []

    def send(self, frame: bytes) -> bool:
        return self._device.write(frame) is not None

    def close(self) -> None:
        self._device.close()
