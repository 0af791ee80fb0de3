"""A market's exchange rates, and the markets of its other currencies."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

from alm_engine import InputError
from alm_engine.liabilities import CashFlowLiability, Tranche, value_liability
from alm_engine.liabilities.periods import periods_between
from alm_engine.rates import Basis, Market, PriceHistory, flat_curve

approx = pytest.approx

DAYS = [datetime.date(2024, 12, 31), datetime.date(2025, 12, 31)]
TEN_YEARS = np.array([10.0])


def flat(rate):
    return flat_curve(rate, "annual")


MARKET = Market(
    flat(0.04),
    real_curve=flat(0.01),
    valuation_date=DAYS[1],
    price_history=PriceHistory(DAYS, [400, 420]),
    liability_curve=flat(0.07),
    currency="GBP",
    exchange_rates={"USD": 0.8, "EUR": 0.85, "JPY": 0.005, "GBP": 1},
    bases={
        "USD": Basis(flat(0.05), flat(0.02), PriceHistory(DAYS, [300, 309])),
        "EUR": Basis(flat(0.03)),
        "credit": Basis(flat(0.06)),
    },
)


def test_a_currencys_basis_inherits_nothing():
    euros = MARKET.in_currency("EUR")
    assert euros.for_liability.curve.zero_rates(TEN_YEARS) == approx(0.03)
    assert (euros.inflation_source, euros.index_level, euros.currency) == (None, None, "EUR")
    assert MARKET.on_basis("EUR").index_level is None
    assert MARKET.in_currency("GBP") is MARKET.in_currency(None) is MARKET


def test_another_basis_of_a_foreign_payment_inherits_from_its_currency_alone():
    dollars = MARKET.on_basis("credit", "USD")
    assert dollars.curve.zero_rates(TEN_YEARS) == approx(0.06)
    assert dollars.breakeven_rates(TEN_YEARS) == approx(np.log(1.02))
    assert dollars.index_level == approx(309)
    assert MARKET.on_basis("credit", "JPY").inflation_source is None


def test_a_period_follows_each_currencys_own_prices():
    (period,), _ = periods_between([replace(MARKET, valuation_date=DAYS[0]), MARKET])
    assert period.on_basis("credit").levels == approx((400, 420))
    assert period.on_basis("credit", "USD").levels == approx((300, 309))
    assert period.on_basis(None, "USD").levels == approx((300, 309))
    assert period.on_basis(None, "EUR").levels is None


@pytest.mark.parametrize(("currency", "words"), [("CHF", "no exchange rate"), ("JPY", "basis")])
def test_a_currency_with_no_rate_or_curve_is_refused(currency, words):
    with pytest.raises(InputError, match=words) as refusal:
        MARKET.in_currency(currency, "holdings", 3, "currency")
    assert refusal.value.path == ("holdings", 3, "currency")


@pytest.mark.parametrize(
    ("change", "path"),
    [
        ({"currency": None}, ("currency",)),
        ({"exchange_rates": {"GBP": 1.25}}, ("exchange_rates", "GBP")),
        ({"exchange_rates": {"USD": 0.0}}, ("exchange_rates", "USD")),
        ({"bases": {"USD": Basis(inflation=flat(0.02))}}, ("bases", "USD", "curve")),
    ],
)
def test_rates_that_cannot_be_meant_are_refused(change, path):
    with pytest.raises(InputError) as refusal:
        replace(MARKET, **change)
    assert refusal.value.path == path


def test_the_liability_stays_in_the_markets_currency():
    owed = Tranche(name="owed", times=[10], amounts=[100], basis="USD")
    with pytest.raises(InputError, match="values payments in USD") as refusal:
        value_liability(CashFlowLiability([owed]), MARKET)
    assert refusal.value.path == ("liability", "tranches", 0, "basis")
