"""An orbit's mean elements for SGP4, from two-line element sets or from CCSDS OMM."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from sgp4 import omm
from sgp4.api import Satrec

from emulator.support.errors import InputError
from emulator.tables import numbers, times
from emulator.tables.table import Table, select

_LAYOUTS = (
    r"1 .{5}. .{8} \d\d[ \d]{3}\.\d{8} [ +\-0]\.\d{8} .{8} [ +\-0][ \d]{5}[ +-]\d . .{4}\d",
    r"2 .{5} [ \d]{3}\.\d{4} [ \d]{3}\.\d{4} [ \d]{7}( [ \d]{3}\.\d{4}){2} [ \d]{2}\.\d{8}.{5}\d",
)
_RANGES = {
    "MEAN_MOTION": (0.1, 20),
    "ECCENTRICITY": (0, 0.999),
    "INCLINATION": (0, 180),
    **dict.fromkeys(("RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"), (-360, 360)),
    "BSTAR": (-10, 10),
}
# The library wants these, but they do not change the orbit. It cannot hold every catalogue number.
_UNUSED = dict.fromkeys(("NORAD_CAT_ID", "ELEMENT_SET_NO", "REV_AT_EPOCH", "EPHEMERIS_TYPE"), "0")
_UNUSED |= {"MEAN_MOTION_DOT": "0", "MEAN_MOTION_DDOT": "0"}
_UNUSED |= {"CLASSIFICATION_TYPE": "U", "OBJECT_ID": ""}
_EXPECTED = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "2", "SGP4"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
}


@dataclass(frozen=True)
class Elements:
    satellite: Satrec
    notes: list[str]


def check_two_lines(pair: Sequence[str]) -> None:
    """Raises ValueError. The propagator would read a damaged set without complaint."""
    for number, (line, layout) in enumerate(zip(pair, _LAYOUTS, strict=True), 1):
        if not re.fullmatch(layout, line, re.ASCII):
            raise ValueError(
                f"line {number} is not laid out as an element set's 69 columns (it has "
                f"{len(line)}); copy it again with its spaces"
            )
        total = sum(int(each) if each in "0123456789" else each == "-" for each in line[:-1])
        if total % 10 != int(line[-1]):
            raise ValueError(
                f"line {number} ends in {line[-1]}, but its checksum is {total % 10}; copy it "
                "again, or correct that digit if you edited the line"
            )
    if pair[0][2:7] != pair[1][2:7]:
        raise ValueError("the two lines are of different satellites")


def elements_in(tables: list[Table], wanted: str | None) -> Elements | None:
    """None if the tables hold no element sets. Each row is one."""
    orbits = []
    for table in tables:
        for labels in table.headers:
            keys = [each.upper().replace(" ", "_") for each in labels]
            if "TLE_LINE1" in keys or {"EPOCH", "MEAN_ANOMALY", "RA_OF_ASC_NODE"} <= set(keys):
                orbits += [_orbit(table, keys, line) for line in table.rows]
                break
    if not orbits:
        return None
    orbit = orbits[select(orbits, wanted, "element set")]
    ((line, cells),) = orbit.rows.items()
    fields = {key: cell for key, cell in zip(orbit.headers[0], cells, strict=False) if cell}
    try:
        if "MEAN_ANOMALY" in fields:
            return Elements(_from_omm(fields, orbit.time_s), orbit.notes)
        check_two_lines(pair := [fields.get(f"TLE_LINE{number}", "") for number in "12"])
        return Elements(Satrec.twoline2rv(*pair), orbit.notes)
    except ValueError as error:
        raise InputError(f"{orbit.where(line)}: in this element set, {error}") from error


def _orbit(table: Table, keys: list[str], line: int) -> Table:
    fields = dict(zip(keys, table.rows[line], strict=False))
    name = ", ".join(filter(None, map(fields.get, ("OBJECT_NAME", "NORAD_CAT_ID"))))
    epoch_s = times.parse_stamp(fields.get("EPOCH", ""))
    return replace(table, headers=[keys], rows={line: table.rows[line]}, name=name, time_s=epoch_s)


def _from_omm(fields: dict[str, str], epoch_s: float | None) -> Satrec:
    for key, allowed in _EXPECTED.items():
        if fields.get(key, allowed[0]).upper() not in allowed:
            raise ValueError(
                f"{key} is {fields[key][:40]}, and only SGP4's elements about the Earth are read. "
                "Propagate it with the program that made it, and export an OEM"
            )
    if epoch_s is None or not 0 < epoch_s < 2**32:
        raise ValueError("EPOCH is not a time from 1970 on. Write it like 2020-06-21T17:00:00")
    clean = {"EPOCH": f"{datetime.fromtimestamp(epoch_s, UTC):%Y-%m-%dT%H:%M:%S.%f}"}
    for key, (least, most) in _RANGES.items():
        value = numbers.roughly(fields.get(key, ""))
        if not least <= value <= most:
            raise ValueError(f"{key} must be a number from {least:g} to {most:g}; correct it")
        clean[key] = repr(value)
    satellite = Satrec()
    omm.initialize(satellite, _UNUSED | clean)
    return satellite
