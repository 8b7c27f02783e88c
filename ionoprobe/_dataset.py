"""A whole recording as one xarray Dataset."""

from dataclasses import fields, replace
from operator import attrgetter
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.recordings.recording import Recording
from emulator.ground.station.fit_queue import FitQueue
from emulator.ground.station.records import ESTIMATE_KEYS
from emulator.ground.station.setup import ReceiverSetup
from emulator.profile.apids import GivenApids
from emulator.support.errors import InputError, import_extra
from firmware_protocol.custom.samples import capacitance_pf
from firmware_protocol.telemetry import Sweeps, Track

if TYPE_CHECKING:
    import xarray

MOST_CELLS = 2**28
"""Times by points: 4 GiB of impedances."""

# A name ends in its unit. They are spelt as UDUNITS has them.
_UNITS = {
    "_m3": "m-3",
    "_per_s": "s-1",
    "_hz": "Hz",
    "_km": "km",
    "_nt": "nT",
    "_deg": "degree",
    "_pf": "pF",
    "_db": "dB",
    "_ohm": "ohm",
    "_k": "K",
    "_us": "uS",
    "_m": "m",
}
_DIMENSIONS = ("time", "point")
_KEYS = [key for key in ESTIMATE_KEYS if key != "time"]

_Array = NDArray[Any]


def read(
    path: str | PathLike[str],
    *,
    method: str | None = None,
    instrument: str | PathLike[str] | None = None,
    wire: str | PathLike[str] | None = None,
    carrier: str | PathLike[str] | None = None,
    calibration: str | PathLike[str] | None = None,
    apids: GivenApids | None = None,
) -> "xarray.Dataset":
    """Every sweep and track sample of a recording, in time order. Options are as for `receive`."""
    library = import_extra("xarray", "xarray")
    if not isinstance(path, str | PathLike):
        raise InputError(f"path is {path!r}; give one recording. xarray.concat joins several")
    setup = ReceiverSetup.load(
        method=method,
        instrument=instrument,
        calibration=calibration,
        wire=wire,
        carrier=carrier,
        apids=apids,
    )
    recording = Recording(fspath(path), setup.wire, setup.apids, setup.carrier)
    estimates: list[Estimate] = []
    times_ns: list[_Array] = [np.zeros(0, np.int64)]
    sweeps: list[tuple[int, Sweeps]] = []
    points = 0
    with FitQueue(setup.estimator()) as queue:
        for message, found in queue.through(recording.messages(lambda _: None)):
            if isinstance(message, Sweeps):
                sweeps.append((len(estimates), message))
                times_ns.append(message.time_ns)
                points = max(points, message.plan.points)
            elif isinstance(message, Track):
                times_ns.append(message.time_ns + message.period_ns * np.arange(len(message)))
            # Copies, with no hold on the fit's arrays. The estimator may yet need its own.
            estimates += (replace(each, fitted=None) for each in found)
            if len(estimates) * max(points, len(fields(Estimate))) > MOST_CELLS:
                raise InputError(
                    f"{recording.name}: is too long for one Dataset of {MOST_CELLS:,} values. "
                    "Cut it with `ionoprobe export --start --end` to a .ccsds file, or iterate "
                    "over a Receiver"
                )
    time_ns = np.concatenate(times_ns)
    order = np.argsort(time_ns, kind="stable")
    rows = np.argsort(order)
    variables = _spectra(sweeps, rows, points) | {
        key: _column(key, estimates)[order] for key in _KEYS
    }
    frequency_hz = _frequencies(sweeps, rows, points)
    counts = recording.statistics.as_dict()
    dataset: xarray.Dataset = library.Dataset(
        {key: (_DIMENSIONS[: each.ndim], each, _unit(key)) for key, each in variables.items()},
        {
            "time": time_ns[order].astype("datetime64[ns]"),
            "frequency_hz": (
                _DIMENSIONS[-frequency_hz.ndim :],
                frequency_hz,
                _unit("frequency_hz"),
            ),
        },
        {"source": recording.name} | {k: n for k, n in counts.items() if isinstance(n, int)},
    )
    return dataset


def _unit(key: str) -> dict[str, str]:
    return next(({"units": unit} for end, unit in _UNITS.items() if key.endswith(end)), {})


def _column(key: str, estimates: list[Estimate]) -> _Array:
    """What a record does not know is NaN, or an empty text."""
    values, kind = list(map(attrgetter(key), estimates)), get_type_hints(Estimate)[key]
    if str in (kind, *get_args(kind)):
        return np.array([each or "" for each in values], dtype=str)
    return np.array(values, dtype=kind if kind in (int, bool) else float)


def _spectra(sweeps: list[tuple[int, Sweeps]], rows: _Array, points: int) -> dict[str, _Array]:
    """`rows` says where each record goes. A shorter sweep, or a track sample, is padded."""
    spectra = {"impedance_ohm": np.full((len(rows), points), complex(np.nan, np.nan))}
    if any(each.lacks_phase for _, each in sweeps):
        names = ("magnitude_ohm", "capacitance_pf")
        spectra |= {name: np.full((len(rows), points), np.nan) for name in names}
    for first, each in sweeps:
        place = rows[first : first + len(each)], slice(each.plan.points)
        if each.lacks_phase:
            spectra["magnitude_ohm"][place] = 10 ** (each.magnitude_db / 20)
            spectra["capacitance_pf"][place] = capacitance_pf(each.frequency_hz, each.magnitude_db)
        else:
            spectra["impedance_ohm"][place] = each.impedance_ohm
    return spectra


def _frequencies(sweeps: list[tuple[int, Sweeps]], rows: _Array, points: int) -> _Array:
    """One row, if that serves for all."""
    if len({each.frequency_hz.tobytes() for _, each in sweeps}) == 1:
        return sweeps[0][1].frequency_hz.copy()
    frequency_hz = np.full((len(rows), points), np.nan)
    for first, each in sweeps:
        frequency_hz[rows[first : first + len(each)], : each.plan.points] = each.frequency_hz
    return frequency_hz
