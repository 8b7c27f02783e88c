"""What the trainee is served, with no browser or emulator."""

import json

import pytest
from aiohttp import web

from emulator.ground.console.hosting import HOST, hosting
from emulator.rehearsal.drills.exercise import Exercise
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.loading import DrillFile, bundled, load_scenario
from emulator.rehearsal.drills.trainee import trainee_routes, trainee_state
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
