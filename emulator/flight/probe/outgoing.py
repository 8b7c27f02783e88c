"""What leaves the probe for its links."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from emulator.flight.probe.faults import FaultNote
from firmware_protocol import packets, space_packet
from firmware_protocol.custom.frame_layout import FrameLayout
from firmware_protocol.custom.writer import Measured


class Truth(NamedTuple):
    """What was at the probe at a sweep's first point, or at a track sample.

    `time` is the true time, whatever the probe's clock says, and `stamped_time` is what it says.
    """

    time: float
    sweep: int
    altitude_km: float
    density_m3: float
    field_nt: float
    collision_rate_per_s: float
    angle_deg: float
    electron_temperature_k: float
    boot_count: int
    stamped_time: float


Damage = Callable[[bytes], bytes]


class Reply(NamedTuple):
    """One message of a user's own format, and what the probe has to put in it."""

    layout: FrameLayout | None
    """None for an echo."""
    time_ns: int
    values: Mapping[str, float]
    copied: Mapping[str, float]
    """The counts of commands' fields, by name."""
    command: bytes = b""
    """What it answers; empty if it is sent unasked."""
    sweep: Measured | None = None
    """One that was measured on demand."""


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
    reply: Reply | None = None
    """What is sent in place of the packet."""
    carried: "Sequence[Outgoing] | None" = None
    """If `packet` is a carrier's frame: those that it holds a part of."""

    @property
    def size(self) -> int:
        """Of the packet, or of a user's that are sent for it."""
        return sum(map(len, getattr(self.packet, "originals", (self.packet,))))

    @property
    def is_answer(self) -> bool:
        if self.carried is not None:
            return any(each.is_answer for each in self.carried)
        if self.reply:
            return bool(self.reply.command)
        return bool(self.packet) and space_packet.table(self.packet) is packets.ACKNOWLEDGEMENT

    def struck(self, time: float, fault: str) -> tuple[FaultNote, ...]:
        """For the fault log: a row for each packet that the fault has touched."""
        touched = {id(each): each for each in ((self,) if self.carried is None else self.carried)}
        notes = (FaultNote.of_packet(time, fault, e.packet, e.truths) for e in touched.values())
        return tuple(notes) or (FaultNote(time, fault, "frame"),)
