"""The labels that particular programs write, put into words that the quantities know."""

import re

# GMAT names a column Object.Parameter or Object.Frame.Parameter, always in km and degrees.
_GMAT = re.compile(r"\w+\.(?:(\w+)\.)?(\w+)")
_GMAT_DATE = re.compile(r"(UTC|TAI|A1|TT|TDB)(Gregorian|ModJulian)")
_GMAT_NAMES = {
    "ElapsedSecs": "elapsed time (s)",
    "ElapsedDays": "time (d)",
    "Altitude": "altitude (km)",
    "Latitude": "latitude (deg)",
    "Longitude": "longitude (deg)",
}
# POP is the density before its correction for temperature, so its name here ranks below NE's.
_MADRIGAL = {
    "gdalt": "gdalt (km)",
    "nel": "log10 ne (m-3)",
    "pop": "density (m-3)",
    "popl": "log10 n (m-3)",
    "te": "te (K)",
    "bmag": "b (T)",
    "ut1_unix": "time (unix)",
}
# An elevation is a height only in a unit of length.
_ELEVATION = re.compile(r"^elev(ation)?(?=[\W_]+(k?m|ft|met|feet))", re.IGNORECASE)
_GLOW = {"z": "z (km)", "ne(out)": "ne (cm-3)", "ne(in)": "", "te": "te (K)"}


def standard(labels: list[str]) -> list[str]:
    lower = [each.lower() for each in labels]
    if "gdalt" in lower:
        names = _MADRIGAL | ({"nel": ""} if "ne" in lower else {})
        names |= {"popl": ""} if "pop" in lower else {}
    elif "ne(out)" in lower:
        names = _GLOW
    else:
        return _gmat(labels) or [
            "sim time" if each == "ts" else _ELEVATION.sub("ele", each) for each in labels
        ]
    return [names.get(name, label) for name, label in zip(lower, labels, strict=True)]


def _gmat(labels: list[str]) -> list[str] | None:
    parts = [found.groups("") if (found := _GMAT.fullmatch(each)) else ("", "") for each in labels]
    dates = [found for _, name in parts if (found := _GMAT_DATE.fullmatch(name))]
    if not dates and not any(name.startswith("Elapsed") for _, name in parts):
        return None
    meant = [_GMAT_NAMES.get(name, "") for _, name in parts]
    for index, (frame, name) in enumerate(parts):
        if (dates and name.startswith("Elapsed")) or (
            name in _GMAT_NAMES and frame not in ("", "Earth")
        ):
            meant[index] = ""
        elif name in ("X", "Y", "Z"):
            meant[index] = f"{name} {_frame_word(frame)} (km)"
    if dates:
        best = min(dates, key=lambda each: (each[2] != "Gregorian", each[1] != "UTC"))
        unit = " (gmat_mjd)" if best[2] == "ModJulian" else ""
        meant[[name for _, name in parts].index(best[0])] = f"time {best[1]}{unit}"
    return meant


def _frame_word(frame: str) -> str:
    """Users name their own frames. One that is not known here is left to the motion to tell."""
    known = re.search("EarthFixed|ECEF|MJ2000Eq|ICRF|TEME", frame or "MJ2000Eq", re.IGNORECASE)
    return known[0] if known else ""
