"""What the probe's computer remembers, and the small reports that it makes from that."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from emulator.flight.probe.hardware import Hardware
from emulator.flight.probe.settings import Settings
from emulator.flight.probe.timekeeping import Timekeeper
from firmware_protocol.packets import EVENT, EVENTS, SEVERITIES, code_of
from firmware_protocol.telemetry import Report


@dataclass
class State:
    probe: int
    settings: Settings
    hardware: Hardware
    clock: Timekeeper
    ready_ns: int
    """When the last boot ended, or will."""
    booting: bool = True
    boot_count: int = 0
    last_reset: str = "power_on"
    commands: Counter[str] = field(default_factory=Counter)
    """How many were `done`, `refused` and `damaged` since the boot."""

    @property
    def is_measuring(self) -> bool:
        return not self.booting and self.settings.mode != "standby"

    def report(self, name: str, at_ns: int, values: Mapping[str, float]) -> Report:
        return Report(name, self.probe, self.clock.stamp(at_ns), values)

    def event(self, name: str, at_ns: int, value: float = 0) -> Report:
        code = code_of(EVENT["event"].labels, name)
        severity = code_of(SEVERITIES, EVENTS[code][1])
        values = {"boot_count": self.boot_count, "event": code, "severity": severity}
        return self.report("event", at_ns, values | {"value": value})
