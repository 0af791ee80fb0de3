"""The monitor on securities: in a custodian's file, or written in the config."""

import shutil

import pytest

FILE = '{ file = "holdings.csv" }'
MONTHLY = '{ file = "book-{date}.csv", convention = "us_treasury", max_age_days = 45 }'
# A strip that is due ten years of 365 days after 2025-12-31, as the liability is.
STRIP = f"Name,Face,Coupon,Maturity,Price\nstrip,100,0,2035-12-29,{100 / 1.05**10}"
FED = """\
version = 1
max_age_days = 1

[market]
curve = { file = "treasury-par-2022.csv", type = "par", compounding = "semiannual" }
real_curve = { file = "treasury-real-par-2003-2022.csv", type = "par", compounding = "semiannual" }

[[plans]]
name = "Fed"
limits = [{ metric = "funded_ratio", min = 0.98 }, { metric = "assets.duration", max = 6 }]
liability = { type = "summary", present_value = 6000, duration = 12, as_of = 2022-02-16 }

[[plans.holdings]]
file = "nyfed-soma-2022-02-16.csv"
convention = "us_treasury"
where = { "Security Type" = ["Bills", "NotesBonds", "TIPS"] }
scale = 1e-9
"""


def notes(plan):
    return {each["code"] for each in plan["warnings"] + plan["position"]["warnings"]}


def test_the_federal_reserves_book_against_a_liability(empty, public_data):
    for name in ("treasury-par-2022", "treasury-real-par-2003-2022", "nyfed-soma-2022-02-16"):
        shutil.copy(public_data / f"{name}.csv", empty.path)
    empty.write("monitor.toml", FED)
    plan = empty.plan(day="2022-02-16")
    assert plan["status"] == "breach", plan["error"]
    assert [each["metric"] for each in plan["breaches"]] == ["assets.duration"]
    bills, bonds, tips = 325.614, 5071.796, 519.07  # by an independent valuation
    total, assets = bills + bonds + tips, plan["position"]["assets"]
    assert plan["position"]["funded_ratio"] == pytest.approx(total / 6000, rel=1e-4)
    duration = (bills * 0.2361 + bonds * 6.6637 + tips * 8.84) / total
    assert assets["duration"] == pytest.approx(duration, rel=2e-4)
    assert "holdings-left-out" in notes(plan)


def test_securities_written_in_the_config(folder):
    strip = (
        '{ name = "strip", type = "fixed_bond", face = 100, coupon = 0, maturity = 2035-12-29, '
        'convention = "us_treasury", as_of = 2025-12-31 }'
    )
    swap = (
        '{ name = "swap", type = "swap", notional = 50, fixed_rate = 0.05, side = "pay_fixed", '
        "start_date = 2025-12-31, maturity = 2026-12-31, as_of = 2025-12-31 }"
    )
    folder.edit(FILE, f"{strip}, {swap}")
    assert folder.plan()["position"]["funded_ratio"] == pytest.approx(1)
    folder.edit("fixed_rate = 0.05, ", "")
    assert folder.fault()[0] == "/plans/0/holdings/1/fixed_rate"


def test_a_monthly_files_prices_are_of_its_own_day(folder):
    """Rates fall from 5% to 4% in two days. The plan is matched, if its price is rolled."""
    folder.write("book-2025-12-31.csv", STRIP)
    folder.edit(FILE, MONTHLY)
    assert folder.plan()["position"]["funded_ratio"] == pytest.approx(1)
    stale = folder.plan(day="2026-01-02")
    assert stale["position"]["assets"]["value"] == pytest.approx(100 / 1.05**10)
    assert "price-of-another-day" in notes(stale)
    folder.edit("[plans.liability]", "roll_forward = true\n[plans.liability]")
    rolled = folder.plan(day="2026-01-02")
    assert rolled["position"]["funded_ratio"] == pytest.approx(1)
    assert "price-of-another-day" not in notes(rolled)


def test_a_date_in_the_files_name_serves_to_check_durations(folder):
    content = "Name,Face,Coupon,Maturity,Price,Duration\nbond,60,5%,2055-12-31,100,3"
    folder.write("book-2025-12-31.csv", content)
    folder.edit(FILE, MONTHLY)
    plan = folder.plan()
    assert plan["position"]["assets"]["duration"] == pytest.approx(3)
    assert "stated-duration-kept" in notes(plan)


@pytest.mark.parametrize("by_name", [True, False])
def test_a_date_outside_the_file_serves_to_find_a_missing_face(folder, by_name):
    price = 100 / 1.05**10
    content = f"Name,Market value,Coupon,Maturity,Price\nstrip,{price / 2},0,2035-12-29,{price}"
    folder.write("book-2025-12-31.csv", content)
    stated = MONTHLY.replace('{date}.csv"', '2025-12-31.csv", as_of = 2025-12-31')
    folder.edit(FILE, MONTHLY if by_name else stated)
    assert folder.plan()["snapshot"]["holdings"][0]["face"] == pytest.approx(50)


def test_what_valuing_a_day_assumed_is_not_told_again_with_the_change(folder):
    swap = (
        '{ name = "swap", type = "swap", notional = 50, fixed_rate = 0.05, side = "pay_fixed", '
        "start_date = 2025-06-30, maturity = 2030-06-30, as_of = 2025-12-31 }"
    )
    folder.edit(FILE, f"{FILE}, {swap}")
    folder.edit("[plans.liability]", "roll_forward = true\n[plans.liability]")
    options = "--archive", folder.path / "archive"
    assert "floating interest" in folder.run(*options).stdout
    assert "floating interest" not in folder.run(*options, day="2026-01-02").stdout
