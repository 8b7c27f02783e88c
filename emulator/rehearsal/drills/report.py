"""The debrief as HTML. All text is escaped here, and the page has no script."""

from html import escape
from itertools import count
from pathlib import Path
from typing import Any

from emulator.ground.console.server import STATIC
from emulator.rehearsal.drills.causes import CAUSES
from emulator.rehearsal.drills.chart import chart
from emulator.rehearsal.drills.debrief import Debrief

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_HERE = Path(__file__).parent
_STYLES = STATIC / "theme.css", _HERE / "static" / "report.css"
_LEGEND = (
    '<p class="legend"><span class="true">True density</span>'
    '<span class="received">Received</span><span class="uncounted">Not counted</span>'
    '<span class="recovered">Science recovered</span>'
    '<span class="action">Action</span><span class="mistake">Mistake</span></p>'
)


def page(debrief: Debrief) -> str:
    """One file, which needs no other."""
    title, passed = escape(debrief["title"]), debrief["passed"]
    flown = f"{debrief['flown_s']:.0f} of {debrief['duration_s']} s flown"
    science = f"Science ({debrief['least_science_percent']:g}% needed)"
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<link rel="icon" href="data:,">
<title>Debrief: {title}</title>
<style>{"".join(each.read_text("utf-8") for each in _STYLES)}</style>
<main class="debrief">
<header>
<div><h2>Debrief</h2><h1>{title}</h1>
<p>{escape(debrief["drill"])} · {debrief["level"]} · seed {debrief["seed"]} · {flown}</p></div>
<dl class="figures">
<div><dt>Result<dd class="{"met" if passed else "missed"}">{"Passed" if passed else "Failed"}</div>
<div><dt>Score<dd>{debrief["score"]}<small> / 100</small></div>
<div><dt>{science}<dd>{int(debrief["science_percent"])}<small>%</small></div>
</dl>
</header>
<div class="sections">{sections(debrief, final=True)}</div>
</main>
</html>
"""


def sections(debrief: Debrief, *, final: bool) -> str:
    """Until it is `final`, an objective that is not met may yet be."""
    incidents = "".join(map(_incident, debrief["incidents"]))
    return (
        _panel("wide", "The flight", _LEGEND + chart(debrief))
        + _panel("", "Incidents", incidents or "<p>Nothing goes wrong on this flight.</p>")
        + _panel("", "Objectives", _objectives(debrief, "missed" if final else "open"))
        + _panel("wide", "Timeline", _timeline(debrief))
    )


def _panel(kind: str, heading: str, body: str) -> str:
    return f'<section class="panel {kind}"><h2>{heading}</h2>{body}</section>'


def _incident(incident: dict[str, Any]) -> str:
    def took(what: str) -> str:
        after_s = incident[f"{what}_after_s"]
        value = "—" if after_s is None else f"{after_s:.1f}<small> s</small>"
        return f"<div><dt>{what.capitalize()} after<dd>{value}</div>"

    cure = incident["model_cure"]
    return (
        f"<article><h3>{escape(CAUSES[incident['cause']])}"
        f"<small> at T+{incident['at_s']:.1f} s</small></h3>"
        f'<dl class="figures">{took("noticed")}{took("named")}{took("cured") if cure else ""}</dl>'
        f"<p>{escape(incident['lesson'])}</p>"
        + (f"<p>A cure: <code>{escape(cure)}</code></p>" if cure else "")
        + "</article>"
    )


def _objectives(debrief: Debrief, unmet: str) -> str:
    states = (("met" if each["met"] else unmet, each) for each in debrief["objectives"])
    rows = (
        f'<tr><td class="{state}">{state.capitalize()}<td>{escape(each["text"])}'
        f'<td class="outcome">{escape(each["outcome"])}'
        for state, each in states
    )
    return f'<table class="objectives">{"".join(rows)}</table>'


def _timeline(debrief: Debrief) -> str:
    rows, numbers = [], count(1)
    for entry in debrief["timeline"]:
        source, text = entry["source"], escape(entry["text"])
        cells = f'<td class="{source}"><span class="source">{source}</span>{text}<td>'
        if source == "trainee":
            kind = "mistake" if entry["mistake"] else "action"
            cells = f'<td><td><span class="mark {kind}">{next(numbers)}</span>{text}'
        coming = ' class="coming"' * (entry["time_s"] > debrief["flown_s"])
        rows.append(f'<tr{coming}><td class="time">{entry["time_s"]:.1f}{cells}')
    head = '<tr><th class="time">Time (s)<th>What happened<th>What was done'
    return f'<table class="timeline">{head}{"".join(rows)}</table>'
