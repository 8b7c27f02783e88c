"""The trainee's routes. Until the end they tell nothing of the drill but its briefing and tour."""

import re
from typing import Any

from aiohttp import web
from pydantic import Field

from emulator.ground.console.bodies import Body
from emulator.rehearsal.drills.causes import CAUSES
from emulator.rehearsal.drills.exercise import Exercise
from emulator.rehearsal.drills.judge import steps_done
from emulator.rehearsal.drills.routing import debrief_routes, deed, view
from emulator.rehearsal.drills.schema import Cause


class _Naming(Body):
    cause: Cause


class _Reading(Body):
    step: int = Field(ge=0)
    value: float = Field(allow_inf_nan=False)


def trainee_routes(exercise: Exercise) -> list[web.RouteDef]:
    return [
        view("/drill", exercise, trainee_state),
        deed("/drill/start", exercise, Body, lambda _: exercise.start()),
        deed("/drill/end", exercise, Body, lambda _: exercise.end()),
        deed("/drill/report", exercise, Body, lambda _: exercise.now().report()),
        deed("/drill/name", exercise, _Naming, lambda it: exercise.now().name(it.cause)),
        deed("/drill/withdraw", exercise, _Naming, lambda it: exercise.now().withdraw(it.cause)),
        deed("/drill/read", exercise, _Reading, lambda it: exercise.now().read(it.step, it.value)),
        *debrief_routes(exercise),
    ]


def trainee_state(exercise: Exercise) -> dict[str, Any]:
    journal = exercise.journal
    drill = journal.scenario.drill
    return {
        "briefing": re.split(r"\n\s*\n", drill.briefing.strip()),
        "causes": CAUSES,
        "reports": journal.reports,
        "named": [each.cause for each in journal.standing],
        "tour": [
            step.model_dump() | {"done": done_s is not None}
            for step, done_s in zip(drill.tour, steps_done(journal), strict=True)
        ],
    }
