"""Key rates on either basis: triangular shocks to zero rates, or moves in a curve's quotes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from alm_engine.arrays import Array, Indices, Numbers
from alm_engine.checks import require_choice
from alm_engine.errors import InputError
from alm_engine.rates.curves import BUMP, Curve
from alm_engine.rates.exposure import (
    BASIS_POINT,
    Exposure,
    KeyRates,
    Ladder,
    key_rates_of,
    ladders_by_market,
)
from alm_engine.rates.market import Market
from alm_engine.rates.smith_wilson import SmithWilsonCurve
from alm_engine.rates.tenors import key_tenors

KeyRateBasis = Literal["zero", "quotes"]

USUAL_TENORS = (2, 5, 10, 20, 30)
MOST_TENORS = 200
MOST_PAR_QUOTES_OF_BASES = 400


@dataclass(frozen=True, eq=False)
class KeyRateShocks:
    """One shock at each ascending tenor. With a market in `quoted`, each is to its curve's quote.

    Breakeven inflation is held while a quote moves. The ie01s are triangular on either basis.
    """

    tenors: Array
    quoted: Market | None = None

    @classmethod
    def of(
        cls, basis: KeyRateBasis, tenors: Numbers | None, market: Market | None
    ) -> "KeyRateShocks":
        """Check the choice. On quotes the tenors are those of the market's curve."""
        require_choice(basis, KeyRateBasis, "key_rate_basis")
        if basis == "zero":
            return cls(key_tenors(USUAL_TENORS if tenors is None else tenors))
        if not (market and market.curve.quotes):
            raise InputError(
                "Sensitivities to quotes need a market whose curve has quotes by tenor, and a flat "
                'one has none. Give such a curve, or use "zero".',
                "key_rate_basis",
            )
        own = market.curve.quoted_tenors
        if len(own) > MOST_TENORS:
            raise InputError(
                f"The curve has {len(own):,} quotes; the limit is {MOST_TENORS}. Keep those that "
                'trade, or use "zero".',
                "key_rate_basis",
            )
        curves = [basis.curve for basis in market.bases.values() if basis.curve]
        fitted = [
            each for each in curves if each.quotes == "par" or isinstance(each, SmithWilsonCurve)
        ]
        if (count := sum(len(each.tenors) for each in fitted)) > MOST_PAR_QUOTES_OF_BASES:
            raise InputError(
                f"The bases' par and Smith-Wilson curves have {count:,} quotes; the limit is "
                f'{MOST_PAR_QUOTES_OF_BASES}. Keep those that trade, or use "zero".',
                "key_rate_basis",
            )
        if tenors is not None and not np.array_equal(key_tenors(tenors), own):
            raise InputError(
                'With the basis "quotes" the tenors are the curve\'s own. Leave these out.',
                "key_rate_tenors",
            )
        return cls(own, market)

    def rebuilt_for(self, market: Market) -> Curve:
        """The curve that is built again for what is valued on `market`, when a quote moves.

        That is its own curve if its quotes are among the traded ones, or if it is extrapolated
        where the market still has quotes, as towards an ultimate forward rate. Any other curve
        moves by as much as the traded zero rates do.
        """
        assert self.quoted
        own = market.curve
        if not own.quotes or len(own.tenors) > MOST_TENORS:
            return self.quoted.curve
        shares_tenors = np.isin(own.quoted_tenors, self.tenors).all()
        ends_sooner = own.quoted_tenors[-1] < self.tenors[-1]
        if shares_tenors or ends_sooner or isinstance(own, SmithWilsonCurve):
            return own
        return self.quoted.curve

    def on_assets(self, exposures: Sequence[Exposure]) -> list[KeyRates]:
        """The key rates of each exposure of the assets."""
        return self._on(exposures, self.quoted)

    def on_liability(self, exposures: Sequence[Exposure]) -> list[KeyRates]:
        """The key rates of each exposure of the liability."""
        return self._on(exposures, self.quoted and self.quoted.for_liability)

    def _on(self, exposures: Sequence[Exposure], market: Market | None) -> list[KeyRates]:
        triangular = key_rates_of(exposures, self.tenors)
        if not market:
            return triangular
        dollars = np.zeros((len(exposures), len(self.tenors)))
        for priced_on, ladder, owners in ladders_by_market(exposures, market):
            dollars += self._to_quotes(priced_on, ladder, owners, len(exposures))
        return [
            KeyRates(
                self.tenors, own * BASIS_POINT, other.ie01, own / of.basis if of.basis else None
            )
            for of, own, other in zip(exposures, dollars, triangular, strict=True)
        ]

    def _to_quotes(self, market: Market, ladder: Ladder, owners: Indices, count: int) -> Array:
        """The dollar durations of `count` owners to each traded quote: (owners, tenors)."""
        curve = self.rebuilt_for(market)
        terms, which = np.unique(ladder.terms, return_inverse=True)
        # A ladder moves real rates by as much as nominal ones, which moves breakevens a little.
        drift = -np.expm1(-market.breakeven_rates(terms) * market.curve.compounding.period)
        to_discounting = ladder.rate - drift[which] * ladder.breakeven
        to_own_quotes = np.zeros((count, len(curve.tenors)))
        for place, (up, down) in enumerate(curve.bumped):
            moves = (up.zero_rates(terms) - down.zero_rates(terms)) / (2 * BUMP)
            to_own_quotes[:, place] = np.bincount(owners, to_discounting * moves[which], count)
        # A quote that lies between two traded ones moves with both, in proportion to its nearness.
        shares = [
            np.interp(curve.quoted_tenors, self.tenors, one) for one in np.eye(len(self.tenors))
        ]
        dollars: Array = to_own_quotes @ np.transpose(shares)
        return dollars
