"""The market on one day, with its other bases and currencies."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from alm_engine.arrays import Array
from alm_engine.checks import require_known
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.rates.curves import Curve, require_smooth
from alm_engine.rates.price_index import IndexPath, PriceHistory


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

    def with_curve(self, curve: Curve | None, of_market: Curve) -> "Basis":
        """The same index on another `curve`, or with `None` on the one `of_market`."""
        return replace(self, curve=curve or (None if self.has_own_index else of_market))


@dataclass(frozen=True)
class Market:
    """A nominal curve, with breakeven inflation either given or implied by a real curve.

    `inflation_volatility` is the standard deviation of each year's inflation rate, a decimal.
    `price_index` is the index's level on `valuation_date`, and `price_history` its past levels.
    A liability and its accrual use `liability_curve` and `liability_inflation` where given.
    Tranches and holdings may name one of the other `bases`.

    The liability is in `currency`. `exchange_rates` say what one unit of each other currency is
    worth in it, and the basis with that currency's name has its curve.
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
    exchange_rates: Mapping[str, float] = field(default_factory=dict, hash=False)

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
        for currency, rate in self.exchange_rates.items():
            self._check_exchange_rate(currency, rate)

    def _check_exchange_rate(self, currency: str, rate: float) -> None:
        if not self.currency:
            raise InputError(
                "exchange_rates say what other currencies are worth in the market's own. Add "
                "currency, which is the liability's.",
                "currency",
            )
        if currency == self.currency and rate != 1:
            raise InputError(
                f"{currency} is the market's own currency, so one unit is worth 1. Remove it, and "
                f"give what one unit of each other currency is worth in {currency}.",
                *("exchange_rates", currency),
            )
        if not 0 < rate < math.inf:
            raise InputError(
                f"Give what one {currency} is worth in {self.currency}, which is above 0.",
                *("exchange_rates", currency),
            )
        if self.is_foreign(currency) and currency in self.bases and not self.bases[currency].curve:
            raise InputError(
                f"The basis of a currency inherits nothing. Add the curve of {currency}.",
                *("bases", currency, "curve"),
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

    def is_foreign(self, currency: str | None) -> bool:
        """Whether the market has an exchange rate for this currency, which is not its own."""
        return currency in self.exchange_rates and currency != self.currency

    def exchange_rate(self, currency: str | None, *path: str | int) -> float:
        """What one unit of `currency` is worth in the market's own, which `None` stands for.

        A currency that has no rate is refused at `path`.
        """
        if currency is None or currency == self.currency:
            return 1.0
        if currency not in self.exchange_rates:
            own = self.currency or "the market's currency"
            raise InputError(
                f"The market has no exchange rate for {currency}. Add what one {currency} is worth "
                f"in {own} to its exchange_rates.",
                *path,
            )
        return float(self.exchange_rates[currency])

    def require_basis(
        self, name: str | None, *path: str | int, currency: str | None = None
    ) -> None:
        """Refuse, at `path`, a basis that is unknown, or is that of another `currency`."""
        if name is None or name == self.basis_name:
            return
        self._require_known_basis(name, *path)
        if self.is_foreign(name) and name != currency:
            raise InputError(
                f"The basis {name!r} values payments in {name}, and these are in "
                f"{currency or self.currency}. Name another basis or, for a holding that pays "
                f"{name}, set its currency.",
                *path,
            )

    def _require_known_basis(self, name: str, *path: str | int) -> None:
        if not self.bases:
            raise InputError(
                f"Unknown basis {name!r}: the market has no bases. Add it to them, with its curve "
                "or inflation, or remove basis.",
                *path,
            )
        require_known(name, self.bases, "basis", *path)

    def has_own_index(self, name: str | None) -> bool:
        """Whether the basis `name` does without this market's price index."""
        if name is None or name not in self.bases:
            return False
        return self.bases[name].has_own_index or self.is_foreign(name)

    def on_basis(self, name: str | None, currency: str | None = None) -> "Market":
        """The market as a payment on the basis `name` sees it. `None` is this market itself.

        For a tranche of the liability, ask `for_liability`: what the basis leaves out then comes
        from `liability_curve` and `liability_inflation`. For a payment in a foreign `currency`, it
        comes from that currency's basis, and never from this market.
        """
        if currency is None or currency == self.currency:
            if name is None or name == self.basis_name:
                return self
            currency = name if self.is_foreign(name) else None
        key = (name, currency)
        if key not in self._on_bases:
            if name:
                self._require_known_basis(name, "basis")
            if currency:
                self._on_bases[key] = self._abroad(name or currency, currency)
            elif name:
                self._on_bases[key] = self._on(name, self.bases[name])
        return self._on_bases[key]

    def in_currency(self, currency: str | None, *path: str | int) -> "Market":
        """The market of payments in `currency`. One with no rate or basis is refused at `path`."""
        try:
            return self.on_basis(None, currency)
        except InputError as error:
            error.path = path
            raise

    @cached_property
    def _on_bases(self) -> dict[tuple[str | None, str | None], "Market"]:
        return {}

    def _abroad(self, name: str, currency: str) -> "Market":
        """A market of its own, from the basis `name` and what that leaves to the currency's."""
        self.exchange_rate(currency, "currency")
        bases = [self.bases[each] for each in (name, currency) if each in self.bases]
        curve = next((each.curve for each in bases if each.curve), None)
        if curve is None:
            raise InputError(
                f"Payments in {currency} need that currency's curve. Add a basis named "
                f"{currency!r} to the market's bases.",
                "currency",
            )
        return _DerivedMarket(
            curve=curve,
            inflation=next((each.inflation for each in bases if each.inflation), None),
            price_history=next((each.price_history for each in bases if each.has_own_index), None),
            # A basis cannot state a volatility, so a cap on a foreign index takes the market's.
            inflation_volatility=self.inflation_volatility,
            valuation_date=self.valuation_date,
            currency=currency,
            _traded=curve,
            _basis_name=name,
            _from_basis=frozenset(("curve", "inflation", "price_history")),
        )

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
        """The same inflation and prices, with every basis but a currency's on another curve."""
        bases = {
            name: basis if self.is_foreign(name) else basis.with_curve(None, curve)
            for name, basis in self.bases.items()
        }
        return self._derived(curve=curve, bases=bases)

    def with_curves_of(self, other: "Market") -> "Market":
        """The same inflation, prices and exchange rates, with each basis's curve from `other`."""
        bases = dict(self.bases)
        for name in bases.keys() & other.bases.keys():
            bases[name] = bases[name].with_curve(other.bases[name].curve, other.curve)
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
