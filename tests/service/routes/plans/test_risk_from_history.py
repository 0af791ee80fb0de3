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
    expected = {"observations": 358, "exceptions": 17, "expected": 17.9, "p_value": 0.826}
    assert answer["backtest"] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(("confidence", "at_risk", "shortfall"), [(0.9, 9, 10), (0.75, 8, 9.2)])
def test_the_tail_of_ten_losses(api, confidence, at_risk, shortfall):
    request = equities_only([-loss / 100 for loss in range(1, 11)]) | {"confidence": confidence}
    answer = api.ok(ROUTE, request)
    assert answer["value_at_risk"] == pytest.approx(at_risk)
    assert answer["expected_shortfall"] == pytest.approx(shortfall)
    assert answer["volatility"] == pytest.approx((55 / 6) ** 0.5)
    assert "short-history" in codes(answer)


@pytest.mark.parametrize(("sign", "exceptions", "chance"), [(1, 0, 0.95), (-1, 8, 0.05)])
def test_a_backtest_with_no_exception_or_nothing_else(api, sign, exceptions, chance):
    request = equities_only([sign * step / 100 for step in range(10)], backtest_window=2)
    backtest = api.ok(ROUTE, request)["backtest"]
    assert backtest["exceptions"] == exceptions
    assert backtest["p_value"] == pytest.approx(chi2.sf(-16 * np.log(chance), 1))


@pytest.mark.parametrize("basis", [{}, {"liability_curve": flat(0.055, "semiannual")}])
def test_each_step_is_the_scenario_of_its_changes(api, basis):
    body = plan_with_model()
    del body["model"]
    body["holdings"] = [each for each in body["holdings"] if each["type"] not in ("bond", "equity")]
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
