"""A gilt between going ex-dividend, on 27 February 2026, and paying its coupon on 7 March."""

import datetime
from dataclasses import replace

import pytest

from alm_engine.rates import Market, PriceHistory, flat_curve
from alm_engine.securities import FixedBond, LinkedBond
from alm_engine.surplus import value_holdings

date = datetime.date.fromisoformat
TERMS = {"name": "gilt", "face": 500e6, "maturity": date("2034-09-07"), "convention": "uk_gilt"}
GILT = FixedBond(coupon=0.045, **TERMS)
OWED = replace(GILT, coupon_receivable=True)
COUPON = 11.25e6
DAYS = [date("2026-02-24") + datetime.timedelta(n) for n in range(14)]


def on(day, **more):
    return Market(flat_curve(0.04, "annual"), valuation_date=day, **more)


def valued(bond, day, **more):
    assets = value_holdings([bond], on(day, **more))
    return assets.total.value, [
        each.message for each in assets.notices if each.code == "ex-dividend"
    ]


@pytest.mark.parametrize("quote", [{}, {"clean_price": 103.5}, {"value": 517e6}, {"spread": 0.002}])
def test_the_coupon_is_warned_of_or_added_on_each_ex_dividend_day(quote):
    for day in DAYS:
        is_ex_dividend = date("2026-02-27") <= day < date("2026-03-07")
        without, warnings = valued(replace(GILT, **quote), day)
        assert ["11,250,000" in each for each in warnings] == [True] * is_ex_dividend
        expected = pytest.approx(without + COUPON * is_ex_dividend, abs=1e-3)
        assert valued(replace(OWED, **quote), day) == (expected, [])


def test_with_its_coupon_a_gilt_is_worth_its_clean_price_and_all_its_interest():
    value, _ = valued(replace(OWED, clean_price=103.5), date("2026-02-27"))
    assert value == pytest.approx(5e6 * 103.5 + COUPON * 173 / 181)


def test_a_receivable_coupon_moves_to_cash_on_its_payment_day():
    for start in (DAYS[0], date("2026-03-02")):
        book = value_holdings([OWED], on(start)).securities
        for day in (each for each in DAYS if each >= start):
            later = book.later(on(day))
            assert later.paid[0] == COUPON * (day >= date("2026-03-07"))
            assert later.values[0] == pytest.approx(valued(OWED, day)[0])


def test_a_coupon_that_is_in_cash_is_not_counted_twice_and_the_next_one_is_still_seen():
    without, _ = valued(GILT, date("2026-03-02"))
    for bond in (GILT, OWED):
        banked = replace(bond, coupon_in_cash=date("2026-03-07"))
        assert valued(banked, date("2026-03-02")) == (without, [])
        assert valued(banked, date("2026-09-02")) == valued(bond, date("2026-09-02"))


def test_a_value_of_an_earlier_day_already_has_the_coupon():
    for bond in (GILT, OWED):
        stated = replace(bond, value=528e6, as_of=date("2026-02-26"))
        assert valued(stated, date("2026-02-27")) == (pytest.approx(528e6), [])


def test_a_linked_gilts_coupon_is_owed_at_the_index_ratio_of_its_payment_day():
    history = PriceHistory(
        [date("2025-11-01"), date("2025-12-01"), date("2026-01-01")], [400, 400, 431]
    )
    more = {"inflation": flat_curve(0.03, "annual"), "price_history": history}
    linker = LinkedBond(coupon=0.01, base_index=200, clean_price=99, **TERMS)
    without, (warning,) = valued(linker, date("2026-02-27"), **more)
    assert "5,075,000" in warning  # 2.5m at (400 + 31 × 6 / 31) / 200
    with_it, _ = valued(replace(linker, coupon_receivable=True), date("2026-02-27"), **more)
    assert with_it - without == pytest.approx(5.075e6)
