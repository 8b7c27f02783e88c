"""What a sweep with no plasma tells of a laboratory's fixture.

The antenna and the shunt are then one capacitor, behind the inductance of the leads:
|Z| ω = 1/C − ω² L, and the phase is −90° but for the analyser's error and delay.
"""

import math
from dataclasses import dataclass

import numpy as np

from emulator.ground.receiver.response import bend_of, local_noise, response_of, robust_line
from firmware_protocol.arrays import Complexes, Floats

# A reference further than these from such a circuit is something else.
_MOST_BEND, _MOST_PHASE_DEG = 0.1, 45.0
_SAME = 0.003


@dataclass(frozen=True)
class Fixture:
    capacitance_pf: float
    """The antenna's and the shunt together."""
    inductance_nh: float
    phase_deg: float
    delay_ns: float

    def removed_from(self, frequency_hz: Floats, z: Complexes) -> Complexes:
        """The impedance at the antenna's feed, with the shunt still across it."""
        omega = math.tau * frequency_hz
        turn = np.exp(-1j * (math.radians(self.phase_deg) + 1e-9 * self.delay_ns * omega))
        return np.asarray(z * turn - 1e-9j * self.inductance_nh * omega)

    def distance(self, frequency_hz: Floats, z: Complexes) -> float:
        """How far a sweep is from the empty fixture, relatively and beyond its noise."""
        ratio = self.removed_from(frequency_hz, z) * 1j * frequency_hz * self.capacitance_pf
        error = np.log(1e-12 * math.tau * ratio)
        parts = np.array([error.real, error.imag])
        return float(bend_of(parts, local_noise(parts)).max())

    def is_empty(self, frequency_hz: Floats, z: Complexes) -> bool:
        return self.distance(frequency_hz, z) < _SAME


def fixture_of(frequency_hz: Floats, z: Complexes) -> Fixture | None:
    """None if the sweep is not that of a short antenna with no plasma."""
    omega = math.tau * frequency_hz
    response = response_of(frequency_hz, (1j * omega * z)[None])
    typical = math.exp(response.level[0])
    size = (np.abs(z) * omega / typical)[None]
    intercept, slope = (each.item() for each in robust_line(omega**2, size, local_noise(size)))
    phase_deg = math.degrees(response.phase_rad[0])
    if intercept <= 0 or not response.heard[0] or abs(phase_deg) > _MOST_PHASE_DEG:
        return None
    delay_ns = 1e9 * float(response.delay_s[0])
    fixture = Fixture(1e12 / (intercept * typical), -1e9 * slope * typical, phase_deg, delay_ns)
    return fixture if fixture.distance(frequency_hz, z) < _MOST_BEND else None
