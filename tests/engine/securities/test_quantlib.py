"""Seeded random bonds and swaps, against QuantLib."""

from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from alm_engine.rates import Basis, flat_curve
from alm_engine.securities import Swap
from alm_engine.surplus import value_holdings
from tests import security_peers as peers
from tests.security_peers import MARKET, TODAY, day, in_days


@pytest.fixture(autouse=True)
def _restore_quantlibs_date():
    with ql.SavedSettings():
        yield


@pytest.mark.parametrize("issued", [(400, 900), (1, 60)], ids=["seasoned", "short-first-period"])
@pytest.mark.parametrize(
    ("convention", "frequency"),
    [("us_treasury", 2), ("us_corporate", 2), ("us_corporate", 4), ("euro_government", 1)],
)
def test_bonds(convention, frequency, issued):
    bonds, curve = peers.random_bonds(60, 7, convention, frequency, issued), peers.curve()
    quotes = value_holdings(bonds, MARKET).securities.quotes
    for index, terms in enumerate(bonds):
        peer, count = peers.bond(terms)
        price, compounding = peers.clean(terms.clean_price), (ql.Compounded, frequency)
        rate = ql.BondFunctions.bondYield(peer, price, count, *compounding, day(TODAY), 1e-13)
        duration = ql.BondFunctions.duration(peer, rate, count, *compounding, ql.Duration.Modified)
        assert quotes.accrued_interest[index] == pytest.approx(peer.accruedAmount(), abs=1e-11)
        assert quotes.yields[index] == pytest.approx(rate, abs=1e-11), terms
        assert quotes.modified_durations[index] == pytest.approx(duration, abs=1e-8)
        spread = peers.z_spread(peer, terms.clean_price, curve)
        assert quotes.spreads[index] == pytest.approx(spread, abs=1e-10)


def test_gilts_go_ex_dividend_on_englands_calendar():
    bonds = peers.random_bonds(300, 3, "uk_gilt")
    accrued = value_holdings(bonds, MARKET).securities.quotes.accrued_interest
    england = ql.UnitedKingdom(ql.UnitedKingdom.Settlement)
    peers.curve()
    coupons = [peers.bond(each)[0].nextCashFlowDate() for each in bonds]
    expected = [day(TODAY) > england.advance(each, -7, ql.Days) for each in coupons]
    assert any(expected)
    assert (accrued < 0).tolist() == expected


@pytest.mark.parametrize(
    ("seed", "month_ends"), [*((n, False) for n in range(24)), *((n, True) for n in range(6, 24))]
)
@pytest.mark.parametrize("basis", [None, "overnight"])
def test_swaps(seed, month_ends, basis):
    """New, forward-starting and seasoned, against an overnight-indexed swap with its fixings."""
    beside_gilts = {"curve": flat_curve(0.052, "semiannual"), "bases": {basis: Basis(MARKET.curve)}}
    market = replace(MARKET, **beside_gilts) if basis else MARKET
    random, curve = np.random.default_rng(seed), ql.YieldTermStructureHandle(peers.curve())
    start = in_days([0, random.integers(1, 900), -random.integers(1, 900)][seed % 3])
    end = in_days(random.integers(1000, 6000))
    frequency = int(random.choice([1, 2, 4]))
    if month_ends:  # periods then end on the last day of February
        end = end.replace(month=8, day=int(random.integers(29, 32)))
        frequency = int(random.choice([2, 4, 12]))
    rate, receives = random.uniform(0.01, 0.06), bool(seed % 2)
    name, count = [
        ("actual/actual", ql.ActualActual(ql.ActualActual.ISMA)),
        ("actual/360", ql.Actual360()),
        ("actual/365", ql.Actual365Fixed()),
        ("30/360", ql.Thirty360(ql.Thirty360.BondBasis)),
    ][seed // 6]
    index = ql.OvernightIndex(
        "past", 0, ql.USDCurrency(), ql.NullCalendar(), ql.Actual365Fixed(), curve
    )
    index.clearFixings()
    index.addFixings([day(in_days(-n)) for n in range(1, 400)], [0.05] * 399)
    dates = peers.schedule(start, end, frequency)
    side = ql.Swap.Receiver if receives else ql.Swap.Payer
    peer = ql.OvernightIndexedSwap(side, 1e6, dates, rate, count, index, 0.0, 0, ql.Unadjusted)
    peer.setPricingEngine(ql.DiscountingSwapEngine(curve))
    days_run = day(TODAY) - max((each for each in dates if each <= day(TODAY)), default=day(TODAY))
    terms = {
        "notional": 1e6,
        "basis": basis,
        "maturity": end,
        "start_date": start,
        "frequency": frequency,
        "day_count": name,
        "side": "receive_fixed" if receives else "pay_fixed",
        "accrued_floating_interest": 1e6 * ((1 + 0.05 / 365) ** days_run - 1),
    }
    found = value_holdings([Swap(name="swap", fixed_rate=rate, **terms)], market).total.value
    assert found == pytest.approx(peer.NPV(), abs=1e-6)
    if start >= TODAY:
        at_par = value_holdings([Swap(name="swap", **terms)], market)
        assert at_par.total.value == 0
        assert at_par.securities.quotes.fixed_rates[0] == pytest.approx(peer.fairRate(), abs=1e-12)
