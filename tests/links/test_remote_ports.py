"""Ports that have DTR and RTS: pyserial's own RFC 2217 server, with a null modem behind it."""

import socket
import threading
from contextlib import suppress
from types import SimpleNamespace

import pytest
import serial
import serial.rfc2217

import ionoprobe
from tests.conftest import PATIENCE_S, wait_for

# pyserial's client calls Thread.setDaemon.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


class End(serial.SerialBase):
    """One port of the server. Its DSR and CTS are the other's DTR and RTS."""

    ri = cd = False
    dsr = property(lambda self: self.other.dtr)
    cts = property(lambda self: self.other.rts)

    def __init__(self):
        super().__init__()
        self.server, self.manager = socket.create_server(("127.0.0.1", 0)), None
        self.link = f"rfc2217://127.0.0.1:{self.server.getsockname()[1]}"
        threading.Thread(target=self.serve, daemon=True).start()

    def reset_input_buffer(self):
        pass

    reset_output_buffer = reset_input_buffer

    def serve(self):
        with suppress(OSError), self.server.accept()[0] as self.peer:
            self.manager = serial.rfc2217.PortManager(
                self, SimpleNamespace(write=self.peer.sendall)
            )
            while data := self.peer.recv(4096):
                data = b"".join(self.manager.filter(data))
                if far := self.other.manager:
                    with suppress(OSError):
                        far.check_modem_lines()
                        self.other.peer.sendall(b"".join(far.escape(data)))


@pytest.fixture
def ends():
    near, far = End(), End()
    near.other, far.other = far, near
    with near.server, far.server:
        yield near, far


def test_settings_and_lines_reach_the_port(ends):
    end, _ = ends
    options = "baud=19200&data_bits=7&parity=odd&stop_bits=2&dtr=off"
    with ionoprobe.Receiver(f"{end.link}?{options}") as ground:
        assert (end.baudrate, end.bytesize, end.parity, end.stopbits) == (19200, 7, "O", 2)
        assert (end.dtr, end.rts) == (False, True)
        ground.set_lines(dtr=True, rts=False)
        assert (end.dtr, end.rts) == (True, False)


@pytest.mark.parametrize("line", ["dtr", "rts"])
def test_a_line_resets_the_probe(ends, ionoprobe_emulator, line):
    near, far = ends
    probe = ionoprobe_emulator(link=f"{near.link}?reset={line}")
    probe.wait_for_receiver(PATIENCE_S)
    assert probe.step(0.1)["boot_count"] == 0
    with ionoprobe.Receiver(f"{far.link}?reset={line}") as ground:
        wait_for(lambda: probe.status()["boot_count"] == 1)
        probe.step(3)
        assert ground.events(1, timeout_s=PATIENCE_S)[0]["event"] == "booted"
        assert ground.records(1)[0]["boot_count"] == probe.status()["boot_count"] == 1


def test_the_reason_why_it_will_not_open_is_given(cli, port):
    link = f"rfc2217://127.0.0.1:{port}"
    said = cli(f"receive {link} --idle-timeout 0.1", code=1).err
    assert "Connection refused" in said.splitlines()[0]
    assert "Connection refused" in said.splitlines()[-1]
    with (
        socket.create_server(("127.0.0.1", port)),
        ionoprobe.Receiver(f"{link}?timeout=0.1") as raw,
        pytest.raises(ionoprobe.RunError, match=r"RFC2217.*write socket://"),
    ):
        raw.records(1, timeout_s=0)
