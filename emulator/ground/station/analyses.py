"""The records of `ionoprobe analyze`: those of `receive`, with the file and every crossing."""

import json
import re
from collections.abc import Sequence

from emulator.ground.receiver.laboratory import Analysis
from emulator.ground.station.records import ESTIMATE_KEYS, record_of
from emulator.support.files import OutputFile
from emulator.support.text import csv_text, shown

_HEADINGS = ("file", "status", "density m-3", "sigma %", "field nT", "crossings MHz")
_MOST_SHOWN = 8


class AnalysisWriter:
    def __init__(self, file: OutputFile, style: str, names: Sequence[str]) -> None:
        self._file, self._style, self._started = file, style, False
        width = max(map(len, [*names, _HEADINGS[0]]))
        self._row = f"{{:{width}}}  {{:24}} {{:>11}} {{:>7}} {{:>8}}  {{}}\n"

    def write(self, name: str, index: int, analysis: Analysis) -> None:
        # A file says neither when it was measured nor by which probe.
        record = record_of(analysis.estimate) | {"time": None, "probe": None, "sweep": index}
        crossings, printable = analysis.crossings_hz, re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", name)
        if self._style == "jsonl":
            record |= {"crossings_hz": crossings, "file": name}
            heading, row = "", json.dumps(record, allow_nan=False) + "\n"
        elif self._style == "csv":
            # To a spreadsheet these begin a formula; ./ leaves it the same file.
            safe = re.sub(r"^(?=\s*[-=+@])", "./", printable)
            heading = csv_text([(*ESTIMATE_KEYS, "crossings_hz", "file")])
            row = csv_text([(*record.values(), " ".join(map(repr, crossings)), safe)])
        else:
            heading, row = self._row.format(*_HEADINGS), self._table_row(printable, analysis)
        self._file.write(row if self._started else heading + row)
        self._started = True

    def _table_row(self, name: str, analysis: Analysis) -> str:
        each, crossings = analysis.estimate, analysis.crossings_hz
        listed = " ".join(f"{hz / 1e6:.5g}" for hz in crossings[:_MOST_SHOWN]) or "-"
        return self._row.format(
            name,
            f"{each.status} ({each.method})",
            shown(each.density_m3, ".4e"),
            shown(each.density_sigma_m3, ".3f", (each.density_m3 or 1) / 100),
            shown(each.field_nt, ".0f"),
            f"{listed} ..." if len(crossings) > _MOST_SHOWN else listed,
        )
