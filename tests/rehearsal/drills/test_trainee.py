"""What the trainee is served, with no browser or emulator."""

import json

import pytest
from aiohttp import web

from emulator.ground.console.extension import Commanded
from emulator.ground.console.hosting import HOST, hosting
from emulator.rehearsal.drills.exercise import Exercise
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.loading import DrillFile, bundled, load_scenario
from emulator.rehearsal.drills.schema import command_of
from emulator.rehearsal.drills.trainee import trainee_routes, trainee_state
from firmware_protocol.packets import RESULTS, code_of
from firmware_protocol.telemetry import Report
from tests.ground.console.serving import ask


def test_a_drill_that_is_ended_early_is_graded():
    status, graded = {"time_s": 3, "attached": True, "paused": False, "speed": 1}, []
    scenario = load_scenario(bundled()["reset"], 1)
    exercise = Exercise(Journal(scenario), lambda _: status, lambda: False, graded.append)
    application = web.Application()
    application.add_routes(trainee_routes(exercise))
    with hosting(application, 0) as port:
        address = f"http://{HOST}:{port}/drill"
        for action in ("start", "end"):
            assert ask(f"{address}/{action}", {})[0] == 200
            exercise.take([])
        assert json.loads(ask(address)[1])["result"]["passed"] is False
        assert ask(f"{address}/report", {})[1] == b"the drill is not running"
    assert [each.now_s for each in graded] == [3]


def test_a_receiver_that_is_behind_costs_neither_an_answer_nor_the_telemetry():
    status = {"time_s": 0, "attached": True, "paused": False, "speed": 1}
    scenario = load_scenario(bundled()["countdown"], 1, "nominal")
    exercise = Exercise(Journal(scenario), lambda _: status, lambda: False, print)
    epoch_ns, noop = round(scenario.flight.start_time.timestamp()) * 10**9, command_of("noop")
    for number, time_s in enumerate((10, 20)):
        status["time_s"] = time_s
        exercise.follow(Commanded(number, noop, 0))
        exercise.follow(Commanded(number, noop, 0, "unanswered"))
    values = {"opcode": noop.opcode, "result": code_of(RESULTS, "done"), "command_count": 1}
    exercise.take([(Report("acknowledgement", 0, epoch_ns + 20 * 10**9, values), [])])
    assert [each.result for each in exercise.journal.orders] == ["unanswered", "done"]

    journal = Journal(load_scenario(bundled()["orbit-pass"], 1), now_s=70)
    stamp_ns = round(journal.scenario.flight.start_time.timestamp() + 61) * 10**9
    journal.take([(Report("recorder", 0, stamp_ns, {"fill_percent": 40}), [])])
    journal.now_s = 80
    assert journal.readouts.latest("recorder_fill_percent") == 40
    journal.take([])  # the queue is empty, so the silence is real
    assert journal.readouts.latest("recorder_fill_percent") is None


def test_the_rocket_drills_look_the_same_to_the_trainee():
    def shown(scenario):
        exercise = Exercise(Journal(scenario), lambda _: {}, lambda: False, print)
        return json.dumps([trainee_state(exercise), exercise.journal.scenario.drill.duration_s])

    others = "first-flight", "bubble", "countdown", "orbit-pass"
    rockets = [DrillFile(path) for name, path in bundled().items() if name not in others]
    assert len(rockets) == 7
    assert len({shown(each.scenario(1, case)) for each in rockets for case in each.cases}) == 1


@pytest.mark.parametrize("name", ["countdown", "orbit-pass"])
def test_a_checklist_is_the_same_in_every_draw(name):
    file = DrillFile(bundled()[name])
    assert len({str(file.drawn(seed).checklist) for seed in range(10)}) == 1
