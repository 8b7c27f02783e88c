"""Orbits as their programs exchange them: CCSDS OEM and OMM (502.0-B), STK's .e, and TLEs."""

import re
from collections.abc import Iterator
from pathlib import Path

from emulator.support.errors import InputError
from emulator.tables import frames, times
from emulator.tables.formats.containers import from_records, leaves, parse_xml
from emulator.tables.grid import WHITESPACE, split
from emulator.tables.table import Table, describe_lines

TWO_LINES = re.compile(r"^[ \t]*1 [ \w]{5}[UCS ] .{40,}\n\s*2 [ \w]{5} ", re.MULTILINE)
_KEYWORD = re.compile(r"\s*([A-Z_\d]+)\s*=([^\[]*).*")
_STK_UNITS = {"meters": "m", "kilometers": "km", "feet": "ft"}

Segment = tuple[dict[str, str], dict[int, list[str]]]
"""An OEM's metadata, and its states by line."""


def read_oem(path: Path, text: str) -> list[Table]:
    xml = text.lstrip().startswith("<")
    tables: dict[tuple[str, ...], Table] = {}
    for meta, states in _xml_segments(path, text) if xml else _text_segments(path, text):
        centre, frame, scale = (
            meta.get(key, "").upper() for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
        )
        if centre != "EARTH" or not frames.frame_named(frame) or scale not in times.SCALES:
            raise InputError(
                f"{path}: a CCSDS OEM about {centre or 'no centre'}, in the frame {frame or '?'} "
                f"and the time {scale or '?'}. Export it about EARTH, in EME2000 or ITRF, in UTC"
            )
        name = meta.get("OBJECT_NAME", "")
        labels = [f"time {scale.replace('GPS', 'GPST')}", "x (km)", "y (km)", "z (km)"]
        blank = Table(path, [labels], {}, name, above=[f"frame {frame}"], fixed=True)
        blank.counted_in = "record" if xml else "line"
        table = tables.setdefault((name, frame, scale), blank)
        first, last = (
            times.parse_stamp(meta.get(f"USEABLE_{end}_TIME", "")) for end in ("START", "STOP")
        )
        padding = []
        for line, cells in states.items():
            time_s = (first or last) and times.parse_stamp(cells[0])
            if time_s and not (first or time_s) <= time_s <= (last or time_s):
                padding.append(line)
            else:
                table.rows[line] = cells[:4]
        if padding:
            table.notes.append(f"set aside {table.describe(padding)}: outside the useable times")
    return [each for each in tables.values() if each.rows]


def _text_segments(path: Path, text: str) -> list[Segment]:
    segments: list[Segment] = []
    covariance, lines = False, text.rstrip().split("\n")
    for number, line in enumerate(lines, 1):
        word, *rest = line.split() or ["COMMENT"]
        if word == "META_START":
            segments.append(({}, {}))
        elif word.startswith("COVARIANCE_"):
            covariance = word == "COVARIANCE_START"
        elif covariance or not segments or word.startswith(("COMMENT", "META_STOP", "```")):
            continue
        elif keyword := _KEYWORD.fullmatch(line):
            segments[-1][0][keyword[1]] = keyword[2].strip()
        elif len(rest) in (6, 9):
            segments[-1][1][number] = [word, *rest]
        elif number == len(lines):
            segments[-1][1][number] = [word]  # so that it is set aside, as cut short
        else:
            raise InputError(
                f"{path}:{number}: a CCSDS OEM's line holds a time and 6 or 9 numbers. Correct it"
            )
    return segments


def _xml_segments(path: Path, text: str) -> Iterator[Segment]:
    count = 0
    for segment in parse_xml(path, text).iter("segment"):
        meta = {
            key: each for part in segment.iter("metadata") for key, each in leaves(part).items()
        }
        states = map(leaves, segment.iter("stateVector"))
        rows = [[each.get(key, "") for key in ("EPOCH", "X", "Y", "Z")] for each in states]
        yield meta, dict(enumerate(rows, count + 1))
        count += len(rows)


def read_omm(path: Path, text: str) -> list[Table]:
    """As keywords or XML. In JSON and CSV it is a table like any other."""
    if text.lstrip().startswith("<"):
        return from_records(path, [*map(leaves, parse_xml(path, text).iter("segment"))])
    records: list[dict[str, str]] = [{}]
    for keyword in filter(None, map(_KEYWORD.fullmatch, text.split("\n"))):
        if keyword[1] in records[-1] and keyword[1] != "COMMENT":
            records.append({})
        records[-1][keyword[1]] = keyword[2].strip()
    return from_records(path, records)


def read_two_lines(path: Path, text: str) -> list[Table]:
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    rows = {}
    for (_, before), (number, first), (_, second) in zip(
        [(0, ""), *lines], lines, lines[1:], strict=False
    ):
        if first.startswith("1 ") and second.startswith("2 "):
            name = "" if before.startswith("2 ") else before.removeprefix("0 ")
            rows[number] = [name, first[2:7].lstrip("0 "), _tle_epoch(first), first, second]
    labels = ["OBJECT_NAME", "NORAD_CAT_ID", "EPOCH", "TLE_LINE1", "TLE_LINE2"]
    return [Table(path, [labels], rows)] if rows else []


def _tle_epoch(line: str) -> str:
    if not (epoch := re.fullmatch(r"(\d\d)( *\d+\.\d+)", line[18:32], re.ASCII)):
        return ""
    year = int(epoch[1]) + (2000 if epoch[1] < "57" else 1900)
    new_year_s = times.midnight_s(f"{year}-1-1", "ymd") or 0
    return times.show(new_year_s + (float(epoch[2]) - 1) * times.DAY_S)


def read_stk(path: Path, text: str) -> list[Table]:
    keys: dict[str, str] = {}
    kind, rows, lines = "", {}, text.split("\n")
    for number, line in enumerate(lines, 1):
        word, *rest = split(line.partition("#")[0], WHITESPACE) or [""]
        if not kind and re.fullmatch(r"ephemeris\w*pos\w*", word.lower()):
            kind = word.lower()
        elif not kind:
            keys[word.lower()] = " ".join(rest)
        elif word[:1].isalpha():
            break
        elif word:
            rows[number] = [word, *rest[:3]]
    frame, unit = keys.get("coordinatesystem", "Fixed"), keys.get("distanceunit", "meters").lower()
    geodetic = re.match("ephemeris(msl)?llatimepos", kind)
    known = {
        "kind of points": geodetic or kind.startswith("ephemeristimepos"),
        "CentralBody": keys.get("centralbody", "earth").lower() == "earth",
        "CoordinateSystem": geodetic or frames.frame_named(frame),
        "DistanceUnit": unit in _STK_UNITS,
        "TimeFormat": keys.get("timeformat", "epsec").lower() in ("epsec", "utcg", "iso-ymd"),
    }
    if strange := [key for key, good in known.items() if not good]:
        raise InputError(
            f"{path}: an STK file whose {strange[0]} is not read. Export an ephemeris as "
            "EphemerisTimePosVel about the Earth, in Fixed or J2000, or as a CCSDS OEM"
        )
    epoch, unit = keys.get("scenarioepoch", ""), _STK_UNITS[unit]
    dated = times.parse_stamp(epoch) is not None
    notes = (
        [f"did not use ScenarioEpoch {epoch[:40]}, which is no date"] if epoch and not dated else []
    )
    labels = [f"time (s since {epoch})" if dated else "time (s)"]
    labels += (
        ["lat (deg)", "lon (deg)", f"alt ({unit})"]
        if geodetic
        else [f"{each} ({unit})" for each in "xyz"]
    )
    most = keys.get("numberofephemerispoints", "")
    if most.isdecimal() and len(most) < 9 and (extra := [*rows][int(most) :]):
        notes.append(f"{describe_lines(extra)} are beyond NumberOfEphemerisPoints, and are kept")
    table = Table(path, [labels], rows, notes=notes, above=[f"frame {frame}"], fixed=True)
    return [table] if rows else []
