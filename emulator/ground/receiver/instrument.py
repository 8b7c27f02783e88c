"""What the receiver knows of the instrument, and the corrections measured for it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, cast

from emulator.physics.antenna import Antenna, Feed
from emulator.support.errors import InputError
from firmware_protocol.arrays import Floats
from firmware_protocol.packets import FEEDS, SAMPLINGS
from firmware_protocol.telemetry import Sweeps


@dataclass(frozen=True)
class Instrument:
    """A noise of 0 is not known, and is estimated from each sweep."""

    antenna: Antenna
    shunt_pf: float = 0
    magnitude_noise_db: float = 0
    phase_noise_deg: float = 0
    floor_siemens: float = 0
    full_scale_siemens: float = 0
    """0 if nothing clips."""
    field_error_nt: float = 500
    angle_error_deg: float = 3
    sampling: str | None = None
    """`stepped` or `instant`, if housekeeping has said."""
    conductance_us: float = 0
    vacuum_pf: float | None = None
    """The antenna and the shunt together, if measured. Each model then has its own shunt."""
    stated_by_user: bool = False
    """A user gave the field and the angle. A user is never overruled in silence."""

    @classmethod
    def from_housekeeping(cls, values: Mapping[str, float]) -> Self | None:
        """None if the packet describes no possible instrument."""
        feed = cast(Feed, FEEDS.get(int(values["feed"]), ""))  # Antenna refuses an unknown one
        try:
            antenna = Antenna(values["half_length_m"], values["radius_m"], feed)
        except InputError:
            return None
        numbers: dict[str, Any] = {
            "shunt_pf": values["shunt_capacitance_pf"],
            "magnitude_noise_db": values["magnitude_noise_db"],
            "phase_noise_deg": values["phase_noise_deg"],
            "floor_siemens": values["noise_floor_siemens"],
            "full_scale_siemens": values["full_scale_siemens"],
            "field_error_nt": values["field_error_nt"],
            "angle_error_deg": values["angle_error_deg"],
        }
        if not all(0 <= each < math.inf for each in numbers.values()):
            return None
        return cls(antenna, sampling=SAMPLINGS.get(int(values["sampling"])), **numbers)

    def overridden_by(self, stated: "Instrument") -> Self:
        """A user's word on the antenna, shunt and noise counts for more than housekeeping's."""
        return replace(
            self,
            antenna=stated.antenna,
            shunt_pf=stated.shunt_pf,
            conductance_us=stated.conductance_us,
            magnitude_noise_db=stated.magnitude_noise_db,
            phase_noise_deg=stated.phase_noise_deg,
        )


@dataclass(frozen=True)
class Calibration:
    """The instrument's errors, in the sense of the profile's `frontend` keys."""

    gain_db: float = 0
    phase_deg: float = 0
    delay_ns: float = 0
    shunt_capacitance_pf: float | None = None
    """The whole shunt, in place of the designed one."""
    vacuum_capacitance_pf: float | None = None
    """That and the antenna's own together, which is what was measured."""

    def phase_at_deg(self, frequency_hz: Floats) -> Floats:
        return self.phase_deg + 360e-9 * self.delay_ns * frequency_hz

    def applied_to(self, instrument: Instrument) -> Instrument:
        if self.shunt_capacitance_pf is None:
            return instrument
        shunt_pf, vacuum_pf = self.shunt_capacitance_pf, self.vacuum_capacitance_pf
        return replace(instrument, shunt_pf=shunt_pf, vacuum_pf=vacuum_pf)

    def corrected(self, sweeps: Sweeps) -> Sweeps:
        return replace(
            sweeps,
            magnitude_db=sweeps.magnitude_db - self.gain_db,
            phase_deg=sweeps.phase_deg - self.phase_at_deg(sweeps.frequency_hz),
        )
