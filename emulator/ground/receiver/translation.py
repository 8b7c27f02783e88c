"""A link's bytes in a user's own frame format."""

from emulator.ground.receiver.intake import Stream
from emulator.ground.receiver.statistics import LinkStatistics
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.framings import framing_for
from firmware_protocol.custom.reader import Reader
from firmware_protocol.deframer import Found, Rejected


class TranslatedStream(Stream):
    """Gives native packets, one for each whole sweep."""

    def __init__(self, wire: FrameFormat, statistics: LinkStatistics) -> None:
        super().__init__(framing_for(wire), statistics)
        self._reader = Reader(wire)

    def _tally(self, events: list[Found | Rejected]) -> list[bytes]:
        return [packet for _, packet in self._reader.read(super()._tally(events))]
