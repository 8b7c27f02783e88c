"""The loop that joins a receiver to its links."""

import time
from collections.abc import Iterator

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.station.listener import Listener
from emulator.support.stopping import Stop
from firmware_protocol.telemetry import Message, Sweeps

Batch = list[tuple[Message, list[Estimate]]]

# A sweep from a live link that has waited this long gets its crossings read, and no fit.
MOST_LAG_S = 1.0
_MOMENT_S = 0.2


def estimate_batches(
    listener: Listener, estimator: Estimator, stop: Stop, idle_timeout_s: float | None
) -> Iterator[Batch]:
    """What has arrived, with its estimates. An empty batch comes ten times a second of silence."""
    ended, pace = False, _Pace(estimator)
    while not ended:
        messages = listener.poll()
        idle = idle_timeout_s is not None and not messages and listener.idle_s > idle_timeout_s
        ended = listener.finished or stop.requested or idle
        if ended:
            messages += listener.flush()
        if not messages:
            yield []
        yield from pace.batches(messages, listener.waiting_since_s)


class _Pace:
    """Hands out sweeps in helpings that take a moment each, and hurries those that have waited."""

    def __init__(self, estimator: Estimator) -> None:
        self._estimator, self._helping = estimator, 4

    def batches(self, messages: list[Message], arrived_s: float) -> Iterator[Batch]:
        batch: Batch = []
        began_s = time.monotonic()
        for part in self._helpings(messages):
            now_s = time.monotonic()
            if batch and now_s - began_s > _MOMENT_S:
                yield batch
                batch, began_s = [], now_s
            skip_fit = now_s - arrived_s > MOST_LAG_S
            batch.append((part, self._estimator.take(part, skip_fit=skip_fit)))
            if isinstance(part, Sweeps) and not skip_fit:
                affordable = len(part) * _MOMENT_S / max(time.monotonic() - now_s, 1e-6)
                self._helping = max(min(int(affordable), 4 * self._helping, 512), 1)
        if batch:
            yield batch

    def _helpings(self, messages: list[Message]) -> Iterator[Message]:
        for message in messages:
            while isinstance(message, Sweeps) and len(message) > (size := self._helping):
                yield message[:size]
                message = message[size:]
            yield message
