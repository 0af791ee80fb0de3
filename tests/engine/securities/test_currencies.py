"""Dollar securities and currency forwards in a sterling market."""

from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from alm_engine.errors import InputError
from alm_engine.liabilities import Phase, Tranche
from alm_engine.rates import Basis, Durations, Market, flat_curve, zero_curve
from alm_engine.securities import FixedBond, FxForward
from alm_engine.securities.restating import restate
from alm_engine.surplus import Book, CashFlowHolding, QuotedHolding, parallel_shock, value_holdings
from alm_engine.surplus.repricing import Move
from tests import security_peers as peers
from tests.engine.securities.test_bases import figures, in_order
from tests.engine.securities.test_book import (
    BOOK,
    HISTORY,
    MARKET,
    TERMS,
    TODAY,
    held_payments,
    later,
)

SPOT = 0.8
STERLING = Market(
    zero_curve([1, 10], [0.03, 0.045], "annual"),
    valuation_date=TODAY,
    currency="GBP",
    exchange_rates={"USD": SPOT},
    bases={"USD": Basis(MARKET.curve, MARKET.inflation, HISTORY)},
)
FLOWS = {"times": [1.5, 12], "amounts": [5, 105]}
STREAMS = [
    CashFlowHolding(Tranche(name="fixed", **FLOWS), 0.01),
    CashFlowHolding(Tranche(name="indexed", indexation=[Phase()], **FLOWS)),
]
DOLLARS = [replace(each, currency="USD") for each in (*BOOK, *STREAMS)]
FUND = QuotedHolding(name="fund", type="bond", value=40, durations=Durations.of(8), currency="USD")
FORWARD = FxForward(
    name="sale", currency="USD", amount=-100, rate=0.79, maturity=peers.in_days(365)
)


def test_each_holding_is_worth_its_value_at_home_times_the_exchange_rate():
    abroad, at_home = value_holdings(DOLLARS, STERLING), value_holdings(DOLLARS, MARKET)
    for here, there in zip(abroad.holdings, at_home.holdings, strict=True):
        expected = np.multiply(figures(there.exposure), SPOT)
        assert figures(here.exposure) == pytest.approx(expected, abs=1e-9)
    assert abroad.notionals == pytest.approx(np.multiply(at_home.notionals, SPOT))
    assert abroad.securities.quotes.spreads == pytest.approx(at_home.securities.quotes.spreads)
    assert abroad.currency_exposures["USD"].net == pytest.approx(abroad.total.value)
    assert abroad.hedging().pv01 == 0
    table = held_payments(abroad)
    assert table.present_values.sum() == pytest.approx(abroad.total.value)
    assert {(each.basis, each.currency) for each in table.drivers} == {("USD", "USD")}


def test_a_stated_value_is_in_the_markets_currency():
    bond = FixedBond(name="bond", face=100, value=79, **TERMS)
    assets = value_holdings([bond], STERLING)
    assert assets.total.value == pytest.approx(79)
    assert assets.securities.quotes.dirty_prices[0] == pytest.approx(79 / SPOT)
    assert not assets.notices


def test_a_move_in_rates_and_in_the_currency_multiply():
    held, rise = [*DOLLARS, FUND], parallel_shock(0.02)
    book = Book.held(value_holdings(held, STERLING), STERLING)
    moves = [rise, Move(rise, currencies={"USD": -0.1})]
    rates_alone, with_currency = book.values + book.reprice(moves)
    assert with_currency == pytest.approx(0.9 * rates_alone, abs=1e-9)


@pytest.mark.parametrize("days", [20, 200, 900])
def test_foreign_securities_age_as_at_home_and_are_restated_in_their_own_currency(days):
    held = [*DOLLARS[: len(BOOK)], FORWARD]
    book, then = value_holdings(held, STERLING).securities, later(STERLING, days)
    then = replace(then, exchange_rates={"USD": 0.7})
    at_home = value_holdings(held[:-1], MARKET).securities
    found, expected = book.later(then), at_home.later(later(MARKET, days))
    for name in ("values", "paid"):
        in_dollars = in_order(at_home, getattr(expected, name))
        assert in_order(book, getattr(found, name))[:-1] == pytest.approx(0.7 * in_dollars)
    assert in_order(book, found.paid)[-1] == pytest.approx(100 * (0.79 - 0.7) * (days > 365))
    day = book.payments.today + days
    restated = restate(book, book.aged(day, then), then)
    for place, each in restate(
        at_home, at_home.aged(day, later(MARKET, days)), later(MARKET, days)
    ).items():
        assert (restated[place] and vars(restated[place])) == (each and approx_terms(each))
    assert (restated[len(BOOK)] is None) == (days > 365)


def approx_terms(security):
    return {
        name: pytest.approx(x) if isinstance(x, float) else x for name, x in vars(security).items()
    }


@pytest.mark.parametrize("seed", range(8))
def test_forwards_against_quantlib(seed):
    random = np.random.default_rng(seed)
    amount, rate = random.uniform(-1e6, 1e6), random.uniform(0.7, 0.9)
    maturity = peers.in_days(random.integers(1, 3000))
    market = replace(
        STERLING, curve=flat_curve(0.03, "annual"), bases={"USD": Basis(peers.MARKET.curve)}
    )
    with ql.SavedSettings():
        dollars = ql.YieldTermStructureHandle(peers.curve())
        pounds = ql.FlatForward(peers.day(TODAY), 0.03, ql.Actual365Fixed(), *peers.ANNUAL)
        peer = ql.FxForward(
            abs(amount),
            ql.USDCurrency(),
            abs(amount) * rate,
            ql.GBPCurrency(),
            peers.day(maturity),
            amount < 0,
            0,
        )
        spot = ql.QuoteHandle(ql.SimpleQuote(SPOT))
        peer.setPricingEngine(
            ql.DiscountingFxForwardEngine(dollars, ql.YieldTermStructureHandle(pounds), spot)
        )
        expected = peer.npvTargetCurrency()
    forward = replace(FORWARD, amount=amount, rate=rate, maturity=maturity)
    assert value_holdings([forward], market).total.value == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("rate", "spot", "outcome"),
    [
        (0.79, 0.8, None),
        (0.72, 0.93, None),  # the dollar's rise in 2022
        (1.26, 0.8, "upside down"),
        (0.79, 1.25, "upside down"),
        (79, 0.8, "unit"),
        (1.09, 0.92, "warned"),  # too near 1 to be sure
        (0.4, 0.8, "warned"),
    ],
)
def test_a_forwards_rate_is_held_against_the_markets(rate, spot, outcome):
    held, market = [replace(FORWARD, rate=rate)], replace(STERLING, exchange_rates={"USD": spot})
    if outcome in (None, "warned"):
        codes = [each.code for each in value_holdings(held, market).notices]
        assert codes == ["check-exchange-rate"] * bool(outcome)
    else:
        with pytest.raises(InputError, match=f"{outcome}.*one USD is worth in GBP") as refusal:
            value_holdings(held, market)
        assert refusal.value.path == ("holdings", 0, "rate")


@pytest.mark.parametrize(("value", "spot"), [(100, 0.8), (80, 1.25)])
def test_a_bonds_value_shows_a_mistake_in_its_conversion(value, spot):
    bond = FixedBond(name="bond", face=100, value=value, **TERMS)
    assets = value_holdings([bond], replace(STERLING, exchange_rates={"USD": spot}))
    assert "check-exchange-rate" in [each.code for each in assets.notices]


GILT = FixedBond(name="gilt", face=1, basis="credit", **TERMS | {"convention": "uk_gilt"})
CREDIT = {"bases": {**STERLING.bases, "credit": Basis(MARKET.curve)}}


@pytest.mark.parametrize(
    ("held", "changes", "path", "words"),
    [
        ([BOOK[0]], {"exchange_rates": {}}, (0, "convention"), "exchange_rates"),
        ([FUND], {"exchange_rates": {"EUR": 0.85}}, (0, "currency"), "exchange_rates"),
        ([BOOK[0]], {"bases": {}}, (0, "convention"), "basis named 'USD'"),
        ([DOLLARS[-2]], {"bases": {}}, (0, "currency"), "basis named 'USD'"),
        ([FORWARD], {"bases": {}}, (0, "currency"), "basis named 'USD'"),
        ([replace(FORWARD, currency="GBP")], {}, (0, "currency"), "another currency"),
        ([FORWARD], {"currency": None, "exchange_rates": {}}, (0, "currency"), "another currency"),
        ([replace(BOOK[1], basis="USD")], {}, (0, "basis"), "set its currency"),
        ([GILT, replace(BOOK[0], basis="credit")], CREDIT, (1, "basis"), "each currency its own"),
        ([replace(DOLLARS[-2], insured=True)], {}, (0, "currency"), "buy-in"),
    ],
)
def test_what_cannot_be_converted_is_refused(held, changes, path, words):
    with pytest.raises(InputError, match=words) as refusal:
        value_holdings(held, replace(STERLING, **changes))
    assert refusal.value.path == ("holdings", *path)


def test_a_holding_given_by_its_value_needs_only_the_exchange_rate():
    market = replace(STERLING, bases={})
    assets = value_holdings([FUND, replace(FUND, name="hedge", hedges=True)], market)
    assert assets.currency_exposures["USD"].assets == 80
    assert assets.hedging().pv01 == pytest.approx(assets.total.pv01 / 2)
