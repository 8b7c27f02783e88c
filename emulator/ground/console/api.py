"""What the page asks of the console."""

import asyncio
from contextlib import suppress
from typing import Annotated, Any

import numpy as np
from aiohttp import WSMsgType, web
from pydantic import Field

from emulator.ground.console.bodies import Body, read_body
from emulator.ground.console.feed import PacketBuffer
from emulator.ground.console.history import TRENDED, Sweep
from emulator.ground.console.json_values import json_text
from emulator.ground.console.probes import SNAPSHOT_S
from emulator.ground.console.state import ConsoleState
from emulator.ground.station.commanding import command_from
from emulator.support.errors import InputError
from emulator.support.text import csv_text
from firmware_protocol.commands import ANY_PROBE

MOST_REQUEST_BYTES = 4096
MOST_BROWSERS = 32
_HEARTBEAT_S = 30


class _Acknowledgement(Body):
    id: int


class _Command(Body):
    name: str
    arguments: tuple[str | int | float, ...] = ()
    probe: Annotated[int, Field(ge=0, le=ANY_PROBE)] = ANY_PROBE


class Api:
    def __init__(self, console: ConsoleState, buffer: PacketBuffer, setup: dict[str, Any]) -> None:
        """`setup` is all that the page is told only once. Its `no_commands` is a reason or None."""
        self._console, self._buffer, self._setup = console, buffer, setup
        self._browsers = 0

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/setup", self._get_setup),
            web.get("/state", self._get_state),
            web.get("/live", self._live),
            web.get(r"/sweep/{number:\d{1,12}}.f32", self._get_curves),
            web.get(r"/sweep/{number:\d{1,12}}.csv", self._get_table),
            web.get("/recording.bin", self._get_recording),
            web.post("/acknowledge", self._acknowledge),
            web.post("/command", self._command),
        ]

    async def _get_setup(self, _: web.Request) -> web.Response:
        return web.json_response(self._setup | {"trended": TRENDED})

    async def _get_state(self, _: web.Request) -> web.Response:
        return web.json_response(self._console.state(), dumps=json_text)

    async def _live(self, request: web.Request) -> web.StreamResponse:
        """An update for each message. A browser asks when it is ready, so nothing queues for it."""
        if self._browsers >= MOST_BROWSERS:
            raise web.HTTPServiceUnavailable(text=f"{MOST_BROWSERS} pages are open; close one.")
        socket = web.WebSocketResponse(
            max_msg_size=MOST_REQUEST_BYTES, compress=False, heartbeat=_HEARTBEAT_S
        )
        places: dict[str, int] = {}
        self._browsers += 1
        try:
            with suppress(ConnectionError):
                await socket.prepare(request)
                async for message in socket:
                    if message.type is not WSMsgType.TEXT:
                        break
                    await socket.send_str(self._console.update(places))
                    await asyncio.sleep(SNAPSHOT_S / 2)
        finally:
            self._browsers -= 1
        return socket

    def _sweep(self, request: web.Request) -> Sweep:
        sweep = self._console.sweep(int(request.match_info["number"]))
        if sweep is None:
            raise web.HTTPNotFound(text="That sweep is no longer kept.")
        return sweep

    async def _get_curves(self, request: web.Request) -> web.Response:
        """Rows of little-endian floats: frequency, the readings, and the R and X of any fit."""
        *_, frequency_hz, readings, fitted = self._sweep(request)
        fit = () if fitted is None else (fitted.real, fitted.imag)
        rows = np.array([frequency_hz, *readings.values(), *fit], dtype="<f4")
        return web.Response(body=rows.tobytes(), headers={"Points": str(len(frequency_hz))})

    async def _get_table(self, request: web.Request) -> web.Response:
        probe, counter, frequency_hz, readings, _ = self._sweep(request)
        rows = np.column_stack([frequency_hz, *readings.values()]).tolist()
        text = csv_text([["frequency_hz", *readings], *rows])
        headers = _attachment(f"probe{probe}-sweep{counter}.csv")
        return web.Response(text=text, content_type="text/csv", headers=headers)

    async def _get_recording(self, request: web.Request) -> web.StreamResponse:
        response, pieces = (
            web.StreamResponse(headers=_attachment("recording.bin")),
            self._buffer.read(),
        )
        response.content_length = sum(map(len, pieces))
        with suppress(ConnectionError):
            await response.prepare(request)
            for piece in () if request.method == "HEAD" else pieces:
                await response.write(piece)
        return response

    async def _acknowledge(self, request: web.Request) -> web.Response:
        asked = await read_body(request, _Acknowledgement)
        return web.json_response({"acknowledged": self._console.acknowledge(asked.id)})

    async def _command(self, request: web.Request) -> web.Response:
        if reason := self._setup["no_commands"]:
            raise web.HTTPForbidden(text=reason)
        asked = await read_body(request, _Command)
        try:
            command = command_from(
                asked.name, [str(each) for each in asked.arguments], self._console.wire
            )
            return web.json_response({"number": self._console.command(command, asked.probe)})
        except InputError as error:
            raise web.HTTPBadRequest(text=str(error)) from None


def _attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}
