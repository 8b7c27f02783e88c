"""A class of three, in real Chromium, from its addresses to its roster and a replay."""

import csv
import io
import json
import re
import signal
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from emulator.rehearsal.drills import roster
from tests.ground.console.conftest import browser, open_page  # noqa: F401
from tests.ground.console.pages import findings
from tests.ground.console.serving import ask
from tests.rehearsal.drills.test_pages import press, send

DRILL = """
title: A short class
duration_s: 600
briefing: Deploy it.
flight:
  sweep: {rate_hz: 1, points: 128}
  antenna: {deploy: {duration_s: 0.5}}
  plasma: {constant: {density_m3: 1e11}}
incidents:
  - {cause: antenna_stowed, at_s: 0, notice_within_s: 600, lesson: It never came out.}
checklist:
  - {title: Supply, expect: {mode: sweep}, record: bus_v, by_s: 590}
  - {title: Poll, hold: true, send: noop, expect: {antenna: deployed}, by_s: 600}
science: {least_percent: 0}
"""
NAMES = "Zoë <img src=x>", '=HYPERLINK("x", "y")', "007"


def tab_to(page, name):
    """With the keyboard alone."""
    target = page.get_by_role("button", name=name, exact=True)
    expect(target).to_be_visible()
    for _ in range(80):
        if target.evaluate("it => it === document.activeElement"):
            return page.keyboard.press("Enter")
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab does not reach {name}")


def test_a_class_of_three_flies_to_its_roster(folder, start, open_page):  # noqa: F811
    (folder / "short.yaml").write_text(DRILL)
    words = "drill class short.yaml --trainees 3 --host 127.0.0.2 --no-browser --results out"
    process = start(words).prints(4)
    private, *addresses = process.out.split()
    each_token_opens_only_its_own_seat(private, addresses)
    instructor = open_page(private)
    rows = instructor.locator("#seats tbody tr")
    expect(instructor.locator("#addresses a")).to_have_text(addresses)
    for row, address, name in zip(rows.all(), addresses, NAMES, strict=True):
        trainee = open_page(address)
        trainee.get_by_label("Your name").fill(name)
        trainee.keyboard.press("Enter")
        expect(row).to_contain_text(name)
        trainee.close()

    press(instructor, "Start seat 1")
    expect(rows.nth(0)).to_contain_text("Running")
    expect(rows.nth(1)).to_contain_text("Not started")
    tab_to(instructor, "Start all")
    for row in rows.all():
        expect(row).to_contain_text(re.compile(r"T\+[1-9]"))
    tab_to(instructor, "Pause all")
    expect(rows).to_contain_text(["Paused"] * 3)
    instructor.locator("#kind").select_option("gain_step")
    instructor.locator("#graded").uncheck()
    press(instructor, "Inject")
    instructor.locator("#target").select_option("2")
    instructor.locator("#kind").select_option("stuck_bit")
    instructor.locator("#graded").check()
    press(instructor, "Inject")
    expect(rows.locator(".faults")).to_have_text(
        ["gain_stepClear", "gain_stepClearstuck_bitClear", "gain_stepClear"]
    )
    assert findings(instructor) == []

    first = open_page(addresses[0])
    expect(first.locator("#checklist")).to_contain_text("Supply")
    first.get_by_label("Bus voltage (V)").fill("27800 mV")
    assert findings(first) == []
    tab_to(first, "As expected")
    expect(first.locator("#checklist")).to_contain_text("2 of 2")
    first.close()
    first = open_page(addresses[0])  # who rejoins, and is where she was
    expect(first.locator("#checklist")).to_contain_text("2 of 2")
    send(first, "noop")
    press(first, "No-go")
    first.get_by_label("Cause").select_option(label="The antenna did not deploy")
    press(first, "Name the cause")
    expect(rows.nth(0)).to_contain_text("4 of 4 tasks")
    first.close()
    press(instructor, "End all")
    press(instructor, "Press again to end all")
    expect(rows).to_contain_text(["Passed: 100 of 100", "Failed", "Failed"])

    page = instructor
    page.goto(f"{private}roster.html")
    expect(page.locator("tbody th")).to_have_text(list(NAMES))
    expect(page.locator("tbody tr").nth(1)).to_contain_text("The antenna did not deploy")
    assert findings(page) == []
    page.get_by_role("link", name=NAMES[0]).click()
    expect(page.locator(".checklist")).to_contain_text("Antenna: stowed")
    assert findings(page) == []
    page.get_by_role("link", name="Replay from before T+0 s").click()
    expect(page.locator("#side")).to_contain_text("It never came out.")
    expect(page.locator("#antenna")).to_contain_text("stowed")
    assert ask(f"{page.url}command", {"name": "noop"})[0] == 403
    assert ask(f"{addresses[0]}replay/2/")[0] == 404
    page.goto(f"{private}seat/2/")
    expect(page.locator("#sections")).to_contain_text("stuck_bit injected")
    assert findings(page) == []

    assert ask(f"{addresses[2]}drill/trainee", {"name": NAMES[0]})[0] == 400
    served = ask(f"{private}roster.csv")[1]
    process.end(signal.SIGINT)
    assert (folder / "out/roster.csv").read_bytes() == served
    table = list(csv.DictReader(io.StringIO(served.decode("utf-8-sig"))))
    assert [each["name"] for each in table] == [NAMES[0], f"'{NAMES[1]}", "'007"]
    assert [each["result"] for each in table] == ["passed", "failed", "failed"]
    debriefs = [json.loads((folder / f"out/seat-{n}.json").read_text()) for n in (1, 2, 3)]
    assert [each["trainee"] for each in debriefs] == list(NAMES)
    assert [each["score"] for each in debriefs] == [int(each["score"]) for each in table]
    assert [len(each["incidents"]) for each in debriefs] == [1, 2, 1]
    assert len({each["seed"] for each in debriefs}) == 3
    page.goto((folder / "out/roster.html").as_uri())
    page.get_by_role("link", name="007").click()
    command = page.locator("article code").inner_text()
    assert command == "ionoprobe console seat-3.flight.bin --start 2020-06-21T17:00:00Z"


def each_token_opens_only_its_own_seat(private, addresses):
    assert private.startswith("http://127.0.0.1:")
    assert {urlsplit(each).hostname for each in addresses} == {"127.0.0.2"}
    for number, address in enumerate(addresses, 1):
        state = ask(f"{address}drill")[1]
        assert json.loads(state)["seat"] == number
        assert not any(each.split("/")[-2].encode() in state for each in (private, *addresses))
        for path in ("seat/1/drill", "seat/2/", "roster.csv", "debrief.json", "replay/0/"):
            assert ask(address + path)[0] == 404
        assert ask(f"{address}drill/pause", {"paused": True})[0] == 404
    assert ask(f"http://{urlsplit(addresses[0]).netloc}/")[0] == 403
    assert ask(addresses[0], Host="elsewhere.example")[0] == 403
    assert ask(f"{addresses[0]}drill/trainee", {"name": "x" * 61})[0] == 400
    assert ask(f"{private}drill/pause", {"paused": True})[1].startswith(b"no seat is at a point")


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\uff1d1+1", "1/2"])
def test_a_spreadsheet_takes_a_name_for_text(name):
    text = roster.table([roster.Row(1, name, "reset", "", 5, "not flown")])
    assert text.splitlines()[1].startswith(f'1,"\'{name}","reset"')
