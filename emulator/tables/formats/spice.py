"""The text that LTspice exports from an AC analysis, in polar or Cartesian form."""

import cmath
import math
import re
from pathlib import Path

from emulator.support.errors import InputError
from emulator.tables.table import Table

_NUMBER = r"[+-]?[\d.]+(?:e[+-]?\d+)?"
_VALUE = re.compile(rf"\(?({_NUMBER})(dB)?,({_NUMBER})([^\d\s)]*)\)?", re.IGNORECASE | re.ASCII)
EXPORT = re.compile(
    rf"^Freq\.\t.*\n(?:Step Info.*\n)?\s*{_NUMBER}\t\(?{_NUMBER}(dB)?,", re.M | re.I
)
_V, _I = (rf"[-(]*{letter}\([^()]*\)\)?" for letter in ("V", "Ix?"))
_KINDS = {
    "impedance": rf"(?:{_V}|\({_V}-{_V}\))/{_I}|Z(?:in|out|11|22)\(.*",
    "admittance": rf"{_I}/{_V}|Y(?:in|out|11|22)\(.*",
    "reflection": r"S11\(.*",
    "voltage": _V,
}


def read_spice(path: Path, text: str) -> list[Table]:
    """A table for each step of each trace that is an impedance, or failing those a voltage."""
    header: list[str] = []
    steps: dict[str, dict[int, list[str]]] = {}
    step, lines = "", text.rstrip().split("\n")
    notes = []
    for number, line in enumerate(lines, 1):
        cells = line.strip().split("\t")
        if line.lower().startswith("freq."):
            header = cells
        elif line.startswith("Step Info"):
            step = " ".join(line.partition(":")[2].split())
        elif header and len(cells) == len(header) and all(map(_VALUE.fullmatch, cells[1:])):
            steps.setdefault(step, {})[number] = cells
        elif header and line.strip("` \t"):
            if number < len(lines):
                raise InputError(f"{path}:{number}: not a row of LTspice's export. Export it again")
            notes.append(f"set aside line {number}: the last row is cut short")
    kinds = {
        index: kind
        for index, trace in enumerate(header)
        for kind, pattern in _KINDS.items()
        if re.fullmatch(pattern, trace.replace(" ", ""), re.IGNORECASE)
    }
    traces = [index for index, kind in kinds.items() if kind != "voltage"] or list(kinds)
    if not traces:
        raise InputError(
            f"{path}: LTspice's export of {', '.join(header[1:])}, which is no impedance. Plot the "
            "voltage over the current, such as V(in)/I(I1), and export that"
        )
    return [
        _table(
            path,
            header[index],
            kinds[index],
            step,
            {n: (row[0], row[index]) for n, row in rows.items()},
            notes,
        )
        for index in traces
        for step, rows in steps.items()
    ]


def _table(
    path: Path,
    trace: str,
    kind: str,
    step: str,
    cells: dict[int, tuple[str, str]],
    notes: list[str],
) -> Table:
    values = [_complex(cell, kind == "admittance") for _, cell in cells.values()]
    notes, above = list(notes), []
    if kind != "reflection" and sum(each.real < 0 for each in values) > 0.9 * len(values):
        values = [-each for each in values]
        notes.append("its sign is reversed, since SPICE counts a current into its source")
    of = {"reflection": "S11", "voltage": trace}.get(kind, "Z")
    if kind == "voltage":
        above = [f"LTspice's {trace} is an impedance only if a source of AC 1 ampere drives it"]
    rows = {
        line: [frequency, repr(each.real), repr(each.imag)]
        for (line, (frequency, _)), each in zip(cells.items(), values, strict=True)
    }
    labels = ["frequency (Hz)", f"re({of})", f"im({of})"]
    return Table(path, [labels], rows, ", ".join(filter(None, (trace, step))), notes, above)


def _complex(cell: str, inverted: bool) -> complex:
    found = _VALUE.fullmatch(cell)
    assert found
    try:
        first, second = float(found[1]), float(found[3])
        size = 10 ** (first / 20) if found[2] else first
        polar = found[2] or found[4] or cell.startswith("(")
        value = cmath.rect(size, math.radians(second)) if polar else complex(first, second)
        return 1 / value if inverted else value
    except (ValueError, ArithmeticError):
        return complex(math.nan, math.nan)
