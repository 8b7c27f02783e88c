"""One run of the console."""

import threading
import webbrowser
from collections.abc import Callable

from emulator.console.extension import Addresses, Extension
from emulator.console.guards import new_token
from emulator.console.hosting import HOST, hosting
from emulator.console.server import application
from emulator.links.opening import source_address
from emulator.receiver.estimator import Estimator
from emulator.runtime.listener import Listener
from emulator.runtime.reception import estimate_batches
from emulator.runtime.stopping import Stop


def run_console(
    link: str,
    stop: Stop,
    say: Callable[[str], None],
    *,
    port: int = 0,
    browser: bool = False,
    read_only: bool = False,
    extension: Extension | None = None,
) -> None:
    """Receive from a link and serve its console, until `stop` is requested. Any thread will do.

    It prints the operator's address on standard output, and opens it if `browser`. `Extension`
    tells how to add routes and a side panel, and to follow the operator and the estimates.

    Under the operator's address, a script can do what the page does:

    - `GET state` gives JSON with `alarms` (each has `id`, `name`, `probe`, `text`, `active` and
      `acknowledged`) and `commands` (each has `number`, `text` and `verdict`);
    - `POST acknowledge` takes `{"id": 3}`;
    - `POST command` takes `{"name": "set-mode", "arguments": ["track"], "probe": 255}`.
    """
    extension = extension or Extension()
    tokens = new_token(), new_token()
    with (
        Listener([source_address(link)], say) as listener,
        hosting(application(extension, *tokens), port) as port,
    ):
        addresses = Addresses(*(f"http://{HOST}:{port}/{each}/" for each in tokens))
        print(addresses.operator, flush=True)
        extension.started(addresses)
        if browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[addresses.operator], daemon=True).start()
        for batch in estimate_batches(listener, Estimator(), stop, None):
            extension.estimated(batch)
