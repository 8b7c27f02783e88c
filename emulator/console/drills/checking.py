"""What an instructor wants to know of a drill before a trainee flies it."""

from collections.abc import Iterator

from emulator.console.drills.judge import judge
from emulator.console.drills.loading import Scenario
from emulator.console.drills.rehearsal import by_the_book, unattended
from emulator.errors import RunError
from emulator.probe.faults import Faults


def check_drill(scenario: Scenario) -> Iterator[str]:
    """Lines to show. It ends in a RunError if the drill cannot be passed, or cannot be failed."""
    drill, flight = scenario.drill, scenario.flight
    yield f"{drill.title} ({drill.level}, {drill.duration_s} s, seed {scenario.seed})"
    yield from flight.notes
    for warning in (*flight.warnings, *Faults(drill.flight, flight).warnings):
        yield f"warning: {warning}"
    for incident in drill.incidents:
        yield f"at {incident.at_s:.1f} s: {incident.cause}"
    verdicts = []
    for who, fly in (
        ("doing nothing", unattended),
        ("its answers, at the last moment", by_the_book),
    ):
        verdicts.append(verdict := judge(fly(scenario)))
        yield (
            f"{who}: {'passes' if verdict.passed else 'fails'}, with a score of {verdict.score} "
            f"and {int(verdict.science_percent)}% of the science"
        )
    idle, book = verdicts
    if missed := [f"{each.text} ({each.outcome})" for each in book.objectives if not each.met]:
        raise RunError(
            f"{scenario.name}: its own answers miss: {'; '.join(missed)}. Change the cure, allow "
            "it less time, or ask for less science"
        )
    if idle.passed:
        raise RunError(f"{scenario.name}: doing nothing passes; add an incident, or a tour's task")
