import socket

import pytest

from tests.conftest import PATIENCE_S
from tests.paths import ROOT

FORMATS = {path.stem: str(path) for path in sorted((ROOT / "tests/protocols").glob("*.yaml"))}


class Client:
    """Plain bytes to and from an emulator. It knows nothing of any description."""

    def __init__(self, emulator):
        self.emulator = emulator
        self.socket = socket.create_connection(("127.0.0.1", emulator.link.rpartition(":")[2]))
        self.socket.settimeout(PATIENCE_S)
        self.file = self.socket.makefile("rb")
        self.send, self.read = self.socket.sendall, self.file.read
        emulator.wait_for_receiver()

    def ask(self, command, size):
        self.send(command)
        return self.read(size)

    def between(self, delimiter):
        assert self.read(1) == delimiter
        return b"".join(iter(lambda: self.read(1), delimiter))


@pytest.fixture
def connect(ionoprobe_emulator):
    """To an emulator that is paused, so that no test depends on the machine's speed."""
    clients = []

    def begin(name, **settings):
        wire, settings = FORMATS.get(name, name), {"noise": {}} | settings
        clients.append(Client(ionoprobe_emulator(link="tcp", wire=wire, settings=settings)))
        return clients[-1]

    yield begin
    for each in clients:
        each.file.close()
        each.socket.close()
