"""Grades a journal. It does no I/O, and knows no clock but the journal's.

A drill is passed when every objective is met. The score says how near a failure came: each
objective has its points, and one that is met late earns half.
"""

import math
from dataclasses import dataclass

import numpy as np

from emulator.profile.faults import LINK_FAULTS
from emulator.rehearsal.drills.causes import CAUSE_OF_FAULT, CAUSES
from emulator.rehearsal.drills.journal import Journal, Order
from emulator.rehearsal.drills.schema import Incident

_POINTS = {"notice": 2, "diagnose": 2, "cure": 3, "tour": 1, "science": 3, "restraint": 1}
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
    responses = tuple(_response(journal, each) for each in journal.incidents)
    needless = tuple(each for each in journal.orders if not _is_called_for(journal, each))
    false_reports = tuple(
        time_s
        for time_s in journal.reports
        if not any(_is_open(each, time_s) for each in responses)
        and not any(each.time_s <= time_s for each in journal.injections)
    )
    percent, drill = science_percent(journal), journal.scenario.drill
    least = drill.science.least_percent
    objectives = (
        *(objective for each in responses for objective in _of_response(each, len(responses) > 1)),
        *_of_tour(journal),
        Objective(
            *("science", f"Recover {least:g}% of the science", f"{math.floor(percent)}%"),
            *(percent >= least, min(percent / least, 1)),
        ),
        _at_most("needless commands", len(needless), drill.most_needless_commands),
        _at_most("false alarms", len(false_reports), drill.most_false_alarms),
        _at_most("wrong causes", len(wrong_causes(journal)), 0),
    )
    return Verdict(objectives, responses, percent, needless, false_reports)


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


def wrong_causes(journal: Journal) -> list[str]:
    true = {each.cause for each in journal.incidents}
    true |= {CAUSE_OF_FAULT[each.kind] for each in journal.injections}
    return [each.cause for each in journal.standing if each.cause not in true]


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

    # One naming does for all the incidents of a cause, but a guess before the first does not.
    first_s = min(each.at_s for each in journal.incidents if each.cause == incident.cause)
    named = [
        max(each.time_s, incident.at_s)
        for each in journal.standing
        if each.cause == incident.cause and each.time_s >= first_s
    ]
    noticed = journal.reports + [each.time_s for each in journal.diagnoses]
    order = _curing(journal, incident)
    cured_s = max(order.time_s - incident.at_s, 0) if order else None
    return Response(incident, after(noticed), after(named), cured_s, order)


def _curing(journal: Journal, incident: Incident) -> Order | None:
    """The first fitting command after which the science flowed. Foresight counts."""
    cure = incident.cure
    if not cure or cure.prevents in journal.heard:
        return None
    tries = [each for each in journal.orders if each.result == "done" and each.name in cure.names]
    recovered = journal.recovered
    for order, following in zip(tries, [*tries[1:], None], strict=False):
        first = math.ceil(max(order.time_s, incident.at_s)) + _SETTLING_S
        if following and following.time_s < first:
            continue
        proof = recovered[min(first, len(recovered) - 1) : first + _PROOF_S]
        if proof.mean() >= _FLOWING:
            return order
    return None


def _is_called_for(journal: Journal, order: Order) -> bool:
    cures = (each.cure for each in journal.incidents if each.at_s <= order.time_s)
    # Whatever stopped the probe, or whoever, to start it again is never needless.
    resumes = order.line == f"set-mode {journal.scenario.drill.flight.boot.mode}"
    # An injected fault has no model cure, so whatever is tried on the probe is let pass.
    injected = (each for each in journal.injections if each.kind not in LINK_FAULTS)
    return (
        order.name == "noop"
        or resumes
        or any(each.time_s <= order.time_s for each in injected)
        or any(cure and order.name in cure.names for cure in cures)
        or any(order.line == step.send for step in journal.scenario.drill.tour)
    )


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


def _at_most(what: str, count: int, most: int) -> Objective:
    text = f"{what.capitalize()}: " + (f"at most {most}" if most else "none")
    return Objective("restraint", text, str(count), count <= most, count <= most)
