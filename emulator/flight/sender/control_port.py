"""The ways to the controls: from another thread, and from another process over ZeroMQ."""

import json
import math
import queue
import socket
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from ipaddress import ip_address
from typing import Any, Protocol

import zmq

from emulator.links.address import Address, parse_address
from emulator.links.sockets import resolve
from emulator.links.zeromq import Socket, bind, connect, open_socket
from emulator.support.errors import InputError, RunError

Answer = Callable[[Any], dict[str, Any]]

_MOST_REPLY_BYTES = 2**26


class ControlServer(Protocol):
    def serve(self, answer: Answer, wait_s: float) -> None:
        """Answer one request, if one comes in that time."""


class ThreadControlServer:
    def __init__(self) -> None:
        self._requests: queue.SimpleQueue[tuple[Any, Future[dict[str, Any]]]] = queue.SimpleQueue()

    def ask(self, request: Any) -> Future[dict[str, Any]]:
        reply: Future[dict[str, Any]] = Future()
        self._requests.put((request, reply))
        return reply

    def serve(self, answer: Answer, wait_s: float) -> None:
        if wait_s or not self._requests.empty():
            with suppress(queue.Empty):
                request, reply = self._requests.get(timeout=wait_s)
                reply.set_result(answer(request))


def checked(reply: dict[str, Any]) -> dict[str, Any]:
    """Raises what a reply says went wrong."""
    if "error" in reply:
        raise (RunError if reply.get("at_run_time") else InputError)(reply["error"])
    return reply


def control_address(text: str) -> Address:
    address = parse_address(text) if "://" in text else None
    if address is None or address.kind != "zmq" or "?" in text:
        raise InputError(f"{text}: the control port is written like zmq://127.0.0.1:5560")
    return address


class ZmqControlServer:
    """One JSON object each way, on a REP socket. It has no password, so it is on loopback only."""

    def __init__(self, address: Address) -> None:
        family, host = resolve(address)
        if not ip_address(
            host.partition("%")[0] if family == socket.AF_INET6 else host
        ).is_loopback:
            raise InputError(
                f"{address}: the control port has no password, so it listens on loopback only. "
                "Use 127.0.0.1, and an SSH tunnel from elsewhere"
            )
        self._context: zmq.Context[Socket] = zmq.Context()
        self._socket = open_socket(self._context, zmq.REP)
        try:
            bind(self._socket, address)
        except BaseException:
            self._context.destroy()
            raise

    def serve(self, answer: Answer, wait_s: float) -> None:
        if self._socket.poll(math.ceil(1000 * wait_s)):
            with suppress(zmq.Again):
                message = self._socket.recv_multipart(zmq.NOBLOCK)[0]
                try:
                    request = json.loads(message)
                except (ValueError, RecursionError):
                    request = None
                self._socket.send(json.dumps(answer(request)).encode())

    def close(self) -> None:
        self._context.destroy(linger=500)


class ControlClient:
    """The other side of a ZmqControlServer."""

    def __init__(self, address: Address, timeout_s: float) -> None:
        self._address, self._timeout_ms = address, round(1000 * timeout_s)
        self._context: zmq.Context[Socket] = zmq.Context()
        self._socket = self._connect()

    def _connect(self) -> Socket:
        # Not `immediate`: that discards an unread reply when the emulator ends, as after `stop`.
        opened = open_socket(self._context, zmq.REQ)
        opened.maxmsgsize = _MOST_REPLY_BYTES
        opened.req_relaxed = opened.req_correlate = 1
        connect(opened, self._address)
        return opened

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        self._socket.send(json.dumps(request).encode())
        if self._socket.poll(self._timeout_ms):
            with suppress(ValueError):
                if isinstance(reply := json.loads(self._socket.recv()), dict):
                    return reply
        # So that a request that found no emulator is not delivered to a later one.
        self._socket.close()
        self._socket = self._connect()
        raise RunError(
            f"{self._address}: no answer in {self._timeout_ms / 1000:g} s. Is an emulator running "
            f"with --control {self._address}?"
        )

    def close(self) -> None:
        self._context.destroy(linger=0)
