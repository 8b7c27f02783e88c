"""Keeps out other users of this machine, and other pages in the operator's browser."""

import secrets
from collections.abc import Sequence

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",  # the address holds the token
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_LOOPBACK = "127.0.0.1", "localhost"


def new_token() -> str:
    return secrets.token_hex(16)


def guard(tokens: Sequence[str], public_name: str) -> Middleware:
    """A request's path must begin with one of the tokens.

    It must be addressed to loopback, to `public_name`, or to the address at which it arrived.
    """
    names = dict.fromkeys([*_LOOPBACK, public_name.lower()])

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        # Any port will do, since a tunnel may change it. Any other name may be a rebound one.
        host = request.headers.get("Host", "")
        name, _, port = host.partition(":")
        reached_at, *_ = request.get_extra_info("sockname") or [None]
        if name.lower() not in (*names, reached_at) or (port and not port.isdecimal()):
            raise web.HTTPForbidden(text=f"The console answers only to {' and '.join(names)}.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise web.HTTPForbidden(text="The console answers only to its own page.")
        given, slash, _ = request.path[1:].partition("/")
        if not (given.isascii() and any(secrets.compare_digest(given, each) for each in tokens)):
            raise web.HTTPForbidden(
                text="Open the whole address that the console printed. Each run has a new one."
            )
        if not slash:
            raise web.HTTPFound(f"/{given}/")
        return await handler(request)

    return check


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
