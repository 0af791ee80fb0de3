import asyncio
from unittest.mock import Mock

import pytest
import uvicorn
from uvicorn.server import ServerState

from alm_service.web.app import create_app
from alm_service.web.server import uvicorn_options
from alm_service.web.settings import Settings


@pytest.fixture(scope="module")
def config():
    options = uvicorn_options(Settings()) | {"log_config": None}
    config = uvicorn.Config(create_app, **options)
    config.load()
    return config


def writes(config, request):
    """What the server writes to a connection that sends `request`."""
    transport = Mock(**{"is_closing.return_value": False, "get_extra_info.return_value": None})

    async def exchange():
        protocol = config.http_protocol_class(config, state := ServerState(), {})
        protocol.connection_made(transport)
        protocol.data_received(request)
        await asyncio.gather(*state.tasks)
        await asyncio.sleep(0)

    asyncio.run(exchange())
    return [call.args[0] for call in transport.write.call_args_list]


@pytest.mark.parametrize(
    ("sent", "ending"),
    [
        (b"GET /health HTTP/1.1\r\n\r\n", b'"}'),
        (b"GET /health HTTP/1.1\r\nConnection: close\r\n\r\n", b'"}'),
        (b"HEAD /health HTTP/1.1\r\n\r\n", b"\r\n\r\n"),
        (b"not HTTP", b"received."),
    ],
)
def test_a_response_leaves_in_one_write(config, sent, ending):
    (response,) = writes(config, sent)
    assert response.startswith(b"HTTP/1.1 ")
    assert response.endswith(ending)


@pytest.mark.parametrize(("sent", "detail"), [(b"{}", b"required"), (b"{", b"did not all arrive")])
def test_only_a_body_that_is_still_to_come_can_be_late(sent, detail):
    settings = Settings(upload_seconds=0.01)
    options = uvicorn_options(settings) | {"log_config": None}
    config = uvicorn.Config(lambda: create_app(settings), **options)
    config.load()
    (response,) = writes(
        config, b"POST /v1/surplus/duration HTTP/1.1\r\nContent-Length: 2\r\n\r\n" + sent
    )
    assert detail in response
