"""uvicorn's HTTP protocol, with a response's headers and body sent in one write.

uvicorn sends them apart. If a replica dies in between, nginx has passed the headers on and can no
longer repeat the request on another.
"""

import asyncio
from typing import Any, cast

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from alm_service.web.scopes import BODY_ARRIVED


class PairedWrites:
    """A transport that holds a write until the next, or until the event loop's next turn."""

    def __init__(self, transport: asyncio.Transport, loop: asyncio.AbstractEventLoop) -> None:
        self._transport, self._loop = transport, loop
        self._held = b""

    def write(self, data: bytes) -> None:
        if self._held:
            self._flush(data)
        else:
            self._held = data
            self._loop.call_soon(self._flush)

    def close(self) -> None:
        self._flush()
        self._transport.close()

    def _flush(self, more: bytes = b"") -> None:
        data, self._held = self._held + more, b""
        if data and not self._transport.is_closing():
            self._transport.write(data)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)


class WholeResponses(HttpToolsProtocol):
    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(cast(asyncio.Transport, PairedWrites(transport, self.loop)))

    def on_message_complete(self) -> None:
        cast("dict[str, Any]", self.scope)[BODY_ARRIVED] = True
        super().on_message_complete()
