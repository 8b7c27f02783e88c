"""The true-height profiles in an ionosonde's Standard Archiving Output: SAO 4, and SAO XML."""

import math
import re
from pathlib import Path

from emulator.support.errors import InputError
from emulator.tables import times
from emulator.tables.formats.containers import parse_xml
from emulator.tables.table import Table

# A record opens with two lines of forty counts: those of the elements in each of its groups.
RECORD = re.compile(r"^((?:[ \d]{2}\d){40}) *\n((?:[ \d]{2}\d){40}) *\n(?= *\d+\.\d{3})", re.M)
# The width of an element in groups 1 to 53. A line holds 120 characters.
_WIDTHS = (
    *(7, 120, 1, 8, 2, 7),
    *(8, 8, 3, 1, 8) * 3,  # ordinary traces
    *(8, 3, 1, 8) * 3,  # extraordinary traces
    *(3, 3, 3, 11, 11, 11, 20, 1, 11),
    *(8, 3, 1, 8) * 2,  # sporadic and auroral E
    *(8, 8, 8),
)
_STAMP_GROUP = 3
_PROFILE = {51: "height (km)", 52: "plasma frequency (MHz)", 53: "electron density (cm-3)"}
_STAMP = re.compile(r"[A-Z]{2}(\d{4})\d{3}(\d{4})(\d{6})")


def read_sao(path: Path, text: str) -> list[Table]:
    starts = list(RECORD.finditer(text))
    tables = []
    for number, (start, after) in enumerate(zip(starts, [*starts[1:], None], strict=True), 1):
        lines = text[start.end() : after and after.start()].split("\n")
        groups = _groups([*map(int, re.findall("...", start[1] + start[2]))], lines)
        columns = {label: groups[group] for group, label in _PROFILE.items() if groups[group]}
        if len(columns) < 2 or not groups[51]:
            continue
        if len({*map(len, columns.values())}) > 1 or not all(map(all, columns.values())):
            raise InputError(
                f"{path}: SAO record {number} has not as many lines as its index says. "
                "Download it again, or export the profile from SAO Explorer as text"
            )
        stamp = _STAMP.match("".join(groups[_STAMP_GROUP]))
        time_s = times.parse_stamp(f"{stamp[1]}{stamp[2]}T{stamp[3]}") if stamp else None
        tables.append(_table(path, columns, time_s))
    return _some(path, tables, len(starts))


def _groups(counts: list[int], lines: list[str]) -> dict[int, list[str]]:
    groups, place = {}, 0
    for group, (count, width) in enumerate(zip(counts, _WIDTHS, strict=False), 1):
        per_line = 16 if width == 7 else 120 // width
        length = math.ceil(count / per_line)
        # Some stations count the characters of the description, and not its lines.
        if group == 2 and count > 1 and any(map(_STAMP.match, lines[place + 1 : place + 2])):
            length = 1
        block = [*lines[place : place + length], *[""] * length][:length]
        cells = [line[i * width : (i + 1) * width] for line in block for i in range(per_line)]
        groups[group], place = [each.strip() for each in cells[:count]], place + length
    return groups


def read_sao_xml(path: Path, text: str) -> list[Table]:
    records, tables = list(parse_xml(path, text).iter("SAORecord")), []
    for record in records:
        # The day of the year may stand between the date and the time.
        stamp = re.sub(r" -\d{3} ", " ", record.get("StartTimeUTC", ""))
        for profile in record.iter("Tabulated"):
            columns = {}
            for each in profile:
                name = "height" if each.tag == "AltitudeList" else each.get("Name", each.tag)
                unit = each.get("Units")
                columns[f"{name} ({unit})" if unit else name] = (each.text or "").split()
            if len({*map(len, columns.values())} - {0}) == 1 and all(columns.values()):
                tables.append(_table(path, columns, times.parse_stamp(stamp)))
    return _some(path, tables, len(records))


def _table(path: Path, columns: dict[str, list[str]], time_s: float | None) -> Table:
    cells = zip(*columns.values(), strict=True)
    rows = {
        n: ["" if each == "9999.000" else each for each in row] for n, row in enumerate(cells, 1)
    }
    notes = ["above its peak, an ionosonde's profile is a model"]
    return Table(path, [[*columns]], rows, notes=notes, counted_in="record", time_s=time_s)


def _some(path: Path, tables: list[Table], records: int) -> list[Table]:
    if not tables:
        raise InputError(
            f"{path}: an ionosonde's SAO file with no true-height profile in its {records} "
            "records. Work one out in SAO Explorer, and save it again"
        )
    for table in tables if records > len(tables) else ():
        table.notes.append(f"{records - len(tables)} of its {records} records have no profile")
    return tables
