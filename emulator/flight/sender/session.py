"""One run of the emulator, from a profile to its summary."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from emulator.flight.environment.planning import plan_flight
from emulator.flight.preview.budget_report import BudgetReport
from emulator.flight.probe.downlink import Downlink
from emulator.flight.probe.probe import Probe
from emulator.flight.sender.controls import Controls
from emulator.flight.sender.emulation import Emulation, check_speed, pace_of
from emulator.flight.sender.options import EmulatorOptions
from emulator.flight.sender.run_log import RunLog, fault_log_beside
from emulator.links.address import Address
from emulator.links.broadcast import Broadcast, destinations, only_to_disk
from emulator.links.carrying import check_chapter10
from emulator.profile.loading import load_profile
from emulator.profile.schema import Profile
from emulator.support.clock import Clock, punctual_interpreter
from emulator.support.diagnostics import log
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
        self, profile: Profile, addresses: Sequence[Address], options: EmulatorOptions
    ) -> None:
        self._addresses, self._options, speed = addresses, options, options.speed
        self._apids = profile.apids.build()
        self._truth = truth = Path(options.truth) if options.truth else None
        self._carrier = None
        if options.carrier is not None:
            from emulator.profile.carriers import load_carrier

            self._carrier = load_carrier(options.carrier)
        check_chapter10((each.path for each in addresses), self._carrier)
        check_outputs(
            [*(each.path for each in self._addresses), truth, fault_log_beside(truth)],
            options.force,
        )
        self._flight = flight = plan_flight(profile, options.duration_s, working_out)
        self._wire, self.warnings = None, list[str]()
        if options.wire is None:
            probe = Probe(profile, flight)
        else:
            from emulator.flight.sender.custom_format import probe_for_format

            probe, self._wire, self.warnings = probe_for_format(profile, flight, options.wire)
        end_ns = flight.duration_s * 1e9
        end_ns, transmitter = end_ns if math.isinf(end_ns) else round(end_ns), None
        if self._carrier:
            from emulator.flight.sender.carried import put_on_carrier

            transmitter, warnings = put_on_carrier(
                profile, flight, probe, self._carrier, self._wire, end_ns
            )
            self.warnings += warnings
        elif profile.passes and self._wire:
            from emulator.flight.sender.format_rate import hold_to_passes

            self.warnings += hold_to_passes(profile, flight, probe, self._wire)
        elif profile.passes:
            self.warnings += BudgetReport(profile, flight).warnings()
        check_speed(self._addresses, probe, speed, self._carrier)
        endless = math.isinf(speed) and math.isinf(flight.duration_s)
        if endless and only_to_disk(self._addresses):
            raise InputError(
                "this flight has no end, so --speed max would fill the disk. Add --duration"
            )
        self.warnings += (*flight.warnings, *probe.faults.warnings)
        for note in flight.notes:
            log.info(note)
        for warning in self.warnings:
            log.warning(warning)
        is_silent = probe.is_polled and probe.state.settings.mode == "standby"
        what = "replies to commands" if is_silent else pace_of(probe.state.settings, speed)
        self._opening = f"{what}, {duration(flight.duration_s)}"
        self._downlink = Downlink(probe, end_ns, transmitter)
        self.controls: Controls | None = None
        """From when the run begins."""
        self.is_over = False
        """The flight has ended, though a link may still be waiting for its reader."""

    def run(
        self,
        stop: Stop,
        control_server: "ControlServer | None" = None,
        on_sending: Callable[[], None] = lambda: None,
    ) -> None:
        """`on_sending` is called once the links are open."""
        options = self._options
        lossless, paused = math.isinf(options.speed), options.paused
        with ExitStack() as stack:
            broadcast = Broadcast(
                self._addresses,
                lossless,
                stop,
                uplink=options.uplink,
                wire=self._wire,
                apids=self._apids,
                carrier=self._carrier,
            )
            run_log = RunLog(self._truth, remember=control_server is not None)
            clock = Clock(options.speed)
            clock.pause(0)
            emulation = Emulation(self._downlink, broadcast, clock, run_log)
            stack.callback(self._summarise, emulation, broadcast)
            stack.enter_context(broadcast)
            stack.callback(run_log.close)
            run_log.open()
            self.controls = Controls(emulation, self._flight, run_log, stop)
            serve_requests = (
                partial(control_server.serve, self.controls.answer) if control_server else _idle
            )
            log.info(f"sending {self._opening}, to {' and '.join(map(str, self._addresses))}")
            on_sending()
            if (options.wait or lossless) and not paused:
                broadcast.wait_for_readers(serve_requests)
            if not paused:
                clock.resume()
            emulation.run(stop, serve_requests)
            self.is_over = True

    def _summarise(self, emulation: Emulation, broadcast: Broadcast) -> None:
        made = counted(emulation.sweeps, "sweep")
        if emulation.samples:
            made += f" and {counted(emulation.samples, 'track sample')}"
        log.info(f"made {made} in {emulation.simulated_ns / 1e9:.2f} s")
        if (recorder := emulation.downlink.probe.recorder) and recorder.store.counts:
            log.info(recorder.store.summary())
        broadcast.summarise()
        if emulation.unheard_commands:
            log.info(f"{counted(emulation.unheard_commands, 'command')} came too fast to be heard")
        late = emulation.lateness
        median_s, most_s = late.percentile_s(50), late.percentile_s(99)
        if median_s is not None and most_s is not None:
            log.info(
                f"lateness: median {1e3 * median_s:.3f} ms, 99th percentile {1e3 * most_s:.3f} ms, "
                f"worst {1e3 * late.worst_s:.3f} ms; {counted(emulation.overruns, 'overrun')}"
            )


def run_emulator(
    options: EmulatorOptions, stop: Stop, on_sending: Callable[[], None] = lambda: None
) -> None:
    profile = load_profile(options.profile, options.settings)
    session = Session(profile, destinations(options.links), options)
    with ExitStack() as stack:
        server = None
        if options.control is not None:
            from emulator.flight.sender.control_port import ZmqControlServer, control_address

            server = stack.enter_context(
                closing(ZmqControlServer(control_address(options.control)))
            )
        if math.isfinite(options.speed):
            stack.enter_context(punctual_interpreter())
        session.run(stop, server, on_sending)


def _idle(wait_s: float) -> None:
    if wait_s:
        time.sleep(wait_s)
