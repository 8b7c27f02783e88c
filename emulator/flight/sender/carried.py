"""Fits a probe to its carrier."""

from collections.abc import Callable

from emulator.flight.environment.flight import Flight
from emulator.flight.preview.budget_report import BudgetReport
from emulator.flight.probe.line_rate import LineRate
from emulator.flight.probe.probe import Probe
from emulator.flight.probe.recorder import Recorder
from emulator.flight.probe.transmitter import Transmitter
from emulator.links.carrying import multiplexer_for
from emulator.profile.schema import Profile
from firmware_protocol.carriers.carrier import Carrier
from firmware_protocol.carriers.multiplexer import free_share, sending_s
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.framings import most_line_bytes
from firmware_protocol.packets import PRIMARY_HEADER_BYTES


def put_on_carrier(
    profile: Profile,
    flight: Flight,
    probe: Probe,
    carrier: Carrier,
    wire: FrameFormat | None,
    end_ns: float,
) -> tuple[Transmitter, list[str]]:
    """Gives the probe a recorder that holds it to the carrier's rate. Warns if it is over that."""
    rate = line_rate_of(carrier, _frame_sizes(probe, wire) if wire else None)
    probe.recorder = Recorder(profile, flight.contacts, probe.epoch_ns, rate)
    multiplexer = multiplexer_for(carrier, profile.apids.build(), wire, profile.seed)
    transmitter = Transmitter(multiplexer, flight.contacts, profile.seed, probe.epoch_ns, end_ns)
    if wire is None:
        return transmitter, BudgetReport(profile, flight, rate).warnings()
    settings = probe.state.settings
    load = rate.takes_ns(settings.packet_bytes) / settings.period_ns
    warning = (
        f"{wire.name} needs {load * carrier.bits_per_s:.0f} bit/s, and {carrier.name} has "
        f"{carrier.bits_per_s}. What does not fit is never sent, since the format has no playback"
    )
    return transmitter, [warning] * (load > 1 and settings.mode != "standby")


def line_rate_of(carrier: Carrier, sizes_of: Callable[[int], list[int]] | None = None) -> LineRate:
    """A packet pays its share of the other instruments' time too.

    `sizes_of` gives the frames of a user's format that a native packet becomes.
    """
    bits_per_free_s = carrier.bits_per_s / free_share(carrier)

    def bits_of(size: int) -> float:
        sizes = sizes_of(size) if sizes_of else [size]
        return bits_per_free_s * sum(sending_s(carrier, each) for each in sizes)

    return LineRate(carrier.bits_per_s, bits_of)


def _frame_sizes(probe: Probe, wire: FrameFormat) -> Callable[[int], list[int]]:
    """A packet that is no measurement is taken for the longest message that it could become."""
    others = [each for each in wire.downlink if each.role not in ("sweep", "track")]
    longest = max((most_line_bytes(each, each.table.size()) for each in others), default=0)

    def sizes_of(size: int) -> list[int]:
        settings = probe.state.settings
        layout = wire.message("track" if settings.mode == "track" else "sweep")
        if size != settings.packet_bytes or layout is None:
            return [longest + PRIMARY_HEADER_BYTES] if longest else []
        points = settings.packet_samples if settings.mode == "track" else settings.plan.points
        return [
            most_line_bytes(layout, e) + PRIMARY_HEADER_BYTES for e in layout.frame_sizes(points)
        ]

    return sizes_of
