"""Numbers, times and rows as text."""

import csv
import io
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any


def csv_text(rows: Sequence[Sequence[Any]]) -> str:
    """None is an empty cell."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def clock_time(time: float) -> str:
    return datetime.fromtimestamp(round(time, 3), UTC).time().isoformat("milliseconds")


def shown(value: float | None, style: str, unit: float = 1) -> str:
    return "-" if value is None else format(value / unit, style)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    if seconds == float("inf"):
        return "until stopped"
    return f"{seconds:.6g} s" if seconds < 1200 else f"{seconds:.0f} s ({seconds / 60:.1f} min)"
