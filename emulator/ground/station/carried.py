"""Reading a link through its carrier, and noticing one that the user has not named."""

from typing import TYPE_CHECKING

from emulator.ground.receiver.intake import Deframing
from emulator.ground.receiver.statistics import LinkStatistics
from emulator.links.address import Address
from emulator.links.carrying import is_chapter10
from emulator.support.diagnostics import log
from firmware_protocol.carriers.carrier import Pcm
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.deframer import Deframer
from firmware_protocol.framing import FRAMES

if TYPE_CHECKING:
    from firmware_protocol.carriers.recognition import Likely

# A slow link is judged by the first size, and any link by the second.
_SAMPLE_BYTES = 2**12, 2**16


def deframing(address: Address, wire: FrameFormat | None, statistics: LinkStatistics) -> Deframing:
    """What finds the link's frames, given the framing that it would have with no carrier."""
    if (carrier := address.carrier) is None:
        return Deframer
    from firmware_protocol.carriers.demultiplexer import CarrierCounts, Demultiplexer, UserFraming

    statistics.carrier = counts = statistics.carrier or CarrierCounts()
    return lambda framing: Demultiplexer(
        carrier,
        address.apids,
        UserFraming(framing, wire.is_space_packets) if wire else None,
        counts,
        is_chapter10=is_chapter10(address.path),
    )


class CarrierAdvice:
    """Keeps the first bytes of a link, in case they do not decode."""

    def __init__(self, address: Address, statistics: LinkStatistics) -> None:
        self._address, self._statistics = address, statistics
        self._sample, self._has_warned = b"", False
        self._marks = list(_SAMPLE_BYTES) if address.is_live else []

    def add(self, data: bytes) -> None:
        """Call it before the bytes are decoded. A live link is judged as it goes."""
        if self._marks and len(self._sample) >= self._marks[0]:
            del self._marks[0]
            self.warn(some_decoded=bool(self._statistics.probes))
        self._sample += data[: _SAMPLE_BYTES[-1] - len(self._sample)]

    def warn(self, *, some_decoded: bool) -> None:
        """Without their carrier, the packets that no frame has cut in two may still be found."""
        counts, carrier = self._statistics, self._address.carrier
        is_damaged = counts.skipped_bytes or counts.corrupt_frames or counts.unknown_packets
        is_amiss = not some_decoded if carrier else is_damaged
        if self._has_warned or not is_amiss or not (likely := self._likely()):
            return
        # A user's own format, or another instrument's packets, may well look like PCM.
        if not (some_decoded and likely.kind is Pcm) and (advice := self._other_carrier(likely)):
            self._has_warned = True
            log.warning(f"{self._address}: {advice}")

    def text(self) -> str:
        """For a link on which nothing has decoded. Empty if the carrier is not to blame."""
        carrier, likely, counts = self._address.carrier, self._likely(), self._statistics.carrier
        if counts and counts.packets:
            return ""
        if likely:
            return self._other_carrier(likely) or (
                f"It looks like {likely.what}. Check each key of the carrier against that; "
                f"`ionoprobe profiles {likely.name} mine.yaml` makes a file to change"
            )
        if carrier is None or (counts and counts.carrier_frames > counts.foreign_carrier_frames):
            return ""
        doubt = (
            "They look native, so" if FRAMES.start.search(self._sample) else "If they have none,"
        )
        return f"No frame of the carrier {carrier.name} is in them. {doubt} leave out --carrier"

    def _likely(self) -> "Likely | None":
        from firmware_protocol.carriers.recognition import likely_carrier

        return likely_carrier(self._sample)

    def _other_carrier(self, likely: "Likely") -> str:
        carrier = self._address.carrier
        if carrier is None:
            return f"It looks like {likely.what}. Add --carrier {likely.name}"
        if isinstance(carrier.layout, likely.kind):
            return ""
        return f"It looks like {likely.what}, and not {carrier.name}. Use --carrier {likely.name}"
