"""Numbers as tables spell them: decimal commas, digit groups, Fortran exponents, fill words."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Literal

DecimalMark = Literal["point", "comma"]

_DIGITS = r"[+-]?(?:\d[\d.,' ]*|[.,]\d+)"
# Fortran writes D for a double's exponent, and drops the letter when it has three digits.
_NUMBER = re.compile(rf"({_DIGITS})(?:\s?[eEdD]([+-]?\d+)|([+-]\d{{3}}))?", re.ASCII)
SPREADSHEET_ERROR = r"#(?:N/A|(?:DIV/0|NULL|NUM|REF|VALUE)!|NAME\?)"
_FILL = re.compile(
    rf"|[+-]?(?:nan|inf)|n/?a|{SPREADSHEET_ERROR}|null|none|missing|\*+|-+|\?", re.IGNORECASE
)
_NINES = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999)
_STAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*")
CLOCK = re.compile(r"\d:\d\d")
TIME_ADVICE = "Write times as seconds, or all like 2020-06-21T17:00:00"
_MANTISSA = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{decimal}]\d*)?", re.ASCII
    )
    for mark, decimal, group in (("point", ".", ","), ("comma", ",", "."))
}
_TO_PYTHON = {"point": str.maketrans("", "", ",' "), "comma": str.maketrans(",", ".", ".' ")}


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a time stamp, in any spelling."""
    number = _NUMBER.fullmatch(cell)
    if number is None:
        return _STAMP.fullmatch(cell) is not None
    return any(pattern.fullmatch(number[1]) for pattern in _MANTISSA.values())


def is_fill(cell: str) -> bool:
    """Whether a cell says that it has no value."""
    return _FILL.fullmatch(cell) is not None


def is_fill_value(value: float) -> bool:
    """NaN, the fill values of netCDF and CDF, and the runs of nines that Fortran programs write."""
    return not abs(value) < 1e30 or value in _NINES


def decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The decimal mark, from the first cell that can be read in one way only."""
    for cell in cells:
        if ("," in cell or "." in cell) and (number := _NUMBER.fullmatch(cell)):
            point = _MANTISSA["point"].fullmatch(number[1])
            comma = _MANTISSA["comma"].fullmatch(number[1])
            if bool(point) != bool(comma):
                return "point" if point else "comma"
            if point and number[1] != cell:  # digits are not grouped before an exponent
                return "point" if "." in cell else "comma"
    return None


def parse(cell: str, mark: DecimalMark) -> float | None:
    """The cell's value, NaN if it is a fill, or None if it is neither."""
    if number := _NUMBER.fullmatch(cell):
        if not _MANTISSA[mark].fullmatch(number[1]):
            return None
        value = float(f"{number[1].translate(_TO_PYTHON[mark])}e{number[2] or number[3] or 0}")
        return value if math.isfinite(value) else None
    return math.nan if is_fill(cell) else None


def parse_stamp(cell: str) -> float | None:
    """An ISO 8601 time stamp as POSIX seconds (UTC unless it says), or None if it is not one."""
    if not _STAMP.fullmatch(cell):
        return None
    try:
        stamp = datetime.fromisoformat(cell)
    except ValueError:
        return None
    return stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp()
