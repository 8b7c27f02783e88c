"""The two ends of a link. Both move bytes, and neither knows what the bytes mean."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum, auto
from typing import Protocol, Self

MOST_DATAGRAM_BYTES = 65_542
"""The largest CCSDS packet."""
POLL_S = 0.1
QUIET_S = 0.5
"""After this much silence, a frame that was cut short is not going to be finished."""

GiveUp = Callable[[], bool]


class Closable(ABC):
    """Holds links open until it is closed, or its `with` block ends."""

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Port(Protocol):
    """The probe's end. No call but `close` waits."""

    @property
    def attached(self) -> bool:
        """Whether a reader is there. True if the link cannot tell."""

    @property
    def discarded(self) -> int:
        """Frames that were accepted, and then could not be delivered."""

    def offer(self, frame: bytes) -> bool:
        """Accept a whole frame, or none of it. False if some reader will not get it."""

    def service(self) -> list[bytes]:
        """Push out what was accepted, and return what has come up the link."""

    def close(self, give_up: GiveUp) -> None:
        """Deliver what was accepted, unless told to give up first."""


class Signal(Enum):
    CONNECTED = auto()
    DISCONNECTED = auto()
    ENDED = auto()


class Source(Protocol):
    """The receiver's end. It connects, and connects again, by itself."""

    def read(self) -> list[bytes] | Signal:
        """What has arrived. Waits about POLL_S for it."""

    def send(self, frame: bytes) -> bool:
        """Send up the link, from any one thread. False if there is no connection."""

    def close(self) -> None: ...
