"""A plan's holdings on the paths of a market model."""

import json

import numpy as np
import pytest

from alm_service.examples import plan as bundled
from alm_service.examples import plan_projection, plans
from alm_service.examples.plan_projection import hedged_mix
from alm_service.routes import all_routes
from tests.builders import flat, flows, holding, summary
from tests.member_loop import every_feature, random_members
from tests.service.routes.projections.holdings import (
    AMOUNTS,
    CAPPED,
    CASH,
    EQUITY,
    MARKET,
    ROUTE,
    SLOPED,
    TODAY,
    extremes,
    funded,
    model,
    owing,
    request,
    staggered,
    strip,
)
from tests.support import codes

# A matched fund


@pytest.mark.parametrize("spread", [0, 0.01])
@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"indexation": [{}]},
        {"indexation": CAPPED},
        {"indexation": [{"until": 7.3}, {"share": 0.5, "margin": 0.002}]},
        {"indexation": [{}], "as_of": "2025-03-31"},
        {"indexation": CAPPED, "as_of": "2025-03-31"},
    ],
)
def test_a_fund_that_holds_the_benefits_stays_matched_on_every_path(api, terms, spread):
    liability = owing(spread, paid_over=1, **terms)
    held = liability["tranches"][0] | {"type": "cash_flows", "spread": spread}
    answer = api.ok(ROUTE, request(liability, [held], years=35))
    assert extremes(answer) == pytest.approx(1, abs=1e-9)
    for fan in answer["mixes"]["current"]["hedge_ratios"].values():
        assert np.array(fan["quantiles"]) == pytest.approx(1, abs=1e-9)
    assert answer["mixes"]["current"]["probabilities"]["ran_out"]["probability"][-1] == 0
    low, high = answer["liability"]["quantiles"]
    assert high[10] > 1.2 * low[10]


DAYS = [f"{year}-{month:02}-15" for year in range(2026, 2066) for month in (2, 5, 8, 11)]
FACES = np.linspace(20, 2, len(DAYS)).tolist()


def by_dates(**more):
    tranche = {"name": "benefits", "dates": DAYS, "amounts": FACES, **more}
    return {"type": "cash_flows", "tranches": [tranche]}


def test_strips_match_fixed_benefits(api):
    held = [strip("fixed_bond", *each) for each in zip(DAYS, FACES, strict=True)]
    answer = api.ok(ROUTE, request(by_dates(), held, years=38))
    assert extremes(answer) == pytest.approx(1, abs=1e-9)
    assert "inflation" not in answer["mixes"]["current"]["hedge_ratios"]


def test_linked_strips_match_indexed_benefits(api):
    pairs = zip(DAYS, FACES, strict=True)
    held = [strip("linked_bond", day, face / 1.25, index_ratio=1.25) for day, face in pairs]
    answer = api.ok(ROUTE, request(by_dates(indexation=[{}]), held, years=38))
    assert extremes(answer) == pytest.approx(1, abs=1e-9)


def test_cash_and_swaps_match_an_indexed_benefit(api):
    """A swap turns cash into a bond, and an inflation swap indexes its principal."""
    years, coupon = range(2026, 2046), 0.04
    terms = {"notional": 100, "maturity": "2045-12-31"}
    swap = {"name": "swap", "type": "swap", "side": "receive_fixed", "fixed_rate": coupon, **terms}
    linked = {"type": "inflation_swap", "side": "receive_inflation", "fixed_rate": 0, **terms}
    liability = {
        "type": "cash_flows",
        "tranches": [
            {"name": "coupons", "dates": [f"{it}-12-31" for it in years], "amounts": [4] * 20},
            {"name": "principal", "dates": ["2045-12-31"], "amounts": [100], "indexation": [{}]},
        ],
    }
    held = [holding("cash", 100), swap, linked | {"name": "inflation swap"}]
    assert extremes(api.ok(ROUTE, request(liability, held, years=19))) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("rebalance", [True, False])
def test_the_liability_hedge_stays_matched(api, rebalance):
    mixes = {"hedge": {"liability_hedge": 1}}
    body = funded(
        api, request(owing(0.005, indexation=CAPPED), [], mixes=mixes, rebalance=rebalance)
    )
    answer = api.ok(ROUTE, body)
    assert extremes(answer, mix="hedge") == pytest.approx(1, abs=1e-9)
    ratios = answer["mixes"]["hedge"]["hedge_ratios"]["interest_rate"]["quantiles"]
    assert np.array(ratios) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("rebalance", [True, False])
@pytest.mark.parametrize("indexation", [[], [{}]])
def test_with_no_risk_every_mix_earns_a_sloped_curve(api, rebalance, indexation):
    rates = [0.004, 0.0078, 0.0104, 0.0137, 0.0155, 0.0163, 0.0205, 0.0201]
    curve = {"type": "par", "tenors": [1, 2, 3, 5, 7, 10, 20, 30], "rates": rates}
    mixes = {
        "levered": {"liability_hedge": 2, "cash": -1},
        "bond": {"bond": 1},
        "swapped": {"weights": {"cash": 1}, "overlays": {"swap": 3}},
    }
    swap = {"type": "swap", "side": "pay_fixed", "notional": 7, "maturity": "2031-03-15"}
    body = request(
        owing(**({"indexation": indexation} if indexation else {})),
        [],
        market=MARKET | {"curve": curve | {"compounding": "semiannual"}},
        model=model(0, 0),
        candidates=[holding("bond", 3, duration=7), swap | {"name": "swap"}],
        mixes=mixes,
        rebalance=rebalance,
    )
    answer = api.ok(ROUTE, funded(api, body))
    for mix in ("current", *mixes):
        assert extremes(answer, mix=mix) == pytest.approx(1, abs=1e-9)


# Martingales and closed forms


@pytest.mark.parametrize("indexation", [[], [{}]])
def test_with_no_premium_the_shortfalls_are_worth_the_liability(api, indexation):
    """A fund with next to nothing falls short by every payment, discounted along its path."""
    terms = {"indexation": indexation} if indexation else {}
    body = request(owing(**terms), [holding("cash", 1e-9)], years=40, paths=4000)
    answer = api.ok(ROUTE, body | {"model": model(premiums=0)})
    cost = answer["mixes"]["current"]["shortfall_present_value"]
    assert cost["standard_error"] < 0.003 * cost["mean"]
    assert cost["mean"] == pytest.approx(
        answer["opening"]["liability"], abs=4 * cost["standard_error"]
    )


@pytest.mark.parametrize("rebalance", [True, False])
def test_with_no_premium_any_holdings_keep_their_value(api, rebalance):
    """One vast benefit takes all that the fund has: the shortfall is its value less the fund's."""
    riskless = [each for each in plans.holdings() if each.get("sleeve") != "credit"]
    held = [{key: each[key] for key in each if key != "clean_price"} for each in riskless]
    body = request(flows([10], [1e5]), held, years=10, paths=4000, rebalance=rebalance)
    answer = api.ok(ROUTE, body | {"model": model(0.5, 0), "mixes": {"cash": {"cash": 1}}})
    own, cash = (answer["mixes"][mix]["shortfall_present_value"] for mix in ("current", "cash"))
    # The two share the benefit, and their funds have a volatility of about 0.2 over ten years.
    error = 0.2 * answer["opening"]["assets"] / 4000**0.5
    assert own["mean"] == pytest.approx(cash["mean"], abs=4 * error)


def test_equities_earn_cash_and_their_premium(api):
    body = request(flows([50], [100]), [EQUITY], model=model(0), years=20)
    body |= {"market": MARKET | {"curve": flat(0.03)}}
    for rebalance in (True, False):
        assets = extremes(api.ok(ROUTE, body | {"rebalance": rebalance}), "assets")
        assert assets[0] == pytest.approx(500 * (1.03 * 1.04) ** np.arange(1, 21))


def test_a_mix_drifts_unless_it_is_rebalanced(api):
    body = request(flows([50], [100]), [EQUITY, holding("cash", 500)], model=model(0))
    body |= {"market": MARKET | {"curve": flat(0.0)}}
    kept, left = (
        extremes(api.ok(ROUTE, body | {"rebalance": it}), "assets") for it in (True, False)
    )
    assert kept[0, -1] == pytest.approx(1000 * 1.02**12)
    assert left[0, -1] == pytest.approx(500 + 500 * 1.04**12)


def test_a_rebalanced_sleeve_keeps_its_term_and_another_runs_off(api):
    held = [{"type": "cash_flows", "name": "zero", "times": [6], "amounts": [100]}]
    body = request(flows([30], [100]), held, model=model(0, 0), years=8)
    body |= {"market": MARKET | {"curve": flat(0.0)}}
    years = np.arange(1, 9)
    for rebalance, terms in ((True, 6), (False, np.maximum(6 - years, 0))):
        ratios = api.ok(ROUTE, body | {"rebalance": rebalance})["mixes"]["current"]["hedge_ratios"]
        assert ratios["interest_rate"]["mean"] == pytest.approx(terms / (30 - years), abs=1e-8)


def test_only_what_hedges_counts_in_the_hedge_ratio(api):
    zero = {"type": "cash_flows", "times": [30], "sleeve": "bonds"}
    held = [
        zero | {"name": "a", "amounts": [30]},
        zero | {"name": "b", "amounts": [70], "hedges": False},
    ]
    answer = api.ok(ROUTE, request(flows([30], [100]), held))
    assert extremes(answer) == pytest.approx(1)
    ratios = answer["mixes"]["current"]["hedge_ratios"]["interest_rate"]["quantiles"]
    assert np.array(ratios) == pytest.approx(0.3)


# Against other routes


@pytest.mark.parametrize(
    "more", [{}, {"liability_curve": flat(0.06), "liability_inflation": flat(0.02)}]
)
def test_year_0_is_the_position_today(api, more):
    plan = plans.plan_with_model() | {"market": bundled.market() | more}
    opening = api.ok(ROUTE, plan | {"years": 1, "rebalance": True, "paths": 2})["opening"]
    position = api.ok("surplus/duration", {key: plan[key] for key in plan if key != "model"})
    assert opening["liability"] == position["liability"]["present_value"]
    assert opening["assets"] == position["assets"]["value"]
    assert opening["funded_ratio"] == position["funded_ratio"]


def test_with_benefits_at_its_end_the_first_year_is_the_same_rebalanced_or_not(api):
    body = plan_projection.projection() | {"years": 1, "paths": 200, "funding": None}
    body["liability"] = owing(timing="end", indexation=CAPPED)
    body["mixes"]["hedged"] = {"weights": hedged_mix()["weights"], "overlays": {"swap": 0.4}}
    kept, left = (api.ok(ROUTE, body | {"rebalance": each}) for each in (True, False))
    for mix in ("current", "hedged"):
        assert extremes(kept, mix=mix) == pytest.approx(extremes(left, mix=mix), rel=1e-9)


@pytest.mark.parametrize("indexation", [[], [{}], CAPPED, [{"until": 4.5}, {"share": 0.5}]])
@pytest.mark.parametrize("as_of", [None, "2025-05-31"])
def test_with_no_risk_an_open_plan_is_the_other_projection(api, indexation, as_of):
    """On a flat curve and in cash, the two sources of scenarios have nothing to differ about."""
    terms = {"indexation": indexation} if indexation else {}
    liability = owing(as_of=as_of, **terms)
    earned = owing(**terms)["tranches"][0] | {"amounts": [0, 0.2, *[1] * 30]}
    shared = {
        "liability": liability,
        "market": {
            "valuation_date": str(TODAY),
            "curve": flat(0.04),
            "inflation": flat(0.035),
            "inflation_volatility": 0,
        },
        "accrual": {"tranches": [earned], "payroll": 100, "growth": {"margin": 0.01}},
        "funding": {"discount_rate": 0.05, "amortization": {"years": 7}, "smoothing": {"years": 3}},
        "accounting": {"smoothing_years": 3},
        "years": 12,
        "paths": 2,
    }
    assets = [{"name": "cash", "expected_return": 0.04, "volatility": 0}]
    theirs = {
        "assumptions": {"assets": assets, "correlations": {"names": ["cash"], "matrix": [[1]]}},
        "mixes": {"current": {"cash": 1}},
        "asset_value": 1000,
    }
    expected = api.ok("projections/plan", shared | theirs)
    answer = api.ok(ROUTE, shared | {"holdings": [CASH], "model": model(0, 0), "rebalance": True})
    assert answer["opening"] == pytest.approx(expected["opening"], rel=1e-9)
    for figure in ("liability", "benefits", "discount_rate", "service_cost", "payroll"):
        assert answer[figure]["mean"] == pytest.approx(expected[figure]["mean"], rel=1e-7)
    for figure in ("funded_ratio", "contribution", "contribution_rate", "expense", "ultimate_cost"):
        own, other = (each["mixes"]["current"][figure]["mean"] for each in (answer, expected))
        assert own == pytest.approx(other, rel=1e-6, abs=1e-6)


def test_the_funding_basis_has_its_own_funded_ratio(api):
    funding = {"discount_rate": 0.06, "amortization": {"years": 10}}
    body = request(flows([20], [500]), [CASH], funding=funding)
    answer = api.ok(ROUTE, body)
    expected = extremes(answer, "assets") / (500 * 1.06 ** (np.arange(1, 13) - 20))
    assert extremes(answer, "funded_ratio_on_funding_basis") == pytest.approx(expected)


def test_payments_follow_the_markets_inflation_and_are_valued_on_the_actuarys(api):
    basis = {"curve": flat(0.04), "inflation": flat(0.03)}
    basis |= {"liability_curve": flat(0.05), "liability_inflation": flat(0.02)}
    years = np.arange(1, 11)
    for indexation in ([{}], [{"cap": 0.2}]):
        liability = flows([10.5], [100], indexation=indexation)
        answer = api.ok(ROUTE, request(liability, [CASH], model=model(0, 0), market=MARKET | basis))
        expected = 100 * 1.03**years * (1.02 / 1.05) ** (10.5 - years)
        assert answer["liability"]["mean"][:10] == pytest.approx(expected)
        assert answer["benefits"]["mean"][10] == pytest.approx(100 * 1.03**10.5)
        assert "inflation-differs-from-market" in codes(answer)


def test_caps_valued_at_another_volatility_make_no_jump(api):
    body = request(owing(indexation=CAPPED), [], model=model(0, 0))
    answer = api.ok(ROUTE, funded(api, body))
    by_model = api.ok(ROUTE, funded(api, body | {"market": MARKET | {"inflation_volatility": 0}}))
    gap = by_model["opening"]["liability"] / answer["opening"]["liability"] - 1
    assert gap > 0.03
    assert 0 < 1 - extremes(answer)[0, 0] < gap / 8
    assert codes(answer) - codes(by_model) == {"caps-valued-by-model"}


# What a benefit gives up, and what a fund expects to earn


def test_a_benefit_gives_up_the_premium_from_its_day(api):
    liability = owing(amounts=[100] * 30)
    body = request(liability, [EQUITY | {"value": 1000}], model=model(0), rebalance=True, years=20)
    answer = api.ok(ROUTE, body | {"market": {"curve": flat(0.05)}})
    growth, assets = 1.05 * 1.04, 1000
    for found in answer["mixes"]["current"]["assets"]["mean"]:
        assets = assets * growth - 100 * growth**0.5
        assert found == pytest.approx(assets)
    assert assets == pytest.approx(346.0, abs=0.05)


@pytest.mark.parametrize(
    "payments",
    [
        {"times": [10], "amounts": [1000 * 1.08**10]},
        {"times": [1], "amounts": [1080]},
        {"timing": "end", "amounts": [80] * 29 + [1080]},
    ],
    ids=["a zero", "a one-year bond", "coupons at the year's end"],
)
def test_a_bond_that_is_sold_to_pay_a_benefit_gives_up_its_spread(api, payments):
    """No receipt comes in time for a benefit in the middle of the year."""
    bond = {"type": "cash_flows", "name": "bond", "spread": 0.03, **payments}
    body = request(owing(amounts=[100] * 30), [bond], model=model(0, 0))
    answer = api.ok(ROUTE, body | {"market": {"curve": flat(0.05)}, "rebalance": True})
    assets = 1000
    for found in answer["mixes"]["current"]["assets"]["mean"]:
        assets = 1.08 * assets - 100 * 1.08**0.5
        assert found == pytest.approx(assets)


def test_a_coupon_on_the_day_spares_that_much_of_a_sale(api):
    """Half a year's coupon of 40 pays part of 100, and the rest is sold. All then yield 8%."""
    times = np.arange(0.5, 30)
    bond = {"type": "cash_flows", "name": "bond", "times": times.tolist(), "amounts": [40] * 30}
    bond["amounts"][-1] += 1000
    body = request(owing(amounts=[100] * 30), [bond | {"spread": 0.03}], model=model(0, 0))
    answer = api.ok(ROUTE, body | {"market": {"curve": flat(0.05)}, "rebalance": True, "years": 1})
    expected = 1.08 * answer["opening"]["assets"] - 100 * 1.08**0.5
    assert extremes(answer, "assets") == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_with_no_risk_a_mix_of_classes_is_the_other_projection(api, seed):
    prices = {"inflation": flat(0.025), "inflation_volatility": 0, "valuation_date": str(TODAY)}
    shared = {
        "liability": {"type": "cash_flows", "tranches": staggered(seed)},
        "market": {"curve": flat(0.04), **prices},
        "mixes": {"mix": {"equities": 0.5, "cash": 0.2, "liability_hedge": 0.3}},
        "years": 15,
        "paths": 2,
    }
    returns = {"cash": 0.04, "equities": 1.04 * 1.04 - 1}
    assets = [{"name": it, "expected_return": returns[it], "volatility": 0} for it in returns]
    correlations = {"names": list(returns), "matrix": [[1], [0, 1]]}
    theirs = {"assumptions": {"assets": assets, "correlations": correlations}, "asset_value": 2500}
    ours = {"holdings": [EQUITY | {"value": 2500}], "model": model(0), "rebalance": True}
    expected = api.ok("projections/plan", shared | theirs)["mixes"]["mix"]
    found = api.ok(ROUTE, shared | ours)["mixes"]["mix"]
    for figure in ("assets", "expense", "ultimate_cost"):
        assert found[figure]["mean"] == pytest.approx(expected[figure]["mean"], rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("rebalance", "years"), [(False, 15), (True, 1)])
def test_a_matched_fund_stays_matched_and_has_no_expense(api, seed, rebalance, years):
    tranches, spread = staggered(seed), 0.01 * seed
    held = [each | {"type": "cash_flows", "spread": spread} for each in tranches]
    liability = {"type": "cash_flows", "tranches": tranches, "spread": spread}
    answer = api.ok(ROUTE, request(liability, held, rebalance=rebalance, years=years))
    assert extremes(answer) == pytest.approx(1, abs=1e-9)
    assert extremes(answer, "expense") == pytest.approx(0, abs=1e-4)


def test_a_bond_that_has_matured_is_expected_to_earn_only_cash(api):
    bond = {"type": "cash_flows", "name": "zero", "times": [2], "amounts": [1000 * 1.06**2]}
    body = request(flows([30], [1000 * 1.04**30]), [bond | {"spread": 0.02}], model=model(0, 0))
    answer = api.ok(ROUTE, body | {"market": {"curve": flat(0.04)}, "years": 4})
    surplus = 1000 * (1.06**2 - 1.04**2)
    expected = [40 - 60, 41.6 - 63.6, -0.04 * surplus, -0.04 * 1.04 * surplus]
    assert answer["mixes"]["current"]["expense"]["mean"] == pytest.approx(expected)


def test_a_rebalanced_bond_is_expected_to_earn_that_years_yield(api):
    """With no risk, the yield of a ten-year zero is the forward rate over those ten years."""
    curve = SLOPED | {"compounding": "continuous"}
    bond = {"type": "cash_flows", "name": "zero", "times": [10], "amounts": [100]}
    body = request(flows([50], [1]), [bond], model=model(0, 0), market={"curve": curve})
    mix = api.ok(ROUTE, body | {"rebalance": True})["mixes"]["current"]
    share = -np.divide(mix["ultimate_cost"]["mean"][1:], mix["assets"]["mean"][:-1])
    years = np.arange(1.0, 12)
    now, later = (
        np.array(
            api.ok("curves/rates", {"curve": curve, "tenors": it.tolist()})["discount_factors"]
        )
        for it in (years, years + 10)
    )
    assert share / (1 - share) == pytest.approx((now / later) ** 0.1 - 1, abs=1e-8)


def test_swaps_that_cancel_are_expected_to_earn_nothing(api):
    swap = SWAP | {"notional": 5000}
    held = [CASH, swap | {"sleeve": "pay"}, swap | {"name": "r", "side": "receive_fixed"}]
    with_swaps, without = (api.ok(ROUTE, request(owing(), each)) for each in (held, [CASH]))
    assert extremes(with_swaps, "expense") == pytest.approx(extremes(without, "expense"), abs=1e-6)


# Mixes and glide paths


def test_todays_weights_as_a_mix_are_the_holdings(api):
    swap = {
        "name": "swap",
        "type": "swap",
        "side": "pay_fixed",
        "notional": 300,
        "maturity": "2040-06-30",
    }
    mix = {"weights": {"equities": 1 / 3, "cash": 2 / 3}, "overlays": {"swap": -0.2}}
    for rebalance in (True, False):
        body = request(owing(), [EQUITY, CASH, swap], mixes={"same": mix}, rebalance=rebalance)
        answer = api.ok(ROUTE, body)
        assert extremes(answer, mix="same") == pytest.approx(extremes(answer))


def test_a_glide_path_moves_into_the_hedge(api):
    trigger = {"funded_ratio": 1.1, "weights": {"liability_hedge": 1}}
    body = request(flows([40], [3000]), [EQUITY], model=model(0), rebalance=True, years=20)
    body |= {"glide_paths": {"current": {"triggers": [trigger]}}}
    mix = api.ok(ROUTE, body)["mixes"]["current"]
    ratios, moved = mix["funded_ratio"]["mean"], mix["step_shares"][1].index(1)
    assert ratios[moved - 2] < 1.1 <= ratios[moved - 1] == pytest.approx(ratios[-1])
    assert mix["hedge_ratios"]["interest_rate"]["mean"][-1] == pytest.approx(ratios[-1])


def test_a_step_that_every_path_takes_is_that_mix(api):
    body = plan_projection.projection() | {"paths": 50, "years": 3}
    trigger = body["mixes"]["hedged"] | {"funded_ratio": 0.2}
    answer = api.ok(ROUTE, body | {"glide_paths": {"current": {"triggers": [trigger]}}})
    for figure in ("funded_ratio", "expense"):
        assert extremes(answer, figure) == pytest.approx(extremes(answer, figure, "hedged"))


def test_a_fund_that_runs_out_has_sold_everything(api):
    liability = flows([0.5, 30], [5000, 100])
    answer = api.ok(ROUTE, request(liability, [EQUITY, holding("bond", 100, duration=20)]))
    assert not extremes(answer, "assets").any()
    assert answer["mixes"]["current"]["probabilities"]["ran_out"]["probability"][0] == 1


def test_the_same_request_gives_the_same_bytes_and_a_longer_one_the_same_start():
    body = plan_projection.projection() | {"paths": 100, "years": 4}
    changes = ({}, {}, {"seed": 1}, {"years": 6})
    first, again, other, longer = (
        all_routes()[ROUTE].answer(json.dumps(body | each).encode(), {}) for each in changes
    )
    assert first == again != other
    assert extremes(json.loads(longer))[:, :4] == pytest.approx(extremes(json.loads(first)))


def test_the_models_warnings_are_passed_on(api):
    factor = {"name": "rates", "type": "real_rate", "volatility": 0.009, "reversion": 0}
    answer = api.ok(ROUTE, request(owing(), [CASH], model={"factors": [factor]}, years=30))
    assert "rates-drift" in codes(answer)
    assert answer["revaluation_error"] <= 1e-6


SEGMENTS = {"type": "segment", "rates": [0.04, 0.05, 0.055], "compounding": "annual"}
TWO = {
    "factors": [
        {"name": it, "type": "inflation", "volatility": 0.004, "reversion": 0.1} for it in "ab"
    ],
    "correlations": {"names": ["a", "b"], "matrix": [[1], [0, 1]]},
}
SWAP = {"name": "s", "type": "swap", "side": "pay_fixed", "notional": 1, "maturity": "2040-06-30"}
GLIDE = {"triggers": [{"funded_ratio": 1, "weights": {"cash": 1}}]}


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        (
            {"market": MARKET | {"liability_curve": SEGMENTS}},
            "/market/liability_curve/type",
            "projection",
        ),
        ({"liability": summary(100, 12)}, "/liability/type", "needs the payments"),
        ({"holdings": [holding("cash", 0)]}, "/holdings", "more than 0"),
        ({"holdings": [EQUITY | {"asset_class": "art"}]}, "/holdings/0/asset_class", "equities"),
        ({"holdings": [CASH | {"sleeve": "liability_hedge"}]}, "/holdings/0/sleeve", "built in"),
        ({"mixes": {"current": {"cash": 1}}}, "/mixes/current", "Rename"),
        ({"mixes": {"m": {"bonds": 1}}}, "/mixes/m/bonds", "cash"),
        ({"mixes": {"m": {"cash": "1"}}}, "/mixes/m/cash", "number"),
        ({"mixes": {"m": {"cash": 0.5, "swap": 0.5}}}, "/mixes/m/swap", "overlays"),
        ({"mixes": {"m": {"weights": {"cash": 0.9}}}}, "/mixes/m/weights", "add up to 0.9"),
        ({"mixes": {"m": {"weights": {"cash": 1}, "overlay": {}}}}, "/mixes/m/overlay", "overlays"),
        (
            {"mixes": {"m": {"weights": {"cash": 1}, "overlays": {"cash": 1}}}},
            "/mixes/m/overlays/cash",
            "swap",
        ),
        ({"glide_paths": {"current": GLIDE}}, "/glide_paths", "rebalance"),
        ({"glide_paths": {"m": GLIDE}, "rebalance": True}, "/glide_paths/m", "current"),
        (
            {"model": TWO, "liability": owing(indexation=[{"share": 0.5}])},
            "/model/factors/1/type",
            "Keep one",
        ),
        ({"paths": 1_000_000}, "/paths", "limit"),
    ],
)
def test_what_cannot_be_projected_is_refused(api, change, pointer, words):
    assert words in api.refused(ROUTE, request(owing(), [CASH, SWAP]) | change, pointer)


def test_full_indexation_takes_any_number_of_inflation_factors(api):
    held = owing(indexation=[{}], paid_over=1)["tranches"][0] | {"type": "cash_flows"}
    answer = api.ok(ROUTE, request(owing(indexation=[{}]), [held], model=TWO))
    assert extremes(answer) == pytest.approx(1, abs=1e-9)


def test_inflation_is_that_by_which_benefits_rise(api):
    market = {"curve": flat(0.04)}
    body = request(owing(), [CASH], model=model(volatility=0), market=market)
    assert api.ok(ROUTE, body).get("inflation") is None
    body["market"] = market | {"liability_inflation": flat(0.02)}
    assert api.ok(ROUTE, body)["inflation"]["mean"] == pytest.approx([0.02] * 12)


def test_many_capped_tranches_are_worth_what_their_total_is(api):
    whole = owing(indexation=CAPPED)
    (tranche,) = whole["tranches"]
    parts = [tranche | {"name": str(n), "amounts": [it / 40 for it in AMOUNTS]} for n in range(40)]
    one, many = (
        api.ok(ROUTE, request(each, [CASH], years=3))["liability"]["quantiles"]
        for each in (whole, whole | {"tranches": parts})
    )
    assert np.array(many) == pytest.approx(np.array(one), rel=1e-10)


@pytest.mark.slow
def test_a_large_plan_from_its_members_fits(api):
    built = api.ok("liabilities/cash-flows", every_feature(random_members(5000)))
    plan = {"liability": built["liability"], "holdings": [holding("cash", 1e9)]}
    plan |= {"market": MARKET, "model": model()}
    owed = api.ok("plans/risk", plan)["funded_status"]["liability"]
    more = {"accrual": built["accrual"], "years": 30, "rebalance": True, "paths": 2}
    assert api.ok(ROUTE, plan | more)["opening"]["liability"] == pytest.approx(owed)


@pytest.mark.parametrize("indexation", [[], [{}], CAPPED])
@pytest.mark.parametrize("as_of", [None, "2024-12-31", "2025-07-02"])
def test_a_payment_on_each_anniversary_falls_in_each_year(api, indexation, as_of):
    """Leap days put the third and later ones a few days past a whole number of years."""
    dates = [f"{year}-12-31" for year in range(2026, 2046)]
    tranche = {"name": "benefits", "dates": dates, "amounts": [50] * 20, "as_of": as_of}
    tranche |= {"indexation": indexation} if indexation else {}
    liability = {"type": "cash_flows", "tranches": [tranche]}
    held = [strip("fixed_bond", day, 50) for day in dates]
    body = request(liability, [tranche | {"type": "cash_flows"}] if indexation else held, years=19)
    assert extremes(api.ok(ROUTE, body)) == pytest.approx(1, abs=1e-9)
    steady = {"inflation": flat(0.025), "inflation_volatility": 0}
    certain = body | {"model": model(0, 0), "market": MARKET | steady}
    answer = api.ok(ROUTE, funded(api, certain))
    valued = api.ok("liabilities/valuation", {key: certain[key] for key in ("liability", "market")})
    assert answer["benefits"]["mean"] == pytest.approx(valued["yearly_payments"]["amounts"][:19])
    assert extremes(answer) == pytest.approx(1, abs=1e-9)
