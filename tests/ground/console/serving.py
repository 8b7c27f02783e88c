"""A console in a thread of the tests' own process, and a client for it."""

import json
import queue
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from http.client import HTTPConnection
from urllib.parse import urlsplit

from emulator.ground.console.extension import Extension
from emulator.ground.console.serving import run_console
from emulator.ground.station.setup import ReceiverSetup
from emulator.support.stopping import Stop
from tests.conftest import PATIENCE_S, wait_for


class Witness(Extension):
    def __init__(self):
        self.addresses, self.actions, self.estimates = queue.Queue(), [], []

    def started(self, addresses):
        self.addresses.put(addresses)

    def acted(self, action):
        self.actions.append(action)

    def estimated(self, batch):
        self.estimates += [each for _, estimates in batch for each in estimates]


def ask(address, body=None, **headers):
    """The status, body and headers of a GET, or of a POST if there is a body."""
    parts = urlsplit(address)
    connection = HTTPConnection(parts.netloc, timeout=PATIENCE_S)
    try:
        data = json.dumps(body) if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", parts.path, data, headers)
        response = connection.getresponse()
        return response.status, response.read(), response.headers
    finally:
        connection.close()


def state_when(address, condition):
    def look():
        state = json.loads(ask(f"{address}state")[1])
        return condition(state) and state

    return wait_for(look, lambda: ask(f"{address}state")[1])


@contextmanager
def serving(link, extension=None, wire=None, calibration=None, **options):
    extension, stop = extension or Witness(), Stop()
    setup = replace(ReceiverSetup.load(calibration=calibration), wire=wire)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(run_console, link, setup, stop, extension=extension, **options)
        try:
            wait_for(lambda: running.done() or not extension.addresses.empty())
            yield extension.addresses.get_nowait()
        finally:
            stop.request()
            running.result()
