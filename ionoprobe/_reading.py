"""The two ways in which a `Receiver` reads: a live link all the time, and a recording on demand."""

import math
import threading
import time
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from emulator.ground.station.pipeline import Pipeline
from emulator.links.interface import POLL_S, Closable
from emulator.support.errors import RunError
from emulator.support.text import counted
from firmware_protocol.telemetry import Message
from ionoprobe._results import Result, Results


class Reading(Closable):
    pipeline: Pipeline
    is_closed = False

    @abstractmethod
    def take(self, kind: str, count: int | None, timeout_s: float) -> list[Result] | int:
        """That many, or fewer at the end. None is all there are. On a time-out, how many came."""

    @abstractmethod
    def losses(self, kind: str) -> list[str]:
        """What has been lost since the last call, in words."""

    @abstractmethod
    def statistics(self) -> dict[str, Any]: ...

    def _overflow(self, results: Results, kind: str) -> list[str]:
        dropped = results.dropped.pop(kind, 0)
        noun = "housekeeping packet" if kind == "housekeeping" else kind
        text = f"dropped the oldest {counted(dropped, noun)}, for want of room. Read more often"
        return [text] * bool(dropped)


class LiveReading(Reading):
    """A thread decodes whatever arrives, so that no link waits for its user."""

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline, self._results = pipeline, Results()
        self._changed = threading.Condition()
        self._done_until_s = -math.inf
        """All that arrived before this time has been decoded."""
        self._statistics, self._lost_sweeps = pipeline.statistics(), 0
        self._overheard: list[Message] | None = None
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="ionoprobe receiver", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        try:
            while not self.is_closed:
                self._poll()
        except Exception as error:  # raised again by whatever is asked next
            self._failure = error
        finally:
            self.pipeline.close()

    def _poll(self) -> None:
        began_s = time.monotonic()
        for batch in self.pipeline.poll():
            with self._changed:
                self._results.add(batch)
                self._statistics = self.pipeline.statistics()
                if self._overheard is not None:
                    self._overheard += (message for message, _ in batch)
                self._changed.notify_all()
            if self.is_closed:
                return
        with self._changed:
            self._done_until_s = min(self.pipeline.listener.waiting_since_s, began_s)
            self._changed.notify_all()

    def _wait(self, is_enough: Callable[[], bool], timeout_s: float) -> None:
        """The time spent on a backlog does not count."""
        deadline = time.monotonic() + timeout_s
        while not (is_enough() or self.is_closed or self._done_until_s > deadline):
            if self._failure:
                raise self._failure
            self._changed.wait(POLL_S)

    def take(self, kind: str, count: int | None, timeout_s: float) -> list[Result] | int:
        results = self._results
        with self._changed:
            results.awaited = kind
            try:
                if count is None:
                    self._wait(lambda: False, 0)
                else:
                    self._wait(lambda: results.count(kind) >= count, timeout_s)
            finally:
                results.awaited = None
            if results.count(kind) < (count or 0) and not self.is_closed:
                return results.count(kind)
            return results.take(kind, count)

    @contextmanager
    def overhearing(self) -> Iterator[Callable[[], list[Message]]]:
        """Gives a function that waits a moment for the messages that come from now on."""

        def overheard() -> list[Message]:
            with self._changed:
                if self._failure:
                    raise self._failure
                self._changed.wait_for(lambda: self._overheard, POLL_S)
                messages, self._overheard = self._overheard or [], []
            return messages

        asked_s = time.monotonic()
        with self._changed:  # an answer would wait behind any backlog
            self._wait(lambda: self.pipeline.listener.waiting_since_s > asked_s - POLL_S, 0)
            self._overheard = []
        try:
            yield overheard
        finally:
            with self._changed:
                self._overheard = None

    def losses(self, kind: str) -> list[str]:
        with self._changed:
            losses = self._overflow(self._results, kind)
            lost = self._statistics["lost_sweeps"] - self._lost_sweeps
        if lost > 0 and kind in ("record", "sweep"):
            self._lost_sweeps += lost
            losses.append(f"{counted(lost, 'sweep')} never arrived")
        return losses

    def statistics(self) -> dict[str, Any]:
        return self._statistics

    def close(self) -> None:
        self.is_closed = True
        if self._thread is not threading.current_thread():  # the garbage collector's may be any
            self._thread.join()


class RecordedReading(Reading):
    """A file is read once for each kind of result, so none has to be kept for later.

    A pipe can be read only once, and all kinds share that.
    """

    def __init__(self, new_pipeline: Callable[[], Pipeline], *, is_file: bool) -> None:
        self._new_pipeline, self._is_file = new_pipeline, is_file
        self.pipeline = new_pipeline()
        self._passes = {"record": (self.pipeline, Results("record" if is_file else None))}
        self._has_complained = False

    def _pass(self, kind: str) -> tuple[Pipeline, Results]:
        if self._is_file and kind not in self._passes:
            if self.is_closed:
                raise RunError(f"{self.pipeline.name}: the receiver is closed")
            self._passes[kind] = self._new_pipeline(), Results(kind)
        return self._passes[kind if self._is_file else "record"]

    def take(self, kind: str, count: int | None, timeout_s: float) -> list[Result] | int:
        pipeline, results = self._pass(kind)
        listener, results.awaited = pipeline.listener, kind
        size, deadline = 0, time.monotonic() + timeout_s
        while (count is None or results.count(kind) < count) and not listener.finished:
            if self.is_closed:
                raise RunError(f"{pipeline.name}: the receiver is closed")
            if size < (size := listener.statistics.received_bytes) or self._is_file:
                deadline = time.monotonic() + timeout_s
            elif time.monotonic() > deadline:
                return results.take(kind, None) if count is None else results.count(kind)
            if pipeline is self.pipeline:
                for batch in pipeline.poll():
                    results.add(batch)
            else:  # nothing needs fitting
                results.add([(message, []) for message in listener.poll()])
        return results.take(kind, count)

    def losses(self, kind: str) -> list[str]:
        pipeline, results = self._pass(kind)
        losses, listener = self._overflow(results, kind), pipeline.listener
        if listener.finished and not listener.statistics.probes and not self._has_complained:
            self._has_complained = True
            losses.append(str(pipeline.nothing_heard()).removeprefix(f"{pipeline.name}: "))
        return losses

    def statistics(self) -> dict[str, Any]:
        """Of the pass that has come furthest."""
        counts = (pipeline.statistics() for pipeline, _ in self._passes.values())
        return max(counts, key=lambda each: each["received_bytes"])

    def close(self) -> None:
        self.is_closed = True
        for pipeline, _ in self._passes.values():
            pipeline.close()
