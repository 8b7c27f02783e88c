"""What `receive` and `demo` share: a receiver's estimates, shown live or written out."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from emulator.cli.common import Format, say, terminal
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.station.load_shedding import MOST_LAG_S, Batch, FitBudget
from emulator.ground.station.pipeline import Pipeline
from emulator.ground.station.records import RecordWriter
from emulator.ground.station.setup import ReceiverSetup
from emulator.ground.station.summaries import link_summary
from emulator.links.opening import source_address
from emulator.support.diagnostics import log
from emulator.support.files import OutputFile, check_outputs, write_file
from emulator.support.stopping import Stop
from emulator.support.text import clock_time, counted

_REDRAW_S = 0.1


def print_estimates(
    links: Sequence[str],
    setup: ReceiverSetup,
    style: Format,
    stop: Stop,
    *,
    title: str = "",
    count: int | None = None,
    idle_timeout_s: float | None = None,
    record: Path | None = None,
    stats: Path | None = None,
    force: bool = False,
    is_over: Callable[[], bool] = lambda: False,
    forward: Callable[[list[Estimate]], None] | None = None,
) -> None:
    """`is_over` tells whether the sender is known to have ended. `forward` gets a copy of all."""
    addresses = [source_address(each) for each in links]
    check_outputs([record, stats], force, [each.path for each in addresses])
    pipeline = Pipeline(addresses, setup, FitBudget(MOST_LAG_S), most_sweeps=count, record=record)
    statistics, notices = pipeline.listener.statistics, pipeline.listener.intake.notices

    def batches() -> Iterator[Batch]:
        for batch in pipeline.batches(stop, idle_timeout_s):
            while notices:
                notice = notices.popleft()
                log.info(f"{clock_time(notice.time)} {notice}")
            if forward:
                forward([each for _, estimates in batch for each in estimates])
            yield batch
            if not batch and is_over():
                return

    recorded = all(each.path and each.path.is_file() for each in addresses)
    try:
        with pipeline:
            if style is Format.table and sys.stdout.isatty() and not recorded:
                _show(pipeline, batches(), title or pipeline.name)
            else:
                if pipeline.is_live:
                    say(f"listening on {pipeline.name}")
                _write(batches(), style)
    finally:
        say(link_summary(statistics))
        if unfitted := pipeline.estimator.unfitted:
            say(f"{counted(unfitted, 'sweep')} came too fast to be fitted")
        if stats:
            write_file(stats, json.dumps(pipeline.statistics(), indent=2) + "\n")
    if not statistics.probes and not stop.requested:
        raise pipeline.nothing_heard()


def _write(batches: Iterator[Batch], style: Format) -> None:
    with OutputFile(None) as output:
        writer = RecordWriter(output, style)
        for batch in batches:
            writer.write([each for _, estimates in batch for each in estimates])


def _show(pipeline: Pipeline, batches: Iterator[Batch], title: str) -> None:
    from rich.console import Console
    from rich.live import Live

    from emulator.ground.plots.live import LiveView

    view = LiveView(title, pipeline.listener.statistics)
    console, drawn_at = Console(highlight=False), 0.0
    with (
        terminal.diverted(lambda text: setattr(view, "notice", text)),
        Live(view, console=console, screen=True, auto_refresh=False) as screen,
    ):
        for batch in batches:
            for message, estimates in batch:
                if estimates and not message.played_back:
                    view.add(message, estimates)
            if time.monotonic() - drawn_at > _REDRAW_S:
                view.idle_s = pipeline.listener.idle_s
                screen.refresh()
                drawn_at = time.monotonic()
    console.print(view)
