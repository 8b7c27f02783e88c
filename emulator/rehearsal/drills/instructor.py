"""The instructor's routes for one seat, which are under a token of their own."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from aiohttp import web

from emulator.ground.console.bodies import Body
from emulator.ground.console.server import file_route
from emulator.profile.faults import INSTANT, KINDS, Fault
from emulator.rehearsal.drills.debrief import debrief
from emulator.rehearsal.drills.exercise import Exercise
from emulator.rehearsal.drills.judge import science_so_far
from emulator.rehearsal.drills.report import sections
from emulator.rehearsal.drills.routing import Naming, debrief_routes, deed, view

FAULT_FORMS = {
    kind: [
        {"key": key, "value": value, "meaning": Fault.model_fields[key].description}
        for key, value in (sizes | ({} if kind in INSTANT else {"duration_s": 15})).items()
    ]
    for kind, sizes in KINDS.items()
}


class _Pause(Body):
    paused: bool


class _Speed(Body):
    speed: float


class _Injection(Body):
    fault: dict[str, str | float]
    graded: bool = True


class _Clearing(Body):
    kind: str


class Control(NamedTuple):
    """Something that an instructor can do to one seat, or to a whole class."""

    body: type[Body]
    act: Callable[[Exercise, Any], None]
    phases: tuple[str, ...] = ("running",)
    """Of a class, it is done to the seats that are in these."""


CONTROLS = {
    "start": Control(Body, lambda it, _: it.start(), ("briefing",)),
    "end": Control(Body, lambda it, _: it.end()),
    "pause": Control(_Pause, lambda it, asked: it.pause(asked.paused)),
    "speed": Control(
        _Speed, lambda it, asked: it.set_speed(asked.speed), ("briefing", "starting", "running")
    ),
    "inject": Control(_Injection, lambda it, asked: it.inject(asked.fault, asked.graded)),
    "clear": Control(_Clearing, lambda it, asked: it.clear(asked.kind)),
}


def instructor_routes(exercise: Exercise) -> list[web.RouteDef]:
    return [
        file_route("/", Path(__file__).with_name("instructor.html")),
        view("/drill", exercise, _state),
        deed("/drill/trainee", exercise, Naming, lambda it: exercise.rename(it.name)),
        *(
            deed(f"/drill/{name}", exercise, each.body, partial(each.act, exercise))
            for name, each in CONTROLS.items()
        ),
        *debrief_routes(exercise),
    ]


def _state(exercise: Exercise) -> dict[str, Any]:
    journal, final = exercise.journal, exercise.phase == "over"
    scenario = journal.scenario
    there = scenario.flight.at(np.array([float(journal.now_s)]))
    return {
        "drill": scenario.name,
        "title": scenario.drill.title,
        "case": scenario.case,
        "seed": str(scenario.seed),  # a script's numbers have only 53 bits
        "truth": {name: float(values[0]) for name, values in vars(there).items()},
        "mode": exercise.status["mode"],
        "faults": sorted(set(exercise.status["faults"])),
        "science_percent": science_so_far(journal, final),
        "kinds": FAULT_FORMS,
        "sections": sections(debrief(journal), final=final),
    }
