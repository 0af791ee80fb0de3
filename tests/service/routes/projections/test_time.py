"""A projection from any day: amounts paid across a year's end, and an old accrual."""

import datetime

import numpy as np
import pytest

from tests.builders import flat, flows, market
from tests.service.routes.projections.plans import HEDGED, ROUTE, certain, example, value_of
from tests.support import codes

AS_OF = datetime.date(2024, 12, 31)
CAPPED = {"floor": 0, "cap": 0.04}
TENORS = np.arange(1.0, 61)
FORWARDS = 0.03 + 0.02 * np.sin(TENORS / 3), 0.03 + 0.02 * np.cos(TENORS / 2)


def on(day, **more):
    today = market(0.05, inflation=flat(0.02), inflation_volatility=0)
    return today | {"valuation_date": str(day), **more}


def along_the_forwards(day, years):
    """The market that today's curves imply, `years` on."""
    curves = {
        name: {
            "type": "zero",
            "compounding": "continuous",
            "tenors": TENORS[: len(TENORS) - years].tolist(),
            "rates": (forwards[years:].cumsum() / TENORS[: len(TENORS) - years]).tolist(),
        }
        for name, forwards in zip(("curve", "inflation"), FORWARDS, strict=True)
    }
    return on(day.replace(year=day.year + years), **curves)


def some_tranches(seed):
    """Spread amounts of every kind: by period, overlapping, longer than a year, and with gaps."""
    random = np.random.default_rng(seed)
    times = np.sort(random.uniform(0, 12, 9)).tolist()
    shapes = [
        {"timing": "middle"},
        {"timing": "middle", "periods_per_year": 0.5},
        {"timing": "end", "paid_over": 0.3},
        {"times": times, "paid_over": random.uniform(0.1, 1)},
        {"times": times, "paid_over": random.uniform(1, 5)},
    ]
    rules = [[], [{}], [{"margin": 0.01, "until": 2.3}, CAPPED]]
    return [
        {"name": str(number), "amounts": random.uniform(10, 100, 9).tolist(), "as_of": str(AS_OF)}
        | ({"indexation": rule} if (rule := rules[random.integers(3)]) else {})
        | shape
        for number, shape in enumerate(shapes)
    ]


def owing(tranches):
    return {"type": "cash_flows", "tranches": tranches}


def some_day(seed):
    return AS_OF + datetime.timedelta(int(np.random.default_rng(seed).integers(1, 365)))


@pytest.mark.parametrize("days", [0, 1, 181, 182, 183, 364])
def test_each_year_pays_its_own_share(api, days):
    amounts = np.array([100.0, 300, 50, 80])
    tranche = {"name": "p", "amounts": amounts.tolist(), "timing": "middle", "as_of": str(AS_OF)}
    body = certain(owing([tranche]), 1000, 5, market=on(AS_OF + datetime.timedelta(days)))
    answer, gone = api.ok(ROUTE, body), days / 365
    expected = (1 - gone) * amounts + gone * np.append(amounts[1:], 0)
    assert answer["benefits"]["mean"] == pytest.approx([*expected, 0])
    assert answer["opening"]["liability"] == value_of(api, body)


def test_no_night_moves_a_years_benefits_or_liability_by_more_than_a_days_worth(api):
    tranche = {"name": "p", "amounts": [100] * 8, "timing": "middle", "indexation": [CAPPED]}
    liability = owing([tranche | {"as_of": "2023-12-31"}])
    for first in ("2024-02-27", "2024-06-29", "2024-12-29"):
        days = np.arange(5) + np.datetime64(first)
        answers = [api.ok(ROUTE, certain(liability, 1e3, 9, market=on(day))) for day in days]
        for figure in ("benefits", "liability"):
            assert np.abs(np.diff([each[figure]["mean"] for each in answers], axis=0)).max() < 0.35


@pytest.mark.parametrize("seed", range(6))
def test_with_no_risk_it_is_the_valuation_of_each_later_year(api, seed):
    """Neither 2025 nor the next two years has a leap day, so each is the same share through."""
    day, liability = some_day(seed), owing(some_tranches(seed))
    for tranche in liability["tranches"]:
        tranche |= {"base_index": 100} if "indexation" in tranche else {}
    prices = 102 * np.exp(np.append(0, FORWARDS[1][:2].cumsum()))
    dates = [str(AS_OF), *(str(day.replace(year=day.year + years)) for years in range(3))]
    markets = [
        along_the_forwards(day, years) | {"price_index": prices[years]} for years in range(3)
    ]
    history = {"dates": dates, "values": [100, *prices]}
    markets[1:] = [each | {"price_history": history} for each in markets[1:]]
    answer = api.ok(ROUTE, certain(liability, 1e4, 2, market=markets[0]))
    values = [value_of(api, {"liability": liability, "market": each}) for each in markets]
    assert answer["opening"]["liability"] == values[0]
    assert answer["liability"]["mean"] == pytest.approx(values[1:], rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_it_pays_and_owes_what_the_liability_returns_do_to_the_end(api, seed):
    today, liability = on(some_day(seed)), owing(some_tranches(seed))
    answer = api.ok(ROUTE, certain(liability, 1e4, 18, market=today))
    markets = [today] + [today | {"valuation_date": None}] * 18
    history = {"liability": liability, "markets": markets, "period_years": 1}
    rolled = api.ok("liabilities/returns", history)
    assert answer["liability"]["mean"] == pytest.approx(rolled["closing_values"], rel=1e-10)
    assert answer["benefits"]["mean"] == pytest.approx(rolled["payments"], rel=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_a_hedged_open_plan_stays_at_1_on_every_path_from_any_day(api, seed):
    today = along_the_forwards(some_day(seed), 0) | {"inflation_volatility": 0.02}
    body = example(liability=owing(some_tranches(seed)), market=today, mixes=HEDGED, paths=50)
    body["accrual"]["tranches"] = some_tranches(seed + 10)
    body |= {"funding": {"amortization": {"years": 7}}, "quantiles": [0, 1]}
    answer = api.ok(ROUTE, body | {"asset_value": value_of(api, body)})
    ratios = answer["mixes"]["hedged"]["funded_ratio"]["quantiles"]
    assert ratios == pytest.approx(np.ones((2, 10)), abs=1e-10)
    assert answer["revaluation_error"] < 1e-5


def test_each_years_accrual_is_paid_over_its_span(api):
    earned = flows([2.25], [90], paid_over=3)  # 7.5 in its first year, then 30, 30 and 22.5
    accrual = {"tranches": earned["tranches"], "growth": {"share": 0}}
    answer = api.ok(ROUTE, certain(flows([0], [0]), 1000, 5, accrual=accrual))
    assert answer["benefits"]["mean"] == pytest.approx([7.5, 37.5, 67.5, 90, 90])
    left = np.cumsum([82.5 / 1.05**1.375, 52.5 / 1.05**0.875, 22.5 / 1.05**0.375, 0, 0])
    assert answer["liability"]["mean"] == pytest.approx(left)
    assert answer["service_cost"]["mean"] == pytest.approx([90 / 1.05**2.25] * 5)


def test_long_spans_count_against_the_limit_on_payments(api):
    liability = flows(np.linspace(50, 60, 20_000), [1] * 20_000, paid_over=100)
    assert "Payments" in api.refused(ROUTE, certain(liability, 1, 100), "/years")


def accruing(today, **more):
    """An indexed tranche by period, and a fixed one by date."""
    indexed = {"name": "a", "amounts": [0, 5, 9, 9, 9], "timing": "middle", "indexation": [CAPPED]}
    fixed = {"name": "b", "amounts": [3, 3], "dates": ["2025-06-30", "2030-01-31"]}
    tranches = [indexed | {"as_of": str(AS_OF)} | more, fixed | {"as_of": str(AS_OF)}]
    accrual = {"tranches": tranches, "payroll": 100, "growth": {"margin": 0.01}}
    return certain(flows([9], [100]), 100, 4, market=today, accrual=accrual)


def test_an_accrual_two_years_old_is_the_third_years_of_a_projection_made_then(api):
    then, now = (api.ok(ROUTE, accruing(on(day))) for day in (AS_OF, "2026-12-31"))
    assert now["payroll"]["mean"][0] == pytest.approx(100 * 1.03**2)
    for figure in ("service_cost", "payroll"):
        assert now[figure]["mean"][:2] == pytest.approx(then[figure]["mean"][2:])
    assert codes(now) - codes(then) == {"accrual-aged", "inflation-estimated"}


@pytest.mark.parametrize(
    "prices",
    [
        {"price_index": 220},
        {"price_history": {"dates": [str(AS_OF), "2025-12-31"], "values": [200, 220]}},
    ],
)
def test_an_old_accrual_and_its_payroll_rise_with_the_published_index(api, prices):
    then = api.ok(ROUTE, accruing(on(AS_OF)))
    now = api.ok(ROUTE, accruing(on("2025-12-31", **prices), base_index=200))
    assert now["payroll"]["mean"][0] == pytest.approx(111)
    assert now["opening"]["service_cost"] == pytest.approx(1.11 * then["opening"]["service_cost"])
    assert "inflation-estimated" not in codes(now)


def test_with_no_breakevens_an_old_accrual_rises_with_long_run_inflation(api):
    body = accruing(market(0.05, valuation_date="2025-12-31"))
    del body["accrual"]["tranches"][0]
    answer = api.ok(ROUTE, body | {"inflation": {"long_run": 0.04, "volatility": 0}})
    assert answer["payroll"]["mean"][0] == pytest.approx(105)


def test_an_accrual_too_old_to_be_meant_is_refused(api):
    body = accruing(on(AS_OF), as_of="1724-12-31")
    assert "Check both dates" in api.refused(ROUTE, body, "/accrual/tranches/0/as_of")


@pytest.mark.parametrize("indexation", [[], [{}], [CAPPED]])
def test_a_payment_on_each_anniversary_falls_in_each_year(api, indexation):
    dates = [datetime.date(year, 12, 31) for year in range(2026, 2046)]
    tranche = {"name": "p", "dates": list(map(str, dates)), "amounts": [50] * 20}
    liability = owing([tranche | ({"indexation": indexation} if indexation else {})])
    answer = api.ok(ROUTE, certain(liability, 1e4, 20, market=on("2025-12-31")))
    times = np.array([(each - datetime.date(2025, 12, 31)).days / 365 for each in dates])
    payments = 50 * (1.02 if indexation else 1) ** times
    owed = [payments[year:] @ 1.05 ** (year - times[year:]) for year in range(1, 21)]
    assert answer["benefits"]["mean"] == pytest.approx(payments)
    assert answer["liability"]["mean"] == pytest.approx(owed)
