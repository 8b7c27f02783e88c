"""Numbers as tables spell them: decimal commas, digit groups, Fortran exponents, fill words."""

import math
import re
from collections.abc import Iterable
from typing import Literal

from emulator.tables import times

DecimalMark = Literal["point", "comma"]

# Most cells are like this, and need none of the slow care for other spellings.
_PLAIN = re.compile(r"-?\d{1,40}(\.\d*)?([eE][+-]?\d\d?)?", re.ASCII)
_DIGITS = r"[+-]?(?:\d[\d.,' ]*|[.,]\d+)"
# Fortran writes D for a double's exponent, and drops the letter when it has three digits.
_NUMBER = re.compile(
    rf"({_DIGITS})(?:(?:\s?[eEdD]|\s?[x×*]\s?10\^)([+-]?\d+)|([+-]\d{{3}}))?", re.ASCII
)
_ACCOUNTANTS = re.compile(r"\((\d[^()]*)\)|(\d[\d.,' ]*)-")
_WITH_UNIT = re.compile(
    r"(.{0,40}[\d.)])\s?(k?m|ft|m?s|sec|min|[kmg]?hz|c?m\^?-3|/c?m\^?3|[nuµ]t|k|ev|db|%"
    r"|[km]?(?:ohms?|Ω)|rad|(?:°|deg)?\s?[nsew]|°|deg)",
    re.IGNORECASE,
)
# This is a unit in a header, as in `1e11 m-3`.
_MULTIPLE = re.compile(r"1[eE]\+?\d+ ?/?c?m")
_SEXAGESIMAL = re.compile(
    r"(-?)(\d{1,3})[°º]\s?(\d\d?(?:\.\d+)?)['′](?:\s?(\d\d?(?:\.\d+)?)(?:\"|″|′′|''))?\s?([NSEW]?)"
)
SPREADSHEET_ERROR = r"#(?:N/A|(?:DIV/0|NULL|NUM|REF|VALUE)!|NAME\?)"
_FILL = re.compile(
    rf"|[+-]?(?:nan|inf|infinity)|n/?a|nat|{SPREADSHEET_ERROR}|null|none|missing|assumed|knownbad"
    r"|\*+|-+|\?",
    re.IGNORECASE,
)
_NINES = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999)
_TIME = re.compile(times.ANY, re.ASCII)
_MANTISSA = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{decimal}]\d*)?", re.ASCII
    )
    for mark, decimal, group in (("point", ".", ","), ("comma", ",", "."))
}
_TO_PYTHON = {"point": str.maketrans("", "", ",' "), "comma": str.maketrans(",", ".", ".' ")}


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, a date or a time, in any spelling."""
    if _PLAIN.fullmatch(cell):
        return True
    number = _number(split_unit(cell)[0])
    if number and any(pattern.fullmatch(number[1]) for pattern in _MANTISSA.values()):
        return True
    return _TIME.fullmatch(cell) is not None


def is_fill(cell: str) -> bool:
    """Whether a cell says that it has no value."""
    return _FILL.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    return not is_value(cell) and not is_fill(cell)


def is_fill_value(value: float) -> bool:
    """NaN, the fill values of netCDF and CDF, and the runs of nines that Fortran programs write."""
    return not abs(value) < 1e30 or value in _NINES


def split_unit(cell: str) -> tuple[str, str]:
    """The number and the unit of `90.5 km` or `65°07'12"N`. Any other cell has no unit."""
    if not cell or cell[-1] in "012456789" or _MULTIPLE.match(cell):
        return cell, ""
    if angle := _SEXAGESIMAL.fullmatch(cell):
        degrees = int(angle[2]) + float(angle[3]) / 60 + float(angle[4] or 0) / 3600
        return f"{angle[1]}{degrees:.9f}", f"deg {angle[5]}"
    found = _WITH_UNIT.fullmatch(cell)
    return (found[1], found[2]) if found else (cell, "")


def decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The decimal mark, from the first cell that can be read in one way only."""
    for cell in cells:
        if ("," in cell or "." in cell) and (number := _number(split_unit(cell)[0])):
            point = _MANTISSA["point"].fullmatch(number[1])
            comma = _MANTISSA["comma"].fullmatch(number[1])
            if bool(point) != bool(comma):
                return "point" if point else "comma"
            if point and number[1] != number[0]:  # digits are not grouped before an exponent
                return "point" if "." in cell else "comma"
    return None


def parse(cell: str, mark: DecimalMark) -> float | None:
    """The cell's value, NaN if it is a fill, or None if it is neither."""
    if mark == "point" and _PLAIN.fullmatch(cell):
        return float(cell)
    if number := _number(cell):
        if number[1] != number[0] and ("." in cell) != ("," in cell):
            mark = "point" if "." in cell else "comma"  # digits are not grouped before an exponent
        if not _MANTISSA[mark].fullmatch(number[1]):
            return None
        value = float(f"{number[1].translate(_TO_PYTHON[mark])}e{number[2] or number[3] or 0}")
        return value if math.isfinite(value) else None
    return math.nan if is_fill(cell) else None


def roughly(cell: str) -> float:
    """A cell's size or NaN, for finding a table's shape before its spelling is known."""
    text = split_unit(cell)[0]
    value = parse(text, "comma" if text.rfind(",") > text.rfind(".") else "point")
    if value is None and (moment := times.parse_moment(cell)):
        order = times.possible_orders([moment.date])[0]
        value = ((moment.date and times.midnight_s(moment.date, order)) or 0) + (
            moment.seconds or 0
        )
    return math.nan if value is None or is_fill_value(value) else value


def _number(cell: str) -> re.Match[str] | None:
    negative = _ACCOUNTANTS.fullmatch(cell)
    return _NUMBER.fullmatch(f"-{negative[1] or negative[2]}" if negative else cell)
