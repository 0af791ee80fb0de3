"""A real book, rolled through five months of real curves by one command."""

import csv

import pytest

from tests.service.monitor import federal_reserve as fed
from tests.service.monitor.test_archive import rows
from tests.service.monitor.test_page import charts, sides_of_the_limit


def read_rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def added(days, *names):
    return sum(float(day[name] or 0) for day in days for name in names)


@pytest.mark.slow
def test_the_federal_reserves_book_through_every_business_day(empty, public_data):
    empty.write("monitor.toml", fed.config(public_data))
    archive, page = empty.path / "archive", empty.path / "report.html"
    options = "--archive", archive, "--from", fed.FIRST, "--output", page, "--output", "-"
    plan = empty.report(*options, day=fed.LAST)["plans"][0]
    days = rows(archive)
    quoted = [row["Date"] for row in read_rows(public_data / "treasury-par-2022.csv")]
    assert [day["date"] for day in days] == sorted(
        it for it in quoted if fed.FIRST <= it <= fed.LAST
    )
    assert "error" not in {day["status"] for day in days}

    book = read_rows(public_data / "nyfed-soma-2022-02-16.csv")
    book = [row for row in book if row["Security Type"] in ("Bills", "NotesBonds", "TIPS")]
    matured = sum(row["Maturity Date"] <= fed.LAST for row in book)
    assert [plan["estimated"][f"holdings_{it}"] for it in ("rolled", "matured")] == [410, matured]

    parts = [name for name in days[0] if name.startswith("attribution.parts.")]
    causes = [f"attribution.surplus_duration.{it}" for it in ("time", "markets", "new_cash_flows")]
    for figure, names in (("surplus.value", parts), ("surplus.duration", causes)):
        whole = float(days[-1][figure]) - float(days[0][figure])
        assert added(days, *names) == pytest.approx(whole, rel=1e-6)
    # Nothing was traded or revalued. Cash earns the forward rates of February, and attribution
    # each night's own rate; on average they were within a quarter of a point.
    assert added(days, "attribution.parts.changed_cash_flows.surplus") == pytest.approx(0, abs=1)
    most = plan["estimated"]["receipts"] / 2 * 0.0025 * 156 / 365
    assert abs(added(days, "attribution.parts.other_asset_returns.surplus")) < most

    crossed = [float(day["surplus.duration"]) < fed.LIMIT for day in days]
    assert (crossed[0], any(crossed), crossed[-1]) == (False, True, False)
    drawn = sides_of_the_limit(charts(page.read_text())["surplus.duration"])
    assert [mark == "breach" for _, mark in drawn] == crossed
    assert {below for below, mark in drawn if mark == "breach"} == {True}
