"""A web server on loopback, in a thread of its own."""

import asyncio
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from aiohttp import web

from emulator.links.address import Address
from emulator.links.sockets import binding

HOST = "127.0.0.1"


@contextmanager
def hosting(application: web.Application, port: int) -> Iterator[int]:
    """Serve for as long as the block lasts. It is given the port, which 0 leaves open."""
    with socket.socket() as listening:
        if sys.platform != "win32":  # where this would let two programs share the port
            listening.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with binding(Address("--port", "tcp", HOST), port):
            listening.bind((HOST, port))
            listening.listen()
        runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.5)
        loop = asyncio.new_event_loop()
        loop.run_until_complete(runner.setup())
        loop.run_until_complete(web.SockSite(runner, listening).start())
        thread = threading.Thread(target=loop.run_forever, name="console server", daemon=True)
        thread.start()
        try:
            yield listening.getsockname()[1]
        finally:
            asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result()
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.close()
