"""Rolling forward, attribution and histories, for funds on several curves or with leverage."""

import math

import pytest
from pytest import approx  # noqa: PT013

from tests.builders import flat, flows, holding, market, summary
from tests.support import codes

START, END = "2025-01-01", "2026-01-01"
DUE = "2045-01-01"
YEARS = 7305 / 365  # from START to DUE
PRICES = {
    "dates": [f"{2024 + month // 12}-{month % 12 + 1:02}-01" for month in range(36)],
    "values": [round(100 * 1.004**month + month % 5 / 10, 3) for month in range(36)],
}


def owed(**more):
    tranche = {"name": "benefits", "dates": [DUE], "amounts": [1000], "as_of": START, **more}
    return {"type": "cash_flows", "tranches": [tranche]}


def strip(**more):
    terms = {"face": 1000, "coupon": 0, "maturity": DUE, "convention": "us_corporate"}
    return {"name": "strip", "type": "fixed_bond", **terms, **more}


def on(day, rate, **more):
    return market(rate, valuation_date=day, **more)


def with_credit(day, rate, corporate):
    """The liability is discounted on the corporate curve, which is also a basis."""
    curve = flat(corporate)
    return on(day, rate, liability_curve=curve, bases={"corporate": {"curve": curve}})


def opening_plan(liability, holdings, opening):
    held = [{"as_of": opening["valuation_date"]} | each for each in holdings]
    return {"liability": liability, "holdings": held, "market": opening}


def rolled(api, plan, closing):
    body = plan | {"market": closing, "earlier_markets": [plan["market"]]}
    return api.ok("surplus/roll-forward", body)


def attributed(api, plan, closing):
    after = rolled(api, plan, closing)["plan"]
    return api.ok("surplus/attribution", {"opening": plan, "closing": after})


def position(api, plan, closing):
    return api.ok("surplus/duration", rolled(api, plan, closing)["plan"])


CREDIT = owed() | {"spread_sensitive": True}


def test_a_corporate_bond_on_its_basis_follows_the_liabilitys_curve(api):
    plan = opening_plan(CREDIT, [strip(basis="corporate")], with_credit(START, 0.04, 0.05))
    answer = rolled(api, plan, with_credit(END, 0.04, 0.055))
    assert api.ok("surplus/duration", answer["plan"])["funded_ratio"] == approx(1)
    assert not answer["warnings"]


def test_a_corporate_bond_with_no_basis_draws_a_warning_with_the_size(api):
    plan = opening_plan(CREDIT, [strip(spread=0.01)], with_credit(START, 0.04, 0.05))
    (warning,) = rolled(api, plan, with_credit(END, 0.04, 0.055))["warnings"]
    assert warning["code"] == "spreads-not-rolled"
    assert f"{1000 / 1.05 ** (YEARS + 1) * YEARS * 0.005:.3g} lower" in warning["message"]
    assert not rolled(api, plan, with_credit(END, 0.05, 0.06))["warnings"]


@pytest.mark.parametrize(
    "held",
    [
        strip(basis="corporate"),
        {"type": "cash_flows", "basis": "corporate", "spread_sensitive": True}
        | owed()["tranches"][0],
        {"type": "cash_flows", "insured": True} | owed()["tranches"][0],
    ],
)
def test_a_move_in_a_corporate_curve_beyond_the_markets_is_spread(api, held):
    plan = opening_plan(CREDIT, [held], with_credit(START, 0.04, 0.05))
    parts = attributed(api, plan, with_credit(END, 0.05, 0.065))["parts"]
    at = {rate: 1000 / (1 + rate) ** (YEARS - 1) for rate in (0.05, 0.06, 0.065)}
    for side in ("assets", "liability"):
        assert parts["rates"][side] == approx(at[0.06] - at[0.05])
        assert parts["spread"][side] == approx(at[0.065] - at[0.06])
    assert parts["other_asset_returns"]["assets"] == approx(0, abs=1e-9)


def test_the_whole_move_of_a_curve_is_rates_for_what_has_no_credit_risk(api):
    held = strip(basis="corporate", spread_sensitive=False)
    plan = opening_plan(owed(), [held], with_credit(START, 0.04, 0.05))
    parts = attributed(api, plan, with_credit(END, 0.04, 0.06))["parts"]
    change = 1000 / 1.06 ** (YEARS - 1) - 1000 / 1.05 ** (YEARS - 1)
    assert (parts["rates"]["assets"], parts["rates"]["liability"]) == approx((change, change))
    assert (parts["spread"]["assets"], parts["spread"]["liability"]) == (0, 0)


def test_a_fund_known_by_its_durations_takes_its_basiss_spread_by_its_spread_duration(api):
    fund = holding("bond", 100, duration=1, spread_duration=5, basis="corporate")
    liability = summary(100, 10, spread_duration=10)
    plan = opening_plan(liability, [fund], with_credit(START, 0.04, 0.05))
    answer = attributed(api, plan, with_credit(END, 0.05, 0.065))
    parts = answer["parts"]
    assert [parts[cause]["assets"] for cause in ("time", "rates", "spread")] == approx(
        [5, -1, -2.5]
    )
    assert (parts["rates"]["liability"], parts["spread"]["liability"]) == approx((-10, -5))
    assert parts["other_asset_returns"]["assets"] == approx(0, abs=1e-9)
    assert not any("spread_change" in each["message"] for each in answer["warnings"])


def two_indexes(day, rate, inflation):
    """The market's own index stands still, so only the basis's can explain a rise."""
    other = {"inflation": flat(inflation), "price_history": PRICES}
    return on(day, rate, inflation=flat(0.0), price_index=100, bases={"other": other})


def test_a_linker_matches_a_lagged_payment_on_a_second_index_in_every_cause(api):
    lag = {"index_lag": {"months": 3, "interpolated": True}, "basis": "other"}
    linker = strip(convention="uk_gilt", base_index=PRICES["values"][9], basis="other")
    plan = opening_plan(
        owed(indexation=[{}], **lag),
        [linker | {"type": "linked_bond"}],
        two_indexes(START, 0.04, 0.02),
    )
    closing = two_indexes("2026-02-17", 0.05, 0.03)
    answer = attributed(api, plan, closing)
    assert answer["parts"]["realized_inflation"]["assets"] > 20
    for cause, part in answer["parts"].items():
        # A bond's index ratio has five decimals.
        assert part["surplus"] == approx(0, abs=1000e-5), cause
    history = {"liability": plan["liability"], "markets": [plan["market"], closing]}
    assert api.ok("liabilities/returns", history)["closing_values"] == approx(
        [answer["closing"]["liability"]]
    )


def test_a_buy_in_pays_the_benefits_that_it_insures(api):
    pensions = {"name": "pensions", "timing": "middle", "amounts": [10] * 20, "as_of": START}
    pensions["indexation"] = [{}]
    liability = {"type": "cash_flows", "tranches": [pensions], "spread": 0.004}
    held = [pensions | {"type": "cash_flows", "insured": True}, holding("cash", 0)]
    own = {"inflation": flat(0.03), "liability_inflation": flat(0.02)}
    plan = opening_plan(liability, held, with_credit(START, 0.04, 0.05) | own)
    closing = with_credit("2025-10-01", 0.03, 0.045) | own
    estimated = rolled(api, plan, closing)["estimated"]
    assert estimated["receipts"] == approx(estimated["benefits"])
    assert estimated["benefits"] == approx(10 * 273 / 365 * 1.02 ** (273 / 730))
    for cause, part in attributed(api, plan, closing)["parts"].items():
        if cause not in ("benefits", "other_asset_returns"):
            assert part["surplus"] == approx(0, abs=1e-9), cause


@pytest.mark.parametrize("shape", ["aged", "constant"])
@pytest.mark.parametrize("more", [{}, {"paid_over": 0.5}])
def test_a_history_on_a_basis_is_that_of_a_market_with_the_basiss_curve(api, shape, more):
    def returns(liability, markets):
        body = {"liability": liability, "markets": markets, "period_years": 1, "shape": shape}
        body |= {"payment_interest": True, "asset_returns": [0.1, 0]}
        answer = api.ok("surplus/history", body)
        return answer["liability_returns"] + answer["path"]["earnings_cushions"]

    rates = (0.05, 0.07, 0.04)
    payments = ([0.5, 1.5, 9], [10, 10, 100])
    on_basis = [market(0.01, bases={"swaps": {"curve": flat(rate)}}) for rate in rates]
    assert returns(flows(*payments, basis="swaps", **more), on_basis) == approx(
        returns(flows(*payments, **more), list(map(market, rates)))
    )


def test_a_market_that_lacks_a_basis_is_pointed_at(api):
    full, bare = with_credit(START, 0.04, 0.05), on(END, 0.04)
    plan = opening_plan(owed(), [strip(basis="corporate")], full)
    body = plan | {"market": bare, "earlier_markets": [full]}
    api.refused("surplus/roll-forward", body, "/holdings/0/basis")
    body |= {"market": full | {"valuation_date": END}, "earlier_markets": [on(START, 0.04)]}
    api.refused("surplus/roll-forward", body, "/earlier_markets/0/bases")
    closing = opening_plan(owed(), [holding("cash", 400)], bare)
    api.refused(
        "surplus/attribution", {"opening": plan, "closing": closing}, "/closing/market/bases"
    )
    history = {"liability": owed(basis="corporate"), "markets": [full, bare]}
    api.refused("liabilities/returns", history, "/markets/1/bases")


def test_a_history_that_is_too_short_for_a_lag_is_pointed_at(api):
    liability = owed(indexation=[{}], index_lag={"months": 3, "interpolated": True})
    short = {key: each[:14] for key, each in PRICES.items()}
    opening, closing = (
        on(day, 0.04, inflation=flat(0.02), price_history=short) for day in (START, END)
    )
    history = {"liability": liability, "markets": [opening, closing]}
    api.refused("liabilities/returns", history, "/markets/1/price_history")
    body = opening_plan(liability, [holding("cash", 1)], closing) | {"earlier_markets": [opening]}
    body["holdings"][0]["as_of"] = START
    api.refused("surplus/roll-forward", body, "/market/price_history")


def pooled_fund(api, liability, opening):
    """A fund of three times leverage that holds the liability's own payment, as an overlay."""
    valued = api.ok("liabilities/valuation", {"liability": liability, "market": opening})
    risks = {
        name: valued[name] for name in ("real_rate_duration", "inflation_duration", "convexity")
    }
    exposure = valued["present_value"]
    return holding("overlay", exposure / 3, exposure=exposure, **risks)


@pytest.mark.parametrize("rate", [0.02, 0.04, 0.05])
@pytest.mark.parametrize("rules", [{}, {"indexation": [{}], "base_index": 100}])
def test_an_overlay_moves_as_the_payment_that_it_hedges(api, rate, rules):
    liability = owed(**rules)
    opening = on(START, 0.04, inflation=flat(0.03), price_index=100)
    closing = on(END, rate, inflation=flat(0.035), price_index=106)
    fund = pooled_fund(api, liability, opening)
    after = position(api, opening_plan(liability, [fund], opening), closing)
    borrowed = (fund["exposure"] - fund["value"]) * 1.04
    assert after["assets"]["value"] == approx(after["liability"]["present_value"] - borrowed)
    assert after["hedge_ratios"]["interest_rate"] == approx(1)
    assert after["hedge_ratios"]["inflation"] == (approx(1) if rules else None)


def test_an_overlay_on_inflation_alone_moves_as_an_inflation_swap(api):
    opening = market(0.04, "continuous", valuation_date=START, price_index=100)
    closing = market(0.05, "continuous", valuation_date=END, price_index=105)
    opening["inflation"], closing["inflation"] = flat(0.03, "continuous"), flat(0.04, "continuous")
    swap = holding("overlay", 0, exposure=100, real_rate_duration=0, inflation_duration=-20)
    assets = position(api, opening_plan(owed(), [swap], opening), closing)["assets"]
    indexed = 100 * 1.05 * math.exp(0.01 * 20 - 0.01 * 19)
    fixed = 100 * math.exp(0.04 * 20 - 0.05 * 19)
    assert assets["value"] == approx(indexed - fixed)
    assert (assets["ie01"], assets["pv01"]) == approx((indexed * 19e-4, (indexed - fixed) * 19e-4))


def test_an_overlay_rolled_twice_is_the_overlay_rolled_once(api):
    swap = holding("overlay", 10, exposure=100, duration=15)
    plan = opening_plan(owed(), [swap], on(START, 0.04))
    halfway = rolled(api, plan, on("2025-05-01", 0.04))["plan"]
    once, twice = (position(api, each, on(END, 0.06))["assets"] for each in (plan, halfway))
    assert twice == approx(once)


def test_an_overlays_key_rates_move_its_value_and_still_add_up(api):
    key_rates = {"tenors": [5, 30], "durations": [5, 10]}
    swap = holding("overlay", 0, exposure=100, duration=15, key_rates=key_rates)
    curve = {"type": "zero", "tenors": [20, 30], "compounding": "continuous"}
    opening = on(START, 0, curve=curve | {"rates": [0, 0]})
    closing = on("2025-01-02", 0, curve=curve | {"rates": [0, 0.001]})
    plan = opening_plan(owed(), [swap], opening)
    assert position(api, plan, closing)["assets"]["value"] == approx(-100 * 10 * 0.001)


@pytest.mark.parametrize("rate", [0.03, 0.045, 0.05])
def test_a_leveraged_bond_fund_keeps_its_hedge_and_not_its_duration(api, rate):
    opening = on(START, 0.04)
    fund = pooled_fund(api, owed(), opening)
    risks = {"duration": 3 * fund["real_rate_duration"], "convexity": 3 * fund["convexity"]}
    plan = opening_plan(owed(), [holding("bond", fund["value"], **risks)], opening)
    answer = rolled(api, plan, on("2025-01-20", rate))
    hedged = api.ok("surplus/duration", answer["plan"])["hedge_ratios"]["interest_rate"]
    assert hedged == approx(1, abs=0.005)
    assert codes(answer) == ({"leverage-risen"} if rate == 0.05 else set())


def test_a_leveraged_fund_that_is_wiped_out_can_still_be_valued(api):
    plan = opening_plan(owed(), [holding("bond", 100, duration=60, convexity=1200)], on(START, 0))
    for rate in (0.0211, 0.0212, 0.03):  # it is worth 0 after a rise of 0.02113
        assert position(api, plan, on(END, rate))["assets"]["pv01"] > 0


def test_a_hedge_that_a_duration_cannot_state_is_warned_of(api):
    plan = opening_plan(owed(), [holding("bond", 100, duration=60, convexity=1200)], on(START, 0))
    messages = [each["message"] for each in rolled(api, plan, on(END, 0.0211))["warnings"]]
    assert any(f"its hedge has {0.6 * math.exp(-20 * 0.0211):.3f}" in each for each in messages)


@pytest.mark.parametrize("rate", [0.03, 0.05])
@pytest.mark.parametrize("currency", [None, "USD"])
@pytest.mark.parametrize(
    "fund",
    [
        holding("bond", 150, duration=60, convexity=1260),
        holding("overlay", 150, exposure=450, duration=19),
        holding("overlay", 150, exposure=450, real_rate_duration=20, inflation_duration=0),
    ],
)
def test_a_rolled_leveraged_fund_has_made_no_trades(api, fund, currency, rate):
    def sterling(day, rate, dollar):
        curves = {"curve": flat(rate), "inflation": flat(0.03)}
        foreign = {"exchange_rates": {"USD": dollar}, "bases": {"USD": curves}}
        return on(day, rate, currency="GBP", **curves, **foreign)

    plan = opening_plan(owed(), [fund | {"currency": currency}], sterling(START, 0.04, 0.8))
    closing = rolled(api, plan, sterling(END, rate, 0.9))["plan"]
    change = api.ok("surplus/attribution", {"opening": plan, "closing": closing})[
        "surplus_duration"
    ]
    assert change["trades"] == approx(0, abs=1e-9)
    assert change["time"] + change["markets"] == approx(change["change"])


def test_other_bond_funds_keep_their_durations(api):
    held = [
        holding("bond", 100, duration=60),
        holding("bond", 100, duration=10, convexity=60, name="ordinary"),
        holding("inflation_linked", 100, duration=60, convexity=1200),
    ]
    answer = rolled(api, opening_plan(owed(), held, on(START, 0.04)), on(END, 0.045))
    assert [each["duration"] for each in answer["plan"]["holdings"]] == [60, 10, 60]
    assert "Give it as an overlay" in answer["warnings"][0]["message"]
