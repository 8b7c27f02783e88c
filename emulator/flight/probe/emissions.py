"""What comes out of the probe as it works."""

from dataclasses import dataclass
from typing import NamedTuple

from emulator.flight.environment.flight import Conditions
from emulator.flight.probe.faults import FaultNote
from emulator.flight.probe.outgoing import Reply
from firmware_protocol.arrays import Ints
from firmware_protocol.telemetry import Message


@dataclass(frozen=True)
class TrueValues:
    """The truth at each sweep or track sample of a message, with its simulated time and number."""

    at_ns: Ints
    counter: Ints
    there: Conditions


@dataclass(frozen=True)
class Emission:
    """A message, when the work on each of its packets began, and how long that work takes."""

    message: Message
    began_ns: Ints
    takes_ns: int = 0
    true_values: TrueValues | None = None
    reply: Reply | None = None
    """Of a sweep that a user's own command asked for."""


class Cut(NamedTuple):
    """Whatever was still being measured at this time is never sent."""

    at_ns: int
    reboot: bool = False


class Noted(NamedTuple):
    at_ns: int
    note: FaultNote


class Play(NamedTuple):
    """A playback command, and the most that the line can carry; 0 to stop."""

    at_ns: int
    bytes_per_s: float


class Replied(NamedTuple):
    at_ns: int
    reply: Reply


Output = Emission | Cut | Noted | Play | Replied
