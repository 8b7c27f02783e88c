"""Reads Touchstone 1 and 2 files, through scikit-rf's text parser.

`skrf.Network(path)` is never used, since it first tries to unpickle the file. The parser itself
takes numbers as a stream and options by position, so one missing value would shift all the rest
in silence. It is therefore given a copy that has been checked line by line.
"""

import io
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from emulator.support.errors import InputError, import_extra
from emulator.tables import numbers
from emulator.tables.sweep import (
    MOST_POINTS,
    MeasuredSweep,
    SweepHints,
    checked_sweep,
    from_reflection,
)
from emulator.tables.touchstone_options import Options, has_option_line, parse_options

MOST_PORTS = 4

_SUFFIX = re.compile(r"\.(?:[syzgh](\d{1,3})p|ts)", re.IGNORECASE)
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
# A field solver that does not renormalise states the reference under each row, in a comment.
_PORT_IMPEDANCE = re.compile(r"\s*!\s*Port Impedance([-+.\deE\s]+)")
_NOISE_VALUES = 5


@dataclass
class _Content:
    options: Options | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    data: list[tuple[int, list[str]]] = field(default_factory=list)
    port_impedances: list[str] = field(default_factory=list)


def is_touchstone(path: Path, text: str) -> bool:
    return bool(_SUFFIX.fullmatch(path.suffix)) or has_option_line(text)


def read_touchstone(path: Path, text: str, hints: SweepHints) -> MeasuredSweep:
    content = _split(path, text)
    options, keywords = content.options, content.keywords
    if options is None or not content.data:
        raise InputError(f"{path}: holds no rows of numbers")
    if "mixed-mode order" in keywords:
        raise InputError(f"{path}: holds mixed-mode parameters. Export single-ended ones")
    ports, port = _ports(path, content), hints.port - 1
    if port >= ports:
        raise InputError(f"{path}: has no port {hints.port}, only {ports}. Change --port")
    notes: list[str] = []
    rows = _rows(path, content, ports, notes)
    skrf = import_extra("skrf", "touchstone")
    try:
        with np.errstate(all="ignore"):
            parsed = skrf.io.Touchstone(_clean_copy(content, options, ports, list(rows.values())))
            s, z0 = parsed.s, parsed.z0
            if not (z0.real > 0).all():
                raise ValueError("a reference impedance is not above 0")
            # Version 1 divides Z and Y by their reference values; version 2 does not.
            scale = 1 if keywords.get("version", "1").startswith("2") else z0[:, :, None]
            if options.parameter == "Z":
                s = skrf.network.z2s(s * scale, z0)
            elif options.parameter == "Y":
                s = skrf.network.y2s(s / scale, z0)
    except (ValueError, IndexError, TypeError) as error:
        raise InputError(f"{path}: not valid Touchstone: {error}. Export it again") from error
    name, z0 = f"{options.parameter}{hints.port}{hints.port}", z0[:, port]
    if not s[:, port, port].any():
        raise InputError(f"{path}: {name} is zero throughout: that port was not measured")
    if hints.z0_ohm and not np.allclose(z0, hints.z0_ohm):
        notes.append("--z0-ohm is not used: the file states its own reference")
    reference = f"{z0[0].real:g} ohm" if (z0 == z0[0].real).all() else "each row's port impedance"
    notes.append(f"{name} as {options.form} against {reference}, frequency in {options.unit}")
    if ports > 1:
        notes.append(f"port {hints.port} of {ports}, with the rest matched (--port chooses)")
    z = from_reflection(path, s[:, port, port], z0, "Check the option line, which starts with #")
    return checked_sweep(path, np.array(list(rows)), parsed.f, z, notes)


def _split(path: Path, text: str) -> _Content:
    content, section = _Content(), ""
    for number, line in enumerate(text.split("\n"), 1):
        if content.data and (stated := _PORT_IMPEDANCE.fullmatch(line)):
            content.port_impedances.append(stated[1])
        line = line.partition("!")[0].strip()
        if keyword := _KEYWORD.fullmatch(line):
            section = " ".join(keyword[1].lower().split())
            content.keywords[section] = keyword[2].strip().lower()
        elif not line or section in ("begin information", "noise data", "end"):
            continue
        elif line.startswith("#"):
            options = parse_options(line, f"{path}:{number}")
            if content.options not in (None, options):
                raise InputError(f"{path}:{number}: a second, different option line. Keep one")
            content.options = options
        elif section == "reference":
            content.keywords[section] += f" {line}"
        elif content.options is None:
            raise InputError(
                f"{path}:{number}: {line[:40]!r} comes before any option line, such as "
                "`# Hz S RI R 50`. Add that line, start a comment with !, or name a table .csv"
            )
        elif len(content.data) > MOST_PORTS * MOST_POINTS:
            raise InputError(f"{path}: more than the limit of {MOST_POINTS:,} points")
        else:
            content.data.append((number, line.split()))
    return content


def _ports(path: Path, content: _Content) -> int:
    suffix = _SUFFIX.fullmatch(path.suffix)
    by_width = {3: "1", 9: "2"}.get(len(content.data[0][1]), "")
    ports = content.keywords.get("number of ports") or (suffix and suffix[1]) or by_width
    if ports not in map(str, range(1, MOST_PORTS + 1)):
        raise InputError(
            f"{path}: needs from 1 to {MOST_PORTS} ports, stated by a name such as .s1p or by "
            "[Number of Ports]"
        )
    return int(ports)


def _rows(path: Path, content: _Content, ports: int, notes: list[str]) -> dict[int, list[float]]:
    """All the values of each frequency, by the line on which they begin."""
    full = content.keywords.get("matrix format", "full") == "full"
    width = 1 + (2 * ports**2 if full else ports * (ports + 1))
    wraps = ports > 2 or (ports == 2 and "version" in content.keywords)
    mark = numbers.decimal_mark(word for _, words in content.data for word in words) or "point"
    if mark == "comma":
        notes.append("commas are decimal marks")
    data = list(content.data)
    while ports == 2 and not wraps and len(data) > 1 and len(data[-1][1]) == _NOISE_VALUES:
        notes.append(f"set aside line {data.pop()[0]}: noise parameters")
    rows: dict[int, list[float]] = {}
    row: list[float] = []
    for number, words in data:
        if not row:
            began = number
        for word in words:
            if (value := numbers.parse(word, mark)) is None:
                raise InputError(
                    f"{path}:{number}: {word[:40]!r} is not a number. Separate values with "
                    "spaces, and start a comment with !"
                )
            row.append(value)
        if len(row) == width:
            rows[began], row = row, []
        elif len(row) < width and rows and number == data[-1][0]:
            notes.append(f"set aside line {began}: the last row is cut short")
        elif len(row) > width or not wraps or number == data[-1][0]:
            raise InputError(
                f"{path}:{began}: {len(row)} values, where a {ports}-port file has {width} for "
                "each frequency. Correct the row, or the number of ports"
            )
    stated = content.keywords.get("number of frequencies", str(len(rows)))
    if stated != str(len(rows)):
        notes.append(f"{len(rows)} frequencies, though [Number of Frequencies] says {stated[:20]}")
    return rows


def _clean_copy(
    content: _Content, options: Options, ports: int, rows: list[list[float]]
) -> io.StringIO:
    """Always version 2 and S, so that the parser neither rescales nor looks for noise data."""
    keywords = content.keywords
    lines = [
        "[Version] 2.0",
        f"# {options.unit} S {options.form} R 50",
        f"[Number of Ports] {ports}",
        f"[Two-Port Data Order] {keywords.get('two-port data order', '21_12')}",
        f"[Matrix Format] {keywords.get('matrix format', 'full')}",
    ]
    references = [float(each) for each in keywords.get("reference", "").split()]
    references = references or list(options.z0_ohm) * (ports if len(options.z0_ohm) == 1 else 1)
    if len(references) != ports:
        raise ValueError(f"{len(references)} reference impedances for {ports} ports")
    lines += [f"[Reference] {' '.join(map(repr, references))}", "[Network Data]"]
    if content.port_impedances and len(content.port_impedances) != len(rows):
        raise ValueError("only some rows have a `! Port Impedance` comment")
    for index, row in enumerate(rows):
        lines.append(" ".join(map(repr, row)))
        lines += [f"! Port Impedance {each}" for each in content.port_impedances[index : index + 1]]
    copy = io.StringIO("\n".join(lines) + "\n")
    copy.name = "sweep.ts"
    return copy
