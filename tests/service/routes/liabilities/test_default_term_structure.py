import math

import numpy as np
import pytest
from scipy.stats import norm

from alm_engine.default_risk import fixed_point, investment
from alm_service.examples import default_risk as examples
from alm_service.examples import members
from tests.builders import flat, flows, market, summary
from tests.support import codes

ROUTE = "liabilities/default-term-structure"
RATE = 0.04
ANNUITY = flows(range(1, 21), [10] * 20)
VALUE = 10 * (1 - (1 + RATE) ** -20) / RATE


def assumptions(**assets):
    """Independent assets, each given as its arithmetic return and volatility."""
    return {
        "assets": [
            {"name": name, "expected_return": mean, "volatility": volatility}
            for name, (mean, volatility) in assets.items()
        ],
        "correlations": {"names": list(assets), "matrix": np.eye(len(assets)).tolist()},
    }


def request(funded_ratio=0.9, net_worth=0.05, **more):
    return {
        "liability": ANNUITY,
        "market": market(RATE),
        "asset_value": funded_ratio * VALUE,
        "sponsor_net_worth": net_worth,
        "assumptions": assumptions(cash=(RATE, 0), equities=(0.08, 0.18)),
        "mix": {"cash": 0.5, "equities": 0.5},
        "paths": 500,
    } | more


def riskless(funded_ratio, net_worth, **more):
    return request(funded_ratio, net_worth, mix={"cash": 1}, paths=2, **more)


def real_plan(**more):
    return examples.default_term_structure() | {"paths": 500} | more


def valued(api, liability, on):
    return api.ok("liabilities/valuation", {"liability": liability, "market": on})["present_value"]


@pytest.fixture(scope="module")
def example(api):
    return api.ok(ROUTE, real_plan(years=None))


def test_expected_payout_never_rises_with_the_horizon(example):
    assert len(example["years"]) > 50
    assert (np.diff(example["expected_payouts"], prepend=1) <= 0).all()
    assert (np.diff(example["default_probabilities"]) >= 0).all()
    assert min(example["forward_spreads"]) >= 0
    assert example["expected_payouts"][-1] < 0.99


def test_equations_19_and_23(example):
    chances, payouts = (np.array(example[k]) for k in ("default_probabilities", "expected_payouts"))
    assert payouts == pytest.approx(1 - chances + chances * example["recovery_rates"])
    assert payouts == pytest.approx(np.exp(-np.cumsum(example["forward_spreads"])))
    assert example["convergence"]["residual"] <= example["convergence"]["tolerance"]


def test_the_curve_and_the_equivalent_spread_give_the_value(api, example):
    liability, on = real_plan()["liability"], real_plan()["market"]
    assert valued(api, liability, on) == pytest.approx(example["risk_free_value"], rel=1e-12)
    value = pytest.approx(example["present_value"], rel=1e-10)
    assert valued(api, liability, on | {"curve": example["curve"]}) == value
    assert valued(api, liability | {"spread": example["equivalent_spread"]}, on) == value


@pytest.mark.parametrize("interpolation", ["flat_forward", "linear_zero"])
@pytest.mark.parametrize("extrapolation", ["flat_forward", "flat_zero"])
def test_the_curve_keeps_the_markets_shape_and_its_inflation(api, interpolation, extrapolation):
    curve = {"type": "par", "tenors": [0.5, 2.5, 12], "rates": [0.02, 0.035, 0.045]}
    curve |= {"interpolation": interpolation, "extrapolation": extrapolation}
    on = {"curve": curve | {"compounding": "semiannual"}, "real_curve": flat(0.03)}
    liability = flows(np.arange(40) * 0.55, [4] * 40, indexation=[{}])
    answer = api.ok(ROUTE, request(liability=liability, market=on, years=10))
    revalued = valued(api, liability, {key: answer[key] for key in ("curve", "inflation")})
    assert revalued == pytest.approx(answer["present_value"], rel=1e-9)
    assert answer["present_value"] < 0.99 * answer["risk_free_value"]
    assert "real-curve-replaced" in codes(answer)


@pytest.mark.parametrize(
    "body",
    [
        riskless(1, 0),
        riskless(0.3, 0.7),
        request(1.2, 2),
        real_plan(mix={"liability_hedge": 1}, asset_value=3000, sponsor_net_worth=0, years=None),
    ],
)
def test_a_safe_plan_gets_the_risk_free_value(api, body):
    answer = api.ok(ROUTE, body)
    risk_free = valued(api, body["liability"], body["market"])
    assert answer["present_value"] == pytest.approx(risk_free, rel=1e-12)
    assert set(answer["forward_spreads"]) == set(answer["default_probabilities"]) == {0}
    assert set(answer["recovery_rates"]) == {None}
    assert answer["equivalent_spread"] == 0


def test_an_exact_hedge_of_a_moving_liability_never_defaults(api, example):
    funded = {"asset_value": example["risk_free_value"], "sponsor_net_worth": 0}
    answer = api.ok(ROUTE, real_plan(mix={"liability_hedge": 1}, **funded))
    assert set(answer["default_probabilities"]) == {0}


def test_a_riskless_shortfall_is_worth_exactly_what_backs_it(api):
    answer = api.ok(ROUTE, riskless(0.7, 0.1))
    assert answer["present_value"] == pytest.approx(0.8 * VALUE)
    assert answer["expected_payouts"] == pytest.approx([0.8] * 20)
    assert answer["forward_spreads"] == pytest.approx([-math.log(0.8)] + [0] * 19, abs=1e-7)


def test_a_contribution_adds_to_the_assets(api):
    answer = api.ok(ROUTE, riskless(0.7, 0, contribution_to_assets=0.1))
    assert answer["expected_payouts"][0] == pytest.approx(0.77)


def test_one_payment_is_risk_free_less_a_put_on_the_assets(api):
    """Merton's model: a payment of 100 in a year, backed by lognormal assets of 95."""
    body = request(net_worth=0, liability=flows([1], [100]), asset_value=95, mix={"equities": 1})
    answer = api.ok(ROUTE, body | {"paths": 100_000})
    cover, deviation = 0.95 * 1.08, math.sqrt(math.log1p((0.18 / 1.08) ** 2))
    score = math.log(cover) / deviation - deviation / 2
    payout = norm.cdf(score) + cover * norm.cdf(-score - deviation)
    (error,) = answer["payout_standard_errors"]
    assert error < 3e-4
    assert answer["expected_payouts"] == pytest.approx([payout], abs=3 * error)
    assert answer["default_probabilities"] == pytest.approx([norm.cdf(-score)], abs=0.005)


def test_default_is_judged_on_the_liability_at_the_spreads_returned(api):
    """One payment in two years, so that the first year's default has a closed form."""
    body = request(net_worth=0, liability=flows([2], [100]), asset_value=88, mix={"equities": 1})
    answer = api.ok(ROUTE, body | {"paths": 100_000})
    owed = 100 / (1 + RATE) * math.exp(-answer["forward_spreads"][1])
    deviation = math.sqrt(math.log1p((0.18 / 1.08) ** 2))
    chance = norm.cdf(math.log(owed / (88 * 1.08)) / deviation + deviation / 2)
    assert answer["default_probabilities"][0] == pytest.approx(chance, abs=0.005)
    assert answer["forward_spreads"][1] > 0.02  # which moves that chance by about 0.05


@pytest.mark.parametrize("timing", ["start", "middle", "end"])
def test_with_no_risk_premium_members_get_no_more_than_there_is(api, timing):
    tranche = {"name": "benefits", "amounts": [10] * 20, "timing": timing}
    body = request(0.6, 0, liability={"type": "cash_flows", "tranches": [tranche]}, paths=20_000)
    answer = api.ok(
        ROUTE, body | {"assumptions": assumptions(cash=(RATE, 0), equities=(RATE, 0.2))}
    )
    assert 0.9 < answer["present_value"] / body["asset_value"] < 1


def test_spreads_fall_as_funding_or_net_worth_rises(api):
    def payouts(funded_ratio, net_worth):
        return api.ok(ROUTE, request(funded_ratio, net_worth))["expected_payouts"]

    for plans in ([(f, 0.05) for f in (0.6, 0.8, 1, 1.2)], [(0.8, v) for v in (0, 0.1, 0.2, 0.4)]):
        assert (np.diff([payouts(*plan) for plan in plans], axis=0) > 0).all()


def test_the_least_risk_mix_meets_its_target_on_the_solved_spreads(api):
    chosen = api.ok(ROUTE, request(1, mix=None, target_surplus_ratio=0.05))
    equities, value = chosen["weights"]["equities"], chosen["present_value"]
    assert 0.1 < equities < 0.9
    owed = value * (1 + RATE) * math.exp(chosen["forward_spreads"][0])
    surplus = VALUE * (1 + RATE + equities * (0.08 - RATE)) - owed
    assert chosen["expected_surplus_ratio"] == pytest.approx(0.05)
    assert surplus / value == pytest.approx(0.05, abs=1e-6)
    held = api.ok(ROUTE, request(1, mix=chosen["weights"]))
    assert held["expected_payouts"] == pytest.approx(chosen["expected_payouts"], abs=1e-6)


def test_the_least_risk_mix_hedges_a_moving_liability_with_bonds(api):
    body = real_plan(mix=None, target_surplus_ratio=-0.5, years=10, paths=2000)
    assert api.ok(ROUTE, body | {"inflation": None, "real_rate": None})["weights"]["t_bills"] > 0.95
    assert api.ok(ROUTE, body)["weights"]["long_bonds"] > 0.2
    capped = api.ok(ROUTE, body | {"constraints": {"bounds": {"long_bonds": {"max": 0.2}}}})
    assert capped["weights"]["long_bonds"] == pytest.approx(0.2)


def test_a_plan_that_is_sure_to_run_dry_has_no_curve(api):
    answer = api.ok(ROUTE, riskless(0.6, 0, assumptions=assumptions(cash=(0, 0))))
    assert answer["expected_payouts"][-1] == pytest.approx(0, abs=1e-7)
    assert (answer["curve"], answer["forward_spreads"][-1]) == (None, None)
    assert answer["present_value"] < 0.6 * VALUE


def test_a_curve_that_no_route_would_take_is_undefined(api):
    answer = api.ok(ROUTE, riskless(0.3, 0))
    assert answer["curve"] is None
    assert any("100%" in warning["message"] for warning in answer["warnings"])


def test_a_fixed_point_that_is_not_found_is_refused(api, monkeypatch):
    monkeypatch.setattr(fixed_point, "MOST_ITERATIONS", 2)
    assert "do not agree" in api.refused(ROUTE, request(), "", "not-converged")


def test_it_takes_a_liability_built_from_members(api):
    liability = api.ok("liabilities/cash-flows", members.member_cash_flows())["liability"]
    answer = api.ok(ROUTE, real_plan(liability=liability, asset_value=1.8e8, years=None))
    assert 0 < answer["present_value"] < answer["risk_free_value"]


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"mix": None}, "/mix"),
        ({"target_surplus_ratio": 0}, "/mix"),
        ({"mix": {"cash": 0.5}}, "/mix"),
        ({"mix": {"equity": 1}}, "/mix/equity"),
        ({"constraints": {}}, "/constraints"),
        ({"liability": summary(100, 12)}, "/liability/type"),
        ({"liability": ANNUITY | {"spread": 0.01}}, "/liability/spread"),
        ({"liability": flows([1, 2], [5, -1])}, "/liability/tranches/0/amounts/1"),
        ({"liability": flows([-1, 2], [5, 0])}, "/liability"),
        ({"paths": 200_000}, "/paths"),
        ({"mix": None, "target_surplus_ratio": 0, "paths": 30}, "/paths"),
    ],
)
def test_refusals(api, change, pointer):
    api.refused(ROUTE, request() | change, pointer)


def test_an_unreachable_target_is_infeasible(api):
    body = request(mix=None, target_surplus_ratio=0.5)
    assert "The most is" in api.refused(ROUTE, body, "/target_surplus_ratio", "infeasible")


@pytest.mark.parametrize(("funded_ratio", "target"), [(0.9, -0.06), (1, 0.01), (1.1, 0.15)])
def test_a_mix_that_swings_with_the_spreads_still_settles(api, funded_ratio, target):
    answer = api.ok(ROUTE, request(funded_ratio, mix=None, target_surplus_ratio=target))
    assert answer["expected_surplus_ratio"] == pytest.approx(target)


def test_a_plan_that_is_short_and_earns_less_than_it_owes_still_settles(api):
    answer = api.ok(ROUTE, real_plan(mix={"t_bills": 1}, asset_value=1000, paths=200))
    assert answer["expected_payouts"][-1] < 0.01
    assert answer["present_value"] < 1000 + 0.1 * answer["risk_free_value"]


def pinned(api, body, weights):
    """A mix's expected surplus and volatility, measured as those of a chosen mix are."""
    names = [asset["name"] for asset in body["assumptions"]["assets"]]
    bounds = {name: {"min": w, "max": w} for name, w in zip(names, weights, strict=True)}
    answer = api.ok(ROUTE, body | {"target_surplus_ratio": -0.9, "constraints": {"bounds": bounds}})
    return answer["expected_surplus_ratio"], answer["surplus_volatility"]


def test_a_safe_mix_that_meets_the_target_through_wider_spreads_is_found(api):
    """On the spreads of a mix with equities, only equities seem to meet this target."""
    body = real_plan(mix=None, target_surplus_ratio=0.03)
    mean, volatility = pinned(api, body, [0.85, 0.15, 0, 0, 0])
    chosen = api.ok(ROUTE, body)
    assert min(mean, chosen["expected_surplus_ratio"] + 1e-9) >= 0.03
    assert chosen["surplus_volatility"] <= volatility < 0.075


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_mix_that_meets_the_target_has_less_variance(api, seed):
    random = np.random.default_rng(seed)
    funds = {"asset_value": random.uniform(1200, 1800), "sponsor_net_worth": random.uniform(0, 0.2)}
    body = real_plan(mix=None, years=6, paths=300, seed=seed, **funds)
    mixes = np.vstack([np.eye(5), random.dirichlet([0.3] * 5, 15)])
    tried = [pinned(api, body, mix) for mix in mixes]
    for target in np.quantile([mean for mean, _ in tried], [0.2, 0.8]):
        chosen = api.ok(ROUTE, body | {"target_surplus_ratio": target})
        weights = np.array(list(chosen["weights"].values()))
        tried += [pinned(api, body, weights + 0.02 * (mix - weights)) for mix in mixes[:8]]
        least = min(volatility for mean, volatility in tried if mean >= target)
        assert chosen["expected_surplus_ratio"] >= target - 1e-9
        assert chosen["surplus_volatility"] <= least * (1 + 1e-6)


def test_a_nearly_riskless_choice_has_the_spreads_that_it_has_when_given(api):
    """Cash alone has many payouts that agree with their spreads, and some meet this target."""
    chosen = api.ok(ROUTE, request(mix=None, target_surplus_ratio=-0.1))
    held = api.ok(ROUTE, request(mix=chosen["weights"]))
    assert held["expected_payouts"] == pytest.approx(chosen["expected_payouts"], abs=1e-5)


def test_a_search_that_runs_out_of_work_is_refused(api, monkeypatch):
    monkeypatch.setattr(investment, "_MOST_PATH_YEARS", 1e6)
    body = request(1, mix=None, target_surplus_ratio=0.05)
    assert "fewer paths" in api.refused(ROUTE, body, "", "not-converged")


def test_a_payment_made_today_earns_nothing(api):
    """So the later one is as safe as in a plan that has neither it nor the money for it."""
    alone = api.ok(ROUTE, request(net_worth=0, liability=flows([1], [100]), asset_value=95))
    both = api.ok(ROUTE, request(net_worth=0, liability=flows([0, 1], [50, 100]), asset_value=145))
    assert both["present_value"] == pytest.approx(alone["present_value"] + 50, rel=1e-9)


@pytest.mark.parametrize("timing", ["start", "middle", "end"])
def test_the_first_years_surplus_is_that_of_a_projection(api, timing):
    liability = {"type": "cash_flows", "tranches": [{"name": "a", "amounts": [20] * 8}]}
    liability["tranches"][0]["timing"] = timing
    body = request(1, 10, liability=liability, years=1, paths=2000)
    answer = api.ok(ROUTE, body)
    shared = ("liability", "market", "asset_value", "assumptions", "years", "paths")
    plan = {name: body[name] for name in shared} | {"mixes": {"held": body["mix"]}}
    projected = api.ok("projections/plan", plan)["mixes"]["held"]["surplus"]["mean"][-1]
    # A year's return is compounded to a mid-year payment there, and apportioned here.
    surplus = answer["expected_surplus_ratio"] * answer["present_value"]
    assert surplus == pytest.approx(projected, abs=20 * 0.1**2 / 8 if timing == "middle" else 1e-9)


def part_paid(day):
    tranche = {"name": "a", "amounts": [10] * 20, "timing": "middle", "as_of": "2023-12-31"}
    liability = {"type": "cash_flows", "tranches": [tranche]}
    return {"liability": liability, "market": market(RATE, valuation_date=day)}


@pytest.mark.parametrize("day", ["2024-06-30", "2024-07-02", "2025-02-28"])
def test_an_exact_hedge_of_a_part_paid_schedule_is_safe(api, day):
    value = valued(api, *part_paid(day).values())
    body = request(1, 0, mix={"liability_hedge": 1}, asset_value=value, **part_paid(day))
    assert api.ok(ROUTE, body)["present_value"] == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("days", [("2024-06-30", "2024-07-01"), ("2024-12-31", "2025-01-01")])
def test_the_value_does_not_jump_overnight(api, days):
    before, after = (api.ok(ROUTE, request(0.8, 0, **part_paid(day))) for day in days)
    a_days_payments = 10 / 365
    assert after["present_value"] == pytest.approx(before["present_value"], abs=a_days_payments)


def test_assets_that_are_paid_out_at_once_reach_no_target(api):
    body = request(liability=flows([0, 5], [100, 100]), asset_value=10, mix=None)
    api.refused(ROUTE, body | {"target_surplus_ratio": 0}, "/target_surplus_ratio", "infeasible")


@pytest.mark.parametrize("target", np.linspace(0.045, 0.075, 4))
def test_of_two_edges_that_meet_the_target_the_safer_is_chosen(api, target):
    """Cash with either asset is a local minimum, and neither may be lost for want of precision."""
    assets = assumptions(cash=(0.06, 0), poor=(0.077, 0.19), rich=(0.109, 0.21))
    body = real_plan(assumptions=assets, inflation=None, real_rate=None, mix=None, years=5)
    body |= {"asset_value": 1450, "sponsor_net_worth": 0, "target_surplus_ratio": target}
    edges = [
        api.ok(ROUTE, body | {"constraints": {"bounds": {name: {"max": 0}}}})["surplus_volatility"]
        for name in ("poor", "rich")
    ]
    chosen = api.ok(ROUTE, body)
    assert chosen["surplus_volatility"] <= min(edges) * (1 + 1e-6)
    assert chosen["expected_surplus_ratio"] >= target - 1e-9


def test_accrual_that_nobody_pays_for_dilutes_todays_promise(api):
    request = riskless(1, 0, liability=flows([10], [100]), liability_growth=0.02, years=1)
    answer = api.ok(ROUTE, request | {"asset_value": 100 / (1 + RATE) ** 10})
    assert answer["expected_payouts"] == pytest.approx([1 / 1.02])
    assert answer["risk_free_value"] == pytest.approx(100 / (1 + RATE) ** 10)
    # Equation 10, over a liability that is 2% less on its spreads.
    assert answer["expected_surplus_ratio"] == pytest.approx((1 + RATE) * (1 - 1.02) * 1.02)
    assert answer["discontinuance_recovery_rates"] == pytest.approx([(1 + RATE) * 1.02])


def test_contributions_that_match_the_accrual_keep_a_plan_safe(api):
    request = riskless(1, 0, liability=flows([10], [100]), liability_growth=0.03)
    request |= {"asset_value": 100 / (1 + RATE) ** 10, "contribution_to_assets": 0.03}
    answer = api.ok(ROUTE, request | {"funding_target": {"years": 4}})
    assert set(answer["default_probabilities"]) == {0}
    assert set(answer["discontinuance_recovery_rates"]) == {None}
    assert answer["required_contribution"]["risk_free"] == pytest.approx(0.03)


def test_the_papers_default_and_recovery_are_those_of_a_lognormal_fund(api):
    owed = 100 / (1 + RATE) ** 10
    body = request(liability=flows([10], [100]), mix={"equities": 1}, paths=40_000, years=1)
    answer = api.ok(ROUTE, body | {"asset_value": owed, "liability_growth": 0.02})
    # Equations 12 and 18: the fund's growth is below what the sponsor leaves of the liability.
    variance = math.log(1 + (0.18 / 1.08) ** 2)
    threshold = (1.02 - 0.05) * (1 + RATE)
    z = (math.log(threshold / 1.08) + variance / 2) / math.sqrt(variance)
    mean_growth = 1.08 * norm.cdf(z - math.sqrt(variance)) / norm.cdf(z)
    recovered = (mean_growth + 0.05 * (1 + RATE)) * owed / answer["present_value"]
    assert answer["default_probabilities"] == pytest.approx([norm.cdf(z)], abs=0.007)
    assert answer["discontinuance_recovery_rates"] == pytest.approx([recovered], abs=0.003)


def test_the_papers_recovery_is_over_the_liability_as_that_year_began(api):
    # The sponsor's 5% covers two years of unfunded growth, and not a third.
    request = riskless(1, 0.05, liability=flows([10], [100]), liability_growth=0.02, years=3)
    answer = api.ok(ROUTE, request | {"asset_value": 100 / (1 + RATE) ** 10})
    payout = 1.05 / 1.02**3
    assert answer["expected_payouts"] == pytest.approx([1, 1, payout], abs=1e-6)
    recovered = 1.05 * (1 + RATE) / (1.02**2 * payout)
    assert answer["discontinuance_recovery_rates"] == [None, None, pytest.approx(recovered)]
