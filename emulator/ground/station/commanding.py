"""Sends commands up a listener's links, and knows their answers when they come down."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass

from emulator.ground.station.listener import Link, Listener
from emulator.links.address import Address
from emulator.links.opening import framing_of
from emulator.support.errors import InputError, RunError
from firmware_protocol.commands import ANY_PROBE
from firmware_protocol.packets import RESULTS, SEQUENCE_MODULUS
from firmware_protocol.telecommand import Command, parse_command
from firmware_protocol.telemetry import Message, Report

# For a command to get out before its link is closed.
_FLUSH_S = 0.3

EXPLANATIONS = {
    "unknown_opcode": "the probe does not know this command",
    "wrong_length": "its arguments are not as long as the probe expects",
    "out_of_range": "an argument is out of range, or does not go with the other settings",
    "too_fast_for_link": "the data would overrun the serial line; ask for less",
    "too_hot": "the probe is too hot; let it cool in standby",
    "low_supply": "the supply is too low",
    "not_applicable": "there is nothing for it to act on",
}


def command_from(name: str, words: list[str]) -> Command:
    """As `parse_command`, and `set-time now` too."""
    if name.lower().replace("_", "-") == "set-time" and words == ["now"]:
        words = [str(each) for each in divmod(time.time_ns() // 1000, 10**6)]
    try:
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

    def result(self, message: Message) -> str | None:
        """`done` or a reason, if the message is this command's acknowledgement."""
        if not isinstance(message, Report) or message.name != "acknowledgement":
            return None
        values = message.values
        mine = (values["command_count"], values["opcode"]) == (self.count, self.command.opcode)
        if not mine or self.probe not in (ANY_PROBE, message.probe):
            return None
        return RESULTS.get(int(values["result"]), f"result_{values['result']:.0f}")


class Commander:
    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        # Other senders may share the link, and a count is all that tells the answers apart.
        self._count = secrets.randbelow(SEQUENCE_MODULUS)

    def send(self, command: Command, probe: int = ANY_PROBE) -> Sent | None:
        """Once to each probe that it is for, however many links lead there. None if none does.

        It goes up the link that the probe was last heard on, or else the first that takes it.
        """
        self._count = (self._count + 1) % SEQUENCE_MODULUS
        links = [each for each in self._listener.links if each.connected]
        heard = [(at_s, id, link) for link in links for id, at_s in link.probes.items()]
        reached: set[int] = set()
        for _, id, link in sorted(heard, key=lambda each: -each[0]):
            if id not in reached and probe in (ANY_PROBE, id):
                # A probe that another link has reached must not hear it on this one too.
                to = probe if reached.isdisjoint(link.probes) else id
                if self._send_up(link, command, to):
                    reached |= link.probes.keys() if to == ANY_PROBE else {id}
        taken = reached or any(self._send_up(each, command, probe) for each in links)
        return Sent(command, self._count, probe) if taken else None

    def _send_up(self, link: Link, command: Command, probe: int) -> bool:
        return link.source.send(framing_of(link.address).wrap(command.packet(self._count, probe)))

    def execute(
        self,
        command: Command,
        probe: int,
        timeout_s: float,
        receive: Callable[[], list[Message]],
        *,
        wait: bool = True,
    ) -> str:
        """Send it once, and wait for its result. `receive` gives what has arrived meanwhile.

        If it is not to `wait`, the result is `sent`.
        """
        deadline, sent = time.monotonic() + timeout_s, None
        while time.monotonic() < deadline:
            sent = sent or self.send(command, probe)
            if sent and not wait:
                time.sleep(_FLUSH_S)
                return "sent"
            for message in receive():
                if sent and (result := sent.result(message)):
                    return result
        name = " and ".join(str(each.address) for each in self._listener.links)
        if sent:
            raise RunError(
                f"{name}: `{command}` was sent, but not acknowledged in {timeout_s:g} s. It may "
                "or may not have been done; the probe may be booting, or its uplink off"
            )
        raise RunError(
            f"{name}: `{command}` was not sent: in {timeout_s:g} s no probe there took commands. "
            "Is the emulator running, with its uplink on?"
        )
