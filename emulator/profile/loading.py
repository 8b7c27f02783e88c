"""From a profile's name and any `--set` options to a validated Profile."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from emulator.profile.document import Document, KeyPath, parse_document, read_document
from emulator.profile.library import locate
from emulator.profile.schema import InstrumentProfile, Profile
from emulator.profile.section import Choice
from emulator.profile.validation import dotted, section_at, validate
from emulator.support.errors import InputError


def load_profile(name: str | Path, settings: Sequence[str] = ()) -> Profile:
    """Read a profile file or a bundled profile, and apply `key.path=value` settings to it."""
    path = locate(str(name))
    document = _read(path)
    for setting in settings:
        _apply(document, setting)
    return validate(Profile, document, path.parent)


def load_instrument(name: str) -> InstrumentProfile:
    """The rest of the profile is not looked at, and may be left out."""
    path = locate(name)
    document = _read(path)
    for key in Profile.model_fields.keys() - InstrumentProfile.model_fields.keys():
        document.data.pop(key, None)
    return validate(InstrumentProfile, document, path.parent)


def _read(path: Path) -> Document:
    document = read_document(path)
    if not isinstance(document.data, dict):
        raise InputError(
            f"{path}: not a profile, which is `key: value` sections with at least `plasma:`. "
            "`ionoprobe profiles paper-fig3` prints one to start from"
        )
    return document


def _apply(document: Document, setting: str) -> None:
    origin = f"--set {setting}"
    key, equals, text = setting.partition("=")
    if not equals or not all(key.split(".")):
        raise InputError(f"{origin}: write it as key.path=value, such as sweep.rate_hz=50")
    path: KeyPath = ()
    node: Any = document.data
    *parents, last = key.strip().split(".")
    for part in parents:
        slot = _slot(node, path, part, origin)
        path = (*path, slot)
        if not isinstance(node[slot], dict | list):
            node[slot] = {node[slot]: {}} if _kinds(path) and node[slot] else {}
            document.origins[path] = origin
        node = node[slot]
    slot = _slot(node, path, last, origin)
    path = (*path, slot)
    node[slot] = parse_document(text, origin).data
    if last == "file" and Path(text).is_file():  # as the shell completed it
        node[slot] = str(Path(text).absolute())
    kept = {at: where for at, where in document.origins.items() if at[: len(path)] != path}
    document.origins = kept | {path: origin}


def _kinds(path: KeyPath) -> list[str]:
    """Those of the section at that path, if it is a choice."""
    section = section_at(Profile, path)
    return section.kinds() if section and issubclass(section, Choice) else []


def _slot(node: Any, path: KeyPath, part: str, origin: str) -> str | int:
    """The key or index `part` of `node`, made if need be."""
    if isinstance(node, list):
        if not part.isdecimal() or int(part) >= len(node):
            raise InputError(f"{origin}: {dotted(path)} is a list of {len(node)}, counted from 0")
        return int(part)
    if part not in node:
        if part in (kinds := _kinds(path)):  # choosing another kind replaces the profile's
            for other in kinds:
                node.pop(other, None)
        node[part] = None
    return part
