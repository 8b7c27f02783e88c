"""The ways in which labels spell units and logarithms."""

import re

UNITS = {
    "d": "days?",
    "h": "hrs?|hours?",
    "km": "kilomet(er|re)s?|kms",
    "m": "met(er|re)s?|m(a?msl|asl|agl)",
    "ft": "feet|foot|ft(a?msl|asl|agl)",
    "s": "sec(ond)?s?|epsec",
    "us": "μs|usec|microsec(ond)?s?",
    "ms": "msec|millisec(ond)?s?",
    "min": "min(ute)?s?",
    "deg": "(°|dd|(decimal)?deg(ree)?s?)(n|e|north|east)?",
    "deg S": "°s|(°|deg(ree)?s?)south",
    "deg W": "(°|deg(ree)?s?)(w|west)",
    "rad": "radians?",
    "m-3": "m3|(1|el|e|#|electrons)?(/|per)m-?3|(el|electrons)m-3",
    "cm-3": "cm3|cc|(1|el|e|#|electrons)?(/|per)(cm-?3|cc)|(el|electrons)cm-3",
    "s-1": "1?(/|per)s(ec)?|sec-1",
    "uT": "μt|microtesla",
    "nT": "nanotesla",
    "ohm": "ohms|ω",
    "kohm": "kohms|kω",
    "K": "kelvins?|°k|degk",
    "G": "gauss",
    "T": "tesla",
}
"""Patterns for each unit's other names, in lower case and without spaces or marks."""
_LOGARITHM = re.compile(
    r"(?<![a-z])(?:log[_ ]?(?:10|₁₀)?|lg)(?![a-df-mo-z])(?: of )?", re.IGNORECASE
)


def without_logarithm(text: str) -> str:
    """`log10(Ne) [m-3]` and `Ne (log10 m-3)` give `Ne [m-3]` and `Ne (m-3)`."""
    if not (found := _LOGARITHM.search(text)):
        return text
    before, after = text[: found.start()], text[found.end() :].lstrip(" _")
    after = re.sub(r"^[(\[]((?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*)[)\]]", r"\1", after)
    return re.sub(r"[(\[]\s*[)\]]", "", before + after).strip(" _")
