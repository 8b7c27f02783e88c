"""The instructor's routes, which are under a token of their own."""

from pathlib import Path
from typing import Any

import numpy as np
from aiohttp import web

from emulator.ground.console.bodies import Body
from emulator.profile.faults import INSTANT, KINDS, Fault
from emulator.rehearsal.drills.debrief import debrief
from emulator.rehearsal.drills.exercise import Exercise
from emulator.rehearsal.drills.judge import science_percent
from emulator.rehearsal.drills.report import sections
from emulator.rehearsal.drills.routing import debrief_routes, deed, view

_PAGE = Path(__file__).with_name("instructor.html")


class _Pause(Body):
    paused: bool


class _Speed(Body):
    speed: float


class _Injection(Body):
    fault: dict[str, str | float]
    graded: bool = True


class _Clearing(Body):
    kind: str


def instructor_routes(exercise: Exercise) -> list[web.RouteDef]:
    async def page(_: web.Request) -> web.Response:
        return web.Response(text=_PAGE.read_text("utf-8"), content_type="text/html")

    return [
        web.get("/", page),
        view("/drill", exercise, _state),
        deed("/drill/start", exercise, Body, lambda _: exercise.start()),
        deed("/drill/end", exercise, Body, lambda _: exercise.end()),
        deed("/drill/pause", exercise, _Pause, lambda it: exercise.pause(it.paused)),
        deed("/drill/speed", exercise, _Speed, lambda it: exercise.set_speed(it.speed)),
        deed(
            "/drill/inject", exercise, _Injection, lambda it: exercise.inject(it.fault, it.graded)
        ),
        deed("/drill/clear", exercise, _Clearing, lambda it: exercise.clear(it.kind)),
        *debrief_routes(exercise),
    ]


def _state(exercise: Exercise) -> dict[str, Any]:
    journal, final = exercise.journal, exercise.phase == "over"
    scenario = journal.scenario
    there = scenario.flight.at(np.array([float(journal.now_s)]))
    return {
        "drill": scenario.name,
        "title": scenario.drill.title,
        "seed": str(scenario.seed),  # a script's numbers have only 53 bits
        "truth": {name: float(values[0]) for name, values in vars(there).items()},
        "mode": exercise.status["mode"],
        "faults": sorted(set(exercise.status["faults"])),
        "science_percent": science_percent(journal, None if final else journal.now_s - 1),
        "kinds": {
            kind: [
                {"key": key, "value": value, "meaning": Fault.model_fields[key].description}
                for key, value in (sizes | ({} if kind in INSTANT else {"duration_s": 15})).items()
            ]
            for kind, sizes in KINDS.items()
        },
        "sections": sections(debrief(journal), final=final),
    }
