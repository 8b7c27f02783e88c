"""The file that `ionoprobe calibrate` saves: JSON, with the version of its layout."""

import json
from dataclasses import asdict, fields
from pathlib import Path

from pydantic import Field

from emulator.ground.receiver.calibrator import Findings
from emulator.ground.receiver.instrument import Calibration
from emulator.profile.document import read_document
from emulator.profile.section import Section
from emulator.profile.validation import validate
from emulator.support.errors import InputError

_VERSION_KEY, _VERSION = "calibration_version", 1


class _Saved(Section):
    calibration_version: int
    gain_db: float = Field(ge=-200, le=200)
    phase_deg: float = Field(ge=-360, le=360)
    delay_ns: float = Field(ge=-1e9, le=1e9)
    shunt_capacitance_pf: float | None = Field(ge=0, le=1e9)
    vacuum_capacitance_pf: float | None = Field(None, gt=0, le=1e9)
    probe: int | None = None
    load_sweeps: int | None = None
    vacuum_sweeps: int | None = None


def calibration_text(findings: Findings) -> str:
    values = asdict(findings.calibration)
    saved = {
        _VERSION_KEY: _VERSION,
        **{key: value and round(value, 5) for key, value in values.items()},
        **{key: getattr(findings, key) for key in ("probe", "load_sweeps", "vacuum_sweeps")},
    }
    return json.dumps(saved, indent=2, allow_nan=False) + "\n"


def read_calibration(path: Path) -> Calibration:
    # JSON is YAML, and the profile's reader can name the line of a fault.
    document = read_document(path)
    if not isinstance(document.data, dict) or _VERSION_KEY not in document.data:
        raise InputError(
            f"{path}: not a calibration, for it has no {_VERSION_KEY}. Make one with "
            "`ionoprobe calibrate RECORDING --output FILE`"
        )
    if document.data[_VERSION_KEY] not in (f"{_VERSION}", f"{_VERSION}.0"):
        raise InputError(
            f"{document.origin((_VERSION_KEY,))}: this release reads {_VERSION_KEY} {_VERSION} "
            "only. Upgrade ionoprobe, or run `ionoprobe calibrate` again"
        )
    saved = validate(_Saved, document, path.parent)
    return Calibration(**{each.name: getattr(saved, each.name) for each in fields(Calibration)})
