"""The profiles that ship with ionoprobe."""

import os
from itertools import takewhile
from pathlib import Path

from emulator.support.errors import InputError, nearest


def bundled(kind: str = "") -> dict[str, Path]:
    """Each bundled profile's file by name, or each file in the folder of another kind."""
    here = Path(__file__).parent
    # A wheel carries them in this package; a checkout keeps them at its top level.
    folder = here / "bundled" if (here / "bundled").is_dir() else here.parents[1] / "profiles"
    return {path.stem: path for path in sorted((folder / kind).glob("*.yaml"))}


def headline(path: Path) -> str:
    """The comment with which a bundled profile opens."""
    lines = takewhile(lambda line: line.startswith("#"), path.read_text("utf-8").splitlines())
    return " ".join(line.lstrip("# ") for line in lines)


def locate(
    name: str,
    kind: str = "",
    noun: str = "profile",
    lister: str = "ionoprobe profiles",
) -> Path:
    """The file of that name, or else the bundled one of that kind."""
    choices = bundled(kind)
    if os.path.exists(name) and not (os.path.isdir(name) and name in choices):
        return Path(name)
    if name in choices:
        return choices[name]
    close = nearest(name, choices)
    advice = f"Did you mean '{close}'?" if close else f"`{lister}` lists the bundled ones"
    raise InputError(f"{name}: no such file or bundled {noun}. {advice}")
