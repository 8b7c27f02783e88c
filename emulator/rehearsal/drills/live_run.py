"""One run of a drill: an emulator in its own process, and a console with the drill's pages."""

import json
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from aiohttp import web

from emulator.flight.sender.child_process import Child
from emulator.flight.sender.control_port import ControlClient, control_address
from emulator.flight.sender.options import EmulatorOptions
from emulator.ground.console.extension import Action, Addresses, Extension, Panel
from emulator.ground.console.serving import run_console
from emulator.ground.station.load_shedding import Batch
from emulator.ground.station.setup import ReceiverSetup
from emulator.links.sockets import free_port
from emulator.rehearsal.drills import report
from emulator.rehearsal.drills.debrief import debrief
from emulator.rehearsal.drills.exercise import Exercise
from emulator.rehearsal.drills.instructor import instructor_routes
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.loading import Scenario
from emulator.rehearsal.drills.trainee import trainee_routes
from emulator.support.diagnostics import log
from emulator.support.errors import RunError
from emulator.support.files import write_file
from emulator.support.stopping import Stop

_PATIENCE_S = 10


class _Pages(Extension):
    title = "Drill"
    panel = Panel(Path(__file__).with_name("static"), "trainee.js", "trainee.css")

    def __init__(self, exercise: Exercise) -> None:
        self._exercise = exercise

    def routes(self) -> Sequence[web.RouteDef]:
        return trainee_routes(self._exercise)

    def private_routes(self) -> Sequence[web.RouteDef]:
        return instructor_routes(self._exercise)

    def started(self, addresses: Addresses) -> None:
        log.info(f"the instructor's page, which shows the answers: {addresses.private}")

    def acted(self, action: Action) -> None:
        self._exercise.follow(action)

    def estimated(self, batch: Batch) -> None:
        self._exercise.take(batch)


def debrief_files(path: Path) -> tuple[Path, Path]:
    return path, path.with_suffix(".json")


def run_drill(
    scenario: Scenario, path: Path, stop: Stop, *, speed: float, port: int, browser: bool
) -> None:
    """Until `stop` is requested. The debrief goes to `path` as the drill ends, however it does."""
    failures: list[Exception] = []

    def conclude(journal: Journal) -> None:
        data, (page, plain) = debrief(journal), debrief_files(path)
        log.info(
            f"{scenario.name}, seed {scenario.seed}: " + _result(data["passed"], data["score"])
        )
        try:
            write_file(page, report.page(data))
            write_file(plain, json.dumps(data, indent=1) + "\n")
            log.info(f"wrote {page} and {plain}")
        except RunError as error:  # the console goes on, so that the debrief is not lost
            log.warning(f"{error}. Save the debrief from the page")
            failures.append(error)

    with ExitStack() as stack:
        profile = Path(
            stack.enter_context(tempfile.TemporaryDirectory(prefix="ionoprobe-")), "flight.yaml"
        )
        write_file(
            profile, scenario.drill.flight.model_dump_json(exclude_unset=True, exclude={"apids"})
        )
        link, control = _two_addresses()
        options = EmulatorOptions(str(profile), [link], control=control, paused=True, speed=speed)
        child = stack.enter_context(Child(options))
        # What it says as it starts may tell of the faults.
        if child.wait_until_sending(stop, quiet=True):
            client = stack.enter_context(
                closing(ControlClient(control_address(control), _PATIENCE_S))
            )
            exercise = Exercise(scenario, client.ask, child.has_ended, conclude)
            stack.callback(exercise.finish)
            pages = _Pages(exercise)
            run_console(
                link,
                ReceiverSetup(),
                stop,
                port=port,
                browser=browser,
                extension=pages,
                is_over=lambda: exercise.phase == "over" or child.has_ended(),
                is_held=lambda: exercise.status["paused"],
                graded=True,
            )
    for failure in filter(None, (child.failure, *failures)):
        raise failure


def _result(passed: bool, score: int) -> str:
    return f"{'passed' if passed else 'failed'}, with {score} of 100"


def _two_addresses() -> tuple[str, str]:
    """A link takes the next port up too, so the control port keeps clear of it."""
    link = control = free_port()
    while abs(control - link) < 2:
        control = free_port()
    return f"zmq://127.0.0.1:{link}", f"zmq://127.0.0.1:{control}"
