"""Estimates for a recording, fitted in large batches and on several cores.

They are those of `Estimator.take`, in the same order: only the fit jobs leave this process, and a
job's result depends on nothing but the job.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, wait
from dataclasses import dataclass, field

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.estimator import Draft, Estimator
from emulator.ground.receiver.fit_job import FitJob
from emulator.ground.station.fit_workers import FitWorkers, usable_cores
from emulator.ground.station.job_joining import Done, run_jobs
from emulator.links.interface import POLL_S, Closable
from emulator.support.diagnostics import log
from firmware_protocol.telemetry import Message, Sweeps

Estimated = tuple[Message, list[Estimate]]

# Other processes take about this long to start, so a shorter recording does without them.
_ALONE_S = 0.5
# A group is sized to take this long, so that records keep coming and Ctrl-C is soon obeyed.
_GROUP_S = 0.4
_LEAST_SWEEPS, _MOST_SWEEPS, _MOST_POINTS, _MOST_MESSAGES = 32, 1024, 2**17, 1024


@dataclass
class _Group:
    """Consecutive messages, whose sweeps are fitted together."""

    drafts: list[Draft] = field(default_factory=list)
    sweeps: int = 0
    points: int = 0
    future: Future[Done | None] | None = None

    @property
    def jobs(self) -> list[FitJob]:
        return [each.job for each in self.drafts if each.job]


class FitQueue(Closable):
    """A long message of sweeps may come out in parts."""

    def __init__(self, estimator: Estimator) -> None:
        self._estimator, self._cores = estimator, usable_cores()
        self._filling, self._sent = _Group(), deque[_Group]()
        self._group_sweeps, self._fitting_s = _LEAST_SWEEPS, 0.0
        self._workers: FitWorkers | None = None

    def close(self) -> None:
        if self._workers:
            self._workers.close()
        self._workers, self._cores = None, 1

    @property
    def is_empty(self) -> bool:
        return not (self._filling.drafts or self._sent)

    def through(self, messages: Iterable[Message]) -> Iterator[Estimated]:
        """All of them. It reads some way ahead of what it gives."""
        for message in messages:
            yield from self.put(message)
        yield from self.drain()

    def put(self, message: Message) -> Iterator[Estimated]:
        """Gives what is ready, of this message and earlier ones. It waits if it holds too many."""
        while isinstance(message, Sweeps) and len(message) > (room := self._room(message)):
            yield from self._add(message[:room])
            message = message[room:]
        yield from self._add(message)

    def drain(self) -> Iterator[Estimated]:
        """Gives all that it still holds."""
        self._send()
        while self._sent:
            yield from self._finish(self._sent.popleft())

    def _room(self, sweeps: Sweeps) -> int:
        group = self._filling
        by_points = math.ceil((_MOST_POINTS - group.points) / sweeps.plan.points)
        return max(min(self._group_sweeps - group.sweeps, by_points), 1)

    def _add(self, message: Message) -> Iterator[Estimated]:
        draft, group = self._estimator.begin(message), self._filling
        if self.is_empty and not draft.job:
            yield message, self._estimator.finish(draft, ())
            return
        group.drafts.append(draft)
        if isinstance(message, Sweeps):
            group.sweeps += len(message)
            group.points += len(message) * message.plan.points
        if (
            group.sweeps >= self._group_sweeps
            or group.points >= _MOST_POINTS
            or len(group.drafts) >= _MOST_MESSAGES
        ):
            self._start_workers()
            self._send()
        while self._sent and (
            len(self._sent) > 2 * self._cores
            or (future := self._sent[0].future) is None
            or future.done()
        ):
            yield from self._finish(self._sent.popleft())

    def _start_workers(self) -> None:
        if self._cores > 1 and not self._workers and self._fitting_s > _ALONE_S:
            try:
                self._workers = FitWorkers(self._cores)
            except OSError as error:
                self._go_on_alone(f"no other process would start ({error})")

    def _go_on_alone(self, cause: str) -> None:
        log.info(f"fitting on one core, since {cause}")
        self.close()

    def _send(self) -> None:
        group, self._filling = self._filling, _Group()
        if self._workers and self._workers.have_started and (jobs := group.jobs):
            group.future = self._workers.submit(jobs)
        self._sent.append(group)

    def _finish(self, group: _Group) -> Iterator[Estimated]:
        done = None
        if group.future and self._workers:
            while not wait([group.future], POLL_S).done:
                pass  # on Windows, Ctrl-C does not interrupt a wait
            if (done := group.future.result()) is None:
                self._go_on_alone("a process that was helping has ended")
        done = done or run_jobs(group.jobs)
        self._fitting_s += done.taken_s
        if sweeps := sum(map(len, done.fitted)):
            affordable = int(sweeps * _GROUP_S / max(done.taken_s, 1e-6))
            most = min(4 * self._group_sweeps, _MOST_SWEEPS)
            self._group_sweeps = max(min(affordable, most), _LEAST_SWEEPS)
        results = iter(done.fitted)
        for draft in group.drafts:
            yield draft.message, self._estimator.finish(draft, next(results) if draft.job else ())
