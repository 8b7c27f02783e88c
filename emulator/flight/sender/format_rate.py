"""How much of a slow link a user's frame format takes."""

from emulator.flight.environment.flight import Flight
from emulator.flight.probe.line_rate import FrameSizes, LineRate, line_rates
from emulator.flight.probe.probe import Probe
from emulator.flight.probe.recorder import Recorder
from emulator.profile.schema import Profile
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.framings import most_line_bytes


def frame_sizes(probe: Probe, wire: FrameFormat) -> FrameSizes:
    """A packet that is no measurement is taken for the longest message that it could become."""
    others = [each for each in wire.downlink if each.role not in ("sweep", "track")]
    longest = max((most_line_bytes(each, each.table.size()) for each in others), default=0)

    def sizes_of(size: int) -> list[int]:
        settings = probe.state.settings
        layout = wire.message("track" if settings.mode == "track" else "sweep")
        if size != settings.packet_bytes or layout is None:
            return [longest] if longest else []
        points = settings.packet_samples if settings.mode == "track" else settings.plan.points
        return [most_line_bytes(layout, each) for each in layout.frame_sizes(points)]

    return sizes_of


def hold_to_passes(profile: Profile, flight: Flight, probe: Probe, wire: FrameFormat) -> list[str]:
    """Gives the probe a recorder that counts the format's own bytes. Warns if they do not fit."""
    sizes_of = frame_sizes(probe, wire)
    probe.recorder = Recorder(profile, flight.contacts, probe.epoch_ns, frame_sizes=sizes_of)
    (rate,) = line_rates(profile, frame_sizes=sizes_of)
    return overload_warnings(probe, wire, rate, "passes.baud")


def overload_warnings(probe: Probe, wire: FrameFormat, rate: LineRate, link: str) -> list[str]:
    settings = probe.state.settings
    load = rate.takes_ns(settings.packet_bytes) / settings.period_ns
    warning = (
        f"{wire.name} needs {load * rate.bits_per_s:.0f} bit/s, and {link} has "
        f"{rate.bits_per_s:.0f}. What does not fit is never sent, since the format has no playback"
    )
    return [warning] * (load > 1 and settings.mode != "standby")
