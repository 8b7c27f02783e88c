"""Writes a CDF of any size in flat memory.

cdflib takes a variable's values only all at once. So it writes the attributes and the empty
variables, and this module adds each variable's values as one Variable Values Record with its
Variable Index Record, as laid out in NASA's CDF Internal Format Description, version 3.
"""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from emulator.support.errors import import_extra

_TYPES = {"INT1": "<i1", "INT8": "<i8", "TIME_TT2000": "<i8", "REAL4": "<f4", "REAL8": "<f8"}
_LITTLE_ENDIAN = 6
_VXR, _VVR = 6, 7
# Where the fields that change lie in their records.
_CDR_GDR = 20
_GDR_FIRST_VDR, _GDR_END = 20, 36
_VDR_NEXT, _VDR_LAST_RECORD = 12, 24


@dataclass(frozen=True)
class Variable:
    name: str
    type: str
    """A CDF data type, without its `CDF_`."""
    records: int
    attributes: Mapping[str, Any]
    shape: tuple[int, ...] = ()
    characters: int = 1
    varies: bool = True

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(_TYPES.get(self.type) or f"S{self.characters}")


def write_skeleton(
    path: Path, attributes: Mapping[str, str], variables: Sequence[Variable]
) -> None:
    writer = import_extra("cdflib.cdfwrite", "cdf").CDF
    cdf = writer(path, {"Encoding": _LITTLE_ENDIAN, "Majority": "row_major"})
    cdf.write_globalattrs({name: {0: value} for name, value in attributes.items()})
    for each in variables:
        description = {
            "Variable": each.name,
            "Data_Type": getattr(writer, f"CDF_{each.type}"),
            "Num_Elements": each.characters,
            "Rec_Vary": each.varies,
            "Dim_Sizes": list(each.shape),
            "Compress": 0,
        }
        cdf.write_var(description, dict(each.attributes))
    cdf.close()


class Values:
    """Makes room in a skeleton for all the records of its variables, and then fills it."""

    def __init__(self, file: BinaryIO, variables: Sequence[Variable]) -> None:
        self._file = file
        self._types = {each.name: each.dtype for each in variables}
        self._next: dict[str, int] = {}
        end, gdr = file.seek(0, 2), self._pointer(_CDR_GDR)
        vdr = self._pointer(gdr + _GDR_FIRST_VDR)
        for each in variables:
            size = each.records * each.dtype.itemsize * int(np.prod(each.shape))
            vxr, vvr, last = end, end + 44, each.records - 1
            self._put(vxr, ">qiqiiiiq", 44, _VXR, 0, 1, 1, 0, last, vvr)
            self._put(vvr, ">qi", 12 + size, _VVR)
            self._put(vdr + _VDR_LAST_RECORD, ">iqq", last, vxr, vxr)
            self._next[each.name], end = vvr + 12, vvr + 12 + size
            vdr = self._pointer(vdr + _VDR_NEXT)
        self._put(gdr + _GDR_END, ">q", end)

    def append(self, name: str, values: ArrayLike) -> None:
        self._file.seek(self._next[name])
        self._next[name] += self._file.write(np.asarray(values, self._types[name]).tobytes())

    def _pointer(self, offset: int) -> int:
        self._file.seek(offset)
        return int.from_bytes(self._file.read(8))

    def _put(self, offset: int, layout: str, *values: int) -> None:
        self._file.seek(offset)
        self._file.write(struct.pack(layout, *values))
