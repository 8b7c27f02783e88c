"""Which routes and files each token opens."""

from collections.abc import Sequence
from pathlib import Path

from aiohttp import web

from emulator.ground.console.api import MOST_REQUEST_BYTES, Api
from emulator.ground.console.extension import Extension
from emulator.ground.console.guards import add_headers, guard

STATIC = Path(__file__).with_name("static")
# Windows takes these from its registry, where a script may be listed as plain text.
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}


def application(
    api: Api, extension: Extension, operator_token: str, private_token: str
) -> web.Application:
    app = web.Application(
        middlewares=[guard([operator_token, private_token])], client_max_size=MOST_REQUEST_BYTES
    )
    app.on_response_prepare.append(add_headers)
    files = _folder("static", STATIC)
    if extension.panel:
        files += _folder("extension", extension.panel.folder)
    page = _file("/", STATIC / "index.html")
    _mount(app, operator_token, [page, *files, *api.routes(), *extension.routes()])
    _mount(app, private_token, [*files, *extension.private_routes()])
    return app


def _mount(app: web.Application, token: str, routes: Sequence[web.RouteDef]) -> None:
    app.add_routes(
        web.route(each.method, f"/{token}{each.path}", each.handler, **each.kwargs)
        for each in routes
    )


def _folder(name: str, folder: Path) -> list[web.RouteDef]:
    paths = (each for each in folder.iterdir() if each.suffix in _TYPES)
    return [_file(f"/{name}/{each.name}", each) for each in paths]


def _file(route: str, path: Path) -> web.RouteDef:
    async def send(_: web.Request) -> web.Response:
        return web.Response(
            body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8"
        )

    return web.get(route, send)
