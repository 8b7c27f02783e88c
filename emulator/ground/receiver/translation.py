"""A link's bytes in a user's own frame format."""

from collections import deque
from typing import NamedTuple

from emulator.ground.receiver.intake import Deframing, Stream
from emulator.ground.receiver.statistics import LinkStatistics
from firmware_protocol.custom.frame_format import CommandFormat, FrameFormat
from firmware_protocol.custom.frame_layout import Frame
from firmware_protocol.custom.framings import framing_for
from firmware_protocol.custom.reader import Reader
from firmware_protocol.deframer import Deframer, Found, Rejected

_MOST_UNANSWERED = 64


class Asking(NamedTuple):
    """A user's own command that has gone up the link."""

    command: CommandFormat
    frame: Frame
    number: int
    at_s: float
    """By the clock that stamps arrivals."""
    time_ns: int


class TranslatedStream(Stream):
    """Gives native packets: one for each whole sweep, and one for each other message."""

    def __init__(
        self, wire: FrameFormat, statistics: LinkStatistics, deframing: Deframing = Deframer
    ) -> None:
        framing = framing_for(wire)
        super().__init__(framing, statistics, deframing)
        self._kinds, self._reader = framing.kinds, Reader(wire)
        self.askings: deque[Asking] = deque(maxlen=_MOST_UNANSWERED)
        """Those that were sent after all that has been fed so far had arrived."""

    def reach(self, at_s: float) -> None:
        """What is fed next arrived then, so it cannot answer a command that was sent later."""
        while self.askings and self.askings[0].at_s <= at_s:
            command, frame, number, _, time_ns = self.askings.popleft()
            self._kinds.expected = command.answer
            self._reader.expect(command, frame, number, time_ns)

    def _tally(self, events: list[Found | Rejected]) -> list[bytes]:
        return [packet for _, packet in self._reader.read(super()._tally(events))]
