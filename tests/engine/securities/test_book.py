"""A book of every kind: closed forms, finite differences, and the passing of time."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

from alm_engine.liabilities import SummaryLiability, Tranche
from alm_engine.rates import (
    Durations,
    KeyRateDurations,
    Market,
    PriceHistory,
    Shift,
    Shock,
    flat_curve,
    zero_curve,
)
from alm_engine.securities import (
    BondFuture,
    BondTerms,
    FixedBond,
    InflationSwap,
    LinkedBond,
    Repo,
    Swap,
)
from alm_engine.surplus import (
    Book,
    CashFlowHolding,
    Plan,
    QuotedHolding,
    attribute_surplus,
    parallel_shock,
    value_holdings,
)
from alm_engine.surplus.payments import ValuedPayments

date = datetime.date.fromisoformat
TODAY = date("2025-03-18")
MONTHS = [datetime.date(2020 + n // 12, n % 12 + 1, 1) for n in range(400)]
HISTORY = PriceHistory(MONTHS, np.round(250 * 1.003 ** np.arange(400), 3))
TENORS = [1, 5, 10, 30]
MARKET = Market(
    zero_curve(TENORS, [0.035, 0.04, 0.043, 0.046], "semiannual"),
    inflation=zero_curve(TENORS, [0.03, 0.026, 0.025, 0.024], "annual"),
    valuation_date=TODAY,
    price_history=HISTORY,
)
FLAT = Market(flat_curve(0.04, "annual"), flat_curve(0.025, "annual"), valuation_date=TODAY)
TERMS = {"coupon": 0.045, "maturity": date("2041-05-15"), "convention": "us_treasury"}
REAL = {"face": 100, "coupon": 0.015, "convention": "us_treasury"}
SEASONED = {"notional": 100, "start_date": date("2022-09-30"), "maturity": date("2037-09-30")}
FUTURE = BondFuture(
    name="future",
    notional=100,
    delivery_date=date("2025-06-30"),
    deliverable=BondTerms(**TERMS),
    conversion_factor=0.85,
    price=118,
)
BOOK = [
    FixedBond(name="treasury", face=100, clean_price=99, **TERMS),
    Swap(name="seasoned", side="pay_fixed", fixed_rate=0.03, frequency=2, **SEASONED),
    LinkedBond(name="tips", maturity=date("2035-04-15"), base_index=270, clean_price=97, **REAL),
    FixedBond(name="credit", face=-50, spread=0.012, **TERMS | {"convention": "us_corporate"}),
    LinkedBond(name="floored", maturity=date("2026-01-15"), index_ratio=0.9, **REAL),
    FixedBond(name="bill", face=100, **TERMS | {"coupon": 0, "maturity": date("2025-06-05")}),
    Swap(
        name="forward",
        notional=100,
        side="receive_fixed",
        fixed_rate=0.04,
        start_date=date("2025-05-01"),
        maturity=date("2027-05-01"),
    ),
    InflationSwap(name="inflation", side="receive_inflation", fixed_rate=0.028, **SEASONED),
    Repo(name="repo", principal=100, rate=0.04, start_date=TODAY, maturity=date("2025-09-18")),
    FUTURE,
]
LIABILITY = SummaryLiability(500, Durations.of(10))


def later(market, days, **changes):
    return replace(market, valuation_date=TODAY + datetime.timedelta(days), **changes)


def held_payments(assets):
    streams = [(each.stream, place) for place, each in enumerate(assets.holdings) if each.stream]
    parts = [ValuedPayments.of_stream(*each) for each in streams]
    return ValuedPayments.joined([ValuedPayments.of_securities(assets.securities), *parts])


def value(holding, market=FLAT):
    return value_holdings([holding], market).total.value


@pytest.mark.parametrize("index", range(len(BOOK)), ids=[each.name for each in BOOK])
def test_every_sensitivity_is_a_finite_difference(index):
    assets = value_holdings(BOOK, MARKET)
    book, exposure, step = Book.held(assets, MARKET), assets.holdings[index].exposure, 1e-6

    def gain(shock, shape=(1, 1, 1, 1)):
        """For a fall of a basis point."""
        down, up = (shock(Shift.by_tenor(TENORS, np.multiply(shape, s))) for s in (-step, step))
        return pytest.approx((book.changes(down) - book.changes(up))[index] / step / 2e4, abs=1e-9)

    assert exposure.pv01 == gain(lambda shift: Shock(shift, shift))
    assert exposure.ie01 == gain(lambda shift: Shock(real=shift))
    assert exposure.cs01 == gain(lambda shift: Shock(spread=shift))
    assert bool(exposure.cs01) == (BOOK[index].name == "credit")
    key_rates = exposure.key_rates(TENORS)
    for shape, pv01, ie01 in zip(np.eye(4), key_rates.pv01, key_rates.ie01, strict=True):
        assert pv01 == gain(lambda shift: Shock(shift, shift), shape)
        assert ie01 == gain(lambda shift: Shock(real=shift), shape)
    bend = (book.changes(parallel_shock(1e-4)) + book.changes(parallel_shock(-1e-4)))[index] / 1e-8
    assert exposure.dollar_convexity == pytest.approx(bend, rel=1e-5, abs=1e-4)


def test_a_book_is_the_sum_of_its_holdings_valued_alone():
    assets = value_holdings(BOOK, MARKET)
    alone = [value_holdings([each], MARKET).total for each in BOOK]
    for figure in ("value", "pv01", "ie01", "cs01", "dollar_convexity"):
        parts = [getattr(each, figure) for each in alone]
        assert [getattr(each.exposure, figure) for each in assets.holdings] == pytest.approx(parts)
        assert getattr(assets.total, figure) == pytest.approx(sum(parts))
    swaps = assets.sleeve_exposure("swap").key_rates(TENORS).pv01
    assert swaps == pytest.approx(alone[1].key_rates(TENORS).pv01 + alone[6].key_rates(TENORS).pv01)


def test_a_price_a_yield_a_value_and_a_spread_say_the_same():
    for bond in (BOOK[0], BOOK[2]):
        book = value_holdings([bond], MARKET).securities
        same = {
            "yield_to_maturity": book.quotes.yields,
            "value": book.dollars.value,
            "spread": book.quotes.spreads,
        }
        for field, (figure,) in same.items():
            other = value_holdings([replace(bond, clean_price=None, **{field: figure})], MARKET)
            assert other.securities.quotes.clean_prices[0] == pytest.approx(
                bond.clean_price, abs=1e-10
            )


def test_a_us_bonds_last_period_is_simple_interest():
    terms = TERMS | {"maturity": date("2025-05-15")}  # 58 of the period's 181 days are left
    bond = FixedBond(name="short", face=100, yield_to_maturity=0.05, **terms)
    assert value(bond) == pytest.approx(102.25 / (1 + 0.025 * 58 / 181))
    assert value(replace(bond, convention="uk_gilt")) == pytest.approx(102.25 / 1.025 ** (58 / 181))


def test_only_a_gilt_may_repay_less_than_par():
    strip = LinkedBond(
        name="strip", maturity=date("2026-03-18"), index_ratio=0.9, **REAL | {"coupon": 0}
    )
    assert value(strip) == pytest.approx(100 / 1.04)
    assert value(replace(strip, convention="uk_gilt")) == pytest.approx(90 * 1.025 / 1.04)


def test_a_payment_whose_index_is_published_has_no_inflation_risk():
    strip = LinkedBond(
        name="strip", maturity=date("2025-04-16"), base_index=250, **REAL | {"coupon": 0}
    )
    total = value_holdings([strip], replace(FLAT, price_history=HISTORY)).total
    ratio = round(HISTORY.values[60:62].mean() / 250, 5)  # January's and February's
    assert (total.value, total.ie01) == (pytest.approx(100 * ratio / 1.04 ** (29 / 365)), 0)


def test_an_index_ratio_of_another_day_moves_with_the_history():
    by_base = replace(BOOK[2], clean_price=None)
    then = value_holdings([by_base], later(MARKET, -40)).securities.payments.owners.index_ratios[0]
    stale = replace(by_base, base_index=None, index_ratio=then, as_of=date("2025-02-06"))
    assert value(stale, MARKET) == pytest.approx(value(by_base, MARKET), rel=2e-5)


def test_an_inflation_swap_and_a_repo_in_closed_form():
    years = (SEASONED["maturity"] - TODAY).days / 365
    expected = 100 * (330 / 300 * 1.025**years - 1.028**15) / 1.04**years
    assert value(replace(BOOK[7], base_index=300), replace(FLAT, price_index=330)) == pytest.approx(
        expected
    )
    new = InflationSwap(name="new", notional=1, side="pay_inflation", maturity=date("2027-03-18"))
    assert value_holdings([new], FLAT).securities.quotes.fixed_rates[0] == pytest.approx(0.025)
    assert value(BOOK[8]) == pytest.approx(-100 * (1 + 0.04 * 184 / 365) / 1.04 ** (184 / 365))


def test_a_future_moves_as_its_deliverables_forward_price_over_the_factor():
    def futures_price(rate):
        """On a flat curve, a bond's forward price is its price on the day of delivery."""
        market = Market(flat_curve(rate, "annual"), valuation_date=FUTURE.delivery_date)
        bond = value_holdings([FixedBond(name="bond", face=1, **TERMS)], market)
        return bond.securities.quotes.clean_prices[0] / 0.85

    assets = value_holdings([replace(FUTURE, price=None)], FLAT)
    assert assets.securities.quotes.futures_prices[0] == pytest.approx(futures_price(0.04))
    gain = (futures_price(0.04 - 1e-6) - futures_price(0.04 + 1e-6)) / 2e-2
    assert (assets.total.value, assets.total.pv01) == (0, pytest.approx(gain))
    # A bond at 4.5%, financed at 4% for the 104 days to delivery.
    accrued = 2.25 * 46 / 184 / 0.85
    price = (futures_price(0.045) + accrued) * (1.04 / 1.045) ** (104 / 365) - accrued
    quoted = replace(FUTURE, price=price)
    assert value_holdings([quoted], FLAT).securities.quotes.spreads[0] == pytest.approx(0.005)


@pytest.mark.parametrize("days", [0, 1, 28, 58, 200, 900])
def test_aged_securities_are_worth_what_they_are_when_valued_afresh(days):
    market = replace(FLAT, price_history=HISTORY)
    book, then = value_holdings(BOOK[:-1], market).securities, later(market, days)
    values = book.later(then).values
    for each, spread, found in zip(book.securities, book.quotes.spreads, values, strict=True):
        if each.is_bond:
            each = replace(each, clean_price=None, spread=spread, as_of=TODAY)
        expected = value(each, then) if each.maturity > then.valuation_date else 0
        assert found == pytest.approx(expected, abs=1e-9), each.name


def test_on_a_flat_curve_everything_earns_its_rate_from_day_to_day():
    """Across coupons, resets, a swap's start and end, and redemptions."""
    held = [*BOOK[:2], replace(BOOK[2], base_index=None, index_ratio=1.1), *BOOK[3:7], BOOK[8]]
    book = value_holdings(held, FLAT).securities
    growth = (1.04 + book.quotes.spreads) ** (1 / 365)
    for days in (0, 11, 12, 27, 43, 57, 78, 183, 195, 302, 408, 773):
        first, second = (book.later(later(FLAT, days + step)) for step in (0, 1))
        after = second.values + second.paid - first.paid
        assert after == pytest.approx(first.values * growth, abs=1e-9), days


def test_a_gilts_coupon_is_paid_once_when_it_goes_ex_dividend():
    gilt = FixedBond(
        name="gilt", face=100, coupon=0.04, maturity=date("2030-04-22"), convention="uk_gilt"
    )
    book = value_holdings([gilt], FLAT).securities
    # With Easter, the seventh business day before 22 April 2025 is the 9th.
    assert [book.later(later(FLAT, days)).paid[0] for days in (22, 23, 35, 36)] == [0, 2, 2, 2]
    assert book.later(later(FLAT, 23)).values[0] == pytest.approx(value(gilt, later(FLAT, 23)))
    assert value_holdings([gilt], later(FLAT, 23)).securities.later(later(FLAT, 40)).paid[0] == 0


def test_attribution_explains_bonds_whose_coupons_are_held_as_cash():
    opening = [BOOK[0], replace(BOOK[2], base_index=None, index_ratio=1.1), BOOK[3], BOOK[5]]
    tips = replace(opening[1], clean_price=95, index_ratio=1.13)
    closing = [replace(BOOK[0], clean_price=96), tips, replace(BOOK[3], spread=0.02)]
    then = later(
        FLAT, 100, curve=flat_curve(0.043, "annual"), inflation=flat_curve(0.027, "annual")
    )
    coupons = [2.25, 0.75 * 1.1 * (1.13 / 1.1) ** 0.28, -1.125, 100]
    cash = QuotedHolding(name="cash", type="cash", value=sum(coupons), durations=Durations.of(0))
    found = attribute_surplus(
        Plan(LIABILITY, opening, FLAT), Plan(LIABILITY, [*closing, cash], then)
    )
    causes = found.holdings
    assert causes.paid == pytest.approx(coupons)
    assert found.parts["other_asset_returns"].assets == pytest.approx(0, abs=1e-10)
    assert np.sign(causes.realized_inflation).tolist() == [0, 1, 0, 0]
    assert np.sign(causes.expected_inflation).tolist() == [0, 1, 0, 0]
    assert np.sign(causes.rates).tolist() == [-1, -1, 1, 0]
    assert causes.spread[2] == pytest.approx(value(closing[2], then) - value(BOOK[3], then))


def test_attribution_explains_a_seasoned_swap_across_a_payment():
    swap = replace(BOOK[1], accrued_floating_interest=2.0)  # it pays on 30 March
    after = replace(swap, accrued_floating_interest=100 * (1.04 ** (18 / 365) - 1))
    then = later(FLAT, 30, curve=flat_curve(0.05, "annual"))
    found = attribute_surplus(Plan(LIABILITY, [swap], FLAT), Plan(LIABILITY, [after], then))
    received = 102 * 1.04 ** (12 / 365) - 100 - 1.5
    assert found.holdings.paid[0] == pytest.approx(received)
    assert found.parts["other_asset_returns"].assets == pytest.approx(-received)


def test_the_held_payments_add_up_to_each_holding():
    flows = CashFlowHolding(Tranche(name="flows", times=[1, 2], amounts=[5, 105]), 0.01)
    cash = QuotedHolding(name="cash", type="cash", value=1, durations=Durations.of(0))
    assets = value_holdings([cash, *BOOK, flows], MARKET)
    held = held_payments(assets)
    values = [0, *(each.exposure.value for each in assets.holdings[1:])]
    assert np.bincount(held.owners, held.present_values) == pytest.approx(values, abs=1e-9)
    factors = (1 + (MARKET.curve.zero_rates(held.times) + held.spreads) / 2) ** (-2 * held.times)
    assert held.amounts * factors == pytest.approx(held.present_values)
    flagged = (held.floating, held.indexed, held.spread_sensitive)
    assert [set(held.owners[each]) for each in flagged] == [{2, 7}, {3, 5, 8}, {4, 11}]
    assert assets.notionals == [0, 0, -100, 0, 0, 0, 0, 100, 100, 0, 100, 0]


def test_a_managers_key_rates_are_used_in_key_rates_and_in_shocks():
    split = KeyRateDurations([30, 1], [4.9, 4.9])
    fund = QuotedHolding(
        name="fund",
        type="inflation_linked",
        value=100,
        durations=Durations.of(None, 10, 0),
        key_rates=split,
    )
    assets = value_holdings([fund])
    key_rates = assets.total.key_rates(TENORS)
    assert key_rates.durations == pytest.approx([5, 0, 0, 5])
    assert key_rates.ie01 == pytest.approx([0.05, 0, 0, 0.05])
    long_end = Shift.by_tenor([10, 30], [0, -0.001])
    assert Book.held(assets, None).changes(Shock(real=long_end)) == pytest.approx([0.5])
    opening = Market(zero_curve(TENORS, [0.04] * 4, "annual"))
    closing = Market(zero_curve(TENORS, [0.04, 0.04, 0.04, 0.039], "annual"))
    found = attribute_surplus(Plan(LIABILITY, [fund], opening), Plan(LIABILITY, [fund], closing))
    assert found.holdings.rates == pytest.approx([0.5])
