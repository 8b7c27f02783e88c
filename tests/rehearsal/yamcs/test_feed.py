"""The feed's own behaviour, against a web server that stands in for Yamcs."""

import json
import logging
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from emulator.ground.receiver.estimate import Estimate
from emulator.links.sockets import free_port
from emulator.rehearsal.yamcs import feed


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if body and self.server.status == 200:
            self.server.bodies.append(body)
        self.send_response(self.server.status)
        self.send_header("Content-Length", "0")
        self.end_headers()
        self.close_connection = True  # unannounced, as after an idle time

    do_GET = do_POST = answer

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.bodies = 200, []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def estimates(count, probe=0):
    numbers = dict.fromkeys(("lower_hz", "upper_hz", "density_m3", "density_sigma_m3"), 1e11 / 3)
    numbers |= dict.fromkeys(("field_nt", "collision_rate_per_s", "misfit"), 1e5 / 3)
    return [
        Estimate(1.6e9 + 10 * n, probe, n, 1e3 / 3, "ok", played_back=True, **numbers)
        for n in range(count)
    ]


def test_what_yamcs_does_not_get_is_counted(server, caplog, monkeypatch):
    monkeypatch.setattr(feed, "_RETRY_S", 0)
    caplog.set_level(logging.INFO, "ionoprobe")
    with feed.EstimateFeed(f"127.0.0.1:{server.server_port}") as fed:
        fed.send(estimates(50) + estimates(2, probe=1))
        server.status = 503
        fed.send(estimates(3))
        fed.send(estimates(4))
        server.status = 200
        fed.send(estimates(1))
    assert "gave Yamcs 51 estimates; 7 dropped, 2 of other probes left out" in caplog.text
    assert caplog.text.count("503") == 1
    assert max(map(len, server.bodies)) < 2**16
    assert json.loads(server.bodies[0])["request"][-1]["expiresIn"] == 30_000


def test_a_wrong_address_is_told_at_once(cli):
    assert "like http://" in cli("receive a.bin --yamcs tcp://127.0.0.1:1", code=2).err
    assert "Start Yamcs first" in cli(f"receive a.bin --yamcs 127.0.0.1:{free_port()}", code=1).err
