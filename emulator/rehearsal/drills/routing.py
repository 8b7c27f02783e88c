"""What the trainee's routes and the instructor's have in common."""

from collections.abc import Callable
from typing import Any

from aiohttp import web

from emulator.ground.console.bodies import AnyBody, Body, read_body
from emulator.rehearsal.drills import report
from emulator.rehearsal.drills.debrief import Debrief, debrief
from emulator.rehearsal.drills.exercise import Exercise
from emulator.rehearsal.drills.judge import judge
from emulator.support.errors import InputError, RunError


class Naming(Body):
    name: str


def view(
    path: str, exercise: Exercise, state: Callable[[Exercise], dict[str, Any]]
) -> web.RouteDef:
    async def handle(_: web.Request) -> web.Response:
        with exercise.lock:
            return web.json_response(progress(exercise) | state(exercise))

    return web.get(path, handle)


def deed(
    path: str, exercise: Exercise, body: type[AnyBody], act: Callable[[AnyBody], None]
) -> web.RouteDef:
    async def handle(request: web.Request) -> web.Response:
        asked = await read_body(request, body)
        try:
            with exercise.lock:
                act(asked)
        except (InputError, RunError) as error:
            raise web.HTTPBadRequest(text=str(error)) from None
        return web.json_response({})

    return web.post(path, handle)


def final_debrief(exercise: Exercise) -> Debrief:
    with exercise.lock:
        if exercise.phase != "over":
            raise web.HTTPNotFound(text="The debrief is written when the drill ends.")
        return debrief(exercise.journal)


def debrief_routes(exercise: Exercise) -> list[web.RouteDef]:
    async def page(_: web.Request) -> web.Response:
        headers = {"Content-Security-Policy": report.POLICY}
        return web.Response(
            text=report.page(final_debrief(exercise)), content_type="text/html", headers=headers
        )

    async def data(_: web.Request) -> web.Response:
        return web.json_response(final_debrief(exercise))

    return [web.get("/debrief.html", page), web.get("/debrief.json", data)]


def progress(exercise: Exercise) -> dict[str, Any]:
    journal = exercise.journal
    verdict = judge(journal) if exercise.phase == "over" else None
    return {
        "seat": journal.seat,
        "trainee": journal.trainee,
        "phase": exercise.phase,
        "time_s": journal.now_s,
        "duration_s": journal.scenario.drill.duration_s,
        "paused": exercise.status["paused"],
        "speed": exercise.status["speed"],
        "result": verdict and {"passed": verdict.passed, "score": verdict.score},
    }
