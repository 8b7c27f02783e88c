"""What the vehicle tells the probe about where it is: the truth, with each sensor's errors."""

import numpy as np

from emulator.flight.environment.flight import Conditions
from emulator.flight.environment.randomness import stream
from emulator.profile.schema import Profile
from firmware_protocol.arrays import Floats


class Sensors:
    def __init__(self, profile: Profile) -> None:
        navigation, magnetometer, attitude = (sensor for _, sensor in profile.sensors)
        self._errors = {
            "altitude_km": (navigation.present, navigation.bias_km, navigation.noise_km),
            "field_nt": (magnetometer.present, magnetometer.bias_nt, magnetometer.noise_nt),
            "angle_deg": (attitude.present, attitude.bias_deg, attitude.noise_deg),
        }
        self._streams = {name: stream(profile.seed, name) for name in self._errors}

    def rms_error(self, name: str) -> float:
        return float(np.hypot(*self._errors[name][1:]))

    def read(self, truth: Conditions) -> tuple[Floats, Floats, Floats]:
        """Altitude, field and angle; NaN from a sensor that is absent."""
        altitude, field, angle = (self._read(name, getattr(truth, name)) for name in self._errors)
        return altitude, np.abs(field), 180 - np.abs(180 - np.abs(angle))

    def _read(self, name: str, true: Floats) -> Floats:
        present, bias, noise = self._errors[name]
        if not present:
            return np.full_like(true, np.nan)
        error = noise * self._streams[name].standard_normal(len(true)) if noise else 0
        return np.asarray(true + bias + error)
