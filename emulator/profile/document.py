"""YAML as a tree of mappings, lists and text, with the line that each part came from.

Scalars stay text until the schema says what they are, so YAML 1.1's guesses never apply:
`1e11` is a number, `0100` is a hundred, and `17:00` and `no` are what they look like.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from emulator.support.errors import InputError
from emulator.tables.text import read_text

MOST_BYTES = 2**20
MOST_DEPTH = 20
MOST_VALUES = 50_000
"""Counted after aliases are expanded."""

KeyPath = tuple[str | int, ...]


@dataclass
class Document:
    name: str
    data: Any = None
    origins: dict[KeyPath, str] = field(default_factory=dict)
    """Where each key was written, as `file:line` or as the option that set it."""

    def origin(self, path: KeyPath) -> str:
        """Where the key, or else the nearest section around it, was written."""
        while path and path not in self.origins:
            path = path[:-1]
        return self.origins.get(path, self.name)


def read_document(path: Path) -> Document:
    return parse_document(_as_meant(read_text(path, MOST_BYTES)), str(path))


def _as_meant(text: str) -> str:
    """Without the code fence that it was copied in, and with spaces if only tabs indent it."""
    text = re.sub(r"^(?:```|~~~)\w* *$", "", text, flags=re.MULTILINE)
    if not re.search(r"^\t* +[^\s#]", text, re.MULTILINE):
        text = re.sub(r"^\t+", lambda tabs: "    " * len(tabs[0]), text, flags=re.MULTILINE)
    return text


def parse_document(text: str, name: str) -> Document:
    try:
        return _Builder(text, name).build()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        if error.context_mark and (
            "flow" in (error.context or "") or "end of" in str(error.problem)
        ):
            mark = error.context_mark  # the bracket or quote that was never closed
        advice = (
            "Indent with spaces, not tabs"
            if "'\\t'" in str(error.problem)
            else ("Check the indentation, brackets, quotes and the space after each colon")
        )
        raise InputError(
            f"{name}:{mark.line + 1 if mark else 1}: not valid YAML: {error.problem}. {advice}"
        ) from error
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{name}:{line}: holds a control character; remove it") from error


def _events(text: str, name: str) -> Iterator[Any]:
    loader: Any = yaml.SafeLoader(text)
    try:
        while loader.check_event():
            yield loader.get_event()
    except (OverflowError, ValueError) as error:  # PyYAML converts these numbers unchecked
        raise InputError(
            f"{name}:{loader.line + 1}: not valid YAML: the number in an escape or directive is "
            "too large. Put text that has a backslash in single quotes"
        ) from error


class _Builder:
    def __init__(self, text: str, name: str) -> None:
        self._events = _events(text, name)
        self._document = Document(name)
        self._anchors: dict[str, Any] = {}
        self._values = 0

    def build(self) -> Document:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._node(event, ())
                if value is not None and self._document.data is not None:
                    raise self._error(event, "a second YAML document starts here; keep only one")
                self._document.data = self._document.data if value is None else value
        return self._document

    def _where(self, event: Any) -> str:
        return f"{self._document.name}:{event.start_mark.line + 1}"

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._where(event)}: {message}")

    def _count(self, event: Any, depth: int) -> None:
        self._values += 1
        if depth > MOST_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MOST_DEPTH} levels")
        if self._values > MOST_VALUES:
            raise self._error(event, f"more than the limit of {MOST_VALUES:,} values")

    def _node(self, event: Any, path: KeyPath) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"*{event.anchor} refers to no finished &{event.anchor}")
            return self._copy(event, self._anchors[str(event.anchor)], len(path))
        self._count(event, len(path))
        if event.tag is not None and not event.tag.endswith((":str", ":int", ":float")):
            raise self._error(event, f"the tag {event.tag} has no meaning here; remove it")
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            empty = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            value = None if empty else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                self._document.origins[(*path, len(value))] = self._where(item)
                value.append(self._node(item, (*path, len(value))))
        else:
            value = self._mapping(path)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(key := next(self._events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise self._error(key, "a key must be a plain word")
            here = (*path, key.value)
            if key.value in mapping:
                first = self._document.origins[here].rpartition(":")[2]
                raise self._error(
                    key, f"the key '{key.value}' is repeated (first on line {first}); keep one"
                )
            self._document.origins[here] = self._where(key)
            mapping[key.value] = self._node(next(self._events), here)
        merged = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
        return merged | mapping

    def _copy(self, event: Any, value: Any, depth: int) -> Any:
        self._count(event, depth)
        if isinstance(value, dict):
            return {key: self._copy(event, each, depth + 1) for key, each in value.items()}
        if isinstance(value, list):
            return [self._copy(event, each, depth + 1) for each in value]
        return value
