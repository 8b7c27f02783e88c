"""The vocabulary in which a packet is declared: a table of fields, in wire order.

Codec and documentation are both derived from these tables, so they cannot disagree.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_protocol.arrays import Floats

ByteOrder = Literal["big", "little"]
MOST_U32 = 2**32 - 1


class Limits(NamedTuple):
    """Alarm limits, in the field's unit. A value on a limit is still within it."""

    red_low: float
    yellow_low: float
    yellow_high: float
    red_high: float

    def level(self, value: float) -> Literal["green", "yellow", "red"]:
        if not self.red_low <= value <= self.red_high:
            return "red"
        return "green" if self.yellow_low <= value <= self.yellow_high else "yellow"


@dataclass(frozen=True, eq=False)
class Field:
    """One value, or an array of them. Its meaning is raw × `scale` + `offset`, in `unit`."""

    name: str
    type: str
    """u, i or f, then the width in bits: `u11`, `i32`, `f32`."""
    doc: str
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    constant: int | None = None
    labels: Mapping[int, str] = field(default_factory=dict)
    """Names of the values of an enumeration."""
    flags: Mapping[int, str] = field(default_factory=dict)
    """Names of the bits of a set of flags, by mask."""
    per_point: bool = False
    """An array with an element for each point of the sweep."""
    wraps: bool = False
    """A value past the end of the range comes round again; otherwise it saturates."""
    limits: Limits | None = None
    allowed: tuple[int, int] | None = None
    """The least and greatest value of a command's argument, if not all that its type holds."""

    byte_order: ByteOrder = "big"
    """A little-endian field also fills each byte from its least significant bit."""

    @cached_property
    def kind(self) -> str:
        return self.type[0]

    @cached_property
    def bits(self) -> int:
        return int(self.type[1:])

    @property
    def is_scaled(self) -> bool:
        return self.scale != 1 or self.offset != 0

    @cached_property
    def raw_range(self) -> tuple[int, int]:
        """The least and greatest raw values of an integer field, within NumPy's int64."""
        least = -(1 << (self.bits - 1)) if self.kind == "i" else 0
        return least, min(least + (1 << self.bits), 1 << 63) - 1

    def to_raw(self, value: ArrayLike) -> NDArray[Any]:
        """The nearest raw value that the field can hold."""
        raw = np.asarray(value)
        if self.is_scaled:
            raw = (raw - self.offset) / self.scale
        if self.kind == "f":
            return raw
        least, most = self.raw_range
        wraps = self.wraps and self.bits < 63
        if raw.dtype.kind == "f":
            # Within what int64 holds, and within the field's range if that is exact as a float.
            exact = not wraps and self.bits <= 52
            raw = np.rint(np.clip(raw, *((least, most) if exact else (-(2.0**62), 2.0**62))))
            if exact:
                return np.asarray(raw, np.int64)
        if wraps:
            whole = raw.astype(np.int64)
            return ((whole - least) & (most - least)) + least if least else whole & most
        return np.asarray(np.minimum(np.maximum(raw, np.int64(least)), np.int64(most)), np.int64)

    def from_raw(self, raw: NDArray[Any]) -> Floats:
        """What a raw value means."""
        value: Floats = np.multiply(raw, self.scale, dtype=np.float64)
        if self.offset:
            value += self.offset
        return value


@dataclass(frozen=True, eq=False)
class Table:
    """A run of fields with no gaps, but that what follows the arrays begins on a byte's edge."""

    name: str
    doc: str
    fields: tuple[Field, ...]
    caution: str = ""
    """Of a command that should be confirmed before it is sent: why."""
    interleaved: bool = False
    """Whether its arrays go point by point, and not one after another."""
    first_bytes: int = 0
    """Of a packet that may gain fields: its length when it was first released."""

    def __getitem__(self, name: str) -> Field:
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Field]:
        return {each.name: each for each in self.fields}

    @cached_property
    def fixed_bits(self) -> int:
        return sum(each.bits for each in self.fields if not each.per_point)

    @cached_property
    def bits_per_point(self) -> int:
        return sum(each.bits for each in self.fields if each.per_point)

    def stride(self, field: Field) -> int:
        """The bits from one element of an array to the next."""
        return self.bits_per_point if field.per_point and self.interleaved else field.bits

    def size(self, points: int = 0) -> int:
        """The length in bytes."""
        return (self.fixed_bits + points * self.bits_per_point + 7) // 8

    @cached_property
    def least_bytes(self) -> int:
        return self.first_bytes or self.size()

    def within(self, size: int) -> set[str]:
        """The single fields that end before the last two bytes, its CRC, of a packet so long."""
        ends = ((each, offset + each.bits) for offset, each in self.placed())
        return {each.name for each, end in ends if not each.per_point and end <= 8 * (size - 2)}

    def placed(self, points: int = 0) -> Iterator[tuple[int, Field]]:
        """Each field with its offset in bits; an array's is that of its first element."""
        offset, arrays_end = 0, None
        for each in self.fields:
            if each.per_point and arrays_end is None:
                arrays_end = offset + (points * self.bits_per_point + 7) // 8 * 8
            elif not each.per_point and arrays_end is not None:
                offset, arrays_end = arrays_end, None
            yield offset, each
            offset += each.bits * (points if each.per_point and not self.interleaved else 1)
