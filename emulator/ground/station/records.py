"""Records as text: JSON Lines, CSV, or a table to read."""

import json
from collections.abc import Sequence
from dataclasses import fields
from operator import attrgetter
from typing import Any

from emulator.ground.receiver.estimate import Estimate
from emulator.support.files import OutputFile
from emulator.support.text import clock_time, csv_text, shown

ESTIMATE_KEYS = tuple(each.name for each in fields(Estimate) if each.compare)
_VALUES = attrgetter(*ESTIMATE_KEYS)
_JSON = json.JSONEncoder(allow_nan=False)


def record_of(estimate: Estimate) -> dict[str, Any]:
    return dict(zip(ESTIMATE_KEYS, _VALUES(estimate), strict=True))


class RecordWriter:
    """Each batch is written at once and whole."""

    def __init__(self, file: OutputFile, style: str) -> None:
        self._file, self._style = file, style
        if style == "csv":
            file.write(csv_text([ESTIMATE_KEYS]))
        elif style == "table":
            file.write(_ROW.format(*_HEADINGS))

    def write(self, estimates: Sequence[Estimate]) -> None:
        if self._style == "csv":
            self._file.write(csv_text(list(map(_VALUES, estimates))))
        elif self._style == "jsonl":
            self._file.write("".join(f"{_JSON.encode(record_of(each))}\n" for each in estimates))
        else:
            self._file.write("".join(map(_table_row, estimates)))


_HEADINGS = (
    "time (UTC)",
    "probe",
    "sweep",
    "alt km",
    "lower MHz",
    "upper MHz",
    "density m-3",
    "sigma %",
    "field nT",
    "status",
)
_ROW = "{:12} {:>5} {:>7} {:>7} {:>9} {:>9} {:>11} {:>7} {:>8}  {}\n"


def _table_row(each: Estimate) -> str:
    return _ROW.format(
        clock_time(each.time),
        each.probe,
        each.sweep,
        shown(each.altitude_km, ".2f"),
        shown(each.lower_hz, ".4f", 1e6),
        shown(each.upper_hz, ".4f", 1e6),
        shown(each.density_m3, ".4e"),
        shown(each.density_sigma_m3, ".3f", (each.density_m3 or 1) / 100),
        shown(each.field_nt, ".0f"),
        f"{each.status} ({each.method})",
    )
