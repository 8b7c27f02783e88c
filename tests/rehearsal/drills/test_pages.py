"""The command, a real emulator and real Chromium. The clock is held while the test clicks."""

import json
import re
import signal

import pytest
from playwright.sync_api import expect

from tests.ground.console.conftest import browser, open_page  # noqa: F401

DRILL = """
title: Title-of-the-answer <img src=x>
duration_s: 20
briefing: Fly <b>well</b>.
flight:
  sweep: {rate_hz: 1, points: 128}
  antenna: {deploy: {duration_s: 0.5}}
  plasma: {constant: {density_m3: 1.2345e11}}
incidents:
  - {cause: antenna_stowed, at_s: 0, cure: {send: deploy, within_s: 15}, lesson: Lesson-learnt}
tour:
  - {title: Look, text: At this., look_at: sweep}
  - {title: Ask, text: Send it., send: noop}
science: {least_percent: 43.21}
"""
ANSWERS = "name-of-the-answer", "Title-of-the-answer", "Lesson-learnt", "987654321"


@pytest.fixture
def drill(folder, start):
    """The process, and the trainee's and the instructor's addresses."""
    (folder / "name-of-the-answer.yaml").write_text(DRILL)
    words = "drill run name-of-the-answer.yaml --seed 987654321 --speed 0.1 --no-browser"
    process = start(f"{words} --debrief out.html").says("instructor's page").prints(1)
    return process, process.out.strip(), re.search(r"http://\S+", process.err)[0]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def send(page, command):
    page.locator("#command-name").select_option(command)
    press(page, "Send")
    expect(page.locator("#verdicts li").first).to_contain_text(re.compile(f"{command}.*done"))


def test_a_drill_runs_to_its_debrief(drill, open_page, folder):  # noqa: F811
    process, address, private = drill
    trainee, instructor = open_page("about:blank"), open_page(private)
    traffic = record_traffic(trainee)
    trainee.goto(address)
    expect(trainee.locator("#side")).to_contain_text("Fly <b>well</b>.")
    expect(instructor.locator("#title")).to_have_text("Title-of-the-answer <img src=x>")
    expect(instructor.locator("#truth")).to_contain_text("1.23e11")
    expect(trainee.locator("#freshness")).to_contain_text("HELD")
    press(trainee, "Start the drill")
    press(instructor, "Pause")
    expect(trainee.locator("#drill-phase")).to_have_text("Paused")
    expect(trainee.locator("#freshness")).to_contain_text("HELD")
    expect(trainee.locator("#sweep")).to_have_class(re.compile("toured"))
    press(trainee, "Next")
    send(trainee, "noop")
    expect(trainee.locator("#tour")).to_contain_text("Done")
    press(trainee, "Report a problem")
    trainee.get_by_label("Cause").select_option(label="The antenna did not deploy")
    press(trainee, "Name the cause")
    send(trainee, "deploy")

    instructor.locator("#kind").select_option("lost_frames")
    instructor.get_by_label("probability").fill("2")
    instructor.locator("#graded").uncheck()
    press(instructor, "Inject")
    expect(instructor.locator("#error")).to_contain_text("probability: 2 is impossible")
    instructor.get_by_label("probability").fill("1")
    press(instructor, "Inject")
    press(instructor, "Clear lost_frames")
    the_trainee_has_no_answer(trainee, traffic(), private)
    ending_takes_two_presses(trainee)
    instructor.locator("#speed").select_option("10")
    press(instructor, "Resume")

    expect(trainee.locator("#drill-phase")).to_have_text("Passed: 100 of 100")
    assert all(each in trainee.request.get(f"{address}debrief.json").text() for each in ANSWERS)
    with trainee.expect_popup() as opened:
        trainee.get_by_role("link", name="Open the debrief").click()
    expect(opened.value.locator("main")).to_contain_text("Sent deploy: done")
    assert "passed, with 100 of 100" in process.end(signal.SIGINT).err
    saved = open_page((folder / "out.html").as_uri())
    expect(saved.locator(".timeline")).to_contain_text("lost_frames cleared")
    assert saved.evaluate("performance.getEntriesByType('resource').length") == 0
    data = json.loads((folder / "out.json").read_text())
    assert (data["seed"], data["incidents"][0]["cured_by"]) == (987654321, "deploy")


def test_the_tour_takes_a_reading_with_its_unit(folder, start, open_page):  # noqa: F811
    """In so weak a field, the upper resonance is near the plasma frequency: 8.98 √n, or 1.2 MHz."""
    readings = ("1.2 MHz", "1200 kHz", "1.2", "1200000", "1.79e4 cm^-3")
    tour = "".join(
        f"  - {{title: A, text: B, read: {'density_m3' if 'cm' in each else 'upper_hz'}}}\n"
        for each in readings
    )
    (folder / "d.yaml").write_text(
        "title: T\nduration_s: 600\nbriefing: B\nflight:\n  sweep: {rate_hz: 2}\n"
        "  plasma: {constant: {density_m3: 1.786e10, field_nt: 5000}}\ntour:\n" + tour
    )
    page = open_page(start("drill run d.yaml --no-browser").prints(1).out.strip())
    press(page, "Start the drill")
    expect(page.locator("#now-upper")).to_contain_text("1.2")

    def answer(text, verdict):
        page.get_by_label("Your reading").fill(text)
        page.keyboard.press("Enter")
        expect(page.locator("#tour")).to_contain_text(verdict)

    answer("1.2 V", "Write it like")
    answer("1.2 kHz", "more than 10% off")
    for each in readings:
        answer(each, "Done")
        page.keyboard.press("Enter")  # the focus has moved to Next


def record_traffic(page):
    """Returns a function that gives all that the page has received."""
    replies, frames = [], []
    page.on("requestfinished", lambda request: replies.append(request.response()))
    page.on("websocket", lambda socket: socket.on("framereceived", lambda it: frames.append(it)))
    return lambda: "".join([*frames, *(each.body().decode("latin-1") for each in replies.copy())])


def the_trainee_has_no_answer(page, traffic, private):
    assert "Fly <b>well</b>." in traffic
    assert '"verdict":"done"' in traffic
    for secret in (*ANSWERS, "least_percent", "123450000000", "zmq://", private.split("/")[-2]):
        assert secret not in traffic
    for path in ("debrief.html", "debrief.json"):
        assert page.request.get(page.url + path).status == 404
    for path in ("pause", "speed", "inject", "clear"):
        assert page.request.post(f"{page.url}drill/{path}").status == 404


def ending_takes_two_presses(page):
    """The request is caught on its way, so that the drill goes on."""
    caught = []
    page.route("**/drill/end", lambda route: caught.append(route) or route.fulfill(json={}))
    press(page, "End the drill")
    with page.expect_response("**/drill/end"):
        press(page, "Press again to end it now")
    assert len(caught) == 1
