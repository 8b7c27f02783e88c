"""The page in a real browser, against real emulators."""

import re
from contextlib import ExitStack

import numpy as np
import pytest
from playwright.sync_api import expect

import ionoprobe
from emulator.cli.frame_formats import read_wire
from emulator.ground.console.extension import Panel
from tests.conftest import wait_for
from tests.firmware_protocol.custom.formats import CAPACITANCE
from tests.ground.console.pages import send
from tests.ground.console.serving import Witness, serving

GENTLE = {"sweep.rate_hz": 2}
# How many of a canvas's pixels are in the colour of data, which no axis or label has.
COLOURED = """id => {
  const canvas = document.querySelector(`#${id} canvas`);
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let i = 0; i < data.length; i += 4) count += data[i + 2] - data[i] > 100;
  return count;
}"""


@pytest.fixture
def flight(open_page):
    def begin(profile):
        emulator = stack.enter_context(ionoprobe.Emulator(profile, link="tcp", settings=GENTLE))
        page = open_page(stack.enter_context(serving(emulator.link)).operator)
        emulator.wait_for_receiver()
        emulator.resume()
        expect(page.locator("#now-status")).to_contain_text("ok")
        return emulator, page

    with ExitStack() as stack:
        yield begin


def test_plots_draw_and_can_be_scrolled_back_and_saved(flight, cli, folder):
    emulator, page = flight("sounding-rocket")
    emulator.step(10)
    emulator.resume()
    for plot in ("sweep", "waterfall", "density", "altitude"):
        wait_for(lambda plot=plot: page.evaluate(COLOURED, plot) > 100)
    wait_for(lambda: float(page.inner_text("#now-altitude")) > 104)
    # One snapshot back must not be from before the step, where the plasma has no crossings.
    reached_km = float(page.inner_text("#now-altitude"))
    wait_for(lambda: float(page.inner_text("#now-altitude")) > reached_km + 1)
    page.press("#scroll", "ArrowLeft")
    expect(page.locator("#pause")).to_have_text("Resume")
    held, clock = page.inner_text("#status"), page.inner_text("#clock")
    expect(page.locator("#clock")).not_to_have_text(clock)
    assert page.inner_text("#status") == held
    with page.expect_download() as saved:
        page.click("#save-sweep")
    saved.value.save_as(folder / "sweep.csv")
    (record,) = cli("analyze sweep.csv --format jsonl").records
    assert f"{record['upper_hz'] / 1e6:.3f}" == page.inner_text("#now-upper")
    page.press("#scroll", "Home")
    expect(page.locator("#position")).to_contain_text("17:00:0")
    page.click("#pause")
    expect(page.locator("#freshness")).to_contain_text("LIVE")


def test_a_shift_at_the_console(flight):
    """One flight serves for all three, since a page and an emulator are slow to start."""
    emulator, page = flight("paper-fig3")
    the_page_recovers_from_a_lost_connection(page)
    an_alarm_latches_through_a_reload_and_silence_looks_stale(emulator, page)
    emulator.clear()
    expect(page.locator("#freshness")).to_contain_text("LIVE")
    commands_are_checked_confirmed_and_verified(emulator, page)


def the_page_recovers_from_a_lost_connection(page):
    routes, down = [], False

    def relay(route):
        routes.append(route)
        if not down:
            route.connect_to_server()

    page.route_web_socket("**/live", relay)
    page.reload()
    expect(page.locator("#freshness")).to_contain_text("LIVE")
    down = True
    routes[-1].close()
    expect(page.locator("#banner")).to_contain_text("No connection to the console")
    expect(page.locator("#sweep .notice")).to_contain_text("STALE")
    down = False
    routes[-1].close()
    expect(page.locator("#freshness")).to_contain_text("LIVE")
    expect(page.locator("#banner")).to_be_hidden()
    expect(page.locator("#log li", has_text="Booted")).to_have_count(1)


def an_alarm_latches_through_a_reload_and_silence_looks_stale(emulator, page):
    alarm = page.locator("#alarms [data-name=bus_v]")
    emulator.inject("low_supply", bus_v=23.5)
    expect(alarm).to_contain_text(re.compile(r"Bus voltage reached 23\.\d+\sV.*warning · active"))
    expect(page.locator("#housekeeping tr", has_text="Bus voltage")).to_contain_text("▲ low")
    emulator.clear()
    expect(alarm).to_contain_text("cleared")
    emulator.inject("silence")
    page.reload()
    expect(page.locator("#freshness")).to_contain_text("STALE")
    expect(page.locator("#density .notice")).to_contain_text("STALE: no data")
    expect(page.locator("#log")).to_contain_text("Booted (power on)")
    expect(page.locator("#now-density")).to_have_text("1.000×10¹¹")
    alarm.get_by_role("button").press("Enter")
    expect(alarm).to_have_count(0)


def commands_are_checked_confirmed_and_verified(emulator, page):
    expect(page.locator("#now-density")).to_have_text("1.000×10¹¹")
    verdicts = page.locator("#verdicts li")
    send(page, "set-drive", drive_mv="5001")
    expect(page.locator("#command-problem")).to_contain_text("from 1 mV to 5 V")
    send(page, "reset")
    expect(page.locator("#confirm")).to_contain_text("every setting returns to its default")
    page.keyboard.press("Enter")  # on Cancel
    send(page, "set-mode", mode="track")
    expect(verdicts).to_have_text([re.compile("set-mode track.*done")])
    assert emulator.status()["mode"] == "track"
    expect(page.locator("#sweep .notice")).to_contain_text("Tracking")
    expect(page.locator("#now-method")).to_contain_text("track")
    send(page, "set-track", rate_hz="1e2", bandwidth_hz="90")
    expect(verdicts.first).to_contain_text("refused: an argument is out of range")
    send(page, "reset")
    page.click("#confirm-yes")
    expect(page.locator("#alarms [data-name=reboot]")).to_be_visible()


def test_a_sweep_with_no_phase_is_drawn_and_saved_as_a_capacitance(open_page, cli, folder):
    (folder / "c.yaml").write_text(CAPACITANCE)
    cli("emulate paper-fig3 --duration 0.5 --speed max --to run.bin --wire c.yaml")
    with serving("run.bin", wire=read_wire("c.yaml")) as addresses:
        page = open_page(addresses.operator)
        expect(page.locator("#sweep .legend")).to_have_text("capacitance")
        for plot in ("sweep", "waterfall"):
            wait_for(lambda plot=plot: page.evaluate(COLOURED, plot) > 100)
            expect(page.locator(f"#{plot} select")).to_be_hidden()
        with page.expect_download() as saved:
            page.click("#save-sweep")
        table = np.genfromtxt(saved.value.path(), delimiter=",", names=True)
    assert table.dtype.names == ("frequency_hz", "capacitance_pf")
    # The first point is 84.35 dB at 100 kHz, and C = 1/(ω |Z|).
    assert table[0].tolist() == pytest.approx((1e5, 96.45), rel=0.01)
    assert np.isfinite(table["capacitance_pf"]).all()


def test_two_probes_and_a_side_panel_fit_one_screen_and_markup_stays_text(open_page, tmp_path):
    (tmp_path / "side.js").write_text("export default (side) => side.append('Briefing');")
    (tmp_path / "side.css").write_text("#side { color: rgb(1, 2, 3); }")
    extension = Witness()
    extension.title = '</title><img src=x onerror="alert(1)">'
    extension.panel = Panel(tmp_path, "side.js", "side.css")
    other = GENTLE | {"probe_id": 7, "plasma.constant.density_m3": 3e11}
    with (
        ionoprobe.Emulator(link="tcp", settings=GENTLE) as first,
        ionoprobe.Emulator(link="tcp", settings=other) as second,
        serving([first.link, second.link], extension) as addresses,
    ):
        page = open_page(addresses.operator)
        for each in (first, second):
            each.wait_for_receiver()
            each.resume()
        page.select_option("#probe", "7")
        expect(page.locator("#now-density")).to_have_text("3.000×10¹¹")
        send(page, "set-mode", mode="standby")
        expect(page.locator("#mode")).to_have_text("standby")
        assert (first.status()["mode"], second.status()["mode"]) == ("sweep", "standby")
        expect(page.locator("#title")).to_have_text(extension.title)
        expect(page.locator("#side")).to_have_text("Briefing")
        expect(page.locator("#side")).to_have_css("color", "rgb(1, 2, 3)")
        size = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
        assert page.evaluate(size) == [1366, 768]
