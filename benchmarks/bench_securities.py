"""10,000 priced bonds, with their spreads and ten key rates, against QuantLib."""

import json
import time
from dataclasses import asdict

import httpx
import numpy as np
import QuantLib as ql  # noqa: N813

from alm_engine.surplus import value_holdings
from benchmarks.harness import Figure, best_seconds
from tests import security_peers as peers
from tests.security_peers import MARKET, RATES, TENORS, TODAY
from tests.support import running_service

BONDS = peers.random_bonds(10_000, seed=1)
BUMP = 1e-6


def engine():
    assets = value_holdings(BONDS, MARKET)
    return assets.securities.quotes.spreads, assets.total.key_rates(TENORS).pv01


def quantlib(both_ways=True):
    """From the same terms: build each bond, solve its spread, and bump each key rate.

    It is spared the yields and durations, which the engine gives too.
    """
    curve, bumps = peers.curve(), [ql.SimpleQuote(0.0) for _ in TENORS]
    bumped = ql.PiecewiseZeroSpreadedTermStructure(
        ql.YieldTermStructureHandle(curve),
        [ql.QuoteHandle(each) for each in bumps],
        [peers.day(peers.in_days(365 * tenor)) for tenor in TENORS],
        *peers.ANNUAL,
    )
    bonds = [peers.bond(each)[0] for each in BONDS]
    spreads = [
        peers.z_spread(b, t.clean_price, curve, 1e-10) for b, t in zip(bonds, BONDS, strict=True)
    ]
    count, unbumped = ql.Actual365Fixed(), sum(each.clean_price for each in BONDS)

    def total(bump, size):
        bump.setValue(size)
        prices = [
            ql.BondFunctions.cleanPrice(bond, bumped, spread, count, *peers.ANNUAL)
            for bond, spread in zip(bonds, spreads, strict=True)
        ]
        bump.setValue(0.0)
        return sum(prices)

    if both_ways:
        return spreads, [(total(each, -BUMP) - total(each, BUMP)) / BUMP / 2e4 for each in bumps]
    return spreads, [(total(each, -BUMP) - unbumped) / BUMP / 1e4 for each in bumps]


def request_body():
    held = [
        {k: v for k, v in asdict(each).items() if v is not None} | {"type": each.type}
        for each in BONDS
    ]
    curve = {"type": "zero", "tenors": TENORS, "rates": RATES, "compounding": "annual"}
    market = {"curve": curve, "valuation_date": TODAY}
    return json.dumps({"holdings": held, "market": market, "key_rate_tenors": TENORS}, default=str)


def figures():
    (spreads, pv01), (their_spreads, their_pv01) = engine(), quantlib()
    np.testing.assert_allclose(spreads, their_spreads, atol=1e-9)
    np.testing.assert_allclose(pv01, their_pv01, rtol=1e-6, atol=1e-6)
    body, headers = request_body(), {"content-type": "application/json"}
    with (
        running_service() as (url, _),
        httpx.Client(base_url=url, trust_env=False, timeout=60) as client,
    ):

        def over_http():
            client.post("/v1/holdings/valuation", content=body, headers=headers).raise_for_status()

        rivals = (engine, over_http, quantlib, lambda: quantlib(both_ways=False))
        ours, served, theirs, one_way = best_seconds(*rivals, clock=time.perf_counter)
    name = "times faster than QuantLib"
    yield Figure(name, theirs / ours, at_least=8, note=f"{ours:.3f} s against {theirs:.1f} s")
    yield Figure(f"{name}, through HTTP", theirs / served, at_least=3, note=f"{served:.3f} s")
    yield Figure(f"{name} bumping one way only", one_way / ours, note=f"against {one_way:.1f} s")
    yield Figure(f"{name} bumping one way only, through HTTP", one_way / served, at_least=2.5)
