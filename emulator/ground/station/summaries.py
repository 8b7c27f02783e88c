"""A run in a few lines, for standard error."""

from emulator.ground.receiver.intake import Intake
from emulator.ground.receiver.statistics import LinkStatistics
from emulator.links.address import Address
from emulator.support.text import counted
from firmware_protocol.custom.frame_format import FrameFormat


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


def nothing_decoded(intake: Intake, wire: FrameFormat | None, address: Address) -> str:
    """The likely reason why no packet of any probe has come."""
    size = intake.statistics.received_bytes
    if intake.newer_version:
        return intake.newer_version
    if not size and address.is_live and wire and wire.uplink:
        return "nothing arrived. Is the probe there? If it is silent until asked, give --poll"
    if not size:
        return (
            "nothing arrived. Is the emulator sending there?" if address.is_live else "it is empty"
        )
    if wire:
        return (
            f"{size} bytes, but no sweep in the format {wire.name}. `ionoprobe check DESCRIPTION "
            "CAPTURE` shows the first field that disagrees"
        )
    if intake.statistics.unknown_packets > intake.statistics.corrupt_frames:
        advice = "They have other APIDs; if the probe's have been moved, give --apids"
    elif not address.is_live:
        advice = (
            "A file of bare packets needs a name ending in .ccsds, and a file of frames any other"
        )
    elif address.line and not address.is_bare:
        advice = "Check the baud rate and the parity" + (
            ", or add framing=packets" * (address.kind == "socket")
        )
    else:
        other = "frames" if address.is_bare else "packets"
        advice = f"If the sender has {other}, add framing={other} to the link"
    return (
        f"{size} bytes, but none of this probe's packets. {advice}. "
        "Your own frame format needs --wire"
    )
