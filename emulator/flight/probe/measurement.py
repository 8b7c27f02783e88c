"""What the instrument reads when it sweeps."""

import numpy as np

from emulator.flight.environment.flight import Conditions, Flight
from emulator.flight.probe.electronics import Electronics, Readings
from emulator.flight.probe.hardware import Hardware
from emulator.flight.probe.terminals import terminal_impedance
from emulator.profile.schema import Profile
from firmware_protocol.arrays import Bools, Complexes, Floats
from firmware_protocol.telemetry import Plan


class Meter:
    def __init__(self, profile: Profile, flight: Flight) -> None:
        self._profile, self._flight = profile, flight
        self.electronics = Electronics(profile)
        # Otherwise a whole sweep sees the plasma of its first point.
        self.smears = bool(profile.attitude.spin or profile.sweep.dwell_us)

    def noiseless(
        self, frequency_hz: Floats, time_s: Floats, there: Conditions, hardware: Hardware
    ) -> Complexes:
        """The impedance at the terminals, with the front end's phase error."""
        z = terminal_impedance(self._profile, hardware, frequency_hz, time_s, there)
        error_deg = self.electronics.phase_error_deg(frequency_hz, time_s, hardware)
        return np.asarray(z * np.exp(1j * np.radians(error_deg)))

    def sweep(
        self, plan: Plan, began_s: Floats, hardware: Hardware, on_load: Bools
    ) -> tuple[Readings, Conditions]:
        """The readings of sweeps that begin at these times, and the truth as each begins."""
        time_s = began_s[:, None] + 1e-9 * plan.dwell_ns * np.arange(
            plan.points if self.smears else 1
        )
        there = self._flight.at(time_s)
        z = terminal_impedance(self._profile, hardware, plan.frequency_hz, time_s, there)
        z[on_load] = self._profile.calibration.load_ohm
        readings = self.electronics.read(z, plan.frequency_hz, time_s, hardware)
        return readings, Conditions(*(each[:, 0] for each in vars(there).values()))
