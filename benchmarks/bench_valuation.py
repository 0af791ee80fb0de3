"""960 monthly payments with ten key rates: the engine against QuantLib repricing."""

import numpy as np
import QuantLib as ql  # noqa: N813

from alm_engine.liabilities import CashFlowLiability, Tranche, value_liability
from alm_engine.rates import Market, zero_curve
from alm_service.examples.schedules import INTEGRATED, TIMES
from benchmarks.harness import Figure, best_seconds
from tests import peers

TENORS = [1, 2, 3, 5, 7, 10, 15, 20, 30, 50]
RATES = [0.039, 0.04, 0.041, 0.042, 0.043, 0.045, 0.047, 0.048, 0.048, 0.046]
BUMP = 1e-5


def engine():
    """Build the inputs, and return what values them."""
    market = Market(zero_curve(TENORS, RATES, "annual"))
    liability = CashFlowLiability([Tranche(name="all", times=TIMES, amounts=INTEGRATED)])

    def value():
        exposure = value_liability(liability, market).exposure
        return exposure.value, exposure.key_rates(TENORS).pv01

    return value


def quantlib():
    """The same. Each key rate is bumped both ways."""
    leg = peers.leg(TIMES, INTEGRATED)
    quotes = [ql.SimpleQuote(0.0) for _ in TENORS]
    curve = ql.PiecewiseZeroSpreadedTermStructure(
        ql.YieldTermStructureHandle(peers.log_linear_curve(TENORS, RATES, "annual")),
        [ql.QuoteHandle(quote) for quote in quotes],
        [peers.date_at(tenor) for tenor in TENORS],
        *peers.COMPOUNDING["annual"],
    )
    curve.enableExtrapolation()

    def bumped(quote, size):
        quote.setValue(size)
        value = peers.present_value(leg, curve)
        quote.setValue(0.0)
        return value

    def reprice():
        gains = [(bumped(quote, -BUMP) - bumped(quote, BUMP)) / BUMP / 2e4 for quote in quotes]
        return peers.present_value(leg, curve), gains

    return reprice


def compare(name, ours, theirs):
    ten, peer = best_seconds(lambda: [ours() for _ in range(10)], theirs, rounds=50)
    note = f"{ten / 10 * 1e3:.2f} ms against {peer * 1e3:.1f} ms"
    return Figure(f"times faster than QuantLib, {name}", peer / ten * 10, at_least=12, note=note)


def figures():
    value, reprice = engine(), quantlib()
    for ours, theirs in zip(value(), reprice(), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-6)
    yield compare("both with inputs built beforehand", value, reprice)
    yield compare("both from raw numbers", lambda: engine()(), lambda: quantlib()())
