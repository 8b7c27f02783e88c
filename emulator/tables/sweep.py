"""One sweep from a laboratory analyser, and the checks that every kind of file shares."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from emulator.support.errors import InputError
from emulator.tables.table import Hints, describe_lines
from firmware_protocol.arrays import Bools, Complexes, Floats, Ints

LEAST_POINTS, MOST_POINTS = 8, 100_001
# A sweep's plan holds whole hertz, which is too coarse below the first of these.
LEAST_HZ, MOST_HZ = 1e3, 1e12
USUAL_Z0_OHM = 50.0
_LEAST_OHM, _MOST_OHM = 1e-9, 1e15
# Noise and a stale calibration take a nearly total reflection a little above 1, but not this far.
_MOST_REFLECTION = 1.2


@dataclass(frozen=True)
class SweepHints:
    """What the user has said about the files."""

    table: Hints = field(default_factory=Hints)
    z0_ohm: float | None = None
    port: int = 1


@dataclass(frozen=True)
class MeasuredSweep:
    frequency_hz: Floats
    """Strictly ascending."""
    impedance_ohm: Complexes
    notes: list[str]
    """How the file was read."""


def from_reflection(path: Path, s: Complexes, z0_ohm: Complexes | float, advice: str) -> Complexes:
    """Z = Z0 (1 + S)/(1 − S). It is not finite where S is 1."""
    with np.errstate(all="ignore"):
        sizes = np.abs(s[np.isfinite(s)])
        if len(sizes) and (typical := np.median(sizes)) > _MOST_REFLECTION:
            raise InputError(
                f"{path}: the reflection is typically {typical:.3g}, and no antenna reflects "
                f"more than 1. {advice}"
            )
        return np.asarray(z0_ohm * (1 + s) / (1 - s))


def checked_sweep(
    path: Path, lines: Ints, frequency_hz: Floats, z: Complexes, notes: list[str]
) -> MeasuredSweep:
    """The usable rows in ascending order. `lines` holds the line number of each row."""
    kept = np.ones(len(z), dtype=np.bool_)

    def set_aside(rows: Bools, why: str) -> None:
        if (rows := rows & kept).any():
            notes.append(f"set aside {describe_lines(lines[rows].tolist())}: {why}")
            kept[rows] = False

    set_aside(np.isnan(frequency_hz) | (frequency_hz == 0), "no frequency")
    for row in np.flatnonzero(kept & ((frequency_hz < 0) | (frequency_hz > MOST_HZ)))[:1]:
        raise InputError(
            f"{path}:{lines[row]}: {frequency_hz[row]:g} Hz is not from 0 to "
            f"{MOST_HZ:g} Hz. Correct the value, or its unit"
        )
    set_aside(frequency_hz < LEAST_HZ, f"below {LEAST_HZ:g} Hz")
    with np.errstate(all="ignore"):
        usable = (np.abs(z) > _LEAST_OHM) & (np.abs(z) < _MOST_OHM)
    set_aside(~usable, "the impedance is missing, zero or infinite")
    rows = np.flatnonzero(kept)
    steps = np.sign(np.diff(frequency_hz[rows]))
    moving = steps[steps != 0]
    for row in rows[1:][steps * moving[:1].sum() < 0][:1]:
        raise InputError(
            f"{path}:{lines[row]}: the frequency turns back here, to {frequency_hz[row]:g} Hz. "
            "A file holds one sweep: split it here, or sort its rows"
        )
    # The segments of a sweep share their ends. Any more repeats, and digits have been lost.
    repeats = rows[1:][steps == 0]
    if len(differing := repeats[(np.diff(z[rows]) != 0)[steps == 0]]) > len(rows) / 10 + 1:
        raise InputError(
            f"{path}:{lines[differing[0]]}: this row and {len(differing) - 1} more repeat the "
            "frequency before them with another value. Save one sweep, with more digits"
        )
    set_aside(np.isin(np.arange(len(z)), repeats), "repeats the frequency before it")
    rows = np.flatnonzero(kept)
    if not LEAST_POINTS <= len(rows) <= MOST_POINTS:
        raise InputError(
            f"{path}: has {len(rows):,} usable points; a sweep needs from {LEAST_POINTS} to "
            f"{MOST_POINTS:,}" + "".join(f"; {note}" for note in notes)
        )
    rows = rows[np.argsort(frequency_hz[rows])]
    first, last = frequency_hz[rows[[0, -1]]] / 1e6
    notes.append(f"{len(rows)} points from {first:g} to {last:g} MHz")
    return MeasuredSweep(frequency_hz[rows], z[rows], notes)
