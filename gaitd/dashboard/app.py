"""The routes: the page, its stream of updates, its commands and the login."""

import asyncio
import time
from collections.abc import AsyncIterator
from pathlib import Path
from urllib.parse import parse_qs

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, RedirectResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from gaitd.dashboard.access import Access, OwnPagesOnly
from gaitd.dashboard.feed import Feed
from gaitd.dashboard.settings import DashboardSettings
from gaitd.decoding import json_object
from gaitd.messages import encode

_STATIC = Path(__file__).parent / "static"
_UPDATE_PERIOD_S = 0.05
_LONGEST_BODY = 4096
_WRONG_TOKEN_PAUSE_S = 1
_PAGE_COMMANDS = ("record", "mark", "mute", "subject", "band")


def build_app(settings: DashboardSettings, feed: Feed, access: Access) -> ASGIApp:
    pages = _Pages(settings, feed, access)
    routes = [
        Route("/", pages.index),
        Route("/login", pages.login, methods=["POST"]),
        Route("/stream", pages.stream),
        Route("/command", pages.command, methods=["POST"]),
        Mount("/static", StaticFiles(directory=_STATIC)),
    ]
    return OwnPagesOnly(Starlette(routes=routes), any_host=access.needs_token)


def _refused(detail: str, status: int) -> Response:
    return JSONResponse({"ok": False, "detail": detail}, status)


async def _short_body(request: Request) -> bytes:
    """The body, or nothing if it is too long or was cut off."""
    body = b""
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > _LONGEST_BODY:
                return b""
    except ClientDisconnect:
        return b""
    return body


class _Pages:
    def __init__(self, settings: DashboardSettings, feed: Feed, access: Access) -> None:
        self._page_settings = settings.model_dump(include={"stale_after_ms", "baseline_strides"})
        self._feed = feed
        self._access = access

    async def index(self, request: Request) -> Response:
        if self._access.admits(request):
            return FileResponse(_STATIC / "index.html")
        return FileResponse(_STATIC / "login.html", 401)

    async def login(self, request: Request) -> Response:
        form = parse_qs((await _short_body(request)).decode(errors="replace"))
        if not self._access.is_token(form.get("token", [""])[0]):
            await asyncio.sleep(_WRONG_TOKEN_PAUSE_S)
            return RedirectResponse("./#wrong", 303)
        response = RedirectResponse("./#", 303)
        self._access.remember(response)
        return response

    async def stream(self, request: Request) -> Response:
        if not self._access.admits(request):
            return _refused("This needs the token. Reload the page.", 401)
        return StreamingResponse(self._updates(request.query_params.get("device", "")), media_type="text/event-stream")

    async def _updates(self, device: str) -> AsyncIterator[str]:
        """A page has no queue of its own, only a place in the wearer's journal. A slow one skips ahead."""
        yield "retry: 500\n\n"
        place = None
        while not self._feed.closed:
            sent_s = time.monotonic()
            update, place = self._feed.update(device, place)
            yield f"data: {encode({'sent_s': sent_s, **self._page_settings, **update})}\n\n"
            await asyncio.sleep(_UPDATE_PERIOD_S)

    async def command(self, request: Request) -> Response:
        if not self._access.admits(request):
            return _refused("This needs the token. Reload the page.", 401)
        # Another site's form can post plain text without the browser asking first, but not JSON.
        if request.headers.get("content-type", "").partition(";")[0] != "application/json":
            return _refused("A command is sent as application/json.", 415)
        command = json_object(await _short_body(request))
        if command.get("command") not in _PAGE_COMMANDS:
            return _refused(f"A command is a short JSON object that names one of {', '.join(_PAGE_COMMANDS)}.", 400)
        ok, detail = await self._feed.command(request.query_params.get("device", ""), command)
        return Response(encode({"ok": ok, "detail": detail}), media_type="application/json")
