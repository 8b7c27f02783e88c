"""Which of a trainee's commands and causes were not called for."""

from emulator.profile.faults import LINK_FAULTS
from emulator.rehearsal.drills.causes import CAUSE_OF_FAULT
from emulator.rehearsal.drills.entries import Diagnosis, Order
from emulator.rehearsal.drills.journal import Journal


def fault_of(journal: Journal, named: Diagnosis) -> str:
    """What is amiss with the naming of a cause; empty if nothing is."""
    began_s = [each.at_s for each in journal.incidents if each.cause == named.cause]
    injected = (each for each in journal.injections if CAUSE_OF_FAULT[each.kind] == named.cause)
    began_s += [each.time_s for each in injected]
    if not began_s:
        return "wrong"
    if named.time_s < min(began_s):
        return "before any evidence"
    return "" if named.withdrawn_s is None else "right, but withdrawn"


def is_needless(journal: Journal, order: Order) -> bool:
    # Whatever stopped the probe, or whoever, to start it again is never needless.
    return not (_resumes(journal, order) or _is_called_for(journal, order))


def is_premature(journal: Journal, order: Order) -> bool:
    """Whether it is the cure of an incident that is yet to come.

    A change of mode has other uses, such as a look at the calibration load and the return from it.
    It is taken for a cure only where it is the model answer, and is no such return.
    """
    cures = (each.cure for each in journal.incidents if each.cure and each.at_s > order.time_s)
    if order.name != "set-mode":
        matches = any(order.name in cure.names for cure in cures)
    elif matches := any(order.line == cure.send for cure in cures):
        before = [each for each in journal.orders[: order.number] if each.name == "set-mode"]
        matches = not (_resumes(journal, order) and before and not _resumes(journal, before[-1]))
    return matches and not _is_called_for(journal, order)


def _resumes(journal: Journal, order: Order) -> bool:
    return order.line == f"set-mode {journal.scenario.drill.flight.boot.mode}"


def _is_called_for(journal: Journal, order: Order) -> bool:
    drill = journal.scenario.drill
    cures = (each.cure for each in journal.incidents if each.at_s <= order.time_s)
    # An injected fault has no model cure, so whatever is tried on the probe is let pass.
    injected = (each for each in journal.injections if each.kind not in LINK_FAULTS)
    return (
        order.name == "noop"
        or any(each.time_s <= order.time_s for each in injected)
        or any(cure and order.name in cure.names for cure in cures)
        or any(order.line == step.send for step in drill.tour)
        or any(
            order.line == check.send and journal.is_open_for(index, order)
            for index, check in enumerate(drill.checklist)
        )
    )
