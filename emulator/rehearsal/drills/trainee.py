"""The trainee's routes. Until the end they tell nothing of the drill but what it asks of them."""

import re
import time
from typing import Any

from aiohttp import web
from pydantic import Field

from emulator.ground.console.bodies import Body
from emulator.rehearsal.drills.causes import CAUSES
from emulator.rehearsal.drills.checklist import call_text
from emulator.rehearsal.drills.exercise import Exercise
from emulator.rehearsal.drills.judge import steps_done
from emulator.rehearsal.drills.readouts import READOUTS
from emulator.rehearsal.drills.routing import Naming, debrief_routes, deed, view
from emulator.rehearsal.drills.schema import Cause, Check
from emulator.support.errors import InputError


class _Diagnosis(Body):
    cause: Cause


class _Reading(Body):
    step: int = Field(ge=0)
    value: float = Field(allow_inf_nan=False)


class _Call(Body):
    step: int
    go: bool
    value: float | None = Field(None, allow_inf_nan=False)


def trainee_routes(exercise: Exercise) -> list[web.RouteDef]:
    def rename(asked: Naming) -> None:
        if exercise.phase == "over" and exercise.journal.trainee:
            raise InputError("the drill is over; only the instructor can now change the name")
        exercise.rename(asked.name)

    return [
        deed("/drill/trainee", exercise, Naming, rename),
        view("/drill", exercise, trainee_state),
        deed("/drill/start", exercise, Body, lambda _: exercise.start()),
        deed("/drill/end", exercise, Body, lambda _: exercise.end()),
        deed("/drill/report", exercise, Body, lambda _: exercise.now().report()),
        deed("/drill/name", exercise, _Diagnosis, lambda it: exercise.now().name(it.cause)),
        deed("/drill/withdraw", exercise, _Diagnosis, lambda it: exercise.now().withdraw(it.cause)),
        deed("/drill/read", exercise, _Reading, lambda it: exercise.now().read(it.step, it.value)),
        deed(
            "/drill/call", exercise, _Call, lambda it: exercise.now().call(it.step, it.go, it.value)
        ),
        *debrief_routes(exercise),
    ]


def trainee_state(exercise: Exercise) -> dict[str, Any]:
    journal, exercise.trainee_seen_s = exercise.journal, time.monotonic()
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
        "checklist": [_shown(each) for each in drill.checklist],
        "calls": [
            call_text(check, call.go)
            for check, call in zip(drill.checklist, journal.calls, strict=False)
        ],
        "next_check": journal.next_check,
    }


def _shown(check: Check) -> dict[str, Any]:
    expected = [[READOUTS[key].title, each.text(key)] for key, each in check.expect.items()]
    return check.model_dump(exclude={"expect", "record"}) | {
        "expect": expected,
        "record": check.record and READOUTS[check.record]._asdict(),
        "calls": [call_text(check, go) for go in (True, False)],
    }
