"""Reads and writes the fields of a table in many packets of one size at once.

The cost is a few NumPy calls a field, however many packets there are.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_protocol.arrays import Floats, Ints
from firmware_protocol.fields import Field, Table


class Block:
    """Packets that share a table and a number of points: one row of bytes each."""

    def __init__(self, table: Table, points: int, rows: NDArray[np.uint8]) -> None:
        self.table, self.points, self.rows = table, points, rows
        self._offsets = _offsets(table, points)

    @classmethod
    def blank(cls, table: Table, points: int, count: int) -> Self:
        """`count` packets holding only the table's constants."""
        return cls(table, points, _constants(table, points).repeat(count, axis=0))

    @classmethod
    def of(cls, table: Table, points: int, packets: Sequence[bytes]) -> Self:
        """A read-only block of packets, which must be of one length."""
        rows = np.frombuffer(b"".join(packets), dtype=np.uint8).reshape(len(packets), -1)
        return cls(table, points, rows)

    def packets(self) -> list[bytes]:
        data, size = self.rows.tobytes(), self.rows.shape[1]
        return [data[start : start + size] for start in range(0, len(data), size)]

    def integers(self, name: str) -> Ints:
        """A field's raw values: (packets,), or (packets, points) for an array."""
        return self._get(name).astype(np.int64)

    def values(self, name: str) -> Floats:
        """A field's values in its unit."""
        return self.table[name].from_raw(self._get(name))

    def put(self, name: str, value: ArrayLike) -> None:
        """Set a field from values in its unit, which broadcast over the packets."""
        field = self.table[name]
        raw = field.to_raw(value)
        if not field.per_point:
            raw = raw[..., None]
        span, bits = self._span(field)
        if bits is None:
            span.view(_dtype(field))[...] = raw
            return
        digits = (raw[..., None] >> np.arange(field.bits - 1, -1, -1)) & 1
        unpacked = np.unpackbits(span, axis=1)
        unpacked[:, bits] = digits.reshape(*digits.shape[:-2], -1)
        span[...] = np.packbits(unpacked, axis=1)

    def _get(self, name: str) -> NDArray[Any]:
        field = self.table[name]
        span, bits = self._span(field)
        if bits is None:
            raw = span.view(_dtype(field))
        else:
            digits = np.unpackbits(span, axis=1)[:, bits].reshape(len(span), -1, field.bits)
            raw = digits @ (1 << np.arange(field.bits - 1, -1, -1))
        return raw if field.per_point else raw[:, 0]

    def _span(self, field: Field) -> tuple[NDArray[np.uint8], slice | None]:
        """The bytes that hold a field, and which of their bits unless NumPy has its type."""
        first, skip = divmod(self._offsets[field.name], 8)
        end = skip + field.bits * (self.points if field.per_point else 1)
        whole = skip == 0 and field.bits in (8, 16, 32, 64)
        return self.rows[:, first : first + (end + 7) // 8], None if whole else slice(skip, end)


def _dtype(field: Field) -> str:
    return f">{field.kind}{field.bits // 8}"


@lru_cache(maxsize=64)
def _offsets(table: Table, points: int) -> dict[str, int]:
    return {field.name: offset for offset, field in table.placed(points)}


@lru_cache(maxsize=64)
def _constants(table: Table, points: int) -> NDArray[np.uint8]:
    block = Block(table, points, np.zeros((1, table.size(points)), dtype=np.uint8))
    for field in table.fields:
        if field.constant is not None:
            block.put(field.name, field.constant)
    return block.rows
