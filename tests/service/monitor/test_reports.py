"""The three formats, the stored samples of version 1, and the change since an earlier report."""

import json

import pytest
from prometheus_client.parser import text_string_to_metric_families

from alm_service.monitor.records.report import Report
from alm_service.monitor.rendering.text import as_text
from tests.support import codes

NAME = 'a"b\\c\n[red]{x}\x1b[2J\u202e 年金'


def samples(text):
    found = [
        ((each.name.removeprefix("alm_monitor_"), *each.labels.values()), each.value)
        for family in text_string_to_metric_families(text)
        for each in family.samples
    ]
    assert len(found) == len(dict(found)), "a series given twice fails the whole scrape"
    return dict(found)


def assert_holds(new, old):
    """Fields and a newer warning may be added and messages reworded, and nothing else."""
    if isinstance(old, dict):
        if "warnings" in old:
            new = new | {"warnings": [w for w in new["warnings"] if w["code"] != "yearly-lumps"]}
        for key in old.keys() - {"generated_at", "message", "conventions"}:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


def test_the_stored_config_gives_the_stored_report(stored):
    report = stored.report()
    assert_holds(report, json.loads((stored.path / "report.json").read_text()))
    main, small = report["plans"]
    fixed = 10 / 1.05 + 20 / 1.05**2
    indexed = 102 / 1.02**10 * 1.03 * (1.02 / 1.05) ** 9
    assert main["position"]["liability"]["present_value"] == pytest.approx(fixed + indexed)
    assert main["position"]["assets"]["value"] == pytest.approx(90 + 10.5 / 1.05)
    assert (main["status"], small["status"]) == ("warning", "breach")


def test_the_stored_report_serves_as_the_previous_one(stored):
    before = json.loads((stored.path / "report.json").read_text())["plans"][0]["position"]
    report = stored.report("--previous", stored.path / "report.json", day="2026-01-02")
    main = report["plans"][0]
    change = main["position"]["surplus"]["value"] - before["surplus"]["value"]
    assert report["previous_date"] == "2025-12-31"
    assert main["attribution"]["change"]["surplus"] == pytest.approx(change)


def test_one_file_can_be_both_the_previous_report_and_the_next(folder):
    options = "--previous", folder.path / "last.json", "--save", folder.path / "last.json"
    first = folder.report(*options)
    assert (first["status"], codes(first)) == ("ok", {"no-attribution"})
    folder.holdings(63, day="2026-01-02")
    folder.add_plan("new")
    text = folder.run(*options, day="2026-01-02").stdout
    main, new = json.loads(options[1].read_text())["plans"]
    years = 10 - 2 / 365
    rates = main["attribution"]["parts"]["rates"]["liability"]
    assert rates == pytest.approx(100 / 1.04**years - 100 / 1.05**years)
    assert "no-attribution" in codes(new)
    total = 3 - (100 / 1.04**years - 100 / 1.05**10)
    assert ["main", "total", f"{total:+.2f}"] in [line.split()[:3] for line in text.splitlines()]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot be read"),
        ("OK on 2025-12-30", "not a JSON report"),
        ('{"version": 2, "date": "2025-12-30", "plans": []}', "of version 1"),
        ('{"version": 1, "date": "2026-01-01", "plans": []}', "after the day checked"),
    ],
)
def test_a_bad_previous_report_fails_the_run_and_hides_no_breach(folder, content, cause):
    folder.holdings(40)
    if content:
        folder.write("last.json", content)
    report = folder.report("--previous", folder.path / "last.json")
    assert (report["status"], report["plans"][0]["status"]) == ("error", "breach")
    assert cause in report["error"]["detail"]


def test_the_table_puts_breaches_first(folder):
    folder.add_plan("lost", None)
    folder.add_plan("rich", 100)
    folder.add('[[plans.limits]]\nmetric = "funded_ratio"\nmax = 1.5\nseverity = "warning"\n')
    folder.add_plan("short", 52.18)
    rows = [line.split() for line in folder.run().stdout.splitlines()]
    assert " ".join(rows[0]) == "ERROR on 2025-12-31. Plans: 1 breach, 1 error, 1 warning, 1 ok."
    # 52.18 × 1.05¹⁰ / 100 is 84.9957%, which must not be shown as equal to its limit.
    assert rows[5] == ["BREACH", "short", "funded_ratio", "84.996%", "at", "least", "85.000%"]
    assert rows[6] == ["WARNING", "rich", "funded_ratio", "162.9%", "at", "most", "150.0%"]
    table = rows[rows.index(["Plans"]) + 2 :]
    assert [row[1] for row in table[:4]] == ["short", "lost", "rich", "main"]


def test_a_fault_that_many_plans_share_is_told_once(folder):
    for name in "abcd":
        folder.add_plan(name)
    (folder.path / "curve.csv").unlink()
    text = folder.run().stdout
    assert text.count("curve.csv") == 1
    assert "main, a, b and 2 more:" in text


def test_names_stay_text_in_every_format(folder):
    folder.edit('"main"', json.dumps(NAME, ensure_ascii=False))
    report = folder.report(day="2026-02-01")
    assert report["plans"][0]["name"] == NAME
    text = folder.run(day="2026-02-01").stdout
    assert text.count(r'a"b\c\n[red]{x}\x1b[2J\u202e 年金') == 3
    coloured = as_text(Report.model_validate(report), coloured=True)
    assert coloured.count("\x1b[0m") == 2
    assert "\x1b[2J" not in coloured
    assert samples(folder.run("--format", "prometheus").stdout)["plan_status", NAME] == 0


def test_prometheus_gets_statuses_figures_and_the_tightest_limits(folder):
    folder.add('[[plans.limits]]\nmetric = "funded_ratio"\nmin = 1\nseverity = "warning"\n')
    folder.add('[[plans.limits]]\nmetric = "funded_ratio"\nmin = 0.5\nmax = 2\n')
    folder.add_plan("lost", None)
    found = samples(folder.run("--format", "prometheus").stdout)
    assert (found["status",], found["plan_status", "main"], found["plan_status", "lost"]) == (
        3,
        1,
        3,
    )
    assert found["figure", "funded_ratio", "main"] == pytest.approx(0.6 * 1.05**10)
    assert found["limit_status", "funded_ratio", "main"] == 1
    assert found["limit", "min", "funded_ratio", "main", "breach"] == 0.85
    midnight = 1767139200  # date -ud 2025-12-31 +%s
    assert found["input_timestamp_seconds", "market", "main"] == midnight
    assert found["date_timestamp_seconds",] == midnight
    assert ("figure", "funded_ratio", "lost") not in found


def test_a_limit_kept_on_stale_data_is_not_ok_in_prometheus(folder):
    folder.add_plan("short", 40)
    found = samples(folder.run("--format", "prometheus", day="2026-02-01").stdout)
    assert ("limit_status", "funded_ratio", "main") not in found
    assert found["limit_status", "funded_ratio", "short"] == 2
