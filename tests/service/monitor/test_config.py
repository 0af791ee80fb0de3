"""Reading a config and its files, and the dates of what they hold."""

import os

import pytest

from alm_service.monitor.reading import plans
from tests.support import codes

CURVE = 'curve = { file = "curve.csv", type = "zero", compounding = "annual" }'
FLOWS = 'file = "flows.csv", as_of = 2025-12-31'
HOLDINGS = '{ file = "holdings.csv" }'
LIABILITY = f'type = "cash_flows"\ntranches = [{{ name = "benefits", {FLOWS} }}]'
FLAT = 'type = "flat", rate = 0.02, compounding = "annual"'
TRANCHE = "/plans/0/liability/tranches/0"


def present_value(plan):
    return plan["position"]["liability"]["present_value"]


def test_cash_flows_are_aged_to_the_markets_day_which_is_the_latest_up_to_the_one_checked(folder):
    assert present_value(folder.plan()) == pytest.approx(100 / 1.05**10)
    assert present_value(folder.plan(day="2026-01-01")) == pytest.approx(100 / 1.05**10)
    later = folder.plan(day="2026-01-04")
    assert present_value(later) == pytest.approx(100 / 1.04 ** (10 - 2 / 365))
    assert "mixed-dates" in codes(later) - codes(folder.plan())
    assert [(each["file"], each["age_days"]) for each in later["inputs"]] == [
        ("curve.csv", 2),
        ("flows.csv", 4),
        ("holdings.csv", 4),
    ]


def test_the_schemes_two_files_give_its_published_liability(empty, public_data):
    """The Universities Superannuation Scheme published £67.5bn, against assets of £60.0bn."""
    empty.write(
        "monitor.toml",
        f"""
        version = 1
        max_age_days = 4
        [market.curve]
        file = '{public_data / "uss-2017-discount-forwards.csv"}'
        type = "forward"
        compounding = "annual"
        as_of = 2017-03-31
        [[plans]]
        name = "USS"
        holdings = [{{ name = "all", type = "cash", value = 60e9, as_of = 2017-03-31 }}]
        limits = [{{ metric = "funded_ratio", min = 0.9 }}]
        liability.type = "cash_flows"
        [[plans.liability.tranches]]
        name = "accrued"
        file = '{public_data / "uss-2017-cash-flows.csv"}'
        column = 2
        timing = "middle"
        """,
    )
    plan = empty.plan(day="2017-03-31")
    assert present_value(plan) == pytest.approx(67.511e9, abs=0.0005e9)
    assert plan["status"] == "breach"
    assert "67,51" in empty.run(day="2017-03-31").stdout


def test_stale_data_is_an_error_that_hides_no_breach(folder):
    folder.holdings(40)
    assert folder.plan(day="2026-01-04")["status"] == "breach"
    plan = folder.plan(day="2026-01-05")
    assert (plan["status"], len(plan["breaches"])) == ("error", 1)
    assert [each["pointer"] for each in plan["error"]["errors"]] == ["/plans/0/holdings/0"]
    assert "5 days old" in plan["error"]["detail"]
    folder.edit(HOLDINGS, '{ file = "holdings.csv", max_age_days = 95 }')
    assert folder.plan(day="2026-01-06")["status"] == "breach"
    assert folder.fault(day="2026-01-07")[0] == "/market/curve"


@pytest.mark.parametrize(
    ("old", "new", "pointer"),
    [
        (CURVE, f"{CURVE}\ninflation = {{ {FLAT} DATE }}", "/market/inflation"),
        (CURVE, f"{CURVE}\nreal_curve = {{ {FLAT} DATE }}", "/market/real_curve"),
        (CURVE, f"{CURVE}\nprice_index = {{ value = 100 DATE }}", "/market/price_index"),
        (CURVE, f"curve = {{ {FLAT} DATE }}", "/market/curve"),
        ('"curve.csv"', '"tenors.csv" DATE', "/market/curve"),
        ('"holdings.csv"', '"undated.csv" DATE', "/plans/0/holdings/0"),
        (HOLDINGS, '{ name = "c", type = "cash", value = 90 DATE }', "/plans/0/holdings/0"),
        (
            LIABILITY,
            'type = "summary"\npresent_value = 60\nduration = 9 DATE',
            "/plans/0/liability",
        ),
    ],
)
def test_no_value_may_be_undated_stale_or_from_the_future(folder, old, new, pointer):
    folder.write("tenors.csv", "Tenor,Rate\n1,5%\n30,5%\n")
    folder.holdings(90, day=None, name="undated.csv")
    folder.holdings(90)
    config, joint = folder.config.read_text(), "\n" if "summary" in new else ", "

    def dated(day):
        date = f"{joint}as_of = {day}" if day else ""
        folder.write("monitor.toml", config.replace(old, new.replace(" DATE", date)))
        return folder

    assert dated("2025-12-27").plan()["status"] == "ok"
    assert dated(None).fault()[0] == f"{pointer}/as_of"
    for day, cause in (("2025-12-26", "is stale"), ("2026-01-01", "after the day checked")):
        where, detail = dated(day).fault()
        assert (where, cause in detail) == (pointer, True)


def test_one_old_future_or_undated_row_of_holdings_is_enough(folder):
    header = "Name,Type,Value,As of\na,cash,60,2025-12-31\nb,cash,1,"
    for day, cause in (("2025-11-30", "stale"), ("2026-01-01", "after"), ("", "undated")):
        folder.write("holdings.csv", f"{header}{day}\n")
        assert cause in folder.fault()[1]


def test_the_config_cannot_make_an_old_file_fresh(folder):
    folder.holdings(60, day="2025-06-30")
    folder.edit('"holdings.csv"', '"holdings.csv", as_of = 2025-12-31')
    assert "stale" in folder.fault()[1]
    assert "unused-option" in codes(folder.plan())


def test_a_curve_that_starts_after_the_day_is_not_used(folder):
    folder.holdings(60, day="2025-12-30")
    assert "start on 2025-12-31" in folder.fault(day="2025-12-30")[1]


def test_a_pinned_valuation_date_chooses_the_row_dates_the_rest_and_goes_stale(folder):
    folder.edit(CURVE, f"{CURVE}\nvaluation_date = 2025-12-31\ninflation = {{ {FLAT} }}")
    plan = folder.plan(day="2026-01-02")
    assert (plan["status"], present_value(plan)) == ("ok", pytest.approx(100 / 1.05**10))
    assert folder.fault(day="2026-01-05")[0] == "/market/valuation_date"


@pytest.mark.parametrize("pattern", ["h[1]-{date}.csv", "{date}/h.csv", "./{date}/{date}.csv"])
def test_a_date_in_a_files_name_chooses_the_file_and_dates_it(folder, pattern):
    for day, value in (("2025-12-30", 58), ("20251231", 59), ("2026-01-02", 70), ("99999999", 1)):
        folder.holdings(value, day=None, name=pattern.replace("{date}", day))
    folder.edit("holdings.csv", pattern)
    assert folder.plan(day="2026-01-01")["position"]["assets"]["value"] == 59
    assert folder.plan(day="2026-01-02")["position"]["assets"]["value"] == 70
    folder.holdings(61, day=None, name=pattern.replace("{date}", "2025-12-31"))
    assert "of the same day" in folder.fault()[1]
    folder.edit(pattern, "none-{date}.csv")
    assert "No file is named" in folder.fault()[1]


@pytest.mark.parametrize(
    "flows",
    [
        'file = "flows.csv"',
        "times = [10], amounts = [100]",
        'timing = "end", amounts = [100]',
        "dates = [2035-12-29], amounts = [100], indexation = [{ share = 0, margin = 0.02 }]",
    ],
)
def test_cash_flows_that_would_never_age_are_refused(folder, flows):
    folder.edit(FLOWS, flows)
    pointer, detail = folder.fault()
    assert (pointer, "never age" in detail) == (f"{TRANCHE}/as_of", True)


def test_fixed_payments_on_dates_age_by_themselves(folder):
    folder.edit(FLOWS, "dates = [2035-12-29], amounts = [100]")
    value = present_value(folder.plan(day="2026-01-02"))
    assert value == pytest.approx(100 / 1.04 ** (10 - 2 / 365))


def test_cash_flows_go_stale_only_on_request_and_never_come_from_the_future(folder):
    folder.edit("as_of = 2025-12-31", "as_of = 2024-12-31")
    assert present_value(folder.plan()) == pytest.approx(100 / 1.05**9)
    folder.edit("as_of = 2024-12-31", "as_of = 2024-12-31, max_age_days = 364")
    assert "stale" in folder.fault()[1]
    folder.edit("2024-12-31", "2026-01-01")
    assert "after the day checked" in folder.fault()[1]


def test_next_years_cash_flows_are_not_read_under_last_years_date(folder):
    folder.write("flows.csv", "Payments as at 31 December 2025\nTime,Amount\n10,100\n")
    assert folder.plan()["status"] == "ok"
    folder.edit("as_of = 2025-12-31", "as_of = 2024-12-31")
    assert "says that it is as of 2025-12-31" in folder.fault()[1]


@pytest.mark.parametrize(
    ("old", "new", "pointer", "text"),
    [
        ('"flows.csv"', '"flow.csv"', f"{TRANCHE}/file", "No such file"),
        ('"flows.csv"', '"."', f"{TRANCHE}/file", "not a file"),
        ('"flows.csv"', '"flows.csv", colum = 2', f"{TRANCHE}/colum", "Did you mean 'column'"),
        ('"flows.csv"', '"flows.csv", column = "x"', f"{TRANCHE}/column", "flows.csv: "),
        ('"flows.csv"', '"flows.csv", amounts = [1]', f"{TRANCHE}/amounts", "Unknown key"),
        ('"flows.csv"', '"flows.csv", indexation = [{}]', "/market/inflation", "gives none"),
        ("2025-12-31", "2025-12-31T10:00:00", f"{TRANCHE}/as_of", "year-month-day"),
        (', compounding = "annual"', "", "/market/curve/compounding", "required"),
        (CURVE, f"{CURVE}\ninflation_volatility = 1.5", "/market/inflation_volatility", "0.015"),
        (CURVE, f"{CURVE}\nprice_index = {{ valu = 1 }}", "/market/price_index/valu", "'value'"),
        ("0.85", "85", "/limits/0/min", "0.85"),
        ("0.85", "nan", "/limits/0/min", "finite"),
        (
            "holdings = ",
            'limits = [{ metric = "x" }]\nholdings = ',
            "/plans/0/limits/0/metric",
            "Valid",
        ),
        ("holdings = ", "holding = ", "/plans/0/holding", "Did you mean 'holdings'"),
        (HOLDINGS, "7", "/plans/0/holdings/0", "must be a table"),
        (HOLDINGS, f"{HOLDINGS}, {HOLDINGS}", "/plans/0/holdings/1/file", "holding 'gilts'"),
        ('[[limits]]\nmetric = "funded_ratio"\nmin = 0.85', "", "/plans/0/limits", "always be ok"),
    ],
)
def test_a_plans_fault_points_into_the_config(folder, old, new, pointer, text):
    folder.edit(old, new)
    where, detail = folder.fault()
    assert where == pointer
    assert text in detail


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        ("version = 1", "version = 2\nnew = 1", "is of version 2"),
        ("version = 1", "", "has no version"),
        ("max_age_days = 4", "", "/max_age_days"),
        ("[[limits]]", "[[limit]]", "Did you mean 'limits'"),
        ("[market]", "[market", "line 4"),
        ('"second"', '"main"', "used twice"),
    ],
)
def test_a_fault_in_the_whole_config_fails_the_run(folder, old, new, text):
    folder.add_plan("second")
    folder.edit(old, new)
    report = folder.report()
    assert (report["status"], report["plans"]) == ("error", [])
    assert text in report["error"]["detail"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows_is_read(folder, encoding):
    folder.config.write_text(folder.config.read_text(), encoding, newline="\r\n")
    assert folder.report()["status"] == "ok"


def test_unreadable_files_are_all_named_and_hide_no_other_plans_breach(folder):
    folder.add_plan("short", 40)
    folder.add_plan("missing", None)
    folder.add_plan("pipe", None)
    os.mkfifo(folder.path / "holdings3.csv")
    (folder.path / "holdings.csv").write_bytes(b"PK\x03\x04 cut short")
    folder.edit(HOLDINGS, f'{HOLDINGS}, {{ file = "lost.csv" }}')
    report = folder.report()
    assert [plan["status"] for plan in report["plans"]] == ["error", "breach", "error", "error"]
    assert len(report["plans"][0]["error"]["errors"]) == 2


def test_a_crash_in_reading_one_plan_stays_there(folder, monkeypatch):
    folder.add_plan("short", 40)
    read = plans.read_liability
    monkeypatch.setattr(plans, "read_liability", lambda *a: read(*a) if a[2][1] else {}["bug"])
    result = folder.run()
    assert result.exit_code == 3
    assert result.stdout.startswith("ERROR on 2025-12-31. Plans: 1 breach, 1 error.")
    assert "KeyError" in result.stderr


@pytest.mark.parametrize("fault", ['curve = { file = "lost.csv" }', f"{CURVE}\nprice_index = -1"])
def test_a_bad_shared_market_spares_a_plan_with_its_own(folder, fault):
    folder.edit(CURVE, f"{fault}\nvaluation_date = 2025-12-31")
    folder.add_plan("second")
    folder.add_plan("own", 40)
    folder.add(f"[plans.market]\n{CURVE}\n")
    assert [plan["status"] for plan in folder.report()["plans"]] == ["error", "error", "breach"]


def test_plans_in_several_batches_keep_their_order_and_their_pointers(folder):
    for number in range(1, 120):
        folder.add_plan(f"plan {number}", number)
    folder.add('[[plans.limits]]\nmetric = "earnings_cushion"\nmin = 2\n')
    *good, bad = folder.report()["plans"][1:]
    assert [plan["position"]["assets"]["value"] for plan in good] == list(range(1, 119))
    assert bad["error"]["errors"][0]["pointer"] == "/plans/119/limits/0/min"
