"""The one logger. The command line prints it; a program that embeds us routes it as it likes.

INFO is what a run is doing, WARNING what may spoil it, and DEBUG why a link will not open.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("ionoprobe")
log.addHandler(logging.NullHandler())


@contextmanager
def muted(link: str) -> Iterator[None]:
    """Drops what is logged of a link between our own parts, which the user never named."""

    def is_of_another(record: logging.LogRecord) -> bool:
        return link not in record.getMessage()

    log.addFilter(is_of_another)
    try:
        yield
    finally:
        log.removeFilter(is_of_another)


class RetryLog:
    """Logs why something failed, but not again for each retry that fails in the same way."""

    def __init__(self, what: object, level: int = logging.DEBUG) -> None:
        self._what, self._level, self.why = what, level, ""

    def failed(self, why: str) -> None:
        if why != self.why:
            log.log(self._level, f"{self._what}: cannot open it yet: {why}")
        self.why = why

    def succeeded(self) -> None:
        self.why = ""
