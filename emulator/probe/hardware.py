"""The state of the analogue hardware: what commands set, and what faults break."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from emulator.profile.schema import Profile
from firmware_protocol.arrays import Floats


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

    def towards(self, target_c: float, now_s: float) -> Self:
        return replace(self, since_s=now_s, from_c=float(self.at(np.array(now_s))), to_c=target_c)


@dataclass(frozen=True)
class Hardware:
    drive_mv: float
    warming: Warming
    deploy_s: float
    """When the antenna starts to deploy; minus infinity if it always was."""
    averages: int = 1
    gain_step_db: float = 0
    stuck_bit: int | None = None
    broken: bool = False
    shorted: bool = False

    @classmethod
    def at_power_on(cls, profile: Profile) -> Self:
        thermal, deploy = profile.frontend.thermal, profile.antenna.deploy
        settled_c = thermal.start_c + thermal.rise_k
        return cls(
            profile.frontend.drive_mv,
            Warming(0, thermal.start_c, settled_c, thermal.time_constant_s),
            -math.inf if deploy is None else math.inf if deploy.time_s is None else deploy.time_s,
        )
