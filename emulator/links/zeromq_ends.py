"""ZeroMQ: the probe publishes on one port, and pulls commands on the next one up."""

import threading
import time
from contextlib import suppress

import zmq
from zmq.utils.monitor import recv_monitor_message

from emulator.links.address import Address
from emulator.links.interface import POLL_S, GiveUp, Heard, Port, Signal, Source
from emulator.links.zeromq import Peers, Socket, bind, connect, open_socket
from emulator.support.diagnostics import RetryLog
from firmware_protocol import space_packet

_MOST_AT_ONCE = 1024
_READABLE = int(zmq.POLLIN)  # a flag is many times slower to test


def _waiting(opened: Socket) -> list[list[bytes]]:
    messages: list[list[bytes]] = []
    while len(messages) < _MOST_AT_ONCE and int(opened.get(zmq.EVENTS)) & _READABLE:
        messages.append(opened.recv_multipart())
    return messages


def _without_topics(messages: list[list[bytes]], topic: bytes | None) -> list[bytes]:
    """A topic is the first of several parts, unless that is a packet, or it starts the one part."""
    contents = []
    for first, *rest in messages:
        if not rest:
            contents.append(first.removeprefix(topic or b""))
        else:
            contents += [first, *rest] if space_packet.is_whole(first) else rest
    return contents


class ZmqPort(Port):
    """XPUB, which unlike PUB shows its subscribers and can refuse a packet rather than lose it.

    It refuses for all subscribers when one is full. So that a stuck one cannot starve the
    rest, the packet then goes to those with room, and is counted as dropped.
    """

    def __init__(self, address: Address, uplink: bool) -> None:
        self._topic, self._subscriptions = address.topic, 0
        self._context: zmq.Context[Socket] = zmq.Context()
        self._publisher = open_socket(self._context, zmq.XPUB)
        self._publisher.xpub_verboser = self._publisher.xpub_nodrop = 1
        self._publisher.immediate = 1  # or a subscriber that it connects to would never be gone
        self._peers = Peers(self._publisher)
        self._commands = open_socket(self._context, zmq.PULL)
        attach = bind if address.listens(sending=True) else connect
        try:
            attach(self._publisher, address)
            if uplink:
                attach(self._commands, address, commands=True)
        except BaseException:
            self._peers.close()
            self._context.destroy()
            raise

    @property
    def attached(self) -> bool:
        return self._subscriptions > 0

    def offer(self, frame: bytes, lossless: bool = False) -> bool:
        if not self.attached:
            return False
        try:
            self._send(frame)
        except zmq.Again:
            if not lossless and self._subscriptions > 1:
                self._publisher.xpub_nodrop = 0
                self._send(frame)
                self._publisher.xpub_nodrop = 1
            return False
        return True

    def _send(self, frame: bytes) -> None:
        if self._topic is not None:
            self._publisher.send(self._topic, zmq.NOBLOCK | zmq.SNDMORE)
        self._publisher.send(frame, zmq.NOBLOCK)

    def service(self) -> Heard:
        # Commands first: their sender's subscription is then in time for the answers.
        commands = _without_topics(_waiting(self._commands), None)
        for message, *_ in _waiting(self._publisher):
            self._subscriptions += {b"\x01": 1, b"\x00": -1}.get(message[:1], 0)
        self._peers.hang_up_on_the_vanished()
        return [(self, each) for each in commands]

    def close(self, give_up: GiveUp) -> None:
        self._commands.close()
        self._peers.close()
        self._publisher.close(linger=-1 if self.attached else 0)
        # Ending the context waits for delivery and cannot be interrupted, so a thread does it.
        ending = threading.Thread(target=self._context.term, daemon=True)
        ending.start()
        ending.join(POLL_S)
        while ending.is_alive() and not give_up():
            ending.join(POLL_S)


class ZmqSource(Source):
    def __init__(self, address: Address) -> None:
        self._address, self._listens = address, address.listens(sending=False)
        self._context: zmq.Context[Socket] = zmq.Context()
        self._publishers = 0
        self._retries = RetryLog(address)
        self._commands = open_socket(self._context, zmq.PUSH)
        self._commands.immediate = 1  # no command is kept for a probe that is not there
        self._probes = Peers(self._commands) if self._listens else None
        self._may_command, self._sending = self._listens, threading.Lock()
        try:
            self._subscribe()
            if self._listens:
                bind(self._commands, address, commands=True)
        except BaseException:
            self.close()
            raise

    @property
    def fault(self) -> str:
        return self._retries.why

    def _subscribe(self) -> None:
        self._subscriber = open_socket(self._context, zmq.SUB)
        self._subscriber.subscribe(self._address.topic or b"")
        events = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | zmq.EVENT_CLOSED
        self._monitor = self._subscriber.get_monitor_socket(events)
        self._poller = zmq.Poller()
        self._poller.register(self._subscriber, zmq.POLLIN)
        self._poller.register(self._monitor, zmq.POLLIN)
        (bind if self._listens else connect)(self._subscriber, self._address)

    def read(self) -> list[bytes] | Signal:
        ready = dict(self._poller.poll(round(1000 * POLL_S)))
        if self._subscriber in ready and (self._publishers or self._monitor not in ready):
            return _without_topics(_waiting(self._subscriber), self._address.topic)
        if self._monitor not in ready:
            return []
        if self._publishers and self._subscriber.poll(20):  # the last packets come before the news
            return []
        event, before = recv_monitor_message(self._monitor)["event"], self._publishers
        if event == zmq.EVENT_CLOSED:
            self._retries.failed("nothing listens there")
            return []
        if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
            self._publishers += 1
            self._retries.succeeded()
            return [] if before else Signal.CONNECTED
        self._publishers = max(before - 1, 0)
        if not before:
            self._retries.failed("what is there is not a ZeroMQ publisher")
        if not self._listens:  # it would not connect again after an oversized message
            self._subscriber.disable_monitor()
            self._monitor.close(linger=0)
            self._subscriber.close()
            time.sleep(POLL_S / 2)
            self._subscribe()
        return Signal.DISCONNECTED if before == 1 else []

    def send(self, frame: bytes) -> bool:
        with self._sending:  # a ZeroMQ socket is for one thread at a time
            return self._send(frame)

    def _send(self, frame: bytes) -> bool:
        if not self._may_command:
            connect(self._commands, self._address, commands=True)
            self._may_command = True
        if not self._commands.poll(round(1000 * POLL_S), zmq.POLLOUT):
            return False
        # PUSH gives each message to the next peer in turn, so this gives every probe one.
        for _ in range(max(self._probes.count(), 1) if self._probes else 1):
            with suppress(zmq.Again):
                self._commands.send(frame, zmq.NOBLOCK)
        return True

    def close(self) -> None:
        if self._probes:
            self._probes.close()
        self._subscriber.disable_monitor()
        self._context.destroy(linger=0)
