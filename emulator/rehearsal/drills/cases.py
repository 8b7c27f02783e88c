"""A drill's cases: the ways in which it can go. Each flight has one of them."""

from dataclasses import replace
from typing import Any

from emulator.profile.document import Document, KeyPath
from emulator.profile.validation import dotted
from emulator.support.errors import InputError, nearest

MOST_CASES = 12
# The rest of a drill is shown to the trainee, and so must be the same in every case.
_KEYS = "flight", "incidents", "science", "most_needless_commands", "most_false_alarms"


def case_names(document: Document) -> list[str]:
    """Empty if the drill has no `cases`."""

    def refuse(path: KeyPath, why: str) -> InputError:
        return InputError(f"{document.origin(path)}: {dotted(path)}: {why}")

    for key in document.data:
        if key != "cases" and nearest(key, ["cases"]):
            raise refuse((key,), "unknown key. Did you mean 'cases'?")
    cases = document.data.get("cases") or {}
    if not isinstance(cases, dict):
        raise refuse(("cases",), "must be a section with a name for each case, and not a list")
    if len(cases) > MOST_CASES:
        raise refuse(("cases",), f"needs at most {MOST_CASES} entries")
    for name, case in cases.items():
        if not isinstance(case or {}, dict):
            raise refuse(("cases", name), f"must be a section with any of {', '.join(_KEYS)}")
        for key in case or {}:
            if key not in _KEYS:
                raise refuse(("cases", name, key), f"a case can give only {', '.join(_KEYS)}")
    return list(cases)


def with_case(document: Document, name: str | None) -> Document:
    """The drill with no `cases`, and that one laid over it. Each key keeps its own line."""
    origins = dict(document.origins)

    def merged(base: Any, over: Any, to: KeyPath, source: KeyPath) -> Any:
        if isinstance(base, dict) and isinstance(over, dict):
            return base | {
                key: merged(base.get(key), each, (*to, key), (*source, key))
                for key, each in over.items()
            }
        if isinstance(base, list) and isinstance(over, list):
            added = enumerate(over)
            return base + [
                merged(None, each, (*to, len(base) + at), (*source, at)) for at, each in added
            ]
        for path, origin in document.origins.items():
            if path[: len(source)] == source:
                origins[(*to, *path[len(source) :])] = origin
        return over

    data = {key: each for key, each in document.data.items() if key != "cases"}
    if name is not None:
        data = merged(data, document.data["cases"][name] or {}, (), ("cases", name))
    return replace(document, data=data, origins=origins)
