"""Finds frames of a fixed length in a stream of bits, at any alignment and in either polarity.

In *lock*, a frame is expected where the last one ended, and a long sync pattern may have a wrong
bit or two. Otherwise it *searches*, from the second bit of the last frame, so that a frame which
slipped or was cut short does not cost the next one too. A pattern that the search finds must be
exact, and its frame must be trusted by itself or confirmed by the frame after it.

A frame is given as soon as it is whole, and any chunking gives the same frames.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
"""One in each element."""

# Looked at in one go, so that frequent damage cannot make the cost quadratic.
_RUN_FRAMES, _SEARCH_BITS = 256, 2**13


class Run(NamedTuple):
    """Frames that lie end to end, from a bit of the stream on."""

    first_bit: int
    frames: Bits
    """A row for each, in its right polarity."""
    inverted: list[bool]
    resynced: bool


def bits_of(data: bytes) -> Bits:
    return np.unpackbits(np.frombuffer(data, np.uint8))


class Synchroniser:
    def __init__(
        self,
        pattern: Bits,
        frame_bits: int,
        trusts: Callable[[Bits], bool],
        confirms: Callable[[Bits, Bits], bool],
    ) -> None:
        self._pattern, self._size = pattern, frame_bits
        self._trusts, self._confirms = trusts, confirms
        self._sought = pattern.tobytes(), (pattern ^ 1).tobytes()
        self._bits = b""
        self._base = 0  # the stream's bit that is first in the buffer
        self._search = self._due = self._begins = 0
        self._locked = False

    def feed(self, data: bytes, *, flush: bool = False, final: bool = False) -> Iterator[Run]:
        """With `flush`, a frame that ends the data so far needs no other to confirm it."""
        self._bits += bits_of(data).tobytes()
        while run := self._followers() or self._found(flush):
            self._due = run.first_bit + run.frames.size
            self._search, self._locked = self._due - self._size + 1, True
            yield run
        if final:
            self._search = self._due = self._begins = self._base + len(self._bits)
            self._locked = False
        self._bits, self._base = self._bits[self._search - self._base :], self._search

    def _rows(self, first_bit: int, most: int) -> Run | None:
        """The whole frames from there on that begin with the pattern, or nearly."""
        size, start, length = self._size, first_bit - self._base, len(self._pattern)
        count = min((len(self._bits) - start) // size, most)
        rows = np.frombuffer(self._bits, np.uint8, count * size, start).reshape(count, size)
        errors = (rows[:, :length] != self._pattern).sum(axis=1)
        good = np.minimum(errors, length - errors) <= max(length - 16, 0) // 8
        if not (count := count if good.all() else int(good.argmin())):
            return None
        inverted = errors[:count] > length // 2
        rows = rows[:count] ^ inverted[:, None] if inverted.any() else rows[:count]
        resynced = first_bit != self._due and self._due != self._begins
        return Run(first_bit, rows, inverted.tolist(), resynced)

    def _followers(self) -> Run | None:
        if not self._locked or self._due + self._size > self._base + len(self._bits):
            return None
        run = self._rows(self._due, _RUN_FRAMES)
        self._locked = run is not None
        return run

    def _found(self, flush: bool) -> Run | None:
        if self._locked and not flush:
            return None
        while (start := self._next_pattern()) is not None:
            left = self._base + len(self._bits) - start
            if (pair := self._rows(start, 2)) is None:
                return None
            first, *second = pair.frames
            is_last = flush and left < self._size + 16
            if self._trusts(first) or is_last or (second and self._confirms(first, second[0])):
                return pair._replace(frames=pair.frames[:1], inverted=pair.inverted[:1])
            if left < 2 * self._size:
                return None
            self._search += 1
        return None

    def _next_pattern(self) -> int | None:
        bits, overlap = self._bits, len(self._pattern) - 1
        while (start := self._search - self._base) < len(bits) - overlap:
            end = min(start + _SEARCH_BITS, len(bits) - overlap)
            for each in self._sought:
                if (found := bits.find(each, start, end + overlap)) >= 0:
                    end = found
            self._search = self._base + end
            if bits.startswith(self._sought, end):
                return self._search
        return None
