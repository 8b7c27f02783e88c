"""What commands can set, and a reset restores."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, assert_never

from emulator.flight.probe.throughput import stream_bytes_per_s, sweep_packet_bytes
from emulator.profile.instrument import filling_dwell_ns
from emulator.profile.schema import Profile
from firmware_protocol.fields import MOST_U32
from firmware_protocol.packets import MODES, SPACINGS, TRACK
from firmware_protocol.telecommand import Command
from firmware_protocol.telemetry import Plan

_LEAST_DWELL_NS = 100
_TRACK_PACKETS_PER_S = 20


@dataclass(frozen=True)
class Settings:
    mode: str
    single_plan: Plan
    single_period_ns: float
    """The plan and its period before any averaging."""
    drive_mv: float
    track_rate_hz: int
    track_bandwidth_hz: int
    averages: int = 1

    @classmethod
    def at_boot(cls, profile: Profile) -> Self:
        sweep, track = profile.sweep, profile.track
        return cls(
            mode=profile.boot.mode,
            single_plan=sweep.plan(),
            single_period_ns=1e9 / sweep.rate_hz,
            drive_mv=profile.frontend.drive_mv,
            track_rate_hz=track.rate_hz,
            track_bandwidth_hz=track.bandwidth_hz,
        )

    @cached_property
    def plan(self) -> Plan:
        return replace(self.single_plan, dwell_ns=self.single_plan.dwell_ns * self.averages)

    @cached_property
    def sweep_period_ns(self) -> float:
        return max(self.single_period_ns, self.plan.duration_ns)

    @property
    def sample_period_ns(self) -> int:
        return round(1e9 / self.track_rate_hz)

    @property
    def packet_samples(self) -> int:
        return self.track_rate_hz // _TRACK_PACKETS_PER_S

    @property
    def period_ns(self) -> float:
        """From one packet of measurements to the next."""
        tracking = self.mode == "track"
        return self.packet_samples * self.sample_period_ns if tracking else self.sweep_period_ns

    @property
    def takes_ns(self) -> int:
        """How long the measurements of one packet take."""
        return int(self.period_ns) if self.mode == "track" else self.plan.duration_ns

    @property
    def packet_bytes(self) -> int:
        """Of one packet of measurements."""
        tracking = self.mode == "track"
        return TRACK.size(self.packet_samples) if tracking else sweep_packet_bytes(self.plan)

    @property
    def bytes_per_s(self) -> float:
        """On a serial line. A probe in standby is worked out as if it were sweeping."""
        return stream_bytes_per_s(self.packet_bytes, 1e9 / self.period_ns)

    @property
    def is_possible(self) -> bool:
        return (
            2 * self.track_bandwidth_hz <= self.track_rate_hz
            and self.plan.dwell_ns <= MOST_U32
            and self.sweep_period_ns <= 1000 * MOST_U32
        )

    def after(self, command: Command, dwell_us: float | None) -> Self | None:
        """The settings that a command asks for, or None if they cannot be.

        A new plan keeps the profile's `dwell_us` if there is time for it.
        """
        values = command.values
        match command.name:
            case "set-mode":
                new = replace(self, mode=MODES[values["mode"]])
            case "set-drive":
                new = replace(self, drive_mv=values["drive_mv"])
            case "set-averaging":
                new = replace(self, averages=values["averages"])
            case "set-track":
                rate_hz, bandwidth_hz = values["rate_hz"], values["bandwidth_hz"]
                new = replace(self, track_rate_hz=rate_hz, track_bandwidth_hz=bandwidth_hz)
            case "set-sweep":
                period_ns, points = 1000 * values["period_us"], values["points"]
                dwell_ns = filling_dwell_ns(period_ns, points)
                if values["stop_hz"] <= values["start_hz"] or dwell_ns < _LEAST_DWELL_NS:
                    return None
                dwell_ns = min(dwell_ns, round(1000 * dwell_us)) if dwell_us else dwell_ns
                spacing = SPACINGS[values["spacing"]]
                plan = Plan(values["start_hz"], values["stop_hz"], points, spacing, dwell_ns)
                new = replace(self, single_plan=plan, single_period_ns=period_ns)
            case "noop" | "reset" | "set-time" | "deploy" | "playback":
                new = self
            case other:
                assert_never(other)
        return new if new.is_possible else None
