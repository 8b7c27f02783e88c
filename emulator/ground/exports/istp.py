"""Describes our values as the ISTP guidelines ask, so that CDF tools can label and plot them."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, get_args

import numpy as np

from emulator.ground.exports.cdf_file import Variable
from emulator.ground.receiver.density_quality import DensityQuality
from emulator.support.errors import import_extra
from firmware_protocol.arrays import Ints

FILL: dict[str, Any] = {
    "REAL4": -1e31,
    "REAL8": -1e31,
    "INT1": -128,
    "INT8": -(2**63),
    "TIME_TT2000": -(2**63),
    "CHAR": " ",
}
TEXT_CHARACTERS = 24
"""The same in every file, since an archive reads a data set's files by one layout."""
_TYPES = {float: "REAL8", int: "INT8", bool: "INT1", DensityQuality: "INT1"}
_FORMATS = {"REAL4": "F10.4", "REAL8": "E14.7", "INT1": "I4", "INT8": "I11"}
_RANGES = {"INT1": (0, 1), "INT8": (0, 2**32 - 1)}
# By a name's suffix: the unit, and the range outside which a value cannot be meant.
_UNITS = {
    "_m3": ("m^-3", 0, 1e22),
    "_hz": ("Hz", 0, 1e12),
    "_km": ("km", -3e6, 3e6),
    "_nt": ("nT", 0, 1e11),
    "_per_s": ("s^-1", 0, 1e13),
    "_deg": ("deg", -360, 720),
    "_pf": ("pF", 0, 1e12),
    "_db": ("dB", -200, 200),
}
_MEANINGS = {
    "probe": "Probe id",
    "sweep": "Sweep counter, from 0 at boot",
    "boot_count": "Resets since power was applied",
    "altitude_km": "Altitude from the vehicle's navigation",
    "status": "What the receiver made of the sweep; ok means that the density is good",
    "quality_flag": "Quality of the density: 0 good, 1 doubtful, 2 no density",
    "method": "How the density was found",
    "lower_hz": "Measured zero crossing of the reactance at the series resonance",
    "upper_hz": "Measured zero crossing of the reactance at the parallel resonance",
    "density_m3": "Electron number density, doubtful values included; see quality_flag",
    "good_density_m3": "Electron number density, only where quality_flag is 0",
    "density_sigma_m3": "One-sigma uncertainty of the electron number density",
    "field_nt": "Magnetic field strength",
    "collision_rate_per_s": "Electron collision rate",
    "cyclotron_hz": "Electron cyclotron frequency",
    "upper_hybrid_hz": "Upper hybrid frequency",
    "angle_deg": "Angle between the antenna and the magnetic field",
    "sheath_capacitance_pf": "Capacitance of the sheath, in series with the antenna",
    "gain_error_db": "How much higher the sweep reads than the model, where significant",
    "phase_error_deg": "How far the sweep's phase is from the model's, where significant",
    "misfit": "The fit's rms residual over the noise; about 1 when the model holds",
    "outliers": "Points that the fit set aside",
    "field_source": "What the field strength was taken from",
    "lower_track": "State of the tracker of the lower crossing",
    "upper_track": "State of the tracker of the upper crossing",
    "clipped": "1 if a point of the sweep was clipped",
    "played_back": "1 if the sweep came from the onboard recorder",
    "calibration_load": "1 if the sweep is of the calibration load",
    "frequency_hz": "Frequency of each point of the sweep",
    "magnitude_db": "Magnitude of the impedance as measured, 20 log10(|Z| / 1 ohm)",
    "phase_deg": "Phase of the impedance as measured",
}
# An axis label is to have ten characters at most.
_SHORT_LABELS = {
    "density sigma": "sigma",
    "collision rate": "collisions",
    "sheath capacitance": "sheath",
    "phase error": "phase err",
    "upper hybrid": "f_uh",
    "field source": "B source",
    "lower track": "lower trk",
    "upper track": "upper trk",
    "calibration load": "on load",
    "played back": "playback",
    "quality flag": "quality",
    "good density": "density",
}
_SIGMA = dict.fromkeys(("DELTA_PLUS_VAR", "DELTA_MINUS_VAR"), "density_sigma_m3")
_FURTHER: dict[str, dict[str, Any]] = {
    "density_m3": _SIGMA,
    "good_density_m3": _SIGMA,
    "quality_flag": {
        "VALIDMAX": [max(DensityQuality).value, "CDF_INT1"],
        "FLAG_VALUES": [[each.value for each in DensityQuality], "CDF_INT1"],
        "FLAG_MEANINGS": " ".join(each.name for each in DensityQuality),
        "VAR_NOTES": "0: the status is ok. 1: there is a density, but the status says why it "
        "may be wrong. 2: there is no density.",
    },
}


def cdf_type(annotation: Any) -> str:
    """For a field annotated as a type, or as that type or None. Any other is text."""
    return _TYPES.get((get_args(annotation) or (annotation,))[0], "CHAR")


def attributes(name: str, type: str, role: str, characters: int = 1) -> dict[str, Any]:
    suffix = next((each for each in _UNITS if name.endswith(each)), "")
    unit, least, most = _UNITS.get(suffix) or (" ", *_RANGES.get(type, (-1e30, 1e30)))
    label = name.removesuffix(suffix).replace("_", " ")
    found: dict[str, Any] = {
        "CATDESC": _MEANINGS.get(name, label.capitalize()),
        "VAR_TYPE": role,
        "FORMAT": _FORMATS.get(type, f"A{characters}"),
        "FILLVAL": [FILL[type], f"CDF_{type}"],
        "LABLAXIS": _SHORT_LABELS.get(label, label),
        "UNITS": unit,
    }
    if type == "CHAR":
        found["VAR_TYPE"] = "metadata"
    else:
        found |= {"VALIDMIN": [least, f"CDF_{type}"], "VALIDMAX": [most, f"CDF_{type}"]}
        found["SCALETYP"] = "log" if suffix in ("_m3", "_hz", "_per_s") else "linear"
    return found | _FURTHER.get(name, {})


def epoch_variable(name: str, records: int) -> Variable:
    kind = "CDF_TIME_TT2000"
    least, most = tt2000([0, 2**32]).tolist()
    about = {
        "CATDESC": "Time of the sweep's first point, by the probe's clock",
        "FIELDNAM": name,
        "VAR_TYPE": "support_data",
        "LABLAXIS": "Epoch",
        "UNITS": "ns",
        "BIN_LOCATION": [0.0, "CDF_REAL8"],  # without it, a reader takes the time for the middle
        "MONOTON": "INCREASE",
        "TIME_BASE": "J2000",
        "TIME_SCALE": "Terrestrial Time",
        "SCALETYP": "linear",
        "FILLVAL": [FILL["TIME_TT2000"], kind],
        "VALIDMIN": [least, kind],
        "VALIDMAX": [most, kind],
    }
    return Variable(name, "TIME_TT2000", records, about)


def tt2000(posix_s: Sequence[float]) -> Ints:
    """To the microsecond, which is as fine as a POSIX time in a float is sure."""
    days, within_s = np.divmod(np.asarray(posix_s, dtype=np.float64), 86400)
    midnights = np.array([_midnight(int(each)) for each in days.tolist()], dtype=np.int64)
    return np.asarray(midnights + 1000 * np.rint(within_s * 1e6).astype(np.int64))


@lru_cache(maxsize=64)
def _midnight(day: int) -> int:
    """Leap seconds fall between days, and cdflib has the table of them."""
    date = datetime.fromtimestamp(86400 * day, UTC)
    parts = [date.year, date.month, date.day, 0, 0, 0, 0, 0, 0]
    return int(import_extra("cdflib", "cdf").cdfepoch.compute_tt2000(parts))
