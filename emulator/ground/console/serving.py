"""One run of the console."""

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
from emulator.ground.console.server import application
from emulator.ground.console.state import ConsoleState
from emulator.ground.receiver.instrument import Instrument
from emulator.ground.station.load_shedding import RationedEstimator
from emulator.ground.station.reception import estimate_batches
from emulator.support.files import write_file
from emulator.support.stopping import Stop
from firmware_protocol.custom.frame_format import FrameFormat


def run_console(
    link: str | Sequence[str],
    stop: Stop,
    say: Callable[[str], None],
    *,
    port: int = 0,
    browser: bool = False,
    read_only: bool = False,
    extension: Extension | None = None,
    is_over: Callable[[], bool] = lambda: False,
    is_held: Callable[[], bool] = lambda: False,
    patient: bool = False,
    wire: FrameFormat | None = None,
    instrument: Instrument | None = None,
) -> None:
    """Receive from a link and serve its console, until `stop` is requested. Any thread will do.

    It prints the operator's address on standard output, and opens it if `browser`. `Extension`
    tells how to add routes and a side panel, and to follow the operator and the estimates.
    Once `is_over` says that the sender has ended, its silence raises no alarm. Nor does it
    while `is_held` says that the sender's clock is stopped. `patient` is `RationedEstimator`'s.

    Under the operator's address, a script can do what the page does:

    - `GET state` gives JSON with `alarms` (each has `id`, `name`, `probe`, `text`, `active` and
      `acknowledged`) and `commands` (each has `number`, `text` and `verdict`);
    - `POST acknowledge` takes `{"id": 3}`;
    - `POST command` takes `{"name": "set-mode", "arguments": ["track"], "probe": 255}`.
    """
    extension, estimator = extension or Extension(), RationedEstimator(instrument, patient=patient)
    links = [link] if isinstance(link, str) else link
    tokens = new_token(), new_token()
    with open_feed(links, say, is_over, wire) as feed:
        console = ConsoleState(feed, estimator)
        api = Api(console, feed.buffer, _setup(links, extension, feed.is_recording, read_only))
        with hosting(application(api, extension, *tokens), port) as port:
            addresses = Addresses(*(f"http://{HOST}:{port}/{each}/" for each in tokens))
            write_file(None, f"{addresses.operator}\n")
            extension.started(addresses)
            if browser:  # some browsers do not return until they are closed
                opener = threading.Thread(target=webbrowser.open, args=addresses[:1], daemon=True)
                opener.start()
            for batch in estimate_batches(feed.listener, estimator, stop, None):
                for action in console.take(batch, is_held()):
                    extension.acted(action)
                extension.estimated(batch)


def _setup(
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
