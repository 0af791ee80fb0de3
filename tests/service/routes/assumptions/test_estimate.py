import statistics
from itertools import product

import numpy as np
import pytest

from alm_service.examples import return_series as examples
from tests.public_files import monthly_returns
from tests.support import codes

ROUTE = "assumptions/estimate"


def figures(assumptions, field):
    return [asset[field] for asset in assumptions["assets"]]


def test_winklevoss_table_15_1_on_public_data(api, public_data):
    def yearly(column):
        months = monthly_returns(public_data, column)
        years = range(1971, 1991)
        return [np.prod([1 + months[100 * y + m] for m in range(1, 13)]) - 1 for y in years]

    request = {
        "returns": {"bonds": yearly("corpr"), "stocks": yearly("CRSP_SPvw")},
        "inflation": yearly("infl"),
        "period_years": 1,
    }
    answer = api.ok(ROUTE, request | {"return_basis": "geometric"})
    real = answer["real_assumptions"]
    compound = figures(answer["assumptions"], "expected_return")
    assert compound == pytest.approx([0.0901, 0.1115], abs=0.001)
    assert figures(real, "volatility") == pytest.approx([0.1397, 0.1715], abs=0.002)
    # His 0.60 and 6.26% are on his own data, so these two are worked out here.
    prices = 1 + np.array(yearly("infl"))
    bonds, stocks = ((1 + np.array(each)) / prices for each in request["returns"].values())
    correlation = statistics.correlation(bonds.tolist(), stocks.tolist())
    assert real["correlations"]["matrix"][1][0] == pytest.approx(correlation)
    assert answer["inflation"]["long_run"] == pytest.approx(statistics.geometric_mean(prices) - 1)
    mean = figures(api.ok(ROUTE, request)["assumptions"], "expected_return")[1]
    assert mean == pytest.approx(0.1249, abs=0.001)


def test_leibowitz_rolling_volatility_on_public_data(api, public_data):
    """His average for the S&P 500, from January 1980 to November 1985, is 14.2% on his data."""
    months = monthly_returns(public_data, "CRSP_SPvw")
    stocks = [each for month, each in months.items() if 198001 <= month <= 198511]
    request = {"returns": {"stocks": stocks}, "period_years": 1 / 12, "window": 12}
    rolling = api.ok(ROUTE, request)["rolling"]["volatilities"]["stocks"]
    windows = np.lib.stride_tricks.sliding_window_view(stocks, 12)
    assert rolling == pytest.approx(windows.std(axis=1, ddof=1) * 12**0.5)


def test_yearly_series_give_their_sample_statistics(api):
    request = examples.estimate()
    answer, (equities, bonds) = api.ok(ROUTE, request), request["returns"].values()
    assumptions, rolling = answer["assumptions"], answer["rolling"]
    assert figures(assumptions, "expected_return")[0] == pytest.approx(statistics.mean(equities))
    assert figures(assumptions, "volatility")[1] == pytest.approx(statistics.stdev(bonds))
    correlation = assumptions["correlations"]["matrix"][0][1]
    assert correlation == pytest.approx(statistics.correlation(equities, bonds))
    assert answer["standard_errors"]["bonds"] == pytest.approx(statistics.stdev(bonds) / 12**0.5)
    assert rolling["last_periods"] == [7, 8, 9, 10, 11]
    assert rolling["volatilities"]["bonds"][1] == pytest.approx(statistics.stdev(bonds[1:9]))
    last = statistics.correlation(equities[4:], bonds[4:])
    assert rolling["correlations"]["equities"]["bonds"][-1] == pytest.approx(last)
    rates = request["inflation"]
    slope = statistics.linear_regression(rates[:-1], rates[1:]).slope
    assert answer["inflation"]["persistence"] == pytest.approx(slope)


def test_quarters_compound_to_the_moments_of_every_year_that_they_can_make(api):
    quarters = np.array([[0.09, -0.05, 0.02], [0.01, 0.03, -0.02]])
    means = quarters.mean(axis=1, keepdims=True)
    drawn = means + (quarters - means) * 1.5**0.5  # whose own variance is the sample's
    years = np.array(
        [(1 + drawn[:, path]).prod(axis=1) - 1 for path in product(range(3), repeat=4)]
    )
    request = {"returns": dict(zip("ab", quarters.tolist(), strict=True)), "period_years": 0.25}
    answer = api.ok(ROUTE, request)
    assumptions = answer["assumptions"]
    assert figures(assumptions, "expected_return") == pytest.approx(years.mean(axis=0))
    assert figures(assumptions, "volatility") == pytest.approx(years.std(axis=0))
    assert assumptions["correlations"]["matrix"] == pytest.approx(np.corrcoef(years.T))
    assert codes(answer) == {"short-history"}


def test_a_long_history_gives_back_the_process_that_made_it(api):
    shocks = np.random.default_rng(0).normal(size=(2, 20_000))
    rates = [0.04]
    for shock in shocks[0]:
        rates.append(0.04 + 0.6 * (rates[-1] - 0.04) + 0.015 * shock)
    logs = 0.05 + 0.1 * (-0.6 * shocks[0] + 0.8 * shocks[1])
    request = {"returns": {"a": np.expm1(logs).tolist()}, "inflation": rates[1:]}
    answer = api.ok(ROUTE, request | {"period_years": 1, "return_basis": "log"})
    asset, inflation = answer["assumptions"]["assets"][0], answer["inflation"]
    assert [asset["expected_return"], asset["volatility"]] == pytest.approx([0.05, 0.1], abs=0.002)
    assert [inflation["long_run"], inflation["volatility"]] == pytest.approx(
        [0.04, 0.015], rel=0.02
    )
    assert inflation["persistence"] == pytest.approx(0.6, abs=0.015)
    assert inflation["correlations"]["a"] == pytest.approx(-0.6, abs=0.015)


@pytest.mark.parametrize("basis", ["arithmetic", "geometric", "log"])
@pytest.mark.parametrize(("classes", "period_years"), [(2, 1 / 12), (80, 1 / 12), (80, 0.3)])
def test_the_answer_is_sent_on_as_it_is(api, basis, classes, period_years):
    drawn = np.random.default_rng(1).normal(0.003, 0.01, (classes + 1, 72)).tolist()
    returns = {f"c{n}": each for n, each in enumerate(drawn[1:])} | {"cash": [0.002] * 72}
    request = {"returns": returns, "inflation": drawn[0], "period_years": period_years}
    answer = api.ok(ROUTE, request | {"return_basis": basis})
    sent = {field: answer[field] for field in ("assumptions", "inflation") if field in answer}
    api.ok("projections/returns", sent | {"mixes": {"m": {"c0": 1}}, "years": 1, "paths": 10})
    api.ok("surplus/frontier", {"assumptions": answer["real_assumptions"], "points": 2})


def test_a_constant_series_has_no_rolling_correlation(api):
    returns = {"cash": [0.01] * 4, "a": [0.1, 0, -0.1, 0.2]}
    answer = api.ok(ROUTE, {"returns": returns, "period_years": 1, "window": 3})
    assert answer["rolling"]["correlations"] == {"cash": {"a": [None, None]}}
    assert "undefined" in codes(answer)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"returns": {"a": [0.1] * 12, "b": [0.1] * 11}}, "/returns/b"),
        ({"returns": {"a": [0.1, -1, 0.1]}}, "/returns/a/1"),
        ({"returns": {"a": [0.1, 0.2]}}, "/returns/a"),
        ({"inflation": [0.02]}, "/inflation"),
        ({"window": 13}, "/window"),
        ({"period_years": 1 / 365}, "/returns/equities"),
    ],
)
def test_a_history_that_cannot_be_used_is_refused(api, change, pointer):
    api.refused(ROUTE, examples.estimate() | change, pointer)
