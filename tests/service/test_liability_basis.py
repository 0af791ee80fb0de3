"""A liability on its own curve and inflation, beside assets on the market's."""

import pytest

from alm_service.routes import find_route
from tests.builders import flat, flows, market

approx = pytest.approx

OWED = flows([10], [100], indexation=[{}], as_of="2025-12-31")
BOND = {"name": "linker", "type": "cash_flows", **OWED["tranches"][0]}
BASIS = {"liability_curve": flat(0.06), "liability_inflation": flat(0.02)}


def plan(rate=0.04, day="2025-12-31", **basis):
    today = market(rate, real_curve=flat(0.01), valuation_date=day, **basis)
    return {"liability": OWED, "holdings": [BOND], "market": today}


@pytest.mark.parametrize(
    ("fields", "growth"),
    [
        (["liability_curve"], 1.04 / 1.01 / 1.06),
        (["liability_inflation"], 1.02 / 1.04),
        (list(BASIS), 1.02 / 1.06),
    ],
)
def test_only_the_liability_uses_its_basis(api, fields, growth):
    answer = api.ok("surplus/duration", plan(**{field: BASIS[field] for field in fields}))
    assert answer["liability"]["present_value"] == approx(100 * growth**10)
    assert answer["assets"]["value"] == approx(100 / 1.01**10)


def test_a_shock_moves_both(api):
    request = plan(**BASIS) | {"scenarios": [{"name": "fall", "nominal": -0.01}]}
    (after,) = api.ok("surplus/scenarios", request)["scenarios"]
    assert after["assets"] == approx(100)
    assert after["liability"] == approx(100 / (1.06 / 1.02 - 0.01) ** 10)


def test_attribution_follows_each_side_on_its_own_curve(api):
    closing = plan(day="2026-12-31", **BASIS | {"liability_curve": flat(0.05)})
    parts = api.ok("surplus/attribution", {"opening": plan(**BASIS), "closing": closing})["parts"]
    assert parts["time"]["liability"] == approx(6 * (1.02 / 1.06) ** 10)
    assert parts["rates"]["liability"] == approx(100 * 1.02**10 * (1.05**-9 - 1.06**-9))
    assert parts["rates"]["assets"] == parts["changed_cash_flows"]["liability"] == 0


@pytest.mark.parametrize(
    "route",
    [
        "liabilities/valuation",
        "liabilities/returns",
        "liabilities/default-term-structure",
        "projections/plan",
    ],
)
def test_with_no_holdings_the_basis_is_the_market(api, route):
    request = find_route(route).example()
    if "paths" in request or route == "projections/plan":
        request |= {"paths": 200}
    expected = api.ok(route, request)
    for each in request.get("markets") or [request["market"]]:
        each |= {"liability_curve": each["curve"], "curve": flat(0.09)}
        each |= {"liability_inflation": each["inflation"], "inflation": flat(0.07)}
    assert api.ok(route, request) == expected
