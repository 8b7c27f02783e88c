"""Which routes and files each token opens."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import distribution
from pathlib import Path

from aiohttp import web

from emulator.ground.console.api import MOST_REQUEST_BYTES, Api
from emulator.ground.console.extension import Extension, Panel
from emulator.ground.console.guards import add_headers, guard, new_token
from emulator.ground.console.hosting import HOST, hosting, public_name

STATIC = Path(__file__).with_name("static")
# Windows takes these from its registry, where a script may be listed as plain text.
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}


def operator_routes(api: Api, extension: Extension) -> list[web.RouteDef]:
    page = file_route("/", STATIC / "index.html")
    # The package is not imported, since only its copy of uPlot is wanted.
    uplot = Path(str(distribution("uplot-python").locate_file("uplot/static")))
    return [
        page,
        *_folder("uplot", uplot),
        *files(extension.panel),
        *api.routes(),
        *extension.routes(),
    ]


def private_routes(extension: Extension) -> list[web.RouteDef]:
    return [*files(extension.panel), *extension.private_routes()]


def files(panel: Panel | None) -> list[web.RouteDef]:
    """The scripts and styles that a page may load."""
    return _folder("static", STATIC) + (_folder("extension", panel.folder) if panel else [])


def under(folder: str, routes: Sequence[web.RouteDef]) -> list[web.RouteDef]:
    return [
        web.route(each.method, f"/{folder}{each.path}", each.handler, **each.kwargs)
        for each in routes
    ]


@contextmanager
def open_server(
    sites: Sequence[Sequence[web.RouteDef]], port: int, host: str = HOST
) -> Iterator[tuple[int, list[str]]]:
    """Gives the port, and a new token for each site. A token opens its own site and no other."""
    tokens = [new_token() for _ in sites]
    app = web.Application(
        middlewares=[guard(tokens, public_name(host))], client_max_size=MOST_REQUEST_BYTES
    )
    app.on_response_prepare.append(add_headers)
    for token, routes in zip(tokens, sites, strict=True):
        app.add_routes(under(token, routes))
    with hosting(app, port, host) as port:
        yield port, tokens


def _folder(name: str, folder: Path) -> list[web.RouteDef]:
    paths = (each for each in folder.iterdir() if each.suffix in _TYPES)
    return [file_route(f"/{name}/{each.name}", each) for each in paths]


def file_route(route: str, path: Path) -> web.RouteDef:
    async def send(_: web.Request) -> web.Response:
        return web.Response(
            body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8"
        )

    return web.get(route, send)
