"""Puts side by side the traces that an analyser saves one below another."""

import re
from dataclasses import replace

from emulator.support.errors import InputError
from emulator.tables import numbers
from emulator.tables.table import Table

_SETTING = re.compile(r"\W*(measure parameter|measure type|format type|trace)\s*[:=,]\s*(.*)", re.I)
# What traces A and B of a 4294A hold, by its MEASURE PARAMETER.
_PARAMETERS = {
    r"(impedance|\|z\|).*(phase|theta|θ)": ("Z mag (ohm)", "Z phase"),
    r"\br\W+x\b|resistance.*reactance|impedance.*real.*imag": ("R (ohm)", "X (ohm)"),
    r"complex.*(z|impedance)": ("Z", ""),
}
_DATA = re.compile(r"data( trace)? (real|imag)", re.IGNORECASE)


def named(tables: list[Table]) -> list[Table]:
    """With labels such as `Data Trace Real` replaced by what the settings above them say."""
    settings: dict[str, str] = {}
    result = []
    for table in tables:
        for setting in filter(None, map(_SETTING.match, table.above)):
            settings[setting[1].lower()] = setting[2].strip('" \t,;').lower()
        labels = next((each for each in table.headers if any(map(_DATA.fullmatch, each))), None)
        if labels and (what := _trace(table, settings)) is not None:
            table = replace(table, headers=[[_label(each, what) for each in labels]])
        result.append(table)
    return result


def _trace(table: Table, settings: dict[str, str]) -> str | None:
    if parameter := settings.get("measure parameter"):
        names = next(
            (pair for sign, pair in _PARAMETERS.items() if re.search(sign, parameter)), None
        )
        if names is None:
            raise InputError(
                f"{table.path}: an impedance analyser's traces of {parameter.upper()}, which are "
                "not read. Set it to measure |Z|-θ or R-X, and save again"
            )
        what = names[settings.get("trace") == "b"]
        return f"{what} ({'rad' if 'rad' in parameter else 'deg'})" if "phase" in what else what
    if of := re.fullmatch(
        r"(?:impedance\W*)?(z|s11)\W*|(impedance)\W*", settings.get("measure type", "")
    ):
        form = settings.get("format type", "")
        return (
            of[1] or of[2] if re.search("smith|polar|complex", form) else f"{of[1] or of[2]} {form}"
        )
    return None


def _label(label: str, what: str) -> str:
    """`Data` is the complex value that was measured, and `Data Trace` is what was displayed."""
    if label.lower() == "frequency":
        return "Frequency (Hz)"
    data = _DATA.fullmatch(label)
    if not data or not data[1] or not what:
        return label
    if what.lower() in ("z", "s11", "impedance"):
        return f"{what} {data[2]}"
    return what if data[2].lower() == "real" else label


def side_by_side(tables: list[Table]) -> tuple[Table, list[Table]] | None:
    """One table of those that have the same first column, if there are several; and those."""
    groups: dict[tuple[float, ...], list[Table]] = {}
    for table in tables:
        groups.setdefault(tuple(map(numbers.roughly, table.cells(0))), []).append(table)
    first, *others = group = max(groups.values(), key=lambda each: len(each) * len(each[0].rows))
    if not others:
        return None
    columns = [first.cells(0), *(each.cells(i) for each in group for i in range(1, each.width))]
    headers = [each.headers[0] if each.headers else [""] * each.width for each in group]
    labels = [headers[0][0], *(label for each in headers for label in each[1:])]
    rows = dict(zip(first.rows, map(list, zip(*columns, strict=True)), strict=True))
    notes = [*first.notes, f"its {len(group)} traces are side by side, as {len(labels)} columns"]
    return replace(first, headers=[labels], rows=rows, notes=notes, name=""), group
