"""Risk, the frontier and the projection agree about the coming year."""

import math

import numpy as np
import pytest

from alm_service.examples import plan as bundled
from alm_service.examples import plans
from tests.builders import flat, holding
from tests.public_files import forward_curve, rows

PATHS = 100_000


def seasoned():
    """Its years of indexation, and its spans of payment, straddle the year's end."""
    liability = bundled.liability()
    tranches = [each | {"as_of": "2025-05-31"} for each in liability["tranches"]]
    return {"liability": liability | {"tranches": tranches, "spread": 0.008}}


def nearly_hedged():
    """So little risk is left that any difference in the rules would show."""
    held = [
        each | {"type": "cash_flows", "indexation": [{"share": 0.4}]}
        for each in bundled.liability()["tranches"]
    ]
    held[1]["indexation"] = [{"until": 15}, {"share": 0.4}]
    return {"holdings": held}


CASES = {
    "bundled": {},
    "with losses and longevity": plans.full_plan(),
    "seasoned": seasoned(),
    "nearly hedged": nearly_hedged(),
    "the actuary's basis": {
        "market": bundled.market()
        | {"liability_curve": flat(0.055), "liability_inflation": flat(0.02)}
    },
}


def first_year(api, plan, **more):
    """Each mix's mean change in the surplus, its error, and its volatility."""
    body = plan | {"years": 1, "rebalance": False, "paths": PATHS, **more}
    answer = api.ok("plans/projection", body)
    fans = {name: mix["surplus"] for name, mix in answer["mixes"].items()}
    return {
        name: (fan["mean"][0] - answer["opening"]["surplus"], fan["standard_error"][0])
        for name, fan in fans.items()
    }


def assert_volatility(error, expected):
    """A normal sample's deviation has a relative error of 1 / sqrt(2 n)."""
    assert error * math.sqrt(PATHS) == pytest.approx(expected, rel=4 / math.sqrt(2 * PATHS))


@pytest.mark.parametrize("change", CASES.values(), ids=CASES)
def test_the_holdings_have_one_volatility(api, change):
    plan = plans.plan_with_model() | change
    risk = api.ok("plans/risk", plan)
    bounds = {"constraints": plans.frontier()["constraints"], "candidates": plans.candidates()}
    frontier = api.ok(
        "plans/frontier", plan | {"points": 2} | ({} if change.keys() == {"holdings"} else bounds)
    )
    in_money = frontier["current"]["surplus_volatility"] * frontier["funded_status"]["liability"]
    assert in_money == pytest.approx(risk["volatility"], rel=1e-9)
    mean, error = first_year(api, plan)["current"]
    assert_volatility(error, risk["volatility"])
    assert mean == pytest.approx(risk["expected_change"], abs=4 * error)


@pytest.mark.slow
def test_the_frontier_can_be_sent_on_as_it_is(api):
    """The least risk is all convexity, with fat tails, so its sampling error is measured."""
    frontier = api.ok("plans/frontier", plans.frontier() | {"points": 3})
    portfolios = {str(number): each for number, each in enumerate(frontier["portfolios"])}
    mixes = {
        name: {key: each[key] for key in ("weights", "overlays")}
        for name, each in portfolios.items()
    }
    more = {"mixes": mixes, "candidates": plans.candidates(), "paths": 5000}
    runs = [first_year(api, plans.full_plan(), seed=seed, **more) for seed in range(20)]
    liability = frontier["funded_status"]["liability"]
    for name, portfolio in portfolios.items():
        means, errors = np.array([run[name] for run in runs]).T / liability
        expected = portfolio["surplus_return"], portfolio["surplus_volatility"] ** 2
        for found, exact in zip((means, errors**2 * more["paths"]), expected, strict=True):
            assert found.mean() == pytest.approx(
                exact, abs=4 * found.std(ddof=1) / len(runs) ** 0.5
            )


@pytest.mark.parametrize("rebalance", [True, False])
def test_expense_expects_the_optimizers_return_of_classes_and_cash(api, rebalance):
    """The first ultimate cost is the benefits less i / (1 + i) of the assets, which gives i."""
    held = [holding("equity", 900, asset_class="equities", duration=0), holding("cash", 400)]
    plan = plans.plan_with_model() | {"holdings": held}
    expected = api.ok("plans/frontier", plan | {"points": 2})["current"]["asset_return"]
    body = plan | {"years": 1, "rebalance": rebalance, "paths": 2}
    answer = api.ok("plans/projection", body)
    income = answer["benefits"]["mean"][0] - answer["mixes"]["current"]["ultimate_cost"]["mean"][0]
    assert income / (answer["opening"]["assets"] - income) == pytest.approx(expected, abs=1e-7)


def test_a_real_scheme_on_its_own_discount_rates(api, public_data):
    """USS in 2017, with £60bn of illustrative holdings on an illustrative market curve."""
    inflation = forward_curve(public_data / "uss-2017-cpi-forwards.csv")
    amounts = [float(row[1]) for row in rows(public_data / "uss-2017-cash-flows.csv")]
    benefits = {"name": "accrued", "amounts": amounts, "timing": "middle", "indexation": [{}]}
    gilt = {"type": "linked_bond", "convention": "uk_gilt", "coupon": 0.00125, "index_ratio": 1.1}
    swap = {"type": "swap", "side": "receive_fixed", "notional": 15e9, "maturity": "2047-03-31"}
    plan = {
        "liability": {
            "type": "cash_flows",
            "tranches": [benefits | {"assumed_inflation": inflation}],
        },
        "holdings": [
            gilt | {"name": "gilt", "face": 20e9, "maturity": "2044-03-22", "value": 24e9},
            swap | {"name": "swap"},
            holding("equity", 36e9, asset_class="equities", duration=0),
        ],
        "market": {
            "valuation_date": "2017-03-31",
            "curve": flat(0.02),
            "inflation": inflation,
            "liability_curve": forward_curve(public_data / "uss-2017-discount-forwards.csv"),
        },
        "model": plans.plan_with_model()["model"],
    }
    answer = api.ok("plans/projection", plan | {"years": 30, "rebalance": True, "paths": 1000})
    assert answer["opening"]["liability"] == pytest.approx(67.511e9, abs=0.0005e9)
    assert answer["benefits"]["mean"][0] == pytest.approx(amounts[0])
    assert answer["revaluation_error"] <= 1e-6
    risk, (mean, error) = api.ok("plans/risk", plan), first_year(api, plan)["current"]
    assert_volatility(error, risk["volatility"])
    assert mean == pytest.approx(risk["expected_change"], abs=4 * error)
