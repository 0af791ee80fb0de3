"""Exchange rates from the European Central Bank's file, and limits on currency exposure."""

import json
import shutil

import pytest

from tests.service.monitor.test_archive import rows
from tests.service.monitor.test_early_warning import words
from tests.service.monitor.test_reports import samples
from tests.support import codes

# In the bank's layout: newest first, N/A for a currency that is no longer quoted, and a last comma.
RATES = """\
Date,USD,JPY,RUB,GBP,
2026-01-05,2,2,N/A,2,
2026-01-02,1.25,150,N/A,0.9,
2025-12-31,1.2,160,N/A,0.9,
2022-03-01,1.1,128,117,0.8,
"""
MARKET = """\
currency = "GBP"
exchange_rates = { file = "ecb.csv", base = "EUR" }
bases.USD.curve = { file = "curve.csv", type = "zero", compounding = "annual" }
[[limits]]"""
STRIP = """{ name = "strip", type = "fixed_bond", face = 40, coupon = 0, maturity = 2035-12-29, \
convention = "us_treasury", as_of = 2025-12-31 }"""
FORWARD = """{ name = "forward", type = "fx_forward", currency = "USD", amount = -30, rate = 0.75, \
maturity = 2035-12-29, as_of = 2025-12-31 }"""
LIMIT = '[[plans.limits]]\nmetric = "currency_exposures.USD.net"\nmax = 10\n'
DOLLARS = 40 / 1.05**10


def shares(currency):
    fields = 'name = "shares", type = "equity", value = 9, duration = 0, as_of = 2025-12-31'
    return f'{{ {fields}, currency = "{currency}" }}'


def hold(fund, *holdings):
    fund.edit('"holdings.csv" }', ", ".join(['"holdings.csv" }', *holdings]))


@pytest.fixture
def fund(folder):
    folder.edit("[[limits]]", MARKET)
    folder.write("ecb.csv", RATES)
    return folder


@pytest.mark.parametrize(
    ("own", "held", "rate"),
    [("GBP", "USD", 0.9 / 1.2), ("GBP", "EUR", 0.9), ("EUR", "JPY", 1 / 160)],
)
def test_a_rate_is_what_one_unit_is_worth_on_the_day_checked(fund, own, held, rate):
    fund.edit('currency = "GBP"', f'currency = "{own}"')
    hold(fund, shares(held))
    assert fund.plan()["snapshot"]["market"]["exchange_rates"] == {held: pytest.approx(rate)}


def test_the_banks_own_file_gives_its_cross_rate(fund, public_data):
    shutil.copy(public_data / "ecb-reference-rates-2021-2023.csv", fund.path / "ecb.csv")
    hold(fund, shares("USD"))
    fund.write("monitor.toml", fund.config.read_text().replace("2025-12-31", "2022-09-27"))
    fund.write("curve.csv", "Date,1Y,30Y\n2022-09-27,5%,5%\n")
    fund.holdings(60, day="2022-09-27")
    plan = fund.plan(day="2022-09-27")
    assert (plan["status"], "ecb.csv" in str(plan["warnings"])) == ("ok", False)
    assert plan["snapshot"]["market"]["exchange_rates"]["USD"] == pytest.approx(0.89275 / 0.9644)


def test_a_limit_is_on_the_exposure_after_forwards(fund):
    fund.add(LIMIT)
    hold(fund, STRIP)
    (breach,) = fund.plan()["breaches"]
    assert breach["value"] == pytest.approx(0.75 * DOLLARS)
    hold(fund, FORWARD)
    archive, metrics = fund.path / "archive", fund.path / "a.prom"
    outputs = "--output", metrics, "--output", fund.path / "a.html", "--output", "-"
    result = fund.run("--archive", archive, *outputs)
    net = 0.75 * DOLLARS / 4
    assert (result.exit_code, "main USD 18.42 -13.81 4.60" in words(result.stdout)) == (0, True)
    assert float(rows(archive)[0]["currency_exposures.USD.net"]) == pytest.approx(net)
    found = samples(metrics.read_text())
    assert found["figure", "currency_exposures.USD.forwards", "main"] == pytest.approx(-3 * net)
    assert "Currency exposure" in (fund.path / "a.html").read_text()


def test_a_currency_that_is_not_held_has_no_exposure_and_a_misspelt_one_is_an_error(fund):
    fund.add(LIMIT)
    assert fund.plan()["passes"][-1]["value"] == 0
    fund.edit("exposures.USD", "exposures.UDS")
    assert fund.fault()[0] == "/plans/0/limits/0/metric"


def test_a_currency_that_is_bought_or_sold_whole_is_compared_and_explained(fund):
    fund.add(LIMIT.replace('"currency', '"change.currency'))
    options = "--archive", fund.path / "archive"
    without = fund.config.read_text()
    fund.run(*options)
    hold(fund, STRIP)
    (breach,) = fund.report(*options, day="2026-01-01")["plans"][0]["breaches"]
    assert breach["value"] == pytest.approx(0.75 * DOLLARS)
    fund.write("monitor.toml", without.partition("[[plans.limits]]")[0])
    sold = fund.report(*options, day="2026-01-02")["plans"][0]
    assert "no-attribution" not in codes(sold)


def test_foreign_holdings_are_rolled_from_the_rates_of_their_own_day(fund):
    hold(fund, shares("USD"))
    fund.add('[plans.roll_forward]\nindexes.equity = { file = "stocks.csv" }\n')
    fund.write("stocks.csv", "Date,Level\n2025-12-31,200\n2026-01-02,220\n")
    holdings = fund.plan(day="2026-01-02")["snapshot"]["holdings"]
    assert holdings[1]["value"] == pytest.approx(9 * 1.1 * 1.2 / 1.25)


def test_a_forward_settles_at_the_rate_of_its_own_day(fund):
    fund.edit("max_age_days = 4", "max_age_days = 9")
    fund.edit('name = "main"', 'name = "main"\nroll_forward = true')
    fund.write("curve.csv", "Date,1Y,30Y\n2025-12-31,0%,0%\n2026-01-02,0%,0%\n2026-01-05,0%,0%\n")
    hold(fund, FORWARD.replace("2035-12-29", "2026-01-02"))
    value = fund.plan(day="2026-01-05")["position"]["assets"]["value"]
    assert value == pytest.approx(60 + 30 * (0.75 - 0.9 / 1.25))


def test_a_foreign_value_that_is_not_rolled_is_mailed_with_the_move_that_it_misses(fund):
    hold(fund, shares("USD"))
    quietly = "--output", fund.path / "report.txt"
    assert fund.run(*quietly).stderr == ""
    told = " ".join(fund.run(*quietly, day="2026-01-02").stderr.split())
    assert "moved by -4.0%, which is -0.36" in told  # 9 × (1.2 / 1.25 - 1)
    fund.edit('name = "main"', 'name = "main"\nroll_forward = true')
    assert fund.run(*quietly, day="2026-01-02").stderr == ""
    assert fund.plan(day="2026-01-02")["snapshot"]["holdings"][1]["value"] == pytest.approx(8.64)


def custodian(folder, in_pounds):
    header = "As of,Name,Type,Currency,Local market value,Base market value,Duration"
    lines = ["2025-12-31,gilts,bond,GBP,60,60,5", f"2025-12-31,US,bond,USD,400,{in_pounds},5"]
    folder.write("holdings.csv", "\n".join([header, *lines]))


def test_a_custodians_rate_that_is_far_from_the_markets_is_mailed(fund):
    quietly = "--output", fund.path / "report.txt"
    custodian(fund, 302)
    assert fund.run(*quietly).stderr == ""
    assert fund.plan()["position"]["currency_exposures"]["USD"]["net"] == 302
    custodian(fund, 360)
    assert "takes one USD to be worth 0.9 on" in " ".join(fund.run(*quietly).stderr.split())


def test_a_config_with_no_exchange_rates_still_reads_a_file_with_foreign_rows(folder):
    custodian(folder, 300)
    plan = folder.plan()
    assert (plan["status"], plan["position"]["assets"]["value"]) == ("ok", 360)
    assert "several-currencies" in codes(plan)


@pytest.mark.parametrize("has_rates", [False, True])
def test_converted_values_keep_their_currency_only_where_the_market_has_rates(fund, has_rates):
    if not has_rates:
        fund.edit(MARKET, "[[limits]]")
    header = "As of,Name,Type,Currency,Base market value,Duration"
    lines = ["2025-12-31,gilts,bond,GBP,30,5", "2025-12-31,US,bond,USD,20,5"]
    fund.write("holdings.csv", "\n".join([header, *lines]))
    plan = fund.plan()
    assert (plan["status"], plan["position"]["assets"]["value"]) == ("breach", 50)
    assert list(plan["position"].get("currency_exposures", ())) == ["USD"] * has_rates
    assert "several-currencies" in codes(plan)


def test_local_values_are_converted_at_the_rates_beside_the_file(fund):
    lines = ["As of,Name,Type,Currency,Value,Duration", "2025-12-31,US,bond,USD,400,5"]
    fund.write("holdings.csv", "\n".join(lines))
    assert fund.fault()[0] == "/plans/0/holdings/0/values_in"
    options = 'values_in = "local", exchange_rates = { USD = 0.75 }'
    fund.edit('"holdings.csv"', f'"holdings.csv", {options}')
    assert fund.plan()["position"]["assets"]["value"] == 300


def test_a_stale_or_unknown_currency_fails_only_the_plan_that_holds_it(fund):
    hold(fund, shares("RUB"))
    fund.add_plan("second")
    first, second = fund.report()["plans"]
    assert (first["status"], second["status"], "position" in first) == ("error", "ok", True)
    assert "dated 2022-03-01" in first["error"]["detail"]
    fund.edit('"RUB"', '"CHF"')
    pointer, detail = fund.fault()
    assert (pointer, "no exchange rates for CHF" in detail) == ("/market/exchange_rates/file", True)


def test_plans_with_different_currencies_share_one_market(fund):
    hold(fund, shares("USD"))
    fund.add_plan("second")
    fund.edit('"holdings1.csv" }', f'"holdings1.csv" }}, {shares("JPY")}')
    exposures = [list(plan["position"]["currency_exposures"]) for plan in fund.report()["plans"]]
    assert exposures == [["USD"], ["JPY"]]


@pytest.mark.parametrize(
    ("old", "new", "pointer"),
    [
        ('base = "EUR"', 'base = "GBP"', "/market/exchange_rates/base"),
        ('base = "EUR"', 'base = "euro"', "/market/exchange_rates/base"),
        ('base = "EUR"', 'column = "USD"', "/market/exchange_rates/column"),
        ('currency = "GBP"\n', "", "/market/currency"),
    ],
)
def test_rates_that_could_be_wrong_are_refused(fund, old, new, pointer):
    hold(fund, shares("USD"))
    fund.edit(old, new)
    assert fund.fault()[0] == pointer


def test_rates_may_be_written_in_the_config_and_scenarios_may_move_them(fund):
    fund.edit('file = "ecb.csv", base = "EUR"', "USD = 0.8, as_of = 2025-12-31")
    hold(fund, STRIP)
    fund.add('[[plans.scenarios]]\nname = "dollar falls"\ncurrencies = { USD = -0.1 }\n')
    (outcome,) = json.loads(fund.run("--format", "json").stdout)["plans"][0]["scenarios"]
    assert outcome["surplus_change"] == pytest.approx(-0.1 * 0.8 * DOLLARS)
