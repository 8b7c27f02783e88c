"""The quantities that a table may hold: their usual names and units."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Quantity:
    key: str
    """What a profile's `columns:` and `units:` call it."""
    names: tuple[str, ...]
    """Patterns for its name in lower case with only letters and digits, the best first."""
    units: Mapping[str, float]
    """Each unit's size in the first, which is the one the program works in."""


@dataclass(frozen=True)
class Unit:
    name: str
    size: float


@dataclass(frozen=True)
class Match:
    """A label that names a quantity. A lower rank is a better name."""

    rank: int
    unit: Unit | None = None
    strange_unit: str = ""


_HEIGHT = "(altitude|alt|height|hgt|ht|h|z)"
_LENGTHS = {"km": 1, "m": 1e-3, "ft": 0.3048e-3}
ANGLE_UNITS = {"deg": 1, "rad": 180 / math.pi}

ALTITUDE = Quantity(
    "altitude",
    (
        f"{_HEIGHT}(abovesealevel|asl|a?msl)|msl{_HEIGHT}",
        "(gps|geodetic|geometric|gd|geo)?(altitude|alt|height|hgt)",
        "ht|h|z",
        f"{_HEIGHT}(agl|aboveground(level)?)",
        "km",
    ),
    _LENGTHS,
)
DENSITY = Quantity(
    "density",
    ("(electron|plasma|e)(number)?(density|dens|concentration)(ne)?|ne|nel", "density|dens|n"),
    {"m-3": 1, "cm-3": 1e6},
)
PLASMA_FREQUENCY = Quantity(
    "plasma_frequency",
    ("(electron)?plasmafreq(uency)?|fpe?|fn|plasmaf",),
    {"Hz": 1, "kHz": 1e3, "MHz": 1e6},
)
FIELD = Quantity(
    "field",
    ("(total)?(magnetic|b)?field(strength|magnitude)?|b(0|t|tot|total|mag|abs)?",),
    {"nT": 1, "uT": 1e3, "mT": 1e6, "G": 1e5, "T": 1e9},
)
COLLISION_RATE = Quantity(
    "collision_rate",
    ("(electron)?coll(ision)?s?(rate|freq|frequency)?|(nu|ν)e?", "(nu|ν)en"),
    # Tables write Hz for collisions a second, and never mean ν/2π by it.
    {"s-1": 1, "Hz": 1, "kHz": 1e3, "MHz": 1e6},
)
ELECTRON_TEMPERATURE = Quantity(
    "electron_temperature",
    ("te|(electron|elec|e)temp(erature)?(te)?|telec(tron)?|temperatures?te",),
    {"K": 1, "eV": 11604.518},
)

TIME = Quantity(
    "time",
    (
        "(flight|elapsed|mission|rel(ative)?)time|time(after|since|from)(launch|liftoff)|met|tof",
        "time|t|elapsed|sec(ond)?s",
        "(utc|date|iso)time|time(stamp|utc)|utc|date|epoch",
        "gpstime",
    ),
    {"s": 1, "ms": 1e-3, "min": 60, "h": 3600, "d": 86400},
)
LATITUDE = Quantity("latitude", ("(gps|geodetic|geographic|gd|geo|g)?lat(itude)?",), ANGLE_UNITS)
LONGITUDE = Quantity(
    "longitude", ("(gps|geodetic|geographic|gd|geo|g)?l(ong?|ng|ongitude)",), ANGLE_UNITS
)

_SPELLINGS = {
    "d": "days?",
    "h": "hrs?|hours?",
    "km": "kilomet(er|re)s?|kms",
    "m": "met(er|re)s?",
    "ft": "feet|foot",
    "s": "sec(ond)?s?",
    "ms": "msec|millisec(ond)?s?",
    "min": "min(ute)?s?",
    "deg": "(°|deg(ree)?s?)(_?(n|e|north|east))?",
    "rad": "radians?",
    "m-3": "m3|(1|el|e|#|electrons)?(/|per)m-?3|(el|electrons)m-3",
    "cm-3": "cm3|cc|(1|el|e|#|electrons)?(/|per)(cm-?3|cc)|(el|electrons)cm-3",
    "s-1": "1?(/|per)s(ec)?|sec-1",
    "uT": "μt|microtesla",
    "nT": "nanotesla",
    "K": "kelvins?|°k|degk",
    "G": "gauss",
    "T": "tesla",
}
_UNIT_NAMES = ("km", "sec", "seconds")
_POWER = re.compile(r"[x×*]?(?:1e\+?|10(?:\^|\*\*)\{?)(\d{1,2})\}?[ *]*(\D.*)")
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")


def unit_of(quantity: Quantity, text: str) -> Unit | None:
    """The unit that `text` spells, such as `cm^-3` or `1e11 m-3`, if the quantity can have it."""
    text = _fold(re.sub("10([⁰¹²³⁴-⁹]+)", r"10^\1", text)).strip()
    if (power := _POWER.fullmatch(text)) and (unit := unit_of(quantity, power[2])):
        return Unit(f"1e{power[1]} {unit.name}", unit.size * 10 ** int(power[1]))
    word = re.sub(r"[\s^{}$_.()\[\]]|\*\*", "", text)
    for name, size in quantity.units.items():
        if word == name.lower() or re.fullmatch(_SPELLINGS.get(name, "(?!)"), word):
            return Unit(name, size)
    return None


def match(quantity: Quantity, label: str) -> Match | None:
    """Whether a column's label names the quantity, and in what unit."""
    label = label.strip()
    if len(label) > 120:
        return None
    rank = _rank(quantity, label)
    if rank is not None:
        return Match(rank, unit_of(quantity, label) if _fold(label) in _UNIT_NAMES else None)
    # A unit may follow the name after any of these, as in `Ne/cm-3`, `alt_km`, `Height, km`.
    for cut in re.finditer(r"[\s,/_(\[]|(?<=[a-z])(?=[A-Z])", label):
        rank = _rank(quantity, label[: cut.start()])
        rest = re.sub(r"^[\s,_]*(in\s)?", "", label[cut.start() :])
        if rank is not None and (
            unit := unit_of(quantity, rest)
            or unit_of(quantity, rest[1:] if rest.startswith("/") else "")
        ):
            return Match(rank, unit)
    bracketed = _BRACKETED.fullmatch(label)
    if bracketed and (rank := _rank(quantity, bracketed[1])) is not None:
        return Match(rank, strange_unit=bracketed[2])
    return None


def unit_in(quantity: Quantity, label: str, given: str | None) -> Match:
    """The unit that the user has `given`, or else that ends the label, whatever its name."""
    if given:
        unit = unit_of(quantity, given)
        return Match(0, unit, "" if unit else given)
    ends = (label[cut.end() :] for cut in re.finditer(r"^|[\s,/_(\[]", label[:120]))
    stated = next(filter(None, (unit_of(quantity, each) for each in ends)), None)
    return match(quantity, label) or Match(0, stated)


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").lower()


def _rank(quantity: Quantity, name: str) -> int | None:
    if "/" in name or "+" in name:  # a ratio such as Ne/NmF2, or an ion such as H+
        return None
    word = re.sub(r"[\W_]", "", _fold(name))
    return next((i for i, each in enumerate(quantity.names) if re.fullmatch(each, word)), None)
