"""The market on one day, and shocks to it."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from alm_engine.arrays import Array, Numbers
from alm_engine.checks import require_choice, require_known
from alm_engine.errors import InputError
from alm_engine.frames import accepts_pandas, convert_fields
from alm_engine.rates.curves import Curve, require_smooth
from alm_engine.rates.price_index import IndexPath, PriceHistory
from alm_engine.rates.requoting import rates_after
from alm_engine.rates.tenors import by_tenor

ShockedRates = Literal["zero", "quotes"]


@dataclass(frozen=True)
class Basis:
    """Another curve, another price index, or both: SONIA beside gilts, or CPI beside RPI.

    What it leaves out comes from the market. But with `inflation` it is another index, whose past
    is known only from its own `price_history`.
    """

    curve: Curve | None = None
    inflation: Curve | None = None
    price_history: PriceHistory | None = None

    def __post_init__(self) -> None:
        if not (self.curve or self.has_own_index):
            raise InputError("This basis is empty. Give it a curve, inflation or a price_history.")
        require_smooth(self.inflation, "for inflation", "inflation")

    @property
    def has_own_index(self) -> bool:
        """Whether it follows another price index than the market's."""
        return bool(self.inflation or self.price_history)


@dataclass(frozen=True)
class Market:
    """A nominal curve, with breakeven inflation either given or implied by a real curve.

    `inflation_volatility` is the standard deviation of each year's inflation rate, a decimal.
    `price_index` is the index's level on `valuation_date`, and `price_history` its past levels.
    A liability and its accrual use `liability_curve` and `liability_inflation` where given.
    Holdings must be in `currency`. Tranches and holdings may name one of the other `bases`.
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
    bases: Mapping[str, Basis] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        convert_fields(self)
        if self.inflation and self.real_curve:
            raise InputError(
                "inflation and real_curve each set breakeven inflation. Keep one.", "real_curve"
            )
        for name in ("inflation", "real_curve", "liability_inflation"):
            require_smooth(getattr(self, name), "for inflation", name)
        if self.real_curve:
            require_smooth(self._traded_curve, "to imply inflation beside real_curve", "curve")
        histories = [self.price_history, *(each.price_history for each in self.bases.values())]
        if any(histories) and not self.valuation_date:
            raise InputError(
                "price_history is read up to the market's day. Add valuation_date.",
                "valuation_date",
            )

    @property
    def _traded_curve(self) -> Curve:
        """The nominal curve against which `real_curve` implies inflation."""
        return self.curve

    @property
    def basis_name(self) -> str | None:
        """The name of the basis, if `on_basis` made this market."""
        return None

    def path_of(self, name: str) -> tuple[str, ...]:
        """Where the field `name` is given, or should be, in the market as the caller sent it."""
        return (name,)

    def require_forwards(self) -> None:
        """Refuse a market whose curves cannot be carried forward in time."""
        for name in ("curve", "liability_curve"):
            require_smooth(getattr(self, name), "in a projection", "market", name)
        for name, basis in self.bases.items():
            require_smooth(basis.curve, "in a projection", "market", "bases", name, "curve")

    def require_basis(self, name: str | None, *path: str | int) -> None:
        """Refuse, at `path`, a basis that the market does not have."""
        if name is None or name == self.basis_name:
            return
        if not self.bases:
            raise InputError(
                f"Unknown basis {name!r}: the market has no bases. Add it to them, with its curve "
                "or inflation, or remove basis.",
                *path,
            )
        require_known(name, self.bases, "basis", *path)

    def has_own_index(self, name: str | None) -> bool:
        """Whether the basis `name` follows another price index than this market's."""
        return name is not None and name in self.bases and self.bases[name].has_own_index

    def on_basis(self, name: str | None) -> "Market":
        """The market as a payment on the basis `name` sees it. `None` is this market itself.

        For a tranche of the liability, ask `for_liability`: what the basis leaves out then comes
        from `liability_curve` and `liability_inflation`.
        """
        if name is None or name == self.basis_name:
            return self
        if name not in self._on_bases:
            self.require_basis(name, "basis")
            self._on_bases[name] = self._on(name, self.bases[name])
        return self._on_bases[name]

    @cached_property
    def _on_bases(self) -> dict[str, "Market"]:
        return {}

    def _on(self, name: str, basis: Basis) -> "Market":
        own: dict[str, Any] = {}
        if basis.curve:
            own |= {"curve": basis.curve, "liability_curve": None}
        if basis.inflation:
            own |= {"inflation": basis.inflation, "real_curve": None, "liability_inflation": None}
        if basis.has_own_index:
            own |= {"price_history": basis.price_history, "price_index": None}
        return self._derived(**own, bases={}, _basis_name=name, _from_basis=frozenset(own))

    def _derived(self, **changes: Any) -> "Market":
        same = {each.name: getattr(self, each.name) for each in fields(self)}
        return _DerivedMarket(**same | {"_traded": self._traded_curve} | changes)

    def discounting_on(self, curve: Curve) -> "Market":
        """The same inflation and prices, with every basis discounted on another curve."""
        bases = {name: replace(basis, curve=curve) for name, basis in self.bases.items()}
        return self._derived(curve=curve, bases=bases)

    def with_curves_of(self, other: "Market") -> "Market":
        """The same inflation and prices, with each basis discounted as it is in `other`."""
        bases = {
            name: replace(basis, curve=other.on_basis(name).curve) if name in other.bases else basis
            for name, basis in self.bases.items()
        }
        return self._derived(curve=other.curve, bases=bases)

    @cached_property
    def for_liability(self) -> "Market":
        """The market on which a liability is valued."""
        if not (self.liability_curve or self.liability_inflation):
            return self
        own: dict[str, Any] = {"curve": self.liability_curve or self.curve}
        if self.liability_inflation:
            own |= {"inflation": self.liability_inflation, "real_curve": None}
        return self._derived(**own, liability_curve=None, liability_inflation=None)

    @cached_property
    def past_prices(self) -> IndexPath | None:
        """`price_history` up to the valuation date."""
        if not (self.price_history and self.valuation_date):
            return None
        return self.price_history.known_on(self.valuation_date)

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
class _DerivedMarket(Market):
    """A market with some of its parts replaced by the liability's, or by a basis's.

    A real curve still implies inflation against the `_traded` nominal curve. `_from_basis` names
    the fields that the basis has set.
    """

    _traded: Curve
    _basis_name: str | None = None
    _from_basis: frozenset[str] = frozenset()

    @property
    def _traded_curve(self) -> Curve:
        return self._traded

    @property
    def basis_name(self) -> str | None:
        return self._basis_name

    def path_of(self, name: str) -> tuple[str, ...]:
        if self._basis_name and name in self._from_basis:
            return ("bases", self._basis_name, name)
        return (name,)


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

    def apply(self, market: Market, terms: Array, spread: float | Array) -> tuple[Array, Array]:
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

    def _breakevens_on_quotes(self, market: Market, terms: Array) -> Array:
        if market.real_curve:
            nominal = rates_after(market._traded_curve, self.nominal.at, terms)
            return nominal - rates_after(market.real_curve, self.real.at, terms)
        if market.inflation:
            return rates_after(market.inflation, self._breakeven_moves, terms)
        return np.zeros_like(terms)

    def _breakeven_moves(self, terms: Array) -> Array:
        return self.nominal.at(terms) - self.real.at(terms)

    def on_zero_rates(self, market: Market, terms: Array) -> "Shock":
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
