"""Requests generated from the OpenAPI document draw no 500 and no answer outside the schema."""

import subprocess
import sys

import pytest

from alm_service.routes import all_routes
from tests.support import running_service

pytestmark = pytest.mark.slow

KEY = "schemathesis"
# Left out: that all data within the schema is accepted, as rules across fields refuse much of it.
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "unsupported_method",
)
# One run for each group of routes, as reading the document takes seconds.
GROUPS = {"service": ["/health", "/metrics"]}
for route in all_routes():
    GROUPS.setdefault(route.partition("/")[0], []).append(f"/v1/{route}")


@pytest.fixture(scope="module")
def url():
    with running_service(env={"ALM_API_KEYS": KEY}) as (address, _):
        yield address


@pytest.mark.parametrize("group", GROUPS)
def test_generated_requests(url, group, tmp_path):
    options = {
        "--header": f"Authorization: Bearer {KEY}",
        "--checks": ",".join(CHECKS),
        "--phases": "examples,coverage,fuzzing",
        "--seed": "1",
        "--max-examples": "50",
        "--generation-database": "none",
        "--suppress-health-check": "all",
        "--output-sanitize": "false",  # it would blank key_rate_tenors in a request that fails
        "--request-timeout": "150",
    }
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{url}/openapi.json", "--no-color"]
    command += [f"{name}={value}" for name, value in options.items()]
    command += [f"--include-path={path}" for path in GROUPS[group]]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=1200)
    assert run.returncode == 0, run.stdout + run.stderr
    assert f"Tested: {len(GROUPS[group])}" in run.stdout
