"""Answer the routes under /v1. FastAPI only describes them: its router and parsing are skipped."""

import asyncio
from collections import Counter
from collections.abc import Coroutine, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl

from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from alm_service.core.problems import ProblemError
from alm_service.core.route import Calculation, Route
from alm_service.web.bodies import SMALL_BODY_BYTES, BodyLimits, Upload
from alm_service.web.formats import JSON, chosen_media_type, download_headers
from alm_service.web.pool import CalculatorPool
from alm_service.web.scopes import header, route_path
from alm_service.web.time_slice import TimeSlice


@dataclass
class Endpoints:
    """A middleware. Whatever is not a POST to one of `routes` goes on to `app`."""

    app: ASGIApp
    routes: Mapping[str, Route[Any]]  # by full path
    body_limits: BodyLimits
    time_slice: TimeSlice
    pool: CalculatorPool

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        route = self.routes.get(route_path(scope)) if scope.get("method") == "POST" else None
        if route is None:
            await self.app(scope, receive, send)
        else:
            media_type = chosen_media_type(header(scope, b"accept").decode("latin-1"))
            answer = await self._answer(route, media_type, scope, receive)
            headers = download_headers(route, media_type)
            await Response(answer, 200, headers, media_type)(scope, receive, send)

    async def _answer(
        self, route: Route[Any], media_type: str, scope: Scope, receive: Receive
    ) -> bytes:
        _require_no_compression(scope)
        if isinstance(route, Calculation):
            _require_json(scope)
        query = _query(scope)
        with Upload(self.body_limits) as upload:
            body = await upload.read(scope, receive)
            is_light = media_type == JSON and not route.heavy and len(body) <= SMALL_BODY_BYTES
            if is_light and (answer := self.time_slice.attempt(lambda: route.answer(body, query))):
                return answer
            return await _while_the_caller_waits(
                self.pool.answer(route.path, body, query, media_type), receive
            )


async def _while_the_caller_waits(work: Coroutine[Any, Any, bytes], receive: Receive) -> bytes:
    """Await the work, and cancel it if the caller hangs up, whether it is queued or running."""
    answering = asyncio.create_task(work)
    hanging_up = asyncio.ensure_future(receive())  # after the body, only a disconnect can come
    try:
        await asyncio.wait([answering, hanging_up], return_when=asyncio.FIRST_COMPLETED)
    finally:
        hanging_up.cancel()
        answering.cancel()
        await asyncio.wait([answering])  # its calculator must be free before the body is let go
    if answering.cancelled():
        raise ClientDisconnect
    try:
        return answering.result()
    finally:
        del answering, work  # a refusal's traceback would hold the body in a cycle through them


def _require_no_compression(scope: Scope) -> None:
    if header(scope, b"content-encoding").lower() not in (b"", b"identity"):
        raise ProblemError(
            "unsupported-media-type", "Send the body uncompressed, with no Content-Encoding."
        )


def _require_json(scope: Scope) -> None:
    media_type = header(scope, b"content-type").partition(b";")[0].strip().lower()
    if media_type not in (b"", b"application/json") and not media_type.endswith(b"+json"):
        raise ProblemError(
            "unsupported-media-type", "Send JSON, with the header Content-Type: application/json."
        )


def _query(scope: Scope) -> dict[str, str]:
    pairs = parse_qsl(scope["query_string"].decode(errors="replace"), keep_blank_values=True)
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            fault = ((name,), "This query parameter is given more than once. Give it once.")
            raise ProblemError.from_faults("invalid-request", [fault])
    return dict(pairs)
