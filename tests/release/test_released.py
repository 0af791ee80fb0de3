"""Nothing that a release promised is removed or changed. docs/development.md says what to do."""

import json

import pytest

from alm_service.routes import all_routes
from tools.release import answers, exports, interface
from tools.release.schemas import interface_breaks
from tools.release.snapshots import ROOT, releases

every_release = pytest.mark.parametrize("release", releases(), ids=lambda each: each.version)
every_example = pytest.mark.parametrize(
    ("release", "route", "example"),
    [
        pytest.param(release, route, example, id=f"{release.version}-{route}")
        for release in releases()
        for route, example in release.read("examples").items()
    ],
)


def require_none(breaks):
    assert not breaks, f"{len(breaks)} changes to what is released:\n" + "\n".join(breaks[:40])


def test_the_first_release_is_guarded():
    assert releases()[0].version == "0.1.0"


@every_release
def test_routes_fields_flags_settings_metrics_and_codes_stay(release, client):
    require_none(interface_breaks(release.read("interface"), interface.describe(client)))


@every_release
def test_exported_names_and_signatures_stay(release):
    released = release.read("exports")
    require_none(exports.export_breaks(released, exports.describe_exports(released)))


@every_example
def test_the_answer_stays(release, route, example):
    require_none(answers.example_breaks(release, route, example))


@every_example
def test_the_example_request_stays(release, route, example):
    today = all_routes()[route]
    assert getattr(today, "example_query", {}) == example["query"]
    if today.example_body().decode() != example["body"]:  # a computed one may differ in rounding
        was, now = json.loads(example["body"]), json.loads(today.example_body())
        assert [*answers.moves(was, now), *answers.moves(now, was)] == []


@every_release
def test_each_correction_is_in_the_changelog(release):
    for correction in release.corrections():
        assert correction["route"] in release.read("examples")
        assert correction["changelog"].strip()
        assert correction["changelog"] in " ".join((ROOT / "CHANGELOG.md").read_text().split())
