"""A class's results, as a page and as a table for a spreadsheet."""

import csv
import io
import statistics
import unicodedata
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from emulator.rehearsal.drills import report
from emulator.rehearsal.drills.debrief import Debrief
from emulator.rehearsal.drills.journal import Journal

_MOST_LISTED = 4


class Heading(NamedTuple):
    drill: str
    title: str
    seed: int


class Row(NamedTuple):
    """Its fields are the table's columns."""

    seat: int | None
    name: str
    drill: str
    case: str
    seed: int
    result: str
    """`passed`, `failed`, `flying`, `not flown`, or `interrupted` if its emulator failed."""
    score: int | None = None
    science_percent: float | None = None
    flown_s: float | None = None
    missed: str = ""


def row(journal: Journal, result: Debrief | None, is_interrupted: bool) -> Row:
    scenario = journal.scenario
    seat = journal.seat, journal.trainee, scenario.name, scenario.case or "", scenario.seed
    if is_interrupted:
        return Row(*seat, "interrupted")
    if result is None:
        return Row(*seat, "flying" if journal.now_s else "not flown")
    missed = (each for each in result["objectives"] if not each["met"])
    return Row(
        *seat,
        "passed" if result["passed"] else "failed",
        result["score"],
        result["science_percent"] if result["least_science_percent"] else None,
        result["flown_s"],
        "\n".join(f"{each['text']} ({each['outcome']})" for each in missed),
    )


def table(rows: Sequence[Row]) -> str:
    """CSV. Its byte-order mark tells Excel that it is UTF-8."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(Row._fields)
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(
        [_as_text(each) if isinstance(each, str) else each for each in cells] for cells in rows
    )
    return "\ufeff" + text.getvalue()


def _as_text(cell: str) -> str:
    """A spreadsheet would run `=…` as a formula, and would turn `007` into 7."""
    first = unicodedata.normalize("NFKC", cell).lstrip()[:1]
    is_safe = not first or (first not in "=+-@" and not first.isdigit())
    return "'" * (not is_safe) + cell.replace("\n", " | ")


def page(heading: Heading, rows: Sequence[Row], debrief_address: str) -> str:
    """`debrief_address` has `{}` in place of a seat's number."""
    scores = [each.score for each in rows if each.score is not None]
    passes = sum(each.result == "passed" for each in rows)
    figures = (
        f"<div><dt>Finished<dd>{len(scores)}<small> of {len(rows)}</small></div>"
        f"<div><dt>Passed<dd>{passes}</div>"
        f"<div><dt>Median score<dd>{f'{statistics.median(scores):g}' if scores else '—'}</div>"
    )
    titles = "Seat", "Name", "Flight", "Result", "Score", "Science", "Missed"
    body = (
        '<section class="panel wide"><h2>Results</h2><table class="roster">'
        f"<thead><tr>{''.join(f'<th scope=col>{each}' for each in titles)}</thead>"
        f"{''.join(_line(each, debrief_address) for each in rows)}</table></section>"
    )
    about = f"{heading.drill} · seed {heading.seed}"
    return report.document("Roster", heading.title, about, figures, body)


def _line(row: Row, debrief_address: str) -> str:
    name, flown = escape(row.name or f"Seat {row.seat}"), row.score is not None
    if flown:
        name = f'<a href="{debrief_address.format(row.seat)}">{name}</a>'
    tone = {"passed": "met", "failed": "missed"}.get(row.result, "open")
    science = "—" if row.science_percent is None else f"{int(row.science_percent)}%"
    listed = row.missed.splitlines()
    if len(listed) > _MOST_LISTED:
        listed[_MOST_LISTED - 1 :] = [f"and {len(listed) - _MOST_LISTED + 1} more"]
    missed = "".join(f"<li>{escape(each)}" for each in listed)
    return (
        f"<tr><td>{row.seat}<th scope=row><bdi>{name}</bdi>"
        f"<td>{escape(row.case or row.drill)}<br>"
        f"<small>{f'{escape(row.drill)}, ' * bool(row.case)}seed {row.seed}</small>"
        f'<td class="{tone}">{row.result.capitalize()}<td>{row.score if flown else "—"}'
        f"<td>{science}<td>{f'<ul>{missed}</ul>' if missed else '—'}"
    )
