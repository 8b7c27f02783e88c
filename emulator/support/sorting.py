"""Sorts more items than memory holds: sorted runs in a temporary file, merged as they are read.

Items that come in order make one run, at linear cost. Any others cost one page of memory a run.
"""

import heapq
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from typing import IO, Generic, TypeVar

T = TypeVar("T")

_HELD_BYTES = 2**24
_PAGES = 256
_KEY = itemgetter(0)


@dataclass
class _Run:
    start: int
    end: int
    last: float


class Sorter(Generic[T]):
    """Items with equal keys keep their order. `file` is an empty file that nothing else uses."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._held: list[tuple[float, T]] = []
        self._held_bytes = 0
        self._runs: list[_Run] = []
        self.count = 0

    def add(self, key: float, item: T, size: int = 1000) -> None:
        """`size` is about how many bytes of memory the item takes."""
        self._held.append((key, item))
        self._held_bytes += size
        self.count += 1
        if self._held_bytes >= _HELD_BYTES:
            self._spill()

    def __iter__(self) -> Iterator[tuple[float, T]]:
        self._held.sort(key=_KEY)
        return iter(heapq.merge(*map(self._read, self._runs), self._held, key=_KEY))

    def _spill(self) -> None:
        self._held.sort(key=_KEY)
        start, items = self._file.seek(0, 2), iter(self._held)
        if not self._runs or self._held[0][0] < self._runs[-1].last:
            self._runs.append(_Run(start, start, 0))
        while page := list(islice(items, 1 + len(self._held) // _PAGES)):
            pickle.dump(page, self._file)
        self._runs[-1].end, self._runs[-1].last = self._file.tell(), self._held[-1][0]
        self._held, self._held_bytes = [], 0

    def _read(self, run: _Run) -> Iterator[tuple[float, T]]:
        position = run.start
        while position < run.end:
            self._file.seek(position)
            page = pickle.load(self._file)
            position = self._file.tell()
            yield from page
