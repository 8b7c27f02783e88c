"""The debrief as plain data, which is its JSON and the source of its page."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from emulator.flight.probe.faults import Faults
from emulator.ground.console.alarm_rules import wording
from emulator.profile.faults import INSTANT
from emulator.rehearsal.drills.causes import CAUSES
from emulator.rehearsal.drills.checklist import Marked, call_text, marked_steps
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.judge import Response, Verdict, judge
from emulator.rehearsal.drills.readouts import READOUTS, written
from emulator.rehearsal.drills.restraint import fault_of

Debrief = dict[str, Any]

# A notice that comes again within this time is counted, and not listed again.
_REPEAT_S = 10
# A replay begins with so many seconds of the data that came before its incident.
_LEAD_S = 8
_TELLING_EVENTS = "mode_changed", "deployment_ended"


class Entry(NamedTuple):
    time_s: float
    source: str
    """`incident`, `fault`, `instructor`, `probe` or `trainee`."""
    text: str
    mistake: bool = False


def debrief(journal: Journal) -> Debrief:
    scenario, verdict = journal.scenario, judge(journal)
    drill = scenario.drill
    entries = (*_happened(journal), *_heard(journal), *_done(journal, verdict))
    return {
        "drill": scenario.name,
        "title": drill.title,
        "level": drill.level,
        "seed": scenario.seed,
        "case": scenario.case,
        "seat": journal.seat,
        "trainee": journal.trainee,
        "start_time": scenario.flight.start_time.isoformat(),
        "duration_s": drill.duration_s,
        "flown_s": _rounded(journal.now_s),
        "passed": verdict.passed,
        "score": verdict.score,
        "science_percent": math.floor(10 * verdict.science_percent) / 10,
        "least_science_percent": drill.science.least_percent,
        "objectives": [
            {"kind": each.kind, "text": each.text, "outcome": each.outcome, "met": each.met}
            for each in verdict.objectives
        ],
        "incidents": [_incident(journal, each) for each in verdict.responses],
        "checklist": [_step(each) for each in marked_steps(journal)],
        "timeline": [
            each._replace(time_s=round(each.time_s, 1))._asdict()
            for each in sorted(entries, key=lambda each: each.time_s)
        ],
        "seconds": {
            "true_density_m3": scenario.flight.at(
                np.arange(0.5, drill.duration_s, dtype=np.float64)
            ).density_m3.tolist(),
            "received_density_m3": journal.received_m3,
            "recovered": journal.recovered.round(3).tolist(),
        },
    }


def _rounded(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds, 1)


def _incident(journal: Journal, response: Response) -> dict[str, Any]:
    incident, order = response.incident, response.cured_by
    return {
        "cause": incident.cause,
        "at_s": _rounded(incident.at_s),
        "noticed_after_s": _rounded(response.noticed_s),
        "named_after_s": _rounded(response.named_s),
        "cured_after_s": _rounded(response.cured_s),
        "cured_by": order.line if order else None,
        "model_cure": incident.cure.send if incident.cure else None,
        "lesson": incident.lesson.strip(),
        "replay_from": _replay_from(journal, incident.at_s),
    }


def _replay_from(journal: Journal, at_s: float) -> str | None:
    """By the probe's clock, which may be wrong. None if the drill ended before it."""
    stamps = list(journal.stamps.values())
    if not stamps or at_s > journal.now_s:
        return None
    before = sum(second <= at_s for second in journal.stamps)
    stamp = math.floor(stamps[max(before - 1 - _LEAD_S, 0)])
    return f"{datetime.fromtimestamp(stamp, UTC):%Y-%m-%dT%H:%M:%SZ}"


def _step(mark: Marked) -> dict[str, Any]:
    check, call = mark.check, mark.call
    return {
        "title": check.title,
        "hold": check.hold,
        "send": check.send,
        "by_s": check.by_s,
        "called_at_s": call and _rounded(call.time_s),
        "call": call and call_text(check, call.go),
        "recorded": call and call.recorded,
        "mistake": mark.mistake,
        "deviations": list(mark.deviations),
        "telemetry": [
            {
                "key": key,
                "title": READOUTS[key].title,
                "expected": check.expect[key].text(key) if key in check.expect else None,
                "received": call and written(key, call.observed[key]),
            }
            for key in dict.fromkeys(check.keys)
        ],
    }


def _happened(journal: Journal) -> Iterator[Entry]:
    scenario = journal.scenario
    for incident in journal.incidents:
        yield Entry(incident.at_s, "incident", CAUSES[incident.cause])
    faults = Faults(scenario.drill.flight, scenario.flight)

    def turns(until_s: float) -> Iterator[Entry]:
        while (at_ns := faults.next_ns) <= round(until_s * 1e9):
            for fault, change in faults.turn(at_ns):
                text = fault.kind if fault.kind in INSTANT else f"{fault.kind} {change}"
                yield Entry(at_ns / 1e9, "fault", text)

    for time_s, kind in journal.clearings:
        yield from turns(time_s)
        yield Entry(time_s, "instructor", f"{kind} cleared")
        faults.clear(kind, round(time_s * 1e9))
    yield from turns(journal.now_s)
    for each in journal.injections:
        yield Entry(each.time_s, "instructor", f"{each.kind} injected")
        if each.until_s <= journal.now_s and each.kind not in INSTANT:
            yield Entry(each.until_s, "fault", f"{each.kind} ended")


def _heard(journal: Journal) -> Iterator[Entry]:
    runs: list[list[tuple[float, str]]] = []
    latest: dict[tuple[str, str], list[tuple[float, str]]] = {}
    for time_s, notice in journal.notices:
        if notice.severity == "info" and notice.name not in _TELLING_EVENTS:
            continue
        key = notice.name, notice.text if notice.severity == "info" else notice.severity
        if key not in latest or time_s > latest[key][-1][0] + _REPEAT_S:
            latest[key] = []
            runs.append(latest[key])
        latest[key].append((time_s, wording(notice)))
    for run in runs:
        again = f"; {len(run)} times by T+{run[-1][0]:.0f} s" * (len(run) > 1)
        yield Entry(run[0][0], "probe", run[0][1] + again)


def _done(journal: Journal, verdict: Verdict) -> Iterator[Entry]:
    def entry(time_s: float, text: str, mistake: str = "") -> Entry:
        return Entry(time_s, "trainee", f"{text} ({mistake})" if mistake else text, bool(mistake))

    needless = {each.number: "needless" for each in verdict.needless}
    needless |= {each.number: "a cure ahead of its evidence" for each in verdict.premature}
    for time_s in journal.reports:
        yield entry(time_s, "Reported a problem", "false alarm" * (time_s in verdict.false_reports))
    for named in journal.diagnoses:
        yield entry(named.time_s, f"Named: {CAUSES[named.cause]}", fault_of(journal, named))
        if named.withdrawn_s is not None:
            yield entry(named.withdrawn_s, f"Withdrew: {CAUSES[named.cause]}")
    for order in journal.orders:
        text = f"Sent {order.line}: {order.result.replace('_', ' ')}"
        yield entry(order.time_s, text, needless.get(order.number, ""))
    for mark in marked_steps(journal):
        if call := mark.call:
            text = f"{mark.check.title}: {call_text(mark.check, call.go).lower()}"
            yield entry(call.time_s, text, mark.mistake or "late" * (call.time_s > mark.check.by_s))
    for reading in journal.readings:
        text = f"Read {journal.scenario.drill.tour[reading.step].read} as {reading.value:.4g}"
        yield entry(reading.time_s, text, "wrong" * (not reading.right))
    for time_s, alarm in journal.acknowledgements:
        yield entry(time_s, f"Acknowledged the alarm {alarm}")
