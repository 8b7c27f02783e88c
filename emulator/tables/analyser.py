"""Reads the sweep that a network or impedance analyser saved, as Touchstone or as a table."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from emulator.support.errors import InputError
from emulator.tables.analyser_columns import PAIRS, PAIRS_IN_WORDS, choose_columns
from emulator.tables.analyser_labels import FREQUENCY_UNITS, OHM_UNITS, meaning_of, unit_in
from emulator.tables.choosing import Choice
from emulator.tables.columns import Columns, take_columns
from emulator.tables.formats.recognition import MOST_BYTES, read_tables
from emulator.tables.numbers import DecimalMark
from emulator.tables.quantities import ANGLE_UNITS, Quantity, Unit
from emulator.tables.questions import Questions
from emulator.tables.sweep import (
    USUAL_Z0_OHM,
    MeasuredSweep,
    SweepHints,
    checked_sweep,
    from_reflection,
)
from emulator.tables.table import Hints
from emulator.tables.text import decode, read_bytes
from emulator.tables.touchstone import is_touchstone, read_touchstone
from firmware_protocol.arrays import Floats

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
    data = read_bytes(path, MOST_BYTES["sweep"])
    if not data.startswith(b"PK\3\4") and is_touchstone(path, text := decode(path, data)):
        return read_touchstone(path, text, hints)
    tables = read_tables(path, "sweep", hints.table, data)
    with Questions(path, hints.table, None) as asker:
        source, labels, columns = choose_columns(tables, hints.table, hints.port, asker)
        claims = {_QUANTITIES[key]: each for key, each in columns.items()}
        # An analyser's labels have a grammar of their own, so their units are read here.
        choice = Choice(source, labels, [unit_in(each) for each in labels], claims)
        table = take_columns(choice, replace(hints.table, units={}), asker)
        frequency, first, second = (
            _take(table, key, hints.table.units.get(key)) for key in columns
        )
    _, size, angle = columns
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
    return checked_sweep(path, table.lines, frequency, values, table.account())


def parse_hints(
    columns: str | None, units: str | None, decimal: DecimalMark | None, select: str | None = None
) -> Hints:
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
    return Hints(
        {key: named[key] for key in ("frequency", *keys)} if keys else {},
        stated,
        decimal,
        select=select,
    )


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


def _take(table: Columns, key: str, given: str | None) -> Floats:
    quantity = _QUANTITIES[key]
    column, units = table.found[quantity], quantity.units
    label = table.choice.labels[column.index]
    name, how = given or unit_in(label) or (column.unit and column.unit.name), ""
    if name and name not in units:
        raise InputError(
            f"{table.choice.table.path}: {column.title} is in {name}, so it cannot be the {key}. "
            "Correct --columns"
        )
    if not name:
        name = next(iter(units))
        peak = np.abs(np.nan_to_num(column.raw)).max()
        if key in ("frequency", "phase"):
            how = " (not stated; judged by the size of the values)"
        strange = re.search(r"[(\[][^()]*[)\]]$", label) and not meaning_of(label).part
        strange = strange and not label.startswith(("re(", "im("))
        if (strange and len(units) > 1) or peak < {"frequency": _SURELY_HZ, "phase": 7}.get(key, 0):
            likeliest = {
                "frequency": "MHz" if peak < 1000 else "kHz" if peak < 1e5 else "Hz",
                "phase": "rad",
            }
            first = likeliest.get(key, name) if not strange else name
            table.ask_unit(quantity, list(dict.fromkeys([first, *units])))
    return table.convert(quantity, Unit(name, units[name]), how)
