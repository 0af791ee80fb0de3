import csv

import numpy as np
import pytest
from scipy.stats import chi2

from alm_service.examples import plan
from alm_service.examples.plans import plan_with_model
from tests.builders import flat, flows, holding, market, summary
from tests.public_files import rows
from tests.service.routes.plans.plans import equity
from tests.support import codes

ROUTE = "plans/risk"


def equities_only(returns, **more):
    history = {"markets": [market()] * (len(returns) + 1), "returns": {"equities": returns}}
    body = {"liability": summary(100, 0), "holdings": [equity(100)], "market": market()}
    return body | {"history": history | more}


def test_uss_on_the_hqm_curves(api, public_data):
    """The figures are those of a separate implementation."""
    with (public_data / "treasury-hqm-spot-1984-2023.csv").open() as file:
        header, *curves = csv.reader(file)
    curve = {"type": "zero", "tenors": list(map(float, header[1:])), "compounding": "semiannual"}
    markets = [
        {"valuation_date": day, "curve": curve | {"rates": [float(rate) / 100 for rate in rates]}}
        for day, *rates in curves
    ]
    amounts = [float(row[1]) for row in rows(public_data / "uss-2017-cash-flows.csv")]
    request = {
        "liability": flows(np.arange(100) + 0.5, amounts),
        "holdings": [holding("cash", 60e9)],
        "market": markets[-1],
        "history": {"markets": markets, "backtest_window": 120},
    }
    answer = api.ok(ROUTE, request)
    assert round(answer["funded_status"]["liability"] / 1e9, 3) == 39.583
    assert round(answer["value_at_risk"] / 1e9, 4) == 2.1995
    assert round(answer["expected_shortfall"] / 1e9, 4) == 3.3133
    expected = {"observations": 358, "exceptions": 17, "expected": 358 * 7 / 121, "p_value": 0.387}
    assert answer["backtest"] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(("confidence", "at_risk", "shortfall"), [(0.9, 9, 10), (0.75, 8, 9.2)])
def test_the_tail_of_ten_losses(api, confidence, at_risk, shortfall):
    request = equities_only([-loss / 100 for loss in range(1, 11)]) | {"confidence": confidence}
    answer = api.ok(ROUTE, request)
    assert answer["value_at_risk"] == pytest.approx(at_risk)
    assert answer["expected_shortfall"] == pytest.approx(shortfall)
    assert answer["volatility"] == pytest.approx((55 / 6) ** 0.5)
    assert "short-history" in codes(answer)


@pytest.mark.parametrize(("sign", "exceptions", "chance"), [(1, 0, 2 / 3), (-1, 8, 1 / 3)])
def test_a_backtest_with_no_exception_or_nothing_else(api, sign, exceptions, chance):
    """One loss in three is larger than the two before it."""
    request = equities_only([sign * step / 100 for step in range(10)], backtest_window=2)
    backtest = api.ok(ROUTE, request)["backtest"]
    assert backtest["exceptions"] == exceptions
    assert backtest["p_value"] == pytest.approx(chi2.sf(-16 * np.log(chance), 1))


@pytest.mark.parametrize("basis", [{}, {"liability_curve": flat(0.055, "semiannual")}])
def test_each_step_is_the_scenario_of_its_changes(api, basis):
    body = plan_with_model()
    del body["model"]
    body["holdings"] = [each for each in body["holdings"] if each["type"] != "equity"]
    body["market"] |= basis | {"liability_inflation": flat(0.03)} if basis else {}
    tenors = [2, 10, 30]
    nominal, real = 0.03 + np.random.default_rng(0).normal(0, 0.006, (2, 9, 3)) + [[[0]], [[-0.02]]]

    def curve(rates):
        return {"type": "zero", "tenors": tenors, "rates": rates.tolist(), "compounding": "annual"}

    def changes(real):
        moves = zip(np.diff(nominal, axis=0).tolist(), np.diff(real, axis=0).tolist(), strict=True)
        scenarios = [
            {"name": str(step), "by_tenor": {"tenors": tenors, "nominal": fixed, "real": linked}}
            for step, (fixed, linked) in enumerate(moves)
        ]
        found = api.ok("surplus/scenarios", body | {"scenarios": scenarios})["scenarios"]
        return np.array([each["asset_change"] - each["liability_change"] for each in found])

    markets = [
        {"curve": curve(n), "real_curve": curve(r)} for n, r in zip(nominal, real, strict=True)
    ]
    answer = api.ok(ROUTE, body | {"history": {"markets": markets}})
    whole, volatility = changes(real), answer["volatility"]
    assert volatility == pytest.approx(whole.std(ddof=1))
    assert answer["value_at_risk"] == pytest.approx(-whole.min())
    rates = np.cov(changes(nominal), whole)[0, 1] / volatility
    expected = {"rates": rates, "inflation": volatility - rates}
    assert answer["contributions"]["by_factor"] == pytest.approx(expected)
    assert sum(answer["contributions"]["by_sleeve"].values()) == pytest.approx(volatility)


def test_what_a_history_leaves_out_draws_warnings(api):
    days = ["2020-01-31", "2020-02-29", "2020-03-31", "2022-03-31"]
    markets = [plan.market(index / 1000, day) for index, day in enumerate(days)]
    history = {"markets": [each | {"inflation": None} for each in markets]}
    body = plan_with_model() | {"model": None}
    answer = api.ok(ROUTE, body | {"history": history | {"returns": {"equities": [0, 0.1, 0]}}})
    text = " ".join(each["message"] for each in answer["warnings"])
    assert "credit spreads is left out of 'credit'" in text
    assert "inflation is left out of 'TIPS', 'inflation_swap', 'liability'" in text
    assert "uneven-steps" in codes(answer)


def test_the_rank_is_not_rounded_up_by_floating_point(api):
    request = equities_only([-loss / 1000 for loss in range(1, 101)]) | {"confidence": 0.55}
    assert api.ok(ROUTE, request)["value_at_risk"] == pytest.approx(5.5)


def yearly(count, **more):
    return [market(valuation_date=f"{2000 + year}-12-31", **more) for year in range(count)]


ZERO = {"times": [10], "amounts": [1000 * 1.05**10]}
MATCHING = {"name": "zero", "type": "cash_flows", **ZERO}
FUTURE = holding("overlay", 0, exposure=1000, duration=0, asset_class="equities")


@pytest.mark.parametrize(
    ("holdings", "earned", "change"), [([equity(1000)], 0.02, -30), ([MATCHING, FUTURE], 0.05, 0)]
)
def test_a_class_counts_by_its_return_over_cash(api, holdings, earned, change):
    history = {"markets": yearly(6), "returns": {"equities": [earned] * 5}}
    body = {"liability": flows(**ZERO), "holdings": holdings, "market": market()}
    answer = api.ok(ROUTE, body | {"history": history})
    assert answer["expected_change"] == pytest.approx(change, abs=1e-9)
    assert answer["value_at_risk"] == pytest.approx(-change, abs=1e-9)


def test_cash_is_that_of_the_opening_market_and_undated_markets_are_evenly_spaced(api):
    markets = [market(0.01), market(0.03), market(0.07), market(0.09), market(0.2)]
    markets[1]["valuation_date"], markets[3]["valuation_date"] = "2001-06-30", "2005-06-30"
    answer = api.ok(ROUTE, equities_only([0] * 4, markets=markets))
    cash = np.array([1.01, 1.03, 1.07, 1.09]) ** 2 - 1
    assert answer["expected_change"] == pytest.approx(-100 * cash.mean())
    assert "no-valuation-date" not in codes(answer)


def test_a_history_with_no_dates_says_what_cash_it_could_not_take_off(api):
    warnings = api.ok(ROUTE, equities_only([0.1, 0]))["warnings"]
    (message,) = [each["message"] for each in warnings if each["code"] == "no-valuation-date"]
    assert "about 5 for yearly steps" in message


def test_the_carry_that_payments_do_not_earn_draws_a_warning_with_its_size(api):
    """The fund's class earns just what the liability does, as it rolls down a still curve."""
    curve = {
        "type": "zero",
        "tenors": [1, 9, 10],
        "rates": [0.01, 0.035, 0.04],
        "compounding": "annual",
    }
    earned = 1.04**10 / 1.035**9 - 1
    history = {"markets": yearly(4, curve=curve), "returns": {"equities": [earned] * 3}}
    body = {"liability": flows([10], [1000 * 1.04**10]), "holdings": [equity(1000)]}
    answer = api.ok(ROUTE, body | {"market": {"curve": curve}, "history": history})
    assert answer["expected_change"] == pytest.approx(1000 * (earned - 0.01))
    assert f"would add {-answer['expected_change']:.3g} to the surplus" in str(answer["warnings"])
    body = {"liability": flows(**ZERO, spread=0.02), "holdings": [holding("cash", 1000)]}
    answer = api.ok(ROUTE, body | {"market": market(), "history": {"markets": yearly(3)}})
    assert f"would add {-0.02 * ZERO['amounts'][0] / 1.07**10:.3g} to" in str(answer["warnings"])


def indexed_plan(inflations, rule=None, holdings=(MATCHING,), **more):
    """A liability of 1,000, and a history in which only prices move."""
    levels = 100 * np.cumprod([1.0, *np.add(inflations, 1)])
    markets = yearly(len(levels), **{"inflation": flat(0.025)} | more)
    return {
        "liability": flows([10], [1000 * (1.05 / 1.025) ** 10], indexation=[rule or {}]),
        "holdings": list(holdings),
        "market": market(inflation=flat(0.025), inflation_volatility=0),
        "history": {
            "markets": [it | {"price_index": at} for it, at in zip(markets, levels, strict=True)]
        },
    }


@pytest.mark.parametrize(
    ("rule", "rises"), [({}, [-0.015, 0.065, 0.025]), ({"floor": 0, "cap": 0.05}, [0, 0.05, 0.025])]
)
def test_a_surprise_in_prices_counts_by_the_rule_of_indexation(api, rule, rises):
    answer = api.ok(ROUTE, indexed_plan([-0.015, 0.065, 0.025], rule))
    losses = 1000 * (np.add(rises, 1) / 1.025 - 1)
    assert answer["volatility"] == pytest.approx(losses.std(ddof=1))
    assert answer["expected_change"] == pytest.approx(-losses.mean(), abs=1e-9)
    assert answer["contributions"]["by_factor"]["prices"] == pytest.approx(answer["volatility"])
    assert codes(answer) == {"short-history"}


@pytest.mark.parametrize("more", [{}, {"convexity": 110}])
def test_a_linked_fund_follows_the_same_surprise(api, more):
    linked = holding("inflation_linked", 1000, duration=10, **more)
    answer = api.ok(ROUTE, indexed_plan([-0.015, 0.065, 0.025], holdings=[linked]))
    assert answer["volatility"] == pytest.approx(0, abs=1e-9)


def test_with_no_breakevens_inflation_is_measured_against_its_own_mean(api):
    answer = api.ok(ROUTE, indexed_plan([0.1, 0.1], inflation=None))
    assert answer["value_at_risk"] == pytest.approx(0, abs=1e-9)
    assert "assumed" in codes(answer)


def test_missing_and_unlikely_levels_of_the_index_draw_warnings(api):
    request = indexed_plan([0.02, 0.03, 0.01])
    del request["history"]["markets"][1]["price_index"]
    assert "2 of the history's 3 steps lack" in str(api.ok(ROUTE, request)["warnings"])
    for inflations in ([0.02, -0.7], [0, 0]):
        assert "check-index" in codes(api.ok(ROUTE, indexed_plan(inflations)))


@pytest.mark.parametrize("side", ["holdings", "liability"])
def test_a_stated_convexity_counts_as_in_a_scenario(api, side):
    stated = {"duration": 10, "convexity": 200}
    body = {"liability": summary(1000, 0), "holdings": [holding("bond", 1000, **stated)]}
    if side == "liability":
        body = {"liability": summary(1000, **stated), "holdings": [holding("cash", 1000)]}
    history = {"markets": [market(0.04), market(0.06), market(0.08)]}
    answer = api.ok(ROUTE, body | {"market": market(0.04), "history": history})
    change = 1000 * (-10 * 0.02 + 200 * 0.02**2 / 2)
    assert answer["expected_change"] == pytest.approx(change if side == "holdings" else -change)


DATED = [market(valuation_date=f"2020-0{month}-01") for month in (1, 3, 2)]


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"returns": {}}, "/holdings/0/asset_class"),
        ({"returns": {"equities": [0.1]}}, "/history/returns/equities"),
        ({"returns": {"rates": [0, 0]}}, "/history/returns/rates"),
        ({"backtest_window": 2}, "/history/backtest_window"),
        ({"markets": DATED}, "/history/markets/2/valuation_date"),
        ({"markets": [*DATED[:2], market(inflation=flat(0))]}, "/history/markets/2/inflation"),
    ],
)
def test_refusals(api, change, pointer):
    request = equities_only([0.1, 0])
    api.refused(ROUTE, request | {"history": request["history"] | change}, pointer)
