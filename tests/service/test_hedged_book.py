"""Buy-ins, and hedges of a liability whose curve ends at an ultimate forward rate."""

import pytest

from tests.builders import flat, holding, market
from tests.support import codes

BENEFITS = {"timing": "middle", "amounts": [100] * 30, "as_of": "2025-01-01"}
CAPPED = BENEFITS | {"indexation": [{"cap": 0.05, "floor": 0}]}
MARKET = market(
    0.04,
    inflation=flat(0.03),
    inflation_volatility=0.015,
    liability_curve=flat(0.048),
    liability_inflation=flat(0.027),
    valuation_date="2025-09-15",
    bases={"cpi": {"inflation": flat(0.022)}},
)
TENORS = [1, 2, 5, 10, 20]
QUOTES = {"tenors": TENORS, "rates": [0.021, 0.022, 0.024, 0.027, 0.03], "compounding": "annual"}


def bought_in(terms, **more):
    liability = {"type": "cash_flows", "tranches": [{"name": "pensions", **terms}], "spread": 0.003}
    policy = {"name": "policy", "type": "cash_flows", "insured": True, **terms, **more}
    return {"liability": liability, "holdings": [policy], "market": MARKET}


@pytest.mark.parametrize("terms", [BENEFITS, CAPPED, CAPPED | {"basis": "cpi"}])
def test_an_exact_buy_in_is_fully_funded_and_hedged_in_every_scenario(api, terms):
    position = api.ok("surplus/duration", bought_in(terms))
    assert position["funded_ratio"] == pytest.approx(1)
    ratios = [each for each in position["hedge_ratios"].values() if each is not None]
    assert ratios == pytest.approx([1] * (2 + ("indexation" in terms)))
    shocks = {"nominal": -0.02, "inflation": 0.03, "spread": 0.01}
    scenarios = [{"name": moves, "moves": moves, **shocks} for moves in ("zero", "quotes")]
    answer = api.ok("surplus/scenarios", bought_in(terms) | {"scenarios": scenarios})
    assert [each["funded_ratio"] for each in answer["scenarios"]] == pytest.approx([1, 1])
    assert "margin-follows-credit" in codes(answer)


def test_a_buy_in_has_its_own_spread_only_where_there_is_no_liability(api):
    plan = bought_in(BENEFITS, spread=0.003)
    owed = api.ok("surplus/duration", plan)["liability"]["present_value"]
    alone = api.ok("holdings/valuation", {"holdings": plan["holdings"], "market": MARKET})
    assert alone["value"] == pytest.approx(owed)
    answer = api.ok("surplus/duration", bought_in(BENEFITS, spread=0.02))
    assert answer["funded_ratio"] == pytest.approx(1)
    assert "no-effect" in codes(answer)


def dutch_plan(shift=0.0):
    rates = [rate + shift for rate in QUOTES["rates"]]
    to_ufr = {"type": "smith_wilson", "quotes": "par", "ultimate_forward_rate": 0.033, "alpha": 0.1}
    curves = {
        "curve": QUOTES | {"type": "par", "rates": rates},
        "liability_curve": QUOTES | to_ufr | {"rates": rates},
    }
    swap = {"notional": 900, "maturity": "2045-09-15", "fixed_rate": 0.03, "side": "receive_fixed"}
    tranche = {"name": "pensions", "timing": "middle", "amounts": [40] * 70}
    return {
        "liability": {"type": "cash_flows", "tranches": [tranche]},
        "holdings": [holding("cash", 1200), {"name": "swap", "type": "swap", **swap}],
        "market": curves | {"valuation_date": "2025-09-15"},
    }


def test_a_scenario_on_quotes_is_a_valuation_on_the_shifted_quotes(api):
    scenarios = [{"name": moves, "nominal": -0.01, "moves": moves} for moves in ("quotes", "zero")]
    answer = api.ok("surplus/scenarios", dutch_plan() | {"scenarios": scenarios})
    on_quotes, on_zero_rates = answer["scenarios"]
    afresh = api.ok("surplus/duration", dutch_plan(-0.01))
    assert on_quotes["assets"] == pytest.approx(afresh["assets"]["value"])
    assert on_quotes["liability"] == pytest.approx(afresh["liability"]["present_value"])
    assert on_zero_rates["liability"] > 1.02 * on_quotes["liability"]


def test_a_summary_liability_on_quotes_moves_as_its_curve_does_at_its_duration(api):
    def change(moves):
        summary = {"type": "summary", "present_value": 1000, "duration": 40}
        scenarios = [{"name": "fall", "nominal": -0.001, "moves": moves}]
        answer = api.ok(
            "surplus/scenarios", dutch_plan() | {"liability": summary, "scenarios": scenarios}
        )
        return answer["scenarios"][0]["liability_change"]

    def rate(shift):
        curve = dutch_plan(shift)["market"]["liability_curve"]
        return api.ok("curves/rates", {"curve": curve, "tenors": [40]})["zero_rates"][0]

    assert change("zero") == pytest.approx(40)
    assert change("quotes") == pytest.approx(40_000 * (rate(0) - rate(-0.001)))


def test_the_hedge_ratio_on_quotes_is_that_of_a_small_move_in_them(api):
    answer = api.ok("surplus/duration", dutch_plan() | {"key_rate_basis": "quotes"})
    down, up = (api.ok("surplus/duration", dutch_plan(shift)) for shift in (-1e-5, 1e-5))
    held = down["assets"]["value"] - up["assets"]["value"]
    owed = down["liability"]["present_value"] - up["liability"]["present_value"]
    assert answer["hedge_ratios_on_quotes"]["interest_rate"] == pytest.approx(held / owed, rel=1e-5)
    assert answer["hedge_ratios"] == api.ok("surplus/duration", dutch_plan())["hedge_ratios"]
    assert "hedge_ratios_on_quotes" not in down
