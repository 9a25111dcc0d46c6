"""The explorer's addresses, and the guard before them. They only decode and encode."""

import secrets
from collections.abc import Callable
from typing import Annotated, Any

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.requests import HTTPConnection, Request
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from tollplan.errors import InputError, in_one_line
from tollplan.explorer.edits import Edit
from tollplan.explorer.explorer import Explorer
from tollplan.explorer.jobs import Aim
from tollplan.explorer.page import render_page

_PATIENCE_SECONDS = 20.0
_PRIVATE = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "strict-origin",  # The address holds the token.
}


class _Named(msgspec.Struct, forbid_unknown_fields=True):
    name: str


class _Edited(_Named):
    version: str
    edit: Edit


class _Added(_Named):
    copy_of: str | None


class _Renamed(_Named):
    new_name: str


class _Searched(_Named):
    aim: Aim
    more_points: Annotated[int, msgspec.Meta(ge=1, le=10_000)]


class _Reported(msgspec.Struct, forbid_unknown_fields=True):
    name: str | None


class _Asked(msgspec.Struct):
    name: str = ""
    after: int = -1
    traffic_held: str = ""
    has_baseline: bool = False


class _Guard:
    """Lets in only our own page. Any site that the user visits can call on a local port."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app = app
        self._token = token.encode()
        self._hosts = [f"{name}:{port}" for name in ("127.0.0.1", "localhost")]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        host = request.headers.get("host")
        origin = request.headers.get("origin")
        token = request.query_params.get("token", "").encode(errors="replace")
        handler = self._app
        if host not in self._hosts or origin not in (None, f"http://{host}"):
            handler = PlainTextResponse("The explorer answers only its own page.", 403)
        elif not secrets.compare_digest(token, self._token):
            handler = PlainTextResponse("Open the whole address that tollplan printed.", 403)
        await handler(scope, receive, send)


def create_app(explorer: Explorer, token: str, port: int) -> Starlette:
    """The application for a server that listens on this port."""
    page = render_page(explorer.model).encode(errors="replace")

    def state(request: Request) -> Response:
        asked = msgspec.convert(dict(request.query_params), _Asked, strict=False)
        shown = explorer.state(**msgspec.structs.asdict(asked), patience=_PATIENCE_SECONDS)
        return Response(msgspec.json.encode(shown), 200, _PRIVATE, "application/json")

    def report(request: Request) -> Response:
        path = explorer.report_file(request.query_params.get("name"))
        if path is None or not path.is_file():
            return PlainTextResponse("There is no report of the scheme as it is now.", 404)
        return FileResponse(path, headers=_PRIVATE)

    routes = [
        Route("/", lambda request: HTMLResponse(page, headers=_PRIVATE)),
        Route("/state", state),
        Route("/report", report),
        _action("/edit", _Edited, explorer.edit),
        _action("/undo", _Named, explorer.undo),
        _action("/redo", _Named, explorer.redo),
        _action("/show", _Named, explorer.show),
        _action("/add", _Added, explorer.add),
        _action("/rename", _Renamed, explorer.rename),
        _action("/delete", _Named, explorer.delete),
        _action("/search", _Searched, explorer.search),
        _action("/write-report", _Reported, explorer.write_report),
        _action("/stop", _Named, lambda name: explorer.stop_job()),
    ]
    return Starlette(
        routes=routes,
        middleware=[Middleware(_Guard, token=token, port=port)],
        exception_handlers={InputError: _refusal, msgspec.DecodeError: _refusal},
    )


def _action(path: str, shape: type[msgspec.Struct], act: Callable[..., None]) -> Route:
    async def endpoint(request: Request) -> Response:
        arguments: Any = msgspec.json.decode(await request.body(), type=shape)
        await run_in_threadpool(act, **msgspec.structs.asdict(arguments))
        return Response(status_code=204)

    return Route(path, endpoint, methods=["POST"])


def _refusal(request: Request, error: Exception) -> Response:
    problems = error.problems if isinstance(error, InputError) else [str(error)]
    # To the library a drawing is the scheme in `tolls`.
    causes = [cause.removeprefix("tolls: ").removeprefix("tolls, ") for cause in problems]
    text = in_one_line([cause[:1].upper() + cause[1:] for cause in causes]).replace("`", "")
    return PlainTextResponse(text, 400)
