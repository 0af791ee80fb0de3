"""The Universities Superannuation Scheme's 2017 valuation, from its files.

The scheme published technical provisions of £67.5bn and assets of £60.0bn. It does not publish
its holdings with these files, so those here are illustrative.
"""

import re
from pathlib import Path

import numpy as np
import pytest

from alm_service.examples.market_model import illustrative_model
from alm_service.examples.optimization import assumptions
from tests.builders import flat, holding
from tests.public_files import rows
from tests.support import codes
from tests.test_docs import run_python

ASSETS = 60e9
EQUITY = holding("equity", 0.3 * ASSETS, real_rate_duration=8, inflation_duration=0)
BOOK = b"""Positions as at 31 March 2017
Name,Asset class,Nominal,Coupon (%),Maturity,Index ratio,Market value,Duration
4.25% 2046,Gilts,9000000000,4.25,2046-12-07,,7600000000,
0.125% 2044,Index-linked gilts,29000000000,0.125,2044-03-22,1.1,14400000000,
Global equities,equities,,,,,36000000000,0
Deposits,cash,,,,,2000000000,
"""
SWAPS = [
    {"name": side, "type": type, "side": side, "notional": 10e9, "maturity": "2047-03-31"}
    for type, side in (("swap", "receive_fixed"), ("inflation_swap", "receive_inflation"))
]


@pytest.fixture(scope="module")
def read(client, public_data):
    def imported(kind, file, **options):
        content = file if isinstance(file, bytes) else (public_data / file).read_bytes()
        response = client.post(f"/v1/imports/{kind}", content=content, params=options)
        return response.raise_for_status().json()[kind.replace("-", "_")]

    return imported


@pytest.fixture(scope="module")
def scheme(read):
    curve, inflation = (
        read("curve", f"uss-2017-{name}-forwards.csv", type="forward", compounding="annual")
        for name in ("discount", "cpi")
    )
    benefits = read("cash-flows", "uss-2017-cash-flows.csv", timing="middle")
    benefits |= {"name": "accrued", "indexation": [{}], "assumed_inflation": inflation}
    return {
        "liability": {"type": "cash_flows", "tranches": [benefits]},
        "market": {"valuation_date": "2017-03-31", "curve": curve, "inflation": inflation},
    }


@pytest.fixture(scope="module")
def plan(read, scheme):
    """The Bank of England's curve of October 2025 stands in for that of the day."""
    options = {"sheet": "4. spot curve", "type": "zero", "compounding": "continuous"}
    market = scheme["market"] | {
        "curve": read("curve", "boe-nominal-2025-10.xlsx", **options),
        "inflation": flat(0.025),
        "liability_curve": scheme["market"]["curve"],
        "liability_inflation": scheme["market"]["inflation"],
    }
    holdings = read("holdings", BOOK, convention="uk_gilt", accrued="included") + SWAPS
    return scheme | {"holdings": holdings, "market": market, "model": illustrative_model()}


@pytest.mark.slow
def test_from_its_files_to_risk_a_frontier_and_a_projection(api, plan, public_data):
    risk = api.ok("plans/risk", plan)
    status = risk["funded_status"]
    assert status["liability"] == pytest.approx(67.511e9, abs=0.0005e9)
    assert status["assets"] == pytest.approx(ASSETS)

    bounds = {"swap": {"max": 0.5}, "inflation_swap": {"max": 0.5}}
    frontier = api.ok("plans/frontier", plan | {"points": 5, "constraints": {"bounds": bounds}})
    today, chosen = frontier["current"], frontier["portfolios"][2]
    assert today["surplus_volatility"] * status["liability"] == pytest.approx(risk["volatility"])
    assert today["surplus_return"] * status["liability"] == pytest.approx(risk["expected_change"])
    assert frontier["portfolios"][0]["surplus_volatility"] < 0.01
    assert frontier["portfolios"][-1]["weights"]["equities"] == pytest.approx(1)

    mixes = {"chosen": {"weights": chosen["weights"], "overlays": chosen["overlays"]}}
    future = api.ok("plans/projection", plan | {"years": 30, "rebalance": True, "mixes": mixes})
    assert future["opening"]["surplus"] == pytest.approx(status["surplus"])
    assert future["revaluation_error"] <= 1e-6
    assert "inflation-differs-from-market" in codes(future)
    published = float(rows(public_data / "uss-2017-cash-flows.csv")[0][1])
    assert future["benefits"]["mean"][0] == pytest.approx(published * (1.025 / 1.0253) ** 0.5)
    for name, portfolio in (("current", today), ("chosen", chosen)):
        surplus = future["mixes"][name]["surplus"]
        assert len(surplus["mean"]) == 30
        change = surplus["mean"][0] - status["surplus"]
        error = surplus["standard_error"][0] / status["liability"]
        assert change / status["liability"] == pytest.approx(
            portfolio["surplus_return"], abs=4 * error
        )
        # On 10,000 paths, a volatility's own standard error is 0.7% of it.
        assert 100 * error == pytest.approx(portfolio["surplus_volatility"], rel=0.03)


def test_the_manuals_recipe(service_url, public_data):
    page = (Path(__file__).parents[2] / "docs" / "walkthrough.md").read_text()
    page = page.replace("http://127.0.0.1:8000", service_url)
    start, recipe, shown = (
        re.search(f"```{kind}\n(.*?)```", page, re.DOTALL)[1]
        for kind in ("python", "python public-data", "text public-data output")
    )
    assert run_python(start + recipe, {}) == shown


def test_the_published_value(api, scheme):
    answer = api.ok("liabilities/valuation", scheme)
    assert answer["present_value"] == pytest.approx(67.511e9, abs=0.0005e9)
    assert answer["inflation_duration"] == 0


def test_the_hedge_closes_the_surplus_duration(api, scheme):
    bonds = holding("bond", 0.7 * ASSETS, duration=12)
    before = api.ok("surplus/duration", scheme | {"holdings": [EQUITY, bonds]})
    assert before["funded_ratio"] == pytest.approx(60 / 67.511, abs=1e-5)
    held = (0.3 * 8 + 0.7 * 12) * before["funded_ratio"]
    assert before["surplus"]["duration"] == pytest.approx(held - before["liability"]["duration"])

    request = {"asset_value": ASSETS, "holdings": [EQUITY], "nominal_bond_durations": [20]}
    (hedge,) = api.ok("hedges/dual-duration", scheme | request)["solutions"]
    assert hedge["nominal_bond_value"] == 0  # every payment is indexed
    linked = holding(
        "inflation_linked",
        hedge["inflation_linked_value"],
        duration=hedge["inflation_linked_duration"],
    )
    after = api.ok("surplus/duration", scheme | {"holdings": [EQUITY, linked]})["surplus"]
    assert (after["real_rate_duration"], after["inflation_duration"]) == (0, 0)


def test_the_frontier_starts_in_inflation_linked_bonds(api, scheme):
    owed = api.ok("liabilities/valuation", scheme)
    request = {
        "assumptions": assumptions(),
        "liability_model": {"type": "exposures", "exposures": {"long_tips": owed["duration"] / 18}},
        "funded_ratio": ASSETS / owed["present_value"],
    }
    portfolios = api.ok("surplus/frontier", request)["portfolios"]
    assert portfolios[0]["weights"]["long_tips"] > 0.8
    for figure in ("surplus_return", "surplus_volatility"):
        assert np.diff([each[figure] for each in portfolios]).min() > 0
