"""Foreign holdings and currency forwards, rolled forward and attributed."""

import csv
import datetime
import random
from itertools import pairwise

import pytest
from pytest import approx  # noqa: PT013

from tests.builders import flat, flows, holding, market
from tests.support import codes

ROLL = "surplus/roll-forward"
START, END = "2025-01-01", "2026-01-01"
OWED = flows([20], [200], as_of=START)
HOME, ABROAD = 0.04, 0.06


def on(day, dollar, home=HOME, abroad=ABROAD, **bases):
    curves = {name: {"curve": flat(rate)} for name, rate in {"USD": abroad, **bases}.items()}
    rates = {"currency": "GBP", "exchange_rates": {"USD": dollar}, "bases": curves}
    return market(home, valuation_date=day, **rates)


def years(start, end):
    first, last = map(datetime.date.fromisoformat, (start, end))
    return (last - first).days / 365


def strip(maturity, face=100, **more):
    terms = {"face": face, "coupon": 0, "maturity": maturity, "convention": "us_treasury"}
    return {"name": "strip", "type": "fixed_bond", **terms, **more}


def sale(maturity, rate, amount=100):
    terms = {"currency": "USD", "amount": -amount, "rate": rate, "maturity": maturity}
    return {"name": "forward", "type": "fx_forward", **terms}


def plan(holdings, opening, liability=OWED):
    held = [{"as_of": opening["valuation_date"]} | each for each in holdings]
    return {"liability": liability, "holdings": held, "market": opening}


def roll(api, stated, closing, *between, **more):
    markets = {"market": closing, "earlier_markets": [stated["market"], *between]}
    return api.ok(ROLL, stated | markets | more)


def assets(api, stated):
    return api.ok("surplus/duration", stated)["assets"]["value"]


def attribute(api, opening, closing):
    return api.ok("surplus/attribution", {"opening": opening, "closing": closing})


def test_foreign_holdings_move_in_their_own_currency_and_are_then_converted(api):
    held = [
        holding("equity", 80, duration=0, currency="USD"),
        holding("cash", 8, currency="USD"),
        holding("bond", 40, duration=5, currency="USD"),
        holding("other", 16, duration=0, currency="USD"),
        holding("overlay", 0, duration=0, exposure=24, currency="USD", asset_class="equity"),
    ]
    index = {"dates": [START, END], "values": [100, 110]}
    closing = on(END, 0.72, home=0.01, abroad=0.07)
    answer = roll(api, plan(held, on(START, 0.8)), closing, indexes={"equity": index})
    in_dollars = [110, 10.6, 50 * (1.06 - 0.05), 20, 30 * (0.1 - 0.06)]
    rolled = answer["plan"]["holdings"]
    assert [each["value"] for each in rolled] == approx([0.72 * each for each in in_dollars])
    assert rolled[-1]["exposure"] == approx(33 * 0.72)
    assert codes(answer) == {"not-rolled"}
    assert "one unit" in answer["conventions"]["exchange_rates"]


def test_a_foreign_fund_with_no_curve_of_its_own_is_said_to_move_on_the_home_one(api):
    opening, closing = (each | {"bases": None} for each in (on(START, 0.8), on(END, 0.88)))
    stated = plan([holding("cash", 100, currency="USD")], opening)
    answer = roll(api, stated, closing)
    assert answer["plan"]["holdings"][0]["value"] == approx(104 * 1.1)
    for each in (answer, attribute(api, stated, answer["plan"])):
        assert any("home interest rate" in warning["message"] for warning in each["warnings"])


def test_a_forward_settles_into_cash_at_the_rate_of_its_day(api):
    stated = plan([sale("2025-07-01", 0.79), holding("cash", 0)], on(START, 0.8))
    left = years("2025-07-01", END)
    answer = roll(api, stated, on(END, 0.7), on("2025-07-01", 0.75))
    assert answer["estimated"]["holdings_matured"] == 1
    assert answer["estimated"]["receipts"] == approx(79 - 75)
    assert assets(api, answer["plan"]) == approx((79 - 75) * 1.04**left)
    assert "today's exchange rate" not in answer["warnings"][0]["message"]

    answer = roll(api, stated, on(END, 0.7))
    assert assets(api, answer["plan"]) == approx(79 * 1.04**left - 70 * 1.06**left)
    (warning,) = answer["warnings"]
    assert warning["code"] == "forward-settled"
    assert "No market is given for 2025-07-01" in warning["message"]


def test_foreign_cash_flows_are_received_as_a_foreign_bonds_are(api):
    bond = strip("2027-07-01", coupon=0.05, frequency=1, currency="USD")
    dates = ["2025-07-01", "2026-07-01", "2027-07-01"]
    loan = {"name": "strip", "type": "cash_flows", "dates": dates, "amounts": [5, 5, 105]}
    answers = []
    for held in (bond, loan | {"currency": "USD"}):
        stated = plan([held, holding("cash", 0)], on(START, 0.8))
        rolled = roll(api, stated, on(END, 0.7, 0.03, 0.08))
        assert rolled["estimated"]["receipts"] == approx(5 * 0.7)
        assert rolled["estimated"]["interest"] == approx(3.5 * (1.06 ** (184 / 365) - 1))
        answer = attribute(api, stated, rolled["plan"])
        assert answer["surplus_duration"]["trades"] == approx(0, abs=1e-9)
        answers.append(answer["holdings"][0])
    assert answers[0] == approx(answers[1])
    in_dollars = 5 + 5 / 1.08 ** (181 / 365) + 105 / 1.08 ** (546 / 365)
    assert answers[0]["currency"] == approx(in_dollars * (0.7 - 0.8))


def test_a_foreign_corporate_curves_spread_is_over_its_own_currencys_curve(api):
    bond = strip("2035-01-01", convention="us_corporate", basis="credit")
    stated = plan([bond], on(START, 0.8, credit=0.07))
    closing = roll(api, stated, on(END, 0.7, home=0.0, abroad=0.07, credit=0.085))["plan"]
    (causes,) = attribute(api, stated, closing)["holdings"]
    at = {rate: 100 / (1 + rate) ** years(END, "2035-01-01") for rate in (0.07, 0.08, 0.085)}
    assert causes["rates"] == approx(0.8 * (at[0.08] - at[0.07]))
    assert causes["spread"] == approx(0.8 * (at[0.085] - at[0.08]))
    assert causes["currency"] == approx(-0.1 * at[0.085])


def test_a_foreign_futures_margin_is_converted(api):
    terms = {"coupon": 0, "maturity": "2028-01-01", "convention": "us_treasury"}
    future = {"name": "future", "type": "bond_future", "notional": 200, "conversion_factor": 1}
    future |= {"deliverable": terms, "delivery_date": "2027-01-01"}
    stated = plan([future, holding("cash", 0, as_of="2025-06-01")], on(START, 0.8))
    answer = roll(api, stated, on(END, 0.7, abroad=0.04), on("2025-06-01", 0.9, abroad=0.05))
    assert answer["estimated"]["receipts"] == approx(0.7 * (200 / 1.04 - 200 / 1.05))
    assert answer["plan"]["holdings"][0]["price"] == approx(100 / 1.04)


def test_a_plan_with_nothing_foreign_has_no_part_for_currency(api):
    stated = plan([holding("cash", 100)], on(START, 0.8))
    answer = attribute(api, stated, roll(api, stated, on(END, 0.7))["plan"])
    assert "currency" not in answer["parts"] | answer["holdings"][0]


def test_an_exchange_rate_that_turns_upside_down_draws_a_warning(api):
    stated = plan([strip("2030-01-01")], on(START, 0.8))
    answer = roll(api, stated, on(END, 1 / 0.79))
    assert "check-exchange-rate" in codes(answer) & codes(attribute(api, stated, answer["plan"]))


@pytest.mark.parametrize("held", [strip("2030-01-01"), holding("cash", 9, currency="USD")])
def test_a_market_with_no_rate_for_a_currency_is_refused(api, held):
    stated = plan([held], on(START, 0.8))
    body = stated | {"market": on(END, 0.7), "earlier_markets": [market(valuation_date=START)]}
    api.refused(ROLL, body, "/earlier_markets/0/exchange_rates")
    bare = market(valuation_date=END, currency="GBP")
    field = "convention" if "face" in held else "currency"
    body = stated | {"market": bare, "earlier_markets": [stated["market"]]}
    api.refused(ROLL, body, f"/holdings/0/{field}")
    body = {"opening": stated, "closing": plan([holding("cash", 9)], bare)}
    api.refused("surplus/attribution", body, "/closing/market/exchange_rates")
    body["closing"]["market"] = bare | {"currency": "EUR"}
    api.refused("surplus/attribution", body, "/closing/market/currency")


def dollars_in_2022(public_data):
    """What a dollar was worth in sterling, from the last day of 2021 to the last of 2022."""
    with (public_data / "ecb-reference-rates-2021-2023.csv").open() as file:
        rates = {it["Date"]: float(it["GBP"]) / float(it["USD"]) for it in csv.DictReader(file)}
    return {day: rates[day] for day in sorted(rates) if "2021-12-31" <= day <= "2022-12-30"}


def invented_dollars():
    draw = random.Random(0)
    days = [f"2022-{month:02}-{day}" for month in range(1, 13) for day in (15, 28)]
    return {day: draw.uniform(0.74, 0.86) for day in ("2021-12-31", *days)}


def check_a_year_of_dollars(api, dollars):
    """Roll a plan from each day to the next, and count what it has in dollars on each."""
    first, *_, last = dollars
    expiry, maturity = "2022-06-15", "2031-05-15"
    held = [
        holding("equity", 300 * dollars[first], duration=0, currency="USD"),
        holding("cash", 50 * dollars[first], currency="USD", name="dollars"),
        strip(maturity, face=400),
        sale(expiry, dollars[first], amount=250),
        holding("cash", 100),
    ]
    stated = plan(held, on(first, dollars[first]), flows([20], [1500], as_of=first))
    index = {day: 100 - number / 20 for number, day in enumerate(dollars)}
    attributed = expected = settled = 0
    for before, day in pairwise(dollars):
        levels = {"dates": [before, day], "values": [index[before], index[day]]}
        rolled = roll(api, stated, on(day, dollars[day]), indexes={"equity": levels})["plan"]
        attributed += attribute(api, stated, rolled)["parts"]["currency"]["assets"]
        stated = rolled
        exposure = 3 * index[before] + 50 * 1.06 ** years(first, day)
        exposure += 400 / 1.06 ** years(day, maturity)
        if day <= expiry:
            exposure -= 250 / 1.06 ** years(day, expiry)
            settled = 250 * (dollars[first] - dollars[day])
        expected += exposure * (dollars[day] - dollars[before])
    assert attributed == approx(expected, abs=1e-9)
    in_dollars = (
        3 * index[last] + 50 * 1.06 ** years(first, last) + 400 / 1.06 ** years(last, maturity)
    )
    in_sterling = 100 * 1.04 ** years(first, last) + settled * 1.04 ** years(expiry, last)
    assert assets(api, stated) == approx(in_dollars * dollars[last] + in_sterling, abs=1e-9)
    return attributed


def test_the_currency_part_of_a_year_agrees_with_a_separate_loop(api):
    check_a_year_of_dollars(api, invented_dollars())


@pytest.mark.slow
def test_the_dollars_rise_in_2022_on_the_european_central_banks_rates(api, public_data):
    dollars = dollars_in_2022(public_data)
    assert len(dollars) == 258
    assert check_a_year_of_dollars(api, dollars) > 0


# A dollar strip whose redemption is sold forward is a sterling strip.

DUE = "2031-01-01"
HEDGED = [strip(DUE, sleeve="bonds"), sale(DUE, 0.71) | {"sleeve": "bonds"}]
STERLING = [strip(DUE, face=71, convention="uk_gilt", sleeve="bonds")]


def hedged_and_sterling(api, route, body):
    opening = on(START, 0.8)
    return [api.ok(route, plan(held, opening) | body) for held in (HEDGED, STERLING)]


def test_a_strip_sold_forward_is_valued_and_hedges_as_a_home_one(api):
    hedged, home = hedged_and_sterling(api, "surplus/duration", {"key_rate_tenors": [2, 10, 30]})
    assert hedged["assets"]["value"] == approx(71 / 1.04 ** years(START, DUE))
    assert hedged["currency_exposures"]["USD"]["net"] == approx(0, abs=1e-9)
    assert hedged["surplus"] == approx(home["surplus"])
    assert hedged["hedge_ratios"] == approx(home["hedge_ratios"])
    assert hedged["key_rates"]["assets"]["pv01"] == approx(home["key_rates"]["assets"]["pv01"])


def test_a_strip_sold_forward_moves_as_a_home_one_in_a_scenario(api):
    scenarios = [{"name": "both", "nominal": 0.01, "currencies": {"USD": -0.2}}]
    hedged, _ = hedged_and_sterling(api, "surplus/scenarios", {"scenarios": scenarios})
    assert hedged["scenarios"][0]["assets"] == approx(71 / 1.05 ** years(START, DUE))


@pytest.mark.parametrize("day", [END, DUE, "2032-03-01"])
@pytest.mark.parametrize("dollar", [0.65, 0.9])
def test_a_strip_sold_forward_earns_the_home_rate_whatever_the_dollar_does(api, day, dollar):
    stated = plan(HEDGED, on(START, 0.8))
    rolled = roll(api, stated, on(day, dollar, abroad=0.02))["plan"]
    assert assets(api, rolled) == approx(assets(api, stated) * 1.04 ** years(START, day))
    parts = attribute(api, stated, rolled)["parts"]
    assert (parts["currency"]["assets"], parts["rates"]["assets"]) == approx((0, 0), abs=1e-9)


MODEL = {
    "factors": [
        {"name": "rates", "type": "real_rate", "volatility": 0.01, "reversion": 0.05},
        {"name": "USD", "type": "asset", "volatility": 0.1, "premium": 0.02},
    ],
    "correlations": {"names": ["rates", "USD"], "matrix": [[1, 0.3], [0.3, 1]]},
}


def test_a_strip_sold_forward_has_a_home_ones_risk_under_a_model(api):
    hedged, home = hedged_and_sterling(api, "plans/risk", {"model": MODEL})
    for figure in ("expected_change", "volatility", "value_at_risk"):
        assert hedged[figure] == approx(home[figure]), figure


def test_a_strip_sold_forward_has_a_home_ones_risk_in_a_history(api):
    draw = random.Random(1)
    rates = [draw.uniform(0.03, 0.05) for _ in range(30)]
    # Each year the dollar moves, and its rates move apart from sterling's.
    markets = [
        on(f"{1990 + year}-01-01", draw.uniform(0.7, 0.9), rate, draw.uniform(0.05, 0.07))
        for year, rate in enumerate(rates)
    ]
    hedged, home = hedged_and_sterling(api, "plans/risk", {"history": {"markets": markets}})
    for figure in ("expected_change", "volatility", "value_at_risk"):
        assert hedged[figure] == approx(home[figure]), figure


@pytest.mark.parametrize("rebalance", [False, True])
def test_a_strip_sold_forward_is_projected_as_a_home_one(api, rebalance):
    body = {"model": MODEL, "years": 8, "paths": 200, "rebalance": rebalance}
    hedged, home = (
        answer["mixes"]["current"]["assets"]
        for answer in hedged_and_sterling(api, "plans/projection", body)
    )
    assert hedged["mean"] == approx(home["mean"])


def test_the_optimizer_finds_a_home_strip_in_one_that_is_sold_forward(api):
    body = {"model": MODEL, "objective": {"type": "minimum_risk"}}
    hedged, home = hedged_and_sterling(api, "plans/optimization", body)
    for figure in ("surplus_volatility", "surplus_return"):
        assert hedged[figure] == approx(home[figure]), figure


def test_a_strip_sold_forward_meets_its_own_margin_calls(api):
    body = {"holdings": HEDGED, "market": on(START, 0.8), "eligible": {"bonds": 0}}
    answer = api.ok("hedges/collateral", body | {"currency_buffer": 0.2})
    assert answer["meets_all"]
    for name in ("currencies_rise", "currencies_fall"):
        assert answer["stresses"][name]["exhausting_move"] is None
