"""Other curves, other indexes and index lags, on the paths of both projections."""

import numpy as np
import pytest

from tests.builders import flat, flows, holding
from tests.service.routes.projections.holdings import (
    CAPPED,
    CASH,
    MARKET,
    ROUTE,
    SLOPED,
    extremes,
    held_as_cash_flows,
    liability_of,
    means,
    model,
    owing,
    request,
    staggered,
    strip,
)
from tests.service.routes.projections.plans import HEDGED, certain, example, value_of
from tests.support import codes

MONTHS = np.arange("2023-01", "2025-12", dtype="datetime64[M]")


def history(level, monthly):
    levels = level * np.cumprod(1 + monthly * (1 + np.sin(np.arange(len(MONTHS)))))
    return {"dates": [f"{month}-01" for month in MONTHS], "values": levels.tolist()}


BASES = {
    "corporate": {"curve": SLOPED | {"rates": [0.05, 0.045, 0.06]}},
    "CPI": {
        "inflation": SLOPED | {"rates": [0.02, 0.01, 0.018]},
        "price_history": history(120, 0.002),
    },
}
SEVERAL = {key: MARKET[key] for key in MARKET if key != "price_index"} | {
    "price_history": history(300, 0.003),
    "bases": BASES,
}
FLAT = {
    "valuation_date": "2025-12-31",
    "curve": flat(0.04),
    "inflation": flat(0.03),
    "inflation_volatility": 0,
    "bases": {"CPI": {"inflation": flat(0.02)}, "corporate": {"curve": flat(0.05)}},
}


def on_several_bases(seed):
    """Tranches with days, bases and lags of their own."""
    random = np.random.default_rng(seed)
    lags = [None, {"months": 3, "interpolated": True}, {"months": 2, "interpolated": False}]
    tranches = staggered(seed)
    for each in tranches:
        each["basis"] = [None, *BASES][random.integers(3)]
        if "indexation" in each:
            each["index_lag"] = lags[random.integers(3)]
    return tranches


@pytest.mark.parametrize("seed", range(4))
def test_a_fund_that_holds_the_benefits_stays_matched(api, seed):
    tranches = on_several_bases(seed)
    body = request(liability_of(tranches), held_as_cash_flows(tranches), market=SEVERAL)
    answer = api.ok(ROUTE, body)
    assert extremes(answer) == pytest.approx(1, abs=1e-9)
    assert extremes(answer, "expense") == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_with_no_risk_the_two_projections_agree(api, seed):
    market = SEVERAL | {"inflation_volatility": 0, "inflation": flat(0.03)}
    market["bases"] = BASES | {"CPI": BASES["CPI"] | {"inflation": flat(0.015)}}
    liability = liability_of(on_several_bases(seed))
    earned = [each | {"as_of": None} for each in on_several_bases(seed + 10)]
    accrual = {"tranches": earned, "payroll": 100}
    theirs = api.ok("projections/plan", certain(liability, 1e4, 12, market=market, accrual=accrual))
    ours = api.ok(ROUTE, request(liability, [CASH], market=market, model=model(0), accrual=accrual))
    for figure in ("liability", "benefits", "service_cost", "discount_rate"):
        assert ours[figure]["mean"] == pytest.approx(theirs[figure]["mean"], rel=1e-7)
    # Single payments are just what today's valuation expects.
    liability = liability_of([each | {"paid_over": 0} for each in liability["tranches"]])
    closed = api.ok(ROUTE, request(liability, [CASH], market=market, model=model(0)))
    valued = api.ok("liabilities/valuation", {"liability": liability, "market": market})
    expected = valued["yearly_payments"]["amounts"][:12]
    assert closed["benefits"]["mean"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("indexation", [[{}], [{"cap": 0.5}]])
@pytest.mark.parametrize("basis", ["CPI", "corporate"])
def test_a_basis_follows_its_own_curve_and_the_markets_surprises(api, basis, indexation):
    """On every path, the payment and its value differ from the market's by today's two curves."""
    wedge = {"CPI": (1.02 / 1.03) ** 8, "corporate": 1}[basis]
    discount = {"CPI": 1, "corporate": 1.04 / 1.05}[basis] ** (8 - np.arange(1, 8))
    winklevoss = example(market=FLAT, paths=50, years=8, quantiles=[0, 1], accrual=None)
    winklevoss["funding"] = None
    for route, body in (
        (ROUTE, request(owing(), [CASH], market=FLAT, years=8)),
        ("projections/plan", winklevoss),
    ):
        own, market = (
            api.ok(route, body | {"liability": flows([8], [100], indexation=indexation, basis=it)})
            for it in (basis, None)
        )
        paid, owed = (np.array(market[it]["quantiles"]) for it in ("benefits", "liability"))
        assert paid[1, -1] > 1.1 * paid[0, -1]
        assert np.array(own["benefits"]["quantiles"]) == pytest.approx(paid * wedge)
        found = np.array(own["liability"]["quantiles"])[:, :-1]
        assert found == pytest.approx(owed[:, :-1] * wedge * discount, rel=1e-5)


def test_liability_inflation_is_an_assumption_about_the_markets_index_alone(api):
    market = FLAT | {"liability_inflation": flat(0.01)}
    liability = flows([8], [100], indexation=[{}], basis="CPI")
    answer = api.ok(ROUTE, request(liability, [CASH], market=market, model=model(0), years=8))
    assert answer["benefits"]["mean"][-1] == pytest.approx(100 * 1.02**8)
    assert "inflation-differs-from-market" not in codes(answer)


def test_the_gap_between_two_indexes_is_said_to_have_no_risk(api):
    held = held_as_cash_flows(owing(indexation=[{}])["tranches"])
    body = request(owing(indexation=[{}], basis="CPI"), held, market=FLAT)
    assert "basis-risk-left-out" in codes(api.ok(ROUTE, body))


@pytest.mark.parametrize("seed", range(2))
def test_the_liability_hedge_stays_matched_in_winklevosss_study(api, seed):
    body = example(liability=liability_of(on_several_bases(seed)), market=SEVERAL, mixes=HEDGED)
    body |= {"accrual": None, "funding": None, "quantiles": [0, 1], "paths": 50}
    answer = api.ok("projections/plan", body | {"asset_value": value_of(api, body)})
    assert extremes(answer, mix="hedged") == pytest.approx(1, abs=1e-10)
    assert answer["revaluation_error"] < 1e-5


def test_a_linked_bond_matches_a_payment_with_its_lag(api):
    lag = {"months": 3, "interpolated": True}
    tranche = {"name": "p", "dates": ["2040-06-15"], "amounts": [100], "indexation": [{}]}
    tranche |= {"as_of": "2024-06-15", "base_index": 310, "index_lag": lag}
    bond = strip("linked_bond", "2040-06-15", 100, base_index=310)
    answer = api.ok(ROUTE, request(liability_of([tranche]), [bond], market=SEVERAL))
    # A bond's index ratio is rounded to five places.
    assert extremes(answer) == pytest.approx(answer["opening"]["funded_ratio"], abs=1e-9)
    assert answer["opening"]["funded_ratio"] == pytest.approx(1, abs=1e-5)


SWAP = {"name": "swap", "type": "swap", "side": "receive_fixed", "notional": 2000}


@pytest.mark.parametrize("rebalance", [True, False])
@pytest.mark.parametrize(
    "overlay",
    [SWAP | {"maturity": "2032-12-31"}, holding("overlay", 0, exposure=2000, duration=6)],
)
def test_with_no_risk_an_overlay_on_a_basis_earns_nothing(api, rebalance, overlay):
    """Its floating side earns the basis's rate. At the fund's, it would gain 20 a year."""
    held = [CASH, overlay | {"basis": "corporate"}]
    body = request(flows([50], [1]), held, market=FLAT, model=model(0), rebalance=rebalance)
    assets = means(api.ok(ROUTE, body), "assets")
    assert assets == pytest.approx(1000 * 1.04 ** np.arange(1, 13), rel=1e-5)


@pytest.mark.parametrize("rebalance", [True, False])
def test_cash_on_a_basis_earns_its_rate_and_is_still_cash(api, rebalance):
    body = request(flows([50], [1]), [CASH | {"basis": "corporate"}], market=FLAT, model=model(0))
    answer = api.ok(ROUTE, body | {"rebalance": rebalance})
    assert means(answer, "assets") == pytest.approx(1000 * 1.05 ** np.arange(1, 13))
    assert means(answer, "cash") == pytest.approx(means(answer, "assets"))


def test_the_first_year_on_several_bases_is_that_of_plans_risk(api):
    bond = strip("fixed_bond", "2041-03-15", 900, coupon=0.05, basis="corporate")
    held = [bond, CASH, SWAP | {"maturity": "2045-06-30", "basis": "corporate"}]
    linear = [it | {"paid_over": 0} for it in on_several_bases(1) if it.get("indexation") != CAPPED]
    plan = {"liability": liability_of(linear), "holdings": held, "model": model(0)}
    plan["market"] = SEVERAL | {"inflation_volatility": 0, "liability_inflation": flat(0.02)}
    answer = api.ok(ROUTE, plan | {"years": 1, "rebalance": False, "paths": 2})
    change = means(answer, "surplus")[0] - answer["opening"]["surplus"]
    assert change == pytest.approx(api.ok("plans/risk", plan)["expected_change"], abs=1e-6)


@pytest.mark.parametrize("route", [ROUTE, "projections/plan"])
def test_an_accrual_on_an_unknown_basis_is_refused(api, route):
    accrual = {"tranches": owing(basis="RPJ")["tranches"]}
    body = request(owing(), [CASH], market=FLAT) if route == ROUTE else certain(owing(), 1, 3)
    words = api.refused(
        route, body | {"market": FLAT, "accrual": accrual}, "/accrual/tranches/0/basis"
    )
    assert "CPI" in words


def test_an_old_payroll_rises_with_the_markets_index_and_not_a_tranches(api):
    earned = owing(indexation=CAPPED, as_of="2024-12-31", basis="CPI", base_index=125)["tranches"]
    on_cpi, on_rpi = (
        api.ok(
            ROUTE,
            request(owing(), [CASH], market=SEVERAL, accrual={"tranches": [it], "payroll": 100}),
        )
        for it in (earned[0], earned[0] | {"basis": None, "base_index": None})
    )
    assert on_cpi["payroll"]["mean"][0] == pytest.approx(on_rpi["payroll"]["mean"][0])
