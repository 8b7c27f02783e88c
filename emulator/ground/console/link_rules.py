"""Decides what is worth an alarm on the links, and whose fault it is."""

import math
from collections.abc import Mapping, Sequence

from emulator.ground.console.alarms import Alarms, Log
from emulator.ground.console.probes import ProbeView
from emulator.ground.receiver.statistics import LinkStatistics
from emulator.ground.station.listener import Link

_FIRST_SILENCE_S = 5.0
# A packet that is only late, or is in the recorder, is taken off the losses well within this.
_SETTLING_S = 1.0
_CLEAN_S = 5.0


class _Losses:
    """Those of one probe, or else of links that are not one probe's own."""

    def __init__(self, probe: int | None, alarms: Alarms, log: Log) -> None:
        self._probe, self._alarms, self._log = probe, alarms, log
        self._lost_at_s = self._low_at_s = -math.inf
        self._counted = self._settled = self._before_alarm = (0, 0)

    def check(self, now_s: float, counted: tuple[int, int], near_horizon: bool) -> None:
        """`counted` is the packets lost and the frames corrupt, since the start."""
        settled = min(counted[0], self._counted[0]), counted[1]
        if near_horizon:
            self._low_at_s = now_s
        grown = any(now > before for now, before in zip(settled, self._settled, strict=True))
        if grown and now_s - self._low_at_s < 3.5 * _SETTLING_S:
            self._log(self._probe, "info", f"Near the horizon: {_since(self._settled, settled)}")
            self._before_alarm = settled
        elif grown:
            self._lost_at_s = now_s
            text = f"Packets missing: {_since(self._before_alarm, settled)}"
            self._alarms.raise_("losses", self._probe, "warning", text)
        elif now_s - self._lost_at_s > _CLEAN_S:
            self._before_alarm = settled
            self._alarms.clear("losses", self._probe, "No more packets are being lost")
        self._counted, self._settled = counted, settled


def _since(before: tuple[int, int], now: tuple[int, int]) -> str:
    return f"{max(now[0] - before[0], 0):,} lost, {max(now[1] - before[1], 0):,} corrupt"


def probes_on(link: Link, links: Sequence[Link], statistics: LinkStatistics) -> list[int]:
    return sorted(link.probes if len(links) > 1 else statistics.probes)


def corrupt_on(link: Link, links: Sequence[Link], statistics: LinkStatistics) -> int:
    return link.corrupt_frames if len(links) > 1 else statistics.corrupt_frames


class LinkAlarmRules:
    def __init__(
        self,
        links: Sequence[Link],
        statistics: LinkStatistics,
        alarms: Alarms,
        log: Log,
        expects_data: bool,
    ) -> None:
        self._expects_data = expects_data
        self._links, self._statistics, self._alarms, self._log = links, statistics, alarms, log
        self._waited_s = 0.0
        self._counted_at_s = -math.inf
        self._losses: dict[int | None, _Losses] = {}

    def check(
        self, views: Mapping[int, ProbeView], now_s: float, listened_s: float, ended: bool
    ) -> None:
        self._waited_s += listened_s * (self._expects_data or self._statistics.received_bytes > 0)
        if self._statistics.probes or ended:
            self._alarms.clear("no_data", None, "Data are arriving")
        elif self._waited_s > _FIRST_SILENCE_S:
            garbled = self._statistics.received_bytes
            text = "Bytes arrive, but no packets" if garbled else "Nothing has arrived on the link"
            self._alarms.raise_("no_data", None, "critical", text)
        if now_s - self._counted_at_s >= _SETTLING_S:
            self._counted_at_s = now_s
            self._check_losses(views, now_s)

    def _check_losses(self, views: Mapping[int, ProbeView], now_s: float) -> None:
        """A damaged frame names no probe, so it is a probe's only if that one has the link."""
        corrupt: dict[int | None, int] = dict.fromkeys([None, *views], 0)
        for link in self._links:
            probes = probes_on(link, self._links, self._statistics)
            if len(probes) == 1 and probes[0] in views:
                corrupt[probes[0]] += corrupt_on(link, self._links, self._statistics)
        corrupt[None] = self._statistics.corrupt_frames - sum(corrupt.values())
        contacts = {probe: view.contact(now_s) for probe, view in views.items()}
        low = {probe for probe, each in contacts.items() if each and each.near_horizon}
        for probe, frames in corrupt.items():
            counts = None if probe is None else views[probe].counts
            lost = counts.lost_sweeps + counts.lost_other_packets if counts else 0
            losses = self._losses.setdefault(probe, _Losses(probe, self._alarms, self._log))
            losses.check(now_s, (lost, frames), bool(low) if probe is None else probe in low)
