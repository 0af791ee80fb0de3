"""Foreign holdings and forwards on the paths of a market model."""

import math

import numpy as np
import pytest

from tests.builders import flat, flows, holding
from tests.service.routes.projections.holdings import (
    CAPPED,
    CASH,
    EQUITY,
    MARKET,
    ROUTE,
    SLOPED,
    extremes,
    means,
    model,
    owing,
    request,
    strip,
)
from tests.support import codes

DOLLARS = {"curve": SLOPED | {"rates": [0.06, 0.05, 0.07]}, "inflation": flat(0.04)}
ABROAD = MARKET | {
    "currency": "GBP",
    "exchange_rates": {"USD": 0.8},
    "bases": {"USD": DOLLARS, "SOFR": {"curve": flat(0.045)}},
}
DAY = "2033-06-15"
ZERO = strip("fixed_bond", DAY, 1000, currency="USD", convention="us_treasury")
FORWARD = {"name": "forward", "type": "fx_forward", "currency": "USD", "maturity": DAY}
SWAP = {"name": "swap", "type": "swap", "side": "receive_fixed", "maturity": "2031-12-31"}
IN_DOLLARS = {
    "bond": ZERO,
    "cash": holding("cash", 500, currency="USD"),
    "shares": EQUITY | {"currency": "USD"},
    "fund": holding("bond", 500, duration=7, currency="USD"),
    "capped": owing(indexation=CAPPED)["tranches"][0] | {"type": "cash_flows", "currency": "USD"},
    "forward": FORWARD | {"amount": -900, "rate": 0.7},
    "swap": SWAP | {"notional": 900, "fixed_rate": 0.07, "currency": "USD", "basis": "SOFR"},
}


def with_dollar(given, volatility=0.1, premium=0.0):
    factor = {"name": "USD", "type": "asset", "volatility": volatility, "premium": premium}
    names, matrix = given["correlations"]["names"], given["correlations"]["matrix"]
    size = len(names)
    rows = [row[: number + 1] for number, row in enumerate(matrix)]
    correlations = {"names": [*names, "USD"], "matrix": [*rows, [0] * size + [1]]}
    return {"factors": [*given["factors"], factor], "correlations": correlations}


@pytest.mark.parametrize("rebalance", [True, False])
def test_a_foreign_zero_that_is_sold_forward_is_a_home_zero(api, rebalance):
    sold = [ZERO, FORWARD | {"amount": -1000, "rate": 0.7}, CASH]
    at_home = [strip("fixed_bond", DAY, 700, convention="uk_gilt"), CASH]
    shared = {"market": ABROAD, "model": with_dollar(model(premiums=0)), "rebalance": rebalance}
    hedged, home = (api.ok(ROUTE, request(owing(), held, **shared)) for held in (sold, at_home))
    assert extremes(hedged) == pytest.approx(extremes(home), rel=1e-7)
    assert "forward-settled" not in codes(hedged)
    ratios = [each["mixes"]["current"]["hedge_ratios"]["interest_rate"] for each in (hedged, home)]
    assert ratios[0]["mean"] == pytest.approx(ratios[1]["mean"], abs=1e-7)


@pytest.mark.parametrize("rebalance", [True, False])
@pytest.mark.parametrize("kind", ["bond", "cash", "shares", "fund", "capped", "forward"])
def test_with_no_risk_or_premium_a_foreign_holding_earns_the_home_rate(api, kind, rebalance):
    market = ABROAD | {"curve": flat(0.03), "inflation_volatility": 0}
    held = [IN_DOLLARS[kind], CASH | {"name": "at home"}]
    body = request(flows([50], [1]), held, market=market, model=with_dollar(model(0, 0), 0))
    answer = api.ok(ROUTE, body | {"rebalance": rebalance})
    expected = answer["opening"]["assets"] * 1.03 ** np.arange(1, 13)
    assert means(answer, "assets") == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("rebalance", [True, False])
def test_foreign_cash_earns_the_currencys_premium(api, rebalance):
    market = ABROAD | {"curve": flat(0.03)}
    body = request(flows([50], [1]), [IN_DOLLARS["cash"]], market=market, rebalance=rebalance)
    answer = api.ok(ROUTE, body | {"model": with_dollar(model(0, 0), 0, premium=0.01)})
    assert means(answer, "assets") == pytest.approx(500 * (1.03 * 1.01) ** np.arange(1, 13))


@pytest.mark.parametrize("kind", IN_DOLLARS)
def test_the_first_year_is_that_of_plans_risk(api, kind):
    plan = {"liability": flows([30], [10]), "holdings": [IN_DOLLARS[kind], CASH | {"name": "c"}]}
    plan |= {"market": ABROAD, "model": with_dollar(model(), premium=0.02)}
    paths = 20_000
    risk = api.ok("plans/risk", plan)
    answer = api.ok(ROUTE, plan | {"years": 1, "rebalance": False, "paths": paths})
    fan = answer["mixes"]["current"]["surplus"]
    (error,) = fan["standard_error"]
    assert error * math.sqrt(paths) == pytest.approx(risk["volatility"], rel=0.025)
    if kind != "capped":  # whose gap in the value of its caps is no part of the risk
        change = fan["mean"][0] - answer["opening"]["surplus"]
        assert change == pytest.approx(risk["expected_change"], abs=4 * error)


def test_a_forward_settles_and_leaves_the_shares_unhedged(api):
    """Only the exchange rate is random, so the fund is certain until the forward has settled."""
    forward = FORWARD | {"amount": -625, "rate": 0.8, "maturity": "2027-12-31"}
    market = {"valuation_date": "2025-12-31", "curve": flat(0), "currency": "GBP"}
    market |= {"exchange_rates": {"USD": 0.8}, "bases": {"USD": {"curve": flat(0)}}}
    body = request(flows([50], [1]), [IN_DOLLARS["shares"], forward], market=market, years=4)
    body["model"] = with_dollar(model(0, 0))
    answer = api.ok(ROUTE, body)
    (warning,) = (each for each in answer["warnings"] if each["code"] == "forward-settled")
    assert "to 500" in warning["message"]
    assert "by year 3" in warning["message"]
    assert "worth in GBP" in answer["conventions"]["exchange_rates"]
    low, high = extremes(answer, "assets")
    assert [*low[:2], *high[:2]] == pytest.approx([500] * 4)
    assert high[2] > 1.3 * low[2]
    assert extremes(api.ok(ROUTE, body | {"rebalance": True}), "assets") == pytest.approx(500)


def test_a_mix_chooses_its_hedge_of_the_currency(api):
    forward = FORWARD | {"amount": 100, "rate": 0.8, "sleeve": "dollars"}
    market = {"valuation_date": "2025-12-31", "curve": flat(0), "currency": "GBP"}
    market |= {"exchange_rates": {"USD": 0.8}, "bases": {"USD": {"curve": flat(0)}}}
    body = request(flows([50], [1]), [IN_DOLLARS["shares"]], market=market, rebalance=True)
    mixes = {str(it): {"weights": {"equities": 1}, "overlays": {"dollars": -it}} for it in (0.5, 1)}
    body |= {"model": with_dollar(model(0, 0)), "candidates": [forward], "mixes": mixes, "years": 1}
    answer = api.ok(ROUTE, body)
    whole, half, none = (extremes(answer, "assets", mix) - 500 for mix in ("current", "0.5", "1"))
    assert half == pytest.approx(whole / 2)
    assert none == pytest.approx(0, abs=1e-9)
