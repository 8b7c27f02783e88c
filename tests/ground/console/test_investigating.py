"""The cursor, the zoom, trends, themes and the keyboard, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from emulator.ground.console import history
from tests.conftest import wait_for
from tests.ground.console.pages import findings

SAG = {"kind": "low_supply", "bus_v": 23.5, "start_s": 4, "duration_s": 3}
SIZE = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"


@pytest.fixture
def page(watch):
    """Sweeps 0 to 20, two a second, and so ten seconds across each plot."""
    shift, page = watch(10.5, faults=[SAG])
    shift.until(10.6)
    expect(page.locator("#position")).to_contain_text(":10.0")
    return page


def spot(page, panel, across):
    box = page.locator(f"#{panel} .u-over").bounding_box()
    return box["x"] + across * box["width"], box["y"] + box["height"] / 2


def drag(page, panel, start, end):
    page.mouse.move(*spot(page, panel, start))
    page.mouse.down()
    page.mouse.move(*spot(page, panel, end), steps=2)
    page.mouse.up()


def reads(page, panel, across, text):
    page.mouse.move(*spot(page, panel, across))
    expect(page.locator(f"#{panel} .readout")).to_contain_text(text)


def test_a_mouse_reads_zooms_and_picks_a_sweep(page, cli, folder):
    reads(page, "density", 0.3, re.compile(r":03\.0 1\.000×10¹¹ m⁻³"))
    page.mouse.click(*spot(page, "waterfall", 0.3))
    expect(page.locator("#waterfall .readout")).to_contain_text("sweep 6")
    expect(page.locator("#position")).to_contain_text(":03.0")
    expect(page.locator("#freshness")).to_contain_text("PAUSED")
    reads(page, "waterfall", 0.8, "sweep 16")
    with page.expect_download() as saved:
        page.click("#save-sweep")
    assert saved.value.suggested_filename == "probe0-sweep6.csv"
    _, resistance, reactance = map(float, saved.value.path().read_text().split()[1].split(","))
    reads(
        page, "sweep", 0.002, f"0.1 MHz X −{-reactance / 1e3:.4g} kΩ, R {resistance / 1e3:.4g} kΩ"
    )

    drag(page, "density", 0.4, 0.6)
    expect(page.locator("#waterfall .reset")).to_be_visible()
    reads(page, "waterfall", 0.25, "sweep 9")
    expect(page.locator("#position")).to_contain_text(":03.0")
    page.click("#waterfall .reset")
    reads(page, "density", 0.1, ":01.0")
    # Half of a logarithmic axis from 0.1 to 20 MHz ends at 1.414 MHz.
    drag(page, "sweep", 0.5, 0.9)
    reads(page, "sweep", 0.002, re.compile(r"^1\.4\d+ MHz"))
    page.mouse.dblclick(*spot(page, "sweep", 0.5))
    reads(page, "sweep", 0.002, re.compile(r"^0\.1 MHz"))


def test_the_keyboard_does_all_that_a_mouse_does(page):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    press("w", "Home", "ArrowRight", "Shift+ArrowRight", "Enter")
    expect(page.locator("#position")).to_contain_text(":05.5")
    press("+")
    expect(page.locator("#density .reset")).to_be_visible()
    press("Home")
    expect(page.locator("#waterfall .readout")).to_contain_text("sweep 6")
    press("0", "p")
    expect(page.locator("#freshness")).to_contain_text("LIVE")
    press("h", "Tab", "Tab", "Enter", "Home", *["ArrowRight"] * 5)
    expect(page.locator("#trend .readout")).to_have_text(re.compile(r":05 23\.\d+ V, low"))
    press("Escape")
    expect(page.locator("#altitude")).to_be_visible()
    expect(page.get_by_label("Bus voltage: show the trend")).to_be_focused()
    press("a", "Enter")
    expect(page.locator("#log")).to_contain_text("Acknowledged")
    press("?")
    expect(page.locator("#help")).to_be_visible()
    assert findings(page) == []
    press("Escape")
    openers = page.locator("button[data-trend]").all()
    assert len(openers) == 12
    for opener in openers:
        opener.press("Enter")
        press("End")
        expect(page.locator("#trend select")).to_have_value(opener.get_attribute("data-trend"))
        expect(page.locator("#trend .readout")).to_contain_text(":10 ")


def test_both_themes_fit_a_laptop_and_a_tablet_with_no_finding(page):
    page.select_option("#command-name", "set-sweep")
    page.click("tr[data-trend=bus_v] .value")
    expect(page.locator("#trend .legend li")).to_have_text(["warning", "critical"])
    for background in ("rgb(238, 241, 245)", "rgb(9, 13, 19)"):
        expect(page.locator("body")).to_have_css("background-color", background)
        for width, height in ((1366, 768), (820, 1180)):
            page.set_viewport_size({"width": width, "height": height})
            assert findings(page) == []
            assert page.evaluate(SIZE) == [width, height]
        page.click("#theme")
    page.click("#theme")
    page.reload()
    expect(page.locator("body")).to_have_css("background-color", "rgb(9, 13, 19)")


def test_a_finger_zooms(page):
    session = page.context.new_cdp_session(page)
    session.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    wait_for(lambda: page.evaluate("matchMedia('(pointer: coarse)').matches"))
    for kind, across in (("Start", 0.4), ("Move", 0.5), ("Move", 0.6), ("End", None)):
        points = [dict(zip("xy", spot(page, "density", across), strict=True))] if across else []
        session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    expect(page.locator("#density .reset")).to_be_visible()
    reads(page, "waterfall", 0.25, "sweep 9")


def test_density_reaches_back_beyond_the_oldest_snapshot(watch, monkeypatch):
    monkeypatch.setitem(history.KEPT, "snapshots", 4)
    shift, page = watch(10)
    shift.until(10)
    expect(page.locator("#position")).to_contain_text(":09.5")
    page.press("#density .well", "Home")
    expect(page.locator("#density .readout")).to_contain_text(re.compile(r":0[01]\.0 1\.000×10¹¹"))
