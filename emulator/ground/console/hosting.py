"""A web server in a thread of its own: on loopback, and on one more address if it is asked."""

import asyncio
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from aiohttp import web

from emulator.links.address import Address
from emulator.links.sockets import binding
from emulator.support.errors import InputError

HOST, EVERY_ADDRESS = "127.0.0.1", "0.0.0.0"


def public_name(host: str) -> str:
    """What another machine writes in an address, to reach a server that listens on `host`."""
    return socket.gethostname().lower() if host == EVERY_ADDRESS else host


def listening_addresses(host: str) -> list[str]:
    """Loopback is always among them, or within them."""
    try:
        number = socket.gethostbyname(host) if host.strip() else None
    except (OSError, UnicodeError):
        number = None
    if number is None:
        raise InputError(
            f"--host is {host!r}; give a name or an IPv4 address of this machine, with no port, "
            f"or {EVERY_ADDRESS} for all of its addresses"
        )
    return [number] if number in (HOST, EVERY_ADDRESS) else [HOST, number]


@contextmanager
def hosting(application: web.Application, port: int, host: str = HOST) -> Iterator[int]:
    """Serve for as long as the block lasts. It is given the port, which 0 leaves open."""
    with ExitStack() as stack:
        sockets = []
        for address in listening_addresses(host):
            sockets.append(listening := stack.enter_context(socket.socket()))
            if sys.platform != "win32":  # where this would let two programs share the port
                listening.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            with binding(Address("--port" if address == HOST else "--host", "tcp", address), port):
                listening.bind((address, port))
                listening.listen()
            port = listening.getsockname()[1]
        runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.5)
        loop = asyncio.new_event_loop()
        loop.run_until_complete(runner.setup())
        for each in sockets:
            loop.run_until_complete(web.SockSite(runner, each).start())
        thread = threading.Thread(target=loop.run_forever, name="console server", daemon=True)
        thread.start()
        try:
            yield port
        finally:
            asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result()
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.close()
