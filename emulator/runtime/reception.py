"""The loop that joins a receiver to its links."""

from collections.abc import Iterator

from emulator.receiver.estimate import Estimate
from emulator.receiver.estimator import Estimator
from emulator.runtime.listener import Listener
from emulator.runtime.stopping import Stop
from firmware_protocol.telemetry import Message

Batch = list[tuple[Message, list[Estimate]]]


def estimate_batches(
    listener: Listener, estimator: Estimator, stop: Stop, idle_timeout_s: float | None
) -> Iterator[Batch]:
    """What has arrived, with its estimates. An empty batch comes ten times a second of silence."""
    ended = False
    while not ended:
        messages = listener.poll()
        idle = idle_timeout_s is not None and not messages and listener.idle_s > idle_timeout_s
        ended = listener.finished or stop.requested or idle
        if ended:
            messages += listener.flush()
        yield [(each, estimator.take(each)) for each in messages]
