"""Dates and times of day as people spell them, and the time scales of orbit software."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import lru_cache
from typing import Literal, NamedTuple, get_args

DateOrder = Literal["dmy", "mdy", "ymd"]
DAY_S = 86400

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# Names that mean one thing all over the world. CST, IST and BST do not.
_ZONE_HOURS = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "jst": 9, "est": -5}
_ZONE_HOURS |= {"edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8}

_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_DATE = (
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)|\d{{4}}年\d\d?月\d\d?日"
    rf"|{_DAY}[- /]?{_MONTH},?[- /]?(?:\d{{4}}|\d\d)|{_MONTH}[- /]{{1,2}}{_DAY},?[- /]\d{{4}}"
    rf"|\d{{4}}[- /]{_MONTH}[- /]\d\d?"
)
# Without a time after them these would be numbers: a day of the year, and a date with no marks.
_BARE_DATE = r"(?:19|20)\d\d(?:[-/:]\d{3}|[01]\d[0-3]\d)"
_CLOCK = r"\d{1,3}:\d\d(?::\d\d?)?(?:[.,]\d{1,12}|:\d{3})?(?: ?[ap]\.?m\.?)?"
_ZONE = (
    rf"(?: ?(?:{'|'.join(sorted(_ZONE_HOURS, key=len, reverse=True))}))?"
    r"(?:[+-]\d\d?(?::?\d\d)?| [+-]\d\d:\d\d| [+-][01]\d[034][05])?"
)
_SPELLINGS = (
    rf"{_WEEKDAY}(?P<date>{_DATE}|{_BARE_DATE})(?:[T_:/-]|,? {{1,3}}| at )(?P<clock>{_CLOCK})"
    rf"(?P<zone>{_ZONE})",
    rf"(?P<date>{_DATE}|{_BARE_DATE})[T_](?P<clock>\d\d-?\d\d-?\d\d(?:\.\d+)?)(?P<zone>{_ZONE})",
    rf"{_WEEKDAY}(?P<date>{_MONTH} {{1,2}}\d\d?) (?P<clock>{_CLOCK})(?P<zone>{_ZONE}) "
    r"(?P<year>\d{4})",
    rf"(?P<clock>{_CLOCK})(?P<zone>{_ZONE}),? (?P<date>{_DATE})",
    rf"{_WEEKDAY}(?P<date>{_DATE})",
    rf"(?:T?(?P<sign>[+-])|0 days )?(?P<clock>{_CLOCK})(?P<zone>{_ZONE})",
)
# Most stamps are like this, and are read the faster for it.
_USUAL = re.compile(
    r"(\d{4}-\d\d-\d\d)[T ]([01]\d|2[0-3]):([0-5]\d):([0-5]\d(?:\.\d+)?)Z?", re.ASCII
)
_PATTERNS = [re.compile(each, re.IGNORECASE | re.ASCII) for each in _SPELLINGS]
ANY = "(?i:" + "|".join(re.sub(r"\?P<\w+>", "?:", each) for each in _SPELLINGS) + ")"
"""A pattern for a date, a time of day, or both."""

# When TAI - UTC became 33, 34, ... seconds.
_LEAPS_S = (1136073600, 1230768000, 1341100800, 1435708800, 1483228800)
_AHEAD_OF_TAI_S = {"TAI": 0, "A1": 0.034, "TT": 32.184, "TDT": 32.184, "TDB": 32.184, "GPS": -19}
SCALES = ("UTC", "UT1", "GMT", *_AHEAD_OF_TAI_S)


class Moment(NamedTuple):
    date: str
    """As it was written, since its reading may depend on the other rows. May be empty."""
    seconds: float | None
    """From midnight, UTC."""
    two_parts: bool
    """Such as 10:57, which with no date may be hours and minutes, or minutes and seconds."""


def parse_moment(cell: str) -> Moment | None:
    if usual := _USUAL.fullmatch(cell):
        return Moment(usual[1], 3600 * int(usual[2]) + 60 * int(usual[3]) + float(usual[4]), False)
    found = next(filter(None, (each.fullmatch(cell) for each in _PATTERNS)), None)
    if found is None:
        return None
    parts = {name: (text or "").lower() for name, text in found.groupdict().items()}
    date = f"{parts.get('date', '')} {parts.get('year', '')}".strip()
    if not (clock := parts.get("clock")):
        return Moment(date, None, False)
    if ":" not in clock:
        clock = re.sub(r"^(\d\d)-?(\d\d)-?", r"\1:\2:", clock)
    clock = re.sub(r":(?=\d{3})|,", ".", clock)
    hours, minutes, *rest = map(float, re.findall(r"\d+(?:\.\d+)?", clock))
    if half := re.search("[ap]", clock):
        hours = hours % 12 + 12 * (half[0] == "p")
    if minutes >= 60 or sum(rest) >= 61 or len(rest) > 1 or (date and hours > 24):
        return None
    seconds = (3600 * hours + 60 * minutes + sum(rest)) * (-1 if parts.get("sign") == "-" else 1)
    two_parts = not (rest or date or half or parts["zone"])
    return Moment(date, seconds - _offset_s(parts["zone"]), two_parts)


@lru_cache(maxsize=4096)
def midnight_s(date: str, order: DateOrder) -> float | None:
    """POSIX time. `order` matters only to a date that is all figures with no year in front."""
    figures = re.findall(r"\d+", date)
    if len(figures[0]) == 8:
        figures = [date[:4], date[4:6], date[6:]]
    month = next((i for i, name in enumerate(_MONTHS, 1) if name in date), None)
    if month:
        day, year = figures[::-1] if len(figures[0]) == 4 else figures
        parts = {"y": year, "m": str(month), "d": day}
    elif len(figures) == 2:
        first, days = midnight_s(f"{figures[0]}-1-1", order), int(figures[1])
        return first + (days - 1) * DAY_S if first is not None and 1 <= days <= 366 else None
    else:
        letters = "ymd" if len(figures[0]) == 4 else "dmy" if "." in date else order
        parts = dict(zip(letters, figures, strict=True))
    if len(parts["y"]) == 1:
        return None
    full_year = int(parts["y"]) + (len(parts["y"]) == 2) * (2000 if parts["y"] < "70" else 1900)
    try:
        return datetime(full_year, int(parts["m"]), int(parts["d"]), tzinfo=UTC).timestamp()
    except ValueError:
        return None


def possible_orders(dates: Iterable[str]) -> list[DateOrder]:
    """The orders under which the most of these are dates, one for each different reading."""
    distinct = sorted(set(dates) - {""})
    readings: dict[tuple[float | None, ...], DateOrder] = {}
    for order in get_args(DateOrder):
        readings.setdefault(tuple(midnight_s(each, order) for each in distinct), order)
    fewest = min(each.count(None) for each in readings)
    return [order for each, order in readings.items() if each.count(None) == fewest]


def parse_stamp(cell: str, order: DateOrder | None = None) -> float | None:
    """A date and time as POSIX seconds (UTC unless it says); None if it is not one, or is two."""
    moment = parse_moment(cell)
    if moment is None or not moment.date or moment.seconds is None:
        return None
    first, *others = [order] if order else possible_orders([moment.date])
    midnight = midnight_s(moment.date, first)
    return None if others or midnight is None else midnight + moment.seconds


def ahead_of_utc_s(scale: str, posix_s: float) -> float:
    """Good to a second from 1999, and to 22 s before that."""
    if scale not in _AHEAD_OF_TAI_S:
        return 0
    return 32 + sum(posix_s >= each for each in _LEAPS_S) + _AHEAD_OF_TAI_S[scale]


def show(posix_s: float) -> str:
    if not 0 <= posix_s < 2**33:
        return f"{posix_s:g} s from 1970"
    return f"{datetime.fromtimestamp(round(posix_s), UTC):%Y-%m-%d %H:%M:%S} UTC"


def _offset_s(zone: str) -> float:
    offset_s = 3600 * _ZONE_HOURS.get(re.sub("[^a-z]", "", zone), 0)
    if shift := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        offset_s += int(f"{shift[1]}1") * (3600 * int(shift[2]) + 60 * int(shift[3] or 0))
    return offset_s
