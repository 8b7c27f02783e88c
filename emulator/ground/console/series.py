"""The latest entries of an endless series, for readers that each keep their own place."""

from collections import deque
from itertools import islice
from typing import Any

from emulator.ground.console.json_values import json_text


class Series:
    """An entry is turned into JSON once, however many browsers read it."""

    def __init__(self, most: int) -> None:
        self._entries: deque[str] = deque(maxlen=most)
        self.count = 0
        """Of all that were ever added, and so the next one's `number`."""

    def add(self, entry: dict[str, Any]) -> None:
        self._entries.append(json_text({"number": self.count} | entry))
        self.count += 1

    def read(self, first: int, most: int) -> tuple[list[str], int]:
        """Entries from number `first`, or the oldest that is kept, and where to go on from."""
        oldest = self.count - len(self._entries)
        start = max(first - oldest, 0)
        entries = list(islice(self._entries, start, start + most))
        return entries, oldest + start + len(entries)
