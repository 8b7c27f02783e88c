"""One probe's estimates, or its raw sweeps, as an ISTP-style CDF.

A CDF's layout is fixed before its values are written, so a `Group` first counts its records.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import numpy as np

from emulator.ground.exports import istp
from emulator.ground.exports.cdf_file import Values, Variable, write_skeleton
from firmware_protocol.telemetry import Plan

Row = tuple[int, Sequence[Any], bytes]
"""The index of its group, its values, and the samples if it is a sweep."""

_ARRAYS = ("magnitude_db", "phase_deg")
_ROWS_AT_ONCE = 512


class Group:
    """Variables that share an Epoch: the estimates, or the sweeps of one frequency plan."""

    def __init__(self, index: int, fields: Mapping[str, Any], plan: Plan | None = None) -> None:
        self.index, self._plan = index, plan
        self._suffix = f"_{index + 1}" if index else ""
        self._types = {name: istp.cdf_type(annotation) for name, annotation in fields.items()}
        self.records = 0

    def variables(self) -> Iterator[Variable]:
        epoch, records = "Epoch" + self._suffix, self.records
        yield istp.epoch_variable(epoch, records)
        for name, type in self._types.items():
            if name == "time":
                continue
            width = istp.TEXT_CHARACTERS if type == "CHAR" else 1
            # pySPEDAS loads only what is data, unless it is asked for more.
            data = type == "REAL8" or name == "quality_flag"
            about = istp.attributes(name, type, "data" if data else "support_data", width)
            about |= {"FIELDNAM": name + self._suffix, "DEPEND_0": epoch}
            if data:
                about["DISPLAY_TYPE"] = "time_series"
            yield Variable(name + self._suffix, type, records, about, characters=width)
        if self._plan:
            axis, shape = "frequency_hz" + self._suffix, (self._plan.points,)
            about = istp.attributes("frequency_hz", "REAL8", "support_data") | {"FIELDNAM": axis}
            yield Variable(axis, "REAL8", 1, about, shape, varies=False)
            for name in _ARRAYS:
                about = istp.attributes(name, "REAL4", "data") | {"DISPLAY_TYPE": "spectrogram"}
                about |= {"FIELDNAM": name + self._suffix, "DEPEND_0": epoch, "DEPEND_1": axis}
                yield Variable(name + self._suffix, "REAL4", records, about, shape)

    def begin(self, file: Values) -> None:
        if self._plan:
            file.append("frequency_hz" + self._suffix, self._plan.frequency_hz)

    def write(self, file: Values, rows: Sequence[Row]) -> None:
        columns = zip(*(values for _, values, _ in rows), strict=True)
        for (name, type), column in zip(self._types.items(), columns, strict=True):
            if name == "time":
                file.append("Epoch" + self._suffix, istp.tt2000(column))
            else:
                fill = istp.FILL[type]
                file.append(name + self._suffix, [fill if e is None else e for e in column])
        if self._plan:
            samples = np.frombuffer(b"".join(row[2] for row in rows), np.float32)
            samples = np.where(np.isnan(samples), np.float32(istp.FILL["REAL4"]), samples)
            for index, name in enumerate(_ARRAYS):
                file.append(name + self._suffix, samples.reshape(len(rows), 2, -1)[:, index])


def write_cdf(
    path: Path, attributes: Mapping[str, str], groups: Sequence[Group], rows: Iterable[Row]
) -> None:
    variables = [each for group in groups for each in group.variables()]
    write_skeleton(path, attributes, variables)
    with path.open("r+b") as file:
        values = Values(file, variables)
        for group in groups:
            group.begin(values)
        for index, run in groupby(rows, lambda row: row[0]):
            while batch := list(islice(run, _ROWS_AT_ONCE)):
                groups[index].write(values, batch)
