"""What can be checked of the image and the compose file with no Docker engine."""

import json
import os
import re
import subprocess
import sys
import tomllib

import pytest
import yaml

from alm_service.web.settings import Settings
from tests.operations import ROOT, program
from tests.support import free_port, running_service

DOCKERFILE = (ROOT / "Dockerfile").read_text()
NGINX = (ROOT / "deploy/nginx.conf").read_text()


@pytest.fixture(scope="module")
def services():
    """The compose file, as docker-compose validates and resolves it."""
    command = [program("docker-compose"), "-f", ROOT / "docker-compose.yml", "config"]
    env = {"PATH": os.defpath, "ALM_CORS_ORIGINS": "https://example.org"}
    resolved = subprocess.run(command, env=env, stdout=subprocess.PIPE, check=True).stdout
    return yaml.safe_load(resolved)["services"]


def test_replicas_have_memory_limits_and_only_the_proxy_is_published(services):
    assert services["alm"]["deploy"]["replicas"] == 2
    assert all(service["mem_limit"] for service in services.values())
    assert "ports" not in services["alm"]
    assert "127.0.0.1" in json.dumps(services["nginx"]["ports"])


def test_settings_pass_through_and_an_unset_key_stays_unset(services):
    environment = services["alm"]["environment"]
    assert environment["ALM_CORS_ORIGINS"] == "https://example.org"
    assert environment["ALM_API_KEYS"] is None  # an empty one would stop the service
    assert {name.removeprefix("ALM_").lower() for name in environment} <= {*Settings.model_fields}


def test_the_proxy_and_docker_wait_longer_than_a_request_can_take(services):
    settings = Settings.model_construct()
    longest = settings.queue_seconds + settings.calculation_seconds
    assert max(map(int, re.findall(r"proxy_read_timeout (\d+)s", NGINX))) > longest
    minutes, seconds = re.fullmatch(
        r"(?:(\d+)m)?(\d+)s", services["alm"]["stop_grace_period"]
    ).groups(0)
    assert 60 * int(minutes) + int(seconds) > settings.upload_seconds + longest
    assert int(re.search(r"client_max_body_size (\d+)m", NGINX)[1]) << 20 > settings.max_body_bytes


def test_the_proxys_health_check_is_its_roll_call(services):
    address = re.search(r"listen (127[\d.:]+);", NGINX)[1]
    assert services["nginx"]["healthcheck"]["test"][-1] == f"http://{address}/"


def test_the_image_gets_what_the_package_is_built_from_and_does_not_run_as_root():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    needed = {"pyproject.toml", "constraints.txt", project["project"]["readme"]}
    needed |= {package.partition("/")[0] for package in packages}
    assert needed <= set(re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert int(re.search(r"^USER (\d+)", DOCKERFILE, re.MULTILINE)[1]) > 0


@pytest.mark.slow
def test_the_health_check_tells_a_service_from_none():
    *_, script = json.loads(re.search(r"HEALTHCHECK.*\n +CMD (.*)", DOCKERFILE)[1])

    def is_healthy(port):
        command = [sys.executable, "-c", script.replace("8000", str(port))]
        return subprocess.run(command, stderr=subprocess.DEVNULL).returncode == 0

    with running_service(env={"ALM_API_KEYS": "key", "ALM_MAX_CALCULATIONS": "1"}) as (url, _):
        assert is_healthy(url.rpartition(":")[2])
    assert not is_healthy(free_port())
