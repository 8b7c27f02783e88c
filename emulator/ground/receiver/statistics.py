"""The receiver's account of a link."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from operator import add
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from firmware_protocol.carriers.demultiplexer import CarrierCounts


@dataclass
class ProbeCounts:
    sweeps: int = 0
    lost_sweeps: int = 0
    """Missing by the counter, or by housekeeping. One that turns up late is taken off again."""
    duplicate_sweeps: int = 0
    reordered_sweeps: int = 0
    counter_wraps: int = 0
    reboots: int = 0
    """The boot count went up."""
    restarts: int = 0
    """The count began again with no new boot: a power cycle, or an emulator run anew."""
    other_packets: int = 0
    lost_other_packets: int = 0
    track_samples: int = 0
    played_back_sweeps: int = 0
    """These are not among `sweeps`, which are live."""
    stored_sweeps: int = 0
    """Still in the probe's recorder, when it last said."""
    overwritten_sweeps: int = 0
    """Lost because the recorder was full."""
    clock_jumps: int = 0
    clock_drift_ppm: int = 0
    """The greatest that was seen."""
    events: Counter[str] = field(default_factory=Counter)
    alarms: Counter[str] = field(default_factory=Counter)
    """How often each housekeeping value has gone past a limit."""


@dataclass
class LinkStatistics:
    received_bytes: int = 0
    skipped_bytes: int = 0
    corrupt_frames: int = 0
    idle_packets: int = 0
    unknown_packets: int = 0
    newer_version_packets: int = 0
    disconnects: int = 0
    longest_silence_s: float = 0
    """Between one measurement's arrival on a live link and the next's, by the wall clock."""
    jitter_s: float = 0
    """The mean change in that interval."""
    carrier: "CarrierCounts | None" = None
    probes: defaultdict[int, ProbeCounts] = field(default_factory=lambda: defaultdict(ProbeCounts))

    @property
    def total(self) -> ProbeCounts:
        """The counts of all probes together."""
        total = ProbeCounts()
        for counts in self.probes.values():
            drift_ppm = max(total.clock_drift_ppm, counts.clock_drift_ppm, key=abs)
            total = ProbeCounts(*map(add, vars(total).values(), vars(counts).values()))
            total.clock_drift_ppm = drift_ppm
        return total

    def as_dict(self) -> dict[str, Any]:
        probes = {str(probe): _plain(counts) for probe, counts in sorted(self.probes.items())}
        counts = _plain(self.total) | vars(self) | {"probes": probes}
        del counts["carrier"]
        carried = vars(self.carrier) if self.carrier else {}
        return counts | {name: counts.get(name, 0) + count for name, count in carried.items()}


def _plain(counts: ProbeCounts) -> dict[str, Any]:
    return vars(counts) | {"events": dict(counts.events), "alarms": dict(counts.alarms)}
