import os

import pytest
from fastapi.testclient import TestClient
from hypothesis import settings

from alm_service.web.app import create_app
from tests.operations import shared_service
from tests.public_files import PublicFolder

# Many container images set this, and each `alm` that a test starts would compile the source anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


class Api:
    """Calls routes by their path after /v1/, and checks the form of what comes back."""

    def __init__(self, client):
        self.client = client

    def ok(self, route, body):
        response = self.client.post(f"/v1/{route}", json=body)
        assert response.status_code == 200, response.text
        return response.json()

    def refused(self, route, body, pointer, kind="invalid-request"):
        """Expect a 422 at `pointer`, and return its text."""
        response = self.client.post(f"/v1/{route}", json=body)
        assert response.status_code == 422, response.text
        assert response.headers["content-type"] == "application/problem+json"
        problem = response.json()
        assert problem["type"] == f"/problems/{kind}", problem
        assert problem["errors"][0]["pointer"] == pointer, problem
        return problem["errors"][0]["detail"]


@pytest.fixture(scope="session")
def client():
    with TestClient(create_app()) as client:
        yield client


@pytest.fixture(scope="session")
def api(client):
    return Api(client)


@pytest.fixture(scope="session")
def service_url():
    """A real service, for all tests that leave it as it was."""
    return shared_service()


@pytest.fixture(scope="session")
def public_data():
    """The folder of public files. A test is skipped if it asks for one that is not there."""
    folder = os.environ.get("ALM_PUBLIC_DATA")
    if not folder:
        pytest.skip("ALM_PUBLIC_DATA is unset; see docs/public-data.md")
    return PublicFolder(folder)
