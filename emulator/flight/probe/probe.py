"""The probe: what it does, and when. Times are nanoseconds of simulated time since the start.

Between *turns* nothing changes, and the probe measures in batches. A turn is a command, the
beginning or end of a fault, the end of a boot, or a limit being reached. A change of settings
abandons the sweep in progress, so all that follows an acknowledgement obeys the command.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import assert_never

import numpy as np

from emulator.flight.environment.flight import Flight
from emulator.flight.probe.acquisition import Acquisition
from emulator.flight.probe.emissions import Cut, Emission, Noted, Output, Play
from emulator.flight.probe.faults import FaultNote, Faults
from emulator.flight.probe.hardware import LEAST_BUS_V, LOW_BUS_V, RESTART_C, SHUTDOWN_C, Hardware
from emulator.flight.probe.housekeeping import Housekeeper
from emulator.flight.probe.outgoing import Outgoing
from emulator.flight.probe.recorder import Recorder
from emulator.flight.probe.settings import Settings
from emulator.flight.probe.state import State
from emulator.flight.probe.throughput import HOUSEKEEPING_PERIOD_NS
from emulator.flight.probe.timekeeping import Timekeeper, posix_ns
from emulator.profile.faults import Fault, FaultKind, is_link_fault
from emulator.profile.schema import Profile
from firmware_protocol.commands import ANY_PROBE
from firmware_protocol.framing import BITS_PER_BYTE
from firmware_protocol.packets import MODES, RESET_CAUSES, RESULTS, code_of
from firmware_protocol.telecommand import Command, read_command
from firmware_protocol.telemetry import Report

# The event that reports each change of settings, and the argument that is its value.
_CHANGES = {
    "set-mode": ("mode_changed", "mode"),
    "set-sweep": ("sweep_changed", "points"),
    "set-drive": ("drive_changed", "drive_mv"),
    "set-averaging": ("averaging_changed", "averages"),
    "set-track": ("track_changed", "rate_hz"),
}
_DEAFENING: tuple[FaultKind, ...] = ("ignored_commands", "silence", "disconnect")


class Probe:
    is_polled = False
    """Whether it takes a user's own commands, whose senders wait for each reply."""

    def __init__(self, profile: Profile, flight: Flight) -> None:
        self._profile, self.epoch_ns = profile, posix_ns(flight.start_time)
        self.faults, self._contacts = Faults(profile, flight), flight.contacts
        self.recorder = (
            Recorder(profile, flight.contacts, self.epoch_ns) if profile.passes else None
        )
        self.state = state = State(
            probe=profile.probe_id,
            settings=Settings.at_boot(profile),
            hardware=Hardware.at_power_on(profile),
            clock=Timekeeper(self.epoch_ns),
            ready_ns=round(profile.boot.power_on_s * 1e9),
        )
        self._acquisition = Acquisition(profile, flight, state)
        self._housekeeper = Housekeeper(profile, state, self._acquisition)
        timed = sorted(profile.commands, key=lambda each: each.time_s)
        self._script = deque(
            (round(each.time_s * 1e9), each.command().packet(count))
            for count, each in enumerate(timed)
        )
        self._deployment: deque[tuple[int, str]] = deque()
        self._plan_deployment()
        self._housekeeping_ns = math.inf
        self._complained_ns = -math.inf
        self._out: list[Output] = []
        self.now_ns = 0
        """All that begins before this has been done."""
        self.line_bytes_per_s = math.inf
        """A command that would need more is refused."""
        self.line_load: Callable[[Settings], float | None] = self._native_load
        """What some settings need; None if the frame format cannot carry them."""

    def _native_load(self, settings: Settings) -> float:
        """The recorder takes whatever is over the rate of the passes."""
        passes = self._profile.passes
        return min(settings.bytes_per_s, passes.baud / BITS_PER_BYTE if passes else math.inf)

    @property
    def next_ns(self) -> float:
        """When the probe next begins something."""
        return min(self.next_turn_ns, self._housekeeping_ns, self._acquisition.next_ns)

    def advance(self, until_ns: int) -> list[Output]:
        """Do all that begins before `until_ns`."""
        while (turn_ns := self.next_turn_ns) < until_ns:
            self._work(int(turn_ns))
            self._turn()
        self._work(until_ns)
        return self._taken()

    def receive(self, packet: bytes) -> list[Output]:
        """Act on what has come up the link, now. A packet may be damaged in any way."""
        self._catch_up()
        in_contact = not self._contacts or self._contacts.is_open(self.now_ns)
        if in_contact and not any(map(self.faults.current, _DEAFENING)):
            self._hear(packet)
        return self._taken()

    def reset(self) -> list[Output]:
        """Its reset line has been pulled."""
        self._catch_up()
        self._reboot("commanded")
        return self._taken()

    def as_sent(self, item: Outgoing) -> Outgoing:
        """What goes to the link for an item. They are given in the order in which they leave."""
        return item

    def settle(self) -> list[Output]:
        """Take the turns that fall due just now, such as an injected fault's."""
        self._catch_up()
        return self._taken()

    def _catch_up(self) -> None:
        while self.next_turn_ns <= self.now_ns:
            self._turn()

    def _taken(self) -> list[Output]:
        taken, self._out = self._out, []
        return taken

    @property
    def next_turn_ns(self) -> float:
        state = self.state
        times = [
            self.faults.next_ns,
            *(each[0][0] for each in (self._script, self._deployment) if each),
        ]
        times.append(state.ready_ns if state.booting else self._overheats_ns)
        return max(min(times), self.now_ns)

    @property
    def _overheats_ns(self) -> float:
        at_s = self.state.hardware.warming.reaches_s(SHUTDOWN_C)
        return round(at_s * 1e9) if self.state.is_measuring and at_s < math.inf else math.inf

    def _work(self, until_ns: int) -> None:
        while self._housekeeping_ns < until_ns:
            at_ns = int(self._housekeeping_ns)
            self._out.append(Emission(self._housekeeper.report(at_ns), np.array([at_ns])))
            self._housekeeping_ns += HOUSEKEEPING_PERIOD_NS
        self._out += self._acquisition.measure(until_ns)
        self.now_ns = max(self.now_ns, until_ns)

    def _turn(self) -> None:
        state, now_ns = self.state, self.now_ns
        if state.booting and state.ready_ns <= now_ns:
            self._finish_boot()
        for fault, change in self.faults.turn(now_ns):
            self._suffer(fault, change)
        while self._deployment and self._deployment[0][0] <= now_ns:
            self._announce(self._deployment.popleft()[1])
        if self._overheats_ns <= now_ns:
            self._announce("overheated", self._temperature_c)
            self._stand_by()
        while self._script and self._script[0][0] <= now_ns:
            packet = self._script.popleft()[1]
            if not self.faults.current("ignored_commands"):
                self._hear(packet)

    @property
    def _temperature_c(self) -> float:
        return float(self.state.hardware.warming.at(np.array(self.now_ns / 1e9)))

    def _send(self, report: Report) -> None:
        if not self.state.booting:
            self._out.append(Emission(report, np.array([self.now_ns])))

    def _announce(self, event: str, value: float = 0) -> None:
        self._send(self.state.event(event, self.now_ns, value))

    def _describe(self) -> None:
        """Housekeeping ahead of its time, since what it says has changed."""
        if self.now_ns < self._housekeeping_ns < math.inf:
            self._send(self._housekeeper.report(self.now_ns))

    def _interrupt(self) -> None:
        self._acquisition.interrupt(self.now_ns)
        self._out.append(Cut(self.now_ns))

    def _refresh(self) -> None:
        """Bring the hardware into line with the settings and the faults."""
        state, before_v = self.state, self.state.hardware.bus_v
        state.hardware = state.hardware.under(
            self._profile, state.settings, self.faults, self.now_ns / 1e9
        )
        bus_v = state.hardware.bus_v
        if (bus_v < LOW_BUS_V) != (before_v < LOW_BUS_V):
            self._announce("supply_low" if bus_v < LOW_BUS_V else "supply_restored", 1000 * bus_v)
        if bus_v < LEAST_BUS_V and state.is_measuring:
            self._stand_by()

    def _adopt(self, settings: Settings, event: str, value: float) -> None:
        self._interrupt()
        before, self.state.settings = self.state.settings, settings
        if (before.mode, before.single_plan) != (settings.mode, settings.single_plan):
            self._acquisition.retune()
        self._announce(event, value)
        self._refresh()
        self._describe()

    def _stand_by(self) -> None:
        standby = replace(self.state.settings, mode="standby")
        self._adopt(standby, "mode_changed", code_of(MODES, "standby"))

    def _reboot(self, cause: str) -> None:
        state = self.state
        self._out.append(Cut(self.now_ns, reboot=True))
        state.booting, state.last_reset = True, cause
        state.ready_ns = self.now_ns + round(self._profile.boot.reset_s * 1e9)
        state.boot_count = (state.boot_count + 1) % 2**16
        state.settings = Settings.at_boot(self._profile)
        state.commands.clear()
        self._housekeeping_ns = math.inf

    def _finish_boot(self) -> None:
        state = self.state
        state.booting, self._housekeeping_ns = False, self.now_ns
        self._acquisition.boot(self.now_ns)
        self._announce("booted", code_of(RESET_CAUSES, state.last_reset))
        if state.last_reset == "watchdog":
            self._announce("watchdog_reset", state.boot_count)
        self._refresh()

    def _suffer(self, fault: Fault, change: str) -> None:
        state, now_ns = self.state, self.now_ns
        self._out.append(
            Noted(now_ns, FaultNote((self.epoch_ns + now_ns) / 1e9, fault.kind, change))
        )
        match fault.kind:
            case "watchdog_reset":
                self._reboot("watchdog")
            case "clock_drift" | "clock_jump" | "ignored_commands":
                pass  # the clock is set below, and commands are ignored as they arrive
            case "stuck_bit" | "gain_step" | "broken_antenna" | "shorted_antenna":
                pass  # Hardware.under takes these on
            case "overheating" | "low_supply":
                pass  # and these
            case kind if is_link_fault(kind):
                pass  # Channel takes these on
            case other:
                assert_never(other)
        ppm = sum(each.ppm for each in self.faults.current("clock_drift"))
        state.clock = state.clock.drifting(ppm, now_ns).stepped(round(fault.jump_s * 1e9))
        self._refresh()

    def _hear(self, packet: bytes) -> None:
        state, received = self.state, read_command(packet)
        if state.booting or (received and received.probe not in (state.probe, ANY_PROBE)):
            return
        if received is None:
            state.commands["damaged"] += 1
            if self.now_ns >= self._complained_ns + HOUSEKEEPING_PERIOD_NS:
                self._complained_ns = self.now_ns
                self._announce("damaged_command", state.commands["damaged"])
            return
        command = received.command
        result = (
            command if isinstance(command, str) else self._judge(command, self.line_bytes_per_s)
        )
        state.commands["done" if result == "done" else "refused"] += 1
        values = {"command_count": received.sequence_count, "opcode": received.opcode}
        values["result"] = code_of(RESULTS, result)
        self._send(state.report("acknowledgement", self.now_ns, values))
        if isinstance(command, Command) and result == "done":
            self._execute(command)

    def _asked_for(self, command: Command) -> Settings | None:
        return self.state.settings.after(command, self._profile.sweep.dwell_us)

    def _judge(self, command: Command, line_bytes_per_s: float) -> str:
        state, name = self.state, command.name
        if name == "deploy" and state.hardware.deploy_s <= self.now_ns / 1e9:
            return "not_applicable"
        if name == "playback" and not self.recorder:
            return "not_applicable"
        if name not in _CHANGES:
            return "done"
        if (settings := self._asked_for(command)) is None:
            return "out_of_range"
        if name == "set-mode" and settings.mode == "standby":
            return "done"
        # The new plan or rate must fit the line even if another mode is in use just now.
        mode = {"set-sweep": "sweep", "set-averaging": "sweep", "set-track": "track"}.get(name)
        load = self.line_load(replace(settings, mode=mode or settings.mode))
        if load is None or load > line_bytes_per_s:
            return "not_applicable" if load is None else "too_fast_for_link"
        if name == "set-mode" and not state.is_measuring and self._temperature_c > RESTART_C:
            return "too_hot"
        return "low_supply" if name == "set-mode" and state.hardware.bus_v < LEAST_BUS_V else "done"

    def _execute(self, command: Command) -> None:
        state, values = self.state, command.values
        match name := command.name:
            case "noop":
                pass
            case "reset":
                self._reboot("commanded")
            case "playback":
                self._out.append(
                    Play(self.now_ns, self.line_bytes_per_s if values["action"] else 0)
                )
            case "deploy":
                state.hardware = replace(state.hardware, deploy_s=self.now_ns / 1e9)
                self._plan_deployment()
                self._announce(self._deployment.popleft()[1])
                self._describe()
            case "set-time":
                self._interrupt()
                wanted_ns = 10**9 * values["seconds"] + 1000 * values["microseconds"]
                step_ns = wanted_ns - state.clock.stamp(self.now_ns)
                state.clock = state.clock.stepped(step_ns)
                self._announce("time_set", step_ns / 1e9)
                self._describe()
            case "set-mode" | "set-sweep" | "set-drive" | "set-averaging" | "set-track":
                if settings := self._asked_for(command):
                    event, argument = _CHANGES[name]
                    self._adopt(settings, event, values[argument])
            case _:
                assert_never(name)

    def _plan_deployment(self) -> None:
        deploy, start_s = self._profile.antenna.deploy, self.state.hardware.deploy_s
        if deploy and math.isfinite(start_s):
            ends_ns = round((start_s + deploy.duration_s) * 1e9)
            self._deployment = deque(
                [(round(start_s * 1e9), "deployment_began"), (ends_ns, "deployment_ended")]
            )
