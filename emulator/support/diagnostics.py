"""The one logger. The command line prints it; a program that embeds us routes it as it likes.

INFO is what a run is doing, WARNING what may spoil it, and DEBUG why a link will not open.
"""

import logging

log = logging.getLogger("ionoprobe")
log.addHandler(logging.NullHandler())


class RetryLog:
    """Logs why something failed, but not again for each retry that fails in the same way."""

    def __init__(self, what: object) -> None:
        self._what, self._last = what, ""

    def failed(self, why: str) -> None:
        if why != self._last:
            log.debug(f"{self._what}: cannot open it yet: {why}")
        self._last = why

    def succeeded(self) -> None:
        self._last = ""
