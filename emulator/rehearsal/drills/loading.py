"""From a drill's name or file, and a seed, to a validated drill and its flight."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from emulator.flight.environment.flight import Flight
from emulator.flight.environment.planning import plan_flight
from emulator.flight.environment.randomness import stream
from emulator.profile import library
from emulator.profile.document import Document, KeyPath, read_document
from emulator.profile.validation import dotted, validate
from emulator.rehearsal.drills.cases import case_names, with_case
from emulator.rehearsal.drills.schema import Draw, Draws, Drill, one_of
from emulator.support.errors import InputError, nearest

_REFERENCE = re.compile(r"\$([^\W\d]\w*)\s*(?:([+-])\s*(\d+\.?\d*(?:e\d\d?)?))?")


@dataclass(frozen=True)
class Scenario:
    """A drill as one seed makes it."""

    name: str
    seed: int
    case: str | None
    drill: Drill
    flight: Flight


def bundled() -> dict[str, Path]:
    """Each bundled drill's file, by name."""
    return library.bundled("drills")


def locate(name: str) -> Path:
    """The file of that name, or else the bundled drill."""
    return library.locate(name, "drills", "drill", "ionoprobe drill list")


def pick(seed: int) -> Path:
    """A bundled drill in which something goes wrong, and which has no checklist to follow."""
    drills = {path: DrillFile(path).drawn(seed) for path in bundled().values()}
    paths = [path for path, each in drills.items() if each.incidents and not each.checklist]
    return paths[stream(seed, "drill").integers(len(paths))]


def load_scenario(path: Path, seed: int, case: str | None = None) -> Scenario:
    file = DrillFile(path)
    file.check()
    return file.scenario(seed, case)


class DrillFile:
    """A drill before anything has been drawn."""

    def __init__(self, path: Path) -> None:
        self.name, self._folder = path.stem, path.parent.absolute()
        self._document = document = read_document(path)
        if not isinstance(document.data, dict):
            raise InputError(
                f"{path}: not a drill, which is `key: value` sections with at least title, "
                "duration_s, briefing and flight. `ionoprobe drill copy reset FILE` makes one to "
                "start from"
            )
        # With any misspelling of it, which would otherwise be blamed on each `$name`.
        only_draws = {key: each for key, each in document.data.items() if nearest(key, ["draws"])}
        self.draws = validate(Draws, replace(document, data=only_draws), self._folder).draws
        self.cases: list[str | None] = [*case_names(document)] or [None]

    def check(self) -> None:
        """Every case must be valid with all draws at their least, and with all at their most."""
        for case in self.cases:
            for share in (0, 1):
                self.drawn(0, case, share)

    def scenario(self, seed: int, case: str | None = None, share: float | None = None) -> Scenario:
        """The arguments are those of `drawn`."""
        case = self._case(seed, case)
        drill = self.drawn(seed, case, share)
        flight = plan_flight(drill.flight, None)
        if flight.duration_s < drill.duration_s:
            raise InputError(
                f"{self._document.origin(('duration_s',))}: duration_s: the flight ends after "
                f"{flight.duration_s:.1f} s; shorten the drill, or lengthen the flight"
            )
        return Scenario(self.name, seed, case, drill, flight)

    def drawn(self, seed: int, case: str | None = None, share: float | None = None) -> Drill:
        """The seed decides the case and the draws, unless they are given.

        With a `share`, every draw is that far from its least to its most.
        """

        def value(name: str, draw: Draw) -> float:
            if share is None:
                return stream(seed, f"draw {name}").uniform(draw.least, draw.most)
            return draw.least + share * (draw.most - draw.least)

        document = with_case(self._document, self._case(seed, case))
        values = {name: value(name, draw) for name, draw in self.draws.items()}
        data = _substituted(document, document.data, (), values)
        if isinstance(flight := data.get("flight"), dict):
            flight.setdefault("seed", str(seed))
        drill = validate(Drill, replace(document, data=data), self._folder)
        _check_times(drill, document)
        return drill

    def _case(self, seed: int, wanted: str | None) -> str | None:
        if wanted is None:
            return self.cases[stream(seed, "case").integers(len(self.cases))]
        if wanted not in self.cases:
            names = ", ".join(filter(None, self.cases))
            has = f"the cases {names}" if names else "no cases, so leave it out"
            raise InputError(f"--case is {wanted!r}, but {self.name} has {has}")
        return wanted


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
