"""Grades the calls of a checklist against the telemetry that the trainee had at each."""

from dataclasses import dataclass

from emulator.rehearsal.drills.entries import Call
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.readouts import READOUTS, written
from emulator.rehearsal.drills.schema import Check


@dataclass(frozen=True)
class Marked:
    """One step of the checklist."""

    check: Check
    call: Call | None
    mistake: str
    """Empty if the call was right."""
    deviations: tuple[str, ...] = ()
    """What was not as expected."""


def call_text(check: Check, go: bool) -> str:
    return (("Not as expected", "As expected"), ("No-go", "Go"))[check.hold][go]


def marked_steps(journal: Journal) -> list[Marked]:
    """They end at a no-go that was right, since nothing after it is to be done."""
    marks: list[Marked] = []
    unresolved: tuple[str, ...] = ()
    for index, check in enumerate(journal.scenario.drill.checklist):
        if index >= len(journal.calls):
            marks.append(Marked(check, None, "not done"))
            continue
        marks.append(mark := _marked(journal, index, unresolved if check.hold else ()))
        if check.hold and not journal.calls[index].go and not mark.mistake:
            break
        if check.hold:
            unresolved = ()
        elif _is_disturbed(journal, journal.calls[index].time_s):
            unresolved += mark.deviations
    return marks


def scrubbed_at_s(journal: Journal) -> float | None:
    """When a no-go was rightly called."""
    for mark in marked_steps(journal):
        if mark.check.hold and mark.call and not mark.call.go and not mark.mistake:
            return mark.call.time_s
    return None


def _marked(journal: Journal, index: int, earlier: tuple[str, ...]) -> Marked:
    check, call = journal.scenario.drill.checklist[index], journal.calls[index]
    deviations = tuple(
        f"{READOUTS[key].title}: {written(key, call.observed[key])}"
        for key, expected in check.expect.items()
        if not expected.admits(call.observed[key])
    )
    orders = [
        each
        for each in journal.orders[: call.orders]
        if each.line == check.send and journal.is_open_for(index, each)
    ]
    if orders and all(each.result != "done" for each in orders):
        deviations += (f"{check.send}: {orders[-1].result.replace('_', ' ')}",)
    deviations = tuple(dict.fromkeys(earlier + deviations))
    mistake = ""
    if check.send and not orders:
        mistake = f"{check.send} was not sent in this step"
    elif deviations and not _is_disturbed(journal, call.time_s):
        # Else to spoil the telemetry, or not to wait for it, would make any no-go right.
        mistake = "nothing had failed, but the probe was not yet as the step expects"
    elif call.go == bool(deviations):
        mistake = "the telemetry was not as expected" if call.go else "all was as expected"
    elif not call.recorded_right:
        mistake = "the value that was recorded is wrong"
    return Marked(check, call, mistake, deviations)


def _is_disturbed(journal: Journal, time_s: float) -> bool:
    return any(each.at_s <= time_s for each in journal.incidents) or any(
        each.time_s <= time_s for each in journal.injections
    )
