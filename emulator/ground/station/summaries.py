"""A run in a few lines, for standard error."""

from emulator.receiver.statistics import LinkStatistics


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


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


def duration(seconds: float) -> str:
    if seconds == float("inf"):
        return "until stopped"
    return f"{seconds:.6g} s" if seconds < 1200 else f"{seconds:.0f} s ({seconds / 60:.1f} min)"
