"""Which column of a file of results holds what, and in which unit."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from emulator.support.errors import InputError
from emulator.tables import numbers, quantities
from emulator.tables.choosing import claims
from emulator.tables.grid import SEPARATORS, Grid, split, uncomment
from emulator.tables.headers import labelings
from emulator.tables.quantities import COLLISION_RATE, DENSITY, FIELD, TIME, Match, Quantity, Unit
from emulator.tables.table import Hints

_LINES_SEARCHED = 100
_SPREAD = "(sigma|σ|std|stdev|stddev|sd|err|error|unc|uncertainty)"
_OF = "((electron)?density|dens|ne|n)"
_SIGMA_UNITS = {**DENSITY.units, "%": 0.01}

UNSTATED = Unit("s, it is assumed", 1)
QUANTITIES = {
    "time": Quantity(
        "time", ("time", "(posix|unix)(time)?", *TIME.names[:3], TIME.names[-1]), TIME.units
    ),
    "sweep": Quantity("sweep", ("sweep(counter|count|number|num|no|id|index)?", "counter"), {}),
    "probe": Quantity("probe", ("probe(id)?",), {}),
    "density": DENSITY,
    "sigma": Quantity("sigma", (f"{_OF}{_SPREAD}|{_SPREAD}{_OF}|dne", _SPREAD), _SIGMA_UNITS),
    "field": FIELD,
    "collision_rate": COLLISION_RATE,
    "boot": Quantity("boot", ("boot(count|counter|number|num|no)?",), {}),
    "stamped_time": Quantity("stamped_time", ("stampedtime",), {}),
    "status": Quantity("status", ("status",), {}),
}


@dataclass(frozen=True)
class Column:
    key: str
    index: int
    label: str
    unit: Unit
    logarithmic: bool


def find_header(path: Path, lines: list[str], hints: Hints) -> tuple[int, str, list[str]]:
    """The index of the first row, the separator, and the labels."""
    seen: list[str] = []
    best, most = None, 0
    for first, separator, labels in _readings(path, lines[:_LINES_SEARCHED]):
        if best and (first, separator) != best[:2]:
            break
        # A title joined to the header spoils only some labels, so the first to fit may not be it.
        found = {key for key, each in QUANTITIES.items() if claims(each, labels, hints)}
        if "density" in found and found & {"time", "sweep"} and len(found) > most:
            best, most = (first, separator, labels), len(found)
        seen = seen or [each for each in labels if each]
    if best is None:
        raise _cannot_tell(path, seen)
    return best


def _readings(path: Path, lines: list[str]) -> Iterator[tuple[int, str, list[str]]]:
    """Each way to take a line for the first row and what is above it for its labels."""
    rows = []
    for separator in SEPARATORS:
        grid = Grid(path, lines, separator)
        starts = [
            index
            for index in range(len(lines))
            if len(cells := grid.cells(index)) > 1
            and any(map(numbers.is_value, cells))
            and not (index and grid.is_row(index - 1))
        ]
        for first in starts[:10]:
            yield from (
                (first, separator, labels)
                for labels in labelings(grid, first, 0, len(grid.cells(first)))
            )
            rows.append((first, separator, [""] * len(grid.cells(first))))
    # A header that is not as wide as the first row, or has none; then rows with no header.
    for separator in "\t;,":
        if not any(map(numbers.is_value, labels := split(uncomment(lines[0]), separator))):
            yield 1, separator, labels
    yield from rows


def choose_columns(
    path: Path, labels: list[str], hints: Hints, notes: list[str]
) -> dict[str, Column]:
    columns = {}
    for key, quantity in QUANTITIES.items():
        found = claims(quantity, labels, hints)
        if len(found) > 1:
            raise InputError(
                f"{path}: columns {' and '.join(f'{i + 1} ({labels[i]!r})' for i in found)} "
                f"could each be the {key}. Choose one, as in --column {key}={found[0] + 1}"
            )
        if not found and key in hints.columns:
            raise InputError(
                f"{path}: has no column {hints.columns[key]!r} for {key}. Give one of "
                f"{', '.join(map(repr, labels[:30]))}, or a number from 1"
            )
        for index in found:
            label = labels[index] or f"column {index + 1}"
            if unit := _unit(path, quantity, label, hints):
                logarithmic = quantities.unit_in(quantity, label, hints.units.get(key)).logarithmic
                columns[key] = Column(key, index, label, unit, logarithmic)
            elif key in ("density", "sigma"):
                raise InputError(f"{path}: {label!r} states no unit. {_advice(quantity)}")
            else:
                notes.append(f"left out {label!r}, which states no unit. {_advice(quantity)}")
    if "density" not in columns or not columns.keys() & {"time", "sweep"}:
        raise _cannot_tell(path, labels)
    notes.append(", ".join(f"{key} from {each.label!r}" for key, each in columns.items()))
    return columns


def _unit(path: Path, quantity: Quantity, label: str, hints: Hints) -> Unit | None:
    if not quantity.units:
        return Unit("", 1)
    given = hints.units.get(quantity.key)
    match = quantities.unit_in(quantity, label, given)
    if "%" in label and not given:
        match = Match(0, quantities.unit_of(quantity, "%"))
    if match.strange_unit:
        raise InputError(
            f"{path}: {match.strange_unit!r} is not a known unit for {label!r}. {_advice(quantity)}"
        )
    # A time in any other unit than seconds would match nothing, and so cannot pass unseen.
    return match.unit or (UNSTATED if quantity.key == "time" else None)


def _advice(quantity: Quantity) -> str:
    first, *others = quantity.units
    return f"Add --unit {quantity.key}={first} (or {', '.join(others)})"


def _cannot_tell(path: Path, labels: list[str]) -> InputError:
    heading = f"are headed {', '.join(map(repr, labels[:30]))}" if labels else "have no header"
    return InputError(
        f"{path}: cannot tell which columns hold the density and the time or sweep; they "
        f"{heading}. Name or number them, as in --column time=1 --column density=2"
    )
