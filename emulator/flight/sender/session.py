"""One run of the emulator, from a profile to its summary."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from emulator.flight.environment.planning import plan_flight
from emulator.flight.probe.downlink import Downlink
from emulator.flight.probe.probe import Probe
from emulator.flight.sender.controls import Controls
from emulator.flight.sender.emulation import Emulation, check_speed, pace_of
from emulator.flight.sender.run_log import RunLog, fault_log_beside
from emulator.links.broadcast import Broadcast, Say, destinations, only_to_disk
from emulator.profile.schema import Profile
from emulator.support.clock import Clock
from emulator.support.errors import InputError
from emulator.support.files import check_outputs
from emulator.support.progress import working_out
from emulator.support.stopping import Stop
from emulator.support.text import counted, duration

if TYPE_CHECKING:
    from emulator.flight.sender.control_port import ControlServer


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
        truth: Path | None = None,
        force: bool = False,
        uplink: bool = True,
        wire: str | None = None,
    ) -> None:
        self._addresses = destinations(links)
        self._say, self._speed, self._truth, self._uplink = say, speed, truth, uplink
        check_outputs(
            [*(each.path for each in self._addresses), truth, fault_log_beside(truth)], force
        )
        self._flight = flight = plan_flight(profile, duration_s, working_out)
        self._wire = None
        if wire is None:
            probe = Probe(profile, flight)
        else:
            from emulator.flight.sender.custom_format import probe_for_format

            probe, self._wire = probe_for_format(profile, flight, wire, say)
        check_speed(self._addresses, probe, speed)
        endless = math.isinf(speed) and math.isinf(flight.duration_s)
        if endless and only_to_disk(self._addresses):
            raise InputError(
                "this flight has no end, so --speed max would fill the disk. Add --duration"
            )
        warnings = (*flight.warnings, *probe.faults.warnings)
        for line in (*flight.notes, *(f"warning: {each}" for each in warnings)):
            say(line)
        self._opening = f"{pace_of(probe.state.settings, speed)}, {duration(flight.duration_s)}"
        end_ns = flight.duration_s * 1e9
        self._downlink = Downlink(probe, end_ns if math.isinf(end_ns) else round(end_ns))
        self.controls: Controls | None = None
        """From when the run begins."""

    def run(
        self,
        stop: Stop,
        *,
        wait: bool = False,
        paused: bool = False,
        control_server: "ControlServer | None" = None,
    ) -> None:
        lossless = math.isinf(self._speed)
        with ExitStack() as stack:
            broadcast = Broadcast(
                self._addresses, lossless, stop, self._say, uplink=self._uplink, wire=self._wire
            )
            run_log, clock = (
                RunLog(self._truth, remember=control_server is not None),
                Clock(self._speed),
            )
            clock.pause(0)
            emulation = Emulation(self._downlink, broadcast, clock, run_log)
            stack.callback(self._summarise, emulation, broadcast)
            stack.enter_context(broadcast)
            stack.callback(run_log.close)
            run_log.open()
            self.controls = Controls(emulation, self._flight, run_log, stop)
            serve_requests = _request_server(control_server, self.controls)
            self._say(f"sending {self._opening}, to {' and '.join(map(str, self._addresses))}")
            if (wait or lossless) and not paused:
                broadcast.wait_for_readers(serve_requests)
            if not paused:
                clock.resume()
            emulation.run(stop, serve_requests)

    def _summarise(self, emulation: Emulation, broadcast: Broadcast) -> None:
        made = counted(emulation.sweeps, "sweep")
        if emulation.samples:
            made += f" and {counted(emulation.samples, 'track sample')}"
        self._say(f"made {made} in {emulation.simulated_ns / 1e9:.2f} s")
        broadcast.summarise()
        if emulation.unheard_commands:
            self._say(f"{counted(emulation.unheard_commands, 'command')} came too fast to be heard")
        late = emulation.lateness
        median_s, most_s = late.percentile_s(50), late.percentile_s(99)
        if median_s is not None and most_s is not None:
            self._say(
                f"lateness: median {1e3 * median_s:.3f} ms, 99th percentile {1e3 * most_s:.3f} ms, "
                f"worst {1e3 * late.worst_s:.3f} ms; {counted(emulation.overruns, 'overrun')}"
            )


def _request_server(
    control_server: "ControlServer | None", controls: Controls
) -> Callable[[float], None]:
    def serve_requests(wait_s: float) -> None:
        if control_server:
            control_server.serve(controls.answer, wait_s)
        elif wait_s:
            time.sleep(wait_s)

    return serve_requests
