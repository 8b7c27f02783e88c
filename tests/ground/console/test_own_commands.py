"""The console sends a user's own commands, and shows their replies."""

from playwright.sync_api import expect

import ionoprobe
from emulator.cli.frame_formats import read_wire
from tests.ground.console.serving import serving


def test_the_panel_follows_the_description(open_page):
    with (
        ionoprobe.Emulator(link="tcp", wire="polled-uart") as emulator,
        serving(emulator.link, wire=read_wire("polled-uart")) as addresses,
    ):
        page = open_page(addresses.operator)
        emulator.wait_for_receiver()
        emulator.resume()
        names = ["ping", "get-housekeeping", "measure", "set-range", "stream"]
        expect(page.locator("#command-name option")).to_have_text(names)
        for name, arguments, verdict in [
            ("set-range", {"start_khz": "500", "stop_khz": "8 MHz", "points": "64"}, "8000 64"),
            ("measure", {}, "done: sweep_counter 0, start_hz 500000, stop_hz 8000000, points 64"),
            ("get-housekeeping", {}, "mode standby, commands_done 3"),
        ]:
            page.select_option("#command-name", name)
            for key, value in arguments.items():
                page.fill(f"#commands [name={key}]", value)
            page.press("#send", "Enter")
            expect(page.locator("#verdicts li").first).to_contain_text("done")
            expect(page.locator("#verdicts li").first).to_contain_text(verdict)
        expect(page.locator("#housekeeping")).to_contain_text("27.9")
        expect(page.locator("#now-status")).to_contain_text("ok")
        page.get_by_label("Commands done: show the trend").click()
        page.keyboard.press("End")
        expect(page.locator("#trend .readout span").last).to_have_text("3")
