"""Benefits that follow the index with a lag, against the bonds and swaps that hedge them."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

from alm_engine.liabilities import (
    CashFlowLiability,
    Phase,
    Tranche,
    price,
    resolve,
    value_liability,
)
from alm_engine.liabilities.periods import periods_between
from alm_engine.rates import IndexLag, Market, PriceHistory, Shift, Shock, flat_curve, zero_curve
from alm_engine.securities import LinkedBond
from alm_engine.surplus import surplus_position
from alm_service.routes import find_route
from tests.builders import flat, flows, market

approx = pytest.approx
date = datetime.date

GILTS = IndexLag(3, interpolated=True)
SWAPS = IndexLag(2, interpolated=False)

# The Retail Prices Index (CHAW) from January 2021 to October 2023: Office for National Statistics,
# under the Open Government Licence.
RPI = [
    *(294.6, 296.0, 296.9, 301.1, 301.9, 304.0, 305.5, 307.4, 308.6, 312.0, 314.3, 317.7),
    *(317.7, 320.2, 323.5, 334.6, 337.1, 340.0, 343.2, 345.2, 347.6, 356.2, 358.3, 360.4),
    *(360.3, 364.5, 367.2, 372.8, 375.3, 376.4, 374.2, 376.6, 378.4, 377.8),
]
MONTHS = [date(2021 + place // 12, place % 12 + 1, 1) for place in range(len(RPI))]


def published_by(day):
    """The ONS publishes a month's index in the third week of the next; here, on the 17th."""
    count = 12 * (day.year - 2021) + day.month - 1 - (day.day < 17)
    return PriceHistory(MONTHS[:count], RPI[:count])


def market_on(day):
    return Market(
        zero_curve([1, 10, 30], [0.02, 0.035, 0.04], "annual"),
        inflation=zero_curve([1, 10, 30], [0.06, 0.04, 0.033], "annual"),
        inflation_volatility=0.0,
        valuation_date=day,
        price_history=published_by(day),
    )


def level(year, month):
    return RPI[MONTHS.index(date(year, month, 1))]


def funded_ratios(maturity, days, lag):
    start = date(2021, 4, 1)
    owed = Tranche(
        name="owed",
        dates=[maturity],
        amounts=[1e9],
        indexation=[Phase()],
        as_of=start,
        index_lag=lag,
    )
    linker = LinkedBond(
        name="strip",
        convention="uk_gilt",
        coupon=0,
        face=1e9,
        maturity=maturity,
        base_index=level(2021, 1),
    )
    liability = CashFlowLiability([owed])
    positions = [surplus_position(liability, [linker], market_on(day)) for day in days]
    return np.array([(each.funded_ratio, each.hedge_ratios.interest_rate) for each in positions]).T


def business_days(first, last):
    days = np.arange(first, last, dtype="datetime64[D]")
    return days[np.is_busday(days)].tolist()


@pytest.mark.slow
def test_a_linker_matches_the_same_payment_on_every_business_day():
    days = business_days("2021-06-01", "2023-12-01")
    funded, hedged = funded_ratios(date(2042, 3, 22), days, GILTS)
    assert np.abs(funded - 1).max() < 1e-5  # the bond's index ratio has five decimals
    assert np.abs(hedged - 1).max() < 1e-5


def test_without_the_lag_the_match_jumps_when_the_index_is_published():
    days = [date(2022, 5, 16), date(2022, 5, 17)]
    assert funded_ratios(date(2042, 3, 22), days, GILTS)[0] == approx([1, 1], abs=1e-5)
    before, after = funded_ratios(date(2042, 3, 22), days, None)[0]
    assert after / before == approx(level(2022, 3) / level(2022, 4), abs=1e-3)


def test_a_payment_is_fixed_when_the_linkers_is():
    days = business_days("2022-05-09", "2022-07-22")[::3]
    funded, hedged = funded_ratios(date(2022, 7, 22), days, GILTS)
    assert funded == approx(1, abs=1e-5)
    assert hedged == approx(1, abs=1e-5)


def test_the_figures_here_are_those_that_the_ons_published(public_data):
    content = (public_data / "ons-rpi-2023-11.csv").read_bytes()
    assert find_route("imports/series").evaluate({}, content).values[-len(RPI) :] == RPI


@pytest.mark.parametrize("day", [1, 16, 30])
def test_an_index_that_steps_grows_for_whole_months(day):
    today = date(2022, 6, day)
    owed = Tranche(
        name="owed",
        dates=[date(2032, 9, 9)],
        amounts=[100],
        indexation=[Phase()],
        as_of=date(2021, 5, 20),
        index_lag=SWAPS,
    )
    # On 1 June the index of April is out; the breakeven is read at 10 years and 3 months.
    valuation = value_liability(CashFlowLiability([owed]), market_on(today))
    growth = 1 / market_on(today).inflation.discount_factors([10.25])
    assert valuation.payments == approx(100 * level(2022, 4) / level(2021, 3) * growth)


@pytest.mark.parametrize("when", [{"times": [2]}, {"dates": [date(2023, 4, 1)]}])
def test_each_years_cap_applies_to_the_lagged_index(when):
    owed = Tranche(
        name="owed",
        amounts=[100],
        indexation=[Phase(cap=0.1)],
        as_of=date(2021, 4, 1),
        index_lag=SWAPS,
        **when,
    )
    # February's RPI rose by 8.2% and then by 13.8%, and is known two weeks before the payment.
    today = replace(market_on(date(2023, 3, 20)), inflation_volatility=0.02)
    valuation = value_liability(CashFlowLiability([owed]), today)
    assert valuation.payments == approx(100 * level(2022, 2) / level(2021, 2) * 1.1)
    assert valuation.exposure.ie01 == 0


def test_dated_anniversaries_keep_their_month_after_a_leap_day():
    today = replace(market_on(date(2023, 4, 1)), inflation=flat_curve(0.06, "annual"))
    owed = Tranche(
        name="owed",
        dates=[date(2033, 4, 1)],
        amounts=[100],
        indexation=[Phase(cap=0.07)],
        index_lag=SWAPS,
    )
    assert value_liability(CashFlowLiability([owed]), today).payments == approx(100 * 1.06**10)


def pensions(lag, **more):
    return Tranche(
        name="pensions",
        amounts=[10.0] * 120,
        timing="end",
        periods_per_year=4,
        indexation=[Phase(floor=0, cap=0.05)],
        as_of=date(2021, 4, 10),
        index_lag=lag,
        **more,
    )


@pytest.mark.parametrize("lag", [GILTS, SWAPS])
def test_sensitivities_are_finite_differences(lag):
    today = replace(market_on(date(2022, 6, 20)), inflation_volatility=0.015)
    exposure = value_liability(CashFlowLiability([pensions(lag)], 0.004), today).exposure
    schedule, _ = resolve(pensions(lag), today)
    step = 2e-5

    def value(nominal, real):
        shock = Shock(Shift.parallel(nominal), Shift.parallel(real))
        return price(schedule, today, 0.004, shock).value

    up, down = value(step, step), value(-step, -step)
    assert exposure.dollar_duration == approx((down - up) / (2 * step), rel=1e-6)
    assert exposure.ie01 == approx((value(0, -step) - value(0, step)) / (2 * step) * 1e-4, rel=1e-5)
    assert exposure.dollar_convexity == approx((up + down - 2 * exposure.value) / step**2, rel=1e-4)


@pytest.mark.parametrize("lag", [GILTS, SWAPS, IndexLag(8, interpolated=False)])
def test_ageing_in_steps_is_ageing_at_once(lag):
    days = [date(2021, 11, 3), date(2022, 2, 25), date(2022, 10, 31), date(2023, 9, 12)]
    markets = [market_on(day) for day in days]
    tranche = pensions(lag, base_index=295.0)
    schedule, _ = resolve(tranche, markets[0])
    for period in periods_between(markets)[0]:
        schedule = period.aged(schedule)
        schedule = schedule.without_first(schedule.count_past())
        at_once = price(resolve(tranche, period.closing)[0], period.closing).payments
        assert price(schedule, period.closing).payments == approx(at_once, rel=1e-10)
        unlagged = schedule.unlagged(period.closing)
        assert price(unlagged, period.closing).payments == approx(at_once, rel=1e-10)


LAGGED = {
    "indexation": [{}],
    "as_of": "2021-04-01",
    "index_lag": {"months": 3, "interpolated": True},
}


def history(first, last):
    return {"dates": [str(each) for each in MONTHS[first:last]], "values": RPI[first:last]}


@pytest.mark.parametrize(
    ("tranche", "given", "pointer", "words"),
    [
        ({}, {"price_history": history(1, 18)}, "/market/price_history", "2021-01"),
        ({}, {"price_history": history(0, 15)}, "/market/price_history", "2022-03 and 2022-04"),
        ({}, {"price_index": 330}, "/market/price_history", "is not given"),
        ({}, {"valuation_date": None}, "/market/valuation_date", "index_lag"),
        (
            {"basis": "CPI"},
            {"price_history": history(0, 18), "bases": {"CPI": {"inflation": flat(0.02)}}},
            "/market/bases/CPI/price_history",
            "is not given",
        ),
        (
            {"base_index": 294.6, "indexation": [{"cap": 0.05}]},
            {"price_history": history(14, 18), "inflation_volatility": 0},
            "/market/price_history",
            "on 2022-04-01",
        ),
        ({"indexation": None}, {}, "/liability/tranches/0/index_lag", "only to indexed"),
        (
            {"index_lag": {"months": 1, "interpolated": True}},
            {},
            "/liability/tranches/0/index_lag/months",
            "from 2",
        ),
    ],
)
def test_what_a_lag_needs_is_asked_for(api, tranche, given, pointer, words):
    request = {
        "liability": flows([10], [100], **LAGGED | tranche),
        "market": market(inflation=flat(0.03), valuation_date="2022-06-20") | given,
    }
    assert words in api.refused("liabilities/valuation", request, pointer)
