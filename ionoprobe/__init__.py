"""An ionospheric impedance probe's emulator and receiver.

The names here are the public API, described in docs/python.md. Everything in `emulator` and
`firmware_protocol` is free to change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ionoprobe._shadowing import check_not_shadowed

if TYPE_CHECKING:
    from emulator.physics.antenna import Antenna, impedance
    from emulator.physics.medium import (
        cyclotron_frequency_hz,
        plasma_frequency_hz,
        upper_hybrid_frequency_hz,
    )
    from emulator.physics.resonances import reactance_zeros_hz
    from emulator.support.errors import InputError, RunError
    from ionoprobe._dataset import read
    from ionoprobe._emulator import Control, Emulator
    from ionoprobe._receiver import Receiver

__all__ = [
    "Antenna",
    "Control",
    "Emulator",
    "InputError",
    "Receiver",
    "RunError",
    "cyclotron_frequency_hz",
    "impedance",
    "plasma_frequency_hz",
    "reactance_zeros_hz",
    "read",
    "upper_hybrid_frequency_hz",
]

# Each is imported when it is first used: pytest loads this package in every run.
_HOMES = {
    "emulator.support.errors": ("InputError", "RunError"),
    "emulator.physics.antenna": ("Antenna", "impedance"),
    "emulator.physics.medium": (
        "cyclotron_frequency_hz",
        "plasma_frequency_hz",
        "upper_hybrid_frequency_hz",
    ),
    "emulator.physics.resonances": ("reactance_zeros_hz",),
    "ionoprobe._dataset": ("read",),
    "ionoprobe._emulator": ("Control", "Emulator"),
    "ionoprobe._receiver": ("Receiver",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                check_not_shadowed()
                return getattr(import_module(home), name)
        raise AttributeError(f"module 'ionoprobe' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
