"""The options that say how sweeps become densities."""

import math
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.support.errors import InputError

if TYPE_CHECKING:
    from emulator.ground.receiver.estimator import Estimator
    from emulator.ground.receiver.instrument import Calibration, Instrument
    from firmware_protocol.custom.frame_format import FrameFormat


class Method(StrEnum):
    crossings = "crossings"
    fit = "fit"


MethodOption = Annotated[
    Method | None,
    typer.Option(help="How to find the density.  [default: fit, once the antenna is known]"),
]
InstrumentOption = Annotated[
    str | None,
    typer.Option(
        metavar="PROFILE", help="Take the antenna, noise and shunt from here; never the plasma."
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


def read_instrument(name: str) -> "Instrument":
    from emulator.ground.receiver.instrument import Instrument
    from emulator.profile.loading import load_instrument

    profile = load_instrument(name)
    return Instrument(
        profile.antenna.build(),
        profile.frontend.shunt_capacitance_pf,
        profile.noise.magnitude_db,
        profile.noise.phase_deg,
        1e-6 * profile.noise.floor_na / profile.frontend.drive_mv,
    )


def read_instrument_and_calibration(
    instrument: str | None, calibration: Path | None
) -> tuple["Instrument | None", "Calibration | None"]:
    stated = read_instrument(instrument) if instrument else None
    if calibration is None:
        return stated, None
    from emulator.ground.station.calibration_file import read_calibration

    return stated, read_calibration(calibration)


def make_estimator(
    method: Method | None,
    instrument: str | None,
    calibration: Path | None,
    wire: "FrameFormat | None" = None,
) -> "Estimator":
    from emulator.ground.receiver.estimator import Estimator

    stated, corrections = read_instrument_and_calibration(instrument, calibration)
    if stated and wire:  # it has no housekeeping to say how coarse its samples are
        from firmware_protocol.custom.samples import current_limits_siemens

        rounding, full_scale = current_limits_siemens(wire)
        floor = math.hypot(stated.floor_siemens, rounding)
        stated = replace(stated, floor_siemens=floor, full_scale_siemens=full_scale)
    return Estimator(method and method.value, stated, corrections)
