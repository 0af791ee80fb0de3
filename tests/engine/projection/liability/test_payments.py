"""How payments are placed in years, and gathered so that a path has little to work out."""

import datetime

import numpy as np
import pytest

from alm_engine.liabilities import Phase, Tranche, resolve
from alm_engine.projection.economy.forward_market import ForwardMarket
from alm_engine.projection.liability.benefits import Benefits
from alm_engine.projection.liability.payments import payment_years
from alm_engine.projection.liability.timetable import NEVER, split_by_year
from alm_engine.rates import Market, flat_curve

TODAY = datetime.date(2025, 12, 31)
MARKET = Market(
    flat_curve(0.04, "annual"),
    inflation=flat_curve(0.02, "annual"),
    inflation_volatility=0,
    valuation_date=TODAY,
)


def schedule(**terms):
    return resolve(Tranche(name="benefits", **terms), MARKET)[0]


def test_an_amount_across_a_years_end_is_paid_in_parts_and_owed_whole():
    split, timetable = split_by_year(schedule(times=[1.25], amounts=[90], paid_over=1.5), 5, TODAY)
    assert split.amounts == pytest.approx([30, 60, 90])
    assert split.times == pytest.approx([0.75, 1.5, 1.25])
    assert timetable.due.tolist() == [1, 2, NEVER]
    owed = timetable.is_owed(np.arange(3)[:, None])
    assert owed @ split.amounts == pytest.approx([90, 60, 0])


@pytest.mark.parametrize("seed", range(5))
def test_what_is_owed_is_what_is_still_to_be_paid(seed):
    random = np.random.default_rng(seed)
    times = np.sort(random.uniform(2, 9, 12))
    whole = schedule(times=times, amounts=random.uniform(1, 9, 12), paid_over=random.uniform(0, 4))
    split, timetable = split_by_year(whole, 12, TODAY)
    repeated = timetable.repeated(np.array([0, 3]))
    amounts = np.tile(split.amounts, 2)
    assert amounts @ (repeated.due > 0) == pytest.approx(2 * whole.amounts.sum())
    for year in range(3, 16):
        assert amounts @ repeated.is_owed(year) == pytest.approx(amounts @ (repeated.due > year))


def test_tranches_that_rise_alike_share_one_pattern_and_a_group_for_each_day():
    terms = {"timing": "end", "periods_per_year": 12, "as_of": datetime.date(2025, 3, 31)}
    tranches = [
        schedule(amounts=np.full(60, size), indexation=[Phase(cap=0.05)], **terms)
        for size in range(1, 51)
    ]
    benefits = Benefits.of(tranches, [], ForwardMarket.of(MARKET, 0, None, 2), 2)
    _, second = payment_years(benefits)
    assert second.amounts.nnz == 600
    assert second.patterns.shape[1] == 1
    assert len(second.groups.pattern) == 12

    # At 8% a year the cap binds: on the anniversary in March, and pro rata on every payment.
    uplifts = np.ones((50, 1))
    inflation = np.log([1.08])
    paid = second.pay_and_raise(uplifts, inflation, inflation)[:, 0]
    assert paid == pytest.approx(sum(range(1, 51)) * 1.05 ** (np.arange(10, 22) / 12))
    assert uplifts == pytest.approx(1.05)
