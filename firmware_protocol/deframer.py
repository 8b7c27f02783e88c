"""Finds the good frames in a byte stream. Feed bytes, get events; no I/O.

The rules:

- A frame is good if it passes its check. After a bad one the search resumes within
  it, so damage costs only the frames it touches.
- A length is *corroborated* if the rest of the header implies the same length. Any other
  length is given up as soon as a good corroborated frame lies inside it, so a corrupt length
  field holds back no frame behind it.
- A native frame that has lost its last bytes is whole again if they were the same as the first
  of the next sync word. Both frames are then found, and the shared bytes count as the first's.
- Bare packets are *in step* at the start of a stream, after a good packet, and after a bad one
  whose length was corroborated. There, a packet that is not ours is taken by its length alone,
  unless a good one of ours starts inside it. Out of step, only a CRC-16 finds a packet.
- No decision looks at bytes beyond those it waits for, so any chunking gives the same events.

Each byte is searched twice at most, each candidate costs at most two checks of a frame of
bounded size, and no more than one frame is held back: time is linear and memory is flat.
"""

from itertools import repeat
from typing import NamedTuple

from firmware_protocol.framing import SYNC, BarePackets, Frames, Framing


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
        self._shareable = len(SYNC) - 1 if isinstance(framing, Frames) else 0
        self._bare = framing if isinstance(framing, BarePackets) else None
        self._step = 0  # where bare packets are next in step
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
        framing, bare, data, base = self._framing, self._bare, self._buffer, self._base
        events: list[Found | Rejected] = []
        position = 0
        while (start := self._next_start(position)) is not None:
            position = start
            end, corroborated = framing.claim(data, position) or (len(data) + 1, False)
            if bare and not corroborated:
                if (overruns := self._overlaps_ours(bare, position, end, quiet, final)) is None:
                    break
            else:
                doubted = (quiet or not corroborated) and not framing.delimited
                overruns = doubted and self._holds_good_frame(position, end, quiet)
            if overruns:
                fault = "cut short" if corroborated else "its length runs over a good frame"
            elif end > len(data):
                if not final:
                    break
                fault = "cut short"
            elif (packet := self._unwrap(position, end)) is None:
                fault = "wrong checksum"
                if corroborated or self._is_foreign(position):
                    self._step = base + end
            else:
                size = end - position
                run = [packet, *framing.followers(data, end, packet)] if corroborated else [packet]
                end = position + size * len(run)
                events += map(Found, range(base + position, base + end, size), run, repeat(size))
                if (shared := max(self._due - base - position, 0)) > 0:
                    events[-len(run)] = Found(self._due, packet, size - shared)
                self._framed_bytes += end - position - shared
                position, self._due = end - self._shareable, base + end
                self._step = self._due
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
        if final:
            self._step = self._base
        return events

    def _is_foreign(self, start: int) -> bool:
        """Whether another's packet begins there, in step."""
        in_step = self._base + start == self._step
        return in_step and self._bare is not None and self._bare.starts_foreign(self._buffer, start)

    def _next_start(self, position: int) -> int | None:
        if self._is_foreign(position):
            return position
        match = self._framing.start.search(self._buffer, position)
        step = self._step - self._base
        if position < step and not (match and match.start() < step) and self._is_foreign(step):
            return step
        return match.start() if match else None

    def _unwrap(self, start: int, end: int) -> bytes | None:
        if self._bare and self._is_foreign(start):
            return self._bare.unwrap_foreign(self._buffer, start, end)
        return self._framing.unwrap(self._buffer, start, end)

    def _overlaps_ours(
        self, bare: BarePackets, start: int, end: int, quiet: bool, final: bool
    ) -> bool | None:
        """Whether a good corroborated packet starts within the one claimed at `start`.

        None until one that may is whole. On a quiet line, a good one behind it settles that.
        """
        data, unfinished = self._buffer, None
        position, limit = max(start + 1, self._ahead - self._base), end
        while match := bare.own_start.search(data, position, limit + bare.start_bytes - 1):
            if (position := match.start()) >= limit:
                break
            claim = bare.claim(data, position)
            if claim is None or (claim[1] and claim[0] > len(data)):
                if not final and unfinished is None:
                    unfinished, limit = position, len(data) * quiet
            elif claim[1] and bare.unwrap(data, position, claim[0]) is not None:
                self._ahead = self._base + position
                return position < end
            position += 1
        self._ahead = max(self._ahead, self._base + (unfinished or min(end, len(data))))
        return None if unfinished else False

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
