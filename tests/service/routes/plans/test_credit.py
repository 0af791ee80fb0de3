"""Credit loses something to defaults, or the answer says that it does not."""

import pytest

from tests.builders import flat, holding, market, summary
from tests.service.routes.plans.plans import changed_model, equity, tranche
from tests.support import codes

RISK = "plans/risk"
TODAY = market(
    0.04,
    valuation_date="2025-12-31",
    inflation=flat(0.02),
    inflation_volatility=0.01,
    bases={"corporate": {"curve": flat(0.05)}},
)
ZERO = {"name": "zero", "type": "cash_flows", "times": [10], "amounts": [100]}
TERMS = {"convention": "us_corporate", "face": 100, "coupon": 0.11, "maturity": "2026-12-31"}
JUNK = {"name": "junk", "sleeve": "junk", "type": "fixed_bond", "clean_price": 100, **TERMS}


def plan(*holdings, **more):
    body = {"liability": summary(100, 0), "holdings": list(holdings), "market": TODAY}
    return body | {"model": changed_model(sharpe_ratio=0), **more}


def warning(answer):
    found = (it["message"] for it in answer["warnings"] if it["code"] == "credit-earned-in-full")
    return next(found, "")


@pytest.mark.parametrize(
    "held",
    [
        ZERO | {"spread": 0.02},
        JUNK,
        tranche({"share": 0.5}, type="cash_flows"),
        holding("bond", 70, duration=6),
        equity(50),
    ],
    ids=["cash flows", "terms", "rules", "durations", "class"],
)
def test_a_years_growth_is_multiplied_by_what_is_not_lost(api, held):
    """The liability is cash, so it grows by 4 and has no risk."""
    whole = api.ok(RISK, plan(held))
    answer = api.ok(RISK, plan(held | {"expected_loss": 0.03}))
    value = answer["funded_status"]["assets"]
    assert value == whole["funded_status"]["assets"]
    closing = value + whole["expected_change"] + 4
    assert value + answer["expected_change"] + 4 == pytest.approx(0.97 * closing)
    assert answer["volatility"] == pytest.approx(0.97 * whole["volatility"])


def test_each_holding_of_a_sleeve_has_its_own(api):
    safe = ZERO | {"sleeve": "bonds"}
    risky = safe | {"name": "risky", "times": [5], "expected_loss": 0.1}
    answer = api.ok(RISK, plan(safe, risky))
    lost = 0.1 * 100 / 1.04**4
    expected = 0.04 * answer["funded_status"]["surplus"] - lost
    assert answer["expected_change"] == pytest.approx(expected)


@pytest.mark.parametrize("spread", [{"spread": 0.01}, {"basis": "corporate"}])
def test_a_spread_with_no_loss_draws_a_warning_with_its_size(api, spread):
    assert "Spreads add 1.00% a year" in warning(api.ok(RISK, plan(ZERO | spread)))
    assert not warning(api.ok(RISK, plan(ZERO | spread | {"expected_loss": 0})))
    assert not warning(api.ok(RISK, plan(ZERO | spread, holding("cash", 200))))
    assert not warning(api.ok(RISK, plan(ZERO | spread | {"insured": True})))


def test_a_junk_bond_is_no_free_lunch_to_the_optimizer(api):
    """It pays 5.5 in June and 105.5 in December."""
    request = plan(holding("cash", 100), objective={"type": "target_risk", "value": 0.01})
    closing = 5.5 * 1.04 ** (184 / 365) + 105.5
    answer = api.ok("plans/optimization", request | {"candidates": [JUNK]})
    assert f"add {closing / 100 - 1.04:.2%} a year to the return on the assets of a mix" in warning(
        answer
    )
    for loss, bought in ((0.05, 1), (0.08, 0)):
        answer = api.ok(
            "plans/optimization", request | {"candidates": [JUNK | {"expected_loss": loss}]}
        )
        assert answer["weights"]["junk"] == bought
        assert answer["surplus_return"] == pytest.approx(
            bought * (closing * (1 - loss) / 100 - 1.04), abs=1e-12
        )
        assert not warning(answer)


def test_a_history_says_that_it_has_no_use_for_it(api):
    body = plan(JUNK | {"expected_loss": 0.05}, model=None, history={"markets": [market()] * 3})
    assert "no-effect" in codes(api.ok(RISK, body))
