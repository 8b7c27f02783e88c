import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.ground.console.shift import fly

BROWSERS = "chromium", "chromium-browser", "google-chrome", "chrome"
PATIENCE_MS = 30_000


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session: while Playwright runs, no other event loop can in this thread."""
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    assert path, f"these tests need one of {', '.join(BROWSERS)} on PATH"
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield launched
        launched.close()


@pytest.fixture
def open_page(browser):
    """Opens an address on a laptop's screen. Any script error then fails the test."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    errors = []

    def note(message):
        # A refused request or a lost connection is logged too, and is the page's to handle.
        if message.type == "error" and not message.text.startswith(
            ("Failed to load resource", "WebSocket connection")
        ):
            errors.append(message.text)

    def visit(address):
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("console", note)
        page.goto(address)
        return page

    yield visit
    context.close()
    assert not errors


@pytest.fixture
def watch(open_page, cli):
    """Flies as `fly` does, and gives that shift with a page on it."""

    def begin(*arguments, extension=None, **keys):
        shift = fly(cli, *arguments, **keys)
        return shift, open_page(stack.enter_context(shift.served(extension)))

    with ExitStack() as stack:
        yield begin
