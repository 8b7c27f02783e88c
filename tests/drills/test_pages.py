"""The command, a real emulator and real Chromium. The clock is held while the test clicks."""

import json
import re
import signal

import pytest
from playwright.sync_api import expect

from emulator.console.drills.exercise import Exercise
from emulator.console.drills.loading import bundled, load_scenario
from emulator.console.drills.trainee import trainee_state
from tests.console.conftest import browser, open_page  # noqa: F401

DRILL = """
title: Title-of-the-answer <img src=x>
duration_s: 20
briefing: Fly <b>well</b>.
flight:
  sweep: {rate_hz: 2, points: 128}
  antenna: {deploy: {duration_s: 0.5}}
  plasma: {constant: {density_m3: 1.2345e11}}
incidents:
  - {cause: antenna_stowed, at_s: 0, cure: {send: deploy, within_s: 15}, lesson: Lesson-learnt}
tour:
  - {title: Look, text: At this., look_at: sweep}
  - {title: Ask, text: Send it., send: noop}
science: {least_percent: 43.21}
"""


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
    process, *addresses = drill
    trainee, instructor = map(open_page, addresses)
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
    instructor.locator("#speed").select_option("10")
    press(instructor, "Resume")

    expect(trainee.locator("#drill-phase")).to_have_text("Passed: 100 of 100")
    with trainee.expect_popup() as opened:
        trainee.get_by_role("link", name="Open the debrief").click()
    expect(opened.value.locator("main")).to_contain_text("Sent deploy: done")
    assert "passed, with 100 of 100" in process.end(signal.SIGINT).err
    saved = open_page((folder / "out.html").as_uri())
    expect(saved.locator(".timeline")).to_contain_text("lost_frames cleared")
    assert saved.evaluate("performance.getEntriesByType('resource').length") == 0
    data = json.loads((folder / "out.json").read_text())
    assert (data["seed"], data["incidents"][0]["cured_by"]) == (987654321, "deploy")


def test_the_trainees_traffic_holds_no_answer_until_the_end(drill, open_page):  # noqa: F811
    process, address, private = drill
    page, replies, frames = open_page("about:blank"), [], []
    page.on("requestfinished", lambda request: replies.append(request.response()))
    page.on("websocket", lambda socket: socket.on("framereceived", lambda it: frames.append(it)))
    page.goto(address)
    press(page, "Start the drill")
    press(page, "Report a problem")
    send(page, "noop")
    traffic = "".join([*frames, *(each.body().decode("latin-1") for each in replies.copy())])
    answers = "name-of-the-answer", "Title-of-the-answer", "Lesson-learnt", "987654321"
    assert "Fly <b>well</b>." in traffic
    assert '"verdict":"done"' in traffic
    for secret in (*answers, "least_percent", "123450000000", "zmq://", private.split("/")[-2]):
        assert secret not in traffic
    ask = page.request
    for path in ("debrief.html", "debrief.json"):
        assert ask.get(address + path).status == 404
    for path in ("pause", "speed", "inject", "clear"):
        assert ask.post(f"{address}drill/{path}").status == 404

    press(page, "End the drill")
    press(page, "Press again to end it now")
    expect(page.locator("#drill-phase")).to_contain_text("Failed")
    assert all(each in ask.get(f"{address}debrief.json").text() for each in answers)
    assert ask.post(f"{address}drill/report").text() == "the drill is not running"
    process.end(signal.SIGINT)


def test_the_rocket_drills_look_the_same_to_the_trainee():
    def shown(path):
        exercise = Exercise(load_scenario(path, 1), lambda _: {}, lambda: False, print)
        return json.dumps([trainee_state(exercise), exercise.journal.scenario.drill.duration_s])

    rockets = [path for name, path in bundled().items() if name not in ("first-flight", "bubble")]
    assert len(rockets) == 7
    assert len(set(map(shown, rockets))) == 1
