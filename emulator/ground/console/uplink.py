"""The operator's commands, from being given to their verdicts."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from emulator.ground.console.extension import Commanded
from emulator.ground.station.commanding import EXPLANATIONS, Result, Sent, reply_fields
from emulator.support.errors import InputError
from firmware_protocol.telecommand import Command
from firmware_protocol.telemetry import Message

_MOST_WAITING, _KEPT = 16, 20
# A command that could not go at once must not surprise the operator by going much later.
_SENDING_S, _ANSWER_S = 1.0, 5.0
_MEANINGS = EXPLANATIONS | {
    "refused": "the probe gives no reason",
    "sent": "this frame format has no answer for it",
    "not_sent": "the link is down, or takes no commands",
    "unanswered": f"no answer in {_ANSWER_S:g} s; it may or may not have been done",
}


@dataclass
class _Order:
    action: Commanded
    given_at_s: float
    sent: Sent | None = None


def _shown(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.10g}"


def outcome(action: Commanded) -> str:
    if action.verdict is None:
        return "waiting for the answer"
    if action.verdict == "done":
        fields = reply_fields(action.verdict) if isinstance(action.verdict, Result) else {}
        said = ", ".join(f"{name} {_shown(value)}" for name, value in fields.items())
        return f"done: {said}" if said else "done"
    word = action.verdict.replace("_", " ")
    verdict = word if action.verdict in ("sent", "not_sent", "unanswered") else "refused"
    return f"{verdict}: {_MEANINGS.get(action.verdict, word)}"


class Uplink:
    def __init__(
        self,
        send: Callable[[Command, int], Sent | None],
        tell: Callable[[Commanded], None],
    ) -> None:
        self._send, self._tell = send, tell
        self._waiting: list[_Order] = []
        self._orders: deque[_Order] = deque(maxlen=_KEPT)
        self._numbers = count(1)

    def give(self, command: Command, probe: int, now_s: float) -> int:
        """Returns its number. It goes with the next `service`, in the one thread that may send."""
        if len(self._waiting) >= _MOST_WAITING:
            raise InputError(f"{_MOST_WAITING} commands are waiting for answers; let them finish")
        order = _Order(Commanded(next(self._numbers), command, probe), now_s)
        self._waiting.append(order)
        self._orders.append(order)
        self._tell(order.action)
        return order.action.number

    def service(self, messages: Sequence[Message], now_s: float) -> None:
        held = False  # none overtakes another
        for order in self._waiting:
            age_s, verdict = now_s - order.given_at_s, None
            if order.sent:
                results = filter(None, map(order.sent.result, messages))
                verdict = next(results, "unanswered" if age_s > _ANSWER_S else None)
            elif not held:
                order.sent = self._send(order.action.command, order.action.probe)
                held = order.sent is None
                if held and age_s > _SENDING_S:
                    verdict = "not_sent"
                elif order.sent and not order.sent.is_answered:
                    verdict = "sent"
            if verdict:
                order.action = replace(order.action, verdict=verdict)
                self._tell(order.action)
        self._waiting = [each for each in self._waiting if each.action.verdict is None]

    def state(self) -> list[dict[str, Any]]:
        """The newest first."""
        return [
            {
                "number": each.number,
                "text": str(each.command),
                "probe": each.probe,
                "verdict": each.verdict,
                "outcome": outcome(each),
            }
            for each in (order.action for order in reversed(self._orders))
        ]
