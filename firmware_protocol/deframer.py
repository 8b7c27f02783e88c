"""Finds the good frames in a byte stream. Feed bytes, get events; no I/O.

The rules:

- A frame is good if it passes its check. After a bad one the search resumes within
  it, so damage costs only the frames it touches.
- A length is *corroborated* if the rest of the header implies the same length. Any other
  length is given up as soon as a good corroborated frame lies inside it, so a corrupt length
  field holds back no frame behind it.
- A native frame that has lost its last bytes is whole again if they were the same as the first
  of the next sync word. Both frames are then found, and the shared bytes count as the first's.
- No decision looks at bytes beyond those it waits for, so any chunking gives the same events.

Each byte is searched twice at most, each candidate costs at most two checks of a frame of
bounded size, and no more than one frame is held back: time is linear and memory is flat.
"""

from itertools import repeat
from typing import NamedTuple

from firmware_protocol.framing import FRAMES, SYNC, Framing


class Found(NamedTuple):
    """The packet of a good frame that began `offset` bytes into the stream."""

    offset: int
    packet: bytes
    size: int
    """Of the frame."""


class Rejected(NamedTuple):
    """Something began like a frame at `offset`, and was not one."""

    offset: int
    reason: str


class Deframer:
    def __init__(self, framing: Framing) -> None:
        self._framing = framing
        self._buffer = bytearray()
        self._base = 0  # the stream offset of the buffer's first byte
        self._ahead = 0  # no good corroborated frame starts between the head and here
        self._due = 0  # where the last good frame ended
        self._shareable = len(SYNC) - 1 if framing is FRAMES else 0
        self._bad_end = self._framed_bytes = 0

    @property
    def skipped_bytes(self) -> int:
        """Bytes passed over so far that were part of no good frame."""
        return self.position - self._framed_bytes

    @property
    def position(self) -> int:
        """How many bytes of the stream have been dealt with."""
        return max(self._base, self._due)

    def feed(self, data: bytes) -> list[Found | Rejected]:
        self._buffer += data
        return self._drain(quiet=False, final=False)

    def pause(self) -> list[Found | Rejected]:
        """The line has gone quiet: release any good frames that wait behind one cut short."""
        return self._drain(quiet=True, final=False)

    def finish(self) -> list[Found | Rejected]:
        """The stream has ended or broken off. Feeding may resume."""
        return self._drain(quiet=True, final=True)

    def _drain(self, *, quiet: bool, final: bool) -> list[Found | Rejected]:
        framing, data, base = self._framing, self._buffer, self._base
        events: list[Found | Rejected] = []
        position = 0
        while match := framing.start.search(data, position):
            position = match.start()
            end, corroborated = framing.claim(data, position) or (len(data) + 1, False)
            doubted = (quiet or not corroborated) and not framing.delimited
            if doubted and self._holds_good_frame(position, end, quiet):
                fault = "cut short" if corroborated else "its length runs over a good frame"
            elif end > len(data):
                if not final:
                    break
                fault = "cut short"
            elif (packet := framing.unwrap(data, position, end)) is None:
                fault = "wrong checksum"
            else:
                size = end - position
                run = [packet, *framing.followers(data, end, packet)] if corroborated else [packet]
                end = position + size * len(run)
                events += map(Found, range(base + position, base + end, size), run, repeat(size))
                if (shared := max(self._due - base - position, 0)) > 0:
                    events[-len(run)] = Found(self._due, packet, size - shared)
                self._framed_bytes += end - position - shared
                position, self._due = end - self._shareable, base + end
                continue
            again = framing.delimited and base + end == self._bad_end
            if not again and (framing.marked or corroborated or base + position == self._due):
                events.append(Rejected(max(base + position, self._due), fault))
            position, self._bad_end = framing.resume(data, position, end), base + end
        else:
            # Keep what may be the first bytes of a start pattern.
            position = max(position, len(data) - (0 if final else framing.start_bytes - 1))
        del data[:position]
        self._base += position
        return events

    def _holds_good_frame(self, start: int, end: int, quiet: bool) -> bool:
        """Whether a good corroborated frame lies wholly within the frame claimed at `start`."""
        framing, data = self._framing, self._buffer
        if quiet and end <= len(data) and framing.unwrap(data, start, end) is not None:
            return False
        end = min(end, len(data))
        position = max(start + 1, self._ahead - self._base)
        found = False
        while match := framing.start.search(data, position, end):
            position = match.start()
            claim = framing.claim(data, position)
            if claim is None or (claim[1] and claim[0] > end):
                break
            if claim[1] and framing.unwrap(data, position, claim[0]) is not None:
                found = True
                break
            position += 1
        else:
            position = max(position, end - framing.start_bytes + 1)
        self._ahead = self._base + position
        return found
