"""The state of the analogue hardware: what commands set, what faults break, and what follows."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from emulator.flight.probe.faults import Faults
from emulator.flight.probe.settings import Settings
from emulator.profile.schema import Profile
from firmware_protocol.arrays import Floats

SHUTDOWN_C, RESTART_C = 85.0, 75.0
NOMINAL_BUS_V, LOW_BUS_V, LEAST_BUS_V = 28.0, 22.0, 18.0

# Power in each mode, as a share of sweeping's at the profile's drive.
_POWER = {"standby": 0.25, "sweep": 1.0, "track": 1.15, "calibrate": 1.0}
_DRIVE_SHARE, _MOST_POWER = 0.6, 4.0
_SWEEPING_W, _HARNESS_OHM = 2.8, 1.5
# The 5 V rail holds down to this bus voltage, and then falls in step with it.
_DROPOUT_V = 22.5


@dataclass(frozen=True)
class Warming:
    """A temperature that relaxes towards a target."""

    since_s: float
    from_c: float
    to_c: float
    time_constant_s: float

    def at(self, time_s: Floats) -> Floats:
        left = np.exp(-np.maximum(time_s - self.since_s, 0) / self.time_constant_s)
        return np.asarray(self.to_c + (self.from_c - self.to_c) * left)

    def reaches_s(self, limit_c: float) -> float:
        """When it is first that hot."""
        if self.from_c >= limit_c or self.to_c <= limit_c:
            return self.since_s if self.from_c >= limit_c else math.inf
        ratio = (self.to_c - self.from_c) / (self.to_c - limit_c)
        return self.since_s + self.time_constant_s * math.log(ratio)


@dataclass(frozen=True)
class Hardware:
    drive_mv: float
    warming: Warming
    deploy_s: float
    """When the antenna starts to deploy; minus infinity if it always was."""
    averages: int = 1
    gain_step_db: float = 0
    stuck_bits: int = 0
    broken: bool = False
    shorted: bool = False
    bus_v: float = NOMINAL_BUS_V
    """At the probe, after the drop in its harness."""
    bus_current_ma: float = 0

    @classmethod
    def at_power_on(cls, profile: Profile) -> Self:
        thermal, deploy = profile.frontend.thermal, profile.antenna.deploy
        settled_c = thermal.start_c + thermal.rise_k
        return cls(
            profile.frontend.drive_mv,
            Warming(0, thermal.start_c, settled_c, thermal.time_constant_s),
            -math.inf if deploy is None else math.inf if deploy.time_s is None else deploy.time_s,
        )

    @property
    def analogue_rail_v(self) -> float:
        return _rail_v(self.bus_v)

    def under(self, profile: Profile, settings: Settings, faults: Faults, now_s: float) -> Self:
        """From now on, with these settings and faults."""
        drive = (settings.drive_mv / profile.frontend.drive_mv) ** 2
        driven = 1 if settings.mode == "standby" else 1 + _DRIVE_SHARE * (drive - 1)
        power = min(_POWER[settings.mode] * driven, _MOST_POWER)
        thermal, hot = profile.frontend.thermal, faults.current("overheating")
        target_c = thermal.start_c + power * (thermal.rise_k + sum(each.rise_k for each in hot))
        pace_s = min([thermal.time_constant_s, *(each.time_constant_s for each in hot)])
        warming = self.warming
        if (target_c, pace_s) != (warming.to_c, warming.time_constant_s):
            warming = Warming(now_s, float(warming.at(np.array(now_s))), target_c, pace_s)
        source_v = min([NOMINAL_BUS_V, *(each.bus_v for each in faults.current("low_supply"))])
        current_a = _SWEEPING_W * power / max(source_v, LEAST_BUS_V)
        bus_v = max(source_v - _HARNESS_OHM * current_a, 0)
        # The drive sags with its rail, and less current reads as more impedance.
        sag_db = 20 * math.log10(5 / max(_rail_v(bus_v), 0.1))
        return replace(
            self,
            drive_mv=settings.drive_mv,
            averages=settings.averages,
            warming=warming,
            gain_step_db=sag_db + sum(each.gain_db for each in faults.current("gain_step")),
            stuck_bits=sum({1 << each.bit for each in faults.current("stuck_bit")}),
            broken=bool(faults.current("broken_antenna")),
            shorted=bool(faults.current("shorted_antenna")),
            bus_v=bus_v,
            bus_current_ma=1000 * current_a,
        )


def _rail_v(bus_v: float) -> float:
    return 5 * min(bus_v / _DROPOUT_V, 1)
