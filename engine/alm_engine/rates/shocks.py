"""Shocks to a market's rates, spreads and prices."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_choice
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.rates.requoting import rates_after
from alm_engine.rates.tenors import by_tenor

if TYPE_CHECKING:
    from alm_engine.rates.market import Market

ShockedRates = Literal["zero", "quotes"]


@dataclass(frozen=True, eq=False)
class Shift:
    """A move in rates, as decimals: linear between its ascending tenors in years, flat beyond."""

    tenors: Array
    shifts: Array

    def __post_init__(self) -> None:
        convert_fields(self)

    @classmethod
    def parallel(cls, shift: float) -> "Shift":
        """The same move, a decimal, at every term."""
        return cls(np.ones(1), np.array([shift], float))

    @classmethod
    @accepts_pandas
    def by_tenor(cls, tenors: Numbers, shifts: Numbers) -> "Shift":
        """A move, a decimal, at each of `tenors`, which are in years and in any order."""
        tenors, shifts, _ = by_tenor(tenors, shifts, "shifts")
        return cls(tenors, shifts)

    def at(self, terms: Array) -> Array:
        """The move at each term."""
        return np.interp(terms, self.tenors, self.shifts)


NO_SHIFT = Shift.parallel(0.0)


@dataclass(frozen=True)
class Shock:
    """Moves added to the nominal and real zero rates, in the compounding of the market's curve.

    The price index follows as the ratio of the real discount factor to the nominal one. A move in
    the spread changes the discounting and leaves the index alone. `prices` is added to the
    logarithm of the index at each future term, as a surprise in inflation is.

    Where it `moves` "quotes", each curve is built again from its shifted quotes, so an ultimate
    forward rate stays. An inflation curve's quotes move by the nominal move less the real one.
    """

    nominal: Shift = NO_SHIFT
    real: Shift = NO_SHIFT
    spread: Shift = NO_SHIFT
    prices: Shift = NO_SHIFT
    moves: ShockedRates = "zero"

    def __post_init__(self) -> None:
        if self.moves != "zero":
            require_choice(self.moves, ShockedRates, "moves")

    def apply(self, market: "Market", terms: Array, spread: float | Array) -> tuple[Array, Array]:
        """Continuous discount and breakeven rates at `terms`, after the shock."""
        shifted = market.curve.compounding.shifted
        if self.moves == "quotes":
            nominal = shifted(rates_after(market.curve, self.nominal.at, terms), spread)
            breakevens = self._breakevens_on_quotes(market, terms)
        else:
            nominal = market.discount_rates(terms, spread)
            real = shifted(nominal - market.breakeven_rates(terms), self.real.at(terms))
            nominal = shifted(nominal, self.nominal.at(terms))
            breakevens = nominal - real
        return shifted(nominal, self.spread.at(terms)), breakevens

    def _breakevens_on_quotes(self, market: "Market", terms: Array) -> Array:
        if market.real_curve:
            nominal = rates_after(market._traded_curve, self.nominal.at, terms)
            return nominal - rates_after(market.real_curve, self.real.at, terms)
        if market.inflation:
            return rates_after(market.inflation, self._breakeven_moves, terms)
        return np.zeros_like(terms)

    def _breakeven_moves(self, terms: Array) -> Array:
        return self.nominal.at(terms) - self.real.at(terms)

    def on_zero_rates(self, market: "Market", terms: Array) -> "Shock":
        """The shock to zero rates that does to `market` what this one does, at those `terms`."""
        if self.moves == "zero":
            return self
        terms = np.union1d(terms, [1.0])  # a shift needs a tenor, even if nothing is held
        quoted = market.curve.compounding.from_continuous
        before = market.discount_rates(terms)
        real_before = before - market.breakeven_rates(terms)
        after, breakevens = replace(self, spread=NO_SHIFT).apply(market, terms, 0.0)
        nominal = Shift(terms, quoted(after) - quoted(before))
        if market.inflation_source:
            real = Shift(terms, quoted(after - breakevens) - quoted(real_before))
        else:
            real = Shift(terms, nominal.shifts - self._breakeven_moves(terms))
        return replace(self, nominal=nominal, real=real, moves="zero")
