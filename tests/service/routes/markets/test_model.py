import csv

import numpy as np
import pytest

from alm_engine import markets
from alm_service.examples.market_model import estimation, illustrative_model
from alm_service.schemas.markets.market_model import MarketModel
from tests.market_models import illustrative, simulated_history, zero_curve
from tests.support import codes

ROUTE = "markets/model"


def by_name(answer):
    return {factor["name"]: factor for factor in answer["model"]["factors"]}


def sent_on(answer):
    return MarketModel.model_validate(answer["model"]).to_engine()


def nominal_history(steps=100, days=30):
    history = simulated_history(steps, days)["markets"]
    return {"markets": [{key: m[key] for key in ("curve", "valuation_date")} for m in history]}


@pytest.fixture(scope="module")
def hqm(public_data):
    with (public_data / "treasury-hqm-spot-1984-2023.csv").open() as file:
        header, *rows = csv.reader(file)
    curve = {"type": "zero", "tenors": list(map(float, header[1:])), "compounding": "semiannual"}
    return [
        {"valuation_date": day, "curve": curve | {"rates": [float(rate) / 100 for rate in rates]}}
        for day, *rates in rows
    ]


@pytest.mark.parametrize(("months", "explained"), [(478, 0.94), (120, 0.97)])
def test_two_factors_explain_the_hqm_curves(api, hqm, months, explained):
    answer = api.ok(ROUTE, {"markets": hqm[-months - 1 :]})
    model, fit = sent_on(answer), answer["fit"]["curves"]["nominal"]
    tenors = np.array([2, 5, 10, 20, 30])
    quoted = np.array([market["curve"]["rates"] for market in hqm[-months - 1 :]])
    changes = np.diff(2 * np.log1p(quoted[:, 2 * tenors - 1] / 2), axis=0)
    observed = changes.std(axis=0, ddof=1) * 12**0.5
    loadings = model.durations(tenors) / tenors[:, None] * [f.volatility for f in model.factors]
    implied = np.sqrt((loadings @ model.correlations @ loadings.T).diagonal())
    assert len(model.factors) == 2
    assert answer["fit"]["variance_explained"] >= explained
    assert implied == pytest.approx(observed, rel=0.1)
    assert fit["observed_volatilities"] == pytest.approx(observed, rel=0.002)
    assert fit["fitted_volatilities"] == pytest.approx(implied)
    assert {"no-inflation-factor", "smoothed-history"} <= codes(answer)


def test_a_model_is_recovered_from_its_own_history(api):
    answer = api.ok(ROUTE, simulated_history(5000, days=7))
    found, classes = by_name(answer), answer["fit"]["asset_classes"]
    assert list(found) == list(illustrative().names)
    factors = illustrative_model()["factors"]
    # In continuous time a year's surprise includes that year's moves in expected inflation.
    factors[3]["volatility"] = (0.01**2 + 0.005**2 / 3 + 0.4 * 0.01 * 0.005) ** 0.5
    for known in factors:
        name, kind = known["name"], known["type"]
        # A year's surprise and the spread's reversion rest on 96 years; the rest on 5,000 steps.
        loose = kind in ("prices", "spread")
        assert found[name]["volatility"] == pytest.approx(
            known["volatility"], rel=0.2 if loose else 0.04
        )
        if "reversion" in known:
            assert found[name]["reversion"] == pytest.approx(
                known["reversion"], rel=0.5 if loose else 1e-3
            )
        if kind == "asset":
            error = classes[name]["premium_standard_error"]
            assert error == pytest.approx(known["volatility"] / 96**0.5, rel=0.04)
            assert found[name]["premium"] == pytest.approx(known["premium"], abs=3 * error)
    assert sent_on(answer).correlations == pytest.approx(illustrative().correlations, abs=0.05)
    assert answer["fit"]["variance_explained"] == pytest.approx(1)
    assert codes(answer) - {"high-sharpe-ratio"} == {"premium-from-history"}


def test_uneven_steps_give_the_same_volatility(api):
    history = nominal_history(3000, days=1)["markets"]
    weekdays = [market for day, market in enumerate(history) if day % 7 < 5]
    every, some = (
        api.ok(ROUTE, {"markets": days})["fit"]["curves"]["nominal"]["observed_volatilities"]
        for days in (history, weekdays)
    )
    assert some == pytest.approx(every, rel=0.05)


def test_what_is_stated_is_used_and_what_is_not_is_reported(api):
    request = simulated_history(120, days=30)
    stated = {"premiums": {"equities": 0.035}, "sharpe_ratios": {"rate_level": 0.1}}
    answer = api.ok(ROUTE, request | stated)
    found, assumed = by_name(answer), " ".join(answer["fit"]["assumed"])
    assert (found["equities"]["premium"], found["rate_level"]["sharpe_ratio"]) == (0.035, 0.1)
    assert "Sharpe ratio of rate_slope, inflation is 0" in assumed
    assert "premium of property, private_equity is the history's mean" in assumed


def test_a_risk_counted_twice_is_warned_of(api):
    request = nominal_history()
    long_rates = np.array([market["curve"]["rates"][-1] for market in request["markets"]])
    more = {
        "spreads": (long_rates / 3).tolist(),
        "spread_tenor": 7,
        "returns": {"gilts": (-15 * np.diff(long_rates)).tolist()},
    }
    assert {"risk-counted-twice", "bonds-as-asset"} <= codes(api.ok(ROUTE, request | more))


def test_a_thin_history_is_warned_of(api):
    request = nominal_history(20, days=365) | {"tenors": [1, 10, 50], "rate_factors": 1}
    expected = {"short-history", "long-steps", "tenors-extrapolated", "poor-fit"}
    assert expected <= codes(api.ok(ROUTE, request))


def with_market(index, **fields):
    request = nominal_history(20)
    request["markets"][index] |= fields
    return request


def with_class(index, **fields):
    request = estimation()
    request["assumptions"]["assets"][index] |= fields
    return request


SHORT = nominal_history(20)
STILL = [market | {"curve": zero_curve([0.03] * 6)} for market in SHORT["markets"]]
REFUSED = [
    ({}, "/markets"),
    (SHORT | estimation(), "/markets"),
    (nominal_history(5), "/markets"),
    ({"markets": STILL}, "/markets"),
    (simulated_history(20, days=30), "/markets"),
    (with_market(3, valuation_date=None), "/markets/3/valuation_date"),
    (with_market(3, valuation_date="1800-01-01"), "/markets/3/valuation_date"),
    (with_market(0, real_curve=zero_curve([0.01] * 6)), "/markets/1"),
    (SHORT | {"returns": {"a": [0.01] * 21}}, "/returns/a"),
    (SHORT | {"returns": {"a": [0.5] * 20}}, "/returns/a"),
    (SHORT | {"returns": {"a": [-1] * 20}}, "/returns/a/0"),
    (SHORT | {"returns": {"rate_level": [0.01] * 20}}, "/returns/rate_level"),
    (SHORT | {"premiums": {"a": 0.01}}, "/premiums/a"),
    (SHORT | {"sharpe_ratios": {"level": 0.1}}, "/sharpe_ratios/level"),
    (SHORT | {"sharpe_ratios": {"rate_level": 15}}, "/sharpe_ratios/rate_level"),
    (SHORT | {"spreads": [0.01] * 21}, "/spread_tenor"),
    (SHORT | {"spreads": [0.01] * 20, "spread_tenor": 5}, "/spreads"),
    (SHORT | {"spreads": [0.01] * 21, "spread_tenor": 5}, "/spreads"),
    (SHORT | {"tenors": [5, 5, 10]}, "/tenors"),
    (SHORT | {"bond_classes": ["a"]}, "/bond_classes"),
    (estimation() | {"tenors": [5, 10, 20]}, "/tenors"),
    (estimation() | {"bond_classes": []}, "/assumptions/assets"),
    (estimation() | {"bond_classes": ["gilts"]}, "/bond_classes/0"),
    (with_class(1, inflation_duration=None), "/assumptions/assets/1/inflation_duration"),
    (
        with_class(0, real_rate_duration=1.01) | {"bond_classes": ["medium_bonds"]},
        "/assumptions",
    ),
    (
        {"assumptions": estimation()["assumptions"] | {"risk_free_rate": None}},
        "/assumptions/risk_free_rate",
    ),
]


@pytest.mark.parametrize(("body", "pointer"), REFUSED, ids=[pointer for _, pointer in REFUSED])
def test_bad_input_is_refused(api, body, pointer):
    api.refused(ROUTE, body, pointer)


def test_assumptions_that_a_model_can_meet_are_met(api):
    """With a bond class for each factor, the model's year has the assumptions' moments."""
    request = estimation()
    assumptions = request["assumptions"]
    del assumptions["assets"][0], assumptions["correlations"]["names"][0]
    assumptions["correlations"]["matrix"] = [[1], [0.75, 1], [0.1, 0.15, 1]]
    answer = api.ok(ROUTE, request)
    model = sent_on(answer)
    loadings = np.vstack((model.loadings([15, 17], np.array([0, 1.0])), [0, 0, 1]))
    means = 1.035 * np.exp(loadings @ model.log_premiums)
    groups = [[markets.Claims(means[[row]], loadings[[row]])] for row in range(3)]
    covariance = markets.one_year_moments(model, groups).covariance
    volatilities = np.array([0.11, 0.10, 0.17])
    correlations = covariance / np.outer(volatilities, volatilities)
    assert means == pytest.approx([1.045, 1.043, 1.075])
    assert correlations[np.tril_indices(3)] == pytest.approx([1, 0.75, 1, 0.1, 0.15, 1])
    assert "reversion is 0.05" in answer["fit"]["assumed"][0]
    assert codes(answer) == set()


def test_reversion_is_recovered_from_bond_classes_and_cash_sets_the_premiums(api):
    durations = {"cash": 0, "short": 4, "medium": 9, "long": 21}
    assets = [
        {
            "name": name,
            "expected_return": 0.03,
            "volatility": 0.01 * -np.expm1(-0.08 * max(duration - 1, 0)) / 0.08,
            "real_rate_duration": duration,
            "inflation_duration": duration,
        }
        for name, duration in durations.items()
    ]
    correlations = {"names": list(durations), "matrix": np.ones((4, 4)).tolist()}
    assumptions = {"assets": assets, "correlations": correlations, "return_basis": "log"}
    answer = api.ok(ROUTE, {"assumptions": assumptions})
    (factor,) = answer["model"]["factors"]
    assert factor["reversion"] == 0.08
    assert factor["volatility"] == pytest.approx(0.01 / (-np.expm1(-0.16) / 0.16) ** 0.5)
    assert "over the expected return of cash" in answer["fit"]["assumed"][1]
    assert codes(answer) == {"no-inflation-factor"}


def test_equities_that_state_durations_can_be_kept_out_of_the_bonds(api):
    request = with_class(3, real_rate_duration=20, inflation_duration=4)
    assert "poor-fit" in codes(api.ok(ROUTE, request))
    bonds = {"bond_classes": ["medium_bonds", "long_bonds", "indexed_bonds"]}
    assert api.ok(ROUTE, request | bonds) == api.ok(ROUTE, estimation())


@pytest.mark.parametrize(
    ("index", "field", "value"),
    [(0, "volatility", 0.8), (0, "reversion", 5), (0, "sharpe_ratio", 8), (5, "premium", 4)],
)
def test_a_percentage_in_a_model_is_refused(index, field, value):
    model = illustrative_model()
    model["factors"][index][field] = value
    with pytest.raises(ValueError, match=f"send {value / 100:g}"):
        MarketModel.model_validate(model)
