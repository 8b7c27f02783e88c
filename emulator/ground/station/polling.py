"""Asks a silent probe for its data, at a steady rate."""

import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from emulator.ground.station.commanding import EXPLANATIONS, Commander, Sent, command_from
from emulator.support.diagnostics import log
from emulator.support.errors import InputError
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.telecommand import Command
from firmware_protocol.telemetry import Message

MOST_POLLS_PER_S = 1000
# An answer is waited for this long, and for as long as the description says that it takes.
_PATIENCE_S = 1.0


@dataclass(frozen=True)
class Polls:
    """Commands that are sent in turn, each once the last has been answered."""

    commands: tuple[Command, ...]
    rate_hz: float
    """How often the round of them begins."""
    patience_s: float


def read_polls(
    lines: Sequence[str], rate_hz: float | None, wire: FrameFormat | None
) -> Polls | None:
    """With a rate and no command, the command is the one that a sweep answers."""
    if not lines and rate_hz is None:
        return None
    if wire is None or wire.uplink is None:
        raise InputError(
            "polling needs a frame format that declares `commands`, as polled-uart does"
        )
    if rate_hz is not None and not 0 < rate_hz <= MOST_POLLS_PER_S:
        raise InputError(
            f"the poll rate is {rate_hz:g}; it must be above 0, and at most {MOST_POLLS_PER_S}"
        )
    usual = [name for name, each in wire.commands.items() if wire.sweep in each.answer][:1]
    if not (lines := lines or usual):
        raise InputError(
            f"{wire.name}: no command is answered by a sweep, so name the one to poll with"
        )
    words = [each.split() or [""] for each in lines]
    commands = tuple(command_from(name, arguments, wire) for name, *arguments in words)
    delay_s = max(wire.commands[each.table.name].delay_s for each in commands)
    sweep_s = 1 / (wire.sweep.plan.rate_hz or 1) if wire.sweep else 0
    return Polls(commands, rate_hz or 1, _PATIENCE_S + delay_s + sweep_s)


def quiet_s(wire: FrameFormat | None, polls: Polls | None) -> float:
    """For how long a sound probe may say nothing, because nobody has asked it anything."""
    if polls:
        return 1 / polls.rate_hz
    speaks = wire is None or wire.uplink is None or any(each.every_s for each in wire.messages)
    return 0 if speaks else math.inf


class Poller:
    """A round that is still going when the next is due delays it. No two ever overlap."""

    def __init__(self, polls: Polls, commander: Commander) -> None:
        self._polls, self._commander = polls, commander
        self._round: deque[Command] = deque()
        self._sent: Sent | None = None
        self._due_s = self._give_up_s = -math.inf
        self._told: set[tuple[str, str]] = set()
        self.counts = {"polls": 0, "refused_polls": 0, "unanswered_polls": 0}

    def send_due(self) -> float:
        """Returns the seconds until there is next something to do, unless an answer comes."""
        now_s = time.monotonic()
        if self._sent and now_s >= self._give_up_s:
            self._fail(self._sent, "unanswered", "no answer came")
        if not self._sent and not self._round and now_s >= self._due_s:
            period_s = 1 / self._polls.rate_hz
            self._due_s = (self._due_s if now_s < self._due_s + period_s else now_s) + period_s
            self._round.extend(self._polls.commands)
        while self._round and not self._sent:
            if (sent := self._commander.send(self._round[0])) is None:
                self._round.clear()  # the link is down, so the round begins again when it is up
                self._due_s = -math.inf
                return math.inf
            self._round.popleft()
            self.counts["polls"] += 1
            self._sent = sent if sent.is_answered else None
            self._give_up_s = now_s + self._polls.patience_s
        return max((self._give_up_s if self._sent else self._due_s) - now_s, 0)

    def take(self, messages: Sequence[Message]) -> None:
        for message in messages:
            if self._sent and (result := self._sent.result(message)):
                if result != "done":
                    self._fail(self._sent, "refused", EXPLANATIONS.get(result, result))
                self._sent = None

    def _fail(self, sent: Sent, how: str, why: str) -> None:
        self._sent = None
        self.counts[f"{how}_polls"] += 1
        if (key := (str(sent.command), why)) not in self._told:
            self._told.add(key)
            log.warning(f"the poll `{sent.command}` failed: {why}. Any more are only counted")
