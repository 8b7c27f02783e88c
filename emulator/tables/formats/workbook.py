"""The sheets of an Excel workbook, each read as if it had been saved as text."""

import io
import warnings
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from emulator.support.errors import InputError, import_extra
from emulator.tables.formats.containers import check_xml
from emulator.tables.grid import Grid, tidy
from emulator.tables.plain import MOST_COLUMNS, find_tables
from emulator.tables.table import Table
from emulator.tables.text import MOST_LINES, plain_characters

MOST_CELLS = 5_000_000


def read_workbook(path: Path, data: bytes, parts: dict[str, bytes]) -> list[Table]:
    for name, part in parts.items():
        if name.endswith((".xml", ".rels")):
            check_xml(path, part)
        elif b"<!ENTITY" in part.replace(b"\0", b""):  # a sheet may have any name
            raise InputError(f"{path}: declares XML entities, which are not read. Save it again")
    openpyxl = import_extra("openpyxl", "xlsx")
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and features that it lacks
            sheets = _sheets(path, openpyxl.load_workbook(io.BytesIO(data), True, data_only=True))
    except InputError:
        raise
    except Exception as error:  # the library raises whatever a damaged part happens to cause
        raise InputError(f"{path}: a damaged workbook ({error}). Save it again") from error
    tables = []
    for name, lines in sheets.items():
        tables += find_tables(Grid(path, lines, "\t"), name if len(sheets) > 1 else "")
    return tables


def _sheets(path: Path, workbook: Any) -> dict[str, list[str]]:
    """Those that are on show come first."""
    sheets, cells = {}, 0
    for sheet in sorted(workbook.worksheets, key=lambda each: each.sheet_state != "visible"):
        sheet.reset_dimensions()  # many programs state them wrongly
        rows: list[str] = []
        for row in sheet.iter_rows(values_only=True):
            cells += len(row) or 1
            if cells > MOST_CELLS or len(rows) > MOST_LINES:
                raise InputError(f"{path}: past the limit of {MOST_CELLS:,} cells. Thin it out")
            rows.append("\t".join(map(_text, row)).rstrip("\t"))
        width = min(max((row.count("\t") for row in rows), default=0), MOST_COLUMNS)
        if len(rows) * width > 4 * MOST_CELLS:
            raise InputError(f"{path}: past the limit of {MOST_CELLS:,} cells. Thin it out")
        padded = (row and row + "\t" * (width - row.count("\t")) for row in rows)
        sheets[sheet.title] = list(tidy(padded))
    return sheets


def _text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, float):
        return repr(value) + "0" * (repr(value)[-4:-3] == ".")  # 1.234 could be a thousand
    return " ".join(plain_characters("" if value is None else str(value)).split())
