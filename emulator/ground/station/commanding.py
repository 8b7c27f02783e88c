"""Sends commands up a listener's links, and knows their answers when they come down."""

import secrets
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from emulator.ground.receiver.translation import Asking, TranslatedStream
from emulator.ground.station.listener import Link, Listener
from emulator.links.address import Address
from emulator.links.uplink import uplink_bytes
from emulator.support.errors import InputError, RunError
from firmware_protocol.commands import ANY_PROBE
from firmware_protocol.custom.commands import DescribedCommand, parse_described
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.frame_layout import Frame
from firmware_protocol.custom.framings import uplink_framing
from firmware_protocol.custom.reader import DescribedReport
from firmware_protocol.packets import RESULTS, SEQUENCE_MODULUS
from firmware_protocol.telecommand import Command, parse_command
from firmware_protocol.telemetry import Message, Report

# For a command to get out before its link is closed.
_FLUSH_S = 0.3

EXPLANATIONS = {
    "unknown_opcode": "the probe does not know this command",
    "unknown": "the probe does not know this command",
    "malformed": "its size or form is not what the probe expects",
    "damaged": "it arrived with a wrong check",
    "busy": "the probe cannot do that just now, or in its present mode",
    "wrong_length": "its arguments are not as long as the probe expects",
    "out_of_range": "an argument is out of range, or does not go with the other settings",
    "too_fast_for_link": "the data would overrun the serial line; ask for less",
    "too_hot": "the probe is too hot; let it cool in standby",
    "low_supply": "the supply is too low",
    "not_applicable": "there is nothing for it to act on",
}


class Result(str):
    """`done`, `sent`, or why a command was refused."""

    reply: Mapping[str, Any] = MappingProxyType({})
    """With a user's own commands: the `message` that ended the answer, and each of its fields."""


def reply_fields(result: Result) -> dict[str, Any]:
    """What a reply says, leaving out what only repeats the command or its result."""
    repeats = ("message", "command_id", "result")
    is_echo = result.reply.get("message") == "echo"
    return {key: each for key, each in result.reply.items() if key not in repeats and not is_echo}


def command_from(name: str, words: list[str], wire: FrameFormat | None = None) -> Command:
    """One of the format's own, if it has any. Otherwise a native one, or `set-time now`."""
    try:
        if wire and wire.uplink:
            return parse_described(wire.commands, name, words)
        if name.lower().replace("_", "-") == "set-time" and words == ["now"]:
            words = [str(each) for each in divmod(time.time_ns() // 1000, 10**6)]
        return parse_command(name, words)
    except ValueError as error:
        raise InputError(str(error)) from None


def check_two_way(address: Address) -> None:
    if not address.is_live:
        raise InputError(f"{address}: is a recording or a pipe, and commands need a live link")


@dataclass(frozen=True)
class Sent:
    command: Command
    count: int
    probe: int
    is_answered: bool = True
    """False if the frame format has no answer for it."""

    def result(self, message: Message) -> Result | None:
        """`done` or a reason, if the message is this command's answer."""
        if isinstance(message, DescribedReport):
            if message.answers is None or message.answers[0] != self.count:
                return None
            result = Result(message.answers[1])
            result.reply = {"message": message.layout.label, **message.shown}
            return result
        if not isinstance(message, Report) or message.name != "acknowledgement":
            return None
        values = message.values
        mine = (values["command_count"], values["opcode"]) == (self.count, self.command.opcode)
        if not mine or self.probe not in (ANY_PROBE, message.probe):
            return None
        return Result(RESULTS.get(int(values["result"]), f"result_{values['result']:.0f}"))


class Commander:
    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        # Other senders may share the link, and a count is all that tells the answers apart.
        self._count = secrets.randbelow(SEQUENCE_MODULUS)
        self._sending = threading.Lock()  # a poller may be in another thread

    def send(self, command: Command, probe: int = ANY_PROBE) -> Sent | None:
        """Once to each probe that it is for, however many links lead there. None if none does.

        It goes up the link that the probe was last heard on, or else the first that takes it.
        """
        with self._sending:
            return self._send(command, probe)

    def _send(self, command: Command, probe: int) -> Sent | None:
        self._count = (self._count + 1) % SEQUENCE_MODULUS
        # UDP knows of a probe only by hearing it, and one that is polled does not speak first.
        blind = "udp" if isinstance(command, DescribedCommand) else None
        links = [e for e in self._listener.links if e.connected or e.address.kind == blind]
        heard = [(at_s, id, link) for link in links for id, at_s in link.probes.items()]
        reached: set[int] = set()
        for _, id, link in sorted(heard, key=lambda each: -each[0]):
            if id not in reached and probe in (ANY_PROBE, id):
                # A probe that another link has reached must not hear it on this one too.
                to = probe if reached.isdisjoint(link.probes) else id
                if self._send_up(link, command, to):
                    reached |= link.probes.keys() if to == ANY_PROBE else {id}
        taken = reached or any(self._send_up(each, command, probe) for each in links)
        is_answered = self._listener.wire is None
        if isinstance(command, DescribedCommand):
            is_answered = bool(command.format.replies)
        return Sent(command, self._count, probe, is_answered) if taken else None

    def _send_up(self, link: Link, command: Command, probe: int) -> bool:
        packet, wire = command.packet(self._count, probe), self._listener.wire
        if not (wire and wire.uplink and isinstance(command, DescribedCommand)):
            return link.source.send(uplink_bytes(link.address, packet))
        assert isinstance(packet, Frame)
        assert isinstance(link.stream, TranslatedStream)
        asking = Asking(command.format, packet, self._count, time.monotonic(), time.time_ns())
        link.stream.askings.append(asking)  # first, or the answer could be read before it
        return link.source.send(uplink_bytes(link.address, packet, uplink_framing(wire.uplink)))

    def execute(
        self,
        command: Command,
        probe: int,
        timeout_s: float,
        receive: Callable[[], list[Message]],
        *,
        wait: bool = True,
    ) -> Result:
        """Send it once, and wait for its result. `receive` gives what has arrived meanwhile.

        If it is not to `wait`, or has no answer, the result is `sent`.
        """
        deadline, sent = time.monotonic() + timeout_s, None
        while time.monotonic() < deadline:
            sent = sent or self.send(command, probe)
            if sent and not (wait and sent.is_answered):
                time.sleep(_FLUSH_S)
                return Result("sent")
            for message in receive():
                if sent and (result := sent.result(message)):
                    return result
        name = " and ".join(str(each.address) for each in self._listener.links)
        if sent:
            raise RunError(
                f"{name}: `{command}` was sent, but not acknowledged in {timeout_s:g} s. It may "
                "or may not have been done; the probe may be booting, or its uplink off"
            )
        is_udp = any(each.address.kind == "udp" for each in self._listener.links)
        advice = " If it is silent until asked, give it role=listen, and this end role=connect"
        raise RunError(
            f"{name}: `{command}` was not sent: in {timeout_s:g} s no probe there took commands. "
            f"Is the emulator running, with its uplink on?{advice * is_udp}"
        )
