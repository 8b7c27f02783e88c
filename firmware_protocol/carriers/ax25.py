"""AX.25's unnumbered information frames, in the KISS framing that a modem speaks to its computer.

A packet begins a frame. One that is too long runs on in the next frames, with nothing added.
"""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from firmware_protocol.carriers.carrier import Ax25, Callsign
from firmware_protocol.carriers.frames import Backlog, ReadFrame, WrittenFrame
from firmware_protocol.framing import Framing
from firmware_protocol.stuffing import SLIP as KISS

AIR_OVERHEAD_BYTES = 2 + 14 + 2 + 2
"""Two flags, the addresses, control and protocol, and the check that the modem adds."""
_UNNUMBERED_INFORMATION = b"\x03\xf0"  # with no layer 3
_ADDRESS_BYTES = 7
# Longer than any frame that a description allows, with every byte escaped.
_MOST_STUFFED_BYTES = 2**14
_EVEN, _ODD = (re.escape(bytes(range(low, 256, 2))) for low in (0, 1))
# The last byte of the last address is odd. Up to eight repeaters may follow the source.
_ADDRESSES = re.compile(b"(?:[%b]{7}){1,9}[%b]{6}[%b]" % (_EVEN, _EVEN, _ODD))


ANY_STATION = Ax25(Callsign(""), Callsign(""), True, 256, 0)


def _address(callsign: Callsign, *, last: bool) -> bytes:
    shifted = bytes(each << 1 for each in callsign.name.ljust(6).encode())
    return shifted + bytes([0x60 | callsign.ssid << 1 | last])


def _callsign(address: bytes) -> Callsign:
    name = re.sub(rb"[^ -~]", b"?", bytes(each >> 1 for each in address[:6]))
    return Callsign(name.decode().rstrip(), address[6] >> 1 & 15)


class Ax25Writer:
    def __init__(self, layout: Ax25) -> None:
        self._layout, self.backlog = layout, Backlog()
        self._header = _address(layout.destination, last=False)
        self._header += _address(layout.source, last=True) + _UNNUMBERED_INFORMATION

    def frame(self) -> WrittenFrame:
        """There must be a packet waiting. An idle radio sends flags, which KISS leaves out."""
        layout, backlog = self._layout, self.backlog
        information, carried = backlog.take(min(backlog.first_bytes, layout.information_bytes))
        frame = self._header + information
        # On the air, a zero follows every five ones.
        stuffed_bits = bin(int.from_bytes(frame, "little")).count("11111")
        air_bits = 8 * (len(information) + AIR_OVERHEAD_BYTES) + stuffed_bits
        return WrittenFrame(KISS.stuff(bytes([layout.kiss_port << 4]) + frame), air_bits, carried)


class Ax25Reader:
    """AX.25 has no count, so only the length of a packet in `framing` shows a frame to be lost."""

    def __init__(self, layout: Ax25, framing: Framing | None) -> None:
        self._layout, self._framing = layout, framing
        self._rest, self._offset = b"", 0
        self._takes_any, self._joining = layout.any_callsign, True
        self._due: int | None = None
        """The bytes still to come of the packet that has begun, if that is known."""
        self._is_sure, self._last_piece_bytes = False, 0

    def feed(self, data: bytes) -> list[ReadFrame]:
        *whole, self._rest = (self._rest + data).split(KISS.end)
        frames = []
        for stuffed in whole:
            if stuffed:
                start = max(self._offset - 1, 0)  # its opening delimiter
                frame = self._frame(start, self._offset + len(stuffed) + 1 - start, stuffed)
                frames += [] if self._joining and frame.kind != "data" else [frame]
            self._offset, self._joining = self._offset + len(stuffed) + 1, False
        if len(self._rest) > _MOST_STUFFED_BYTES:
            self._abandon()
        return frames

    def flush(self, *, final: bool) -> list[ReadFrame]:
        if final:
            self._abandon()
            self._due = None
        return []

    def _abandon(self) -> None:
        self._offset, self._rest, self._joining = self._offset + len(self._rest), b"", True

    def _frame(self, offset: int, size: int, stuffed: bytes) -> ReadFrame:
        if (frame := KISS.unstuff(stuffed)) is None:
            return ReadFrame(offset, size, "corrupt", {"reason": "wrong escape"})
        if frame[0] & 0x0F and len(frame) <= 2:  # a setting for the modem
            return ReadFrame(offset, size, "foreign", {"kiss_command": frame[0] & 0x0F})
        match = None if frame[0] & 0x0F else _ADDRESSES.match(frame, 1)
        if not match or match.end() == len(frame):
            return ReadFrame(offset, size, "corrupt", {"reason": "no AX.25 addresses"})
        source, rest = _callsign(frame[1 + _ADDRESS_BYTES :][:_ADDRESS_BYTES]), frame[match.end() :]
        fields: dict[str, Any] = {"source": str(source)}
        fields["destination"] = str(_callsign(frame[1 : 1 + _ADDRESS_BYTES]))
        is_ours = source == self._layout.source
        self._takes_any &= not is_ours
        if not (is_ours or self._takes_any) or rest[0] & ~0x10 != _UNNUMBERED_INFORMATION[0]:
            return ReadFrame(offset, size, "foreign", fields)
        information = rest[len(_UNNUMBERED_INFORMATION) :]
        fields["information_bytes"] = len(information)
        lost = self._lost_before(bytearray(information))
        return ReadFrame(offset, size, "data", fields, (information,), lost, lost > 0)

    def _lost_before(self, data: bytearray) -> int:
        """At least so many."""
        due, most, framing = self._due, self._layout.information_bytes, self._framing
        claim = framing.claim(data, 0) if framing and framing.start.match(data) else None
        if claim and (claim[1] or due == 0):
            lost = math.ceil(due / most) if due and self._is_sure else 0
            due, self._is_sure = claim
        else:  # the rest of a packet, if it is as long as a middle or a last piece
            lost = int(due == 0 and len(data) in (most, self._last_piece_bytes))
            self._last_piece_bytes = due if due == len(data) else self._last_piece_bytes
        self._due = due - len(data) if due and due >= len(data) else None
        return lost


def command_frames(layout: Ax25, command: bytes) -> bytes:
    """What a station gives its modem, to send a command up."""
    writer = Ax25Writer(replace(layout, source=layout.destination, destination=layout.source))
    writer.backlog.put(command)
    return b"".join(writer.frame().data for _ in range(0, len(command), layout.information_bytes))


class CommandReader:
    """From one station's KISS stream to the bytes of its commands for the satellite."""

    def __init__(self, layout: Ax25, unmatched: Callable[[bytes], None]) -> None:
        """`unmatched` is told of bytes that are no frame at all, such as a bare command."""
        self._layout, self._unmatched = layout, unmatched
        self._reader, self._stray = Ax25Reader(ANY_STATION, None), b""

    def feed(self, data: bytes) -> bytes:
        """No bytes mean that the station has gone quiet."""
        frames, layout = self._reader.feed(data), self._layout
        if any(each.kind != "corrupt" for each in frames):
            self._stray = data.rpartition(KISS.end)[2]
        elif data:
            self._stray = (self._stray + data)[:_MOST_STUFFED_BYTES]
        elif self._stray.strip(KISS.end):
            self._unmatched(self._stray)
            self._stray = b""
        return b"".join(
            part
            for frame in frames
            for part in frame.parts
            if layout.any_callsign or frame.fields["destination"] == str(layout.source)
        )
