"""Tells a file's format from its content, whatever its name, and hands it to that parser."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

from emulator.support.errors import InputError
from emulator.tables.formats import digisonde, ephemerides, gps, spice
from emulator.tables.formats.containers import read_json, unpack
from emulator.tables.formats.workbook import read_workbook
from emulator.tables.grid import make_grid
from emulator.tables.plain import find_tables
from emulator.tables.table import Hints, Table
from emulator.tables.text import decode, read_bytes

Kind = Literal["track", "ionosphere", "sweep"]
MOST_BYTES: dict[Kind, int] = {"track": 64 * 2**20, "ionosphere": 64 * 2**20, "sweep": 32 * 2**20}
_HEAD = 20_000
_USES: dict[Kind, str] = {
    "track": "a profile's trajectory.table",
    "ionosphere": "a profile's plasma.table",
    "sweep": "`ionoprobe analyze`",
}


class _Format(NamedTuple):
    name: str
    kind: Kind | None
    sign: str | re.Pattern[str]
    """A pattern that is found near the start of such a file, and of no other."""
    read: Callable[[Path, str], list[Table]] | str
    """Its parser, or else the way to convert it."""


def _root(tag: str) -> str:
    return rf"(?s)\A\s*<.*?(?:(?<=<)|:){tag}[\s>]"


_REAL = r"[\d.]{1,30}+(?:e[+-]?\d+)?"
_AS_OEM = "Export it from an orbit program as a CCSDS OEM, or as a table of time, x, y and z"
_AS_TABLE = "Export a table of time, latitude, longitude and altitude, as CSV"
_FORMATS = (
    _Format("GPX", "track", _root("gpx"), gps.read_gpx),
    _Format("KML", "track", _root("kml"), gps.read_kml),
    _Format("a CCSDS OEM", "track", r"CCSDS_OEM_VERS|<(\w+:)?oem[\s>]", ephemerides.read_oem),
    _Format(
        "a CCSDS OMM",
        "track",
        r"(?m)^\s*+MEAN_ANOMALY *=(?s:.*)BSTAR|CCSDS_OMM_VERS *=|<(\w+:)?omm[\s>]",
        ephemerides.read_omm,
    ),
    _Format("SAO XML", "ionosphere", "<SAORecord", digisonde.read_sao_xml),
    _Format("a CCSDS message of another kind", None, r'CCSDS_\w{3}_VERS *=|id="CCSDS_', _AS_OEM),
    _Format("Garmin TCX", None, "<TrainingCenterDatabase", "Convert it to GPX with GPSBabel"),
    _Format("an OpenRocket design", None, "<openrocket", "Export the simulation's data as CSV"),
    _Format("an Excel 2003 XML workbook", None, _root("Workbook"), "Save it as .xlsx or CSV"),
    _Format("a web page", None, r"(?is)\A\s*<(?!.*<pre).*?html", "Download the data file itself"),
    _Format("XML of an unknown kind", None, r"\A\s*<\?xml", "Export it as CSV, GPX or KML"),
    _Format(
        "GeoJSON", None, r'"type"\s*:\s*"(Feature|LineString)', "Convert it to GPX with GPSBabel"
    ),
    _Format("CZML", None, r'"id"\s*:\s*"document"', _AS_OEM),
    _Format("JSON", None, r'\A\s*+(\[\s*+)?\{\s*+"', read_json),
    _Format("an STK ephemeris", "track", r"(?i)\A\s*+stk\.v\.", ephemerides.read_stk),
    _Format("two-line element sets", "track", ephemerides.TWO_LINES, ephemerides.read_two_lines),
    _Format("an ionosonde's SAO", "ionosphere", digisonde.RECORD, digisonde.read_sao),
    _Format("LTspice's AC export", "sweep", spice.EXPORT, spice.read_spice),
    _Format("an SP3 orbit", None, r"\A#[a-d][PV]\d{4} ", _AS_OEM),
    _Format("RINEX", None, "RINEX VERSION / TYPE", f"Solve it with RTKLIB. {_AS_TABLE}"),
    _Format("IONEX", None, "IONEX VERSION / TYPE", "It has no heights; use `plasma: iri`"),
    _Format("JPL Horizons's output", None, r"(?m)^\$\$SOE", "Ask Horizons for a CCSDS OEM"),
    _Format(
        "an IGC flight log", None, r"(?m)^B\d{13}[NS]\d{8}[EW]", "Convert it to GPX with GPSBabel"
    ),
    _Format("a GMAT script", None, r"(?m)^Create Spacecraft ", "Run it, and give its ReportFile"),
    _Format(
        "a table of complex numbers",
        None,
        rf"(?m)^\s?\(?{_REAL}(?:\+0j\))?[,;\t ]\s?\(?-?{_REAL} ?[+-] ?{_REAL}[ij]\b",
        "Give the real and imaginary parts a column each",
    ),
    _Format("a CITIfile", None, r"(?m)^CITIFILE A", "Save the sweep as Touchstone or CSV"),
    _Format("SPICE's raw output", None, r"(?m)^Plotname: ", "In LTspice, use Export data as text"),
    _Format("a netCDF listing", None, r"\A\s*+netcdf .*\{", "Give the netCDF file itself"),
    _Format(
        "a pointer to a Git LFS file", None, r"\Aversion https://git-lfs", "Run `git lfs pull`"
    ),
    _Format("Touchstone", "sweep", r"(?im)^#[ \t]*[kmg]?hz[ \t]+[syz][ \t]+(ri|ma|db)\b", ""),
)


def read_tables(path: Path, kind: Kind, hints: Hints, data: bytes | None = None) -> list[Table]:
    """At least one, each with at least one row. `data` is the file, if it has been read."""
    name, tables = _parse(path, kind, hints, data)
    if tables:
        return tables
    if name:
        raise InputError(f"{path}: {name}, but with no {kind} in it. Export it again")
    raise InputError(f"{path}: found no rows of numbers; a table needs two columns or more")


def _parse(path: Path, kind: Kind, hints: Hints, data: bytes | None) -> tuple[str, list[Table]]:
    start = read_bytes(path, 8, whole=False) if path.is_file() else b""
    if start.startswith((b"CDF\1", b"CDF\2", b"\x89HDF")) and kind != "sweep":
        from emulator.tables.formats.arrays import read_arrays

        return "netCDF or HDF5", read_arrays(path, start[0] != 0x89, kind == "ionosphere", hints)
    data = read_bytes(path, MOST_BYTES[kind]) if data is None else data
    if data.startswith(b"PK\3\4"):
        parts = unpack(path, data)
        if "xl/workbook.xml" in parts:
            return "a workbook", read_workbook(path, data, parts)
        # A KMZ's document is its first KML. Any other archive is refused, below, by its name.
        data = next((each for name, each in parts.items() if name.lower().endswith(".kml")), data)
    # Receivers mix their own binary messages in among the sentences.
    raw = data[:_HEAD].decode("latin-1")
    mixed = "\0" in raw and len(gps.SENTENCE.findall(raw)) > 1
    text = data.decode("latin-1") if mixed else decode(path, data)
    for each in _FORMATS:
        if not mixed and re.search(each.sign, text[:_HEAD]):
            return each.name, _read(each, path, text, kind)
    nmea = _Format("an NMEA log", "track", "", gps.read_nmea)
    # A table may quote a sentence in its preamble, but a log goes on with them.
    if len(gps.SENTENCE.findall(text[:_HEAD])) > 1 or gps.SENTENCE.match(text):
        return nmea.name, _read(nmea, path, text, kind)
    return "", find_tables(make_grid(path, text))


def _read(format_: _Format, path: Path, text: str, kind: Kind) -> list[Table]:
    if format_.kind not in (None, kind):
        assert format_.kind
        raise InputError(
            f"{path}: {format_.name}, which holds no {kind}. It is for {_USES[format_.kind]}"
        )
    if isinstance(format_.read, str):
        raise InputError(f"{path}: {format_.name}, which is not read. {format_.read}")
    tables = format_.read(path, text)
    for table in tables:
        table.notes = [f"read as {format_.name}", *table.notes]
    return tables
