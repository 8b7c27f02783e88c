"""What the name of a link means."""

import os
import re
import stat
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from urllib.parse import parse_qsl, urlencode, urlsplit

from emulator.support.errors import InputError, nearest

DEFAULT_BAUD = 921_600

Kind = Literal["serial", "pty", "zmq", "tcp", "udp", "file", "stdio"]

_SCHEMES = ("serial", "socket", "rfc2217", "pty", "zmq", "tcp", "udp")
_NETWORK: dict[str, Kind] = {"zmq": "zmq", "tcp": "tcp", "udp": "udp"}
_NOT_PORTS = re.compile(r"/dev/(null|full|zero|u?random|std(in|out|err)|fd/.*|shm/.*)")


@dataclass(frozen=True)
class Address:
    text: str
    kind: Kind
    where: str = ""
    """A host, a path, or whatever pyserial opens."""
    port: int = 0
    baud: int | None = None
    from_port: int = 0
    """The port that a UDP sender uses, and takes commands on; 0 is any."""

    def __str__(self) -> str:
        return self.text

    @property
    def path(self) -> Path | None:
        return Path(self.where) if self.kind == "file" else None

    @property
    def is_live(self) -> bool:
        """Whether it carries data as they happen, and commands the other way."""
        return self.kind not in ("file", "stdio")

    @property
    def is_datagrams(self) -> bool:
        """Whether it keeps packets apart by itself."""
        return self.kind in ("zmq", "udp")

    @property
    def is_bare(self) -> bool:
        """Whether it carries packets rather than frames."""
        ccsds = self.kind == "file" and self.where.lower().endswith(".ccsds")
        return ccsds or self.kind in _NETWORK


def parse_address(text: str) -> Address:
    if text == "-":
        return Address(text, "stdio")
    scheme, separator, rest = text.partition("://")
    scheme = scheme.lower()
    if not separator:
        if re.match(rf"({'|'.join(_SCHEMES)}):|(localhost|[\d.]{{7,}}):\d+$", text) or not text:
            raise InputError(f"{text!r} is not a link; write one like zmq://127.0.0.1:5555")
        if _is_serial_port(text):
            return Address(text, "serial", text, baud=DEFAULT_BAUD)
        return Address(text, "file", text)
    if scheme not in _SCHEMES:
        close = nearest(scheme, _SCHEMES)
        advice = f"Did you mean {close}://?" if close else f"Use {'://, '.join(_SCHEMES)}://"
        raise InputError(f"{text}: no link is written {scheme}://. {advice}")
    where, _, query = rest.partition("?")
    options = dict(parse_qsl(query, keep_blank_values=True))
    if scheme in _NETWORK:
        host, port = _host_and_port(text, where, 65534 if scheme == "zmq" else 65535)
        source = _number(text, options, "from", 1, 65535) if scheme == "udp" else None
        address = Address(text, _NETWORK[scheme], host, port, from_port=source or 0)
    else:
        baud = _number(text, options, "baud", 50, 10**9) or DEFAULT_BAUD
        if scheme in ("socket", "rfc2217"):  # any other option is pyserial's
            _host_and_port(text, where, 65535)
            url = f"{scheme}://{where}?{urlencode(options)}".rstrip("?")
            return Address(text, "serial", url, baud=baud)
        if not where:
            raise InputError(f"{text}: needs a path, as in {scheme}:///tmp/probe")
        where = re.sub(r"^/(COM\d+)$", r"\1", where)
        address = Address(text, "pty" if scheme == "pty" else "serial", where, baud=baud)
    if options:
        known = {"udp": "only ?from=PORT", "pty": "only ?baud=N", "serial": "only ?baud=N"}
        raise InputError(
            f"{text}: unknown option '{next(iter(options))}'; "
            f"{scheme}:// takes {known.get(scheme, 'none')}"
        )
    return address


def _is_serial_port(path: str) -> bool:
    if _NOT_PORTS.fullmatch(path):
        return False
    if path.startswith("/dev/") or re.fullmatch(r"(\\\\\.\\)?COM\d+", path, re.IGNORECASE):
        return True
    try:
        return stat.S_ISCHR(os.stat(path).st_mode) and not _NOT_PORTS.match(os.path.realpath(path))
    except (OSError, ValueError):
        return False


def _host_and_port(text: str, where: str, most: int) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{where}")
        if parts.port and parts.port <= most and not parts.path.strip("/"):
            host = parts.hostname or "127.0.0.1"
            return {"*": "0.0.0.0", "localhost": "127.0.0.1"}.get(host, host), parts.port
    except ValueError:
        pass
    raise InputError(f"{text}: needs a host and a port from 1 to {most}, like 127.0.0.1:5555")


def _number(text: str, options: dict[str, str], key: str, least: int, most: int) -> int | None:
    value = options.pop(key, None)
    if value is None:
        return None
    if not re.fullmatch("[0-9]{1,10}", value) or not least <= int(value) <= most:
        raise InputError(f"{text}: {key} must be a whole number from {least} to {most}")
    return int(value)
