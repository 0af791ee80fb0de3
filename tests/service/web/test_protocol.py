import asyncio
import subprocess
from unittest.mock import Mock

import pytest
import uvicorn
from uvicorn.server import ServerState

from alm_service.web.app import create_app
from alm_service.web.server import uvicorn_options
from alm_service.web.settings import Settings
from tests.operations import LIGHT, example, program, shared_service

BODY = example(LIGHT)["content"]
OFFER = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABk\r\n"


@pytest.fixture(scope="module")
def config():
    settings = Settings(upload_seconds=0.01)
    options = uvicorn_options(settings) | {"log_config": None}
    config = uvicorn.Config(lambda: create_app(settings), **options)
    config.load()
    return config


def writes(config, *packets):
    """What the server writes to a connection that sends `packets`."""
    transport = Mock(**{"is_closing.return_value": False, "get_extra_info.return_value": None})

    async def exchange():
        protocol = config.http_protocol_class(config, state := ServerState(), {})
        protocol.connection_made(transport)
        for packet in packets:
            protocol.data_received(packet)
        while state.tasks:
            await asyncio.gather(*state.tasks)
            await asyncio.sleep(0)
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
def test_only_a_body_that_is_still_to_come_can_be_late(config, sent, detail):
    (response,) = writes(
        config, b"POST /v1/surplus/duration HTTP/1.1\r\nContent-Length: 2\r\n\r\n" + sent
    )
    assert detail in response


def post(headers, chunked=False):
    start = b"POST %b HTTP/1.1\r\n%b" % (LIGHT.encode(), headers)
    if chunked:
        return start + b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n0\r\n\r\n" % (
            len(BODY),
            BODY,
        )
    return start + b"Content-Length: %d\r\n\r\n%b" % (len(BODY), BODY)


@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize("packet_size", [1, 100, 10**6])
def test_an_offer_to_upgrade_is_passed_over_on_each_request_of_a_connection(
    config, client, caplog, chunked, packet_size
):
    websocket = b"Connection: upgrade, close\r\nUpgrade: websocket\r\n"
    sent = b"".join(post(headers, chunked) for headers in (OFFER, b"", OFFER, websocket))
    packets = [sent[start : start + packet_size] for start in range(0, len(sent), packet_size)]
    answers = [response.partition(b"\r\n\r\n")[2] for response in writes(config, *packets)]
    assert answers == [client.post(LIGHT, content=BODY).content] * 4
    assert not caplog.messages


@pytest.mark.parametrize(
    ("start", "status"), [(b"GET /health", b"200"), (b"CONNECT /health", b"405")]
)
def test_an_offer_with_no_body_gets_one_answer(config, start, status):
    (response,) = writes(config, b"%b HTTP/1.1\r\n%b\r\n" % (start, OFFER))
    assert response.split()[1] == status


@pytest.mark.parametrize("size", [0, 2**22])
@pytest.mark.parametrize("options", [[], ["-H", "Transfer-Encoding: chunked"]])
def test_curl_asking_for_http2_is_answered_twice_on_one_connection(client, options, size):
    url = shared_service() + LIGHT
    command = [program("curl"), "-s", "--noproxy", "*", "--http2", "--data-binary", "@-", *options]
    command += ["-H", "Content-Type: application/json", "-w", " %{num_connects}", url, url]
    printed = subprocess.run(command, input=BODY.rjust(size), capture_output=True).stdout
    answer = client.post(LIGHT, content=BODY).content
    assert printed == answer + b" 1" + answer + b" 0"
