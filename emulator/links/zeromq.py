"""ZeroMQ: the probe publishes on one port, and pulls commands on the next one up."""

import socket
import threading
import time
from collections.abc import Iterator

import zmq
from zmq.utils.monitor import recv_monitor_message

from emulator.links.address import Address
from emulator.links.interface import MOST_DATAGRAM_BYTES, POLL_S, GiveUp, Signal
from emulator.links.sockets import binding, resolve
from emulator.support.diagnostics import RetryLog

Socket = zmq.Socket[bytes]

QUEUE_PACKETS = 2000
_MOST_AT_ONCE = 1024


def open_socket(context: zmq.Context[Socket], kind: int) -> Socket:
    """A socket that hangs up on an oversized message, and never holds up an exit."""
    opened = context.socket(kind)
    opened.linger = 0
    opened.maxmsgsize = MOST_DATAGRAM_BYTES
    opened.hwm = QUEUE_PACKETS
    return opened


def bind(opened: Socket, address: Address, port: int) -> None:
    with binding(address, port):
        try:
            opened.bind(_endpoint(opened, address, port))
        except zmq.ZMQError as error:
            raise OSError(error.errno, zmq.strerror(error.errno or 0)) from error


def connect(opened: Socket, address: Address, port: int) -> None:
    opened.connect(_endpoint(opened, address, port))


def _endpoint(opened: Socket, address: Address, port: int) -> str:
    family, host = resolve(address)
    opened.ipv6 = family == socket.AF_INET6
    return f"tcp://[{host}]:{port}" if ":" in host else f"tcp://{host}:{port}"


def _waiting(opened: Socket) -> Iterator[bytes]:
    for _ in range(_MOST_AT_ONCE):
        try:
            yield opened.recv(zmq.NOBLOCK)
        except zmq.Again:
            return


class ZmqPort:
    """XPUB, which unlike PUB shows its subscribers and can refuse a packet rather than lose it.

    It refuses for all subscribers when one is full. So that a stuck one cannot starve the
    rest, the packet then goes to those with room, and is counted as dropped.
    """

    discarded = 0

    def __init__(self, address: Address, lossless: bool, uplink: bool) -> None:
        self._lossless = lossless
        self._subscriptions = 0
        self._context: zmq.Context[Socket] = zmq.Context()
        self._publisher = open_socket(self._context, zmq.XPUB)
        self._publisher.xpub_verboser = 1
        self._publisher.xpub_nodrop = 1
        self._commands = open_socket(self._context, zmq.PULL)
        try:
            bind(self._publisher, address, address.port)
            if uplink:
                bind(self._commands, address, address.port + 1)
        except BaseException:
            self._context.destroy()
            raise

    @property
    def attached(self) -> bool:
        return self._subscriptions > 0

    def offer(self, frame: bytes) -> bool:
        if not self.attached:
            return False
        try:
            self._publisher.send(frame, zmq.NOBLOCK)
        except zmq.Again:
            if not self._lossless and self._subscriptions > 1:
                self._publisher.xpub_nodrop = 0
                self._publisher.send(frame, zmq.NOBLOCK)
                self._publisher.xpub_nodrop = 1
            return False
        return True

    def service(self) -> list[bytes]:
        # Commands first: their sender's subscription is then in time for the answers.
        commands = list(_waiting(self._commands)) if self._has_input(self._commands) else []
        if self._has_input(self._publisher):
            for message in _waiting(self._publisher):
                self._subscriptions += {b"\x01": 1, b"\x00": -1}.get(message[:1], 0)
        return commands

    @staticmethod
    def _has_input(opened: Socket) -> bool:
        return bool(int(opened.get(zmq.EVENTS)) & zmq.POLLIN)

    def close(self, give_up: GiveUp) -> None:
        self._commands.close()
        self._publisher.close(linger=-1 if self._lossless else 2000)
        # Ending the context waits for delivery and cannot be interrupted, so a thread does it.
        ending = threading.Thread(target=self._context.term, daemon=True)
        ending.start()
        ending.join(POLL_S)
        while ending.is_alive() and not give_up():
            ending.join(POLL_S)


class ZmqSource:
    def __init__(self, address: Address) -> None:
        self._address = address
        self._context: zmq.Context[Socket] = zmq.Context()
        self._commands: Socket | None = None
        self._connected = False
        self._retries = RetryLog(address)
        self._subscribe()

    def _subscribe(self) -> None:
        self._subscriber = open_socket(self._context, zmq.SUB)
        self._subscriber.subscribe(b"")
        events = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | zmq.EVENT_CLOSED
        self._monitor = self._subscriber.get_monitor_socket(events)
        self._poller = zmq.Poller()
        self._poller.register(self._subscriber, zmq.POLLIN)
        self._poller.register(self._monitor, zmq.POLLIN)
        connect(self._subscriber, self._address, self._address.port)

    def read(self) -> list[bytes] | Signal:
        ready = dict(self._poller.poll(round(1000 * POLL_S)))
        if self._subscriber in ready and (self._connected or self._monitor not in ready):
            return list(_waiting(self._subscriber))
        if self._monitor not in ready:
            return []
        if self._connected and self._subscriber.poll(20):  # the last packets come before the news
            return []
        event = recv_monitor_message(self._monitor)["event"]
        if event == zmq.EVENT_CLOSED:
            self._retries.failed("nothing listens there")
            return []
        was_connected, self._connected = self._connected, event != zmq.EVENT_DISCONNECTED
        if self._connected:
            self._retries.succeeded()
            return Signal.CONNECTED
        if not was_connected:
            self._retries.failed("what listens there is not a ZeroMQ publisher")
        # ZeroMQ would not connect again after hanging up on an oversized message.
        self._subscriber.disable_monitor()
        self._monitor.close(linger=0)
        self._subscriber.close()
        time.sleep(POLL_S / 2)
        self._subscribe()
        return Signal.DISCONNECTED if was_connected else []

    def send(self, frame: bytes) -> bool:
        if self._commands is None:
            self._commands = open_socket(self._context, zmq.PUSH)
            self._commands.immediate = 1  # no command is kept for a probe that is not there
            connect(self._commands, self._address, self._address.port + 1)
        if not self._connected or not self._commands.poll(round(1000 * POLL_S), zmq.POLLOUT):
            return False
        self._commands.send(frame, zmq.NOBLOCK)
        return True

    def close(self) -> None:
        self._subscriber.disable_monitor()
        self._context.destroy(linger=0)
