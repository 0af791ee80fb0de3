"""The repricer, against pricing each holding afresh, one shock at a time."""

from dataclasses import replace

import numpy as np
import pytest

from alm_engine.errors import InputError
from alm_engine.liabilities import Phase, Tranche, price
from alm_engine.rates import Shift, Shock
from alm_engine.rates.shocks import NO_SHIFT
from alm_engine.surplus import (
    Book,
    CashFlowHolding,
    parallel_shock,
    repricing,
    revaluation,
    value_holdings,
)
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.repricing import Repricer
from alm_engine.surplus.streams import Driver
from tests.engine.securities.test_book import BOOK, FLAT, MARKET, TENORS

TODAY = replace(MARKET, inflation_volatility=0.01)
FLOWS = {"times": [0, 1.5, 12], "amounts": [5, 5, 105]}
STREAMS = [
    CashFlowHolding(Tranche(name="fixed", **FLOWS), 0.01),
    CashFlowHolding(Tranche(name="capped", indexation=[Phase(cap=0.03)], **FLOWS)),
]
LINKED_CREDIT = replace(BOOK[2], name="linked credit", spread_sensitive=True)
ASSETS = value_holdings([*BOOK, LINKED_CREDIT, *STREAMS], TODAY)


def random_shocks(count):
    """Large enough to take a linked bond through its floor."""
    moves = np.random.default_rng(1).normal(0, 0.03, (count, 4, len(TENORS)))
    return [Shock(*(Shift.by_tenor(TENORS, row) for row in each)) for each in moves]


def priced_afresh(market, shock):
    book = ASSETS.securities
    values = np.zeros(len(ASSETS.holdings))
    values[book.places] = book.payments.values(market, book.quotes.spreads, shock)
    for place in ASSETS.forms.cash_flows:
        stream = ASSETS.holdings[place].stream
        felt = shock if stream.spread else replace(shock, spread=NO_SHIFT)
        values[place] = price(stream.pricing.schedule, market, stream.spread, felt).value
    return values


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(repricing, "_HELD_AT_ONCE", 100)
    monkeypatch.setattr(revaluation, "_HELD_AT_ONCE", 100)


@pytest.mark.usefixtures("small_blocks")
def test_many_shocks_at_once_are_each_shock_priced_afresh():
    shocks, book = random_shocks(20), Book.held(ASSETS, TODAY)
    expected = np.array([priced_afresh(TODAY, each) for each in shocks]) - ASSETS.values
    assert book.reprice(shocks) == pytest.approx(expected, abs=1e-9)
    groups = np.arange(len(book.lines)) % 2
    by_group = np.column_stack((expected[:, ::2].sum(axis=1), expected[:, 1::2].sum(axis=1)))
    assert book.reprice(shocks, groups) == pytest.approx(by_group, abs=1e-9)
    assert not book.reprice([Shock()]).any()


def test_shocks_to_quotes_and_to_zero_rates_are_repriced_together():
    first, second = random_shocks(2)
    shocks = [replace(first, moves="quotes"), second]
    expected = np.array([priced_afresh(TODAY, each) for each in shocks]) - ASSETS.values
    assert Book.held(ASSETS, TODAY).reprice(shocks) == pytest.approx(expected, abs=1e-9)


@pytest.mark.usefixtures("small_blocks")
def test_a_refusal_names_the_move():
    book = Book.held(ASSETS, TODAY)
    with pytest.raises(InputError, match="-100%") as refusal:
        book.reprice([*[Shock()] * 11, parallel_shock(-3)])
    assert refusal.value.path == (11,)
    with pytest.raises(InputError, match="-100%") as refusal:
        book.changes(parallel_shock(-3))
    assert refusal.value.path == ()


def test_joined_tables_keep_each_payments_driver_and_owner():
    times = np.array([10.0])
    fixed = ValuedPayments.of(1, times, times, np.array([100.0]))
    real = ValuedPayments.of(0, times, times, np.array([50.0]), Driver(indexed=True))
    table = ValuedPayments.joined([fixed, ValuedPayments.joined([]), real, fixed.scaled(2)])
    assert table.indexed.tolist() == [False, True, False]
    assert {key.indexed: rows.tolist() for key, rows in table.by_driver()} == {
        False: [0, 2],
        True: [1],
    }
    (changes,) = Repricer(FLAT, 2, table).changes([Shock(nominal=Shift.parallel(0.01))])
    assert changes == pytest.approx([0, 300 * ((1.04 / 1.05) ** 10 - 1)])
