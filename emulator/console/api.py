"""What the page asks of the desk."""

import asyncio
from contextlib import suppress
from typing import Annotated, Any, TypeVar

import numpy as np
from aiohttp import WSMsgType, web
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from emulator.console.desk import Desk
from emulator.console.feed import Tape
from emulator.console.history import Sweep
from emulator.console.plain import json_text
from emulator.console.probes import SNAPSHOT_S
from emulator.errors import InputError
from emulator.products.records import csv_text
from emulator.runtime.commanding import command_from
from firmware_protocol.commands import ANY_PROBE

MOST_REQUEST_BYTES = 4096
MOST_BROWSERS = 32
_HEARTBEAT_S = 30


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class _Acknowledgement(_Request):
    id: int


class _Command(_Request):
    name: str
    arguments: list[str | int | float] = []
    probe: Annotated[int, Field(ge=0, le=ANY_PROBE)] = ANY_PROBE


_Body = TypeVar("_Body", bound=_Request)


class Api:
    def __init__(self, desk: Desk, tape: Tape, setup: dict[str, Any]) -> None:
        """`setup` is all that the page is told only once. Its `no_commands` is a reason or None."""
        self._desk, self._tape, self._setup = desk, tape, setup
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
        return web.json_response(self._setup)

    async def _get_state(self, _: web.Request) -> web.Response:
        return web.json_response(self._desk.state(), dumps=json_text)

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
                    await socket.send_str(self._desk.update(places))
                    await asyncio.sleep(SNAPSHOT_S / 2)
        finally:
            self._browsers -= 1
        return socket

    def _sweep(self, request: web.Request) -> Sweep:
        sweep = self._desk.sweep(int(request.match_info["number"]))
        if sweep is None:
            raise web.HTTPNotFound(text="That sweep is no longer kept.")
        return sweep

    async def _get_curves(self, request: web.Request) -> web.Response:
        """Five rows of little-endian floats: frequency, R, X, and the fit's R and X or NaN."""
        *_, frequency_hz, z, fitted = self._sweep(request)
        fitted = z * np.nan if fitted is None else fitted
        rows = np.array([frequency_hz, z.real, z.imag, fitted.real, fitted.imag], dtype="<f4")
        return web.Response(body=rows.tobytes())

    async def _get_table(self, request: web.Request) -> web.Response:
        probe, counter, frequency_hz, z, _ = self._sweep(request)
        rows = np.column_stack([frequency_hz, z.real, z.imag]).tolist()
        text = csv_text([["frequency_hz", "resistance_ohm", "reactance_ohm"], *rows])
        headers = _attachment(f"probe{probe}-sweep{counter}.csv")
        return web.Response(text=text, content_type="text/csv", headers=headers)

    async def _get_recording(self, request: web.Request) -> web.StreamResponse:
        response, pieces = (
            web.StreamResponse(headers=_attachment("recording.bin")),
            self._tape.read(),
        )
        response.content_length = sum(map(len, pieces))
        with suppress(ConnectionError):
            await response.prepare(request)
            for piece in pieces:
                await response.write(piece)
        return response

    async def _acknowledge(self, request: web.Request) -> web.Response:
        asked = await _read(request, _Acknowledgement)
        return web.json_response({"acknowledged": self._desk.acknowledge(asked.id)})

    async def _command(self, request: web.Request) -> web.Response:
        if reason := self._setup["no_commands"]:
            raise web.HTTPForbidden(text=reason)
        asked = await _read(request, _Command)
        try:
            command = command_from(asked.name, [str(each) for each in asked.arguments])
            return web.json_response({"number": self._desk.command(command, asked.probe)})
        except InputError as error:
            raise web.HTTPBadRequest(text=str(error)) from None


async def _read(request: web.Request, kind: type[_Body]) -> _Body:
    try:
        return kind.model_validate_json(await request.read())
    except ValidationError as error:
        first = error.errors()[0]
        where = first["loc"][0] if first["loc"] else "the request"
        raise web.HTTPBadRequest(text=f"{where}: {first['msg']}") from None


def _attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}
