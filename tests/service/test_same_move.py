"""A history, a scenario, a model and a projection agree when they are given the same move.

A factor with next to no volatility and a vast Sharpe ratio moves by the same amount on every path.
Over a year it takes a payment n years away to exp(-B(n - 1) x) of its forward value, which is also
what a shock of B(n - 1) x / n to today's continuous zero rate does.
"""

import datetime

import numpy as np
import pytest

from alm_engine import plans
from alm_engine.assumptions import Correlations
from alm_engine.markets import Factor, MarketModel
from alm_engine.rates import Compounding, Market, Shift, zero_curve
from alm_engine.surplus import Scenario, run_scenarios
from alm_service.schemas.projection.plan_model import PlanOnMarket
from tests.builders import flat, holding

TODAY = datetime.date(2025, 12, 31)
TENORS = np.concatenate(([1.0], 1 + np.geomspace(1e-3, 60, 3000)))
RULES = [None, [{}], [{"share": 0.6}], [{"floor": 0, "cap": 0.03}], [{"until": 6}, {"cap": 0.025}]]


def day(days_on):
    return str(TODAY + datetime.timedelta(int(days_on)))


def cash_flows(random, name, paid_over):
    """Yearly amounts, stated as of a day of their own."""
    rule = RULES[random.integers(len(RULES))]
    return {
        "name": name,
        "as_of": day(-random.integers(0, 900)),
        "timing": "middle" if paid_over else str(random.choice(["middle", "end"])),
        "amounts": random.uniform(1, 10, random.integers(5, 40)).tolist(),
        "paid_over": paid_over,
    } | ({"indexation": rule} if rule else {})


def random_plan(random, paid_over):
    def maturity():
        return {"maturity": day(random.integers(200, 12_000))}

    bond = {"convention": "uk_gilt", "face": 60, "coupon": 0.02}
    swap = {"notional": 80, "fixed_rate": 0.03, "start_date": day(-random.integers(1, 900))}
    holdings = [
        *(
            cash_flows(random, f"annuity {it}", paid_over) | {"type": "cash_flows"}
            for it in range(3)
        ),
        {"name": "gilt", "type": "fixed_bond", **bond, **maturity()},
        {"name": "linker", "type": "linked_bond", "index_ratio": 1.2, **bond, **maturity()},
        {"name": "swap", "type": "swap", "side": "receive_fixed", **swap, **maturity()},
        holding("cash", 200),
    ]
    rates = random.uniform(0.02, 0.05, 3).tolist()
    months = np.arange("2023-01", "2025-12", dtype="datetime64[M]").astype("datetime64[D]")
    levels = 100 * np.exp(random.normal(0.003, 0.003, len(months)).cumsum())
    request = {
        "liability": {
            "type": "cash_flows",
            "tranches": [cash_flows(random, it, paid_over) for it in "ab"],
        },
        "holdings": holdings,
        "market": {
            "valuation_date": str(TODAY),
            "curve": {
                "type": "zero",
                "tenors": [1, 10, 30],
                "rates": rates,
                "compounding": "continuous",
            },
            "inflation": flat(random.uniform(0.015, 0.035)),
            "inflation_volatility": 0,
            "price_history": {"dates": list(map(str, months)), "values": levels.tolist()},
        },
    }
    return PlanOnMarket.model_validate(request).to_plan()


def certain_factor(type, move, reversion):
    volatility = 1e-10
    over_a_year = volatility * np.sqrt(-np.expm1(-2 * reversion) / (2 * reversion))
    factor = Factor(type, type, volatility, reversion, sharpe_ratio=-move / over_a_year)
    return factor, move * -np.expm1(-reversion * (TENORS - 1)) / reversion / TENORS


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("paid_over", "error"), [(0, 2e-6), (1, 2e-4)])
def test_one_move_has_one_effect_on_the_surplus(seed, paid_over, error):
    """A model divides an amount that is being paid at the year's end, and a scenario does not."""
    random = np.random.default_rng(seed)
    plan = random_plan(random, paid_over)
    rates, real = certain_factor("real_rate", random.normal(0, 0.015), random.uniform(0.02, 0.3))
    inflation, breakeven = certain_factor("inflation", random.normal(0, 0.008), 0.1)
    nominal = real + breakeven
    scenario = Scenario("move", Shift(TENORS, nominal), Shift(TENORS, real))
    change = run_scenarios(plan, [scenario]).scenarios[0].surplus_change
    tolerance = error * plan.funded_status.liability

    def curve(rates):
        return zero_curve(TENORS, rates, Compounding.CONTINUOUS)

    markets = [
        Market(curve(0.03 + steps * nominal), real_curve=curve(0.01 + steps * real))
        for steps in range(3)
    ]
    assert plans.risk_from_history(plan, markets).expected_change == pytest.approx(change)

    cash = np.exp(plan.market.discount_rates(np.ones(1))[0])
    surplus = plan.funded_status.surplus
    closing = pytest.approx((surplus + change) * cash, abs=tolerance)
    independent = Correlations(["real_rate", "inflation"], [[1], [0, 1]])
    model = MarketModel.of([rates, inflation], independent)
    assert surplus + plans.risk_from_model(plan, model).expected_change == closing
    settings = plans.ProjectionSettings(years=1, rebalance=False, paths=2)
    assert plans.project_holdings(plan, model, settings).mixes["current"].surplus.mean[0] == closing
