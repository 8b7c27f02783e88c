"""The options that say how sweeps become densities."""

from pathlib import Path
from typing import Annotated

import typer

from emulator.ground.receiver.methods import Method
from emulator.support.errors import InputError

MethodOption = Annotated[
    Method | None,
    typer.Option(help="How to find the density.  [default: fit, once the antenna is known]"),
]
InstrumentOption = Annotated[
    str | None,
    typer.Option(
        metavar="PROFILE",
        help="Take the antenna, the noise and the shunt from this profile. Its plasma is not read.",
    ),
]
CalibrationOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Apply what `ionoprobe calibrate` saved.")
]


def within(option: str, value: float | None, least: float, most: float) -> float | None:
    """Typer's own limits let NaN through."""
    if value is not None and not least <= value <= most:
        raise InputError(f"{option} is {value:g}; it must be from {least:g} to {most:g}")
    return value
