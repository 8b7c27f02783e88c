"""One trainee's seat: an emulator in its own process, and a console with the drill's pages."""

import json
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from aiohttp import web

from emulator.flight.sender.child_process import Child
from emulator.flight.sender.control_port import ControlClient, control_address
from emulator.flight.sender.options import EmulatorOptions
from emulator.ground.console.extension import Action, Addresses, Extension, Panel
from emulator.ground.console.feed import open_feed
from emulator.ground.console.serving import Console, fit_budget
from emulator.ground.station.load_shedding import Batch
from emulator.ground.station.setup import ReceiverSetup
from emulator.links.sockets import free_port
from emulator.rehearsal.drills import report
from emulator.rehearsal.drills.debrief import Debrief, debrief
from emulator.rehearsal.drills.exercise import Exercise
from emulator.rehearsal.drills.instructor import instructor_routes
from emulator.rehearsal.drills.journal import Journal
from emulator.rehearsal.drills.loading import Scenario
from emulator.rehearsal.drills.replay import Replays
from emulator.rehearsal.drills.routing import final_debrief
from emulator.rehearsal.drills.trainee import trainee_routes
from emulator.support.diagnostics import log, muted
from emulator.support.errors import RunError
from emulator.support.files import write_file
from emulator.support.stopping import Stop
from emulator.support.text import counted

PANEL = Panel(Path(__file__).with_name("static"), "trainee.js", "trainee.css")
_PATIENCE_S = 10
_MOST_CLASS_LAG_S = 2


class Booking(NamedTuple):
    """What a seat is to fly."""

    scenario: Scenario
    debrief: Path
    number: int | None = None
    """In a class, from 1."""


def debrief_files(path: Path) -> tuple[Path, Path, Path]:
    """The page, its data, and the recording of the flight."""
    return path, path.with_suffix(".json"), path.with_suffix(".flight.bin")


class _Emulator(NamedTuple):
    child: Child
    link: str
    control: str
    folder: Path


class Seat(Extension):
    title, panel = "Drill", PANEL

    def __init__(self, booking: Booking, emulator: _Emulator, stack: ExitStack) -> None:
        """All that it opens is left on the stack."""
        self._path, self._recording = booking.debrief, emulator.folder / "flight.bin"
        self.failures: list[Exception] = []
        self.is_interrupted = False
        """Its emulator failed, so its grade says nothing of the trainee."""
        self._child = emulator.child
        self.result: Debrief | None = None
        self.on_result: Callable[[], None] = lambda: None
        child, links = emulator.child, [emulator.link]
        client = ControlClient(control_address(emulator.control), _PATIENCE_S)
        ask = stack.enter_context(closing(client)).ask
        self.exercise = exercise = Exercise(
            Journal(booking.scenario, booking.number), ask, child.has_ended, self._conclude
        )

        def is_over() -> bool:
            return exercise.phase == "over" or child.has_ended()

        # A class shares one process, where one seat's slow fits must not hold up the others.
        shared = replace(fit_budget(), most_lag_s=_MOST_CLASS_LAG_S)
        budget = shared if booking.number else fit_budget(graded=True)
        self._feed = feed = stack.enter_context(open_feed(links, ReceiverSetup(), budget, is_over))
        stack.callback(exercise.finish)
        # One each, so that the instructor's replay does not close the trainee's.
        self._replays = [
            stack.enter_context(closing(Replays(lambda: final_debrief(exercise), self._recording)))
            for _ in range(2)
        ]
        self.console = Console(links, feed, self, is_held=lambda: exercise.status["paused"])

    def routes(self) -> Sequence[web.RouteDef]:
        return trainee_routes(self.exercise) + self._replays[0].routes()

    def private_routes(self) -> Sequence[web.RouteDef]:
        return instructor_routes(self.exercise) + self._replays[1].routes()

    def started(self, addresses: Addresses) -> None:
        log.info(f"the instructor's page, which shows the answers: {addresses.private}")

    def acted(self, action: Action) -> None:
        self.exercise.follow(action)

    def estimated(self, batch: Batch) -> None:
        self.exercise.take(batch)

    def _conclude(self, journal: Journal) -> None:
        data, (page, plain, recording) = debrief(journal), debrief_files(self._path)
        seat = f"seat {journal.seat}, " if journal.seat else ""
        verdict = f"{'passed' if data['passed'] else 'failed'}, with {data['score']} of 100"
        if self.result is None and self._child.has_failed():
            self.is_interrupted = True
            log.warning(f"{seat}the emulator ended unexpectedly, so the flight is cut short")
        log.info(f"{seat}{data['drill']}, seed {data['seed']}: {verdict}")
        if self.result is None and journal.seat and self._feed.pipeline.estimator.unfitted:
            sweeps = counted(self._feed.pipeline.estimator.unfitted, "sweep")
            log.info(f"{seat}{sweeps} came too fast to be fitted")
        packets = b"".join(self._feed.buffer.read())
        try:
            if self.result is None:
                write_file(self._recording, packets)
            write_file(page, report.page(data, recording.name))
            write_file(plain, json.dumps(data, indent=1) + "\n")
            write_file(recording, packets)
            log.info(f"wrote {page}, {plain} and {recording}")
        except RunError as error:  # the console goes on, so that the debrief is not lost
            log.warning(f"{error}. Save the debrief from the page")
            self.failures.append(error)
        self.result = data
        self.on_result()


@contextmanager
def open_seats(bookings: Sequence[Booking], speed: float, stop: Stop) -> Iterator[list[Seat]]:
    """None at all if `stop` comes first. What has been flown is graded however the block ends."""
    with ExitStack() as stack:
        addresses = _addresses()
        emulators = [_launch(each.scenario, speed, addresses, stack) for each in bookings]
        seats = []
        # What an emulator says as it starts may tell of the faults.
        if all(each.child.wait_until_sending(stop, quiet=True) for each in emulators):
            seats = [Seat(*each, stack) for each in zip(bookings, emulators, strict=True)]
        yield seats
    failures = [each.child.failure for each in emulators]
    for failure in filter(None, failures + [it for each in seats for it in each.failures]):
        raise failure


def run_drill(
    scenario: Scenario, path: Path, stop: Stop, *, speed: float, port: int, browser: bool
) -> None:
    """For one trainee, until `stop` is requested. The debrief goes to `path`."""
    with open_seats([Booking(scenario, path)], speed, stop) as seats:
        for seat in seats:
            seat.console.serve(stop, port, browser)


def _launch(
    scenario: Scenario, speed: float, addresses: Iterator[str], stack: ExitStack
) -> _Emulator:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ionoprobe-")))
    profile, link, control = folder / "flight.yaml", next(addresses), next(addresses)
    write_file(
        profile, scenario.drill.flight.model_dump_json(exclude_unset=True, exclude={"apids"})
    )
    stack.enter_context(muted(link))  # a silence on it would give an incident away
    options = EmulatorOptions(str(profile), [link], control=control, paused=True, speed=speed)
    return _Emulator(stack.enter_context(Child(options)), link, control, folder)


def _addresses() -> Iterator[str]:
    """A link takes the next port up too, so each keeps clear of all the others."""
    taken: list[int] = []
    while True:
        port = free_port()
        if all(abs(port - each) >= 2 for each in taken):
            taken.append(port)
            yield f"zmq://127.0.0.1:{port}"
