"""The one revaluation under a shock: cash flows in full, the rest by duration and convexity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.frames import convert_fields
from alm_engine.liabilities import CashFlowLiability, Liability, Pricing, Tranche, price
from alm_engine.liabilities.valuation import moves_with_spreads
from alm_engine.notices import Notice
from alm_engine.rates import Exposure, Market, Shift, Shock
from alm_engine.rates.exposure import Ladder, net, net_sum
from alm_engine.rates.market import NO_SHIFT
from alm_engine.securities.valuation import ValuedSecurities
from alm_engine.surplus.holdings import Assets, CashFlowHolding, Holding, Valued, ValuedSecurity
from alm_engine.surplus.position import Position, surplus_position
from alm_engine.wording import listed, money

_MATERIAL = 0.001  # of the liability: an error in convexity this large draws a warning


def parallel_shock(shift: float) -> Shock:
    """Nominal and real rates rise by `shift`, a decimal, at every term: the shock behind pv01."""
    return Shock(Shift.parallel(shift), Shift.parallel(shift))


@dataclass(frozen=True, eq=False)
class Stream:
    """A tranche priced on a market plus `spread`."""

    tranche: Tranche
    pricing: Pricing
    market: Market
    spread: float
    spread_sensitive: bool

    def change(self, shock: Shock) -> float:
        shock = shock if self.spread_sensitive else replace(shock, spread=NO_SHIFT)
        after = price(self.pricing.schedule, self.market, self.spread, shock).value
        return net_sum([after, -self.pricing.value])


@dataclass(frozen=True, eq=False)
class Line:
    """A holding, a tranche or a summary liability.

    Cash flows have a `stream`, and a security has `security`. The other lines are quoted.
    """

    name: str
    exposure: Exposure
    stream: Stream | None = None
    type: str = ""  # a quoted holding's
    security: ValuedSecurity | None = None

    @property
    def is_quoted(self) -> bool:
        return self.stream is None and self.security is None

    @classmethod
    def held(cls, valued: Valued, market: Market | None) -> "Line":
        if isinstance(valued, ValuedSecurity):
            return cls(valued.holding.name, valued.exposure, security=valued)
        holding = valued.holding
        if not isinstance(holding, CashFlowHolding):
            return cls(holding.name, valued.exposure, type=holding.type)
        assert valued.pricing
        assert market
        sensitive = moves_with_spreads(holding.spread, holding.spread_sensitive)
        stream = Stream(holding.payments, valued.pricing, market, holding.spread, sensitive)
        return cls(holding.name, valued.exposure, stream)


@dataclass(frozen=True, eq=False)
class Quotes:
    """The dollar sensitivities of lines without cash flows, and the terms at which they count."""

    rate_terms: Array
    breakeven_terms: Array
    spread_terms: Array
    rate: Array
    breakeven: Array
    spread: Array
    convexity: Array  # 0 where it is not known
    key_rates: Mapping[int, Ladder] = field(default_factory=dict)  # of those that give them

    @classmethod
    def of(cls, exposures: Sequence[Exposure]) -> "Quotes":
        quotes = cls(*np.array([_quote(each) for each in exposures], float).reshape(-1, 7).T)
        ladders = {index: each.ladders[0] for index, each in enumerate(exposures)}
        return replace(quotes, key_rates={i: it for i, it in ladders.items() if len(it.terms) > 2})

    @cached_property
    def _by_tenor(self) -> tuple[Indices, Array, Array, Array]:
        """The key rates end to end: each one's line, term, rate and breakeven."""
        ladders = [Ladder((), (), ()), *self.key_rates.values()]
        owners = np.repeat([0, *self.key_rates], [len(each.terms) for each in ladders])
        terms, rate, breakeven = map(np.concatenate, zip(*ladders, strict=True))
        return owners, terms, rate, breakeven

    @property
    def terms(self) -> Array:
        """Every term at which a move in rates or breakevens is read."""
        return np.concatenate((self.rate_terms, self.breakeven_terms, self._by_tenor[1]))

    def changes(self, shock: Shock) -> Array:
        rate, breakeven, spread = self._moves(shock)
        first_order = self.breakeven * breakeven - self.rate * rate
        if self.key_rates:
            owners, terms, to_rate, to_breakeven = self._by_tenor
            nominal = shock.nominal.at(terms)
            gains = to_breakeven * (nominal - shock.real.at(terms)) - to_rate * nominal
            first_order[owners] = np.bincount(owners, gains)[owners]
        first_order -= self.spread * spread
        return first_order + self.convexity * self.yield_moves(shock) ** 2 / 2

    def yield_moves(self, shock: Shock) -> Array:
        """The move in each line's own yield: nominal for a bond, real for a linked one."""
        rate, breakeven, spread = self._moves(shock)
        return rate - self._share(self.breakeven) * breakeven + self._share(self.spread) * spread

    def _moves(self, shock: Shock) -> tuple[Array, Array, Array]:
        breakeven = shock.nominal.at(self.breakeven_terms) - shock.real.at(self.breakeven_terms)
        return shock.nominal.at(self.rate_terms), breakeven, shock.spread.at(self.spread_terms)

    def _share(self, dollars: Array) -> Array:
        """How much of each line's duration is also a duration to something else."""
        within = np.clip(dollars, np.minimum(self.rate, 0), np.maximum(self.rate, 0))
        return within / np.where(self.rate == 0, 1, self.rate)


def _quote(exposure: Exposure) -> tuple[float, ...]:
    (rate_term, breakeven_term, *_), rates, breakevens = exposure.ladders[0]
    rate, breakeven = sum(rates), sum(breakevens)
    # A floating-rate note's spread runs to its maturity, far past its duration.
    spread_term = max(rate_term, abs(exposure.spread_duration or 0.0))
    spread, convexity = exposure.dollar_spread_duration, exposure.dollar_convexity or 0.0
    return rate_term, breakeven_term, spread_term, rate, breakeven, spread, convexity


@dataclass(frozen=True, eq=False)
class Book:
    """Holdings or tranches on one market, ready to be shocked. Arrays have a figure for each."""

    lines: Sequence[Line]

    @classmethod
    def held(cls, assets: Assets, market: Market | None) -> "Book":
        return cls([Line.held(each, market) for each in assets.holdings])

    @cached_property
    def values(self) -> Array:
        return np.array([line.exposure.value for line in self.lines])

    @cached_property
    def bases(self) -> Array:
        """What each line's returns apply to: its value, or an overlay's notional."""
        return np.array([line.exposure.basis for line in self.lines])

    @cached_property
    def streams(self) -> dict[int, Stream]:
        """The cash flows, by their line's place."""
        return {index: line.stream for index, line in enumerate(self.lines) if line.stream}

    @cached_property
    def securities(self) -> dict[ValuedSecurities, tuple[Indices, Indices]]:
        """For each book of securities, the places of its lines here, and their places in it."""
        books: dict[ValuedSecurities, list[tuple[int, int]]] = {}
        for place, line in enumerate(self.lines):
            if line.security:
                books.setdefault(line.security.book, []).append((place, line.security.index))
        columns = {book: np.array(pairs).T for book, pairs in books.items()}
        return {book: (places, indices) for book, (places, indices) in columns.items()}

    @cached_property
    def quoted(self) -> Indices:
        """The places of the other lines."""
        return np.flatnonzero([line.is_quoted for line in self.lines])

    @cached_property
    def quotes(self) -> Quotes:
        return Quotes.of([self.lines[index].exposure for index in self.quoted])

    def changes(self, shock: Shock) -> Array:
        """The change in each line's value."""
        changes = np.zeros(len(self.lines))
        changes[self.quoted] = self.quotes.changes(shock)
        for index, stream in self.streams.items():
            changes[index] = stream.change(shock)
        for book, (places, indices) in self.securities.items():
            changes[places] = book.changes(shock)[indices]
        return changes + 0.0

    def convexity_notices(self, shocks: Sequence[Shock], scale: float) -> list[Notice]:
        """Warn where duration and convexity are too little for these shocks.

        A missing convexity is put at duration², about the least that fixed payments can have,
        and matters when that moves a thousandth of `scale`. Equity has none to give.
        """
        lines, quotes = [self.lines[index] for index in self.quoted], self.quotes
        largest, turned = np.zeros(len(lines)), np.zeros(len(lines), bool)
        for shock in shocks:
            moves = quotes.yield_moves(shock)
            largest = np.maximum(largest, np.abs(moves))
            turned |= (quotes.convexity * moves - quotes.rate) * np.sign(quotes.rate) > 0
        missing = [each.exposure.convexity is None and each.type != "equity" for each in lines]
        errors = np.abs(quotes.rate) * quotes.rate_terms * largest**2 / 2 * missing
        notices = []
        if errors.sum() > _MATERIAL * abs(scale):
            message = (
                f"No convexity is given for {_names(lines, errors)}. At the largest shock that "
                f"leaves out about {money(errors.sum(), 3)} in money, or more. "
                "Give convexity, or the cash flows."
            )
            notices.append(Notice("missing-convexity", message))
        if turned.any():
            message = (
                f"A shock is past duration / convexity for {_names(lines, turned * 1.0)}, where "
                "the estimated value turns back and cannot be trusted. Give the cash flows."
            )
            notices.append(Notice("shock-too-large", message))
        return notices


def _names(lines: Sequence[Line], sizes: Array) -> str:
    """The lines that have a size, largest first."""
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    return listed([lines[index].name for index in order], repr, most=5)


@dataclass(frozen=True)
class FundedStatus:
    """The two sides of a fund, in money. `funded_ratio` needs a liability above 0."""

    assets: float
    liability: float

    @property
    def surplus(self) -> float:
        return net(self.assets - self.liability, abs(self.liability))

    @property
    def funded_ratio(self) -> float | None:
        return self.assets / self.liability if self.liability > 0 else None


@dataclass(frozen=True, eq=False)
class Plan:
    """A liability and the holdings that back it, on one market."""

    liability: Liability
    holdings: Sequence[Holding]
    market: Market | None = None

    def __post_init__(self) -> None:
        convert_fields(self)

    @cached_property
    def position(self) -> Position:
        return surplus_position(self.liability, self.holdings, self.market)

    @property
    def funded_status(self) -> FundedStatus:
        return FundedStatus(
            self.position.assets.total.value, self.position.liability.exposure.value
        )

    @cached_property
    def held(self) -> Book:
        return Book.held(self.position.assets, self.market)

    @cached_property
    def owed(self) -> Book:
        """A line for each tranche, or one for a summary."""
        liability, valuation, market = self.liability, self.position.liability, self.market
        if not (isinstance(liability, CashFlowLiability) and market):
            return Book([Line(valuation.name, valuation.exposure)])
        spread, market = liability.spread, market.for_liability
        sensitive = moves_with_spreads(spread, liability.spread_sensitive)
        return Book(
            [
                Line(each.name, each.exposure, Stream(tranche, pricing, market, spread, sensitive))
                for tranche, each, pricing in zip(
                    liability.tranches, valuation.tranches, valuation.pricings, strict=True
                )
            ]
        )

    def convexity_notices(self, shocks: Sequence[Shock]) -> list[Notice]:
        both = Book([*self.owed.lines, *self.held.lines])
        return both.convexity_notices(shocks, self.funded_status.liability)
