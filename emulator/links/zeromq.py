"""ZeroMQ's sockets, as the links and the control port use them."""

import errno
import os
import socket
import stat
import sys
import time
from contextlib import suppress

import zmq
from zmq.utils.monitor import recv_monitor_message

from emulator.links.address import Address
from emulator.links.interface import MOST_DATAGRAM_BYTES
from emulator.links.sockets import (
    KEEPALIVE_IDLE_S,
    KEEPALIVE_PROBES,
    binding,
    has_vanished,
    resolve,
)
from emulator.support.errors import InputError

Socket = zmq.Socket[bytes]

QUEUE_PACKETS = 2000


def open_socket(context: zmq.Context[Socket], kind: int) -> Socket:
    """A socket that hangs up on an oversized message, and never holds up an exit.

    It has TCP's keepalive. ZeroMQ's own heartbeats would drop a reader whose queue is full.
    """
    opened = context.socket(kind)
    opened.linger = 0
    opened.maxmsgsize = MOST_DATAGRAM_BYTES
    opened.hwm = QUEUE_PACKETS
    opened.tcp_keepalive = opened.tcp_keepalive_intvl = 1
    opened.tcp_keepalive_idle, opened.tcp_keepalive_cnt = KEEPALIVE_IDLE_S, KEEPALIVE_PROBES
    return opened


def bind(opened: Socket, address: Address, *, commands: bool = False) -> None:
    endpoint = _endpoint(opened, address, commands)
    with binding(address, address.port + commands):
        if address.kind == "ipc":
            _check_free(endpoint.removeprefix("ipc://"))
        try:
            opened.bind(endpoint)
        except zmq.ZMQError as error:
            raise OSError(error.errno, zmq.strerror(error.errno or 0)) from error


def connect(opened: Socket, address: Address, *, commands: bool = False) -> None:
    opened.connect(_endpoint(opened, address, commands))


def _endpoint(opened: Socket, address: Address, commands: bool) -> str:
    if address.kind == "ipc":
        if sys.platform == "win32":
            raise InputError(f"{address}: is not for Windows; use zmq://127.0.0.1:5555")
        if len(os.fsencode(f"{address.where}.commands")) > zmq.IPC_PATH_MAX_LEN:
            raise InputError(f"{address}: the path is too long for a socket; choose a shorter one")
        return f"ipc://{address.where}{'.commands' * commands}"
    family, host = resolve(address)
    opened.ipv6 = family == socket.AF_INET6
    return f"tcp://{f'[{host}]' if ':' in host else host}:{address.port + commands}"


def _check_free(path: str) -> None:
    """ZeroMQ would delete whatever is there, be it a file or a socket in use."""
    if not os.path.lexists(path):
        return
    if not stat.S_ISSOCK(os.lstat(path).st_mode):
        raise InputError(f"{path}: already exists, and is not a socket. Choose another path")
    with socket.socket(socket.AF_UNIX) as trial:
        if not trial.connect_ex(path):
            raise OSError(errno.EADDRINUSE, "")


class Peers:
    """The connections of one socket. Make it before the socket is bound or connected."""

    def __init__(self, opened: Socket) -> None:
        events = zmq.EVENT_ACCEPTED | zmq.EVENT_CONNECTED | zmq.EVENT_DISCONNECTED
        self._opened, self._monitor = opened, opened.get_monitor_socket(events)
        self._descriptors: set[int] = set()
        self._look_at_s = 0.0

    def count(self) -> int:
        while self._monitor.poll(0):
            news = recv_monitor_message(self._monitor)
            if news["event"] == zmq.EVENT_DISCONNECTED:
                self._descriptors.discard(news["value"])
            else:
                self._descriptors.add(news["value"])
        return len(self._descriptors)

    def hang_up_on_the_vanished(self) -> None:
        if time.monotonic() >= self._look_at_s:
            self._look_at_s = time.monotonic() + 0.2
            for descriptor in self._descriptors if self.count() and sys.platform == "linux" else ():
                with (
                    suppress(OSError),
                    socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as connection,
                ):
                    if has_vanished(connection):
                        connection.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._opened.disable_monitor()
        self._monitor.close(linger=0)
