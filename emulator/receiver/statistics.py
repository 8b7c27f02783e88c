"""The receiver's account of a link."""

from collections import defaultdict
from dataclasses import asdict, dataclass, field, fields
from typing import Any


@dataclass
class ProbeCounts:
    sweeps: int = 0
    lost_sweeps: int = 0
    """Missing from the counter's sequence. One that turns up late is taken off again."""
    duplicate_sweeps: int = 0
    reordered_sweeps: int = 0
    counter_wraps: int = 0
    reboots: int = 0
    """The boot count went up."""
    restarts: int = 0
    """The count began again with no new boot: a power cycle, or an emulator run anew."""
    other_packets: int = 0
    lost_other_packets: int = 0


@dataclass
class LinkStatistics:
    received_bytes: int = 0
    skipped_bytes: int = 0
    corrupt_frames: int = 0
    idle_packets: int = 0
    unknown_packets: int = 0
    newer_version_packets: int = 0
    disconnects: int = 0
    probes: defaultdict[int, ProbeCounts] = field(default_factory=lambda: defaultdict(ProbeCounts))

    @property
    def total(self) -> ProbeCounts:
        """The counts of all probes together."""
        every = list(self.probes.values())
        names = (each.name for each in fields(ProbeCounts))
        return ProbeCounts(*(sum(getattr(counts, name) for counts in every) for name in names))

    def as_dict(self) -> dict[str, Any]:
        probes = {str(probe): asdict(counts) for probe, counts in sorted(self.probes.items())}
        return asdict(self.total) | vars(self) | {"probes": probes}
