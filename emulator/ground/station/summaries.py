"""A run in a few lines, for standard error."""

from emulator.ground.receiver.intake import Intake
from emulator.ground.receiver.statistics import LinkStatistics
from emulator.ground.station.carried import CarrierAdvice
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
    never += tuple(vars(statistics.carrier)) if statistics.carrier else ()
    names = [*always, *(name for name in counts if counts[name] and name not in always + never)]
    text = f"received {counted(counts['sweeps'], 'sweep')}; {_listed(counts, names)}"
    if statistics.carrier:
        names = [name for name in vars(statistics.carrier) if counts[name] or "lost" in name]
        text += f". The carrier had {_listed(counts, names).replace('carrier ', '')}"
    return text


def _listed(counts: dict[str, int], names: list[str]) -> str:
    return ", ".join(counted(counts[e], e.replace("_", " ").removesuffix("s")) for e in names)


def nothing_decoded(
    intake: Intake, wire: FrameFormat | None, address: Address, carrier: CarrierAdvice
) -> str:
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
    advice = carrier.text()
    if wire:
        advice = (
            advice or "`ionoprobe check DESCRIPTION CAPTURE` shows the first field that disagrees"
        )
        return f"{size} bytes, but no sweep in the format {wire.name}. {advice}"
    advice = advice or _link_advice(intake, address)
    return (
        f"{size} bytes, but none of this probe's packets. {advice}. "
        "Your own frame format needs --wire"
    )


def _link_advice(intake: Intake, address: Address) -> str:
    if address.carrier or intake.statistics.unknown_packets > intake.statistics.corrupt_frames:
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
    return advice
