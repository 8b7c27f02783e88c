"""Fits a probe to its carrier."""

from emulator.flight.environment.flight import Flight
from emulator.flight.preview.budget_report import BudgetReport
from emulator.flight.probe.line_rate import FrameSizes, LineRate
from emulator.flight.probe.probe import Probe
from emulator.flight.probe.recorder import Recorder
from emulator.flight.probe.transmitter import Transmitter
from emulator.flight.sender.format_rate import frame_sizes, overload_warnings
from emulator.links.carrying import multiplexer_for
from emulator.profile.schema import Profile
from firmware_protocol.carriers.carrier import Carrier
from firmware_protocol.carriers.multiplexer import free_share, sending_s
from firmware_protocol.custom.frame_format import FrameFormat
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
    sizes_of = frame_sizes(probe, wire) if wire else None
    rate = line_rate_of(carrier, sizes_of)
    probe.recorder = Recorder(profile, flight.contacts, probe.epoch_ns, rate, sizes_of)
    multiplexer = multiplexer_for(carrier, profile.apids.build(), wire, profile.seed)
    transmitter = Transmitter(multiplexer, flight.contacts, profile.seed, probe.epoch_ns, end_ns)
    if wire is None:
        return transmitter, BudgetReport(profile, flight, rate).warnings()
    return transmitter, overload_warnings(probe, wire, rate, carrier.name)


def line_rate_of(carrier: Carrier, sizes_of: FrameSizes | None = None) -> LineRate:
    """A packet pays its share of the other instruments' time too."""
    bits_per_free_s = carrier.bits_per_s / free_share(carrier)

    def bits_of(size: int) -> float:
        sizes = [each + PRIMARY_HEADER_BYTES for each in sizes_of(size)] if sizes_of else [size]
        return bits_per_free_s * sum(sending_s(carrier, each) for each in sizes)

    return LineRate(carrier.bits_per_s, bits_of)
