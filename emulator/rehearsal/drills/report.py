"""The debrief as HTML. All text is escaped here, and the page has no script."""

import shlex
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
_SCIENCE_LEGEND = (
    '<span class="true">True density</span><span class="received">Received</span>'
    '<span class="uncounted">Not counted</span><span class="recovered">Science recovered</span>'
)
_LEGEND = '<span class="action">Action</span><span class="mistake">Mistake</span>'


def page(debrief: Debrief, recording: str | None = None) -> str:
    """A saved page names the `recording` beside it. One that is served has links to replays."""
    passed, least = debrief["passed"], debrief["least_science_percent"]
    about = (
        debrief["trainee"],
        debrief["seat"] and f"seat {debrief['seat']}",
        debrief["drill"],
        debrief["case"] and f"case {debrief['case']}",
        debrief["level"],
        f"seed {debrief['seed']}",
        f"{debrief['flown_s']:.0f} of {debrief['duration_s']} s flown",
    )
    tone, word = ("met", "Passed") if passed else ("missed", "Failed")
    figures = (
        f'<div><dt>Result<dd class="{tone}">{word}</div>'
        f"<div><dt>Score<dd>{debrief['score']}<small> / 100</small></div>"
    )
    if least:
        percent = int(debrief["science_percent"])
        figures += f"<div><dt>Science ({least:g}% needed)<dd>{percent}<small>%</small></div>"
    body = sections(debrief, final=True, recording=recording)
    return document("Debrief", debrief["title"], " · ".join(filter(None, about)), figures, body)


def document(kind: str, title: str, about: str, figures: str, body: str) -> str:
    """One file, which needs no other. `figures` and `body` are HTML."""
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<link rel="icon" href="data:,">
<title>{kind}: {escape(title)}</title>
<style>{"".join(each.read_text("utf-8") for each in _STYLES)}</style>
<main class="debrief">
<header>
<div><p class="kind">{kind}</p><h1>{escape(title)}</h1><p>{escape(about)}</p></div>
<dl class="figures">{figures}</dl>
</header>
<div class="sections">{body}</div>
</main>
</html>
"""


def sections(debrief: Debrief, *, final: bool, recording: str | None = None) -> str:
    """Until it is `final`, an objective that is not met may yet be, and nothing can be replayed."""

    def replay(number: int, text: str, start: str | None = None) -> str:
        if not final or (number and start is None):
            return ""
        if recording is None:
            return f'<p><a href="replay/{number}/">{text}</a></p>'
        words = "ionoprobe", "console", recording, *(("--start", start) if start else ())
        return f"<p>{text}: <code>{escape(shlex.join(words))}</code></p>"

    incidents = "".join(
        _incident(
            each, replay(number, f"Replay from before T+{each['at_s']:.0f} s", each["replay_from"])
        )
        for number, each in enumerate(debrief["incidents"], 1)
    )
    legend = _SCIENCE_LEGEND * bool(debrief["least_science_percent"]) + _LEGEND
    flight = f'<p class="legend">{legend}</p>{chart(debrief)}{replay(0, "Replay the whole flight")}'
    return (
        _panel("wide", "The flight", flight)
        + _panel("", "Incidents", incidents or "<p>Nothing goes wrong on this flight.</p>")
        + _panel("", "Objectives", _objectives(debrief, "missed" if final else "open"))
        + (_panel("wide", "Checklist", _checklist(debrief)) if debrief["checklist"] else "")
        + _panel("wide", "Timeline", _timeline(debrief))
    )


def _panel(kind: str, heading: str, body: str) -> str:
    return f'<section class="panel {kind}"><h2>{heading}</h2>{body}</section>'


def _incident(incident: dict[str, Any], replay: str) -> str:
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
        + f"{replay}</article>"
    )


def _checklist(debrief: Debrief) -> str:
    def telemetry(each: dict[str, Any]) -> str:
        received = f": {escape(each['received'])}" if each["received"] else ""
        expected = f"expected {each['expected']}" if each["expected"] else "to be written down"
        return f"<li>{escape(each['title'])}{received} <small>({escape(expected)})</small>"

    rows = ["<tr><th>Step<th>Command, and telemetry at the call<th>Call"]
    for step in debrief["checklist"]:
        call = '<span class="open">None</span>'
        if step["call"]:
            notes = (
                step["recorded"] is not None and f"Wrote down {step['recorded']:g}",
                *(f"Off: {each}" for each in step["deviations"]),
                step["mistake"] and f"Wrong: {step['mistake']}",
            )
            call = (
                f'<span class="{"missed" if step["mistake"] else "met"}">{step["call"]}</span>'
                f" <small>at T+{step['called_at_s']:.0f} s</small>"
                f"<ul>{''.join(f'<li>{escape(each)}' for each in notes if each)}</ul>"
            )
        readings = "".join(map(telemetry, step["telemetry"]))
        if step["send"]:
            readings = f"<li>Send <code>{escape(step['send'])}</code>{readings}"
        rows.append(f"<tr><td>{escape(step['title'])}<td><ul>{readings}</ul><td>{call}")
    return f'<table class="checklist">{"".join(rows)}</table>'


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
