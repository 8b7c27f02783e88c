"""Plays a finished flight again, in a console of its own, from just before an incident."""

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from aiohttp import web

from emulator.ground.console.extension import Extension, Panel
from emulator.ground.console.feed import open_feed
from emulator.ground.console.serving import Console, fit_budget
from emulator.ground.station.setup import ReceiverSetup
from emulator.rehearsal.drills.causes import CAUSES
from emulator.rehearsal.drills.debrief import Debrief
from emulator.support.errors import InputError, RunError
from emulator.support.stopping import Stop


class _Notes(Extension):
    """The side panel of a replay: what to watch for, and what happened when."""

    panel = Panel(Path(__file__).with_name("static"), "replay.js", "trainee.css")

    def __init__(self, debrief: Debrief, number: int) -> None:
        self.title = f"Replay: {debrief['title']}"
        self._notes = {key: debrief[key] for key in ("start_time", "incidents", "timeline")}
        self._notes |= {"number": number, "causes": CAUSES}

    def routes(self) -> Sequence[web.RouteDef]:
        async def notes(_: web.Request) -> web.Response:
            return web.json_response(self._notes)

        return [web.get("/notes", notes)]


class Replays:
    """One at a time. `replay/0/` is the whole flight, and `replay/1/` its first incident."""

    def __init__(self, debrief: Callable[[], Debrief], recording: Path) -> None:
        """`debrief` refuses a request until the drill is over, and the recording written."""
        self._debrief, self._recording = debrief, str(recording)
        self._stack, self._lock = ExitStack(), asyncio.Lock()
        self._playing: dict[int, web.UrlDispatcher] = {}

    def routes(self) -> list[web.RouteDef]:
        return [web.route("*", r"/replay/{incident:\d{1,4}}/{rest:.*}", self._handle)]

    def close(self) -> None:
        self._playing = {}
        self._stack.close()

    async def _handle(self, request: web.Request) -> web.StreamResponse:
        number, rest = int(request.match_info["incident"]), request.match_info["rest"]
        if not rest and request.method == "GET":  # so a reload plays it again
            async with self._lock:
                await asyncio.to_thread(self._play, self._debrief(), number)
        if (router := self._playing.get(number)) is None:
            raise web.HTTPNotFound(text="This replay has been closed. Reload its page.")
        match = await router.resolve(request.clone(rel_url=f"/{rest.lstrip('/')}"))
        request.match_info.update(match)
        return await match.handler(request)

    def _play(self, debrief: Debrief, number: int) -> None:
        incidents, links = debrief["incidents"], [self._recording]
        start = incidents[number - 1]["replay_from"] if 0 < number <= len(incidents) else None
        if number and start is None:
            raise web.HTTPNotFound(text="The flight did not reach such an incident.")
        self.close()
        try:
            feed = self._stack.enter_context(
                open_feed(links, ReceiverSetup(), fit_budget(), lambda: False, start)
            )
        except (InputError, RunError):
            raise web.HTTPNotFound(text="Nothing was received that could be replayed.") from None
        console, stop = Console(links, feed, _Notes(debrief, number)), Stop()
        self._stack.enter_context(ThreadPoolExecutor(1)).submit(console.receive, stop)
        self._stack.callback(stop.request)
        self._playing = {number: web.UrlDispatcher()}
        self._playing[number].add_routes(console.routes)
