"""Use an installed copy as its users do. This needs only the service's own dependencies."""

import json
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from alm_service.routes import all_routes
from tests.support import running_service
from tools.release import answers
from tools.release.snapshots import releases

OK, WARNING, BREACH, COULD_NOT_TELL = range(4)


def alm(*arguments: object, exits: int = OK, stdin: str = "") -> str:
    command = [str(part) for part in (Path(sys.executable).with_name("alm"), *arguments)]
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=120)
    said = f"{command} exits {done.returncode}, not {exits}:\n{done.stdout}{done.stderr}"
    assert done.returncode == exits, said
    assert "Traceback" not in done.stderr, done.stderr  # a crash exits 1 or 3 too
    return done.stdout


def try_service(url: str) -> None:
    with httpx.Client(base_url=url, trust_env=False, timeout=120) as service:
        for path, route in all_routes().items():
            query = getattr(route, "example_query", {})
            response = service.post(f"/v1/{path}", content=route.example_body(), params=query)
            assert response.status_code == 200, f"{path}: {response.text}"
        assert service.post("/v1/surplus/duration", json={}).status_code == 422
        for page in ("/", "/docs"):
            html = service.get(page).raise_for_status()
            for file in re.findall(r'(?:src|href)="([^"#:]+\.(?:js|css))"', html.text):
                service.get(html.url.join(file)).raise_for_status()
        service.get("/openapi.json").raise_for_status()
        assert "alm_requests_total" in service.get("/metrics").text


def try_released_examples() -> None:
    for release in releases():
        for route, example in release.read("examples").items():
            breaks = answers.example_breaks(release, route, example)
            assert not breaks, f"{route}: {breaks[:10]}"


def try_monitor(folder: Path, url: str) -> None:
    alm("init", folder)
    config, report = folder / "monitor.toml", folder / "report.json"
    alm("monitor", config, "--save", report)
    alm("monitor", config, "--previous", report, "--url", url, "--format", "prometheus")
    for severity, code in (("warning", WARNING), ("breach", BREACH)):
        limit = f'[[limits]]\nmetric = "funded_ratio"\nmin = 1.9\nseverity = "{severity}"\n'
        strict = folder / f"{severity}.toml"
        strict.write_text(config.read_text() + limit)
        assert json.loads(alm("monitor", strict, "--format=json", exits=code))["status"] == severity
    for mistake in (
        ["monitor"],
        ["monitor", folder / "missing.toml"],
        ["monitor", config, "--no-such-option"],
        ["monitor", config, "--format", "yaml"],
        ["monitor", config, "--date", "yesterday"],
        ["moniter", config],
    ):
        alm(*mistake, exits=COULD_NOT_TELL)


def main() -> None:
    with running_service("--workers", "2") as (url, _), TemporaryDirectory() as folder:
        try_service(url)
        try_monitor(Path(folder), url)
    try_released_examples()
    assert "--previous" in alm("monitor", "--help")
    alm("run", "surplus/duration", stdin=alm("example", "surplus/duration"))


if __name__ == "__main__":
    main()
