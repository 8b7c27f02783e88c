"""A run in a few lines, for standard error."""

from emulator.ground.receiver.statistics import LinkStatistics
from emulator.support.text import counted


def link_summary(statistics: LinkStatistics) -> str:
    counts = statistics.as_dict()
    always = ("lost_sweeps", "corrupt_frames", "skipped_bytes")
    never: tuple[str, ...] = (
        "sweeps",
        "received_bytes",
        "other_packets",
        "probes",
        "events",
        "alarms",
    )
    never += ("longest_silence_s", "jitter_s", "clock_drift_ppm")
    names = [*always, *(name for name in counts if counts[name] and name not in always + never)]
    faults = (counted(counts[name], name.replace("_", " ").removesuffix("s")) for name in names)
    return f"received {counted(counts['sweeps'], 'sweep')}; {', '.join(faults)}"
