"""What the page is told of the links: their rates, their faults, and why nothing has come."""

from collections import deque
from typing import Any, NamedTuple

from emulator.ground.console.alarm_rules import sentence
from emulator.ground.console.alarms import Log
from emulator.ground.console.feed import Feed
from emulator.ground.console.link_rules import corrupt_on, probes_on
from emulator.ground.console.probes import SNAPSHOT_S

_RATE_S = 2.0


class _Totals(NamedTuple):
    at_s: float
    bytes: int
    measurements: dict[int, int]


class LinkStatus:
    def __init__(self, feed: Feed, log: Log, now_s: float) -> None:
        self._pipeline, self._is_recording, self._log = feed.pipeline, feed.is_recording, log
        listener = feed.pipeline.listener
        self._links, self._intake = listener.links, listener.intake
        self._statistics = listener.statistics
        self._connected = [False] * len(self._links)
        self._disconnects = [0] * len(self._links)
        self._newer_version: str | None = None
        self._totals: deque[_Totals] = deque([_Totals(now_s, 0, {})])
        self._probes: list[list[int]] = [[] for _ in self._links]
        """Of each link. It is a copy, since the listener changes its own outside the lock."""

    def follow(self, now_s: float) -> None:
        statistics = self._statistics
        self._probes = [probes_on(each, self._links, statistics) for each in self._links]
        for index, link in enumerate(self._links):
            if link.connected != self._connected[index] and not self._is_recording:
                self._disconnects[index] += not link.connected
                self._log_change(index, link.connected)
            self._connected[index] = link.connected
        if self._intake.newer_version and not self._newer_version:
            self._newer_version = self._intake.newer_version
            self._log(None, "warning", f"Skipping packets: {self._newer_version}")
        if now_s - self._totals[-1].at_s >= SNAPSHOT_S:
            counts = statistics.probes.items()
            measured = {probe: each.sweeps + each.track_samples for probe, each in counts}
            self._totals.append(_Totals(now_s, statistics.received_bytes, measured))
            while len(self._totals) > 2 and now_s - self._totals[0].at_s > _RATE_S:
                self._totals.popleft()

    def state(self) -> dict[str, Any]:
        first, last = self._totals[0], self._totals[-1]
        span_s = max(last.at_s - first.at_s, SNAPSHOT_S)
        return {
            "links": len(self._links),
            "connected": sum(self._connected),
            "bytes_per_s": (last.bytes - first.bytes) / span_s,
            "measurements_per_s": {
                probe: (count - first.measurements.get(probe, 0)) / span_s
                for probe, count in last.measurements.items()
            },
            "corrupt_frames": self._statistics.corrupt_frames,
            "skipped_bytes": self._statistics.skipped_bytes,
            "disconnects": 0 if self._is_recording else self._statistics.disconnects,
            "unfitted_sweeps": self._pipeline.estimator.unfitted,
            "each": [
                {
                    "probes": probes,
                    "connected": connected,
                    "corrupt_frames": corrupt_on(link, self._links, self._statistics),
                    "disconnects": disconnects,
                }
                for link, disconnects, probes, connected in zip(
                    self._links, self._disconnects, self._probes, self._connected, strict=True
                )
            ],
            "waiting": None if self._statistics.probes else self._why_nothing_has_come(),
        }

    def _log_change(self, index: int, connected: bool) -> None:
        probes = self._probes[index]
        name = f"Link {index + 1}" if len(self._links) > 1 else "Link"
        self._log(
            probes[0] if len(probes) == 1 else None,
            "info" if connected else "warning",
            f"{name} {'connected' if connected else 'disconnected'}",
        )

    def _why_nothing_has_come(self) -> str:
        if self._statistics.received_bytes:
            cause = str(self._pipeline.nothing_heard()).removeprefix(f"{self._pipeline.name}: ")
            return f"{sentence(cause)}."
        if not any(self._connected):
            return "The link is not connected. Start the emulator, or check the address."
        return "The link is open, but silent. The probe may be off, paused or out of contact."
