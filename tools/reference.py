"""Writes docs/profile.md from the profile's schema, and docs/commands.md from the command line.

Run it after changing either: python tools/reference.py
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from textwrap import indent
from typing import Any

import typer

from emulator.cli import app
from emulator.profile.json_schema import kinds_of, plain_schema

DOCS = Path(__file__).resolve().parent.parent / "docs"
Schema = dict[str, Any]

_MADE = "<!-- Written by tools/reference.py. Change the source, and run it again. -->"
_PROFILE = """# Profile keys

This page lists every key of a profile, the YAML file that describes a flight. To learn how to write
one, start with [Writing a flight](flights.md). The end of a key's name is its unit, so `radius_m`
is in metres and `density_m3` is in electrons to a cubic metre.

In the tables, `a.b` is the key `b` inside `a`, and `a[].b` is the key `b` of each item of the list
`a`. A required key is required only if the section that holds it is given.
"""
_COMMANDS = """# Commands

Every command prints its data on standard output and its messages on standard error, so you can pipe
the data onwards. None overwrites a file without `--force`. Each takes `--help`, and `-v` to say
more, such as why a link will not open. `ionoprobe --version` gives the version.
[Links](links.md) says what a LINK is, and [Profile keys](profile.md) what a PROFILE holds.

| Exit code | Meaning |
|---|---|
| 0 | Success |
| 1 | A failure at run time |
| 2 | Bad usage, or a bad input file |
"""
_TYPES = {"integer": "whole number", "boolean": "true or false", "string": "text", "object": "map"}
_FORMATS = {"date-time": "time", "path": "path"}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def pages() -> dict[str, str]:
    return {"profile.md": profile_page(), "commands.md": commands_page()}


def profile_page() -> str:
    schema = plain_schema()
    sections: dict[str, list[list[str]]] = {"Top level": []}
    intros = {}
    for name, row, inner in _keys(schema, schema["$defs"], ""):
        top = re.split(r"[.\[]", name)[0]
        if name == top and inner:
            intros[name] = " ".join(filter(None, [_preamble(row), row[-1]]))
        elif row != ["section", "", "", ""]:  # the keys inside say all there is to say
            shown = name.removeprefix(f"{top}[]").removeprefix(f"{top}.").lstrip(".")
            sections.setdefault(top if top in intros else "Top level", []).append(
                [f"`{shown}`", *row]
            )
    parts = [_MADE, _PROFILE, " · ".join(f"[{name}](#{name})" for name in intros)]
    for name, rows in sections.items():
        table = _table(("Key", "Type", "Default", "Range", "Meaning"), rows)
        parts += [f"## {name}", intros.get(name, ""), table]
    return _page(parts)


def _preamble(row: list[str]) -> str:
    kind, default, span, _ = row
    listed = f"A list{span and f' of {span}'}, each with these keys." if "list" in kind else ""
    return " ".join(filter(None, ["Required." * (default == "required"), listed]))


def _keys(section: Schema, known: Schema, prefix: str) -> Iterator[tuple[str, list[str], bool]]:
    """Each key's path, its row, and whether it holds keys of its own, which then follow."""
    for name, key in section["properties"].items():
        forms = [_resolved(each, known) for each in key.get("anyOf", [key])]
        forms = [each for each in forms if each.get("type") != "null"]
        held = (_resolved(each.get("items", each), known) for each in forms)
        inner = next((each for each in held if "properties" in each), {})
        meaning = _line(key.get("description") or inner.get("description", ""))
        if kinds := kinds_of(inner):
            choices = ", ".join(f"`{each}`" for each in kinds)
            meaning = f"{meaning and meaning.rstrip('.') + '. '}Give exactly one of {choices}."
        kind = " or ".join(_type(each, known) for each in forms)
        default = "required" if name in section.get("required", ()) else _value(key.get("default"))
        span = "; ".join(filter(None, map(_range, forms)))
        yield prefix + name, [kind, default, span, meaning], bool(inner)
        if inner:
            listed = "[]" * any("items" in each for each in forms)
            yield from _keys(inner, known, f"{prefix}{name}{listed}.")


def _resolved(form: Schema, known: Schema) -> Schema:
    return dict(known[form["$ref"].rpartition("/")[2]]) if "$ref" in form else form


def _type(form: Schema, known: Schema) -> str:
    kinds = form.get("type", "any")
    if "properties" in _resolved(form, known):
        return "section"
    if form.get("items"):
        return f"list of {_type(form['items'], known)}s"
    names = (_TYPES.get(each, each) for each in ([kinds] if isinstance(kinds, str) else kinds))
    return _FORMATS.get(form.get("format", "")) or " or ".join(names).replace("array", "list")


def _range(form: Schema) -> str:
    if "enum" in form or "const" in form:
        return ", ".join(f"`{each}`" for each in form.get("enum") or [form["const"]])
    if "propertyNames" in form:
        return f"keys {_range(form['propertyNames'])}"
    if "maxItems" in form:
        size = f"{form['minItems']} to" if "minItems" in form else "up to"
        each = _range(form.get("items", {}))
        return f"{size} {form['maxItems']} items{each and f', each {each}'}"
    bounds = {sign: _number(form[key]) for key, sign in _BOUNDS.items() if key in form}
    if set(bounds) == {"≥", "≤"}:
        return " to ".join(bounds.values())
    return ", ".join(f"{sign} {number}" for sign, number in bounds.items())


def _number(value: float) -> str:
    """Exact, and as a profile would have it."""
    if float(short := f"{value:g}") != value:
        return str(value)
    return re.sub(r"e\+?(-?)0*", r"e\1", short)


def _value(value: object) -> str:
    if value is None or value in ([], {}, (), ""):
        return ""
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    return _number(value) if isinstance(value, int | float) else f"`{value}`"


def commands_page() -> str:
    commands = list(_commands(typer.main.get_command(app), ""))
    contents = [
        [f"[`{name}`](#{name.replace(' ', '-')})", _line(command.help.split("\n\n")[0])]
        for name, command in commands
    ]
    parts = [_MADE, _COMMANDS, _table(("Command", "What it does"), contents)]
    for name, command in commands:
        shown = [each for each in command.params if not each.hidden]
        words = [_spelling(each) for each in shown if each.required or not _is_option(each)]
        words += ["[OPTIONS]"] * any(_is_option(each) and not each.required for each in shown)
        parts += [f"## {name}", *_paragraphs(command.help)]
        parts += [f"    ionoprobe {' '.join([name, *words])}"]
        if shown:
            parts.append(_table(("Argument or option", "Default", "Meaning"), map(_row, shown)))
    return _page(parts)


def _commands(group: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{prefix}{name} ")
        elif not command.hidden:
            yield prefix + name, command


def _is_option(parameter: Any) -> bool:
    return isinstance(parameter, typer.core.TyperOption)


def _spelling(parameter: Any) -> str:
    value: str = parameter.metavar or parameter.name.upper()
    if not _is_option(parameter):
        return value if parameter.required or value.startswith("[") else f"[{value}]"
    names = " / ".join([*parameter.opts, *parameter.secondary_opts])
    if parameter.is_flag:
        return names
    if not parameter.metavar:  # its choices or its type, as in the help
        context = typer.Context(typer.main.get_command(app))
        value = parameter.get_help_record(context)[0].split()[-1].strip("[]<>")
    return f"{names} {value}{' ...' * parameter.multiple}"


def _row(parameter: Any) -> list[str]:
    meaning = _line(parameter.help or "")
    default = "" if parameter.default is False else _value(parameter.default)
    if told := re.search(r"\s*\[default: (.*)\]", meaning):
        meaning, default = meaning.replace(told[0], ""), told[1]
    return [f"`{_spelling(parameter)}`", "required" if parameter.required else default, meaning]


def _paragraphs(text: str) -> Iterator[str]:
    """One that begins with a backspace keeps its lines, as it does in the help."""
    for each in text.split("\n\n"):
        kept = each.startswith("\b")
        yield indent(each.removeprefix("\b\n"), "    ") if kept else _line(each)


def _line(text: str) -> str:
    return " ".join(text.replace("\b", "").split())


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in (header, *rows)]
    lines = [f"| {line} |".replace("  ", " ") for line in lines]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def _page(parts: Iterable[str]) -> str:
    return "\n\n".join(each.rstrip("\n") for each in parts if each) + "\n"


if __name__ == "__main__":
    for file_name, page in pages().items():
        (DOCS / file_name).write_text(page, encoding="utf-8", newline="\n")
