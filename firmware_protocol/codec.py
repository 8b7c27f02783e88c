"""Reads and writes the fields of a table in many packets of one size at once.

The cost is a few NumPy calls a field, however many packets there are.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_protocol.arrays import Floats, Ints
from firmware_protocol.fields import Field, Table


class _Place(NamedTuple):
    span: slice
    """The bytes that hold a field."""
    dtype: str
    """Set if NumPy can view those bytes as the field's values, and they are all its own."""
    bits: Ints | None
    """Otherwise which of their bits, as (elements, bits), the most significant first."""


class Block:
    """Packets that share a table and a number of points: one row of bytes each."""

    def __init__(self, table: Table, points: int, rows: NDArray[np.uint8]) -> None:
        self.table, self.points, self.rows = table, points, rows
        self._places = _places(table, points)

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
        return self.raw(name).astype(np.int64)

    def values(self, name: str) -> Floats:
        """A field's values in its unit."""
        return self.table[name].from_raw(self.raw(name))

    def put(self, name: str, value: ArrayLike) -> None:
        """Set a field from values in its unit, which broadcast over the packets."""
        self.put_raw(name, self.table[name].to_raw(value))

    def put_raw(self, name: str, raw: NDArray[Any]) -> None:
        """An integer keeps as many of its lowest bits as the field has."""
        field, (span, dtype, bits) = self.table[name], self._places[name]
        if not field.per_point:
            raw = raw[..., None]
        if field.kind == "f":
            most = np.finfo(f"f{field.bits // 8}").max
            raw = np.clip(raw, -most, most).astype(most.dtype)
        if bits is None:
            self.rows[:, span].view(dtype)[...] = raw
            return
        whole = raw.view(f"i{field.bits // 8}") if field.kind == "f" else raw
        unpacked = np.unpackbits(self.rows[:, span], axis=1)
        unpacked[:, bits] = whole.astype(np.int64)[..., None] >> np.arange(field.bits)[::-1] & 1
        self.rows[:, span] = np.packbits(unpacked, axis=1)

    def raw(self, name: str) -> NDArray[Any]:
        """A field's raw values: (packets,), or (packets, points) for an array."""
        field, (span, dtype, bits) = self.table[name], self._places[name]
        if bits is None:
            raw = self.rows[:, span].view(dtype)
        else:
            raw = np.unpackbits(self.rows[:, span], axis=1)[:, bits] @ _weights(field.type)
            if field.kind == "f":
                raw = raw.astype(f"i{field.bits // 8}").view(f"f{field.bits // 8}")
        return raw if field.per_point else raw[:, 0]


@cache
def _weights(kind_and_bits: str) -> Ints:
    """What each bit is worth. A float's are those of the signed integer with the same bits."""
    weights = 1 << np.arange(int(kind_and_bits[1:]))[::-1]
    if kind_and_bits[0] != "u" and len(weights) < 64:
        weights[0] *= -1
    return weights


def _place(table: Table, field: Field, offset: int, points: int) -> _Place:
    count = points if field.per_point else 1
    stride = table.stride(field)
    first, skip = divmod(offset, 8)
    span = slice(first, first + (skip + max((count - 1) * stride + field.bits, 0) + 7) // 8)
    if not skip and stride == field.bits and field.bits in (8, 16, 32, 64):
        order = ">" if field.byte_order == "big" else "<"
        return _Place(span, f"{order}{field.kind}{field.bits // 8}", None)
    bits = skip + stride * np.arange(count)[:, None] + np.arange(field.bits)
    # A little-endian field fills each byte from its least significant bit.
    return _Place(span, "", bits if field.byte_order == "big" else bits[:, ::-1] ^ 7)


@lru_cache(maxsize=64)
def _places(table: Table, points: int) -> dict[str, _Place]:
    return {each.name: _place(table, each, offset, points) for offset, each in table.placed(points)}


@lru_cache(maxsize=64)
def _constants(table: Table, points: int) -> NDArray[np.uint8]:
    block = Block(table, points, np.zeros((1, table.size(points)), dtype=np.uint8))
    for field in table.fields:
        if field.constant is not None:
            # As a signed number with the same bits, which the widest constants need.
            block.put_raw(field.name, np.array((field.constant + 2**63) % 2**64 - 2**63))
    return block.rows
