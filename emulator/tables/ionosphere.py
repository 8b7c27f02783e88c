"""Reads an ionosphere: density, and perhaps field and collision rate, against altitude."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emulator.physics.medium import PLASMA_HZ2_PER_M3
from emulator.support.errors import InputError
from emulator.tables.choosing import choose_tables
from emulator.tables.columns import Columns, take_columns
from emulator.tables.formats.recognition import read_tables
from emulator.tables.ionosphere_profiles import split_profiles
from emulator.tables.quantities import (
    ALTITUDE,
    COLLISION_RATE,
    DENSITY,
    ELECTRON_TEMPERATURE,
    FIELD,
    PLASMA_FREQUENCY,
    Quantity,
    Unit,
)
from emulator.tables.questions import Questions
from emulator.tables.table import Hints, select
from firmware_protocol.arrays import Floats

# Where the peak of an ionosphere lies. Each range is narrower than the ratio of any two units.
_TOP_KM = (50, 40_000)
_PEAK_M3 = (1e8, 2e13)
_RADIUS_KM, _E_REGION_KM = 6350, 150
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
    tables = read_tables(path, "ionosphere", hints)
    with Questions(path, hints, "plasma") as asker:
        sources = [DENSITY, PLASMA_FREQUENCY]
        optional = [FIELD, COLLISION_RATE, ELECTRON_TEMPERATURE]
        choices = choose_tables(tables, [[ALTITUDE], sources], optional, hints, asker)
        profiles = [
            profile
            for each in choices
            for profile in split_profiles(each, sources[DENSITY not in each.claims])
        ] or choices
        choice = profiles[select([each.table for each in profiles], hints.select, "profile")]
        return _interpret(take_columns(choice, hints, asker))


def _interpret(table: Columns) -> IonosphereTable:
    source = DENSITY if DENSITY in table.found else PLASMA_FREQUENCY
    table.set_aside(np.isnan(table.found[ALTITUDE].raw), "no altitude")
    _order_by_altitude(table, source)
    _drop_fills(table, source)
    altitude = table.take(ALTITUDE, _peaks_within(*_TOP_KM))
    table.require(ALTITUDE, (altitude >= -1) & (altitude <= 1e5), "from -1 to 100,000 km")
    if _RADIUS_KM < altitude[0] < _RADIUS_KM + 500 and ALTITUDE.key not in table.hints.units:
        raise InputError(
            f"{table.where(0)}: {altitude[0]:g} km is like a distance from the Earth's centre. "
            "Subtract the Earth's radius, or if it is an altitude, confirm its unit with `units:`"
        )
    if source is DENSITY:
        density = _density(table, altitude[-1])
    else:
        limits = np.sqrt(PLASMA_HZ2_PER_M3 * np.array(_PEAK_M3))
        density = table.take(source, _peaks_within(*limits)) ** 2 / PLASMA_HZ2_PER_M3
    table.require(source, density <= 1e16, "a density of 1e16 m-3 or less")
    return IonosphereTable(
        (altitude, density),
        _optional(table, FIELD, altitude, _peaks_within(*_PEAK_FIELD_NT), 1e7),
        _optional(table, COLLISION_RATE, altitude, None, 1e13),
        _temperature(table, altitude),
        table.account(),
    )


def _density(table: Columns, top_km: float) -> Floats:
    """A label may leave out that its column is a logarithm, or a multiple of some power of ten."""
    column = table.found[DENSITY]
    stated, peak = column.unit, float(column.raw.max())
    peaks = {name: peak * size for name, size in DENSITY.units.items()}
    least = _PEAK_M3[0] if top_km > _E_REGION_KM else 1e3
    if stated and (peak * stated.size >= least or DENSITY.key in table.hints.units):
        if peak * stated.size > 100:
            return table.convert(DENSITY, stated)
    elif not stated and any(_PEAK_M3[0] <= each <= _PEAK_M3[1] for each in peaks.values()):
        return table.take(DENSITY, _peaks_within(*_PEAK_M3))
    if peak < 100 and not column.logarithmic:
        logs = {f"log10 {name}": 10**peak * size for name, size in DENSITY.units.items()}
        multiples = {f"1e{power} m-3": peak * 10**power for power in (11, 10, 12)}
        narrow = np.median(column.raw) > 0.7 * peak
        peaks |= logs | multiples if narrow else multiples | logs
    names = sorted(peaks, key=lambda n: max(_PEAK_M3[0] / peaks[n], peaks[n] / _PEAK_M3[1], 1))
    offers = "; ".join(f"in {name} it peaks at {peaks[name]:.3g} m-3" for name in names[:4])
    doubt = f"is too thin for an ionosphere in {stated.name}" if stated else "states no unit"
    table.asker.ask(
        f"{column.title} {doubt}, and its values do not settle it: {offers}",
        units={DENSITY.key: names[0]},
    )
    return table.convert(DENSITY, Unit("m-3", 1))


def _temperature(table: Columns, altitude: Floats) -> Curve | None:
    """One that makes no sense is left out: the built-in model can stand in for it."""
    column = table.found.get(ELECTRON_TEMPERATURE)
    if column and (column.raw > 0).any():
        sizes = [column.unit.size] if column.unit else ELECTRON_TEMPERATURE.units.values()
        if not any(30 <= np.nanmax(column.raw) * size <= 3e5 for size in sizes):
            table.notes.append(f"took no temperature from {column.title}: it is not one's size")
            return None
    return _optional(table, ELECTRON_TEMPERATURE, altitude, _peaks_within(30, 3e5), 3e5)


def _peaks_within(least: float, most: float) -> Callable[[Floats], bool]:
    return lambda values: bool(least <= np.nanmax(values) <= most)


def _order_by_altitude(table: Columns, source: Quantity) -> None:
    table.keep(np.argsort(table.found[ALTITUDE].raw, kind="stable"))
    altitude, value = table.found[ALTITUDE].raw, np.nan_to_num(table.found[source].raw, nan=-1)
    repeated = np.diff(altitude, prepend=np.nan) == 0
    for row in np.flatnonzero(repeated & (np.diff(value, prepend=np.nan) != 0))[:1]:
        raise InputError(
            f"{table.where(row)}: altitude {altitude[row]:g} has another value on "
            f"line {table.lines[row - 1]}. Remove one of them"
        )
    table.set_aside(repeated, "repeats another row")


def _drop_fills(table: Columns, source: Quantity) -> None:
    """IRI writes -1 where it has no density: below the ionosphere, and above its own range."""
    raw = table.found[source].raw
    given = np.flatnonzero(raw >= 0)
    if len(given) < 2 or not (raw > 0).any():
        raise InputError(
            f"{table.choice.table.path}: needs two rows or more with a density, and one above 0"
        )
    below = np.arange(len(raw)) < given[0]
    if below.any():
        lines = table.describe(below)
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
        lines = table.describe(~given)
        table.notes.append(f"{column.title} has fill values in {lines}")
    if not given.any():
        return None
    # A rate with no unit is in events a second: no table means anything else by it.
    values = table.take(
        quantity, possible or (lambda each: bool((each == column.raw)[given].all()))
    )
    table.require(quantity, ~(values > most), f"{most:g} {next(iter(quantity.units))} or less")
    return altitude[given], values[given]
