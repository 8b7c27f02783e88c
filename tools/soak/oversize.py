"""Input that is far too large, given to processes whose memory and processor time are capped."""

import resource
import socket
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import zmq
from zmq.utils.monitor import recv_monitor_message

from emulator.links.sockets import free_port
from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.framing import FRAMES
from tools.soak.inprocess import prepare, succeeds
from tools.soak.outcome import Outcome, unmet
from tools.soak.processes import PATIENCE_S, running

_MIB, _GIB = 2**20, 2**30
_CAPS = {resource.RLIMIT_DATA: 512 * _MIB, resource.RLIMIT_CPU: 15}
_UNDER = "under caps of 512 MiB and 15 s of processor time"

_DOCUMENTS = (
    "check {}",
    "drill check {}",
    "receive run.bin --wire {}",
    "receive run.bin --carrier {}",
    "receive run.bin --instrument {}",
    "receive run.bin --calibration {}",
)
_TABLES = (
    "check paper-fig3 --set plasma.table.file={}",
    "check paper-fig3 --set trajectory.table.file={}",
    "analyze {}",
    "score {} truth.csv",
)


def _files(folder: Path) -> dict[str, tuple[str, ...]]:
    """Each file, and the commands that must refuse it."""
    levels = (f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12))
    (folder / "bomb.yaml").write_text("a0: &a0 x\n" + "".join(levels))
    (folder / "deep.yaml").write_text("[" * 90_000)
    (folder / "returns.txt").write_bytes(b"\r" * 30 * _MIB)
    (folder / "short-lines.txt").write_bytes(b"ab\n" * 10 * _MIB)
    with (folder / "line.txt").open("wb") as file:
        file.write(b"1," * 35 * _MIB)
        file.truncate(_GIB)  # the rest takes no room on the disk
    entities = "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 10}">' for n in range(12))
    (folder / "bomb.gpx").write_text(f'<!DOCTYPE gpx [<!ENTITY a0 "x">{entities}]><gpx>&a12;</gpx>')
    with zipfile.ZipFile(folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/workbook.xml", bytes(129 * _MIB))
    return {
        "bomb.gpx": _TABLES[1:2],
        "bomb.xlsx": _TABLES[:1],
        "bomb.yaml": _DOCUMENTS,
        "deep.yaml": _DOCUMENTS[:1],
        "line.txt": (*_DOCUMENTS, *_TABLES, "receive {}", "export {} out.csv"),
        "returns.txt": _TABLES,
        "short-lines.txt": _TABLES,
    }


def _processor_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _refusals(folder: Path, only: str) -> Outcome:
    faults, taken_s = [], []
    for name, commands in _files(folder).items():
        for words in (each.format(name) for each in commands if each.startswith(only)):
            before_s = _processor_s()
            with running(folder, words, caps=_CAPS) as process:
                faults += [f"{words}: {each}" for each in process.complaint(2, name)]
            taken_s.append(_processor_s() - before_s)
    return Outcome(
        f"Alias, entity and zip bombs, deep nesting, a 1 GiB line and millions of lines, {_UNDER}",
        f"{len(taken_s)} command lines; the slowest took {max(taken_s):.1f} s",
        faults,
    )


@contextmanager
def _zeromq(kind: int) -> Iterator[zmq.Socket[bytes]]:
    with zmq.Context[zmq.Socket[bytes]]() as context:
        try:
            opened = context.socket(kind)
            opened.rcvtimeo = opened.sndtimeo = 1000 * PATIENCE_S
            yield opened
        finally:
            context.destroy(linger=0)


def _is_hung_up_on(opened: zmq.Socket[bytes]) -> bool:
    monitor = opened.get_monitor_socket(zmq.EVENT_DISCONNECTED)
    opened.send(bytes(_GIB), copy=False)
    hung_up = bool(monitor.poll(1000 * PATIENCE_S) and recv_monitor_message(monitor))
    opened.disable_monitor()
    monitor.close(linger=0)
    return hung_up


def _to_the_emulator(folder: Path) -> dict[str, bool]:
    port, control = free_port(), f"zmq://127.0.0.1:{free_port()}"
    link, claims = f"zmq://127.0.0.1:{port}", {}
    with running(
        folder, f"emulate paper-fig3 --to {link} --control {control}", caps=_CAPS
    ) as probe:
        probe.until(lambda: "sending" in probe.said)
        for name, kind, where, after in (
            ("uplink", zmq.PUSH, f"tcp://127.0.0.1:{port + 1}", f"command {link} noop"),
            ("control port", zmq.REQ, control.replace("zmq", "tcp"), f"control {control} status"),
        ):
            with _zeromq(kind) as opened:
                opened.connect(where)
                claims[f"the {name} hangs up"] = _is_hung_up_on(opened)
            claims[f"the {name} still works"] = succeeds(folder, f"{after} --timeout {PATIENCE_S}")
    return claims


def _to_the_receiver(folder: Path) -> dict[str, bool]:
    events = Deframer(FRAMES).feed((folder / "run.bin").read_bytes())
    with _zeromq(zmq.XPUB) as opened:
        link = f"zmq://127.0.0.1:{opened.bind_to_random_port('tcp://127.0.0.1')}"
        with running(folder, f"receive {link} --method crossings", caps=_CAPS) as receiver:
            opened.recv()
            hung_up = _is_hung_up_on(opened)
            while opened.recv() != b"\x01":  # until it subscribes again
                pass
            for event in events:
                if isinstance(event, Found):
                    opened.send(event.packet)
            works = receiver.until(lambda: receiver.out.stat().st_size)
    return {"the receiver hangs up": hung_up, "the receiver still works": works}


@contextmanager
def _websocket(address: str) -> Iterator[tuple[socket.socket, bool]]:
    """By hand, since a client library would hold the whole message. True if it was let in."""
    parts = urlsplit(address)
    with socket.create_connection(("127.0.0.1", parts.port or 0), PATIENCE_S) as peer:
        peer.sendall(
            f"GET {parts.path}live HTTP/1.1\r\nHost: {parts.netloc}\r\nUpgrade: websocket\r\n"
            f"Connection: Upgrade\r\nSec-WebSocket-Key: {'A' * 22}==\r\n"
            "Sec-WebSocket-Version: 13\r\n\r\n".encode()
        )
        yield peer, peer.recv(4096).startswith(b"HTTP/1.1 101")


def _to_the_console(folder: Path) -> dict[str, bool]:
    with running(folder, "console run.bin --no-browser", caps=_CAPS) as console:
        console.until(lambda: console.out.read_text().endswith("\n"))
        address, sent = console.out.read_text().strip(), 0
        with _websocket(address) as (peer, let_in), suppress(ConnectionError):
            peer.sendall(b"\x81\xff" + _GIB.to_bytes(8) + bytes(4))
            while sent < _GIB:
                sent += peer.send(bytes(_MIB))
        with suppress(ConnectionError), _websocket(address) as (_, again):
            return {"the console hangs up": let_in and sent < _GIB, "it still works": again}
    return {"the console stays up": False}


def oversize(folder: Path, only: str = "") -> Iterator[Outcome]:
    """`only` leaves out the file readers whose command lines do not start with it."""
    prepare(folder, "emulate paper-fig3 --to run.bin --truth truth.csv --speed max --duration 1")
    yield _refusals(folder, only)
    yield Outcome(
        f"A 1 GiB ZeroMQ or WebSocket message, {_UNDER}",
        "sent to the uplink, the control port, the receiver and the console",
        unmet(_to_the_emulator(folder) | _to_the_receiver(folder) | _to_the_console(folder)),
    )
