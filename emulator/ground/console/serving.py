"""One run of the console."""

import math
import threading
import webbrowser
from collections.abc import Callable, Sequence
from typing import Any

from emulator.ground.console.api import Api
from emulator.ground.console.dictionary import dictionary
from emulator.ground.console.extension import Addresses, Extension
from emulator.ground.console.feed import Feed, open_feed
from emulator.ground.console.history import KEPT
from emulator.ground.console.hosting import HOST
from emulator.ground.console.probes import SNAPSHOT_S
from emulator.ground.console.server import open_server, operator_routes, private_routes
from emulator.ground.console.state import ConsoleState
from emulator.ground.station.load_shedding import MOST_LAG_S, FitBudget
from emulator.ground.station.setup import ReceiverSetup
from emulator.support.files import write_file
from emulator.support.stopping import Stop


def fit_budget(graded: bool = False) -> FitBudget:
    """Of a fast stream the console fits a sweep for each snapshot, and so stays on time.

    A grade must not depend on the machine, so if `graded` it fits all of up to 20 sweeps a second.
    """
    return FitBudget(MOST_LAG_S, 200, 0.7 * SNAPSHOT_S, 50_000 if graded else math.inf)


class Console:
    """One feed's console. One server can hold several, each under tokens of its own."""

    def __init__(
        self,
        links: Sequence[str],
        feed: Feed,
        extension: Extension,
        read_only: bool = False,
        is_held: Callable[[], bool] = lambda: False,
    ) -> None:
        """While `is_held` says that the sender's clock is stopped, silence raises no alarm."""
        self._feed, self._extension, self._is_held = feed, extension, is_held
        self._state = ConsoleState(feed)
        setup = dictionary(self._state.wire) | _page_setup(
            links, extension, feed.is_recording, read_only
        )
        self.routes = operator_routes(Api(self._state, feed.buffer, setup), extension)
        self.private_routes = private_routes(extension)

    def receive(self, stop: Stop) -> None:
        """Keep the routes' answers up to date, until `stop` is requested."""
        for batch in self._feed.pipeline.batches(stop):
            for action in self._state.take(batch, self._is_held()):
                self._extension.acted(action)
            self._extension.estimated(batch)

    def serve(self, stop: Stop, port: int, browser: bool) -> None:
        """Receive, with a server to itself."""
        with open_server([self.routes, self.private_routes], port) as (port, tokens):
            addresses = Addresses(*(f"http://{HOST}:{port}/{each}/" for each in tokens))
            write_file(None, f"{addresses.operator}\n")
            self._extension.started(addresses)
            if browser:
                open_browser(addresses.operator)
            self.receive(stop)


def run_console(
    link: str | Sequence[str],
    setup: ReceiverSetup,
    stop: Stop,
    *,
    port: int = 0,
    browser: bool = False,
    read_only: bool = False,
    extension: Extension | None = None,
    is_over: Callable[[], bool] = lambda: False,
    start: str | None = None,
) -> None:
    """Receive from a link and serve its console, until `stop` is requested. Any thread will do.

    It prints the operator's address on standard output, and opens it if `browser`. `Extension`
    tells how to add routes and a side panel, and to follow the operator and the estimates.
    Once `is_over` says that the sender has ended, its silence raises no alarm. A recording
    plays from `start`.

    Under the operator's address, a script can do what the page does:

    - `GET state` gives JSON with `alarms` (each has `id`, `name`, `probe`, `text`, `active` and
      `acknowledged`) and `commands` (each has `number`, `text` and `verdict`);
    - `POST acknowledge` takes `{"id": 3}`;
    - `POST command` takes `{"name": "set-mode", "arguments": ["track"], "probe": 255}`.
    """
    links = [link] if isinstance(link, str) else link
    with open_feed(links, setup, fit_budget(), is_over, start) as feed:
        console = Console(links, feed, extension or Extension(), read_only)
        console.serve(stop, port, browser)


def open_browser(address: str) -> None:
    """In a thread, since some browsers do not return until they are closed."""
    threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def _page_setup(
    links: Sequence[str], extension: Extension, is_recording: bool, read_only: bool
) -> dict[str, Any]:
    no_commands, panel = None, extension.panel
    if is_recording:
        no_commands = "This is a recording, and takes no commands."
    elif read_only:
        no_commands = "This console is read-only, and sends no commands."
    return {
        "title": " and ".join(links) if extension.title is None else extension.title,
        "recording": is_recording,
        "no_commands": no_commands,
        "kept": KEPT,
        "panel": panel and {"module": panel.module, "stylesheet": panel.stylesheet},
    }
