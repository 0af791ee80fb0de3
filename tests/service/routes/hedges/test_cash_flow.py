import cvxpy as cp
import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from alm_service.examples import management as examples
from tests.builders import flat, flows, market, summary
from tests.support import codes

ROUTE = "hedges/cash-flow"


def bond(name, times, amounts, **more):
    return {"name": name, "times": list(times), "amounts": list(amounts), **more}


def zero(years, **more):
    return bond(f"{years}-year", [years], [100], **more)


def request(liability, *bonds, **more):
    return {"liability": liability, "market": market(), "bonds": list(bonds), **more}


def units(answer):
    return [each["units"] for each in answer["purchases"]]


def test_coupons_reduce_what_earlier_years_need(api):
    bonds = zero(1, price=96), bond("coupon", [1, 2], [10, 110], price=109)
    answer = api.ok(ROUTE, request(flows([1, 2, 3], [100, 220, 50]), *bonds, horizon=2))
    assert units(answer) == approx([0.8, 2])
    assert answer["cost"] == approx(0.8 * 96 + 2 * 109)
    assert answer["present_value"] == approx(100 / 1.05 + 220 / 1.05**2)
    assert answer["coverage"]["coverage_ratios"] == approx([1, 1])
    assert answer["warnings"] == []


def test_spare_cash_is_carried_forward_with_interest(api):
    answer = api.ok(ROUTE, request(flows([1, 3], [50, 121]), zero(1), reinvestment_rate=0.1))
    assert units(answer) == approx([1.5])
    coverage = answer["coverage"]
    assert coverage["closing_cash"] == approx([100, 110, 0])
    assert coverage["interest"] == approx([0, 10, 11])
    assert coverage["coverage_ratios"] == [approx(3), None, approx(1)]
    assert "carried-past-last-bond" in codes(answer)


def test_the_returned_portfolio_shows_no_exposure_in_scenarios(api):
    liability = flows(range(1, 11), range(100, 0, -10), indexation=[{}])
    bonds = [
        bond(f"{n}", range(1, n + 1), [1] * (n - 1) + [101], indexation=[{}]) for n in range(1, 11)
    ]
    fund = {"liability": liability, "market": market(inflation=flat(0.02))}
    answer = api.ok(ROUTE, fund | {"bonds": bonds})
    assert answer["cost"] == approx(answer["present_value"])
    assert answer["warnings"] == []
    twist = {"tenors": [2, 10], "nominal": [0.03, -0.02]}
    scenarios = [{"name": "twist", "by_tenor": twist, "inflation": 0.02}]
    shocked = api.ok(
        "surplus/scenarios", fund | {"holdings": answer["holdings"], "scenarios": scenarios}
    )["scenarios"][0]
    assert shocked["liability_change"] > 10
    assert shocked["surplus"] == approx(0, abs=1e-7)


def test_nominal_bonds_against_indexed_benefits_draw_a_warning(api):
    indexed = request(flows([2], [100], indexation=[{}]), zero(2))
    answer = api.ok(ROUTE, indexed | {"market": market(inflation=flat(0.02))})
    assert units(answer) == approx([1.02**2])
    assert codes(answer) == {"inflation-not-matched", "undefined"}


def test_a_price_for_another_face_value_draws_a_warning(api):
    assert "check-units" in codes(api.ok(ROUTE, request(flows([1], [100]), zero(1, price=0.95))))


def test_a_bond_that_pays_later_in_the_year_cannot_cover_it(api):
    late = request(flows([2, -1, 0.5], [30, 5, 20]), zero(1))
    detail = api.refused(ROUTE, late, "/liability/tranches/0/amounts/2", "infeasible")
    assert "Year 1" in detail
    assert "max_initial_cash of 20" in detail
    answer = api.ok(ROUTE, late | {"max_initial_cash": 25})
    assert answer["initial_cash"] == approx(20)
    assert answer["holdings"][-1] == {"name": "initial cash", "type": "cash", "value": approx(20)}
    assert answer["coverage"]["bond_payments"] == approx([30, 0])


def test_a_year_that_the_bounds_leave_short_is_pointed_at(api):
    body = examples.cash_flow_hedge()
    body["bounds"] = {each["name"]: {"max": 0.6} for each in body["bonds"]}
    detail = api.refused(ROUTE, body, "/liability/tranches/0/amounts/1", "infeasible")
    assert "Year 2" in detail
    assert "short by 1.199 " in detail  # 70 - 0.6 × 114.5 - 1.01 × (0.6 × 118.5 - 71)


@pytest.mark.parametrize("seed", range(8))
def test_random_schedules_against_cvxpy(api, seed):
    draw = np.random.default_rng(seed)
    scale, rate = 10.0 ** draw.integers(-3, 10), draw.uniform(-0.01, 0.03)
    times, amounts = np.arange(1, 121) / 12, draw.uniform(-0.2, 1, 120)
    bonds = []
    for index, years in enumerate(draw.uniform(0.1, 12, 15)):
        paid = np.arange(years, 0, -0.5)
        payments = np.append(102, np.full(len(paid) - 1, 2.0))
        bonds.append(bond(f"{index}", paid, payments, price=draw.uniform(90, 110)))
    limits = {"reinvestment_rate": rate, "max_initial_cash": 1e18}
    body = request(flows(times, scale * amounts), *bonds, **limits)
    answer = api.ok(ROUTE, body | {"bounds": {"0": {"min": 0.01 * scale}}})

    def carried(when, payments):
        waits = times[:, None] - np.array(when)
        return ((waits >= 0) * (1 + rate) ** waits) @ payments

    held, cash = cp.Variable(15, nonneg=True), cp.Variable(nonneg=True)
    received = held @ np.array([carried(each["times"], each["amounts"]) for each in bonds])
    covered = received + cash * (1 + rate) ** times >= carried(times, amounts)
    cost = held @ [each["price"] for each in bonds] + cash
    best = cp.Problem(cp.Minimize(cost), [covered, held[0] >= 0.01]).solve(cp.CLARABEL)
    assert answer["cost"] == approx(best * scale, rel=1e-6)
    held.value, cash.value = np.array(units(answer)) / scale, answer["initial_cash"] / scale
    assert covered.violation().max() < 1e-9


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"liability": summary(100, 5)}, "/liability/type"),
        ({"horizon": 0.5}, "/horizon"),
        ({"bonds": [zero(1), zero(1)]}, "/bonds/1/name"),
        ({"bonds": [zero(1), zero(-1)]}, "/bonds/1/amounts"),
        ({"bonds": [bond("b", [1, 2], [-1, 9])]}, "/bonds/0/amounts"),
        ({"bonds": [bond("b", [1, 2], [9])]}, "/bonds/0/amounts"),
        ({"bounds": {"1-year": {"min": -1}}}, "/bounds/1-year/min"),
        ({"reinvestment_rate": 2}, "/reinvestment_rate"),
        ({"liability": flows(np.linspace(1, 9, 2501), [1] * 2501)}, "/liability"),
    ],
)
def test_bad_input_is_pointed_at(api, change, pointer):
    assert api.refused(ROUTE, request(flows([1], [100]), zero(1)) | change, pointer)


def test_a_little_cash_saves_a_whole_lot(api):
    bill = bond("bill", [1], [1_000_000])
    lots = {"max_initial_cash": 50_000, "whole_lots": True}
    answer = api.ok(ROUTE, request(flows([1], [1_010_000]), bill, **lots))
    assert (units(answer), answer["initial_cash"]) == ([1], approx(10_000))
    assert (answer["cost"], answer["optimality_gap"]) == (approx(1e6 / 1.05 + 10_000), 0)


@pytest.mark.parametrize("seed", range(10))
def test_whole_lots_cost_the_least_of_all_that_can_be_counted(api, seed):
    draw = np.random.default_rng(seed)
    years = np.arange(1, 5)
    pays = 100 * (np.tril(np.ones((4, 4))) * draw.uniform(0, 0.08, (4, 1)) + np.eye(4))
    prices = pays @ 1.05**-years * draw.uniform(0.98, 1.02, 4)
    owed, most_cash, rate = draw.uniform(20, 220, 4), 40 * (seed % 3), 0.03 * (seed % 2)
    bonds = [bond(f"{n}", range(1, 5), pays[n].tolist(), price=prices[n]) for n in range(4)]
    more = {"max_initial_cash": most_cash, "reinvestment_rate": rate, "whole_lots": True}
    answer = api.ok(ROUTE, request(flows(range(1, 5), owed.tolist()), *bonds, **more))
    every = np.indices((10,) * 4).reshape(4, -1).T
    cash = ((owed - every @ pays) / (1 + rate) ** years).cumsum(axis=1).max(axis=1).clip(0)
    assert answer["cost"] == approx((every @ prices + cash)[cash <= most_cash].min())
    assert answer["optimality_gap"] == 0


def test_a_program_too_large_to_search_is_rounded_and_gives_its_gap(api):
    months = [month / 12 for month in range(1, 91)]
    bonds = [bond(f"{n}", [time], [100]) for n, time in enumerate(months)]
    asked = request(flows(months, [250] * 90), *bonds)
    exact, lots = api.ok(ROUTE, asked), api.ok(ROUTE, asked | {"whole_lots": True})
    assert "optimality_gap" not in exact
    assert lots["optimality_gap"] == approx(1 - exact["cost"] / lots["cost"])
    assert min(lots["coverage"]["coverage_ratios"]) >= 1
    assert "lots-not-proven-cheapest" in codes(lots)
