"""Holds a document against a schema, and puts the first fault into words."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from emulator.profile.document import Document, KeyPath
from emulator.profile.section import ValueAt
from emulator.support.errors import InputError, nearest

S = TypeVar("S", bound=BaseModel)

_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}
_KINDS = {
    "float": "a number, such as 0.5 or 1e11 (with a decimal point, and no unit)",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "model": "a section of `key: value` lines",
    "dict": "a section of `key: value` lines",
    "tuple": "a list",
    "string": "text",
    "path": "a file name",
    "datetime": "a date and time, such as 2020-06-21T17:00:00Z",
}


def validate(schema: type[S], document: Document, folder: Path) -> S:
    """The validated document. File names in it are relative to `folder`."""
    try:
        return schema.model_validate(document.data, context={"folder": folder})
    except ValidationError as failure:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        error = min(failure.errors(), key=lambda each: each["type"] != "extra_forbidden")
        path = tuple(part for part in error["loc"] if part != "[key]")
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, ValueAt):
            raise blame(document, path, cause) from failure
        key = f"{dotted(path)}: " if path else ""
        raise InputError(
            f"{document.origin(path)}: {key}{_explain(schema, path, error)}"
        ) from failure


def blame(document: Document, section: KeyPath, fault: ValueAt) -> InputError:
    path = (*section, *(int(part) if part.isdecimal() else part for part in fault.key.split(".")))
    return InputError(f"{document.origin(path)}: {dotted(path)}: {fault}")


def dotted(path: KeyPath) -> str:
    return ".".join(str(part)[:60] for part in path)


def section_at(schema: type[BaseModel], path: KeyPath) -> type[BaseModel] | None:
    """The kind of section that a key path leads to, if it leads to one."""
    for key in path:
        if isinstance(key, str):
            field = schema.model_fields.get(key)
            inner = field and section_in(field.annotation)
            if not inner:
                return None
            schema = inner
    return schema


def section_in(annotation: Any) -> type[BaseModel] | None:
    """The section that a field holds, alone, optionally or in a list."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def _explain(schema: type[BaseModel], path: KeyPath, error: ErrorDetails) -> str:
    kind, context, given = error["type"], error.get("ctx", {}), error["input"]
    shown = {dict: "a section", list: "a list", type(None): "empty"}.get(type(given))
    shown = shown or repr(str(given)[:40])
    if kind == "extra_forbidden":
        return f"unknown key. {_suggest(schema, path)}"
    if kind == "missing":
        inner = section_at(schema, path)
        return "is missing; add it" + (f" (keys: {', '.join(inner.model_fields)})" if inner else "")
    if kind in _BOUNDS:
        bound = next(iter(context.values()))
        return f"{given} is impossible; it must be {_BOUNDS[kind]} {bound:.10g}"
    if kind == "literal_error":
        return f"is {shown}; it must be {context['expected']}"
    if kind == "value_error":
        return str(context["error"])
    if kind in ("too_short", "too_long"):
        limit = context.get("min_length", context.get("max_length"))
        return f"needs at {'least' if kind == 'too_short' else 'most'} {limit} entries"
    if expected := _KINDS.get(kind.partition("_")[0]):
        return f"is {shown}; it must be {expected}"
    return error["msg"]


def _suggest(schema: type[BaseModel], path: KeyPath) -> str:
    key = str(path[-1])
    keys = list((section_at(schema, path[:-1]) or schema).model_fields)
    if key[:1].isdigit():
        return "If a comma before it was a decimal mark or grouped digits, write 1234.5 instead"
    if ":" in key:
        return "Put a space after the colon"
    homes = [dotted(each) for each in _key_paths(schema, ()) if each[-1] == key]
    if homes and not any(each.startswith(f"{key}_") for each in keys):
        return f"It belongs at {' or '.join(homes[:3])}; check the indentation"
    close = nearest(key, keys)
    return f"Did you mean '{close}'?" if close else f"The keys here are {', '.join(keys)}"


def _key_paths(schema: type[BaseModel], path: KeyPath) -> Iterator[KeyPath]:
    for key, field in schema.model_fields.items():
        yield (*path, key)
        if inner := section_in(field.annotation):
            yield from _key_paths(inner, (*path, key))
