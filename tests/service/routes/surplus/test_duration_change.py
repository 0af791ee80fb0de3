"""Why the surplus duration moved. On continuous rates, a payment's duration is its term."""

from math import exp

from pytest import approx  # noqa: PT013

from alm_service.examples import management as examples
from tests.builders import flows, holding, market, summary
from tests.support import codes

START, END = "2025-01-01", "2026-01-01"


def plan(day, rate, face, owed):
    strip = {"name": "strip", "type": "fixed_bond", "face": face, "coupon": 0}
    strip |= {"maturity": "2028-01-01", "convention": "us_treasury"}
    return {
        "liability": flows([0.5, *owed], [9, *owed.values()], as_of=START),
        "holdings": [strip],
        "market": market(rate, "continuous", valuation_date=day),
    }


def by_hand(years, rate, face, owed):
    values = {time - years: paid * exp(-rate * (time - years)) for time, paid in owed.items()}
    held = face * exp(-rate * (3 - years)) * (3 - years)
    return (held - sum(time * value for time, value in values.items())) / sum(values.values())


def moved(api, opening, closing):
    return api.ok("surplus/attribution", {"opening": opening, "closing": closing})


def test_each_cause_by_hand(api):
    old, new = {10: 100}, {10: 100, 30: 20}
    steps = [
        by_hand(0, 0.05, 60, {0.5: 9} | old),
        by_hand(1, 0.05, 60, old),
        by_hand(1, 0.03, 60, old),
        by_hand(1, 0.03, 90, old),
        by_hand(1, 0.03, 90, new),
    ]
    causes = ["time", "markets", "trades", "new_cash_flows"]
    expected = {cause: steps[i + 1] - steps[i] for i, cause in enumerate(causes)}
    expected |= {"opening": steps[0], "closing": steps[4], "change": steps[4] - steps[0]}
    answer = moved(api, plan(START, 0.05, 60, old), plan(END, 0.03, 90, new))
    assert answer["surplus_duration"] == approx(expected)


def test_the_ends_are_those_of_the_duration_route(api):
    request = examples.attribution()
    change = api.ok("surplus/attribution", request)["surplus_duration"]
    for end in ("opening", "closing"):
        assert change[end] == api.ok("surplus/duration", request[end])["surplus"]["duration"]
    assert change["new_cash_flows"] == approx(0, abs=1e-12)


def test_with_no_markets_it_is_all_trades_and_a_new_liability(api):
    opening, closing = (
        {"liability": summary(100, owed), "holdings": [holding("bond", 80, duration=held)]}
        for owed, held in ((12, 5), (13, 10))
    )
    change = moved(api, opening, closing)["surplus_duration"]
    causes = [change[each] for each in ("time", "markets", "trades", "new_cash_flows")]
    assert causes == approx([0, 0, 4, -1])


def test_it_is_undefined_once_the_opening_liability_is_all_paid(api):
    answer = moved(api, plan(START, 0.05, 60, {}), plan(END, 0.05, 60, {10: 100}))
    assert answer["surplus_duration"] is None
    assert "undefined" in codes(answer)
