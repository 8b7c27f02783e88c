"""What `receive` and `demo` share: one run of the receiver, shown live or written out."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path

from emulator.cli.common import Format, say
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.recordings.recording import no_sweep_in
from emulator.ground.station.listener import Listener
from emulator.ground.station.reception import Batch, estimate_batches
from emulator.ground.station.records import RecordWriter
from emulator.ground.station.summaries import link_summary
from emulator.links.opening import source_address
from emulator.support.errors import InputError, RunError
from emulator.support.files import OutputFile, check_outputs, write_file
from emulator.support.stopping import Stop
from emulator.support.text import clock_time, counted
from firmware_protocol.custom.frame_format import FrameFormat

_REDRAW_S = 0.1


@dataclass
class Receiving:
    links: Sequence[str]
    style: Format
    _: KW_ONLY
    estimator: Estimator = field(default_factory=Estimator)
    wire: FrameFormat | None = None
    title: str = ""
    count: int | None = None
    idle_timeout_s: float | None = None
    record: Path | None = None
    stats: Path | None = None
    force: bool = False
    is_over: Callable[[], bool] = lambda: False
    """Whether the sender is known to have ended."""

    def run(self, stop: Stop) -> None:
        addresses = [source_address(each) for each in self.links]
        check_outputs([self.record, self.stats], self.force, [each.path for each in addresses])
        self._say: Callable[[str], None] = say
        listener = Listener(
            addresses,
            lambda text: self._say(text),
            most_sweeps=self.count,
            record=self.record,
            wire=self.wire,
        )
        self.estimator.say = lambda text: self._say(text)
        recorded = all(each.path and each.path.is_file() for each in addresses)
        live = self.style is Format.table and sys.stdout.isatty() and not recorded
        try:
            with listener:
                if not live and any(each.is_live for each in addresses):
                    say(f"listening on {' and '.join(self.links)}")
                batches = self._batches(listener, stop)
                self._show(listener, batches) if live else self._write(batches)
        finally:
            say(link_summary(listener.statistics))
            if unfitted := self.estimator.unfitted:
                say(f"{counted(unfitted, 'sweep')} came too fast to be fitted")
            if self.stats:
                counts = listener.statistics.as_dict() | {"unfitted_sweeps": unfitted}
                write_file(self.stats, json.dumps(counts, indent=2) + "\n")
        if not listener.statistics.probes and not stop.requested:
            raise _nothing_heard(listener, " and ".join(self.links), self.wire)

    def _batches(self, listener: Listener, stop: Stop) -> Iterator[Batch]:
        for batch in estimate_batches(listener, self.estimator, stop, self.idle_timeout_s):
            while listener.intake.notices:
                notice = listener.intake.notices.popleft()
                self._say(f"{clock_time(notice.time)} {notice}")
            yield batch
            if not batch and self.is_over():
                return

    def _write(self, batches: Iterator[Batch]) -> None:
        with OutputFile(None) as output:
            writer = RecordWriter(output, self.style)
            for batch in batches:
                writer.write([each for _, estimates in batch for each in estimates])

    def _show(self, listener: Listener, batches: Iterator[Batch]) -> None:
        from rich.console import Console
        from rich.live import Live

        from emulator.ground.plots.live import LiveView

        view = LiveView(self.title or " and ".join(self.links), listener.statistics)
        self._say = lambda text: setattr(view, "notice", text)
        console, drawn_at = Console(highlight=False), 0.0
        with Live(view, console=console, screen=True, auto_refresh=False) as screen:
            for batch in batches:
                for message, estimates in batch:
                    if estimates and not message.played_back:
                        view.add(message, estimates)
                if time.monotonic() - drawn_at > _REDRAW_S:
                    view.idle_s = listener.idle_s
                    screen.refresh()
                    drawn_at = time.monotonic()
        console.print(view)


def _nothing_heard(listener: Listener, name: str, wire: FrameFormat | None) -> Exception:
    statistics, live = listener.statistics, any(each.address.is_live for each in listener.links)
    if listener.intake.newer_version:
        cause = listener.intake.newer_version
    elif not statistics.received_bytes:
        cause = "nothing arrived. Is the emulator sending there?" if live else "it is empty"
    elif wire:
        cause = no_sweep_in(wire, statistics.received_bytes)
    else:
        advice = "Check the baud rate" if live else "Bare packets need a name ending in .ccsds"
        cause = (
            f"{statistics.received_bytes} bytes, but none of this probe's packets. {advice}. "
            "Your own frame format needs --wire"
        )
    return (RunError if live else InputError)(f"{name}: {cause}")
