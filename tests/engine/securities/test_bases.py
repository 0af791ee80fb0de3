"""Securities on other curves, other indexes and other index lags than the market's."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

from alm_engine.errors import InputError
from alm_engine.rates import (
    Basis,
    IndexLag,
    Market,
    PriceHistory,
    Shift,
    Shock,
    flat_curve,
    par_curve,
    zero_curve,
)
from alm_engine.securities import InflationSwap, LinkedBond, Swap
from alm_engine.securities.restating import restate
from alm_engine.surplus import Book, parallel_shock, value_holdings
from alm_engine.surplus.repricing import Move
from tests.engine.securities.test_book import (
    BOOK,
    FLAT,
    HISTORY,
    MARKET,
    MONTHS,
    TENORS,
    TODAY,
    later,
)

date = datetime.date.fromisoformat
CPI = PriceHistory(MONTHS, np.round(255 * 1.002 ** np.arange(400), 3))
OTHER = Basis(
    zero_curve(TENORS, [0.04, 0.05, 0.052, 0.05], "annual"), flat_curve(0.02, "annual"), CPI
)
WHOLE = replace(MARKET, bases={"other": OTHER})
ALONE = Market(OTHER.curve, OTHER.inflation, valuation_date=TODAY, price_history=CPI)
STERLING = IndexLag(2, interpolated=False)
SECURITIES = [*BOOK, replace(BOOK[7], name="sterling", index_lag=STERLING)]
MIXED = [
    held
    for each in SECURITIES
    for held in (replace(each, name=f"other {each.name}", basis="other"), each)
]


def figures(exposure):
    key_rates = exposure.key_rates(TENORS)
    return [
        exposure.value,
        exposure.cs01,
        exposure.dollar_convexity,
        *key_rates.pv01,
        *key_rates.ie01,
    ]


def in_order(book, by_index):
    return np.asarray(by_index)[book.places.argsort()]


def test_each_security_is_valued_as_in_a_market_of_its_basis_alone():
    assets = value_holdings(MIXED, WHOLE)
    apart = [value_holdings(SECURITIES, ALONE), value_holdings(SECURITIES, MARKET)]
    for place, each in enumerate(assets.holdings):
        expected = apart[place % 2].holdings[place // 2].exposure
        assert figures(each.exposure) == pytest.approx(figures(expected), abs=1e-9)
    assert figures(assets.total) == pytest.approx(np.add(*(figures(it.total) for it in apart)))


def test_a_shock_moves_every_basis_unless_one_has_its_own():
    book, own = Book.held(value_holdings(MIXED, WHOLE), WHOLE), Shock(real=Shift.parallel(0.02))
    alone = Book.held(value_holdings(SECURITIES, ALONE), ALONE)
    rise = parallel_shock(0.01)
    shared, apart = book.reprice([rise, Move(rise, bases={"other": own})])
    assert shared[::2] == pytest.approx(alone.changes(rise))
    assert apart[::2] == pytest.approx(alone.changes(own))
    assert apart[1::2] == pytest.approx(shared[1::2])


@pytest.mark.parametrize("days", [20, 200, 900])
def test_each_security_ages_on_its_own_basis_and_is_restated_at_that_value(days):
    book, then = value_holdings(MIXED, WHOLE).securities, later(WHOLE, days)
    alone = value_holdings(SECURITIES, ALONE).securities
    found, expected = book.later(then), alone.later(later(ALONE, days))
    for name in ("values", "paid", "index_ratios"):
        assert in_order(book, getattr(found, name))[::2] == pytest.approx(
            in_order(alone, getattr(expected, name)), nan_ok=True
        )
    restated = restate(book, book.aged(book.payments.today + days, then), then)
    for place, value in enumerate(in_order(book, found.values)):
        if (each := restated[place]) and each.type != "bond_future":
            assert value_holdings([each], then).total.value == pytest.approx(value, abs=1e-9)


def test_a_later_market_must_have_the_basis():
    with pytest.raises(InputError, match="Unknown basis 'other'") as refusal:
        value_holdings(MIXED, WHOLE).securities.later(later(MARKET, 5))
    assert refusal.value.path == ("market", "bases")


@pytest.mark.parametrize("day_count", ["actual/360", "actual/365", "30/360"])
@pytest.mark.parametrize("seed", range(6))
def test_swaps_at_their_own_quotes_are_worth_nothing(seed, day_count):
    random = np.random.default_rng(seed)
    today = date("2023-08-31") + datetime.timedelta(int(random.integers(900)) * bool(seed))
    today = today.replace(day=min(today.day, 28)) if today.month == 2 else today
    frequency, compounding = [(1, "annual"), (2, "semiannual"), (4, "quarterly")][seed % 3 - 2]
    tenors, rates = [1, 2, 5, 10, 30, 50], 0.04 + random.normal(0, 0.001, 6)
    curve = par_curve(tenors, rates, compounding, day_count=day_count, valuation_date=today)
    terms = {"notional": 1e9, "side": "pay_fixed", "frequency": frequency, "day_count": day_count}
    swaps = [
        Swap(
            name=str(tenor),
            maturity=today.replace(today.year + tenor),
            fixed_rate=rate,
            basis="swaps",
            **terms,
        )
        for tenor, rate in zip(tenors, rates, strict=True)
    ]
    assets = value_holdings(
        swaps, replace(FLAT, valuation_date=today, bases={"swaps": Basis(curve)})
    )
    assert assets.values == pytest.approx(np.zeros(6), abs=1e-3)
    assert not assets.notices


def test_an_actual_360_swap_on_quotes_with_no_day_count_is_warned_of_with_its_error():
    market = Market(par_curve([1, 10, 30], [0.04] * 3, "annual"), valuation_date=TODAY)
    terms = {"notional": 5e8, "fixed_rate": 0.04, "maturity": date("2045-03-18")}
    swap = Swap(name="SOFR", side="receive_fixed", day_count="actual/360", **terms)
    assets = value_holdings([swap], market)
    (notice,) = assets.notices
    assert notice.code == "day-count-differs"
    said = float(notice.message.partition("about ")[2].partition(".")[0].replace(",", ""))
    assert said == pytest.approx(assets.total.value, rel=0.01)  # it should be worth 0
    assert not value_holdings([replace(swap, day_count="actual/365")], market).notices
    assert not value_holdings([swap], FLAT).notices


@pytest.mark.parametrize("months", [1, 2, 3, 8])
@pytest.mark.parametrize("seed", range(5))
def test_an_inflation_swap_on_whole_months_at_the_markets_rate_is_worth_nothing(seed, months):
    random = np.random.default_rng(seed)
    today = datetime.date(2024, int(random.integers(1, 13)), int(random.integers(1, 29)))
    rates = random.uniform(0.02, 0.04, 4)
    market = replace(MARKET, inflation=zero_curve(TENORS, rates, "annual"), valuation_date=today)
    terms = {"notional": 1e9, "side": "receive_inflation", "index_lag": IndexLag(months, False)}
    swaps = [
        InflationSwap(
            name=str(tenor), maturity=today.replace(2024 + tenor), fixed_rate=rate, **terms
        )
        for tenor, rate in zip(TENORS, rates, strict=True)
    ]
    assert value_holdings(swaps, market).values == pytest.approx(np.zeros(4), abs=1e-3)


def test_a_seasoned_sterling_swap_in_closed_form_and_by_finite_differences():
    """From July 2022's level to January 2025's, then 150 months at the breakeven rate."""
    market = replace(FLAT, price_history=HISTORY)
    assets = value_holdings([SECURITIES[-1]], market)
    growth = HISTORY.values[60] / HISTORY.values[30] * 1.025 ** (150 / 12)
    discount = 1.04 ** -((date("2037-09-30") - TODAY).days / 365)
    assert assets.total.value == pytest.approx(100 * (growth - 1.028**15) * discount)
    for shock, figure in (
        (parallel_shock, "pv01"),
        (lambda x: Shock(real=Shift.parallel(x)), "ie01"),
    ):
        down, up = Book.held(assets, market).total_changes([shock(-1e-6), shock(1e-6)])
        assert getattr(assets.total, figure) == pytest.approx((down - up) * 50, rel=1e-6)


def test_a_long_lag_fixes_a_payment_months_ahead():
    terms = {"face": 100, "coupon": 0, "convention": "uk_gilt", "base_index": 250}
    strip = LinkedBond(
        name="strip", maturity=date("2025-10-20"), index_lag=IndexLag(8, False), **terms
    )
    total = value_holdings([strip], replace(FLAT, price_history=HISTORY)).total
    ratio = round(HISTORY.values[61] / 250, 5)  # February's
    assert (total.value, total.ie01) == (pytest.approx(100 * ratio / 1.04 ** (216 / 365)), 0)


@pytest.mark.parametrize(("currency", "months"), [("GBP", 2), ("EUR", 3), ("USD", None)])
def test_a_sterling_or_euro_swap_with_no_lag_is_warned_of_with_its_effect(currency, months):
    market, swap = replace(MARKET, currency=currency), replace(BOOK[7], base_index=270)
    assets = value_holdings([swap], market)
    messages = [each.message for each in assets.notices if each.code == "index-lag-assumed"]
    assert len(messages) == bool(months)
    if months:
        stated = value_holdings([replace(swap, index_lag=IndexLag(months, False))], market)
        assert not stated.notices
        assert f"{stated.total.value - assets.total.value:.4g}" in messages[0]


def test_a_history_too_short_for_the_lag_is_refused_where_it_stands():
    short = replace(OTHER, price_history=PriceHistory(MONTHS[:60], CPI.values[:60]))
    swap = replace(SECURITIES[-1], basis="other")
    with pytest.raises(InputError, match="levels of 2025-01, and") as refusal:
        value_holdings([swap], replace(MARKET, bases={"other": short}))
    assert refusal.value.path == ("market", "bases", "other", "price_history")
