"""Nothing that a release promised is removed or changed. docs/development.md says what to do."""

import pytest

from alm_engine import __version__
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


def test_each_release_is_guarded_and_the_version_is_past_them():
    versions = [release.version for release in releases()]
    assert versions[:2] == ["0.1.0", "0.2.0"]
    assert __version__ not in versions


@every_release
def test_routes_fields_flags_settings_metrics_and_codes_stay(release, client):
    require_none(interface_breaks(release.read("interface"), interface.describe(client)))


@every_release
def test_exported_names_and_signatures_stay(release):
    released = release.read("exports")
    require_none(exports.export_breaks(released, exports.describe_exports(released)))


@every_example
def test_the_answer_stays(release, route, example):
    """The request is the stored one, so the example that users see today is free to improve."""
    require_none(answers.example_breaks(release, route, example))


@every_release
def test_each_correction_is_in_the_changelog(release):
    for correction in release.corrections():
        assert correction["route"] in release.read("examples")
        assert correction["changelog"].strip()
        assert correction["changelog"] in " ".join((ROOT / "CHANGELOG.md").read_text().split())
