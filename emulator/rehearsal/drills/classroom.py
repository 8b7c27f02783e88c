"""A class: a seat for each trainee, and one page from which the instructor runs them all."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from aiohttp import web

from emulator.flight.environment.randomness import stream
from emulator.ground.console.bodies import read_body
from emulator.ground.console.hosting import HOST, public_name
from emulator.ground.console.server import file_route, files, open_server, under
from emulator.ground.console.serving import open_browser
from emulator.rehearsal.drills import report, roster
from emulator.rehearsal.drills.instructor import CONTROLS, FAULT_FORMS, Control
from emulator.rehearsal.drills.judge import judge, science_so_far
from emulator.rehearsal.drills.loading import Scenario
from emulator.rehearsal.drills.routing import progress
from emulator.rehearsal.drills.seat import PANEL, Booking, Seat, debrief_files, open_seats
from emulator.support.diagnostics import log
from emulator.support.errors import InputError, RunError
from emulator.support.files import check_outputs, write_file, writing
from emulator.support.stopping import Stop

_ROSTERS = "roster.html", "roster.csv"
# A page asks three times a second, but only once a second while its tab is hidden.
_AWAY_S = 5


def seat_seeds(seed: int, count: int) -> list[int]:
    """All differ, and a trainee who learns one in a debrief cannot guess a neighbour's."""
    seeds: dict[int, None] = {}
    random = stream(seed, "seats")
    while len(seeds) < count:
        seeds[int(random.integers(10**6))] = None
    return list(seeds)


def book_seats(scenarios: Sequence[Scenario], folder: Path, force: bool) -> list[Booking]:
    """Refuses a folder that holds another class's results, unless `force`."""
    bookings = [
        Booking(each, folder / f"seat-{number}.html", number)
        for number, each in enumerate(scenarios, 1)
    ]
    if folder.is_dir():
        debriefs = (path for each in bookings for path in debrief_files(each.debrief))
        check_outputs([*(folder / each for each in _ROSTERS), *debriefs], force)
    elif folder.exists():
        raise InputError(f"--results is {folder}, which is a file; give a folder")
    else:
        check_outputs([folder], force)
    return bookings


class Classroom:
    def __init__(self, seats: Sequence[Seat], heading: roster.Heading, folder: Path) -> None:
        self._seats, self._heading, self._folder = seats, heading, folder
        self._saving = threading.Lock()
        self.addresses: list[str] = []
        """The trainees', once the server has them."""

    def routes(self) -> list[web.RouteDef]:
        routes = [
            file_route("/", Path(__file__).with_name("class.html")),
            *files(PANEL),
            web.get("/drill", self._get_state),
            web.get("/roster.html", self._get_page),
            web.get("/roster.csv", self._get_table),
        ]
        for name, control in CONTROLS.items():
            routes.append(web.post(f"/drill/{name}", partial(self._control_all, control)))
        for number, seat in enumerate(self._seats, 1):
            routes += under(f"seat/{number}", seat.console.private_routes)
        return routes

    def save(self) -> None:
        """The roster as it stands, so that no result is lost if the program is killed."""
        page, table = (self._folder / each for each in _ROSTERS)
        with self._saving:
            write_file(page, roster.page(self._heading, self._rows(), "seat-{}.html"))
            write_file(table, roster.table(self._rows()))

    def _rows(self) -> list[roster.Row]:
        return [
            roster.row(each.exercise.journal, each.result, each.is_interrupted)
            for each in self._seats
        ]

    async def _get_page(self, _: web.Request) -> web.Response:
        text = roster.page(self._heading, self._rows(), "seat/{}/debrief.html")
        headers = {"Content-Security-Policy": report.POLICY}
        return web.Response(text=text, content_type="text/html", headers=headers)

    async def _get_table(self, _: web.Request) -> web.Response:
        headers = {"Content-Disposition": 'attachment; filename="roster.csv"'}
        text = roster.table(self._rows())
        return web.Response(text=text, content_type="text/csv", headers=headers)

    async def _get_state(self, _: web.Request) -> web.Response:
        pairs = zip(self._seats, self.addresses, strict=False)
        seats = [_state_of(seat) | {"address": address} for seat, address in pairs]
        heading = {"drill": self._heading.drill, "title": self._heading.title}
        return web.json_response(
            heading | {"seed": str(self._heading.seed), "kinds": FAULT_FORMS, "seats": seats}
        )

    async def _control_all(self, control: Control, request: web.Request) -> web.Response:
        """Seats that are not in a phase for it are passed over. Any other refusal is told."""
        asked, refusals = await read_body(request, control.body), {}
        seats = [each.exercise for each in self._seats if each.exercise.phase in control.phases]
        for exercise in seats:
            try:
                with exercise.lock:
                    control.act(exercise, asked)
            except (InputError, RunError) as error:
                refusals[exercise.journal.seat] = str(error)
        if not seats:
            raise web.HTTPBadRequest(text="no seat is at a point where that can be done")
        if len(refusals) == len(seats):
            raise web.HTTPBadRequest(text="; ".join(dict.fromkeys(refusals.values())))
        if refusals:
            each_one = (f"seat {number}: {why}" for number, why in refusals.items())
            raise web.HTTPBadRequest(text=f"done for all but {'; '.join(each_one)}")
        return web.json_response({})


def _state_of(seat: Seat) -> dict[str, Any]:
    exercise = seat.exercise
    with exercise.lock:
        journal, seen_s = exercise.journal, exercise.trainee_seen_s
        scenario, verdict = journal.scenario, judge(journal)
        tasks = [each for each in verdict.objectives if each.kind not in ("restraint", "science")]
        away = seen_s is not None and time.monotonic() - seen_s > _AWAY_S
        return progress(exercise) | {
            "drill": scenario.name,
            "case": scenario.case,
            "seed": str(scenario.seed),
            "presence": "not joined" if seen_s is None else "away" if away else "present",
            "failure": "Its emulator failed"
            if seat.is_interrupted
            else next(map(str, seat.failures), None),
            "tasks": len(tasks),
            "tasks_done": sum(each.credit > 0 for each in tasks),
            "science_percent": science_so_far(journal, exercise.phase == "over"),
            "faults": sorted(set(exercise.status["faults"])),
        }


def run_class(
    bookings: Sequence[Booking],
    heading: roster.Heading,
    stop: Stop,
    *,
    speed: float,
    host: str,
    port: int,
    browser: bool,
) -> None:
    """Until `stop` is requested. It prints the instructor's address, and then each trainee's."""
    folder = bookings[0].debrief.parent
    with open_seats(bookings, speed, stop) as seats:
        if not seats:
            return
        room = Classroom(seats, heading, folder)
        sites = [room.routes(), *(each.console.routes for each in seats)]
        with open_server(sites, port, host) as (port, (private, *tokens)):
            with writing(folder):
                folder.mkdir(exist_ok=True)
            room.save()
            for seat in seats:
                seat.on_result = partial(_noting_failure, seat, room.save)
            address = f"http://{HOST}:{port}/{private}/"
            room.addresses = [f"http://{public_name(host)}:{port}/{each}/" for each in tokens]
            write_file(None, "".join(f"{each}\n" for each in (address, *room.addresses)))
            log.info(
                "the first address is the instructor's, which shows the answers; the others are "
                f"the seats', in order. The results go to {folder}"
            )
            if browser:
                open_browser(address)
            _receive(seats, stop)
    room.save()


def _receive(seats: Sequence[Seat], stop: Stop) -> None:
    with ThreadPoolExecutor(len(seats)) as threads:
        try:
            receiving = [
                threads.submit(_noting_failure, each, partial(each.console.receive, stop))
                for each in seats
            ]
            while not stop.requested:
                time.sleep(0.1)
                for each in receiving:
                    if each.done():
                        each.result()
        finally:
            stop.request()


def _noting_failure(seat: Seat, work: Callable[[], None]) -> None:
    """One seat's trouble must not end the others' flights. It is raised when the class ends."""
    try:
        work()
    except RunError as error:
        log.warning(f"seat {seat.exercise.journal.seat}: {error}")
        seat.failures.append(error)
