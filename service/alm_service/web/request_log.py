"""Give every request an id, a log line and a place in the metrics."""

import os
import re
import time
from collections.abc import Collection
from dataclasses import dataclass

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from alm_service.web.logs import logger, request_id
from alm_service.web.metrics import count_request
from alm_service.web.scopes import header, route_path

_SAFE_ID = re.compile(rb"[A-Za-z0-9][A-Za-z0-9._:-]{0,127}")  # deploy/nginx.conf has the same
_METHODS = frozenset({"GET", "HEAD", "OPTIONS", "POST"})
_CALLER_LEFT = 499  # nginx's status for a request that nobody waited for


@dataclass
class LogRequests:
    """The outermost middleware. Labels and logs hold only our own words, never a caller's path."""

    app: ASGIApp
    paths: Collection[str]  # those that are answered before the router names a route

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        started, status, identifier = time.perf_counter(), _CALLER_LEFT, _identify(scope)

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (b"x-request-id", identifier)]
            await send(message)

        token = request_id.set(identifier.decode())
        try:
            await self.app(scope, receive, send_with_id)
        finally:
            self._record(scope, status, time.perf_counter() - started)
            request_id.reset(token)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        path = route_path(scope)
        route = path if path in self.paths else getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        count_request(route, method, status, seconds)
        fields = {"method": method, "route": route, "status": status, "seconds": round(seconds, 6)}
        logger.info("request", extra={"fields": fields})


def _identify(scope: Scope) -> bytes:
    given = header(scope, b"x-request-id")
    return given if _SAFE_ID.fullmatch(given) else os.urandom(16).hex().encode()
