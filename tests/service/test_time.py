"""Figures as time passes, and the same figure from different routes."""

import datetime
from itertools import pairwise

import numpy as np
import pytest

from tests.builders import flat, flows, holding, market
from tests.support import codes

approx = pytest.approx

PENSIONS = np.round(80 * np.exp(-((np.arange(45) / 17) ** 2)), 3)
YEARS = np.arange(45)
CAPPED = [{"floor": 0, "cap": 0.05}]
SEGMENTS = {"type": "segment", "rates": [0.04, 0.05, 0.06], "compounding": "annual"}
INFLATING = {"inflation": flat(0.03), "inflation_volatility": 0}


def pensions(timing, as_of, **more):
    tranche = {"name": "p", "timing": timing, "amounts": PENSIONS.tolist(), "as_of": as_of}
    return {"type": "cash_flows", "tranches": [tranche | more]}


def on(day, **more):
    return market(0.04, valuation_date=str(day), **more)


def history(**levels):
    return {"dates": [f"{year[1:]}-12-31" for year in levels], "values": list(levels.values())}


@pytest.fixture
def valued(api):
    return lambda liability, market: api.ok(
        "liabilities/valuation", {"liability": liability, "market": market}
    )


@pytest.fixture
def value(valued):
    return lambda *request: valued(*request)["present_value"]


@pytest.fixture
def attributed(api):
    def attribute(liability, opening, closing):
        plan = {"liability": liability, "holdings": [holding("cash", 900)]}
        sides = {"opening": plan | {"market": opening}, "closing": plan | {"market": closing}}
        return api.ok("surplus/attribution", sides)

    return attribute


@pytest.mark.parametrize("days", [0, 1, 181, 183, 364])
def test_the_rest_of_a_year_falls_at_the_middle_of_what_is_left(value, days):
    gone = days / 365
    later = PENSIONS[1:] @ 1.04 ** -(YEARS[1:] + 0.5 - gone)
    expected = later + 80 * (1 - gone) * 1.04 ** -((1 - gone) / 2)
    day = datetime.date(2025, 12, 31) + datetime.timedelta(days)
    assert value(pensions("middle", "2025-12-31"), on(day)) == approx(expected, rel=1e-12)


def test_single_payments_stay_single(api, value):
    expected = PENSIONS[1:] @ 1.04 ** -(YEARS[1:] + 0.5 - 183 / 365)
    lumps, day = pensions("middle", "2025-12-31", paid_over=0), on("2026-07-02")
    assert value(lumps, day) == approx(expected)
    bond = pensions("middle", "2025-12-31", type="cash_flows")["tranches"][0]
    plan = {"liability": lumps, "holdings": [bond], "market": day}
    assert api.ok("surplus/duration", plan)["funded_ratio"] == approx(1)


def test_each_coming_year_takes_its_share_of_two_periods(valued):
    answer = valued(pensions("middle", "2025-12-31"), on("2026-10-19"))  # 292 days: four fifths
    expected = 0.2 * PENSIONS + 0.8 * np.append(PENSIONS[1:], 0)
    assert answer["yearly_payments"]["amounts"] == approx(expected)


def test_members_paid_through_the_year_have_no_cliff(api, value):
    request = {
        "members": {"statuses": ["retired"], "ages": [70], "pensions": [100]},
        "mortality": {"type": "makeham", "a": 0.00022, "b": 0.0000027, "c": 1.124},
        "timing": "middle",
        "pension_rises": {"share": 0},
        "as_of": "2025-12-31",
    }
    liability = api.ok("liabilities/cash-flows", request)["liability"]
    before, after = (value(liability, on(day)) for day in ("2026-06-30", "2026-07-02"))
    assert after == approx(before * 1.04 ** (2 / 365) - 200 / 365, abs=0.02)


def test_a_payment_is_due_on_its_anniversary_after_a_leap_day(value):
    expected = PENSIONS[2:] @ 1.04 ** -YEARS[:-2]
    assert expected == approx(802.53, abs=0.005)
    by_time = flows(YEARS.tolist(), PENSIONS.tolist(), as_of="2022-12-31")
    assert value(pensions("start", "2022-12-31"), on("2024-12-31")) == approx(expected)
    assert value(by_time, on("2024-12-31")) == approx(expected)


def test_a_leap_year_pays_one_years_benefits(attributed):
    answer = attributed(pensions("end", "2022-12-31"), on("2023-12-31"), on("2024-12-31"))
    assert answer["parts"]["benefits"]["liability"] == approx(-80)
    assert "due-on-closing-day" in codes(answer)


@pytest.mark.parametrize("shape", ["aged", "constant"])
def test_each_calendar_month_pays_one_monthly_amount(api, shape):
    ends = (np.arange("2024-01", "2025-04", dtype="datetime64[M]").astype("datetime64[D]")) - 1
    liability = pensions("end", "2023-12-31", periods_per_year=12)
    request = {"liability": liability, "markets": list(map(on, ends)), "shape": shape}
    answer = api.ok("liabilities/returns", request)
    assert answer["payments"] == approx(PENSIONS[:14] if shape == "aged" else [80] * 14)
    assert answer["returns"] == approx([1.04 ** (1 / 12) - 1] * 14)
    assert answer["warnings"] == []


@pytest.mark.parametrize("dated_benefits", [False, True])
@pytest.mark.parametrize("dated_bonds", [False, True])
def test_strips_match_benefits_on_their_anniversaries(api, dated_benefits, dated_bonds):
    def due(years, dated):
        return {"dates": [f"{2025 + n}-12-31" for n in years]} if dated else {"times": years}

    years = list(range(1, 21))
    benefits = {"name": "p", "amounts": [50] * 20, **due(years, dated_benefits)}
    request = {
        "liability": {"type": "cash_flows", "tranches": [benefits]},
        "market": on("2025-12-31"),
        "bonds": [{"name": str(n), "amounts": [100], **due([n], dated_bonds)} for n in years],
        "horizon": 12,
    }
    answer = api.ok("hedges/cash-flow", request)
    assert [each["units"] for each in answer["purchases"]] == approx([0.5] * 12 + [0] * 8)
    assert answer["coverage"]["benefits"] == approx([50] * 12)


def test_matching_says_that_it_takes_a_year_as_one_payment(api):
    request = {"liability": pensions("middle", "2025-12-31"), "market": on("2025-12-31")}
    bonds = [{"name": "strip", "times": [0.5], "amounts": [1]}]
    answer = api.ok("hedges/cash-flow", request | {"bonds": bonds, "horizon": 1})
    assert answer["purchases"][0]["units"] == approx(80)
    assert "matched-mid-period" in codes(answer)


def capped_value(*rises):
    """Three years on, with future inflation of 3%."""
    return np.prod(rises) * PENSIONS[3:] @ (1.03 / 1.04) ** (YEARS[:-3] + 0.5)


LEVELS = history(y2020=100, y2021=100.7, y2022=100.7 * 1.101, y2023=100.7 * 1.101 * 1.023, y2024=1)


@pytest.mark.parametrize(
    ("base", "level", "rises"),
    [
        (None, None, (1.007, 1.05, 1.023)),
        (100, LEVELS["values"][3], (1.007, 1.05, 1.023)),
        (250, 2.5 * LEVELS["values"][3], (1.007, 1.05, 1.023)),  # another base of the index
        (100.7 / 1.02, None, (1.02, 1.05, 1.023)),
        (None, LEVELS["values"][2] * 1.04, (1.007, 1.05, 1.04)),
    ],
)
def test_a_price_history_gives_each_year_its_own_cap(valued, base, level, rises):
    liability = pensions("middle", "2020-12-31", indexation=CAPPED, base_index=base)
    answer = valued(
        liability, on("2023-12-31", price_history=LEVELS, price_index=level, **INFLATING)
    )
    assert answer["present_value"] == approx(capped_value(*rises))
    assert codes(answer) == {"past-payments"}
    assert capped_value(1.007, 1.05, 1.023) == approx(1002.6, abs=0.05)


@pytest.mark.parametrize(
    ("levels", "code", "rises"),
    [
        (history(y2020=100, y2023=100 * 1.04**3), "inflation-spread-evenly", [1.04] * 3),
        (history(y2021=100, y2022=110, y2023=111.1), "short-price-history", (1.03, 1.05, 1.01)),
        (history(y2020=100, y2021=101, y2022=103.02), "short-price-history", (1.01, 1.02, 1)),
        (history(y2020=100, y2021=300, y2022=100, y2023=100), "check-index", (1.05, 1, 1)),
        (history(y2024=100), "inflation-estimated", [1.03] * 3),
    ],
)
def test_a_history_that_cannot_give_each_year_draws_a_warning(valued, levels, code, rises):
    liability = pensions("middle", "2020-12-31", indexation=CAPPED)
    answer = valued(liability, on("2023-12-31", price_history=levels, **INFLATING))
    assert code in codes(answer)
    assert answer["present_value"] == approx(capped_value(*rises), rel=1e-4)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"valuation_date": None}, "valuation_date"),
        ({"price_history": LEVELS | {"values": [1]}}, "price_history/values"),
        ({"price_history": history(y2020=0)}, "price_history/values/0"),
        (
            {"price_history": {"dates": ["2020-12-31"] * 2, "values": [1, 2]}},
            "price_history/dates/1",
        ),
    ],
)
def test_a_bad_history_is_refused(api, change, pointer):
    today = on("2023-12-31", price_history=LEVELS) | change
    request = {"liability": flows([1], [1]), "market": today}
    api.refused("liabilities/valuation", request, f"/market/{pointer}")


def test_an_imported_series_is_a_history_as_it_comes(client, value):
    file = b"Date,CPI\n2020-12-31,100\n2021-12-31,104\n"
    series = client.post("/v1/imports/series?unit=decimal", content=file).json()
    liability = flows([1], [100], as_of="2020-12-31", indexation=[{}])
    assert value(liability, on("2021-12-31", price_history=series, **INFLATING)) == approx(104)


@pytest.mark.parametrize("indexation", [None, [{}], [{"floor": 0, "cap": 0.025}]])
@pytest.mark.parametrize("first", ["2023-12-29", "2024-02-27", "2024-06-29", "2024-12-29"])
def test_a_still_night_adds_its_interest_and_takes_its_payments(value, indexation, first):
    liability = pensions("middle", "2022-12-31", indexation=indexation)
    days = np.datetime64(first) + np.arange(5)
    values = [value(liability, on(day, **INFLATING)) for day in days]
    rise = {None: 1, 0: 1.03, 2: 1.025}[indexation and len(indexation[0])]
    for day, (before, after) in zip(days[1:].tolist(), pairwise(values), strict=True):
        length = 366 if day.year == 2024 else 365
        age = day.year - 2023 + (day.timetuple().tm_yday - 0.5) / length
        paid = PENSIONS[day.year - 2023] * rise**age / length
        assert after == approx(before * 1.04 ** (1 / length) - paid, abs=paid * 1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_valuation_history_and_attribution_agree_on_any_span(api, value, attributed, seed):
    draw = np.random.default_rng(seed)
    months = np.arange("2019-01", "2029-01", dtype="datetime64[M]").astype("datetime64[D]") - 1
    levels = 100 * np.cumprod(1 + draw.normal(0.003, 0.004, len(months)))
    prices = {"dates": list(map(str, months)), "values": levels.tolist()}
    as_of = np.datetime64("2019-06-01") + draw.integers(400)
    rules = [None, [{}], CAPPED, [{"share": 0.5, "until": 2.4}, {"cap": 0.025}]][seed % 4]
    liability = pensions(
        "middle", str(as_of), indexation=rules, periods_per_year=int(draw.choice([1, 1, 4]))
    )
    markets = [
        market(
            draw.uniform(0.01, 0.06),
            valuation_date=str(day),
            inflation=flat(draw.uniform(0.01, 0.04)),
            inflation_volatility=0.01,
            price_history=prices,
        )
        for day in as_of + draw.integers(1, 500, 4).cumsum()
    ]
    request = {"liability": liability, "markets": markets}
    returns = api.ok("liabilities/returns", request)
    path = api.ok("surplus/history", request | {"asset_returns": [0] * 3})["path"]
    assert path["liability"] == approx([value(liability, each) for each in markets], rel=1e-11)
    assert returns["closing_values"] == approx(path["liability"][1:], rel=1e-11)
    for paid, ends in zip(returns["payments"], pairwise(markets), strict=True):
        parts = attributed(liability, *ends)["parts"]
        assert parts["benefits"]["liability"] == approx(-paid, rel=1e-11)
        assert parts["changed_cash_flows"]["liability"] == 0


@pytest.mark.parametrize("indexation", [None, [{}], [{"cap": 0.025}]])
def test_the_months_of_a_span_add_up_to_its_benefits(api, attributed, indexation):
    liability = pensions("middle", "2022-12-31", indexation=indexation)
    days = np.arange("2023-05", "2025-03", dtype="datetime64[M]").astype("datetime64[D]")
    markets = [on(day, **INFLATING) for day in days]
    months = api.ok("liabilities/returns", {"liability": liability, "markets": markets})["payments"]
    whole = attributed(liability, markets[0], markets[-1])["parts"]["benefits"]["liability"]
    # A part rises to its middle, which misses the mean of a year's rises by inflation² / 24.
    assert -whole == approx(sum(months), rel=0.03**2 / 24 if indexation else 1e-12)


def test_a_wild_forward_rate_past_the_last_quote_draws_a_warning(valued):
    liability = flows(np.arange(0.5, 60).tolist(), [10] * 60)
    quotes = {"tenors": [1, 10, 30, 30 + 2 / 365], "rates": [0.04, 0.042, 0.045, 0.0452]}
    curve = {"type": "zero", "compounding": "semiannual", **quotes}
    sane = valued(liability, {"curve": curve | {"extrapolation": "flat_zero"}})
    assert codes(sane) == {"extrapolated"}
    warning = valued(liability, {"curve": curve})["warnings"][-1]
    assert warning["code"] == "implausible-forward"
    forward = 2 * ((1.0226 ** (30 + 2 / 365) / 1.0225**30) ** (365 / 2) - 1)
    assert f"{forward:.2%}" in warning["message"]
    assert f"flat_zero, the liability is worth {sane['present_value']:.3f}" in warning["message"]


@pytest.mark.parametrize(
    ("terms", "warned"),
    [
        ({"timing": "end"}, True),
        ({"paid_over": 0}, True),
        ({}, False),
        ({"timing": "end", "periods_per_year": 12}, False),
    ],
)
def test_the_monitor_warns_of_yearly_lumps(api, terms, warned):
    liability = pensions("middle", "2025-12-31")
    liability["tranches"][0] |= terms
    plan = {"name": "plan", "liability": liability, "holdings": [holding("cash", 800)]}
    plan["limits"] = []
    answer = api.ok("surplus/monitor", {"market": on("2026-06-30"), "plans": [plan]})
    assert ("yearly-lumps" in codes(answer["plans"][0]["position"])) == warned


@pytest.mark.parametrize("cuts", [[], ["2023-02-10"], ["2023-03-31", "2023-06-30", "2023-11-05"]])
def test_even_benefits_are_paid_at_each_days_prices(api, attributed, cuts):
    """80 through 2023, with prices a tenth higher from 1 September, 244 days in."""
    months = [f"{year}-{month:02}-01" for year in (2022, 2023) for month in range(1, 13)]
    prices = {"dates": months, "values": [100] * 20 + [110] * 4}
    days = ["2022-12-31", *cuts, "2023-12-31"]
    markets = [on(day, price_history=prices, **INFLATING) for day in days]
    liability = pensions("middle", days[0], indexation=[{}])
    expected = approx(80 * (244 + 1.1 * 121) / 365)
    returns = api.ok("liabilities/returns", {"liability": liability, "markets": markets})
    assert sum(returns["payments"]) == expected
    parts = attributed(liability, markets[0], markets[-1])["parts"]
    assert -parts["benefits"]["liability"] == expected


@pytest.mark.parametrize(("values", "warned"), [([3.1, 3.4, 3.3], True), ([310, 312, 311], False)])
def test_rates_of_inflation_in_place_of_levels(valued, values, warned):
    prices = {"dates": ["2023-12-31", "2024-01-31", "2024-02-29"], "values": values}
    liability = pensions("middle", "2023-12-31", indexation=[{}])
    answer = valued(liability, on("2024-03-20", price_history=prices, **INFLATING))
    assert ("check-index" in codes(answer)) == warned


@pytest.mark.parametrize(("duration", "rate"), [(5.5, 0.05), (14, 0.05), (20.5, 0.06)])
def test_a_summary_does_not_roll_over_a_jump_in_segment_rates(attributed, duration, rate):
    liability = {"type": "summary", "present_value": 1000, "duration": duration}
    markets = [on(day, liability_curve=SEGMENTS) for day in ("2022-12-31", "2023-12-31")]
    assert attributed(liability, *markets)["parts"]["time"]["liability"] == approx(1000 * rate)


@pytest.mark.parametrize("day", ["2023-03-01", "2023-07-01", "2023-07-03"])
def test_even_payments_change_segment_a_day_at_a_time(api, value, attributed, day):
    liability = pensions("middle", "2022-12-31")
    markets = [on(each, liability_curve=SEGMENTS) for each in ("2023-01-31", day)]
    days_gone = (datetime.date.fromisoformat(day) - datetime.date(2022, 12, 31)).days
    times = (np.arange(45 * 365 - days_gone) + 0.5) / 365
    rates = np.select([times < 5, times < 20], [0.04, 0.05], 0.06)
    by_day = (PENSIONS.repeat(365)[days_gone:] / 365) @ (1 + rates) ** -times
    # Valued at its middle, a year's amount is worth less by ln(1.06)² / 24 at most.
    assert value(liability, markets[1]) == approx(by_day, rel=1.5e-4)
    returns = api.ok("liabilities/returns", {"liability": liability, "markets": markets})
    assert returns["closing_values"] == approx([value(liability, markets[1])], rel=1e-12)
    parts = attributed(liability, *markets)["parts"]
    assert parts["realized_inflation"]["liability"] == parts["changed_cash_flows"]["liability"] == 0


def test_a_divided_payment_that_no_bond_covers_is_pointed_at(api):
    liability = pensions("middle", "2022-12-31", amounts=[0, 0, 0, 0, 0, 80, 0])
    request = {"liability": liability, "market": on("2023-07-01", liability_curve=SEGMENTS)}
    request["bonds"] = [{"name": "late", "times": [9], "amounts": [100]}]
    api.refused("hedges/cash-flow", request, "/liability/tranches/0/amounts/5", "infeasible")
