"""A whole run's history in bounded memory."""

from typing import Generic, TypeVar

T = TypeVar("T")


class Decimated(Generic[T]):
    """Evenly spaced samples of all that was added. When it is full, every other one goes."""

    def __init__(self, capacity: int) -> None:
        self.items: list[T] = []
        self._capacity, self._stride, self._added = capacity, 1, 0

    def add(self, item: T) -> None:
        if self._added % self._stride == 0:
            self.items.append(item)
            if len(self.items) > self._capacity:
                self.items, self._stride = self.items[::2], 2 * self._stride
        self._added += 1
