"""Operators who know the drill's file by heart, but never look at the telemetry.

Each acts by the clock alone. None can make a reading, since that takes a look.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from emulator.ground.receiver.estimator import Estimator
from emulator.rehearsal.drills.causes import CAUSES
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.judge import judge
from emulator.rehearsal.drills.loading import Scenario
from emulator.rehearsal.drills.offline_run import OfflineRun
from emulator.rehearsal.drills.schema import Drill

Send = Callable[[str], object]
Routine = dict[int, list[Callable[[Journal, Send], object]]]
"""What is done after each second."""

_AGAIN_S = 10


def strategies(
    flights: Sequence[Scenario], answers: Mapping[str | None, Journal]
) -> dict[str, list[Routine]]:
    """Each strategy's routines. `answers` has a flight by the book for each case."""
    ahead, by_the_clock = [], []
    for index, flight in enumerate(flights):
        procedure = partial(_procedure, answers[flight.case])
        later = [each.drill for each in flights[index:] if each.case == flight.case]
        ahead.append(_ahead(procedure(), flight.drill))
        by_the_clock += [_by_the_clock(procedure(), later[:count]) for count in (1, 2)]
    drills = [each.drill for each in flights]
    return {
        "doing nothing": [{}],
        "curing ahead of time, naming every cause and withdrawing the wrong ones": ahead,
        f"trying everything every {_AGAIN_S} s": [
            _everything(_procedure(each), drills) for each in answers.values()
        ],
        "repeating one flight's answers by the clock": by_the_clock,
    }


def most_passes(
    routines: Sequence[Routine], flights: Sequence[Scenario], estimator: Callable[[], Estimator]
) -> int:
    """How many of the flights the best of the routines passes."""
    hopes = [(each, [it for it in flights if _may_pass(each, it)]) for each in routines]
    most = 0
    for routine, hopeful in sorted(hopes, key=lambda each: -len(each[1])):
        if len(hopeful) > most:
            most = max(most, sum(judge(fly(routine, it, estimator())).passed for it in hopeful))
    return most


def fly(routine: Routine, scenario: Scenario, estimator: Estimator) -> Journal:
    run = OfflineRun(scenario, estimator)
    return run.fly(lambda _: _act(routine, run.journal, run.send))


def _may_pass(routine: Routine, scenario: Scenario) -> bool:
    """Most failures show in the actions alone, which saves flying the probe."""
    drill, journal = scenario.drill, Journal(scenario)
    if any(each.read for each in drill.tour) or any(each.record for each in drill.checklist):
        return False
    for journal.now_s in sorted(routine):
        _act(routine, journal, journal.order)
    objectives = judge(journal).objectives
    return all(each.met for each in objectives if each.kind in ("notice", "diagnose", "restraint"))


def _act(routine: Routine, journal: Journal, send: Send) -> None:
    for action in routine.get(int(journal.now_s), ()):
        action(journal, send)


def _send(line: str, _: Journal, send: Send) -> None:
    send(line)


def _report(journal: Journal, _: Send) -> None:
    journal.report()


def _name(cause: str, journal: Journal, _: Send) -> None:
    journal.name(cause)


def _withdraw(cause: str, journal: Journal, _: Send) -> None:
    journal.withdraw(cause)


def _call(go: bool, journal: Journal, _: Send) -> None:
    journal.call(len(journal.calls), go, None)


def _procedure(answers: Journal) -> Routine:
    """The commands of the tour and the checklist, and the checklist's calls."""
    drill, routine = answers.scenario.drill, Routine()
    asked = {each.send for each in drill.tour} | {each.send for each in drill.checklist}
    for call in answers.calls:
        _at(routine, call.time_s, partial(_call, call.go))
    for order in answers.orders:
        if order.line in asked:
            _at(routine, order.time_s, partial(_send, order.line))
    return routine


def _at(routine: Routine, time_s: float, *actions: Callable[[Journal, Send], object]) -> None:
    routine.setdefault(int(time_s), []).extend(actions)


def _cures(drill: Drill) -> Iterator[str]:
    return (each.cure.send for each in drill.incidents if each.cure)


def _ahead(routine: Routine, drill: Drill) -> Routine:
    _at(routine, 1, *(partial(_send, line) for line in _cures(drill)))
    for incident in drill.incidents:
        noticed_s = incident.at_s + incident.notice_within_s
        _at(routine, noticed_s, *(partial(_name, cause) for cause in CAUSES))
    wrong = CAUSES.keys() - {each.cause for each in drill.incidents}
    _at(routine, drill.duration_s, *(partial(_withdraw, cause) for cause in wrong))
    return routine


def _everything(routine: Routine, drills: Sequence[Drill]) -> Routine:
    lines = dict.fromkeys(line for drill in drills for line in _cures(drill))
    causes = {each.cause for drill in drills for each in drill.incidents}
    for second in range(_AGAIN_S, drills[0].duration_s, _AGAIN_S):
        _at(routine, second, _report, *(partial(_send, line) for line in lines))
    _at(routine, drills[0].duration_s, *(partial(_name, cause) for cause in causes))
    return routine


def _by_the_clock(routine: Routine, drills: Sequence[Drill]) -> Routine:
    """As late as the first drill allows, which also suits any flight whose incident is earlier.

    It reports again for each further drill, to use the false alarms that are let pass.
    """
    for incident in (each for drill in drills for each in drill.incidents):
        _at(routine, incident.at_s + incident.notice_within_s, _report)
    for incident in drills[0].incidents:
        _at(routine, drills[0].duration_s, partial(_name, incident.cause))
        if cure := incident.cure:
            _at(routine, incident.at_s + cure.within_s, partial(_send, cure.send))
    return routine
