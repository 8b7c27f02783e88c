"""The check that a frame carries: a catalogued CRC, a Fletcher check, a sum or an XOR."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate
from operator import xor
from typing import Any, Literal

import anycrc
import numpy as np

from firmware_protocol.fields import ByteOrder


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, name)).upper()


CRC_NAMES: dict[str, str] = {_key(name): name for name in anycrc.models} | {
    _key(alias): name for alias, name in anycrc.aliases.items()
}
"""The library's name for each CRC, by any of its names with the punctuation left out."""


def crc_named(name: str) -> str | None:
    found = CRC_NAMES.get(_key(name))
    return found if found and anycrc.models[found].width <= 64 else None


@dataclass(frozen=True)
class Check:
    kind: Literal["crc", "fletcher", "sum", "xor"]
    bits: int
    crc: str = ""
    word_bits: int = 8
    """A sum or XOR is taken of words this wide; a last short one is filled with zeros."""
    byte_order: ByteOrder = "big"
    complement: Literal["none", "ones", "twos"] = "none"
    modulus: int = 255
    """Of each of a Fletcher check's two sums. The second is the upper half of the check."""

    @cached_property
    def _crc(self) -> Any:
        return anycrc.Model(self.crc)

    def of(self, data: bytes) -> int:
        if self.kind == "crc":
            return int(self._crc.calc(data))
        words: Sequence[int] = data
        if (size := self.word_bits // 8) > 1:
            dtype = f"{'>' if self.byte_order == 'big' else '<'}u{size}"
            words = np.frombuffer(data + bytes(-len(data) % size), dtype=dtype).tolist()
        if self.kind == "fletcher":
            second = sum(accumulate(words)) % self.modulus
            return second << self.bits // 2 | sum(words) % self.modulus
        total = sum(words) if self.kind == "sum" else reduce(xor, words, 0)
        total = {"none": total, "ones": ~total, "twos": -total}[self.complement]
        return total & ((1 << self.bits) - 1)

    def __str__(self) -> str:
        if self.kind == "crc":
            return self.crc
        if self.kind == "fletcher":
            return f"Fletcher-{self.bits}, modulo {self.modulus}"
        words = "bytes" if self.word_bits == 8 else f"{self.word_bits}-bit words"
        complement = "" if self.complement == "none" else f", in {self.complement}' complement"
        return f"{self.bits}-bit {'sum' if self.kind == 'sum' else 'XOR'} of {words}{complement}"


def crc_bits(name: str) -> int:
    return int(anycrc.models[name].width)
