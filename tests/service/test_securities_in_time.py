"""Securities whose terms were written on one day and are used on another."""

import datetime

import pytest

from tests.builders import flat, holding, market
from tests.support import codes

approx = pytest.approx

LIABILITY = {"type": "cash_flows", "tranches": [{"name": "p", "times": [20], "amounts": [900]}]}
NEW_SWAP = {"name": "s", "type": "swap", "side": "receive_fixed", "notional": 1000}
NEW_SWAP |= {"maturity": "2026-06-05"}
SWAP = NEW_SWAP | {"fixed_rate": 0.03, "start_date": "2022-06-05"}
INFLATION_SWAP = NEW_SWAP | {"type": "inflation_swap", "side": "receive_inflation"}
BOND = {"coupon": 0, "maturity": "2034-06-07", "convention": "us_treasury"}


def on(day, **more):
    return market(0.04, valuation_date=day, inflation=flat(0.03), **more)


def growth(start, end):
    days = datetime.date.fromisoformat(end) - datetime.date.fromisoformat(start)
    return 1.04 ** (days.days / 365)


@pytest.fixture
def valued(api):
    return lambda held, market: api.ok("holdings/valuation", {"holdings": held, "market": market})


@pytest.fixture
def attributed(api):
    def attribute(before, after):
        sides = {"opening": (before, "2024-05-20"), "closing": (after, "2024-11-20")}
        cash = holding("cash", 400)
        request = {
            side: {"liability": LIABILITY, "holdings": [cash, *held], "market": on(day)}
            for side, (held, day) in sides.items()
        }
        return api.ok("surplus/attribution", request)

    return attribute


@pytest.mark.parametrize(
    ("day", "owed", "fixed"),
    [
        ("2024-05-20", 1020, {"2024-06-05": 30}),
        ("2024-06-04", 1020 * growth("2024-05-20", "2024-06-04"), {"2024-06-05": 30}),
        ("2024-06-05", 1000, {}),
        ("2024-06-06", 1000 * growth("2024-06-05", "2024-06-06"), {}),
        ("2024-09-01", 1000 * growth("2024-06-05", "2024-09-01"), {}),
    ],
)
def test_floating_interest_is_that_of_its_own_day(valued, day, owed, fixed):
    answer = valued([SWAP | {"accrued_floating_interest": 20, "as_of": "2024-05-20"}], on(day))
    fixed = fixed | {"2025-06-05": 30, "2026-06-05": 1030}
    assert answer["value"] == approx(sum(x / growth(day, due) for due, x in fixed.items()) - owed)
    assert ("assumed" in codes(answer)) == (day not in ("2024-05-20", "2024-06-05"))


def test_a_future_past_delivery_gains_nothing_on_a_still_market(attributed):
    future = {"name": "f", "type": "bond_future", "notional": 1000, "conversion_factor": 0.6}
    future |= {"delivery_date": "2024-06-28", "deliverable": BOND}
    assert attributed([future], [])["holdings"][1]["time"] == approx(0, abs=1e-9)


@pytest.mark.parametrize(("swap", "warned"), [(NEW_SWAP, True), (SWAP, False)])
def test_a_swap_that_each_snapshot_strikes_afresh(attributed, swap, warned):
    assert ("struck afresh" in str(attributed([swap], [swap])["warnings"])) == warned


@pytest.mark.parametrize(("base", "warned"), [(100, True), (119, False)])
def test_an_old_base_index_needs_its_start_date(valued, base, warned):
    swap = INFLATION_SWAP | {"fixed_rate": 0.03, "base_index": base}
    answer = valued([swap], on("2024-05-20", price_index=120))
    assert ("Add start_date" in str(answer["warnings"])) == warned


def test_an_inflation_swap_struck_on_a_short_history_can_be_sent_on(api, valued):
    prices = {"dates": ["2023-06-30"], "values": [112]}
    today = on("2024-05-20", price_index=115, price_history=prices)
    pensions = {"name": "p", "times": [2], "amounts": [900], "indexation": [{}]}
    request = {"liability": LIABILITY | {"tranches": [pensions]}, "market": today}
    request |= {"holdings": [holding("cash", 900)], "instruments": [INFLATION_SWAP]}
    held = api.ok("hedges/key-rate", request)["holdings"]
    assert len(held) == 2
    assert valued(held, today)["value"] == approx(900)


@pytest.mark.parametrize(("issued", "warned"), [("2033-06-07", True), ("2024-06-07", False)])
def test_a_bond_that_is_not_issued_for_years(valued, issued, warned):
    bond = BOND | {"name": "b", "type": "fixed_bond", "face": 100, "issue_date": issued}
    assert ("not-yet-issued" in codes(valued([bond], on("2024-05-20")))) == warned


@pytest.mark.parametrize(("closing", "warned"), [(1.2, True), (1.22, False)])
def test_an_index_ratio_that_was_not_brought_up_to_date(attributed, closing, warned):
    bond = BOND | {"name": "b", "type": "linked_bond", "face": 100}
    answer = attributed([bond | {"index_ratio": 1.2}], [bond | {"index_ratio": closing}])
    assert ("stood still" in str(answer["warnings"])) == warned
