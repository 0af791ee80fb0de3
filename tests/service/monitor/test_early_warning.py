"""Headroom, limits on a change, the course of a breach, ages in business days, and the mail."""

import pytest

from tests.service.monitor.test_reports import samples

FUNDED = 1.05**10 / 100  # for each unit of assets
CHANGE = '[[limits]]\nmetric = "change.assets.value"\nmin = -5\n'


@pytest.fixture(params=["archive", "previous"])
def night(request, folder):
    """Check the nth of January with so many assets, in either way of remembering."""
    folder.edit("max_age_days = 4", "max_age_days = 30")
    folder.write("curve.csv", "Date,1Y,30Y\n2025-12-31,5%,5%\n")
    last = folder.path / "last.json"
    memory = {"archive": ["--archive", folder.path / "a"], "previous": ["--previous", last]}

    def check(day, assets, *options):
        folder.holdings(assets)
        return folder.run(*memory[request.param], "--save", last, *options, day=f"2026-01-{day:02}")

    return check


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_breach_is_new_then_continues_through_a_bad_night_and_clears(folder, night):
    quietly = "--output", folder.path / "report.txt"
    assert night(1, 60, *quietly).stderr == ""
    crossed = "BREACH main funded_ratio 81.4% at least 85.0%"
    assert f"{crossed} new" in words(night(2, 50, *quietly).stderr)
    assert f"{crossed} since 2026-01-02" in words(night(3, 50, *quietly).stderr)
    assert night(4, "lots").exit_code == 3
    folder.edit("0.85", "0.86")
    found = samples(night(5, 50, "--format", "prometheus").stdout)
    assert found["crossed_since_timestamp_seconds", "funded_ratio", "main", "breach"] == 1767312000
    assert found["headroom", "funded_ratio", "main", "breach"] == pytest.approx(50 * FUNDED - 0.86)
    cleared = "main funded_ratio 97.7% at least 86.0% crossed since 2026-01-02"
    assert cleared in words(night(6, 60).stdout)
    assert "Cleared" not in night(7, 60).stdout


def test_crossing_the_other_bound_is_a_new_breach(folder, night):
    folder.edit("min = 0.85", "min = 0.85\nmax = 1.2")
    night(1, 50)
    assert "BREACH main funded_ratio 146.6% at most 120.0% new" in words(night(2, 90).stdout)


def test_a_limit_on_a_change(folder, night):
    folder.edit("[[limits]]", f"{CHANGE}[[limits]]")
    first = night(1, 70)
    assert (first.exit_code, "is not checked" in first.stdout) == (0, True)
    assert "main change.assets.value -4.00 at least -5.00 1.00" in words(night(2, 66).stdout)
    assert night(3, "lots").exit_code == 3
    assert "BREACH main change.assets.value -6.00 at least -5.00 new" in words(night(4, 60).stdout)


def test_a_limit_on_the_change_in_a_key_rate(folder, night):
    folder.edit('"main"', '"main"\nkey_rate_tenors = [5, 10]')
    folder.add('[[plans.limits]]\nmetric = "change.key_rates.assets.pv01.5.0y"\nmax = 0.004\n')
    night(1, 60)
    found = samples(night(2, 70, "--format", "prometheus").stdout)
    assert found["figure", "change.key_rates.assets.pv01.5.0y", "main"] == pytest.approx(0.005)
    assert found["status",] == 2


def test_a_change_that_could_never_be_checked_is_an_error(folder):
    folder.edit("[[limits]]", f"{CHANGE}[[limits]]")
    pointer, detail = folder.fault()
    assert (pointer, "--archive or --previous" in detail) == ("/limits/0/metric", True)
    folder.edit("change.assets.value", "change.funded_ratio")
    assert "send -0.05" in folder.fault()[1]


def test_notes_that_repeat_fold_into_one_line(folder, night):
    folder.write("flows.csv", "Time,Amount\n10,100\n60,1\n")
    assert "last tenor" in night(1, 70).stdout
    night(2, 70)
    text = night(3, 70).stdout
    assert "last tenor" not in text
    assert words(text)[-2:] == [
        "main:",
        "- 3 notes as before: notes-left-out, extrapolated, assumed.",
    ]
    folder.holdings(70, day="2026-01-04", name="more.csv")
    folder.write("more.csv", (folder.path / "more.csv").read_text().replace("gilts", "more"))
    folder.edit('"holdings.csv" }', '"holdings.csv" }, { file = "more.csv" }')
    assert "more.csv is dated" in night(4, 70).stdout


def test_ages_can_count_business_days(folder):
    folder.edit("max_age_days = 4", 'max_age_business_days = 2\ncalendar = "NYSE"')
    holdings = folder.plan(day="2026-01-05")["inputs"][-1]  # New Year's Day and a weekend between
    assert (holdings["age_days"], holdings["age_business_days"]) == (5, 2)
    assert (
        "3 business days old, and max_age_business_days is 2" in folder.fault(day="2026-01-06")[1]
    )
    folder.edit('"holdings.csv"', '"holdings.csv", max_age_days = 6')
    assert folder.plan(day="2026-01-06")["status"] == "ok"


@pytest.mark.parametrize(
    ("setting", "pointer"),
    [
        ('max_age_days = 4\ncalendar = "Narnia"', "/calendar"),
        ('max_age_days = 4\ncalendar = "GB-XYZ"', "/calendar"),
        ("max_age_days = 4\nmax_age_business_days = 1", "/max_age_business_days"),
        ("", "/max_age_days"),
    ],
)
def test_a_bad_age_or_calendar_is_refused(folder, setting, pointer):
    folder.edit("max_age_days = 4", setting)
    assert folder.report()["error"]["errors"][0]["pointer"] == pointer


def test_one_run_writes_several_outputs_and_a_failure_replaces_them_all(folder):
    names = {"a.json": "{", "a.prom": "# HELP", "a.html": "<!doctype html>", "a.txt": "OK on"}
    options = [f"--output={folder.path / name}" for name in names]
    assert folder.run(*options, "--output", "-").stdout.startswith("OK on")
    for name, start in names.items():
        assert (folder.path / name).read_text().startswith(start)
    assert folder.run(*options, "--formt").exit_code == 3
    for name in names.keys() - {"a.prom"}:
        assert "--formt" in (folder.path / name).read_text()
    assert samples((folder.path / "a.prom").read_text())["status",] == 3
