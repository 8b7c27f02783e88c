"""When each packet of a recording left its probe, on one time line that has no jumps.

A recording holds no arrival times, so they are worked out from the time stamps. Each probe has
its own clock, which may be set or jump. A probe that runs sends housekeeping every second, so a
longer step with no packet missing is such a jump, and a step with packets missing is a silence.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from firmware_protocol import packets
from firmware_protocol.fields import Table
from firmware_protocol.packets import SEQUENCE_MODULUS
from firmware_protocol.stamps import Stamped

# Packets this far out of step are still taken to be on the same clock.
_SLACK_NS = 2 * 10**9
# A clock does not drift this far from the uptime between two housekeeping packets.
_DRIFT_NS = 10**8
_USUAL_INTERVAL_NS = 10**9


class TimedPacket(NamedTuple):
    """A packet, and its place on the time line, which starts at the first packet's stamp."""

    leaves_ns: int
    began_ns: int
    packet: bytes
    stamped: Stamped | None
    is_lead: bool = False
    """Housekeeping from before the part that was asked for."""


@dataclass
class _Cadence:
    """One probe's packets of one kind."""

    first_ns: int
    last_ns: int
    count: int
    uptime_ns: int | None
    interval_ns: int | None = None

    def next_ns(self, uptime_ns: int | None) -> int:
        """When the packet after the last one began, judged without its time stamp."""
        if uptime_ns is None or self.uptime_ns is None:
            return self.last_ns + (self.interval_ns or 0)
        return self.last_ns + min(uptime_ns - self.uptime_ns, _SLACK_NS)


@dataclass
class _ProbeState:
    """One probe."""

    clock_ns: int
    """What its clock reads at the start of the time line."""
    cadences: dict[Table, _Cadence] = field(default_factory=dict)


class Pacer:
    def __init__(self, longest_gap_ns: int) -> None:
        self._longest_gap_ns = longest_gap_ns
        self._states: dict[int, _ProbeState] = {}
        self._first_ns: int | None = None
        self.head_ns = 0
        self.jumps = self.shortened_gaps = 0

    def clock_ns(self, probe: int) -> int:
        """What a probe's clock, as it now runs, reads at the start of the time line."""
        return self._states[probe].clock_ns

    @property
    def period_ns(self) -> int:
        """The time after which all could start again without missing a beat."""
        cadences = [each for state in self._states.values() for each in state.cadences.items()]
        measuring = [cadence for table, cadence in cadences if table in packets.MEASUREMENTS]
        spans = [
            each.last_ns - each.first_ns + (each.interval_ns or _USUAL_INTERVAL_NS)
            for each in measuring or [cadence for _, cadence in cadences]
        ]
        return max([*spans, self.head_ns - (self._first_ns or 0)]) if spans else _USUAL_INTERVAL_NS

    def place(self, packet: bytes, stamped: Stamped | None) -> TimedPacket:
        """A packet with no stamp, or one that is out of order, leaves with the one before it."""
        if stamped is None:
            return TimedPacket(self.head_ns, self.head_ns, packet, None)
        takes_ns = stamped.takes_ns
        began_ns = self._began_ns(stamped, takes_ns)
        self.head_ns = max(self.head_ns, began_ns + takes_ns)
        if self._first_ns is None:
            self._first_ns = self.head_ns
        return TimedPacket(self.head_ns, began_ns, packet, stamped)

    def _began_ns(self, stamped: Stamped, takes_ns: int) -> int:
        state = self._states.get(stamped.probe) or self._join(stamped, takes_ns)
        began_ns, at_once_ns = stamped.time_ns - state.clock_ns, self.head_ns - takes_ns
        step_ns = began_ns - at_once_ns
        if stamped.table not in (*packets.MEASUREMENTS, packets.HOUSEKEEPING):
            # Events and answers keep no cadence, so they cannot tell a jump from a silence.
            return began_ns if abs(step_ns) <= _SLACK_NS else at_once_ns
        count, uptime_ns = stamped.read("sequence_count"), stamped.uptime_ns
        cadence = state.cadences.get(stamped.table)
        follows = cadence is not None and (count - cadence.count) % SEQUENCE_MODULUS == 1
        due_ns, jumped = at_once_ns, step_ns < -_SLACK_NS
        if cadence and follows:
            due_ns = max(cadence.next_ns(uptime_ns), at_once_ns)
            leapt = packets.HOUSEKEEPING in state.cadences and began_ns - due_ns > _SLACK_NS
            early = uptime_ns is not None and began_ns < cadence.next_ns(uptime_ns) - _DRIFT_NS
            jumped |= leapt or early or began_ns < cadence.last_ns
        if jumped:
            self.jumps += 1
            state.clock_ns += began_ns - due_ns
        elif step_ns > self._longest_gap_ns:
            self.shortened_gaps += 1
            for each in self._states.values():
                each.clock_ns += step_ns - self._longest_gap_ns
        began_ns = stamped.time_ns - state.clock_ns
        if cadence is None:
            state.cadences[stamped.table] = _Cadence(began_ns, began_ns, count, uptime_ns)
        elif began_ns > cadence.last_ns or jumped:
            if follows and not jumped:
                cadence.interval_ns = began_ns - cadence.last_ns
            cadence.last_ns, cadence.count, cadence.uptime_ns = began_ns, count, uptime_ns
        return began_ns

    def _join(self, stamped: Stamped, takes_ns: int) -> _ProbeState:
        """A new probe shares another's clock if it can, or else it is taken to start here."""
        own_ns = stamped.time_ns - max(self.head_ns - takes_ns, 0)
        others = (state.clock_ns for state in self._states.values())
        clock_ns = next((each for each in others if abs(each - own_ns) <= _SLACK_NS), own_ns)
        return self._states.setdefault(stamped.probe, _ProbeState(clock_ns))
