"""The probe: what it does, and when. Times are nanoseconds of simulated time since the start."""

import math
from dataclasses import dataclass

import numpy as np

from emulator.flight.flight import Conditions, Flight
from emulator.probe.hardware import Hardware
from emulator.probe.measurement import Meter
from emulator.probe.sensors import Sensors
from emulator.probe.throughput import HOUSEKEEPING_PERIOD_NS
from emulator.profile.schema import Profile
from firmware_protocol.arrays import Ints
from firmware_protocol.packets import FEEDS
from firmware_protocol.telemetry import Message, Report, Sweeps


@dataclass(frozen=True)
class Emission:
    """A message, when the work on each of its packets began, and how long that work takes."""

    message: Message
    began_ns: Ints
    takes_ns: int = 0
    truth: Conditions | None = None


class Probe:
    def __init__(self, profile: Profile, flight: Flight) -> None:
        self._profile = profile
        self._meter = Meter(profile, flight)
        self._sensors, self._hardware = Sensors(profile), Hardware.at_power_on(profile)
        start = flight.start_time
        self._epoch_ns = int(start.replace(microsecond=0).timestamp()) * 10**9
        self._epoch_ns += 1000 * start.microsecond
        self.plan = profile.sweep.plan()
        self.period_ns = 1e9 / profile.sweep.rate_hz
        self._sweeps = 0
        self._housekeeping_ns = 0

    @property
    def next_ns(self) -> int:
        """When the probe next begins something."""
        return min(round(self._sweeps * self.period_ns), self._housekeeping_ns)

    def advance(self, until_ns: int) -> list[Emission]:
        """Do all that begins before `until_ns`."""
        emissions = []
        while self._housekeeping_ns < until_ns:
            emissions.append(Emission(self._housekeeping(), np.array([self._housekeeping_ns])))
            self._housekeeping_ns += HOUSEKEEPING_PERIOD_NS
        # Each start is a multiple of the period, never a sum of periods, so none drifts.
        counter = np.arange(self._sweeps, math.ceil(until_ns / self.period_ns) + 1)
        began_ns = np.rint(counter * self.period_ns).astype(np.int64)
        if count := int(np.searchsorted(began_ns, until_ns)):
            emissions.append(self._sweep(counter[:count], began_ns[:count]))
            self._sweeps += count
        return emissions

    def _sweep(self, counter: Ints, began_ns: Ints) -> Emission:
        calibration = self._profile.calibration
        on_load = counter < calibration.first_sweeps
        if calibration.every_sweeps:
            on_load |= (counter + 1) % calibration.every_sweeps == 0
        readings, truth = self._meter.sweep(self.plan, began_ns / 1e9, self._hardware, on_load)
        magnitude_db, phase_deg, clipped = readings
        altitude_km, field_nt, angle_deg = self._sensors.read(truth)
        sweeps = Sweeps(
            probe=self._profile.probe_id,
            plan=self.plan,
            time_ns=self._epoch_ns + began_ns,
            counter=counter % 2**32,
            boot_count=np.zeros_like(counter),
            magnitude_db=magnitude_db,
            phase_deg=phase_deg,
            altitude_km=altitude_km,
            field_nt=field_nt,
            angle_deg=angle_deg,
            clipped=clipped,
            calibration_load=on_load,
        )
        return Emission(sweeps, began_ns, self.plan.duration_ns, truth)

    def _housekeeping(self) -> Report:
        profile, hardware, adc = self._profile, self._hardware, self._profile.frontend.adc
        magnitude_db, phase_deg, floor_siemens = self._meter.electronics.noise(hardware)
        values = {
            "uptime_s": self._housekeeping_ns // 10**9,
            "sweep_period_us": self.period_ns / 1000,
            "half_length_m": profile.antenna.half_length_m,
            "radius_m": profile.antenna.radius_m,
            "feed": list(FEEDS.values()).index(profile.antenna.feed),
            "magnitude_noise_db": magnitude_db,
            "phase_noise_deg": phase_deg,
            "noise_floor_siemens": floor_siemens,
            "full_scale_siemens": 1e-3 * adc.full_scale_ua / hardware.drive_mv if adc else 0,
            "calibration_load_ohm": profile.calibration.load_ohm,
            "field_error_nt": self._sensors.rms_error("field_nt"),
            "angle_error_deg": self._sensors.rms_error("angle_deg"),
            "sampling": int(not self._meter.smears),
            "shunt_capacitance_pf": profile.frontend.shunt_capacitance_pf,
        }
        return Report(
            "housekeeping", profile.probe_id, self._epoch_ns + self._housekeeping_ns, values
        )
