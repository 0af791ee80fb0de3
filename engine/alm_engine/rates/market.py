"""The market on one day, and shocks to it."""

import datetime
import math
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.rates.curves import Curve, require_smooth
from alm_engine.rates.price_index import IndexPath, PriceHistory
from alm_engine.rates.tenors import by_tenor


@dataclass(frozen=True)
class Market:
    """A nominal curve, with breakeven inflation either given or implied by a real curve.

    `inflation_volatility` is the standard deviation of each year's inflation rate, a decimal.
    `price_index` is the index's level on `valuation_date`, and `price_history` its past levels.
    A liability and its accrual use `liability_curve` and `liability_inflation` where given.
    Holdings must be in `currency`.
    """

    curve: Curve
    inflation: Curve | None = None
    real_curve: Curve | None = None
    inflation_volatility: float | None = None
    price_index: float | None = None
    valuation_date: datetime.date | None = None
    price_history: PriceHistory | None = None
    liability_curve: Curve | None = None
    liability_inflation: Curve | None = None
    currency: str | None = None

    def __post_init__(self) -> None:
        convert_fields(self)
        if self.inflation and self.real_curve:
            raise InputError(
                "inflation and real_curve each set breakeven inflation. Keep one.", "real_curve"
            )
        for field in ("inflation", "real_curve", "liability_inflation"):
            require_smooth(getattr(self, field), "for inflation", field)
        if self.real_curve:
            require_smooth(self._traded_curve, "to imply inflation beside real_curve", "curve")
        if self.price_history and not self.valuation_date:
            raise InputError(
                "price_history is read up to the market's day. Add valuation_date.",
                "valuation_date",
            )

    @property
    def _traded_curve(self) -> Curve:
        return self.curve

    def require_forwards(self) -> None:
        """Refuse a market whose curves cannot be carried forward in time."""
        for field in ("curve", "liability_curve"):
            require_smooth(getattr(self, field), "in a projection", "market", field)

    def discounting_on(self, curve: Curve) -> "Market":
        """The same inflation and prices, with another discount curve."""
        same = {field.name: getattr(self, field.name) for field in fields(Market)}
        return _OnOtherCurve(**same | {"curve": curve}, traded=self._traded_curve)

    @cached_property
    def for_liability(self) -> "Market":
        """The market on which a liability is valued."""
        if not (self.liability_curve or self.liability_inflation):
            return self
        market = replace(self, liability_curve=None, liability_inflation=None)
        if self.liability_inflation:
            market = replace(market, inflation=self.liability_inflation, real_curve=None)
        return market.discounting_on(self.liability_curve or self.curve)

    @cached_property
    def past_prices(self) -> IndexPath | None:
        """`price_history` up to the valuation date."""
        history, today = self.price_history, self.valuation_date
        return history.known_on(today) if history and today else None

    @property
    def index_level(self) -> float | None:
        """`price_index`, or else the latest level in `price_history`."""
        past = self.past_prices
        return self.price_index or (math.exp(past.log_levels[-1]) if past else None)

    @property
    def inflation_source(self) -> Curve | None:
        """Whichever of `inflation` and `real_curve` is given."""
        return self.inflation or self.real_curve

    def discount_rates(self, terms: Array, spread: float | Array = 0.0) -> Array:
        """Continuous zero rates, after `spread` is added in the curve's own compounding."""
        rates = self.curve.continuous_rates(terms)
        return self.curve.compounding.shifted(rates, spread) if np.any(spread) else rates

    def breakeven_rates(self, terms: Array) -> Array:
        """Continuous breakeven inflation up to each term, before any spread; 0 with no curve."""
        if self.inflation:
            return self.inflation.continuous_rates(terms)
        if self.real_curve:
            nominal = self._traded_curve.continuous_rates(terms)
            return nominal - self.real_curve.continuous_rates(terms)
        return np.zeros_like(terms)

    def expected_log_inflation(self, terms: Array) -> Array:
        """The logarithm of the price index's expected growth up to each term."""
        return terms * self.breakeven_rates(terms)


@dataclass(frozen=True, kw_only=True)
class _OnOtherCurve(Market):
    """A real curve still implies inflation against the `traded` nominal one."""

    traded: Curve

    @property
    def _traded_curve(self) -> Curve:
        return self.traded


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
        tenors, shifts, _ = by_tenor(tenors, shifts, "shifts")
        return cls(tenors, shifts)

    def at(self, terms: Array) -> Array:
        return np.interp(terms, self.tenors, self.shifts)


NO_SHIFT = Shift.parallel(0.0)


@dataclass(frozen=True)
class Shock:
    """Moves added to the nominal and real zero rates, in the compounding of the market's curve.

    The price index follows as the ratio of the real discount factor to the nominal one. A move in
    the spread changes the discounting and leaves the index alone. `prices` is added to the
    logarithm of the index at each future term, as a surprise in inflation is.
    """

    nominal: Shift = NO_SHIFT
    real: Shift = NO_SHIFT
    spread: Shift = NO_SHIFT
    prices: Shift = NO_SHIFT

    def apply(self, market: Market, terms: Array, spread: float | Array) -> tuple[Array, Array]:
        """Continuous discount and breakeven rates at `terms`, after the shock."""
        shifted = market.curve.compounding.shifted
        nominal = market.discount_rates(terms, spread)
        real = shifted(nominal - market.breakeven_rates(terms), self.real.at(terms))
        nominal = shifted(nominal, self.nominal.at(terms))
        return shifted(nominal, self.spread.at(terms)), nominal - real
