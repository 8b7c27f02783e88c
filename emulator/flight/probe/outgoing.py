"""What leaves the probe for its links."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from emulator.flight.probe.faults import FaultNote


class Truth(NamedTuple):
    """What was at the probe at a sweep's first point, or at a track sample.

    `time` is the true time, whatever the probe's clock says.
    """

    time: float
    sweep: int
    altitude_km: float
    density_m3: float
    field_nt: float
    collision_rate_per_s: float
    angle_deg: float


Damage = Callable[[bytes], bytes]


class Outgoing(NamedTuple):
    """They sort into the order in which they leave."""

    leaves_ns: int
    began_ns: int
    order: int
    packet: bytes = b""
    """Empty if nothing is transmitted."""
    truths: Sequence[Truth] = ()
    is_track: bool = False
    notes: tuple[FaultNote, ...] = ()
    damage: tuple[Damage, ...] = ()
    """Done to the packet's frame, which differs from link to link."""
    play_bytes_per_s: float | None = None
    """Tells the recorder to play back, with the link used up to this rate; 0 stops it."""
