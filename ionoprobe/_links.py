"""What the API takes as a link, and what it gives for the other end."""

import re
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike, fspath

from emulator.links.address import Address, address_in, parse_address
from emulator.links.sockets import free_port
from emulator.support.errors import InputError

Link = str | PathLike[str]


def listed(link: Link | Sequence[Link]) -> list[Link]:
    links = list(link) if isinstance(link, list | tuple) else [link]
    named = [each for each in links if isinstance(each, str | PathLike)]
    if not links or len(named) < len(links):
        raise InputError(f"link is {link!r}; give a link's name, a path, or a list of them")
    return named


def sender_address(link: Link, fresh_path: str) -> Address:
    """A kind's name alone is a fresh link on this machine: on loopback, or at that path."""
    text = fspath(link)
    kind, mark, query = text.partition("?")
    if not isinstance(link, str) or kind not in ("pty", "ipc", "zmq", "tcp", "udp"):
        return parse_address(text)
    where = fresh_path if kind in ("pty", "ipc") else f"127.0.0.1:{free_port()}"
    address = address_in(kind, where + mark + query, text)
    # A virtual port's advice must be what the user can write here.
    return address if kind == "pty" else replace(address, text=f"{kind}://{where}{mark}{query}")


def other_end(address: Address) -> str:
    """What a receiver opens. Of a virtual port it is the path, which any program can open."""
    if address.kind == "pty":
        return address.where
    role = "connect" if address.listens(sending=True) else "listen"
    return re.sub(r"(?i)(?<=[?&]role=)\w+", role, address.text) if address.role else address.text


def other_end_in_full(address: Address) -> str:
    """As `other_end`, with what our own receiver should know of a virtual port."""
    shared = re.findall(r"(?<=[?&])(?:framing|duplex|turnaround_ms)=[^&]*", address.text)
    if address.kind == "pty" and shared:
        return f"serial://{address.where}?{'&'.join(shared)}"
    return other_end(address)
