"""A history of markets, read as the moves from each market to the next.

Today's plan is repriced under each move with no ageing, so its payments earn no interest and no
expected inflation. Curves move by the change in their zero rates. To be measured alike, an asset
class counts by its return over cash, prices by their surprise, and a currency by how far it closes
from its forward rate.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from alm_engine.arrays import Array, Flags, Numbers
from alm_engine.checks import series
from alm_engine.errors import InputError, located
from alm_engine.markets.exchange_rates import exchange_rates, log_cash, log_surprises
from alm_engine.rates import Compounding, Market, Shift, Shock
from alm_engine.rates.calendar import Clock, day_numbers
from alm_engine.rates.tenors import SAME_TIME

CURVE_FACTORS = ("rates", "inflation")


@dataclass(frozen=True, eq=False)
class PastMoves:
    """Markets, oldest first, and each asset class's total return over every step, as decimals."""

    markets: Sequence[Market]
    returns: Mapping[str, Array]
    exchange_rates: Mapping[str, Array] = field(default_factory=dict)  # one for each market

    @classmethod
    def of(cls, markets: Sequence[Market], returns: Mapping[str, Numbers]) -> "PastMoves":
        """Check that the markets are in order and alike, and that the returns fit their steps."""
        _check_markets(markets)
        steps = len(markets) - 1
        for name, values in returns.items():
            if name in CURVE_FACTORS:
                raise InputError(
                    f"The curves' own risk is reported as {name!r}. Give this class another name.",
                    *("returns", name),
                )
            if len(values) != steps:
                raise InputError(
                    f"{name!r} has {len(values)} returns, and the markets have {steps} steps. Give "
                    "the return from each market to the next.",
                    *("returns", name),
                )
        return cls(markets, {name: series(each, "returns", name) for name, each in returns.items()})

    @property
    def steps(self) -> int:
        """The number of moves, which is one less than the number of markets."""
        return len(self.markets) - 1

    @property
    def has_breakevens(self) -> bool:
        """Whether the markets say what inflation they expected."""
        return all(market.inflation_source for market in self.markets)

    def with_currencies(self, currencies: Collection[str], home: str | None) -> "PastMoves":
        """Read the exchange rates of `currencies` too, which every market must give in `home`."""
        with located("history"):
            if clash := next((name for name in currencies if name in self.returns), None):
                raise InputError(
                    f"{clash} is a currency of the holdings, and its moves are read from the "
                    "markets' exchange_rates. Remove these returns, or rename the class.",
                    *("returns", clash),
                )
            rates = {name: exchange_rates(self.markets, name, home) for name in currencies}
        return replace(self, exchange_rates=rates)

    def on_basis(self, name: str, currency: str | None) -> "PastMoves | None":
        """Give the history of a basis, or else of its currency's, or `None` if there is neither."""
        has_it = [name in market.bases for market in self.markets]
        if not any(has_it):
            return self.on_basis(currency, currency) if currency and currency != name else None
        markets = []
        for place, market in enumerate(self.markets):
            with located("history", "markets", place):
                if not has_it[place]:
                    raise InputError(
                        f"This market lacks the basis {name!r}, which others have. Give it in all "
                        "of them, or leave out the days that lack it.",
                        "bases",
                    )
                markets.append(market.on_basis(name, currency))
        return PastMoves(markets, {})

    def of_index(self, name: str | None, currency: str | None) -> "PastMoves":
        """Give the history whose surprises in prices a basis follows: its own, if it has levels."""
        is_another = name and (currency or self.markets[0].has_own_index(name))
        own = self.on_basis(name, currency) if name and is_another else None
        return own if own and own.has_prices.any() else self

    @cached_property
    def lengths(self) -> Array | None:
        """Each step's length in calendar years, or `None` if fewer than two markets are dated.

        Markets are evenly spaced, so those with no date are placed by those that have one.
        """
        dates = {place: each.valuation_date for place, each in enumerate(self.markets)}
        dated = {place: date for place, date in dates.items() if date}
        if len(dated) < 2:
            return None
        places = np.array(list(dated))
        times = Clock(min(dated.values())).times(day_numbers(dated.values()))
        between = np.diff(times) / np.diff(places)
        lengths = np.full(self.steps, float(np.median(between)))
        lengths[places[0] : places[-1]] = between.repeat(np.diff(places))
        return lengths

    def cash_returns(self, currency: str | None) -> Array:
        """Find the return on cash in a currency in each step. With no dates, it is taken as 0."""
        if currency not in self._cash_returns:
            lengths = np.zeros(self.steps) if self.lengths is None else self.lengths
            self._cash_returns[currency] = np.expm1(log_cash(self.markets, lengths, currency))
        return self._cash_returns[currency]

    @cached_property
    def _cash_returns(self) -> dict[str | None, Array]:
        return {}

    @cached_property
    def currency_surprises(self) -> dict[str, list[float]]:
        """How far each currency closes each step above its opening forward rate, as decimals."""
        lengths = np.zeros(self.steps) if self.lengths is None else self.lengths
        return {
            currency: np.expm1(log_surprises(self.markets, lengths, currency, rates)).tolist()
            for currency, rates in self.exchange_rates.items()
        }

    @cached_property
    def log_inflation(self) -> Array:
        """The change in the log price index over each step, or NaN where an end has no level."""
        return np.diff(np.log([each.index_level or np.nan for each in self.markets]))

    @property
    def has_prices(self) -> Flags:
        """Which steps have a level of the price index at both ends."""
        return ~np.isnan(self.log_inflation)

    @property
    def knows_expected_inflation(self) -> bool:
        """Whether each step's inflation can be set against its opening breakeven."""
        return self.has_breakevens and self.lengths is not None

    def price_surprises(self) -> Array:
        """Find each step's log inflation less what was expected, or 0 where it is not known.

        Where the history cannot say what was expected, its own mean inflation stands in.
        """
        known = self.has_prices
        if not known.any():
            return np.zeros(self.steps)
        lengths = np.ones(self.steps) if self.lengths is None else self.lengths
        if self.knows_expected_inflation:
            opening = zip(self.markets, lengths[:, None], strict=False)
            expected = np.concatenate([it.expected_log_inflation(term) for it, term in opening])
        else:
            expected = lengths * self.log_inflation[known].sum() / lengths[known].sum()
        return np.where(known, self.log_inflation - expected, 0.0)

    def with_prices(self, shocks: Sequence[Shock]) -> list[Shock]:
        """Add each step's surprise in prices to its shock. It builds up evenly through the step."""
        lengths = np.full(self.steps, SAME_TIME) if self.lengths is None else self.lengths
        return [
            replace(shock, prices=Shift(np.array([0, length]), np.array([0, surprise])))
            for shock, length, surprise in zip(shocks, lengths, self.price_surprises(), strict=True)
        ]

    def curve_shocks(self, compounding: Compounding) -> list[Shock]:
        """Find each step's change in zero rates, as `compounding` quotes them."""
        return [_curve_shock(*pair, compounding) for pair in pairwise(self.markets)]


def _check_markets(markets: Sequence[Market]) -> None:
    if len(markets) < 3:
        raise InputError("A volatility needs two steps. Give 3 markets or more.", "markets")
    last = None
    for index, market in enumerate(markets):
        if bool(market.inflation_source) != bool(markets[0].inflation_source):
            raise InputError(
                "Some markets have inflation and some do not. Give inflation or real_curve in "
                "all of them, or in none.",
                *("markets", index, "inflation"),
            )
        day = market.valuation_date
        if day and last and day <= last:
            raise InputError(
                f"{day} is not after {last}. Give the markets oldest first, one for each day.",
                *("markets", index, "valuation_date"),
            )
        last = day or last


def _curve_shock(before: Market, after: Market, compounding: Compounding) -> Shock:
    """Find the change in nominal and real zero rates, at the two markets' own tenors."""

    def change(tenors: Array, indexed: bool) -> Array:
        was = before.discount_rates(tenors) - indexed * before.breakeven_rates(tenors)
        now = after.discount_rates(tenors) - indexed * after.breakeven_rates(tenors)
        return compounding.from_continuous(now) - compounding.from_continuous(was)

    tenors = np.union1d(before.curve.tenors, after.curve.tenors)
    nominal = Shift(tenors, change(tenors, False))
    if not (before.inflation_source and after.inflation_source):
        return Shock(nominal, nominal)
    own = np.union1d(before.inflation_source.tenors, after.inflation_source.tenors)
    breakeven = Shift(own, change(own, False) - change(own, True))
    both = np.union1d(tenors, own)
    return Shock(nominal, Shift(both, nominal.at(both) - breakeven.at(both)))
