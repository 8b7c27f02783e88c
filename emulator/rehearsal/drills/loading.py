"""From a drill's name or file, and a seed, to a validated drill and its flight."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from emulator.flight.environment.flight import Flight
from emulator.flight.environment.planning import plan_flight
from emulator.flight.environment.randomness import stream
from emulator.profile import library
from emulator.profile.document import Document, KeyPath, read_document
from emulator.profile.validation import dotted, validate
from emulator.rehearsal.drills.schema import Draw, Draws, Drill, one_of
from emulator.support.errors import InputError, nearest

_REFERENCE = re.compile(r"\$([^\W\d]\w*)\s*(?:([+-])\s*(\d+\.?\d*(?:e\d\d?)?))?")


@dataclass(frozen=True)
class Scenario:
    """A drill as one seed makes it."""

    name: str
    seed: int
    drill: Drill
    flight: Flight


def bundled() -> dict[str, Path]:
    """Each bundled drill's file, by name."""
    return library.bundled("drills")


def locate(name: str) -> Path:
    """The file of that name, or else the bundled drill."""
    return library.locate(name, "drills", "drill", "ionoprobe drill list")


def pick(seed: int) -> Path:
    """A bundled drill in which something goes wrong."""
    paths = [path for path in bundled().values() if read_drill(path, seed).incidents]
    return paths[stream(seed, "drill").integers(len(paths))]


def load_scenario(path: Path, seed: int) -> Scenario:
    drill = read_drill(path, seed)
    flight = plan_flight(drill.flight, None)
    if flight.duration_s < drill.duration_s:
        raise InputError(
            f"{read_document(path).origin(('duration_s',))}: duration_s: the flight ends after "
            f"{flight.duration_s:.1f} s; shorten the drill, or lengthen the flight"
        )
    return Scenario(path.stem, seed, drill, flight)


def read_drill(path: Path, seed: int) -> Drill:
    """It is also checked with all draws at their least, and all at their most."""
    document = read_document(path)
    if not isinstance(document.data, dict):
        raise InputError(
            f"{path}: not a drill, which is `key: value` sections with at least title, duration_s, "
            "briefing and flight. `ionoprobe drill copy reset FILE` makes one to start from"
        )
    if isinstance(flight := document.data.get("flight"), dict):
        flight.setdefault("seed", str(seed))
    folder = path.parent.absolute()
    # With any misspelling of it, which would otherwise be blamed on each `$name`.
    only_draws = {key: value for key, value in document.data.items() if nearest(key, ["draws"])}
    draws = validate(Draws, replace(document, data=only_draws), folder).draws

    def resolved(choose: Callable[[str, Draw], float]) -> Drill:
        values = {name: choose(name, draw) for name, draw in draws.items()}
        data = _substituted(document, document.data, (), values)
        drill = validate(Drill, replace(document, data=data), folder)
        _check_times(drill, document)
        return drill

    resolved(lambda _, draw: draw.least)
    resolved(lambda _, draw: draw.most)
    return resolved(lambda name, draw: stream(seed, f"draw {name}").uniform(draw.least, draw.most))


def _substituted(document: Document, node: Any, path: KeyPath, values: Mapping[str, float]) -> Any:
    if isinstance(node, dict):
        return {
            key: _substituted(document, each, (*path, key), values) for key, each in node.items()
        }
    if isinstance(node, list):
        return [_substituted(document, each, (*path, at), values) for at, each in enumerate(node)]
    if not isinstance(node, str) or not (match := _REFERENCE.fullmatch(node)):
        return node
    name, sign, offset = match.groups()
    try:
        if not values:
            raise ValueError(f"${name} needs `draws: {{{name}: {{least: 20, most: 30}}}}`")
        value = values[one_of("draw", values, name)]
    except ValueError as error:
        raise InputError(f"{document.origin(path)}: {dotted(path)}: {error}") from None
    return f"{value + float(sign + offset if sign else 0):.9g}"


def _check_times(drill: Drill, document: Document) -> None:
    for index, incident in enumerate(drill.incidents):
        allowed_s = max(incident.notice_within_s, incident.cure.within_s if incident.cure else 0)
        if incident.at_s + allowed_s > drill.duration_s:
            path = ("incidents", index, "at_s")
            raise InputError(
                f"{document.origin(path)}: {dotted(path)}: at {incident.at_s:g} s, with "
                f"{allowed_s:g} s to respond, it runs past duration_s ({drill.duration_s}); "
                "make it earlier, or the drill longer"
            )
