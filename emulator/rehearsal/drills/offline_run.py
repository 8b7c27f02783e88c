"""Flies a drill with no link, clock or browser: a second at a time, as fast as it will go."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import reduce

from emulator.flight.probe.downlink import Downlink
from emulator.flight.probe.outgoing import Outgoing
from emulator.flight.probe.probe import Probe
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.receiver.intake import Intake
from emulator.ground.station.commanding import Sent
from emulator.rehearsal.drills.checklist import marked_steps, scrubbed_at_s
from emulator.rehearsal.drills.entries import Order
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.loading import Scenario
from emulator.rehearsal.drills.schema import command_of
from firmware_protocol.commands import ANY_PROBE
from firmware_protocol.telemetry import Message


@dataclass
class Arrivals:
    """What came down the wire in one second."""

    messages: list[Message] = field(default_factory=list)
    estimates: list[Estimate] = field(default_factory=list)


class OfflineRun:
    def __init__(self, scenario: Scenario, estimator: Estimator) -> None:
        self.journal = Journal(scenario)
        self._unanswered: list[tuple[Sent, Order]] = []
        self._probe = Probe(scenario.drill.flight, scenario.flight)
        self._downlink = Downlink(self._probe, scenario.drill.duration_s * 10**9)
        self._intake, self._estimator = Intake(), estimator
        self._arrivals = Arrivals()

    def fly(self, operate: Callable[[Arrivals], None]) -> Journal:
        """`operate` has its turn after each second."""
        for second in range(1, self.journal.scenario.drill.duration_s + 1):
            now_ns, due = second * 10**9, []
            while self._downlink.next_ns < now_ns:
                due += self._downlink.step(now_ns - 1)
            self._downlink.queue(self._probe.advance(now_ns))
            self.journal.now_s = second
            self._take([*due, *self._downlink.release(now_ns)])
            arrivals, self._arrivals = self._arrivals, Arrivals()
            operate(arrivals)
        return self.journal

    def send(self, line: str) -> None:
        sent = Sent(command_of(line), len(self.journal.orders), ANY_PROBE)
        self._unanswered.append((sent, self.journal.order(str(sent.command))))
        self._downlink.queue(self._probe.receive(sent.command.packet(sent.count)))
        self._take(self._downlink.release(self._probe.now_ns))

    def _take(self, due: Iterable[Outgoing]) -> None:
        packets = [
            reduce(lambda packet, damage: damage(packet), each.damage, each.packet)
            for each in due
            if each.packet
        ]
        messages = list(self._intake.accept(packets))
        batch = [(each, self._estimator.take(each)) for each in messages]
        self.journal.take(batch)
        self._arrivals.messages += messages
        self._arrivals.estimates += [each for _, estimates in batch for each in estimates]
        for sent, order in self._unanswered:  # a slow link may hold an answer back
            order.result = next(filter(None, map(sent.result, messages)), order.result)
        self._unanswered = [each for each in self._unanswered if each[1].result == "unanswered"]


def by_the_book(scenario: Scenario, estimator: Estimator) -> Journal:
    """The drill's own answers, each in the last second that is allowed for it."""
    rehearsal, drill = OfflineRun(scenario, estimator), scenario.drill
    journal, steps = rehearsal.journal, list(enumerate(drill.tour))

    def operate(arrivals: Arrivals) -> None:
        _follow_checklist(rehearsal)
        for incident in drill.incidents:
            if incident.at_s > (scrubbed_at_s(journal) or math.inf):
                continue
            if journal.now_s == int(incident.at_s + incident.notice_within_s):
                journal.report()
                journal.name(incident.cause)
            if incident.cure and journal.now_s == int(incident.at_s + incident.cure.within_s):
                rehearsal.send(incident.cure.send)
        if steps:
            index, step = steps[0]
            if step.read:
                good = (each for each in arrivals.estimates if each.status == "ok")
                if not (value := next((getattr(each, step.read) for each in good), None)):
                    return
                journal.read(index, value)
                if not journal.readings[-1].right:  # a noisy sweep: a trainee would read another
                    return
            elif step.send:
                rehearsal.send(step.send)
            del steps[0]

    return rehearsal.fly(operate)


def _follow_checklist(run: OfflineRun) -> None:
    """A step's command goes as the step begins, and its call when its time is up."""
    journal, checklist = run.journal, run.journal.scenario.drill.checklist
    if (step := journal.next_check) is not None and journal.now_s == checklist[step].by_s:
        key = checklist[step].record
        shown = journal.readouts.lately(key) if key else []
        journal.call(step, True, shown[-1] if shown else None)
        if marked_steps(journal)[step].deviations:
            journal.calls[step] = replace(journal.calls[step], go=False)
    if (step := journal.next_check) is not None and (line := checklist[step].send):
        begins_s = max(checklist[step].from_s, checklist[step - 1].by_s if step else 1)
        if journal.now_s == begins_s:
            run.send(line)
