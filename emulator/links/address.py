"""What the name of a link means."""

import os
import re
import stat
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal
from urllib.parse import urlencode, urlsplit

from emulator.links.options import Options, SerialSettings, serial_settings
from emulator.support.errors import InputError, nearest
from firmware_protocol.apids import USUAL_APIDS, Apids

if TYPE_CHECKING:
    from firmware_protocol.carriers.carrier import Carrier

Kind = Literal["serial", "pty", "socket", "zmq", "ipc", "tcp", "udp", "file", "stdio"]

_SCHEMES: dict[str, Kind] = {
    "serial": "serial",
    "socket": "socket",
    "rfc2217": "serial",
    "pty": "pty",
    "zmq": "zmq",
    "ipc": "ipc",
    "tcp": "tcp",
    "udp": "udp",
}
_PYSERIAL_OPTIONS = {
    "socket": ("logging",),
    "rfc2217": ("logging", "timeout", "ign_set_control", "poll_modem"),
}
_NOT_PORTS = re.compile(r"/dev/(null|full|zero|u?random|std(in|out|err)|fd/.*|shm/.*)")
_OPTIONS = re.compile(r"\?\w+(=|&|$)|[&;,]baud=")
_MOST_TOPIC_BYTES = 255


@dataclass(frozen=True)
class Address:
    text: str
    kind: Kind
    where: str = ""
    """A host, a path, or whatever pyserial opens."""
    port: int = 0
    line: SerialSettings | None = None
    """Of a link that is a serial line, or leads to one."""
    is_bare: bool = False
    """Whether it carries packets rather than frames."""
    role: str | None = None
    """`listen` or `connect`, if the user has said."""
    from_port: int = 0
    """The port of the UDP end that does not listen; 0 is any."""
    topic: bytes | None = None
    apids: Apids = USUAL_APIDS
    carrier: "Carrier | None" = None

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
        """Whether it carries whole packets, in messages that it keeps apart by itself."""
        return self.is_bare and self.kind in ("zmq", "ipc", "udp")

    def listens(self, *, sending: bool) -> bool:
        """Whether the probe's end of a socket, or else the receiver's, is the one that waits."""
        if self.role:
            return self.role == "listen"
        return self.kind in (("tcp", "zmq", "ipc") if sending else ("udp",))


def file_address(path: str) -> Address:
    return Address(path, "file", path, is_bare=path.lower().endswith(".ccsds"))


def parse_address(text: str) -> Address:
    if text == "-":
        return Address(text, "stdio")
    scheme, separator, rest = text.partition("://")
    if separator:
        return address_in(scheme.lower(), rest, text)
    if re.match(rf"({'|'.join(_SCHEMES)}):|(localhost|[\d.]{{7,}}):\d+(\?|$)", text) or not text:
        raise InputError(f"{text!r} is not a link; write one like zmq://127.0.0.1:5555")
    options = None if os.path.lexists(text) else _OPTIONS.search(text)
    if _is_serial_port(text[: options.start()] if options else text):
        return address_in("serial", text, text)
    if options:
        raise InputError(
            f"{text}: a file takes no options, and {text[: options.start()]} is no serial port. "
            f"Write pty://{text} to make a virtual port, or serial://{text} to open one"
        )
    return file_address(text)


def address_in(scheme: str, rest: str, text: str) -> Address:
    """`rest` is what follows the scheme's `://`, and `text` what the user wrote."""
    if scheme not in _SCHEMES:
        close = nearest(scheme, _SCHEMES)
        advice = f"Did you mean {close}://?" if close else f"Use {'://, '.join(_SCHEMES)}://"
        raise InputError(f"{text}: no link is written {scheme}://. {advice}")
    where, query = re.split(r"(?<!^\\\\)\?|$", rest, maxsplit=1)  # \\?\ begins a Windows path
    kind, options, port = _SCHEMES[scheme], Options(text, query), 0
    line = serial_settings(text, scheme, options) if kind in ("serial", "pty", "socket") else None
    theirs = {key: options.text(key) for key in _PYSERIAL_OPTIONS.get(scheme, ())}
    if scheme == "rfc2217":
        _host_and_port(text, where, 65535)
        given = {key: value for key, value in theirs.items() if value is not None}
        where = f"{scheme}://{where}?{urlencode(given)}".rstrip("?")
    elif kind in ("serial", "pty", "ipc"):
        if not where or _OPTIONS.search(where):
            raise InputError(f"{text}: write it as {scheme}:///tmp/probe, then ? and any options")
        where = re.sub(r"^/(COM\d+)$", r"\1", where)
    else:
        where, port = _host_and_port(text, where, 65534 if kind == "zmq" else 65535)
    role = None if kind in ("serial", "pty") else options.choice("role", "listen", "connect")
    framing = options.choice("framing", "frames", "packets") or ("frames" if line else "packets")
    from_port = options.number("from", 1, 65535) if kind == "udp" else None
    topic = options.text("topic") if kind in ("zmq", "ipc") else None
    named = None if topic is None else os.fsencode(topic)
    if len(named or b"") > _MOST_TOPIC_BYTES:
        raise InputError(f"{text}: a topic has at most {_MOST_TOPIC_BYTES} bytes")
    options.refuse_the_rest(scheme)
    return Address(text, kind, where, port, line, framing == "packets", role, from_port or 0, named)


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
