"""Grades a journal. It does no I/O, and knows no clock but the journal's.

A drill is passed when every objective is met. The score says how near a failure came: each
objective has its points, and one that is met late earns half. Nothing that is done ahead of its
evidence earns anything.
"""

import math
from dataclasses import dataclass

import numpy as np

from emulator.rehearsal.drills.causes import CAUSES
from emulator.rehearsal.drills.checklist import Marked, call_text, marked_steps, scrubbed_at_s
from emulator.rehearsal.drills.entries import Order
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.restraint import fault_of, is_needless, is_premature
from emulator.rehearsal.drills.schema import Incident

_POINTS = {"notice": 2, "diagnose": 2, "cure": 3, "tour": 1, "science": 3, "restraint": 1}
_POINTS |= {"check": 1, "hold": 3}
# A cure is given time to act, and then this share of the science must flow for a while.
_SETTLING_S, _PROOF_S, _FLOWING = 3, 5, 0.6
# For so long after its cure, to report an incident is no false alarm.
_AFTERMATH_S = 15


@dataclass(frozen=True)
class Objective:
    kind: str
    text: str
    outcome: str
    met: bool
    credit: float


@dataclass(frozen=True)
class Response:
    """Each time counts from the incident's beginning, and is None if it never came."""

    incident: Incident
    noticed_s: float | None
    named_s: float | None
    cured_s: float | None
    cured_by: Order | None


@dataclass(frozen=True)
class Verdict:
    objectives: tuple[Objective, ...]
    responses: tuple[Response, ...]
    science_percent: float
    needless: tuple[Order, ...]
    premature: tuple[Order, ...]
    false_reports: tuple[float, ...]

    @property
    def passed(self) -> bool:
        return all(each.met for each in self.objectives)

    @property
    def score(self) -> int:
        """Of 100, which only a pass reaches."""
        earned = sum(_POINTS[each.kind] * each.credit for each in self.objectives)
        return math.floor(100 * earned / sum(_POINTS[each.kind] for each in self.objectives))


def judge(journal: Journal) -> Verdict:
    scrubbed_s = scrubbed_at_s(journal)
    due = (each for each in journal.incidents if scrubbed_s is None or each.at_s <= scrubbed_s)
    responses = tuple(_response(journal, each) for each in due)
    needless = tuple(each for each in journal.orders if is_needless(journal, each))
    premature = tuple(each for each in journal.orders if is_premature(journal, each))
    false_reports = tuple(
        time_s
        for time_s in journal.reports
        if not any(_is_open(each, time_s) for each in responses)
        and not any(each.time_s <= time_s for each in journal.injections)
    )
    percent, drill = science_percent(journal), journal.scenario.drill
    objectives = (
        *(objective for each in responses for objective in _of_response(each, len(responses) > 1)),
        *_of_tour(journal),
        *map(_of_check, marked_steps(journal)),
        *_of_science(percent, drill.science.least_percent),
        _at_most("needless commands", len(needless), drill.most_needless_commands),
        _at_most("false alarms", len(false_reports), drill.most_false_alarms),
        _of_causes(journal),
        # Only where it was missed, since to list it earlier would award a point for nothing.
        *([_at_most("cures ahead of their evidence", len(premature), 0)] if premature else []),
    )
    return Verdict(objectives, responses, percent, needless, premature, false_reports)


def science_percent(journal: Journal, until_s: float | None = None) -> float:
    """What was not flown is lost, unless the drill has no incident to escape from.

    The seconds of a fault that the instructor injected are left out.
    """
    drill = journal.scenario.drill
    if until_s is None:
        until_s = drill.duration_s if journal.incidents else journal.now_s
    second = np.arange(drill.duration_s)
    counted = (second >= drill.science.from_s) & (second + 1 <= until_s)
    due = counted.any()
    for each in journal.injections:
        counted &= (second + 1 <= each.time_s) | (second >= each.until_s)
    return 100 * float(journal.recovered[counted].mean() if counted.any() else due)


def science_so_far(journal: Journal, final: bool) -> float | None:
    """None if the drill asks for no science. The last second's sweeps may be on their way."""
    if not journal.scenario.drill.science.least_percent:
        return None
    return science_percent(journal, None if final else journal.now_s - 1)


def steps_done(journal: Journal) -> list[float | None]:
    """When each step of the tour was done. Commands count only in the tour's order."""
    orders = (each for each in journal.orders if each.result == "done")
    done = []
    for index, step in enumerate(journal.scenario.drill.tour):
        if step.send:
            times = (each.time_s for each in orders if each.line == step.send)
        else:
            times = (each.time_s for each in journal.readings if each.step == index and each.right)
        done.append(next(times, None))
    return done


def _response(journal: Journal, incident: Incident) -> Response:
    def after(times: list[float]) -> float | None:
        return min((each - incident.at_s for each in times if each >= incident.at_s), default=None)

    # One naming does for all the incidents of a cause.
    named = [
        max(each.time_s, incident.at_s)
        for each in journal.standing
        if each.cause == incident.cause and not fault_of(journal, each)
    ]
    noticed = journal.reports + [each.time_s for each in journal.diagnoses]
    noticed += [each.time_s for each in journal.calls if not each.go]
    order = _curing(journal, incident)
    cured_s = order.time_s - incident.at_s if order else None
    return Response(incident, after(noticed), after(named), cured_s, order)


def _curing(journal: Journal, incident: Incident) -> Order | None:
    """The first fitting command after the incident began, after which the science flowed."""
    cure = incident.cure
    if not cure or cure.prevents in journal.heard:
        return None
    done = (each for each in journal.orders if each.result == "done")
    tries = [each for each in done if each.name in cure.names and each.time_s >= incident.at_s]
    recovered = journal.recovered
    if not journal.scenario.drill.science.least_percent:
        return next(iter(tries), None)
    for order, following in zip(tries, [*tries[1:], None], strict=False):
        first = math.ceil(order.time_s) + _SETTLING_S
        if following and following.time_s < first:
            continue
        proof = recovered[min(first, len(recovered) - 1) : first + _PROOF_S]
        if proof.mean() >= _FLOWING:
            return order
    return None


def _is_open(response: Response, time_s: float) -> bool:
    lasts_s = math.inf if response.cured_s is None else response.cured_s + _AFTERMATH_S
    return 0 <= time_s - response.incident.at_s <= lasts_s


def _of_response(response: Response, several: bool) -> list[Objective]:
    incident = response.incident
    it = f"the incident at T+{incident.at_s:.1f} s" if several else "it"
    objectives = [
        _timed("notice", f"Notice {it}", response.noticed_s, incident.notice_within_s),
        _timed("diagnose", f"Name the cause: {CAUSES[incident.cause]}", response.named_s),
    ]
    if incident.cure:
        objectives.append(_timed("cure", f"Cure {it}", response.cured_s, incident.cure.within_s))
    return objectives


def _timed(kind: str, text: str, took_s: float | None, allowed_s: float = math.inf) -> Objective:
    text += f" within {allowed_s:g} s" * math.isfinite(allowed_s)
    if took_s is None:
        return Objective(kind, text, "not done", False, 0)
    met = took_s <= allowed_s
    return Objective(kind, text, f"after {took_s:.1f} s", met, 1 if met else 0.5)


def _of_tour(journal: Journal) -> list[Objective]:
    steps = zip(journal.scenario.drill.tour, steps_done(journal), strict=True)
    return [_timed("tour", step.title, done_s) for step, done_s in steps if step.read or step.send]


def _of_check(mark: Marked) -> Objective:
    check, call = mark.check, mark.call
    kind, text = "hold" if check.hold else "check", f"{check.title}, by T+{check.by_s} s"
    if call is None:
        return Objective(kind, text, mark.mistake, False, 0)
    outcome, late = call_text(check, call.go).lower(), call.time_s > check.by_s
    if mark.mistake:
        return Objective(kind, text, f"{outcome}: wrong", False, 0)
    return Objective(kind, text, f"{outcome} at T+{call.time_s:.0f} s", not late, 1 - late / 2)


def _of_science(percent: float, least: float) -> list[Objective]:
    if not least:
        return []
    text, outcome = f"Recover {least:g}% of the science", f"{math.floor(percent)}%"
    return [Objective("science", text, outcome, percent >= least, min(percent / least, 1))]


def _of_causes(journal: Journal) -> Objective:
    """To withdraw one mistake earns half, so that a correction is worth making."""
    wrong = [each for each in journal.diagnoses if fault_of(journal, each)]
    withdrawn = sum(each.withdrawn_s is not None for each in wrong)
    outcome = f"{len(wrong)}" + f", {withdrawn} withdrawn" * bool(withdrawn)
    credit = 0.5 if len(wrong) == withdrawn == 1 else float(not wrong)
    return Objective("restraint", "Wrong causes: none", outcome, not wrong, credit)


def _at_most(what: str, count: int, most: int) -> Objective:
    text = f"{what.capitalize()}: " + (f"at most {most}" if most else "none")
    return Objective("restraint", text, str(count), count <= most, count <= most)
