"""Reads an ionosphere: density, and perhaps field and collision rate, against altitude."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emulator.physics.medium import PLASMA_HZ2_PER_M3
from emulator.support.errors import InputError
from emulator.tables.columns import Columns, Hints, describe_lines, read_columns
from emulator.tables.quantities import (
    ALTITUDE,
    COLLISION_RATE,
    DENSITY,
    ELECTRON_TEMPERATURE,
    FIELD,
    PLASMA_FREQUENCY,
    Quantity,
)
from firmware_protocol.arrays import Floats

# Where the peak of an ionosphere lies. Each range is narrower than the ratio of any two units.
_TOP_KM = (50, 40_000)
_PEAK_M3 = (1e8, 2e13)
_PEAK_FIELD_NT = (10_000, 70_000)

Curve = tuple[Floats, Floats]
"""Ascending altitudes in km, and a value at each."""


@dataclass(frozen=True)
class IonosphereTable:
    density_m3: Curve
    field_nt: Curve | None
    collision_rate_per_s: Curve | None
    electron_temperature_k: Curve | None
    notes: list[str]


def read_ionosphere(path: Path, hints: Hints) -> IonosphereTable:
    table = read_columns(
        path,
        [[ALTITUDE], [DENSITY, PLASMA_FREQUENCY]],
        [FIELD, COLLISION_RATE, ELECTRON_TEMPERATURE],
        hints,
    )
    source = DENSITY if DENSITY in table.found else PLASMA_FREQUENCY
    table.set_aside(np.isnan(table.found[ALTITUDE].raw), "no altitude")
    _order_by_altitude(table, source)
    _drop_fills(table, source)
    altitude = table.take(ALTITUDE, _peaks_within(*_TOP_KM))
    table.require(ALTITUDE, (altitude >= -1) & (altitude <= 1e5), "from -1 to 100,000 km")
    if source is DENSITY:
        density = table.take(DENSITY, _peaks_within(*_PEAK_M3))
    else:
        limits = np.sqrt(PLASMA_HZ2_PER_M3 * np.array(_PEAK_M3))
        density = table.take(source, _peaks_within(*limits)) ** 2 / PLASMA_HZ2_PER_M3
    table.require(source, density <= 1e16, "a density of 1e16 m-3 or less")
    return IonosphereTable(
        (altitude, density),
        _optional(table, FIELD, altitude, _peaks_within(*_PEAK_FIELD_NT), 1e7),
        _optional(table, COLLISION_RATE, altitude, None, 1e13),
        _optional(table, ELECTRON_TEMPERATURE, altitude, _peaks_within(100, 1e5), 1e7),
        table.notes,
    )


def _peaks_within(least: float, most: float) -> Callable[[Floats], bool]:
    return lambda values: bool(least <= np.nanmax(values) <= most)


def _order_by_altitude(table: Columns, source: Quantity) -> None:
    table.keep(np.argsort(table.found[ALTITUDE].raw, kind="stable"))
    altitude, value = table.found[ALTITUDE].raw, np.nan_to_num(table.found[source].raw, nan=-1)
    repeated = np.diff(altitude, prepend=np.nan) == 0
    for row in np.flatnonzero(repeated & (np.diff(value, prepend=np.nan) != 0))[:1]:
        raise InputError(
            f"{table.path}:{table.lines[row]}: altitude {altitude[row]:g} has another value on "
            f"line {table.lines[row - 1]}. A table holds one profile; remove one of them"
        )
    table.set_aside(repeated, "repeats another row")


def _drop_fills(table: Columns, source: Quantity) -> None:
    """IRI writes -1 where it has no density: below the ionosphere, and above its own range."""
    raw = table.found[source].raw
    given = np.flatnonzero(raw >= 0)
    if len(given) < 2 or not (raw > 0).any():
        raise InputError(f"{table.path}: needs two rows or more with a density, and one above 0")
    below = np.arange(len(raw)) < given[0]
    if below.any():
        lines = describe_lines(table.lines[below].tolist())
        table.notes.append(f"no plasma at the foot of the table, {lines}: fill values")
        table.keep(~below)
    table.set_aside(~(table.found[source].raw >= 0), "a fill value for the density")


def _optional(
    table: Columns,
    quantity: Quantity,
    altitude: Floats,
    possible: Callable[[Floats], bool] | None,
    most: float,
) -> Curve | None:
    column = table.found.get(quantity)
    if column is None:
        return None
    given = column.raw > 0 if quantity is ELECTRON_TEMPERATURE else column.raw >= 0
    if not given.all():
        lines = describe_lines(table.lines[~given].tolist())
        table.notes.append(f"{column.title} has fill values in {lines}")
    if not given.any():
        return None
    # A rate with no unit is in events a second: no table means anything else by it.
    values = table.take(
        quantity, possible or (lambda each: bool((each == column.raw)[given].all()))
    )
    table.require(quantity, ~(values > most), f"{most:g} {next(iter(quantity.units))} or less")
    return altitude[given], values[given]
