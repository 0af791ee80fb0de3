"""Sensitivities to a curve's quotes, against building the curve again."""

import numpy as np
import pytest

from tests.builders import flat, flows, holding

approx = pytest.approx

TENORS = [0.5, 2, 5, 10, 20, 30]
QUOTES = {"tenors": TENORS, "rates": [0.045, 0.04, 0.038, 0.039, 0.042, 0.041]}
REGULATORS = {"type": "smith_wilson", "ultimate_forward_rate": 0.033, **QUOTES}
CURVES = [
    *(
        {"type": kind, **QUOTES, **options}
        for kind in ("zero", "forward", "par")
        for options in ({}, {"interpolation": "linear_zero", "extrapolation": "flat_zero"})
    ),
    REGULATORS | {"alpha": 0.1},
    REGULATORS | {"alpha": 0.1, "quotes": "par"},
    {"type": "segment", "rates": [0.05, 0.06, 0.065]},
]
PAR = {"type": "par", "compounding": "semiannual", **QUOTES}
INFLATION = {"inflation": flat(0.03), "inflation_volatility": 0.01}
OWED = flows(np.arange(0.3, 70, 2.0).tolist(), [10] * 35, 0.005, indexation=[{"cap": 0.04}])
BY_QUOTE = {"key_rate_basis": "quotes"}


def bumped(curve, index, size):
    return curve | {
        "rates": [rate + size * (at == index) for at, rate in enumerate(curve["rates"])]
    }


def differences(value, count, step=1e-5):
    """The gain for a basis point's fall in each quote."""
    return [(value(at, -step) - value(at, step)) / (2 * step) * 1e-4 for at in range(count)]


@pytest.fixture
def valued(api):
    def value(curve, **more):
        request = {"liability": OWED, "market": {"curve": curve, **INFLATION}, **more}
        return api.ok("liabilities/valuation", request)

    return value


@pytest.mark.parametrize("compounding", ["annual", "semiannual", "continuous"])
@pytest.mark.parametrize("curve", CURVES)
def test_each_pv01_is_a_finite_difference(valued, curve, compounding):
    curve = curve | {"compounding": compounding}
    expected = differences(
        lambda *bump: valued(bumped(curve, *bump))["present_value"], len(curve["rates"])
    )
    answer = valued(curve, **BY_QUOTE)
    assert answer["key_rates"]["pv01"] == approx(expected, rel=1e-5, abs=1e-9)
    assert answer["tranches"][0]["key_rates"] == answer["key_rates"]
    assert sum(answer["key_rates"]["ie01"]) == approx(answer["ie01"])


def test_a_solved_alpha_moves_with_the_quotes(valued):
    curve = REGULATORS | {"compounding": "annual", "convergence_term": 70}
    expected = differences(lambda *bump: valued(bumped(curve, *bump))["present_value"], 6, 5e-5)
    # Alpha is rounded to six decimals, which is noise in a finite difference.
    assert valued(curve, **BY_QUOTE)["key_rates"]["pv01"] == approx(expected, rel=1e-3, abs=2e-5)


@pytest.mark.parametrize(
    ("curve", "more", "field"),
    [(PAR, {"key_rate_tenors": [2, 5]}, "key_rate_tenors"), (flat(0.04), {}, "key_rate_basis")],
)
def test_tenors_that_are_not_the_curves_are_refused(api, curve, more, field):
    request = {"liability": flows([1], [1]), "market": {"curve": curve}, **BY_QUOTE, **more}
    api.refused("liabilities/valuation", request, f"/{field}")


def test_a_hedge_of_the_quotes_holds_when_the_last_one_falls(api):
    strips = [
        {"name": str(term), "type": "cash_flows", "times": [term], "amounts": [1]}
        for term in TENORS
    ]
    plan = {
        "liability": flows(list(range(1, 61)), [20] * 60),
        "holdings": [holding("cash", 450)],
        "market": {"curve": PAR},
    }

    def loss(basis):
        request = plan | {"instruments": strips, "long_only": False, "key_rate_tenors": TENORS}
        held = {"holdings": api.ok("hedges/key-rate", request | basis)["holdings"]}
        before, after = (
            api.ok("surplus/duration", plan | held | {"market": {"curve": curve}})["surplus"]
            for curve in (PAR, bumped(PAR, 5, -0.0001))
        )
        return before["value"] - after["value"]

    assert abs(loss(BY_QUOTE)) < loss({}) / 100


def test_a_regulators_curve_on_the_same_quotes_is_built_again_too(api):
    own = REGULATORS | {"alpha": 0.1, "compounding": "annual"}
    bond = {"name": "bond", "type": "cash_flows", "times": [7, 40], "amounts": [100, 300]}

    def surplus(index=None, size=0, **more):
        curves = {"curve": bumped(PAR, index, size), "liability_curve": bumped(own, index, size)}
        plan = {"liability": OWED, "holdings": [bond], "market": curves | INFLATION}
        return api.ok("surplus/duration", plan | more)

    expected = differences(lambda *bump: surplus(*bump)["surplus"]["value"], 6)
    assert surplus(**BY_QUOTE)["key_rates"]["surplus"]["pv01"] == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    "own",
    [
        {"type": "smith_wilson", "quotes": "par", "ultimate_forward_rate": 0.033, "alpha": 0.1},
        {"type": "par"},
        {"type": "zero", "extrapolation": "flat_zero"},
    ],
)
def test_a_quote_between_the_markets_moves_with_its_neighbours(api, own):
    tenors, rates = [2, 5, 10, 12, 20], np.array([0.04, 0.038, 0.039, 0.04, 0.042])

    def owed(index=0, size=0, **more):
        moves = size * np.interp(tenors, TENORS, np.eye(6)[index])
        curve = own | {"tenors": tenors, "rates": list(rates + moves), "compounding": "annual"}
        market = {"curve": PAR, "liability_curve": curve} | INFLATION
        plan = {"liability": OWED, "holdings": [holding("cash", 200)], "market": market}
        return api.ok("surplus/duration", plan | more)

    expected = differences(lambda *bump: owed(*bump)["liability"]["present_value"], 6)
    pv01 = owed(**BY_QUOTE)["key_rates"]["liability"]["pv01"]
    assert pv01 == approx(expected, rel=1e-5, abs=1e-9)
    assert pv01[-1] == 0


def test_a_limit_can_be_on_a_quote(api, valued):
    limits = [{"metric": f"key_rates.liability.pv01.{term}y", "min": -9} for term in (20, 7)]
    plan = {"name": "plan", "liability": OWED, "holdings": [holding("cash", 200)], **BY_QUOTE}
    request = {"market": {"curve": PAR, **INFLATION}, "plans": [plan | {"limits": limits}]}
    (check,) = api.ok("surplus/monitor", request)["plans"]
    assert check["passes"][0]["value"] == valued(PAR, **BY_QUOTE)["key_rates"]["pv01"][4]
    assert "0.5, 2, 5, 10, 20, 30" in check["error"]["detail"]
