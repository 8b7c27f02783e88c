"""Touchstone's option line, whose words may come in any order and case, or be left out."""

import re
from dataclasses import dataclass, replace

from emulator.support.errors import InputError
from emulator.tables.sweep import USUAL_Z0_OHM

_UNITS = {unit.upper(): unit for unit in ("Hz", "kHz", "MHz", "GHz")}
_FORMS = ("RI", "MA", "DB")
_LINE = re.compile(r"^[ \t]*#[ \t]*[kmg]?hz[ \t]+[syzgh][ \t]+(ri|ma|db)\b", re.I | re.M)
# Some programs write the reference as a complex number with no imaginary part.
_OHMS = re.compile(r"\(?\+?(\d+[.,]?\d*(?:E[+-]?\d{1,2})?)(?:[+-]0\.?0*J)?\)?", re.ASCII)


@dataclass(frozen=True)
class Options:
    """The defaults are the format's own."""

    unit: str = "GHz"
    parameter: str = "S"
    form: str = "MA"
    z0_ohm: tuple[float, ...] = (USUAL_Z0_OHM,)
    """One for all ports, or one for each."""


def has_option_line(text: str) -> bool:
    return _LINE.search(text) is not None


def parse_options(line: str, where: str) -> Options:
    options, ohms = Options(), []
    for word in line.removeprefix("#").upper().split():
        if word in _UNITS:
            options = replace(options, unit=_UNITS[word])
        elif word in _FORMS:
            options = replace(options, form=word)
        elif word in ("S", "Y", "Z"):
            options = replace(options, parameter=word)
        elif number := _OHMS.fullmatch(word.removeprefix("R")):
            ohms.append(float(number[1].replace(",", ".")))
        elif word != "R":
            raise InputError(
                f"{where}: cannot use {word[:20]!r} in the option line. It holds Hz, kHz, MHz or "
                "GHz; S, Y or Z; RI, MA or DB; and R with a resistance. A comment starts with !"
            )
    return replace(options, z0_ohm=tuple(ohms)) if ohms else options
