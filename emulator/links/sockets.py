"""What the network links share."""

import errno
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from emulator.links.address import Address
from emulator.support.errors import InputError, RunError, reason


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
        raise RunError(f"{address}: cannot listen on port {port}: {advice}") from error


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
