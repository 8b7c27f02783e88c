"""The timeline of faults: the profile's, and those that are injected as the run goes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from emulator.flight.environment.flight import Flight
from emulator.flight.environment.randomness import stream
from emulator.profile.faults import INSTANT, LINK_FAULTS, MOST_FAULTS, Fault, FaultKind
from emulator.profile.schema import Profile
from emulator.support.errors import InputError
from firmware_protocol import space_packet

_SURVEY_POINTS = 20_001
# An altitude that an endless flight does not pass in this time it never will.
_LONGEST_SURVEY_S = 86_400.0


class FaultNote(NamedTuple):
    """A row of the fault log. `what` is `began`, `ended`, or the packet that was hit."""

    time: float
    fault: str
    what: str
    sweep: int | None = None

    @classmethod
    def of_packet(cls, time: float, fault: str, packet: bytes, truths: Sequence[Any]) -> Self:
        table, theirs = space_packet.table(packet), getattr(packet, "originals", ())
        if theirs and not truths:  # a message of the user's own has a name of its own
            table = theirs[0].layout.table
        name = table.name if table else "packet"
        return cls(time, fault, name, truths[0].sweep if truths else None)


@dataclass(eq=False)
class ActiveFault:
    fault: Fault
    start_ns: float
    end_ns: float
    random: np.random.Generator
    begun: bool = False
    over: bool = False


class Faults:
    def __init__(self, profile: Profile, flight: Flight) -> None:
        self._flight, self._seed = flight, profile.seed
        self._active: list[ActiveFault] = []
        self._added = 0
        self.next_ns = math.inf
        """When one next begins or ends."""
        self.warnings = [
            f"faults.{index} never begins: the flight does not pass {each.altitude_km:g} km "
            f"on the way {each.leg}"
            for index, each in enumerate(profile.faults)
            if not self.add(each, 0)
        ]

    def add(self, fault: Fault, now_ns: int) -> bool:
        """Its time counts from now. False if the flight never comes to its altitude."""
        if len(self._active) >= MOST_FAULTS:
            raise InputError(f"there are {MOST_FAULTS} faults already; clear some first")
        start_ns: float = now_ns + round(fault.start_s * 1e9)
        if fault.altitude_km is not None:
            start_ns = self._passing_ns(fault.altitude_km, now_ns, fault.leg)
        if math.isinf(start_ns):
            return False
        end_ns = start_ns + round(fault.duration_s * 1e9) if fault.duration_s else math.inf
        if fault.until_km is not None:
            end_ns = self._passing_ns(fault.until_km, start_ns + 1e6, None)
        random = stream(self._seed, f"fault {self._added}")
        self._active.append(
            ActiveFault(fault, start_ns, start_ns if fault.kind in INSTANT else end_ns, random)
        )
        self._added += 1
        self.next_ns = min(self.next_ns, start_ns)
        return True

    def clear(self, kind: str | None, now_ns: int) -> None:
        """End every fault of a kind, or of any kind, that has begun."""
        for active in self._active:
            if active.start_ns <= now_ns < active.end_ns and kind in (None, active.fault.kind):
                active.end_ns = now_ns
                self.next_ns = min(self.next_ns, now_ns)

    def turn(self, now_ns: float) -> list[tuple[Fault, str]]:
        """The faults that have `began` or `ended` by now."""
        changes = []
        for active in self._active:
            if not active.begun and active.start_ns <= now_ns:
                active.begun = True
                changes.append((active.fault, "began"))
            if not active.over and active.end_ns <= now_ns:
                active.over = True
                if active.fault.kind not in INSTANT:
                    changes.append((active.fault, "ended"))
        coming = (
            each.end_ns if each.begun else each.start_ns for each in self._active if not each.over
        )
        self.next_ns = min(coming, default=math.inf)
        return changes

    def current(self, kind: FaultKind | None = None) -> list[Fault]:
        """As the probe's time stands."""
        active_faults = (each for each in self._active if each.begun and not each.over)
        return [each.fault for each in active_faults if kind in (None, each.fault.kind)]

    def on_link(self, at_ns: float) -> list[ActiveFault]:
        """The link's faults at a time, which may lag the probe's but never goes back."""
        if not self._active:
            return []
        self._active = [each for each in self._active if not each.over or each.end_ns > at_ns]
        active_faults = (each for each in self._active if each.start_ns <= at_ns < each.end_ns)
        return [each for each in active_faults if each.fault.kind in LINK_FAULTS]

    def _passing_ns(self, altitude_km: float, after_ns: float, leg: str | None) -> float:
        first_s = after_ns / 1e9
        last_s = min(self._flight.duration_s, first_s + _LONGEST_SURVEY_S)
        for _ in range(2):  # the second pass narrows down on the first's step
            time_s = np.linspace(first_s, max(last_s, first_s), _SURVEY_POINTS)
            flown_km = self._flight.trajectory.at(time_s).altitude_km
            above = np.broadcast_to(flown_km > altitude_km, time_s.shape)
            rises, falls = above[1:] & ~above[:-1], above[:-1] & ~above[1:]
            passes = np.flatnonzero(rises if leg == "up" else falls if leg else rises | falls)
            if not len(passes):
                return math.inf
            first_s, last_s = time_s[passes[0] : passes[0] + 2].tolist()
        return round(last_s * 1e9)
