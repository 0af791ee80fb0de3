"""Several curves and indexes, index lags, leveraged funds and buy-ins."""

import numpy as np
import pytest

from tests.builders import flat, flows, holding, market
from tests.market_models import simulated_history, zero_curve
from tests.service.routes.plans.plans import changed_model, equity, scheme, swap, tranche
from tests.support import codes

RISK = "plans/risk"
MONTHS = np.arange("2023-01", "2025-12", dtype="datetime64[M]").astype("datetime64[D]")
LEVELS = {"dates": list(map(str, MONTHS)), "values": (100 * 1.003 ** np.arange(35)).tolist()}
BASES = {"sonia": {"curve": flat(0.035)}, "cpi": {"inflation": flat(0.02), "price_history": LEVELS}}
TODAY = market(
    0.04,
    valuation_date="2025-12-31",
    inflation=flat(0.03),
    inflation_volatility=0.01,
    price_history=LEVELS,
    bases=BASES,
)
NO_PREMIUMS = changed_model(sharpe_ratio=0, premium=0)
ZERO = {"times": [10], "amounts": [100]}


def message(answer, code):
    return " ".join(each["message"] for each in answer["warnings"] if each["code"] == code)


def gain(api, *holdings):
    """What the holdings are expected to add, beside a liability that is matched."""
    held = [ZERO | {"name": "match", "type": "cash_flows"}, *holdings]
    body = {"liability": flows(**ZERO), "holdings": held, "market": TODAY, "model": NO_PREMIUMS}
    return api.ok(RISK, body)["expected_change"]


@pytest.mark.parametrize("hedge", [swap(20), holding("overlay", 0, exposure=100, duration=15)])
def test_a_swap_at_par_on_another_curve_gains_nothing(api, hedge):
    assert gain(api, hedge | {"basis": "sonia"}) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("held", [holding("bond", 100, duration=8), holding("cash", 100)])
def test_a_holding_earns_the_rate_of_its_basis(api, held):
    assert gain(api, held | {"basis": "sonia"}) == pytest.approx(3.5)


@pytest.mark.parametrize("lag", [None, (3, True), (2, False)])
@pytest.mark.parametrize("rule", [{}, {"share": 0.5}])
def test_an_index_follows_its_own_curve_whatever_its_lag(api, rule, lag):
    """So with no premiums the liability earns cash, as the fund does."""
    more = {"index_lag": {"months": lag[0], "interpolated": lag[1]}} if lag else {}
    owed = tranche(rule, basis="cpi", as_of="2025-06-30", paid_over=0, **more)
    answer = api.ok(RISK, scheme(owed, market=TODAY, model=NO_PREMIUMS))
    status = answer["funded_status"]
    drift = 4e-4 if rule else 1e-9
    expected = pytest.approx(0.04 * status["surplus"], abs=drift * status["liability"])
    assert answer["expected_change"] == expected


def past(curves, **more):
    return [
        market(0.04, valuation_date=f"{2000 + year}-12-31", bases={"sonia": {"curve": flat(rate)}})
        | more
        for year, rate in enumerate(curves)
    ]


ON_SONIA = {
    "liability": flows(**ZERO),
    "holdings": [ZERO | {"name": "bond", "type": "cash_flows", "basis": "sonia"}],
    "market": TODAY,
}


def test_a_history_moves_each_basis_as_it_did(api):
    answer = api.ok(RISK, ON_SONIA | {"history": {"markets": past([0.03, 0.04, 0.035])}})
    changes = 100 / np.array([1.045, 1.03]) ** 10 - 100 / 1.035**10
    assert answer["value_at_risk"] == pytest.approx(-changes.min())
    expected = {"rates": 0, "inflation": 0, "bases": changes.std(ddof=1)}
    assert answer["contributions"]["by_factor"] == pytest.approx(expected)


def test_a_history_gives_each_index_its_own_surprises(api):
    """The market's index rises as expected, and the other by 6% and then not at all."""
    days = ["2000-12-31", "2001-12-31", "2002-12-31"]
    cpi = {"inflation": flat(0.02), "price_history": {"dates": days, "values": [100, 106, 106]}}
    markets = [
        market(valuation_date=day, inflation=flat(0.03), price_index=1.03**year, bases={"cpi": cpi})
        for year, day in enumerate(days)
    ]
    linked = ZERO | {"name": "rpi", "type": "cash_flows", "indexation": [{}]}
    body = {"liability": flows(**ZERO, indexation=[{}], basis="cpi"), "holdings": [linked]}
    answer = api.ok(RISK, body | {"market": TODAY, "history": {"markets": markets}})
    owed = answer["funded_status"]["liability"]
    assert answer["value_at_risk"] == pytest.approx(owed * (1.06 / 1.02 - 1))


def test_a_swap_and_a_tranche_with_one_lag_match_in_a_history(api):
    lag = {"index_lag": {"months": 2, "interpolated": False}}
    terms = {
        "notional": 100,
        "maturity": "2045-12-31",
        "side": "receive_inflation",
        "fixed_rate": 0,
    }
    dated = {"dates": ["2045-12-31"], "amounts": [100]}
    owed = {"name": "owed", "as_of": "2025-12-31", "indexation": [{}], **dated, **lag}
    holdings = [
        {"name": "swap", "type": "inflation_swap", **terms, **lag},
        {"name": "zero", "type": "cash_flows", **dated},
    ]
    markets = [market(rate, inflation=flat(rate * 0.6)) for rate in (0.03, 0.05, 0.02)]
    body = {"liability": {"type": "cash_flows", "tranches": [owed]}, "holdings": holdings}
    answer = api.ok(RISK, body | {"market": TODAY, "history": {"markets": markets}})
    assert answer["volatility"] == pytest.approx(0, abs=1e-4)


def test_a_basis_that_does_not_move_by_itself_draws_a_warning(api):
    answer = api.ok(RISK, ON_SONIA | {"history": {"markets": past([0, 0, 0], bases={})}})
    assert "the basis 'sonia' is left out of 'bond'" in message(answer, "risk-left-out")
    answer = api.ok(RISK, ON_SONIA | {"model": NO_PREMIUMS})
    change = 100 / 1.036**10 - 100 / 1.035**10
    assert f"{change:.3g} for the rates of 'sonia'" in message(answer, "basis-risk-left-out")


def test_a_basis_that_one_market_lacks_is_refused(api):
    markets = past([0.03, 0.04, 0.035])
    del markets[1]["bases"]
    api.refused(RISK, ON_SONIA | {"history": {"markets": markets}}, "/history/markets/1/bases")


def test_an_estimated_model_says_how_much_a_basis_moved(api):
    markets = simulated_history(400, 30)["markets"]
    gaps = np.random.default_rng(0).normal(0, 0.002 * (30 / 365) ** 0.5, len(markets)).cumsum()
    for each, gap in zip(markets, gaps, strict=True):
        each["bases"] = {"swaps": {"curve": zero_curve(np.add(each["curve"]["rates"], gap))}}
    answer = api.ok("markets/model", {"markets": markets})
    assert "0.20 points for 'swaps'" in message(answer, "basis-risk-left-out")


@pytest.mark.parametrize("times", [3, 15])
def test_a_leveraged_fund_hedges_as_the_bonds_behind_it(api, times):
    """It holds so many times its value in the liability's own payment."""
    owed = 100 / 1.04**20
    fund = holding(
        "bond", owed / times, duration=times * 20 / 1.04, convexity=times * 20 * 21 / 1.04**2
    )
    body = {"liability": flows([20], [100]), "holdings": [fund], "market": TODAY}
    answer = api.ok(RISK, body | {"model": NO_PREMIUMS})
    assert answer["volatility"] < 0.001 * owed
    assert "convexity-ignored" not in codes(answer)


def insured(share, *holdings, **more):
    """A plan on an actuary's basis, with a buy-in of a share of every benefit."""
    owed = tranche({"floor": 0, "cap": 0.05}, as_of="2025-05-31")
    buy_in = owed | {"name": "buy-in", "type": "cash_flows", "insured": True}
    buy_in["amounts"] = [share * amount for amount in owed["amounts"]]
    model = changed_model()
    model["factors"][-1] = {"name": "private_equity", "type": "longevity", "volatility": 0.01}
    own = {"liability_curve": flat(0.048), "liability_inflation": flat(0.025)}
    body = scheme(owed, holdings=[buy_in, *holdings], market=TODAY | own, model=model, **more)
    body["liability"] |= {"spread": 0.002, "spread_sensitive": True}
    return body


def test_a_full_buy_in_has_no_risk(api):
    answer = api.ok(RISK, insured(1))
    assert answer["volatility"] == 0
    assert answer["expected_change"] == pytest.approx(0, abs=1e-9)
    markets = past([0.03, 0.04, 0.02])
    for each, rate in zip(markets, (0.03, 0.05, 0.02), strict=True):
        each |= {"curve": flat(rate), "inflation": flat(rate / 2), "price_index": 100 + rate * 100}
    history = {"model": None, "history": {"markets": markets}}
    assert api.ok(RISK, insured(1) | history)["volatility"] == 0


def test_the_optimizer_never_trades_a_buy_in(api):
    body = insured(0.4, equity(60), holding("cash", 30))
    frontier = api.ok("plans/frontier", body | {"points": 3})
    weight = frontier["current"]["weights"]["buy-in"]
    assert [each["weights"]["buy-in"] for each in frontier["portfolios"]] == [weight] * 3
    assert frontier["portfolios"][-1]["weights"]["equities"] == pytest.approx(1 - weight)
    best = api.ok("plans/optimization", body | {"objective": {"type": "minimum_risk"}})
    assert best["holdings"][0]["amounts"] == pytest.approx(body["holdings"][0]["amounts"])
    after = api.ok(RISK, body | {"holdings": best["holdings"]})
    owed = after["funded_status"]["liability"]
    assert after["volatility"] == pytest.approx(best["surplus_volatility"] * owed)


def test_a_buy_in_that_would_have_to_be_traded_is_refused(api):
    route = "plans/frontier"
    body = insured(0.4, holding("cash", 30))
    bounded = body | {"constraints": {"bounds": {"buy-in": {"max": 0.1}}}}
    api.refused(route, bounded, "/constraints/bounds/buy-in", "infeasible")
    another = body["holdings"][0] | {"name": "another"}
    api.refused(route, body | {"candidates": [another]}, "/candidates/0/insured")
    api.refused(route, insured(0.4, holding("cash", 30, sleeve="buy-in")), "/holdings/0/sleeve")


def test_a_hedge_that_the_optimizer_buys_on_another_basis_draws_the_warning(api):
    body = scheme(tranche(), market=TODAY, candidates=[swap(20) | {"basis": "sonia"}])
    answer = api.ok("plans/optimization", body | {"objective": {"type": "minimum_risk"}})
    assert "under one of the mixes" in message(answer, "basis-risk-left-out")
