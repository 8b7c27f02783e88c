"""The manual's links and paths lead somewhere, and every page can be found from the README."""

import re

import pytest

from tests.paths import DOCS, ROOT

PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    for name, anchor in links(page):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
    paths = re.findall(r"`((?:emulator|firmware_protocol|tools|tests)/[\w/.]*)`", prose(page))
    assert [each for each in paths if not (ROOT / each).exists()] == []


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert {ROOT / name for name, _ in links(PAGES[0])} >= set(PAGES[1:])
    assert {page.parent / name for page in PAGES for name, _ in links(page)} >= set(
        DOCS.glob("*.png")
    )
