"""The quantities that a table may hold: their usual names and units."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from emulator.tables import spellings, times
from emulator.tables.frames import NAMES


@dataclass(frozen=True, eq=False)
class Quantity:
    key: str
    """What a profile's `columns:` and `units:` call it."""
    names: tuple[str, ...]
    """Patterns for its name in lower case with only letters and digits, the best first."""
    units: Mapping[str, float]
    """Each unit's size in the first, which is the one the program works in."""
    dispensable: bool = False
    """A column of it that cannot be read is left out with a note, and is no reason to refuse."""


@dataclass(frozen=True)
class Unit:
    name: str
    size: float
    epoch_s: float | None = None
    """The POSIX time that it counts from, if it is a count of time from a date."""


@dataclass(frozen=True)
class Match:
    """A label that names a quantity. A lower rank is a better name."""

    rank: int
    unit: Unit | None = None
    strange_unit: str = ""
    logarithmic: bool = False


_HEIGHT = "(altitude|alt|height|hgt|ht|h|z)"
_SENSOR = "gps|baro(metric)?|pressure|filtered|est(imated)?"
_VEHICLE = "sat(ellite)?|sc|rocket|payload|vehicle"
_LENGTHS = {"km": 1, "m": 1e-3, "ft": 0.3048e-3}
ANGLE_UNITS = {"deg": 1, "rad": 180 / math.pi}

ALTITUDE = Quantity(
    "altitude",
    (
        f"({_SENSOR})?{_HEIGHT}(abovesealevel|asl|a?msl)|msl{_HEIGHT}",
        f"(gps|gnss|geodetic|geometric|gd|geo|g|true|ellipsoid(al)?|wgs84|{_VEHICLE})?"
        "(altitude|alt|height|hgt|hoehe|höhe)(gps|gd|geodetic|wgs84|ellipsoid)?|hae",
        "ht|h|z",
        f"({_SENSOR})?{_HEIGHT}(agl|aboveground(level)?)|agl{_HEIGHT}",
        f"({_SENSOR})(altitude|alt|height)|ele",
        "km",
    ),
    _LENGTHS,
)
DENSITY = Quantity(
    "density",
    (
        "(electron|elec|el|plasma|e)(number)?(density|dens?|concentration)(ne)?|ne|nel",
        "density|dens|n",
    ),
    {"m-3": 1, "cm-3": 1e6},
)
PLASMA_FREQUENCY = Quantity(
    "plasma_frequency",
    ("(electron)?plasmafreq(uency)?|fpe?|fn|plasmaf", "freq(uency)?"),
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
    dispensable=True,
)

TIME = Quantity(
    "time",
    (
        "(flight|flt|elapsed|mission|rel(ative)?)time|time(after|since|from)(launch|liftoff)"
        "|timeofflight|met|tof|talo|tplus",
        "time|t|elapsed|sec(ond)?s|zeit|temps",
        "(utc?|gmt|date|iso|unix|posix|epoch)time(stamp)?(utc)?|time(stamp|ofday)(utc)?"
        "|time(utcg?|ut1?|gmt|tai|a1|tt|tdt|tdb|gpst|unix)|utcg?|ut|gmt|epoch|unix|posix|m?jd",
        "(gps|gnss|sim|system|local)time|millis|sod|(utc?)?sec(ond)?sofday|hhmmss",
        "date(utc)?",
    ),
    {"s": 1, "ms": 1e-3, "min": 60, "h": 3600, "d": 86400, "us": 1e-6, "ns": 1e-9},
)
DATE = Quantity("date", (), {})
EPOCHS = {
    each.name: each
    for each in (
        Unit("unix", 1, 0),
        Unit("gps", 1, 315_964_800),
        Unit("excel", 86400, -25569 * 86400),
        Unit("mjd", 86400, -40587 * 86400),
        Unit("jd", 86400, -2440587.5 * 86400),
        Unit("gmat_mjd", 86400, -10587.5 * 86400),
        Unit("matlab", 86400, -719529 * 86400),
    )
}
_CLOCKS = {each.name: each for each in (Unit("hhmmss", 1), Unit("mm:ss", 1), Unit("hh:mm", 60))}

_KIND = f"gps|gnss|geodetic|geographic|detic|gd|geo|g|{_VEHICLE}"
LATITUDE, LONGITUDE = (
    Quantity(key, (f"({_KIND})?({name})({_KIND})?",), {**ANGLE_UNITS, f"deg {away}": -1})
    for key, name, away in (
        ("latitude", "lat(itude)?", "S"),
        ("longitude", "l(ong?|ng|ongitude)", "W"),
    )
)
_POSITION = f"(pos(ition)?|r|p|gps|{_VEHICLE})?"
XYZ = tuple(
    Quantity(
        axis,
        tuple(
            f"({frame}){_POSITION}{axis}|{_POSITION}({axis}{_POSITION}({frame})|({frame}){axis})"
            for frame in (*NAMES.values(), "")
        ),
        {**_LENGTHS, "Re": 6371.2},
    )
    for axis in "xyz"
)
ALL = (
    ALTITUDE,
    DENSITY,
    PLASMA_FREQUENCY,
    FIELD,
    COLLISION_RATE,
    ELECTRON_TEMPERATURE,
    TIME,
    LATITUDE,
    LONGITUDE,
    *XYZ,
)

_UNIT_NAMES = ("km", "sec", "seconds")
_POWER = re.compile(r"[x×*]?(?:1(?:\.0*)?e\+?|10(?:\^|\*\*)\{?)(-?\d{1,2})\}?[ *]*(\D.*)")
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")


def unit_of(quantity: Quantity, text: str, *, beside_a_number: bool = False) -> Unit | None:
    """The unit that `text` spells, such as `cm^-3` or `1e11 m-3`, if the quantity can have it."""
    if quantity.key == "time" and (since := re.fullmatch(r"\W*(\w+) since (.+?)[)\]]?", text)):
        epoch_s = times.parse_stamp(since[2]) or times.parse_stamp(f"{since[2]} 00:00")
        unit = unit_of(quantity, since[1])
        if unit and (epoch_s is not None or since[2].isalpha() or since[2].startswith("1970")):
            return replace(unit, epoch_s=0 if since[2].startswith("1970") else epoch_s)
    text = _fold(re.sub("10([⁰¹²³⁴-⁹]+)", r"10^\1", text)).strip()
    if (power := _POWER.fullmatch(text.strip("()[]"))) and (unit := unit_of(quantity, power[2])):
        return Unit(f"1e{power[1]} {unit.name}", unit.size * 10.0 ** int(power[1]))
    if quantity.key == "time" and (named := (EPOCHS | _CLOCKS).get(text.strip("()[] "))):
        return named
    if quantity in (LATITUDE, LONGITUDE):
        text = f"deg {text}" if beside_a_number and len(text) == 1 and text != "°" else text
        text = re.sub(r"[ _]s\b", "south", text)  # or it would pass for a plural
    word = re.sub(r"[\s^{}$_.()\[\]]|\*\*", "", text)
    for name, size in quantity.units.items():
        if word == name.lower() or re.fullmatch(spellings.UNITS.get(name, "(?!)"), word):
            return Unit(name, size)
    return None


@lru_cache(maxsize=2**14)
def match(quantity: Quantity, label: str) -> Match | None:
    """Whether a column's label names the quantity, and in what unit."""
    label = label.strip()
    if len(label) > 120:
        return None
    if (plain := _without_logarithm(quantity, label)) != label:
        found = match(quantity, plain)
        return found and replace(found, logarithmic=True)
    rank = _rank(quantity, label)
    if rank is not None:
        own = _fold(label).split()[-1].strip("()[]")
        stated = own in _UNIT_NAMES or (own in EPOCHS and own != "gps" and "(" in label)
        return Match(rank, unit_of(quantity, own) if stated else None)
    # A unit may follow the name after any of these, as in `Ne/cm-3`, `alt_km`, `Height, km`.
    for cut in re.finditer(r"[\s,/_(\[]|(?<=[a-z])(?=[A-Z])", label):
        rank = _rank(quantity, label[: cut.start()])
        rest = re.sub(r"^[\s,_]*(in\s)?", "", label[cut.start() :])
        if rank is not None and (
            unit := unit_of(quantity, rest)
            or unit_of(quantity, rest[1:] if rest.startswith("/") else "")
        ):
            return Match(rank, unit)
    # Or it may touch the name, as in `Altkm`. After one letter it would be any word: `hm`, `Ts`.
    for place in range(2, len(label)):
        rank = _rank(quantity, label[:place])
        whole = place > 2 or len(label) > 4
        if rank is not None and whole and (unit := unit_of(quantity, label[place:])):
            return Match(rank, unit)
    bracketed = _BRACKETED.fullmatch(label)
    if bracketed and (found := match(quantity, bracketed[1])):
        # What follows a unit, or names the zone of a clock, is a remark.
        remark = found.unit or re.fullmatch(r"(?i)utcg?|ut|gmt|z", bracketed[2])
        return found if remark else replace(found, strange_unit=bracketed[2])
    return None


def unit_in(quantity: Quantity, label: str, given: str | None) -> Match:
    """The unit that the user has `given`, or else that ends the label, whatever its name."""
    plain = _without_logarithm(quantity, label)
    if given:
        bare = _without_logarithm(quantity, given)
        unit = unit_of(quantity, bare)
        return Match(0, unit, "" if unit else given, plain != label or bare != given)
    ends = (plain[cut.end() :] for cut in re.finditer(r"^|[\s,/_(\[]", plain[:120]))
    stated = next(filter(None, (unit_of(quantity, each) for each in ends)), None)
    return match(quantity, label) or Match(0, stated, logarithmic=plain != label)


def _without_logarithm(quantity: Quantity, text: str) -> str:
    return spellings.without_logarithm(text) if quantity in (DENSITY, COLLISION_RATE) else text


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").lower()


def _rank(quantity: Quantity, name: str) -> int | None:
    if re.search("[/+'′]", name):  # a ratio such as Ne/NmF2, an ion, or the virtual height h'
        return None
    word = re.sub(r"[\W_]", "", _fold(name))
    return next((i for i, each in enumerate(quantity.names) if re.fullmatch(each, word)), None)
