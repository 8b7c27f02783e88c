"""From links to estimates. The command line, the Python API and the console all receive by this."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from emulator.ground.station.commanding import Commander, check_two_way
from emulator.ground.station.fit_queue import FitQueue
from emulator.ground.station.listener import Listener
from emulator.ground.station.load_shedding import Batch, FitBudget, LoadShedder
from emulator.ground.station.polling import Poller, quiet_s
from emulator.ground.station.setup import ReceiverSetup
from emulator.ground.station.summaries import nothing_decoded
from emulator.links.address import Address
from emulator.links.interface import POLL_S, Closable
from emulator.support.errors import InputError, RunError
from emulator.support.stopping import Stop
from firmware_protocol.telemetry import Message


class Pipeline(Closable):
    def __init__(
        self,
        addresses: Sequence[Address],
        setup: ReceiverSetup,
        budget: FitBudget,
        *,
        most_sweeps: int | None = None,
        record: Path | None = None,
        tap: Callable[[Sequence[bytes]], None] = lambda _: None,
    ) -> None:
        """The last three are the `Listener`'s."""
        self.name = " and ".join(map(str, addresses))
        self.is_live = any(each.is_live for each in addresses)
        for address in addresses if setup.polls else ():
            check_two_way(address)
        self.estimator = setup.estimator()
        self._fits_all = not self.is_live and math.isinf(budget.most_fits_per_s)
        self._shedder = LoadShedder(self.estimator, budget)
        addresses = [replace(each, apids=setup.apids, carrier=setup.carrier) for each in addresses]
        self.listener = Listener(
            addresses, most_sweeps=most_sweeps, record=record, wire=setup.wire, tap=tap
        )
        self.commander = Commander(self.listener)
        self.poller = Poller(setup.polls, self.commander) if setup.polls else None
        self.quiet_s = quiet_s(setup.wire, setup.polls)

    def close(self) -> None:
        self.listener.close()

    def poll(self) -> Iterator[Batch]:
        """What has arrived, with its estimates. It is one empty batch after 0.1 s of silence."""
        messages = self._asked_for(self.poller) if self.poller else self.listener.poll()
        return self._shedder.batches(messages, self.listener.waiting_since_s)

    def _asked_for(self, poller: Poller) -> list[Message]:
        messages, until_s = list[Message](), time.monotonic() + POLL_S
        while not messages and (left_s := until_s - time.monotonic()) > 0:
            messages = self.listener.poll(min(poller.send_due(), left_s))
        poller.take(messages)
        return messages

    def batches(self, stop: Stop, idle_timeout_s: float | None = None) -> Iterator[Batch]:
        """Until the links end, fall silent for that long, or `stop` is requested."""
        if self._fits_all:
            with FitQueue(self.estimator) as queue:
                yield from self._recorded_batches(queue, stop, idle_timeout_s)
            return
        listener, idle = self.listener, False
        while not (listener.finished or stop.requested or idle):
            for batch in self.poll():
                yield batch
                idle = not batch and idle_timeout_s is not None and listener.idle_s > idle_timeout_s
        yield from self._shedder.batches(listener.flush(), listener.waiting_since_s)

    def _recorded_batches(
        self, queue: FitQueue, stop: Stop, idle_timeout_s: float | None
    ) -> Iterator[Batch]:
        """It reads ahead while it can. What a slow pipe has brought is never kept waiting."""
        listener = self.listener
        while not (listener.finished or stop.requested):
            was_empty = queue.is_empty
            try:
                messages = listener.poll(POLL_S if was_empty else 0)
            except (InputError, RunError):
                yield from ([each] for each in queue.drain())
                raise
            if messages or not was_empty:
                ready = chain(*map(queue.put, messages)) if messages else queue.drain()
                yield from ([each] for each in ready)
                continue
            yield []
            if idle_timeout_s is not None and listener.idle_s > idle_timeout_s:
                break
        yield from ([each] for each in queue.through(listener.flush()))

    def statistics(self) -> dict[str, Any]:
        counts = self.listener.statistics.as_dict() | {"unfitted_sweeps": self.estimator.unfitted}
        return counts | (self.poller.counts if self.poller else {})

    def nothing_heard(self) -> Exception:
        """What to raise if no packet of any probe has come."""
        link = max(self.listener.links, key=lambda each: each.address.is_live)
        cause = nothing_decoded(self.listener.intake, self.listener.wire, link.address, link.advice)
        if self.poller and not self.listener.statistics.received_bytes:
            cause = "no poll was answered. Check the link, its baud rate and the description."
        if link.source.fault and not self.listener.statistics.received_bytes:
            cause = f"{cause} It would not open: {link.source.fault}"
        return (RunError if self.is_live else InputError)(f"{self.name}: {cause}")
