"""One run of the emulator, from a profile to its summary."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from emulator.errors import InputError
from emulator.files import OutputFile, check_outputs
from emulator.flight.planning import plan_flight
from emulator.links.address import parse_address
from emulator.probe.downlink import Downlink, Truth
from emulator.probe.probe import Probe
from emulator.probe.throughput import stream_bytes_per_s
from emulator.products.progress import working_out
from emulator.products.records import csv_text
from emulator.products.summaries import counted, duration
from emulator.profile.schema import Profile
from emulator.runtime.broadcast import Broadcast, Say, check_line_rate
from emulator.runtime.emulation import Emulation
from emulator.runtime.stopping import Stop


class Session:
    """Making one checks all that can be checked, and does all that is slow. Nothing is opened."""

    def __init__(
        self,
        profile: Profile,
        links: Sequence[str],
        say: Say,
        *,
        duration_s: float | None,
        speed: float,
        truth: Path | None,
        force: bool,
    ) -> None:
        self._addresses = [parse_address(each) for each in links]
        self._say, self._speed, self._truth = say, speed, truth
        if len(set(links)) < len(links):
            raise InputError("--to names the same link twice; name each once")
        check_outputs([*(each.path for each in self._addresses), truth], force)
        sweep, pace = profile.sweep, 1 if math.isinf(speed) else speed
        plan = sweep.plan()
        what = f"{plan.points} points at {sweep.rate_hz * pace:g} sweeps a second"
        check_line_rate(self._addresses, pace * stream_bytes_per_s(plan, sweep.rate_hz), what)
        flight = plan_flight(profile, duration_s, working_out)
        endless = math.isinf(speed) and math.isinf(flight.duration_s)
        if endless and all(each.path and not each.path.is_fifo() for each in self._addresses):
            raise InputError(
                "this flight has no end, so --speed max would fill the disk. Add --duration"
            )
        for line in (*flight.notes, *(f"warning: {each}" for each in flight.warnings)):
            say(line)
        self._opening = f"{what}, {duration(flight.duration_s)}"
        end_ns = flight.duration_s * 1e9
        self._downlink = Downlink(
            Probe(profile, flight), end_ns if math.isinf(end_ns) else round(end_ns)
        )

    def run(self, stop: Stop, wait: bool) -> None:
        lossless = math.isinf(self._speed)
        with ExitStack() as stack:
            broadcast = Broadcast(self._addresses, lossless, stop, self._say)
            truth_file: OutputFile | None = None

            def write_truth(rows: Sequence[Sequence[object]]) -> None:
                if truth_file and rows:
                    truth_file.write(csv_text(rows))

            emulation = Emulation(self._downlink, broadcast, self._speed, write_truth)
            stack.callback(self._summarise, emulation, broadcast)
            stack.enter_context(broadcast)
            truth_file = stack.enter_context(OutputFile(self._truth)) if self._truth else None
            write_truth([Truth._fields])
            self._say(f"sending {self._opening}, to {' and '.join(map(str, self._addresses))}")
            if wait or lossless:
                broadcast.wait_for_readers()
            emulation.run(stop)

    def _summarise(self, emulation: Emulation, broadcast: Broadcast) -> None:
        self._say(f"made {counted(emulation.sweeps, 'sweep')} in {emulation.simulated_s:.2f} s")
        for outlet in broadcast.outlets:
            sent = counted(outlet.sent, "packet")
            self._say(f"{outlet.address}: {sent} sent, {outlet.dropped} dropped")
        late = emulation.lateness
        median_s, most_s = late.percentile_s(50), late.percentile_s(99)
        if median_s is not None and most_s is not None:
            self._say(
                f"lateness: median {1e3 * median_s:.3f} ms, 99th percentile {1e3 * most_s:.3f} ms, "
                f"worst {1e3 * late.worst_s:.3f} ms"
            )
