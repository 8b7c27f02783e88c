"""Opens either end of a link. Each transport is imported only when it is used."""

import os
import stat
import sys
from pathlib import Path
from typing import assert_never

from emulator.links.address import Address, address_in, parse_address
from emulator.links.interface import Port, Source
from emulator.links.line import LinePort, LineSource
from emulator.links.streams import FilePort, FileSource, Pipe
from emulator.links.tcp import Connection, TcpPort
from emulator.links.udp import UdpPort, UdpSource
from emulator.support.diagnostics import log
from emulator.support.errors import InputError, RunError
from firmware_protocol.framing import Framing, native_framing


def framing_of(address: Address) -> Framing:
    return native_framing(address.is_bare, address.apids)


def check_binary(address: Address) -> None:
    """The native format uses all 256 values of a byte. A user's own may be text."""
    if address.line and address.line.data_bits < 8:
        raise InputError(
            f"{address}: the probe's frames are binary, and need data_bits=8. Fewer suit only a "
            "--wire format of text"
        )
    if address.line and address.line.flow == "xonxoff":
        log.warning(
            f"{address}: XON/XOFF takes the bytes 0x11 and 0x13 out of binary frames, which then "
            "fail their check. Use flow=rtscts, or a --wire format of text"
        )


def open_port(address: Address, *, uplink: bool) -> Port:
    """The probe's end."""
    match address.kind:
        case "zmq" | "ipc":
            from emulator.links.zeromq_ends import ZmqPort

            return ZmqPort(address, uplink)
        case "tcp" if address.listens(sending=True):
            return TcpPort(address)
        case "tcp" | "socket":
            return LinePort(Connection(address, sending=True), address.line)
        case "udp":
            return UdpPort(address)
        case "pty":
            if sys.platform == "win32":
                raise InputError(f"{address}: Windows has no ptys; use a com0com pair, or zmq://")
            from emulator.links.virtual_port import VirtualPort

            return VirtualPort(address)
        case "serial":
            from emulator.links.serial_port import SerialDevice

            device = SerialDevice(address, sending=True)
            if not device.connect() and "://" not in address.where:
                raise RunError(
                    f"{address}: no serial port opens there ({device.retries.why}). Check the name "
                    "and the cable, or have the emulator make a virtual one with pty:///tmp/probe"
                )
            return LinePort(device, address.line)
        case "file" | "stdio":
            return _open_file_port(address.path)
        case other:
            assert_never(other)


def _open_file_port(path: Path | None) -> Port:
    if path is None and os.isatty(1):
        raise InputError("-: standard output is a terminal, and frames are binary. Pipe it")
    piped = path.is_fifo() if path else not stat.S_ISREG(os.fstat(1).st_mode)
    return LinePort(Pipe(path), None) if piped else FilePort(path)


def source_address(text: str) -> Address:
    """A receiver's link. A path that is not there yet is a virtual port to wait for, unless it
    has an extension and so is more likely a mistyped recording."""
    name = text.partition("?")[0]
    address = parse_address(text if "://" in text or os.path.exists(text) else name)
    if address.kind != "file" or os.path.exists(address.where):
        return parse_address(text)
    if Path(name).suffix not in ("", ".pty", ".tty") and not os.path.islink(name):
        raise InputError(
            f"{text}: no such file. To wait for a serial port of that name, write serial://{text}"
        )
    return address_in("serial", text, text)


def open_source(address: Address) -> Source:
    match address.kind:
        case "zmq" | "ipc":
            from emulator.links.zeromq_ends import ZmqSource

            return ZmqSource(address)
        case "tcp" | "socket":
            return LineSource(Connection(address, sending=False), address.line)
        case "udp":
            return UdpSource(address)
        case "serial" | "pty":
            from emulator.links.serial_port import SerialDevice

            device = SerialDevice(address, sending=False)
            device.connect()
            return LineSource(device, address.line)
        case "file" | "stdio":
            if address.path is None and os.isatty(0):
                raise InputError("-: standard input is a terminal. Pipe a stream of frames into it")
            return FileSource(address.path)
        case other:
            assert_never(other)
