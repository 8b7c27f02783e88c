"""netCDF and HDF5: a profile such as COSMIC's, a model's grid, or Madrigal's table."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from emulator.support.errors import InputError, import_extra
from emulator.tables import dialects, quantities, times
from emulator.tables.choosing import claims
from emulator.tables.ionosphere_profiles import KEY
from emulator.tables.quantities import ALTITUDE, DENSITY, PLASMA_FREQUENCY, Quantity
from emulator.tables.table import Hints, Table
from firmware_protocol.arrays import Floats

MOST_VALUES, MOST_VARIABLES = 2_000_000, 10_000
_MADRIGAL = "Data/Table Layout"
_DATE_PARTS = ("year", "month", "day", "hour", "minute", "second")


@dataclass(frozen=True)
class _Variable:
    name: str
    sizes: dict[str, int]
    """By dimension, in order."""
    attributes: dict[str, Any]
    read: Callable[[], Any]

    def text(self, key: str) -> str:
        value = self.attributes.get(key, "")
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)

    def label(self, name: str) -> str:
        unit = (self.text("units") or self.text("Unit")).strip()
        return f"{name} ({unit})" if unit else name

    def values(self) -> Floats:
        """With the fills and the scaling of the CF conventions."""
        values = np.array(self.read(), dtype=np.float64)
        for key in ("_FillValue", "missing_value"):
            values[np.isin(values, self.attributes.get(key, []))] = np.nan
        scale, offset = self.attributes.get("scale_factor", 1), self.attributes.get("add_offset", 0)
        return np.asarray(values * scale + offset).reshape([*self.sizes.values()])


def read_arrays(path: Path, classic: bool, ionosphere: bool, hints: Hints) -> list[Table]:
    leads = [DENSITY, PLASMA_FREQUENCY] if ionosphere else [ALTITUDE, quantities.XYZ[2]]
    try:
        with warnings.catch_warnings(action="ignore"):
            with (_classic if classic else _hdf5)(path) as (variables, attributes):
                table = _table(path, variables, leads, hints)
            if all(key in attributes for key in _DATE_PARTS):
                parts = [float(np.ravel(attributes[key])[0]) for key in _DATE_PARTS]
                stamp = "{:.0f}-{:.0f}-{:.0f}T{:.0f}:{:02.0f}:{:06.3f}".format(*parts)
                table.time_s = times.parse_stamp(stamp)
    except InputError:
        raise
    except Exception as error:  # the libraries raise whatever the damage happens to cause
        raise InputError(f"{path}: damaged netCDF or HDF5 ({error}). Fetch it again") from error
    return [table] if table.rows else []


@contextmanager
def _classic(path: Path) -> Iterator[tuple[list[_Variable], dict[str, Any]]]:
    from scipy.io import netcdf_file

    opened: Any = netcdf_file(path, mmap=True)  # so that only what is used is read
    with opened as file:
        yield (
            [
                _Variable(
                    name,
                    dict(zip(each.dimensions, each.shape, strict=True)),
                    each._attributes,
                    each.data.copy,
                )
                for name, each in file.variables.items()
                if each.data.dtype.kind in "iuf"
            ],
            file._attributes,
        )


@contextmanager
def _hdf5(path: Path) -> Iterator[tuple[list[_Variable], dict[str, Any]]]:
    h5py = import_extra("h5py", "hdf5")
    variables: list[_Variable] = []

    def visit(name: str, item: Any) -> None:
        # A dataset may stand for the contents of any other file, and those are not ours to open.
        if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual or not item.shape:
            return
        if len(variables) > MOST_VARIABLES:
            raise InputError(f"{path}: past the limit of {MOST_VARIABLES:,} variables")
        if name == _MADRIGAL:
            sizes, fields = {"row": len(item)}, item.dtype.fields
            numeric = [each for each in fields if fields[each][0].kind in "iuf"]
            variables.extend(
                _Variable(each, sizes, {}, partial(item.__getitem__, each)) for each in numeric
            )
        elif item.dtype.kind in "iuf" and not name.startswith("Data/Array Layout"):
            attributes = {key: item.attrs[key] for key in item.attrs if not key.endswith("_LIST")}
            if b"not a netCDF variable" not in bytes(attributes.get("NAME", b"")):
                read = partial(item.__getitem__, ())
                variables.append(_Variable(name.rpartition("/")[2], _sizes(item), attributes, read))

    with h5py.File(path, "r") as file:
        file.visititems(visit)
        yield variables, {key: file.attrs[key] for key in _DATE_PARTS if key in file.attrs}


def _sizes(dataset: Any) -> dict[str, int]:
    """Plain HDF5 does not name its dimensions, so there they go by their lengths."""
    sizes = {}
    for axis, size in enumerate(dataset.shape):
        scales = (
            [dataset] if dataset.is_scale and dataset.ndim == 1 else dataset.dims[axis].values()
        )
        again = "'" * dataset.shape[axis + 1 :].count(size)
        sizes[scales[0].name.lstrip("/") if scales else f"{size}{again}"] = size
    return sizes


def _labels(variables: list[_Variable], hints: Hints) -> list[str]:
    """A variable goes by its long name if only that is known."""
    labels = []
    for each in variables:
        names = [each.name, each.text("long_name"), each.text("standard_name")]
        known = (name for name in names if any(quantities.match(q, name) for q in quantities.ALL))
        named = each.name in hints.columns.values()
        labels.append(each.label(each.name if named else next(known, each.name)))
    return labels


def _table(path: Path, variables: list[_Variable], leads: list[Quantity], hints: Hints) -> Table:
    """A row for each value of the leading variable, beside all that share its dimensions."""
    labels = _labels(variables, hints)
    meant, names = dialects.standard(labels), [each.name for each in variables]
    found = [i for each in leads for i in claims(each, names, hints, meant)]
    if not found:
        raise InputError(
            f"{path}: netCDF or HDF5 with no variable that is known as the {leads[0].key}. Name "
            f"one, as in `columns: {{{leads[0].key}: NAME}}`, of {', '.join(names[:60])}"
        )
    sizes = variables[found[0]].sizes
    if (count := math.prod(sizes.values())) > MOST_VALUES:
        raise InputError(
            f"{path}: {names[found[0]]} has {count:,} values, past the limit of {MOST_VALUES:,}. "
            "Cut out the place and time that you need, as with ncks or Madrigal's filters"
        )
    fitting = [
        i for i, each in enumerate(variables) if each.sizes and each.sizes.items() <= sizes.items()
    ]
    heights = [i for i in claims(ALTITUDE, names, hints, meant) if i in fitting]
    spans = [*variables[heights[0]].sizes] if heights else [*sizes]
    vertical = next((each for each in spans if each.startswith(("lev", "alt", "z"))), spans[-1])
    order = sorted(sizes, key=lambda each: each == vertical)
    columns: dict[str, Any] = {}
    for index in fitting:
        each, name = variables[index], names[index]
        known = any(quantities.match(quantity, meant[index]) for quantity in quantities.ALL)
        if known or KEY.fullmatch(name.lower()) or name in hints.columns.values():
            axes = [[*each.sizes].index(axis) for axis in order if axis in each.sizes]
            shape = [each.sizes.get(axis, 1) for axis in order]
            columns[labels[index]] = each.values().transpose(axes).reshape(shape)
    shape = [sizes[axis] for axis in order]
    for axis, places in zip(order[:-1], np.indices(shape, sparse=True), strict=False):
        coordinate = [each for each in variables if each.name == axis and [*each.sizes] == [axis]]
        values = coordinate[0].values()[places] if coordinate else places + 1
        columns.setdefault(f"index of {axis}" if not coordinate else f"profile {axis}", values)
    cells = [map(repr, np.broadcast_to(each, shape).ravel().tolist()) for each in columns.values()]
    rows = dict(enumerate(map(list, zip(*cells, strict=True)), 1))
    left = len(variables) - len(columns)
    notes = [f"did not use {left} other variables"] if left > 0 else []
    return Table(path, [[*columns]], rows, notes=notes, counted_in="record")
