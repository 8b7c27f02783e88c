"""What each stretch of a recording is: a packet, a carrier's frame, damage or noise."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from emulator.support.text import counted
from firmware_protocol import space_packet
from firmware_protocol.apids import Apids
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.frame_layout import Frame
from firmware_protocol.custom.reader import Impossible, Reader
from firmware_protocol.decoder import Skipped, decode, foreign
from firmware_protocol.deframer import Found, Rejected
from firmware_protocol.fields import Table

if TYPE_CHECKING:
    from firmware_protocol.carriers.demultiplexer import Layer
    from firmware_protocol.carriers.frames import ReadFrame


class Piece(NamedTuple):
    """A stretch of a recording. Its pieces cover it from end to end, and do not overlap.

    With a carrier those are its frames, and a packet has the offset of the frame that ends it.
    """

    offset: int
    size: int
    kind: str
    """A table's name, a kind of `Skipped`, or `noise` for bytes that began no frame."""
    reason: str = ""
    packet: bytes = b""
    table: Table | None = None
    """Set for a packet that decodes."""
    fields: Mapping[str, Any] | None = None
    """Of a carrier's frame."""


class PieceCutter:
    """Of one recording, from the top."""

    def __init__(self, wire: FrameFormat | None, apids: Apids) -> None:
        self._wire, self._apids = wire, apids
        self._judge = _judge(wire) if wire else _verdicts
        self._frame_offset = self._position = 0
        self._fault = ""

    def of_events(self, events: list[Found | Rejected]) -> list[Piece]:
        """A rejected frame reaches to whatever is next."""
        verdicts, pieces = self._judge([e.packet for e in events if isinstance(e, Found)]), []
        for event in events:
            pieces += self.passed_over(event.offset)
            if isinstance(event, Found):
                pieces.append(self._piece(event, next(verdicts)))
                self._position, self._fault = event.offset + event.size, ""
            else:
                self._position, self._fault = event.offset, event.reason
                if self._wire and event.reason == "wrong checksum":
                    self._fault = "wrong check, size or constant"
        return pieces

    def of_layers(self, layers: "list[Layer]", *, has_headers: bool) -> list[Piece]:
        """If it `has_headers`, as a Chapter 10 file does, what lies between frames is no noise."""
        found = (event for _, inside in layers for event in inside if isinstance(event, Found))
        verdicts, pieces = self._judge([each.packet for each in found]), []
        for frame, inside in layers:
            if frame:
                pieces += [] if has_headers else self.passed_over(frame.offset)
                pieces += _frame_pieces(frame)
                self._frame_offset, self._position = frame.offset, frame.offset + frame.size
            for event in inside:
                placed = event._replace(offset=self._frame_offset)
                if isinstance(placed, Found):
                    pieces.append(self._piece(placed, next(verdicts)))
                else:
                    pieces.append(Piece(placed.offset, 0, "corrupt", f"a packet: {placed.reason}"))
        return pieces

    def passed_over(self, end: int) -> list[Piece]:
        """What lies between the last piece and there."""
        kind, why = ("corrupt", self._fault) if self._fault else ("noise", "no frame starts here")
        size = end - self._position
        return [Piece(self._position, size, kind, why)] if size > 0 else []

    def _piece(self, found: Found, verdict: Table | Skipped) -> Piece:
        offset, packet, size = found
        if not isinstance(verdict, Skipped):
            kind = packet.layout.label if isinstance(packet, Frame) else verdict.name
            return Piece(offset, size, kind, "", packet, verdict)
        packet = packet if self._wire else self._apids.outward(packet)
        is_foreign = verdict.kind == "unknown" and not self._wire
        why = foreign(packet).reason if is_foreign else verdict.reason
        return Piece(offset, size, verdict.kind, why, packet)


def _frame_pieces(frame: "ReadFrame") -> list[Piece]:
    if frame.kind == "corrupt":
        return [Piece(frame.offset, frame.size, "corrupt", f"a frame: {frame.fields['reason']}")]
    remarks = {
        f"{counted(frame.lost, 'frame')} missing": frame.lost > 0,
        "sync was lost, and found again here": frame.resynced,
        "out of step with the last frame": frame.after_gap and frame.lost <= 0,
    }
    why = "; ".join(text for text, holds in remarks.items() if holds)
    fields = {"holds": frame.kind, **frame.fields} | ({"inverted": True} if frame.inverted else {})
    piece = Piece(frame.offset, frame.size, "frame", fields=fields)
    return [Piece(frame.offset, 0, "gap", why), piece] if why else [piece]


def _strangeness(frame: Frame) -> str:
    if frame.stray == "foreign":
        return "it is for another address"
    id = None if frame.layout.line else frame.layout.read_header("message_id", frame)
    return "no declared message is like it" if id is None else f"no message has the id 0x{id:02X}"


def _judge(wire: FrameFormat) -> Callable[[list[bytes]], Iterator[Table | Skipped]]:
    """As `_verdicts`, for one stream of a user's packets."""
    reader = Reader(wire)

    def verdicts(packets: list[bytes]) -> Iterator[Table | Skipped]:
        read = dict(reader.read(packets))
        for index, frame in enumerate(packets):
            assert isinstance(frame, Frame)
            if isinstance(impossible := read.get(index), Impossible):
                yield Skipped("corrupt", impossible.reason)
            elif frame.stray:
                yield Skipped("unknown", _strangeness(frame))
            else:
                yield frame.layout.table

    return verdicts


def _verdicts(packets: list[bytes]) -> Iterator[Table | Skipped]:
    """For each packet, the table that it decodes by or the reason that it does not."""
    done = 0
    for item in decode(packets):
        if isinstance(item, Skipped):
            done += 1
            yield item
        elif table := space_packet.table(packets[done]):
            done += len(item.sequence_counts)
            yield from (table for _ in item.sequence_counts)
