"""From links to estimates. The command line, the Python API and the console all receive by this."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator.ground.station.commanding import Commander
from emulator.ground.station.listener import Listener
from emulator.ground.station.load_shedding import Batch, FitBudget, LoadShedder
from emulator.ground.station.setup import ReceiverSetup
from emulator.ground.station.summaries import nothing_decoded
from emulator.links.address import Address
from emulator.links.interface import Closable
from emulator.support.errors import InputError, RunError
from emulator.support.stopping import Stop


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
        self.estimator = setup.estimator()
        self._shedder = LoadShedder(self.estimator, budget)
        addresses = [replace(each, apids=setup.apids) for each in addresses]
        self.listener = Listener(
            addresses, most_sweeps=most_sweeps, record=record, wire=setup.wire, tap=tap
        )
        self.commander = Commander(self.listener)

    def close(self) -> None:
        self.listener.close()

    def poll(self) -> Iterator[Batch]:
        """What has arrived, with its estimates. It is one empty batch after 0.1 s of silence."""
        return self._shedder.batches(self.listener.poll(), self.listener.waiting_since_s)

    def batches(self, stop: Stop, idle_timeout_s: float | None = None) -> Iterator[Batch]:
        """Until the links end, fall silent for that long, or `stop` is requested."""
        listener, idle = self.listener, False
        while not (listener.finished or stop.requested or idle):
            for batch in self.poll():
                yield batch
                idle = not batch and idle_timeout_s is not None and listener.idle_s > idle_timeout_s
        yield from self._shedder.batches(listener.flush(), listener.waiting_since_s)

    def statistics(self) -> dict[str, Any]:
        return self.listener.statistics.as_dict() | {"unfitted_sweeps": self.estimator.unfitted}

    def nothing_heard(self) -> Exception:
        """What to raise if no packet of any probe has come."""
        link = max(self.listener.links, key=lambda each: each.address.is_live)
        cause = nothing_decoded(self.listener.intake, self.listener.wire, link.address)
        if link.source.fault and not self.listener.statistics.received_bytes:
            cause = f"{cause} It would not open: {link.source.fault}"
        return (RunError if self.is_live else InputError)(f"{self.name}: {cause}")
