"""Read request bodies, within limits on size, time, and the memory that they hold together."""

import asyncio
from dataclasses import dataclass
from typing import Self

from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope

from alm_service.core.problems import ProblemError
from alm_service.web.scopes import header

SMALL_BODY_BYTES = 64 * 2**10  # no more than the server buffers for any connection
BODIES_HELD = 4  # the memory for all the others, in bodies of the largest size


@dataclass
class BodyLimits:
    """What all of a worker's requests share."""

    max_bytes: int
    upload_seconds: float
    held_bytes: int = 0


@dataclass
class Upload:
    """One request's body. It counts as held until the `with` block ends."""

    limits: BodyLimits
    _held_bytes: int = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.limits.held_bytes -= self._held_bytes

    async def read(self, scope: Scope, receive: Receive) -> bytes:
        if (declared := header(scope, b"content-length")).isdigit():
            self._check_size(int(declared))
        try:
            async with asyncio.timeout(self.limits.upload_seconds):
                return await self._gather(receive)
        except TimeoutError:
            detail = f"The body did not all arrive in {self.limits.upload_seconds:g} seconds."
            raise ProblemError("malformed-body", f"{detail} Send it again.") from None

    async def _gather(self, receive: Receive) -> bytes:
        body = bytearray()
        while True:
            message = await receive()
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            body += message.get("body", b"")
            self._check_size(len(body))
            if len(body) > SMALL_BODY_BYTES:
                self._hold(len(body))
            if not message.get("more_body"):
                return bytes(body)

    def _check_size(self, size: int) -> None:
        if size > self.limits.max_bytes:
            raise ProblemError(
                "too-large",
                f"The body is over the limit of {self.limits.max_bytes:,} bytes. "
                "Split the request, or have ALM_MAX_BODY_BYTES raised.",
            )

    def _hold(self, size: int) -> None:
        self.limits.held_bytes += size - self._held_bytes
        self._held_bytes = size
        if self.limits.held_bytes > BODIES_HELD * self.limits.max_bytes:
            raise ProblemError("overloaded", "Too many large requests are here. Try again shortly.")
