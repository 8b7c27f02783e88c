"""The two ends of a link. Both move bytes, and neither knows what the bytes mean."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum, auto
from typing import Self

MOST_DATAGRAM_BYTES = 65_542
"""The largest CCSDS packet."""
POLL_S = 0.1
QUIET_S = 0.5
"""After this much silence, a frame that was cut short is not going to be finished."""
VANISHED_S = 8
"""A peer that has answered nothing for this long is gone, though it never said so."""

GiveUp = Callable[[], bool]
Heard = list[tuple[object, bytes]]
"""Bytes that have come up a link, each lot with something that stands for its sender."""


class Closable(ABC):
    """Holds links open until it is closed, or its `with` block ends."""

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Port(ABC):
    """The probe's end. No call but `close` waits."""

    @property
    def attached(self) -> bool:
        """Whether a reader is there. True if the link cannot tell."""
        return True

    @property
    def discarded(self) -> int:
        """Frames that were accepted, and then could not be delivered."""
        return 0

    def take_reset(self) -> bool:
        """Whether the far end has raised the line that resets the probe, since the last call."""
        return False

    @abstractmethod
    def offer(self, frame: bytes, lossless: bool = False) -> bool:
        """Accept a whole frame, or none of it. False if some reader will not get it.

        If `lossless`, no reader then gets it, so that it can be offered again.
        """

    @abstractmethod
    def service(self) -> Heard:
        """Push out what was accepted, and return what has come up the link."""

    @abstractmethod
    def close(self, give_up: GiveUp) -> None:
        """Deliver what was accepted, unless told to give up first."""


class Signal(Enum):
    CONNECTED = auto()
    DISCONNECTED = auto()
    ENDED = auto()


class Source(Closable):
    """The receiver's end. It connects, and connects again, by itself."""

    @property
    def fault(self) -> str:
        """Why it is not connected, if that is known."""
        return ""

    @abstractmethod
    def read(self) -> list[bytes] | Signal:
        """What has arrived. Waits about POLL_S for it."""

    def send(self, frame: bytes) -> bool:
        """Send up the link, from one thread at a time. False if there is no connection."""
        return False

    def set_lines(self, dtr: bool | None, rts: bool | None) -> bool:
        """Set those that are not None. False if it is not an open port that has them."""
        return False
