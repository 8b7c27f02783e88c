"""Opens either end of a link. Each transport is imported only when it is used."""

import os
import stat
import sys
from dataclasses import replace
from pathlib import Path
from typing import assert_never

from emulator.links.address import DEFAULT_BAUD, Address, parse_address
from emulator.links.interface import Port, Source
from emulator.links.line import LinePort
from emulator.links.streams import FilePort, FileSource, Pipe
from emulator.links.tcp import Splitter, TcpPort, TcpSource
from emulator.links.udp import UdpPort, UdpSource
from emulator.support.errors import InputError, RunError
from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.framing import BARE_PACKETS, FRAMES, Framing


def framing_of(address: Address) -> Framing:
    return BARE_PACKETS if address.is_bare else FRAMES


def splitter(framing: Framing) -> Splitter:
    """Cuts an uplink's bytes into packets. A damaged frame, or a run of bytes that is no frame,
    becomes an empty packet. No bytes mean that the line has gone quiet."""
    deframer, due, blamed = Deframer(framing), 0, False

    def split(data: bytes) -> list[bytes]:
        nonlocal due, blamed
        packets = []
        for event in deframer.feed(data) if data else deframer.finish():
            if isinstance(event, Found):
                packets += [b""] * (event.offset > due and not blamed) + [event.packet]
                due, blamed = event.offset + len(framing.wrap(event.packet)), False
            else:
                packets.append(b"")
                blamed = True
        if not data:
            packets += [b""] * (deframer.position > due and not blamed)
            due, blamed = deframer.position, False
        return packets

    return split


def open_port(address: Address, *, lossless: bool, uplink: bool) -> Port:
    """The probe's end. If `lossless`, a frame that one reader has no room for goes to none."""
    match address.kind:
        case "zmq":
            from emulator.links.zeromq import ZmqPort

            return ZmqPort(address, lossless, uplink)
        case "tcp":
            return TcpPort(address, lossless, lambda: splitter(BARE_PACKETS))
        case "udp":
            return UdpPort(address)
        case "pty":
            if sys.platform == "win32":
                raise InputError(f"{address}: Windows has no ptys; use a com0com pair, or zmq://")
            from emulator.links.virtual_port import VirtualPort

            return LinePort(VirtualPort(address.where), address.baud)
        case "serial":
            from emulator.links.serial_port import SerialDevice

            device = SerialDevice(address)
            if not device.connect() and "://" not in address.where:
                raise RunError(
                    f"{address}: no serial port opens there. Check the name and the cable, or "
                    "have the emulator make a virtual one with pty:///tmp/probe"
                )
            return LinePort(device, address.baud)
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
    address = parse_address(text)
    if address.kind != "file" or os.path.exists(text):
        return address
    if Path(text).suffix not in ("", ".pty", ".tty") and not os.path.islink(text):
        raise InputError(
            f"{text}: no such file. To wait for a serial port of that name, write serial://{text}"
        )
    return replace(address, kind="serial", baud=DEFAULT_BAUD)


def open_source(address: Address) -> Source:
    match address.kind:
        case "zmq":
            from emulator.links.zeromq import ZmqSource

            return ZmqSource(address)
        case "tcp":
            return TcpSource(address)
        case "udp":
            return UdpSource(address)
        case "serial" | "pty":
            from emulator.links.serial_port import SerialSource

            return SerialSource(address)
        case "file" | "stdio":
            if address.path is None and os.isatty(0):
                raise InputError("-: standard input is a terminal. Pipe a stream of frames into it")
            return FileSource(address.path)
        case other:
            assert_never(other)
