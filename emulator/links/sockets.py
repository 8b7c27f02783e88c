"""What the network links share."""

import errno
import select
import socket
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from emulator.links.address import Address
from emulator.links.interface import VANISHED_S
from emulator.support.errors import InputError, RunError, reason

KEEPALIVE_IDLE_S = 3
KEEPALIVE_PROBES = VANISHED_S - KEEPALIVE_IDLE_S
"""They go a second apart."""

_SELECT_LIMIT = 1024
# Of Linux's tcp_info: unanswered retransmissions and probes, and the ms since an acknowledgement.
_TCP_INFO = struct.Struct("=2xBB52xI")


def is_ready(descriptor: int, wait_s: float, *, to_write: bool = False) -> bool:
    """`select` refuses a high descriptor, and `poll` is not on Windows nor for macOS's ports."""
    if sys.platform == "win32" or descriptor < _SELECT_LIMIT:
        watched = ([], [descriptor]) if to_write else ([descriptor], [])
        return any(select.select(watched[0], watched[1], [], wait_s))
    poller = select.poll()
    poller.register(descriptor, select.POLLOUT if to_write else select.POLLIN)
    return bool(poller.poll(1000 * wait_s))


def tune(connection: socket.socket) -> None:
    """Have it send at once, and fail if its peer vanishes while nothing is being sent."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    idle = "TCP_KEEPALIVE" if sys.platform == "darwin" else "TCP_KEEPIDLE"
    timing = {idle: KEEPALIVE_IDLE_S, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": KEEPALIVE_PROBES}
    for name, value in timing.items():
        with suppress(AttributeError, OSError):  # an older system keeps its own timing
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def has_vanished(connection: socket.socket) -> bool:
    """Keepalive rests while data are unacknowledged, and Linux then retries for 15 minutes.

    TCP_USER_TIMEOUT would cut that short, but would also drop a reader that is merely stuck,
    as one in a debugger is.
    """
    if sys.platform != "linux":
        return False
    state = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
    retransmissions, probes, silent_ms = _TCP_INFO.unpack(state)
    return bool(max(retransmissions, probes) >= 2 and silent_ms > 1000 * VANISHED_S)


def resolve(address: Address) -> tuple[socket.AddressFamily, str]:
    """The link's host as a number, IPv4 if it has one."""
    try:
        found = socket.getaddrinfo(address.where, address.port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"{address}: no host is known as {address.where!r}") from error
    family, *_, where = min(found, key=lambda each: each[0] != socket.AF_INET)
    return family, str(where[0])


@contextmanager
def binding(address: Address, port: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = {
            errno.EADDRINUSE: "it is in use. Stop the program that has it, or choose another port",
            errno.EADDRNOTAVAIL: f"{address.where} is not an address of this machine",
        }.get(error.errno or 0, reason(error))
        where = "there" if address.kind == "ipc" else f"on port {port}"
        raise RunError(f"{address}: cannot listen {where}: {advice}") from error


def listening(address: Address) -> socket.socket:
    """A TCP server that never blocks."""
    family, host = resolve(address)
    with binding(address, address.port):
        server = socket.create_server((host, address.port), family=family)
    server.setblocking(False)
    return server


def free_port() -> int:
    """A loopback port that is free, as is the next one up."""
    while True:
        with socket.socket() as first, socket.socket() as second:
            first.bind(("127.0.0.1", 0))
            port: int = first.getsockname()[1]
            try:
                second.bind(("127.0.0.1", port + 1))
            except (OSError, OverflowError):
                continue
            return port
