"""What can be built on the console: more routes, a side panel, and news of the operator."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from aiohttp import web

from emulator.ground.station.load_shedding import Batch
from firmware_protocol.telecommand import Command


class Addresses(NamedTuple):
    """Each ends in a token and a slash, so that a page's relative links carry the token."""

    operator: str
    private: str


@dataclass(frozen=True)
class Panel:
    """The folder's files are served to both tokens under `extension/`. Keep no secret there."""

    folder: Path
    module: str
    """An ES module whose default export is called with the `<aside id="side">` to fill. That is
    280 px wide, as high as the window less its top bar, and scrolls."""
    stylesheet: str


@dataclass(frozen=True)
class Acknowledged:
    alarm: str
    """A housekeeping field's name, an event's, or one of `no_data`, `lock_lost`, `bad_status`,
    `losses`, `reboot` and `clock`."""
    probe: int | None
    """None if the alarm is the link's."""


@dataclass(frozen=True)
class Commanded:
    """Told twice: as the operator gives the command, and again with its verdict."""

    number: int
    command: Command
    probe: int
    verdict: str | None = None
    """`done`, the probe's reason for refusing, `not_sent` or `unanswered`. With a user's own
    frame format, which carries no answers, it is `sent`."""


Action = Acknowledged | Commanded


class Extension:
    """Adds nothing. A subclass overrides what it needs, and is given to `run_console`.

    Routes' handlers run in the server's thread. `started`, `acted` and `estimated` run in the
    thread that called `run_console`, and must be quick.

    The page's panels have the ids `status`, `sweep`, `waterfall`, `density`, `altitude`,
    `housekeeping`, `link`, `alarms`, `commands`, `log` and `timeline`. Its colours are the
    variables of `static/theme.css`, which other pages may use too. No page may have an inline
    script or style, unless its response sets a Content-Security-Policy of its own.
    """

    title: str | None = None
    """Shown in place of the link's name, which then reaches no browser."""
    panel: Panel | None = None

    def routes(self) -> Sequence[web.RouteDef]:
        """Under the operator's address: `web.get("/drill", …)` answers `fetch("drill")`."""
        return ()

    def private_routes(self) -> Sequence[web.RouteDef]:
        """Under the private address, where `/` is free for a page."""
        return ()

    def started(self, addresses: Addresses) -> None:
        """The server is listening, and the link has been opened."""

    def acted(self, action: Action) -> None:
        """The operator has done something."""

    def estimated(self, batch: Batch) -> None:
        """Messages with their estimates. An empty batch comes ten times a second of silence."""
