"""The optimizer keeps the collateral that `hedges/collateral` asks for."""

import csv

import cvxpy as cp
import numpy as np
import pytest

from alm_engine.plans.year import one_year_gains
from alm_service.examples import plans as examples
from alm_service.routes.plans.optimization import PlanOptimizationRequest
from tests.builders import flat, holding
from tests.service.routes.plans.plans import equity, scheme, swap, tranche
from tests.support import codes

ROUTE = "plans/optimization"


def bond(sleeve, face, maturity, coupon=0.04, **more):
    terms = {"convention": "us_treasury", "face": face, "coupon": coupon, "maturity": maturity}
    return {"name": f"{sleeve} {maturity}", "sleeve": sleeve, "type": "fixed_bond", **terms, **more}


def collateral_test(api, request, holdings):
    body = {"holdings": holdings, "market": request["market"]}
    return api.ok("hedges/collateral", body | request["constraints"]["collateral"])


def random_request(seed):
    """Swaps may go short, so that headroom can be least in the middle of a move."""
    random = np.random.default_rng(seed)
    old = {"fixed_rate": random.uniform(0.03, 0.06), "start_date": "2025-12-31"}
    inflation = {"type": "inflation_swap", "side": "receive_inflation"}
    holdings = [
        bond("gilts", 50, f"{random.integers(2028, 2055)}-08-15"),
        bond("credit", 40, "2040-02-15", spread=random.uniform(0, 0.012)),
        equity(random.uniform(20, 80)),
        swap(30) | old,
        *([holding("cash", 10)] if seed % 3 else []),
    ]
    candidates = [swap(int(random.integers(5, 15))), swap(20) | inflation]
    bounds = {each["sleeve"]: {"min": -1, "max": 2} for each in (swap(30), *candidates)}
    if seed % 2:
        bounds["gilts"] = {"min": -0.4}
    collateral = {
        "eligible": {"gilts": random.uniform(0, 0.1), "credit": random.uniform(0.1, 0.4)},
        "stress_buffer": random.uniform(0.02, 0.04),
        "operational_buffer": 0.005,
        "inflation_buffer": random.uniform(0.005, 0.015),
    }
    return scheme(
        tranche({"share": 0.5}),
        holdings=holdings,
        candidates=candidates,
        constraints={"bounds": bounds, "collateral": collateral},
        objective={"type": "utility", "risk_aversion": random.uniform(0.3, 4)},
    )


def best_utility(api, request):
    """By cvxpy, with headroom taken from scenarios at a hundred sizes of each move."""
    problem = PlanOptimizationRequest.model_validate(request).to_engine()
    sleeves = problem.sleeves
    owed = sleeves.liability
    units = [*sleeves.units.values(), owed.scaled(1 / owed.value)]
    gains = one_year_gains(problem.model, sleeves.market, units)
    policy = request["constraints"]["collateral"]
    buffers = policy["stress_buffer"] + policy["operational_buffer"], policy["inflation_buffer"]
    scenarios = [
        {"name": f"{kind} {size}", kind: size}
        for kind, buffer in zip(("nominal", "inflation"), buffers, strict=True)
        for size in np.linspace(-buffer, buffer, 101).tolist()
    ]
    every = [*request["holdings"], *request["candidates"]]
    body = {"liability": request["liability"], "market": request["market"], "holdings": every}
    outcomes = api.ok("surplus/scenarios", body | {"scenarios": scenarios})["scenarios"]
    x = cp.Variable(len(sleeves.units))
    sizes = dict(zip(sleeves.units, x, strict=True))
    headroom = sizes["cash"]
    for place, each in enumerate(every):
        name = each.get("sleeve")
        values, changes = np.array(
            [(it["holdings"][place]["value"], it["holdings"][place]["change"]) for it in outcomes]
        ).T
        if name in policy["eligible"]:
            counted = cp.minimum(sizes[name], sizes[name] * (1 - policy["eligible"][name]))
            headroom += counted * (values / (values - changes))
        elif "notional" in each:
            headroom += sizes[name] * (changes / each["notional"])
    rules = [headroom >= 0, x @ [not unit.is_overlay for unit in units[:-1]] == 1]
    for name, size in sizes.items():
        bound = request["constraints"]["bounds"].get(name, {})
        rules += [size >= bound.get("min", 0), size <= bound.get("max", 10)]
    held = cp.hstack([x * sleeves.assets / owed.value, np.array([-1])])
    risk = cp.quad_form(held, cp.psd_wrap(gains.covariance))
    goal = gains.means @ held - request["objective"]["risk_aversion"] * risk
    return cp.Problem(cp.Maximize(goal), rules).solve(solver="CLARABEL")


@pytest.mark.parametrize("seed", range(8))
def test_random_problems_agree_with_cvxpy_and_pass_the_test(api, seed):
    request = random_request(seed)
    answer = api.ok(ROUTE, request)
    assert collateral_test(api, request, answer["holdings"])["meets_all"]
    aversion = request["objective"]["risk_aversion"]
    utility = answer["surplus_return"] - aversion * answer["surplus_volatility"] ** 2
    assert utility == pytest.approx(best_utility(api, request), abs=1e-6)
    assert "collateral-not-tested" not in codes(answer)


def growth_fund(**constraints):
    holdings = [bond("gilts", 40, "2035-08-15"), equity(120), holding("cash", 10)]
    return scheme(
        tranche(),
        holdings=holdings,
        candidates=[swap(30)],
        constraints=constraints,
        objective={"type": "utility", "risk_aversion": 0.8},
    )


def test_the_limit_is_named_when_it_binds_and_a_mix_without_it_draws_a_warning(api):
    free = api.ok(ROUTE, growth_fund())
    request = growth_fund(collateral={"eligible": {"gilts": 0.02}})
    assert "collateral-not-tested" in codes(free)
    assert not collateral_test(api, request, free["holdings"])["meets_all"]
    answer = api.ok(ROUTE, request)
    assert answer["binding_constraints"].count("collateral") == 1
    assert collateral_test(api, request, answer["holdings"])["exhausting_rise"] == pytest.approx(
        0.025, 1e-4
    )
    no_swaps = api.ok(ROUTE, growth_fund(bounds={"swap 30": {"max": 0}}))
    assert "collateral-not-tested" not in codes(no_swaps)


def test_collateral_gives_a_frontier_its_end_and_every_mix_on_it_passes(api):
    request = growth_fund(collateral={"eligible": {"gilts": 0.02}})
    del request["objective"]
    frontier = api.ok("plans/frontier", request | {"points": 4})
    assert "unlimited" not in str(frontier["warnings"])
    for each in frontier["portfolios"][1:]:
        objective = {"type": "target_return", "value": each["surplus_return"]}
        best = api.ok(ROUTE, request | {"objective": objective})
        assert best["weights"] == pytest.approx(each["weights"], abs=1e-6)
        assert collateral_test(api, request, best["holdings"])["meets_all"]


def test_a_request_that_leaves_too_little_is_refused_with_the_shortfall(api):
    """All in equities, the swap's whole loss is short."""
    request = growth_fund(bounds={"equities": {"min": 1}, "swap 30": {"min": 0.5}}, collateral={})
    loss = collateral_test(api, request, [swap(30, 50)])["top_up"]
    detail = api.refused(ROUTE, request, "/constraints/collateral", "infeasible")
    assert f"short by {loss / 100:.2%} of the assets" in str(detail)
    assert "bounds.equities.min" in str(detail)


def test_a_target_that_it_puts_out_of_reach_names_it(api):
    request = growth_fund(bounds={"equities": {"min": 0.9}}, collateral={})
    request["objective"] = {"type": "target_risk", "value": 0.01}
    assert "collateral" in str(api.refused(ROUTE, request, "/objective/value", "infeasible"))


def test_a_candidate_may_be_eligible_and_a_misspelt_sleeve_draws_a_warning(api):
    request = growth_fund(collateral={"eligible": {"bills": 0, "glits": 0}})
    request["candidates"].append(bond("bills", 10, "2026-06-15"))
    warnings = api.ok(ROUTE, request)["warnings"]
    assert any("holds nothing in 'glits', so" in each["message"] for each in warnings)


def test_forwards_need_a_currency_buffer_and_keep_it(api):
    request = growth_fund(collateral={"eligible": {"gilts": 0.02}})
    dollars = {"exchange_rates": {"EUR": 1.1}, "bases": {"EUR": {"curve": flat(0.02)}}}
    request["market"] |= {"currency": "USD", **dollars}
    request["model"]["factors"][-1] = {
        "name": "EUR",
        "type": "asset",
        "volatility": 0.1,
        "premium": 0,
    }
    request["model"]["correlations"]["names"][-1] = "EUR"
    request["holdings"][1]["currency"] = "EUR"
    terms = {"currency": "EUR", "amount": -10, "rate": 1.105, "maturity": "2026-03-31"}
    request["candidates"] = [{"name": "hedge", "type": "fx_forward", **terms}]
    api.refused(ROUTE, request, "/constraints/collateral/currency_buffer")
    request["constraints"]["collateral"]["currency_buffer"] = 0.2
    request["constraints"]["bounds"] = {"equities": {"min": 0.9}}
    answer = api.ok(ROUTE, request)
    assert -0.5 < answer["overlays"]["fx_forward"] < -0.1
    assert "collateral" in answer["binding_constraints"]
    assert collateral_test(api, request, answer["holdings"])["meets_all"]


def test_an_equity_future_is_said_to_be_outside_the_test(api):
    future = holding("overlay", 0, exposure=10, duration=0, asset_class="equities", sleeve="future")
    request = growth_fund(bounds={"future": {"min": 0.5, "max": 0.5}}, collateral={})
    answer = api.ok(ROUTE, request | {"candidates": [future]})
    assert "would call for 10.0% of the assets" in str(answer["warnings"])
    request = growth_fund(collateral={})
    request["holdings"].append(future | {"sleeve": "equities"})
    assert "collateral-not-tested" in codes(api.ok(ROUTE, request))


@pytest.mark.parametrize("field", ["holdings", "candidates"])
@pytest.mark.parametrize("eligible", [{}, {"money fund": 0.1}])
def test_a_money_fund_does_not_pass_for_cash(api, field, eligible):
    """The swap is deep in the money, so the cash that is left beside it is negative."""
    fund = holding("bond", 10, duration=0, name="money fund")
    old = swap(30) | {"fixed_rate": 0.08, "start_date": "2025-12-31"}
    request = growth_fund(collateral={"eligible": {"gilts": 0.02, **eligible}})
    request |= {"holdings": [*request["holdings"][:2], old], "candidates": []}
    request[field].insert(0, fund)
    answer = api.ok(ROUTE, request)
    assert collateral_test(api, request, answer["holdings"])["meets_all"]
    assert all(it["value"] > 0 for it in answer["holdings"] if it["name"] == "money fund")


REPO = {"principal": 20, "rate": 0.04, "start_date": "2025-12-31", "maturity": "2026-03-31"}


@pytest.mark.parametrize(
    "leverage", [swap(30), {"name": "repo", "type": "repo", "day_count": "actual/360", **REPO}]
)
def test_leverage_within_a_sleeve_of_bonds_draws_the_warning(api, leverage):
    request = growth_fund() | {"candidates": [], "objective": {"type": "minimum_risk"}}
    request["holdings"].append(leverage | {"sleeve": "gilts"})
    assert "collateral-not-tested" in codes(api.ok(ROUTE, request))


def test_the_example_recommends_a_mix_that_passes(api):
    request = examples.optimization()
    assert collateral_test(api, request, api.ok(ROUTE, request)["holdings"])["meets_all"]


@pytest.mark.slow
def test_the_best_mix_of_january_2022_lasts_the_year(api, public_data):
    """Without the limit it runs out on its second day."""
    with (public_data / "treasury-par-2022.csv").open() as file:
        days = sorted(csv.DictReader(file), key=lambda row: row["Date"])
    columns = {f"{months} Mo": months / 12 for months in (1, 3, 6)}
    columns |= {f"{years} Yr": years for years in (1, 2, 3, 5, 7, 10, 20, 30)}
    curve = {"type": "par", "tenors": list(columns.values()), "compounding": "semiannual"}
    first, *later = (
        {
            "valuation_date": row["Date"],
            "curve": curve | {"rates": [float(row[column]) / 100 for column in columns]},
        }
        for row in days
    )
    holdings = [
        bond("Treasuries", 50, "2051-11-15", 0.01875),
        bond("credit", 45, "2041-09-15", 0.03, spread=0.01),
        equity(100),
        holding("cash", 5),
    ]
    swaps = [swap(years) | {"maturity": f"{2022 + years}-01-03"} for years in (10, 30)]
    policy = {"eligible": {"Treasuries": 0.02}, "stress_buffer": 0.03}
    request = scheme(tranche(), holdings=holdings, market=first, candidates=swaps)
    request["objective"] = {"type": "target_risk", "value": 0.05}

    def lasts(mix, market):
        stated = [each | {"as_of": first["valuation_date"]} for each in mix["holdings"]]
        no_benefits = {"type": "summary", "present_value": 1, "duration": 0}
        body = {"liability": no_benefits, "holdings": stated, "earlier_markets": [first]}
        rolled = api.ok("surplus/roll-forward", body | {"market": market})["plan"]["holdings"]
        answer = api.ok("hedges/collateral", {"holdings": rolled, "market": market} | policy)
        return answer["collateral_value"] > 0

    assert not lasts(api.ok(ROUTE, request), later[0])
    request["constraints"] = {"collateral": policy}
    best = api.ok(ROUTE, request)
    assert "collateral" in best["binding_constraints"]
    assert collateral_test(api, request, best["holdings"])["meets_all"]
    assert all(lasts(best, market) for market in later)
