"""One run of the console."""

import math
import threading
import webbrowser
from collections.abc import Callable, Sequence
from typing import Any

from emulator.ground.console.api import Api
from emulator.ground.console.dictionary import dictionary
from emulator.ground.console.extension import Addresses, Extension
from emulator.ground.console.feed import open_feed
from emulator.ground.console.guards import new_token
from emulator.ground.console.history import KEPT
from emulator.ground.console.hosting import HOST, hosting
from emulator.ground.console.probes import SNAPSHOT_S
from emulator.ground.console.server import application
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
    is_held: Callable[[], bool] = lambda: False,
    graded: bool = False,
) -> None:
    """Receive from a link and serve its console, until `stop` is requested. Any thread will do.

    It prints the operator's address on standard output, and opens it if `browser`. `Extension`
    tells how to add routes and a side panel, and to follow the operator and the estimates.
    Once `is_over` says that the sender has ended, its silence raises no alarm. Nor does it
    while `is_held` says that the sender's clock is stopped. `graded` is `fit_budget`'s.

    Under the operator's address, a script can do what the page does:

    - `GET state` gives JSON with `alarms` (each has `id`, `name`, `probe`, `text`, `active` and
      `acknowledged`) and `commands` (each has `number`, `text` and `verdict`);
    - `POST acknowledge` takes `{"id": 3}`;
    - `POST command` takes `{"name": "set-mode", "arguments": ["track"], "probe": 255}`.
    """
    extension = extension or Extension()
    links = [link] if isinstance(link, str) else link
    tokens = new_token(), new_token()
    with open_feed(links, setup, fit_budget(graded), is_over) as feed:
        console = ConsoleState(feed)
        api = Api(console, feed.buffer, _page_setup(links, extension, feed.is_recording, read_only))
        with hosting(application(api, extension, *tokens), port) as port:
            addresses = Addresses(*(f"http://{HOST}:{port}/{each}/" for each in tokens))
            write_file(None, f"{addresses.operator}\n")
            extension.started(addresses)
            if browser:  # some browsers do not return until they are closed
                opener = threading.Thread(target=webbrowser.open, args=addresses[:1], daemon=True)
                opener.start()
            for batch in feed.pipeline.batches(stop):
                for action in console.take(batch, is_held()):
                    extension.acted(action)
                extension.estimated(batch)


def _page_setup(
    links: Sequence[str], extension: Extension, is_recording: bool, read_only: bool
) -> dict[str, Any]:
    no_commands, panel = None, extension.panel
    if is_recording:
        no_commands = "This is a recording, and takes no commands."
    elif read_only:
        no_commands = "This console is read-only, and sends no commands."
    return dictionary() | {
        "title": " and ".join(links) if extension.title is None else extension.title,
        "recording": is_recording,
        "no_commands": no_commands,
        "kept": KEPT,
        "panel": panel and {"module": panel.module, "stylesheet": panel.stylesheet},
    }
