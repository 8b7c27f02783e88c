"""What an instructor wants to know of a drill before a trainee flies it."""

from collections.abc import Callable, Iterator

from emulator.flight.probe.faults import Faults
from emulator.ground.receiver.estimator import Estimator
from emulator.rehearsal.drills import blind
from emulator.rehearsal.drills.causes import CAUSE_OF_FAULT
from emulator.rehearsal.drills.checklist import marked_steps
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.judge import judge
from emulator.rehearsal.drills.loading import DrillFile, Scenario
from emulator.rehearsal.drills.offline_run import by_the_book
from emulator.rehearsal.drills.schema import Incident
from emulator.support.errors import RunError
from emulator.support.text import counted

# The middles of the thirds of each draw's range.
_SHARES = 1 / 6, 1 / 2, 5 / 6


def check_drill(
    file: DrillFile, seed: int, case: str | None, estimator: Callable[[], Estimator] = Estimator
) -> Iterator[str]:
    """Lines to show. It ends in a RunError if the drill cannot be passed, or can be passed blind.

    Every case is flown by the book. The seed's own, or the one given, is also flown unattended.
    """
    file.check()
    drawn = file.scenario(seed, case)
    drill, flight = drawn.drill, drawn.flight
    yield f"{drill.title} ({drill.level}, {drill.duration_s} s, seed {seed})"
    yield from flight.notes
    answers: dict[str | None, Journal] = {}
    for name in sorted(file.cases, key=lambda each: each != drawn.case):
        scenario, indent = file.scenario(seed, name), "  " * (name is not None)
        if name is not None:
            yield f"case {name}"
        yield from (indent + line for line in _described(scenario))
        if name == drawn.case:
            yield f"{indent}doing nothing: {_outcome(blind.fly({}, scenario, estimator()))}"
        answers[name] = journal = by_the_book(scenario, estimator())
        yield f"{indent}its answers, at the last moment: {_outcome(journal)}"
        for incident in scenario.drill.incidents:
            if not _shows(journal, incident):
                yield (
                    f"warning: nothing seems to go wrong at {incident.at_s:.1f} s. An incident "
                    "only says what to grade; make it happen in `flight`"
                )
        _require_pass(journal)
    shares = _SHARES if file.draws else [None]
    flights = [file.scenario(seed, name, share) for name in file.cases for share in shares]
    yield f"blind strategies, on {counted(len(flights), 'flight')}:"
    winners = []
    for strategy, routines in blind.strategies(flights, answers).items():
        passes = blind.most_passes(routines, flights, estimator)
        yield f"  {strategy}: passes {passes or 'none'}"
        if 2 * passes >= len(flights):
            winners.append(f"{strategy} passes {passes} of {counted(len(flights), 'flight')}")
    if winners:
        advice = "Draw the cause from three or more `cases`, and its time from a wide range"
        if winners[0].startswith("doing nothing"):
            advice = "Add an incident, a checklist or a tour's task"
        raise RunError(
            f"{file.name}: it can be passed with no look at the data: {winners[0]}. {advice}"
        )


def _described(scenario: Scenario) -> Iterator[str]:
    drill, flight = scenario.drill, scenario.flight
    for warning in (*flight.warnings, *Faults(drill.flight, flight).warnings):
        yield f"warning: {warning}"
    for incident in drill.incidents:
        yield f"at {incident.at_s:.1f} s: {incident.cause}"


def _outcome(journal: Journal) -> str:
    verdict = judge(journal)
    text = f"{'passes' if verdict.passed else 'fails'}, with a score of {verdict.score}"
    if journal.scenario.drill.science.least_percent:
        text += f" and {int(verdict.science_percent)}% of the science"
    return text


def _require_pass(journal: Journal) -> None:
    scenario, objectives = journal.scenario, judge(journal).objectives
    if missed := [f"{each.text} ({each.outcome})" for each in objectives if not each.met]:
        name = scenario.name if scenario.case is None else f"{scenario.name}, case {scenario.case}"
        advice = "Change the cure, allow it less time, or ask for less science"
        if wrong := [each for each in marked_steps(journal) if each.mistake and each.deviations]:
            advice = f"No incident explains {', '.join(wrong[0].deviations)}; mend `expect`"
        raise RunError(f"{name}: its own answers miss: {'; '.join(missed)}. {advice}")


def _shows(journal: Journal, incident: Incident) -> bool:
    """Whether it has a fault, or the probe warns or science is lost in the time to notice it."""
    from_s, until_s = int(incident.at_s), int(incident.at_s + incident.notice_within_s) + 1
    faults = journal.scenario.drill.flight.faults
    return (
        any(CAUSE_OF_FAULT[each.kind] == incident.cause for each in faults)
        or any(from_s <= at_s < until_s and it.severity != "info" for at_s, it in journal.notices)
        or bool((journal.recovered[from_s:until_s] < 1).any())
    )
