"""Reads the sweep that a network or impedance analyser saved, as Touchstone or as a table."""

import re
from pathlib import Path

import numpy as np

from emulator.support.errors import InputError
from emulator.tables.analyser_columns import PAIRS, PAIRS_IN_WORDS, choose_columns
from emulator.tables.analyser_labels import FREQUENCY_UNITS, OHM_UNITS, meaning_of, unit_in
from emulator.tables.columns import Columns, Hints, take_columns
from emulator.tables.grid import read_grid
from emulator.tables.numbers import DecimalMark
from emulator.tables.quantities import ANGLE_UNITS, Quantity, Unit
from emulator.tables.sweep import (
    USUAL_Z0_OHM,
    MeasuredSweep,
    SweepHints,
    checked_sweep,
    from_reflection,
)
from emulator.tables.text import read_text
from emulator.tables.touchstone import is_touchstone, read_touchstone
from firmware_protocol.arrays import Floats

MOST_BYTES = 32 * 2**20

_UNITS = {
    "frequency": FREQUENCY_UNITS,
    "phase": ANGLE_UNITS,
    **dict.fromkeys(("r", "x", "z"), OHM_UNITS),
    **{key: {"dB": 1.0} for key in ("z_db", "s11_db")},
    **{key: {"linear units": 1.0} for key in ("s11", "s11_re", "s11_im")},
}
# With no names of their own: the columns are chosen before the column reader sees them.
_QUANTITIES = {key: Quantity(key, (), units) for key, units in _UNITS.items()}
# In any larger unit, a frequency above this would be beyond what such probes sweep.
_SURELY_HZ = 2e6


def read_sweep(path: Path, hints: SweepHints) -> MeasuredSweep:
    text = read_text(path, MOST_BYTES)
    if is_touchstone(path, text):
        return read_touchstone(path, text, hints)
    grid = read_grid(path)
    choice = choose_columns(grid, hints.table.columns, hints.port)
    chosen = {_QUANTITIES[key]: index for key, index in choice.columns.items()}
    try:
        told = Hints(decimal=hints.table.decimal)
        table = take_columns(grid, choice.first, choice.labels, chosen, told)
    except InputError as error:
        # Its advice is for tables that a profile names, and here there is no profile.
        advice = "Add --decimal point or --decimal comma"
        raise InputError(re.sub(r"Add `decimal:.*", advice, str(error))) from error
    frequency, first, second = (
        _take(table, key, choice.labels[index], hints.table.units.get(key))
        for key, index in choice.columns.items()
    )
    _, size, angle = choice.columns
    if not second.any():
        raise InputError(
            f"{path}: {table.found[_QUANTITIES[angle]].title} is zero throughout, as when a "
            "trace is saved in a scalar format. Save it in Smith or polar format"
        )
    with np.errstate(all="ignore"):
        if size.endswith("_db"):
            first = 10 ** (first / 20)
        polar = angle == "phase"
        values = np.asarray(
            first * np.exp(1j * np.radians(second)) if polar else first + 1j * second, np.complex128
        )
    for row in np.flatnonzero(polar & (first < 0))[:1]:
        raise InputError(
            f"{path}:{table.lines[row]}: a magnitude of {first[row]:g} is impossible. "
            f"If it is in dB, name its column {size}_db in --columns"
        )
    if size.startswith("s11"):
        z0_ohm = hints.z0_ohm or USUAL_Z0_OHM
        assumed = "" if hints.z0_ohm else " (assumed; --z0-ohm changes it)"
        table.notes.append(f"reflection against {z0_ohm:g} ohm{assumed}")
        advice = "If these are ohms, name their columns r and x, or z and phase, in --columns"
        values = from_reflection(path, values, z0_ohm, advice)
    return checked_sweep(path, table.lines, frequency, values, table.notes)


def parse_hints(columns: str | None, units: str | None, decimal: DecimalMark | None) -> Hints:
    """From the text of --columns and --units."""
    named, stated = _settings("--columns", columns), _settings("--units", units)
    keys = next((each for each in PAIRS if {"frequency", *each} == set(named)), None)
    if named and keys is None:
        raise InputError(f"--columns needs frequency and one of these pairs: {PAIRS_IN_WORDS}")
    for key, unit in stated.items():
        known = {name.lower(): name for name in _UNITS[key]}
        if unit.lower() not in known:
            raise InputError(f"--units: {key} is in {' or '.join(_UNITS[key])}, not {unit!r}")
        stated[key] = known[unit.lower()]
    return Hints({key: named[key] for key in ("frequency", *keys)} if keys else {}, stated, decimal)


def _settings(option: str, text: str | None) -> dict[str, str]:
    settings: dict[str, str] = {}
    for item in re.split(r",(?=[^,=]*=)", text) if text else ():
        key, _, value = (part.strip() for part in item.partition("="))
        if key.lower() not in _UNITS or key.lower() in settings or not value:
            raise InputError(
                f"{option}: cannot use {item!r}. Write KEY=VALUE once for each key, with commas "
                f"between. The keys are {', '.join(_UNITS)}"
            )
        settings[key.lower()] = value
    return settings


def _take(table: Columns, key: str, label: str, given: str | None) -> Floats:
    quantity = _QUANTITIES[key]
    column, units = table.found[quantity], quantity.units
    name, how = given or unit_in(label), ""
    if name and name not in units:
        raise InputError(
            f"{table.path}: {column.title} is in {name}, so it cannot be the {key}. "
            "Correct --columns"
        )
    if not name:
        name = next(iter(units))
        peak = np.abs(np.nan_to_num(column.raw)).max()
        if key in ("frequency", "phase"):
            how = " (not stated; judged by the size of the values)"
        strange = re.search(r"[(\[]", label) and not meaning_of(label).part and len(units) > 1
        if strange or peak < {"frequency": _SURELY_HZ, "phase": 7}.get(key, 0):
            raise InputError(
                f"{table.path}: {column.title} states no known unit, and its values do not settle "
                f"it. Add --units {key}={name} (or {', '.join(list(units)[1:])})"
            )
    return table.convert(quantity, Unit(name, units[name]), how)
