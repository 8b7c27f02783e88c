"""The generated pages are current, and leave out nothing that the program accepts."""

import re
from typing import get_args

import pytest
from pydantic import BaseModel

from emulator.profile.schema import Profile
from tools import reference

PAGES = reference.pages()


def section(page, name):
    return PAGES[page].partition(f"\n## {name}\n")[2].partition("\n## ")[0]


@pytest.mark.parametrize("name", PAGES)
def test_the_page_is_current(name):
    current = (reference.DOCS / name).read_text(encoding="utf-8") == PAGES[name]
    assert current, f"docs/{name} is out of date. Run: python tools/reference.py"


def keys_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from keys_in(field.annotation)
    for each in get_args(annotation):
        yield from keys_in(each)


def test_every_key_is_in_its_section():
    for name, field in Profile.model_fields.items():
        inner = set(keys_in(field.annotation))
        rows = section("profile.md", name if inner else "Top level")
        paths = " ".join(re.findall(r"^\| `(\S+)` ", rows, re.M))
        assert set(re.findall(r"\w+", paths)) >= (inner or {name})


def test_a_row_has_the_type_default_and_range():
    rows = section("profile.md", "sweep")
    assert "| `points` | whole number | 256 | 2 to 4096 |" in rows
    assert "| `stop_hz` | number | 2e7 | 100 to 4294967295 |" in rows
    assert "| number | required | > 0, ≤ 40000 |" in section("profile.md", "trajectory")


def test_every_option_in_the_help_is_in_the_page(cli):
    names = re.findall(r"^## (.*)", PAGES["commands.md"], re.M)
    listed = re.findall(r"^  (\w+)  ", cli("--help").out.partition("Getting started:")[2], re.M)
    assert {name.split()[0] for name in names} == set(listed)
    for name in names:
        shown = cli(f"{name} --help").out.partition("Options:")[2]
        options = re.findall(r"^  (?:-\w, )?(--[\w-]+)", shown, re.M)
        rows = re.findall(r"^\| `(--[\w-]+)", section("commands.md", name), re.M)
        assert {*rows, "--help"} == set(options)
