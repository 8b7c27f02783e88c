"""What an instructor wants to know of a drill before a trainee flies it."""

from collections.abc import Iterator

from emulator.flight.probe.faults import Faults
from emulator.rehearsal.drills.causes import CAUSE_OF_FAULT
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.judge import judge
from emulator.rehearsal.drills.loading import Scenario
from emulator.rehearsal.drills.offline_run import by_the_book, unattended
from emulator.rehearsal.drills.schema import Incident
from emulator.support.errors import RunError


def check_drill(scenario: Scenario) -> Iterator[str]:
    """Lines to show. It ends in a RunError if the drill cannot be passed, or cannot be failed."""
    drill, flight = scenario.drill, scenario.flight
    yield f"{drill.title} ({drill.level}, {drill.duration_s} s, seed {scenario.seed})"
    yield from flight.notes
    for warning in (*flight.warnings, *Faults(drill.flight, flight).warnings):
        yield f"warning: {warning}"
    for incident in drill.incidents:
        yield f"at {incident.at_s:.1f} s: {incident.cause}"
    journals, verdicts = [], []
    for who, fly in (
        ("doing nothing", unattended),
        ("its answers, at the last moment", by_the_book),
    ):
        journals.append(fly(scenario))
        verdicts.append(verdict := judge(journals[-1]))
        yield (
            f"{who}: {'passes' if verdict.passed else 'fails'}, with a score of {verdict.score} "
            f"and {int(verdict.science_percent)}% of the science"
        )
    for incident in drill.incidents:
        if not _shows(journals[0], incident):
            yield (
                f"warning: nothing seems to go wrong at {incident.at_s:.1f} s. An incident only "
                "says what to grade; make it happen in `flight`"
            )
    idle, book = verdicts
    if missed := [f"{each.text} ({each.outcome})" for each in book.objectives if not each.met]:
        raise RunError(
            f"{scenario.name}: its own answers miss: {'; '.join(missed)}. Change the cure, allow "
            "it less time, or ask for less science"
        )
    if idle.passed:
        raise RunError(f"{scenario.name}: doing nothing passes; add an incident, or a tour's task")


def _shows(journal: Journal, incident: Incident) -> bool:
    """Whether it has a fault, or the probe warns or science is lost in the time to notice it."""
    from_s, until_s = int(incident.at_s), int(incident.at_s + incident.notice_within_s) + 1
    faults = journal.scenario.drill.flight.faults
    return (
        any(CAUSE_OF_FAULT[each.kind] == incident.cause for each in faults)
        or any(from_s <= at_s < until_s and it.severity != "info" for at_s, it in journal.notices)
        or bool((journal.recovered[from_s:until_s] < 1).any())
    )
