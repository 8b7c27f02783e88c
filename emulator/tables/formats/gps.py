"""The tracks of GPS receivers and mapping programs: NMEA 0183, GPX and KML."""

import re
from collections import defaultdict
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from emulator.support.errors import InputError
from emulator.tables import numbers
from emulator.tables.formats.containers import bare_xml, check_xml, leaves, parse_xml
from emulator.tables.table import Table, describe_lines
from emulator.tables.times import DAY_S

SENTENCE = re.compile(r"\$[A-Z]{2}(?:GGA|GNS|RMC|ZDA|GLL),[-\w.,]*(?:\*[0-9A-Fa-f]{2})?", re.ASCII)
_LABELS = ["time", "latitude (deg)", "longitude (deg)", "altitude (m)"]


def read_nmea(path: Path, text: str) -> list[Table]:
    """Fixes from GGA or GNS, and dates from RMC or ZDA. A logger may put anything around them."""
    import pynmea2

    fixes: dict[int, tuple[float, list[str]]] = {}
    dates: dict[int, tuple[float, float]] = {}
    faults = defaultdict(list)
    lines = text.split("\n")
    found = [(n, each) for n, line in enumerate(lines, 1) for each in SENTENCE.findall(line)]
    by_line = len({line for line, _ in found}) == len(found)
    for count, (line, words) in enumerate(found, 1):
        place = line if by_line else count
        try:
            sentence = pynmea2.parse(words)
            kind, clock = sentence.sentence_type, sentence.timestamp
            if kind in ("GGA", "GNS") and not _has_fix(sentence):
                faults["no fix"].append(place)
                continue
            if clock is None or getattr(sentence, "status", "A") != "A":
                continue
            clock_s = 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6
            if kind in ("GGA", "GNS"):
                where = sentence.latitude, sentence.longitude, float(sentence.altitude)
                fixes[place] = clock_s, [*map(str, where)]
            elif kind != "GLL" and isinstance(day := sentence.datestamp, date):
                dates[place] = clock_s, datetime(*day.timetuple()[:3], tzinfo=UTC).timestamp()
        except (ValueError, TypeError, AttributeError, OverflowError):
            faults["a wrong checksum, or a damaged sentence"].append(place)
    notes = [
        f"set aside {describe_lines(places, 'line' if by_line else 'record')}: {why}"
        for why, places in faults.items()
    ]
    if not fixes:
        raise InputError(
            f"{path}: an NMEA log with no GGA or GNS sentence that has a fix, and only those give "
            f"an altitude{''.join(f'; {each}' for each in notes)}. Set the receiver to log GGA"
        )
    rows, known = {}, next(iter(dates.values()), None)
    for place in sorted(fixes.keys() | dates.keys()):
        known = dates.get(place, known)
        if place in fixes:
            clock_s, cells = fixes[place]
            # The date is that of a neighbouring sentence, which may be across midnight.
            day_s = known[1] + DAY_S * round((known[0] - clock_s) / DAY_S) if known else 0
            stamp = datetime.fromtimestamp(max(day_s, 0) + clock_s, UTC).replace(tzinfo=None)
            rows[place] = [(stamp if known else stamp.time()).isoformat(), *cells]
    counted_in: Any = "line" if by_line else "record"
    return [Table(path, [_LABELS], rows, notes=notes, counted_in=counted_in, fixed=True)]


def _has_fix(sentence: Any) -> bool:
    if sentence.sentence_type == "GGA":
        fixed = sentence.gps_qual and sentence.altitude_units == "M"
    else:
        fixed = sentence.mode_indicator.strip("N")
    placed = sentence.lat_dir in ("N", "S") and sentence.lon_dir in ("E", "W")
    return bool(fixed and placed and sentence.lat and sentence.altitude not in (None, ""))


def read_gpx(path: Path, text: str) -> list[Table]:
    import gpxpy

    check_xml(path, text := bare_xml(text))
    try:
        gpx = gpxpy.parse(text)
    except (gpxpy.gpx.GPXException, ValueError, OverflowError) as error:
        raise InputError(f"{path}: not valid GPX: {error}. Export it again") from error
    lists: list[tuple[str | None, list[Any]]] = [
        *((each.name, [p for part in each.segments for p in part.points]) for each in gpx.tracks),
        *((each.name, each.points) for each in gpx.routes),
        ("its waypoints", gpx.waypoints),
    ]
    tracks = [
        (
            name or "",
            [[p.time and p.time.isoformat(), p.latitude, p.longitude, p.elevation] for p in points],
        )
        for name, points in lists
    ]
    return _tables(path, "GPX", tracks, [])


def read_kml(path: Path, text: str) -> list[Table]:
    root = parse_xml(path, text)
    tracks, points = [], []
    for mark in root.iter("Placemark"):
        rows = [row for track in mark.iter("Track") for row in _kml_track(path, track)]
        fields = leaves(mark) if not rows and mark.find("Point") is not None else {}
        if rows:
            tracks.append((mark.findtext("name", "").strip(), rows))
        elif fields:
            when = fields.get("when") or fields.get("begin")
            points.append(_kml_row(when, fields.get("coordinates", "")))
    modes = {(each.text or "").strip() for each in root.iter("altitudeMode")}
    notes = ["its altitudes may be above the ground, and are taken as above sea level"]
    tracks.append(("its points", points))
    return _tables(path, "KML", tracks, notes * ("relativeToGround" in modes))


def _kml_track(path: Path, track: Element) -> list[list[Any]]:
    whens, places = ([each.text or "" for each in track.findall(tag)] for tag in ("when", "coord"))
    if len(whens) != len(places):
        raise InputError(
            f"{path}: a KML track has {len(whens)} times for {len(places)} places. Export it again"
        )
    return [_kml_row(when.strip(), place) for when, place in zip(whens, places, strict=True)]


def _kml_row(when: str | None, place: str) -> list[Any]:
    east, north, up, *_ = *place.replace(",", " ").split(), None, None, None
    return [when, north, east, up]


def _tables(
    path: Path, kind: str, tracks: list[tuple[str, list[list[Any]]]], notes: list[str]
) -> list[Table]:
    tables, left = [], 0
    for name, points in tracks:
        cells = [["" if each is None else str(each) for each in point] for point in points]
        if sum(bool(row[0]) for row in cells) > 1 and any(
            abs(numbers.roughly(row[3])) > 0 for row in cells
        ):
            rows = dict(enumerate(cells, 1))
            tables.append(
                Table(path, [_LABELS], rows, name, notes, counted_in="record", fixed=True)
            )
        else:
            left += len(cells)
    if not tables:
        raise InputError(
            f"{path}: {kind} with no track whose points have both times and altitudes. A line or "
            "route alone does not say when. Export a timed track, or a table of time and altitude"
        )
    if left:
        notes.append(f"set aside {left} points that are in no track with times and altitudes")
    return tables
