"""What the user has said about how to receive: from names of files to an estimator.

Each reader is imported only if its file is named, since most runs name none.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Self

from emulator.ground.receiver.estimator import Estimator
from emulator.ground.receiver.instrument import Calibration, Instrument
from emulator.ground.receiver.methods import Method
from emulator.ground.station.polling import Polls, read_polls
from emulator.support.errors import InputError
from firmware_protocol.apids import USUAL_APIDS, Apids
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.samples import current_limits_siemens

if TYPE_CHECKING:
    from emulator.profile.apids import GivenApids
    from firmware_protocol.carriers.carrier import Carrier

Name = str | PathLike[str] | None


@dataclass(frozen=True)
class ReceiverSetup:
    method: str | None = None
    instrument: Instrument | None = None
    calibration: Calibration | None = None
    wire: FrameFormat | None = None
    apids: Apids = USUAL_APIDS
    polls: Polls | None = None
    carrier: "Carrier | None" = None

    @classmethod
    def load(
        cls,
        *,
        method: str | None = None,
        instrument: Name = None,
        calibration: Name = None,
        wire: Name = None,
        carrier: Name = None,
        apids: "GivenApids | None" = None,
        poll: Sequence[str] = (),
        poll_rate_hz: float | None = None,
    ) -> Self:
        """With no `apids`, they are those of the instrument's profile."""
        if method not in (None, *Method):
            raise InputError(f"method is {method!r}; use {' or '.join(Method)}")
        frames = corrections = None
        if wire is not None:
            from emulator.profile.frame_formats.loading import load_frame_format

            frames = load_frame_format(fspath(wire)).wire
        stated = _read_instrument(fspath(instrument)) if instrument else None
        if calibration:
            from emulator.ground.station.calibration_file import read_calibration

            corrections = read_calibration(Path(calibration))
        polls = read_polls(poll, poll_rate_hz, frames)
        moved = read_apids(apids, instrument)
        return cls(method, stated, corrections, frames, moved, polls, read_carrier(carrier))

    def estimator(self) -> Estimator:
        stated = self.instrument
        # A user's format has no housekeeping to say how coarse its samples are.
        if stated and self.wire and self.wire.sweep:
            rounding, full_scale = current_limits_siemens(self.wire.sweep)
            floor = math.hypot(stated.floor_siemens, rounding)
            stated = replace(stated, floor_siemens=floor, full_scale_siemens=full_scale)
        return Estimator(self.method, stated, self.calibration)


def read_carrier(name: Name) -> "Carrier | None":
    if name is None:
        return None
    from emulator.profile.carriers import load_carrier

    return load_carrier(fspath(name))


def read_apids(given: "GivenApids | None", instrument: Name = None) -> Apids:
    if given is None and not instrument:
        return USUAL_APIDS
    from emulator.profile.apids import load_apids

    return load_apids(Path(instrument or "") if given is None else given)


def _read_instrument(name: str) -> Instrument:
    from emulator.profile.loading import load_instrument

    profile = load_instrument(name)
    return Instrument(
        profile.antenna.build(),
        profile.frontend.shunt_capacitance_pf,
        profile.noise.magnitude_db,
        profile.noise.phase_deg,
        1e-6 * profile.noise.floor_na / profile.frontend.drive_mv,
        conductance_us=profile.frontend.conductance_us,
    )
