import asyncio

import pytest
from fastapi.testclient import TestClient

from alm_service.routes import all_routes
from alm_service.web.app import create_app
from alm_service.web.settings import Settings
from tests.operations import LIGHT, example, problem_type

KEY = {"Authorization": "Bearer first-key"}
ORIGIN = "https://trustees.example.org"
PREFLIGHT = {
    "Origin": ORIGIN,
    "Access-Control-Request-Method": "POST",
    "Access-Control-Request-Headers": "authorization,content-type",
}


@pytest.fixture(scope="module")
def guarded(client_with):
    return client_with(api_keys="first-key, second-key", cors_origins=f"{ORIGIN}:443/")


@pytest.mark.parametrize("path", [*(f"/v1/{path}" for path in all_routes()), "/v1", "/v1/nothing"])
@pytest.mark.parametrize("method", ["GET", "POST"])
def test_everything_under_v1_needs_a_key(guarded, method, path):
    response = guarded.request(method, path)
    assert problem_type(response) == "unauthorized"
    assert response.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize("given", ["Bearer first-key", "Bearer second-key", "bearer  first-key"])
def test_each_key_is_accepted(guarded, given):
    assert guarded.post(**example(LIGHT), headers={"Authorization": given}).status_code == 200


@pytest.mark.parametrize(
    "given",
    [b"Bearer", b"Bearer first", b"Bearer first-keys", b"first-key", b"Basic first-key", b"\xff"],
)
def test_nothing_else_is(guarded, given):
    assert guarded.post(**example(LIGHT), headers={"Authorization": given}).status_code == 401


@pytest.mark.parametrize("path", ["/health", "/metrics", "/docs", "/openapi.json"])
def test_the_services_own_pages_need_no_key(guarded, path):
    assert guarded.get(path).status_code == 200


def test_a_prefix_does_not_hide_a_route_from_the_check():
    mounted = TestClient(create_app(Settings(api_keys="first-key")), root_path="/alm")
    request = example(LIGHT) | {"url": f"/alm{LIGHT}"}
    assert mounted.post(**request).status_code == 401
    assert mounted.post(**request, headers=KEY).status_code == 200


def test_the_key_is_checked_before_the_body_is_read(guarded):
    sent = []

    async def receive():
        pytest.fail("the body was read")

    async def send(message):
        sent.append(message)

    scope = {"type": "http", "method": "POST", "path": LIGHT, "headers": [], "query_string": b""}
    asyncio.run(guarded.app(scope, receive, send))
    assert sent[0]["status"] == 401


def test_the_openapi_says_whether_a_key_is_needed(client, guarded):
    for service, security in ((client, [{"ApiKey": []}, {}]), (guarded, [{"ApiKey": []}])):
        document = service.get("/openapi.json").json()
        assert document["components"]["securitySchemes"]["ApiKey"]["scheme"] == "bearer"
        assert "security" not in document["paths"]["/health"]["get"]
        for path in all_routes():
            assert document["paths"][f"/v1/{path}"]["post"]["security"] == security


def test_cors_is_off_by_default(client):
    assert problem_type(client.options(LIGHT, headers=PREFLIGHT)) == "method-not-allowed"
    response = client.get("/health", headers={"Origin": ORIGIN})
    assert "access-control-allow-origin" not in response.headers


def test_a_preflight_needs_no_key(guarded):
    response = guarded.options(LIGHT, headers=PREFLIGHT)
    assert response.status_code == 200
    assert response.headers["access-control-allow-origin"] == ORIGIN
    assert "authorization" in response.headers["access-control-allow-headers"]


@pytest.mark.parametrize(
    ("written", "sent"),
    [
        ("HTTPS://App.Example.org:443", "https://app.example.org"),
        ("http://localhost:80/", "http://localhost"),
        ("http://localhost:443", "http://localhost:443"),
        ("https://example.org:8443", "https://example.org:8443"),
        ("http://[0:0:0:0:0:0:0:1]:80", "http://[::1]"),
        ("https://bücher.example", "https://xn--bcher-kva.example"),
        ("app://desk", "app://desk"),
        ("*", "*"),
    ],
)
def test_an_origin_is_held_as_a_browser_sends_it(written, sent):
    assert Settings(cors_origins=written).cors_origins == (sent,)


def test_another_origin_is_refused(guarded):
    response = guarded.options(LIGHT, headers=PREFLIGHT | {"Origin": "https://example.com"})
    assert problem_type(response) == "method-not-allowed"
    assert "access-control-allow-origin" not in response.headers


def test_cors_covers_errors(guarded, monkeypatch):
    def post(path, headers=KEY, content=b"{}"):
        return guarded.post(path, content=content, headers=headers | {"Origin": ORIGIN})

    responses = [post(LIGHT, content=b"{"), post(LIGHT, {}), post("/v1/nothing"), post(LIGHT)]
    monkeypatch.setattr("alm_service.core.route.parse_json", lambda _: 1 / 0)
    responses.append(post(LIGHT))
    assert [response.status_code for response in responses] == [400, 401, 404, 422, 500]
    for response in responses:
        assert response.headers["access-control-allow-origin"] == ORIGIN
        assert "X-Request-ID" in response.headers["access-control-expose-headers"]
