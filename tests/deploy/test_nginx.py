"""deploy/nginx.conf in front of local replicas. Only its addresses and folders are changed."""

import json
import re
import signal
import socket
import struct
import subprocess
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from socketserver import BaseRequestHandler, UDPServer

import httpx
import pytest

from alm_service.core.problems import PROBLEM_TYPES
from alm_service.routes import all_routes
from tests.operations import (
    HEAVY,
    LIGHT,
    ROOT,
    connect,
    eventually,
    example,
    problem_type,
    program,
    serving,
    shared_service,
)
from tests.support import free_port, running_service

REPLICA = {"ALM_MAX_CALCULATIONS": "1"}  # as in docker-compose.yml


def local_configuration(folder, port, replicas, roll_call, dns):
    """With `dns`, a local resolver lists the replicas, which are all on the first one's port."""
    text = (ROOT / "deploy/nginx.conf").read_text()
    addresses = [url.removeprefix("http://") for url in replicas]
    for original, local in {
        "/tmp/": f"{folder}/",
        "listen 8080;": f"listen 127.0.0.1:{port};",
        "listen 127.0.0.1:8081;": f"listen 127.0.0.1:{roll_call or free_port()};",
        "resolver 127.0.0.11 valid=5s": f"resolver 127.0.0.1:{dns or free_port()} valid=1s",
    }.items():
        assert original in text
        text = text.replace(original, local)
    if dns:
        return text.replace("alm:8000", f"alm:{addresses[0].partition(':')[2]}")
    listed = "".join(rf"server {address} \1" for address in addresses)
    return re.sub(r"server alm:8000 resolve (.*;)", listed, text)


def answers(client):
    try:
        return client.get("/metrics")
    except httpx.ConnectError:
        return None


@contextmanager
def running_nginx(*replicas, roll_call=None, dns=None):
    """Yield a client of nginx, and a function that returns its log lines."""
    nginx, port = program("nginx"), free_port()
    with tempfile.TemporaryDirectory() as name, connect(f"http://127.0.0.1:{port}") as client:
        folder = Path(name)
        folder.chmod(0o755)  # started by root, nginx works as another user
        (folder / "nginx.conf").write_text(
            local_configuration(folder, port, replicas, roll_call, dns)
        )
        log = folder / "log"
        command = [nginx, "-e", "stderr", "-c", folder / "nginx.conf"]
        with log.open("a") as output, subprocess.Popen(command, stdout=output) as process:
            try:
                eventually(lambda: process.poll() is not None or answers(client))
                assert process.poll() is None
                yield client, lambda: [json.loads(line) for line in log.read_text().splitlines()]
            finally:
                process.terminate()


def nowhere():
    return f"http://127.0.0.1:{free_port()}"


@pytest.fixture(scope="module")
def replica():
    program("nginx")
    return shared_service()


@pytest.fixture(scope="module")
def proxy(replica):
    with running_nginx(nowhere(), replica) as running:
        yield running


def test_a_replica_that_is_down_is_passed_over_even_with_a_large_body(proxy):
    client, _ = proxy
    body = example(LIGHT)["content"]
    expected = all_routes()["surplus/duration"].answer(body, {})
    for size in (0, 0, 2**21, 2**21):
        assert client.post(LIGHT, content=body.ljust(size)).content == expected


@pytest.mark.parametrize(("given", "kept"), [("nightly-1", True), ('"secret"', False)])
def test_the_log_has_the_request_id_and_no_data(proxy, given, kept):
    client, log = proxy
    response = client.get("/v1/secret?secret", headers={"X-Request-ID": given})
    (identifier,) = response.headers.get_list("x-request-id")
    assert (identifier == given) == kept
    eventually(lambda: identifier in [line["request_id"] for line in log()])
    assert "secret" not in json.dumps(log())


def test_the_proxys_own_errors_are_problems_too():
    with running_nginx(nowhere(), nowhere()) as (client, _):
        responses = {
            "overloaded": client.post(**example(LIGHT)),
            "not-found": client.get("/metrics"),
            "method-not-allowed": client.request("TRACE", LIGHT),
            "malformed-body": client.get("/health", headers={"Cookie": "a" * 20_000}),
            "too-large": client.post(LIGHT, content=bytes(64 * 2**20 + 1)),
        }
    for kind, response in responses.items():
        assert problem_type(response) == kind
        assert (response.status_code, response.json()["title"]) == PROBLEM_TYPES[kind]
    assert responses["overloaded"].headers["retry-after"]


class Overloaded(BaseHTTPRequestHandler):
    """Refuses heavy requests, and echoes the others."""

    def do_POST(self):
        self.answer(self.rfile.read(int(self.headers["Content-Length"])))

    def answer(self, body):
        self.send_response(503 if self.path == HEAVY else 200)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def stand_in(handler, host="127.0.0.1", port=0):
    with serving(ThreadingHTTPServer((host, port), handler)) as port:
        yield f"http://{host}:{port}"


def test_an_overloaded_replicas_request_goes_to_another(replica):
    with stand_in(Overloaded) as overloaded, running_nginx(overloaded, replica) as (client, log):
        assert [client.post(**example(HEAVY)).status_code for _ in range(4)] == [200] * 4
        assert "503, 200" in [line["replica_statuses"] for line in log()]


def test_when_every_replica_is_overloaded_light_requests_are_still_answered():
    with (
        stand_in(Overloaded) as first,
        stand_in(Overloaded) as second,
        running_nginx(first, second) as (client, _),
    ):
        assert [client.post(**example(HEAVY)).status_code for _ in range(3)] == [503] * 3
        for body in (b"small", b"large" * 2**18):
            assert client.post(LIGHT, content=body).content == body


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1], ids=["listed first", "listed last"])
def test_the_roll_call_takes_a_frozen_replica_out_of_turn(replica, order):
    port = free_port()
    with (
        running_service(env=REPLICA) as (frozen, process),
        running_nginx(*[frozen, replica][::order], roll_call=port) as (client, log),
        connect(f"http://127.0.0.1:{port}") as health_check,
    ):
        assert health_check.get("/").status_code == 204
        assert {client.post(**example(LIGHT)).status_code for _ in range(4)} == {200}
        assert frozen.removeprefix("http://") in [line["replicas"] for line in log()]
        process.send_signal(signal.SIGSTOP)
        try:
            assert health_check.get("/").status_code == 204
            statuses = {client.post(**example(LIGHT), timeout=30).status_code for _ in range(20)}
        finally:
            process.send_signal(signal.SIGCONT)
    assert statuses == {200}


class Resolver(BaseRequestHandler):
    """Answers any question with the server's `addresses`, as in RFC 1035, section 4.1."""

    def handle(self):
        query, connection = self.request
        addresses = list(self.server.addresses)
        header = query[:2] + struct.pack("!5H", 0x8180, 1, len(addresses), 0, 0)
        record = struct.pack("!3HIH", 0xC00C, 1, 1, 1, 4)
        records = b"".join(record + socket.inet_aton(address) for address in addresses)
        connection.sendto(header + query[12:] + records, self.client_address)


@pytest.mark.slow
def test_a_request_is_repeated_when_its_replica_dies_after_dns_has_changed():
    version = subprocess.run([program("nginx"), "-v"], capture_output=True, text=True).stderr
    if tuple(map(int, re.findall(r"\d+", version)[:3])) < (1, 27, 3):
        pytest.skip("`resolve` needs nginx 1.27.3")
    arrived, die = threading.Event(), threading.Event()

    class DiesOnce(Overloaded):
        def answer(self, body):
            if body == b"doomed" and not arrived.is_set():
                arrived.set()
                die.wait(60)
            else:
                super().answer(body)

    hosts, port = ["127.0.0.1", "127.0.0.2", "127.0.0.3"], free_port()
    resolver = UDPServer(("127.0.0.1", 0), Resolver)
    resolver.addresses = hosts[:2]
    with ExitStack() as stack:
        replicas = [stack.enter_context(stand_in(DiesOnce, host, port)) for host in hosts]
        dns = stack.enter_context(serving(resolver))
        client, log = stack.enter_context(running_nginx(*replicas, dns=dns))

        def has_reached(host):
            client.post(LIGHT, content=b"probe")
            return any(line["replicas"] == f"{host}:{port}" for line in log())

        eventually(lambda: has_reached(hosts[0]))
        doomed = stack.enter_context(ThreadPoolExecutor()).submit(
            client.post, LIGHT, content=b"doomed"
        )
        stack.callback(die.set)
        assert arrived.wait(60)
        resolver.addresses = hosts
        eventually(lambda: has_reached(hosts[2]))
        die.set()
        assert doomed.result().content == b"doomed"


@pytest.mark.slow
def test_killing_one_of_two_replicas_loses_none_of_2000_requests():
    program("nginx")
    requests = [example(HEAVY if index % 10 == 0 else LIGHT) for index in range(2000)]
    with ExitStack() as stack:
        (doomed, process), (other, _) = (
            stack.enter_context(running_service(env=REPLICA)) for _ in range(2)
        )
        client, log = stack.enter_context(running_nginx(doomed, other))

        def send(index):
            if index == 700:
                process.kill()
            return client.post(**requests[index])

        with ThreadPoolExecutor(8) as callers:
            responses = list(callers.map(send, range(2000)))
        tried = {line["replicas"] for line in log()}

    assert [response.status_code for response in responses] == [200] * 2000
    assert {(response.url.path, response.content) for response in responses} == {
        (path, all_routes()[path.removeprefix("/v1/")].answer(example(path)["content"], {}))
        for path in (HEAVY, LIGHT)
    }
    first, second = (url.removeprefix("http://") for url in (doomed, other))
    assert {first, second, f"{first}, {second}"} <= tried


@pytest.mark.slow
def test_two_replicas_give_the_same_bytes_on_every_route(replica):
    with (
        running_service(env=REPLICA | {"OPENBLAS_NUM_THREADS": "4"}) as (other, _),
        connect(replica) as first,
        connect(other) as second,
    ):
        for path in all_routes():
            request = example(f"/v1/{path}")
            assert (
                first.post(**request).raise_for_status().content == second.post(**request).content
            )
