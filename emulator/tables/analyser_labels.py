"""What an analyser means by a column's label: `S11(DB)`, `re:Trc1_S11`, `|Z| (kΩ)`, `Xs`.

A label is understood only if every word of it is. So `Xp`, `|X|`, `-Im(Z)` and `S21` are never
taken for something that they resemble.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

FREQUENCY_UNITS = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
OHM_UNITS = {"ohm": 1.0, "kohm": 1e3, "megohm": 1e6, "milliohm": 1e-3}

_LONGEST = 80
_Facts = tuple[tuple[str, str], ...]
_WORDS: dict[str, dict[str, str]] = {
    "frequency|frequenz|freq|stimulus|f": {"part": "frequency"},
    **{unit.lower(): {"part": "frequency", "unit": unit} for unit in FREQUENCY_UNITS},
    "resistance|rs|r": {"of": "z", "part": "re"},
    "reactance|xs|j?x": {"of": "z", "part": "im"},
    "impedance|z11|zin|zs|z": {"of": "z"},
    "s11|gamma|γ|reflection(coefficient)?": {"of": "s11"},
    **{f"s{port}{port}": {"of": f"s{port}{port}"} for port in "234"},
    "real|re": {"part": "re"},
    "imaginary|imag|im": {"part": "im"},
    "magnitude|mag|amplitude|abs|modulus|mod|linear|lin": {"part": "size"},
    "db(ohms?)?|log": {"part": "size", "unit": "dB"},
    "phase|phz|angle|ang|arg|theta|th|phi|θ|φ": {"part": "phase"},
    "degrees?|deg": {"part": "phase", "unit": "deg"},
    "radians?|rad": {"part": "phase", "unit": "rad"},
    **{f"{unit}s?": {"of": "z", "unit": unit} for unit in OHM_UNITS},
    r"(trc|trace|tr|ch)\d{0,2}|data|measured|part|series|of|in|u": {},
}
_PATTERNS = [
    (re.compile(word), tuple(facts.items()))
    for words, facts in _WORDS.items()
    for word in re.split(r"\|(?![^(]*\))", words)
]
_SYMBOLS = (
    (r"M(?:Ω|[Oo]hm)", " megohm"),
    (r"(?<![A-Za-z])m(?:Ω|[Oo]hm)", " milliohm"),
    (r"Ω|(?<=[(\[k])ω", "ohm"),
    ("[°º]", " deg"),
    ("∠", " phase "),
    (r"\|(.+)\|", r" abs \1 "),
)


@dataclass(frozen=True)
class Meaning:
    """Each is empty where the label does not say."""

    part: str = ""
    """`frequency`, `re`, `im`, `size` or `phase`."""
    of: str = ""
    """`z`, or a reflection such as `s11`."""
    unit: str = ""


def meaning_of(label: str) -> Meaning:
    text = re.sub(r"(?<=')\([ab]\)", "", unicodedata.normalize("NFKC", label))
    text = re.sub("^Z['′]", "Z re ", re.sub("^Z(''|′′|\")", "Z im ", text))
    if len(text) > _LONGEST or re.search(r"^\s*-|['\"]", text):
        return Meaning()
    for symbol, word in _SYMBOLS:
        text = re.sub(symbol, word, text)
    facts = _facts(re.sub(r"[\W_]", "", text.lower())) or ()
    if len(dict(facts)) != len(set(facts)):
        return Meaning()
    meaning = dict(facts)
    if meaning.get("of") == "z":
        meaning.setdefault("part", "size")
    return Meaning(**meaning)


def unit_in(label: str) -> str:
    """The unit that a label states, even if the rest of it is not understood."""
    ends = [label[cut.start() :] for cut in re.finditer(r"^|[\s_/,(\[]", label[:_LONGEST])]
    return next(filter(None, (meaning_of(each).unit for each in ends)), "")


@lru_cache(maxsize=4096)
def _facts(text: str) -> _Facts | None:
    """What the words say, if the text can be cut into known words."""
    if not text:
        return ()
    for pattern, facts in _PATTERNS:
        if (word := pattern.match(text)) and (rest := _facts(text[word.end() :])) is not None:
            return facts + rest
    return None
