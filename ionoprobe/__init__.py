"""An ionospheric impedance probe's emulator and receiver.

The names here are the public API, described in docs/python.md. Everything in `emulator` and
`firmware_protocol` is free to change.
"""

from emulator.errors import InputError, RunError
from emulator.physics.antenna import Antenna, impedance
from emulator.physics.medium import (
    cyclotron_frequency_hz,
    plasma_frequency_hz,
    upper_hybrid_frequency_hz,
)
from emulator.physics.resonances import reactance_zeros_hz

__all__ = [
    "Antenna",
    "InputError",
    "RunError",
    "cyclotron_frequency_hz",
    "impedance",
    "plasma_frequency_hz",
    "reactance_zeros_hz",
    "upper_hybrid_frequency_hz",
]
