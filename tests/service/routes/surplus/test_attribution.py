import copy

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from alm_service.examples import management as examples
from alm_service.examples.schedules import INTEGRATED, TIMES
from tests.builders import flat, flows, holding, market, summary
from tests.public_files import monthly_returns, rows
from tests.support import codes

ROUTE = "surplus/attribution"
START, END = "2025-01-01", "2026-01-01"


def snapshot(liability, holdings, on):
    return {"liability": liability, "holdings": holdings, "market": on}


def attribute(api, opening, closing, **more):
    answer = api.ok(ROUTE, {"opening": opening, "closing": closing} | more)
    for figure, change in answer["change"].items():
        assert change == approx(answer["closing"][figure] - answer["opening"][figure], abs=1e-11)
        parts = [part[figure] for part in (*answer["parts"].values(), answer["residual"])]
        assert sum(parts) == approx(change, abs=1e-11)
    return answer


def side(answer, figure):
    return {cause: part[figure] for cause, part in answer["parts"].items() if part[figure]}


def assumed(answer):
    return " ".join(each["message"] for each in answer["warnings"] if each["code"] == "assumed")


def test_every_cause_by_hand(api):
    tranche = {"indexation": [{}], "as_of": START, "base_index": 100}
    before = market(0.05, inflation=flat(0.02), price_index=100, valuation_date=START)
    after = market(0.04, inflation=flat(0.03), price_index=106, valuation_date=END)
    answer = attribute(
        api,
        snapshot(flows([0.5, 11], [10, 100], 0.01, **tranche), [holding("cash", 80)], before),
        snapshot(flows([0.5, 11], [10, 110], 0.015, **tranche), [holding("cash", 90)], after),
        contributions=12,
        benefits=11,
    )
    paid = 10 * 1.06**0.5
    values = [
        10 * (1.02 / 1.06) ** 0.5 + 100 * (1.02 / 1.06) ** 11,
        10 * 1.02**0.5 + 102 * (1.02 / 1.06) ** 10,
        paid + 106 * (1.02 / 1.06) ** 10,
        paid + 106 * (1.02 / 1.05) ** 10,
        paid + 106 * (1.03 / 1.05) ** 10,
        paid + 106 * (1.03 / 1.055) ** 10,
        106 * (1.03 / 1.055) ** 10,
        116.6 * (1.03 / 1.055) ** 10,
    ]
    causes = ["time", "realized_inflation", "rates", "expected_inflation", "spread", "benefits"]
    expected = dict(zip([*causes, "changed_cash_flows"], np.diff(values), strict=True))
    assert side(answer, "liability") == approx(expected)
    assert side(answer, "assets") == approx(
        {"time": 4, "contributions": 12, "benefits": -11, "other_asset_returns": 5}
    )
    assert answer["parts"]["contributions"]["funded_ratio"] == approx(12 / values[-1])
    assert set(answer["residual"].values()) == {0}
    assert codes(answer) == {"past-payments"}


def test_quoted_holdings_and_a_summary_move_by_their_durations(api):
    holdings = [
        holding("bond", 100, duration=10, convexity=200, spread_duration=5),
        holding("inflation_linked", 100, duration=10),
        holding("overlay", 0, exposure=100, duration=10),
        holding("equity", 100, duration=2),
    ]
    before = market(0.04, "continuous", real_curve=flat(0.01, "continuous"), price_index=100)
    after = market(0.05, "continuous", real_curve=flat(0.015, "continuous"), price_index=105)
    answer = attribute(
        api,
        snapshot(summary(100, 20), holdings, before),
        snapshot(summary(85, 19), holdings, after),
        period_years=1,
        spread_change=0.002,
        benefits=3,
    )
    interest, surprise = 100 * np.expm1(0.04), 105 / np.exp(0.03) - 100
    assert [list(each.values())[1:] for each in answer["holdings"]] == [
        approx([interest, 0, -9, 0, -1 + 1e4 * (0.011**2 - 0.01**2)]),
        approx([interest, surprise, -10, 5, 0]),
        approx([0, 0, -10, 0, 0]),
        approx([0, 0, -2, 0, 0]),
    ]
    assert side(answer, "liability") == approx({"time": interest, "rates": -20, "benefits": -3})
    assert answer["residual"]["liability"] == approx(85 - (100 + interest - 23))


def test_a_perfect_match_has_nothing_to_explain(api):
    request = examples.attribution()
    for plan in (request["opening"], request["closing"]):
        plan["holdings"] = [each | {"type": "cash_flows"} for each in plan["liability"]["tranches"]]
    answer = attribute(api, request["opening"], request["closing"])
    assert [part["surplus"] for part in answer["parts"].values()] == approx([0] * 9, abs=1e-10)
    assert answer["parts"]["rates"]["liability"] > 50


@pytest.mark.parametrize("with_index", [True, False])
def test_overnight_an_unchanged_liability_has_no_changed_cash_flows(api, with_index):
    request = examples.attribution()
    opening, closing = request["opening"], request["closing"]
    opening["market"] |= {"valuation_date": "2026-12-30"}
    closing["market"] |= {"inflation": flat(0.026)}
    if not with_index:
        del opening["market"]["price_index"], closing["market"]["price_index"]
    answer = attribute(api, opening, closing)
    assert answer["period_years"] == 1 / 365
    assert answer["parts"]["changed_cash_flows"]["liability"] == 0
    assert "contributions are taken as 0" in assumed(answer)
    assert "spread_change" in assumed(answer)
    assert ("price_index" in assumed(answer)) != with_index


def test_a_payment_on_the_closing_day_is_still_owed(api):
    liability = flows([0, 1, 5], [7, 10, 100], as_of=START)
    opening, closing = (
        snapshot(liability, [holding("cash", 90)], market(valuation_date=day))
        for day in (START, END)
    )
    answer = attribute(api, opening, closing)
    assert side(answer, "liability").keys() == {"time", "benefits"}
    assert answer["parts"]["benefits"]["assets"] == answer["parts"]["benefits"]["liability"] == -7
    assert "the 7 that fell due" in assumed(answer)


def test_a_new_tranche_name_still_moves_with_the_liabilitys_spread(api):
    opening = snapshot(flows([10], [100], 0.01), [holding("cash", 90)], market())
    closing = snapshot(flows([10], [100], 0.02, name="renamed"), [holding("cash", 90)], market())
    answer = attribute(api, opening, closing)
    assert side(answer, "liability") == approx({"spread": 100 / 1.07**10 - 100 / 1.06**10})
    assert "No time" in assumed(answer)


def test_a_schedule_that_does_not_age_draws_a_warning(api):
    plan = snapshot(flows([10], [100]), [holding("cash", 90)], market())
    answer = attribute(api, plan, plan, period_years=1)
    assert "not-aged" in codes(answer)
    assert answer["parts"]["changed_cash_flows"]["liability"] == approx(-5 / 1.05**10)


def test_without_markets_nothing_is_explained(api):
    opening = {"liability": summary(100, 10), "holdings": [holding("cash", 90)]}
    answer = attribute(api, opening, opening | {"liability": summary(104, 10)})
    assert answer["residual"]["surplus"] == -4
    assert "Neither snapshot has a market" in assumed(answer)


def treasury_market(folder, day, price_index):
    def par(name, tenors):
        row = next(row for row in rows(folder / name) if row[0] == day)[-len(tenors) :]
        rates = [float(text) / 100 for text in row]
        return {"type": "par", "tenors": tenors, "rates": rates, "compounding": "semiannual"}

    return {
        "curve": par("treasury-par-2022.csv", [0.5, 1, 2, 3, 5, 7, 10, 20, 30]),
        "real_curve": par("treasury-real-par-2003-2022.csv", [5, 7, 10, 20, 30]),
        "valuation_date": day,
        "price_index": price_index,
    }


def test_the_first_half_of_2022(api, public_data):
    """A fund of equities, cash and a 30-year Treasury, with 30% of its benefits indexed."""

    def half_year(column):
        return np.prod([1 + monthly_returns(public_data, column)[202201 + m] for m in range(6)])

    before = treasury_market(public_data, "2022-01-03", 100)
    after = treasury_market(public_data, "2022-06-30", 100 * half_year("infl"))
    since = {"times": TIMES.tolist(), "as_of": "2022-01-03"}
    indexed = {"indexation": [{}], "base_index": 100}
    tranches = [
        {"name": "fixed", "amounts": (0.7 * INTEGRATED).tolist(), **since},
        {"name": "indexed", "amounts": (0.3 * INTEGRATED).tolist(), **since, **indexed},
    ]
    liability = {"type": "cash_flows", "tranches": tranches}
    coupons = {"amounts": [0.804] * 59 + [80.804], "timing": "end", "periods_per_year": 2}
    bond = {"name": "30-year", "type": "cash_flows", "as_of": "2022-01-03", **coupons}
    owed = api.ok("liabilities/returns", {"liability": liability, "markets": [before, after]})
    equity, cash = 130 * half_year("CRSP_SPvw"), 10 - owed["payments"][0]
    opening = [bond, holding("equity", 130, duration=0), holding("cash", 10)]
    closing = [bond, holding("equity", equity, duration=0), holding("cash", cash)]
    answer = attribute(
        api, snapshot(liability, opening, before), snapshot(liability, closing, after)
    )

    move = abs(answer["change"]["surplus"])
    assert abs(answer["residual"]["surplus"]) < 0.01 * move
    # Nor is anything hidden in the two parts that are found by difference.
    assert answer["parts"]["changed_cash_flows"]["surplus"] == 0
    unexplained = answer["parts"]["other_asset_returns"]["surplus"] - (equity - 130)
    assert abs(unexplained) < 0.01 * move
    parts = side(answer, "liability")
    assert parts["time"] == approx(owed["time_returns"][0] * owed["opening_values"][0])
    assert parts["rates"] < -0.15 * answer["opening"]["liability"]
    assert parts["realized_inflation"] > 0 > parts["expected_inflation"]


def broken(path, value):
    request = copy.deepcopy(examples.attribution())
    *steps, last = path.split("/")
    part = request
    for step in steps:
        part = part[step]
    part[last] = value
    return request


@pytest.mark.parametrize(
    ("path", "value", "pointer"),
    [
        ("closing/market/valuation_date", "2025-01-01", "/closing/market/valuation_date"),
        ("closing/market", None, "/closing/market"),
        ("closing/market/inflation", None, "/closing/market/inflation"),
        ("opening/holdings", [holding("cash", 1)] * 2, "/opening/holdings/1/name"),
        ("opening/holdings", [holding("equity", 1)], "/opening/holdings/0/duration"),
        ("spread_change", 0.5, "/spread_change"),
    ],
)
def test_bad_input_is_pointed_at(api, path, value, pointer):
    assert api.refused(ROUTE, broken(path, value), pointer)


def test_a_payment_on_the_closing_day_is_not_counted_twice_in_silence(api):
    tranche = {"name": "a", "amounts": [10, 10], "dates": ["2025-12-31", "2026-12-31"]}

    def snapshot(cash, day):
        liability = {"type": "cash_flows", "tranches": [tranche]}
        on = market(0.04, valuation_date=day)
        return {"liability": liability, "holdings": [holding("cash", cash)], "market": on}

    request = {"opening": snapshot(20, "2024-12-31"), "contributions": 0, "benefits": 10}
    answer = api.ok(ROUTE, request | {"closing": snapshot(10.8, "2025-12-31")})
    assert codes(answer) == {"due-on-closing-day", "benefits-differ"}
    answer = api.ok(ROUTE, request | {"closing": snapshot(10.8, "2026-01-01")})
    assert codes(answer) == {"past-payments"}
    assert answer["parts"]["benefits"]["surplus"] == 0
