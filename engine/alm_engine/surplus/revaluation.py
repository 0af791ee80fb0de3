"""The one revaluation under a shock: cash flows in full, the rest by duration and convexity."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.errors import InputError
from alm_engine.frames import convert_fields
from alm_engine.liabilities import CashFlowLiability, Liability
from alm_engine.liabilities.valuation import moves_with_spreads
from alm_engine.notices import Notice
from alm_engine.rates import Exposure, Market, Shift, Shock
from alm_engine.rates.exposure import net
from alm_engine.securities.payments import HOME, Denomination
from alm_engine.securities.valuation import ValuedSecurities
from alm_engine.surplus.forms import Holding
from alm_engine.surplus.holdings import Assets, Valued, ValuedSecurity
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.position import Position, surplus_position
from alm_engine.surplus.quoted import QuotedLines
from alm_engine.surplus.repricing import Move, Repricer, each_move
from alm_engine.surplus.streams import Driver, Stream
from alm_engine.wording import listed, money

_HELD_AT_ONCE = 1_000_000  # moves × lines
_MATERIAL = 0.001  # of the liability: an error in convexity this large draws a warning


def parallel_shock(shift: float) -> Shock:
    """Nominal and real rates rise by `shift`, a decimal, at every term: the shock behind pv01."""
    return Shock(Shift.parallel(shift), Shift.parallel(shift))


@dataclass(frozen=True, eq=False)
class Line:
    """A holding, a tranche or a summary liability. Only the first has a `holding`.

    Cash flows have a `stream`, and a security has `security`. The other lines are quoted.
    A security's exposure is made only when it is asked for, since repricing does not need it.
    """

    name: str
    _exposure: Exposure | None
    stream: Stream | None = None
    holding: Holding | None = None
    security: ValuedSecurity | None = None
    denomination: Denomination = HOME

    _workings = ("holding", "denomination", "driver")

    @property
    def exposure(self) -> Exposure:
        if self.security:
            return self.security.exposure
        assert self._exposure
        return self._exposure

    @property
    def is_quoted(self) -> bool:
        return self.stream is None and self.security is None

    @property
    def driver(self) -> Driver:
        """The curves that a quoted line moves with. It says nothing of indexation."""
        basis, currency = self.denomination
        return Driver(False, True, basis, currency, benefit=self.holding is None)

    @classmethod
    def held(cls, valued: Valued) -> "Line":
        holding = valued.holding
        exposure = None if valued.security else valued.exposure
        return cls(
            holding.name,
            exposure,
            valued.stream,
            holding,
            valued.security,
            valued.denomination,
        )


@dataclass(frozen=True, eq=False)
class Book:
    """Holdings or tranches on one market, ready to be shocked. Arrays have a figure for each."""

    lines: Sequence[Line]
    market: Market | None = None

    _workings = ("quoted_by_driver", "dollar_durations")

    @classmethod
    def held(cls, assets: Assets, market: Market | None) -> "Book":
        return cls([Line.held(each) for each in assets.holdings], market)

    @cached_property
    def values(self) -> Array:
        return self._figures("value")

    @cached_property
    def bases(self) -> Array:
        """What each line's returns apply to: its value, or an overlay's notional."""
        return self._figures("basis")

    @cached_property
    def dollar_durations(self) -> Array:
        return self._figures("dollar_duration", of_securities="duration")

    def _figures(self, name: str, of_securities: str | None = None) -> Array:
        """One figure of each line's exposure. Those of securities are read from their arrays."""
        figures = np.array(
            [0.0 if x.security else getattr(x.exposure, name) for x in self.lines], float
        )
        for book, (places, indices) in self.securities.items():
            figures[places] = getattr(book.dollars, of_securities or name)[indices]
        return figures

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
    def quotes(self) -> QuotedLines:
        return QuotedLines.of([self.lines[index].exposure for index in self.quoted])

    @cached_property
    def quoted_by_driver(self) -> dict[Driver, tuple[Indices, QuotedLines]]:
        """The places and the sensitivities of the quoted lines that share each set of curves."""
        groups: dict[Driver, list[int]] = {}
        for place in self.quoted.tolist():
            groups.setdefault(self.lines[place].driver, []).append(place)
        if len(groups) == 1:
            return dict.fromkeys(groups, (self.quoted, self.quotes))
        return {
            driver: (np.array(places), QuotedLines.of([self.lines[i].exposure for i in places]))
            for driver, places in groups.items()
        }

    def changes(self, shock: Shock) -> Array:
        """The change in each line's value, in money."""
        try:
            changes: Array = self.reprice([shock])[0]
        except InputError as error:
            error.path = error.path[1:]  # the only shock needs no number
            raise
        return changes

    def reprice(self, moves: Sequence[Shock | Move], groups: Indices | None = None) -> Array:
        """The change in each line's value under each move, in money: (moves, lines).

        `groups` numbers each line from 0, and the changes are then added up by that number. The
        path of a refusal starts with the number of the move at fault.
        """
        all_moves = [Move.of(each) for each in moves]
        count = len(self.lines) if groups is None else int(groups.max(initial=-1)) + 1
        changes = np.zeros((len(moves), count))
        # Only so many moves are held by line at once, since a large book has many lines.
        size = max(_HELD_AT_ONCE // max(len(self.lines), 1), 1)
        for start in range(0, len(moves), size):
            block = slice(start, start + size)
            try:
                by_line = self._changes_by_line(all_moves[block])
            except InputError as error:
                error.path = (start + int(error.path[0]), *error.path[1:])
                raise
            if groups is None:
                changes[block] = by_line
            else:
                changes[block] = [np.bincount(groups, each, count) for each in by_line]
        return changes + 0.0

    def total_changes(self, moves: Sequence[Shock | Move]) -> Array:
        """The change in the whole book's value under each move, in money."""
        changes: Array = self.reprice(moves, np.zeros(len(self.lines), np.intp)).sum(axis=1)
        return changes

    def _changes_by_line(self, moves: Sequence[Move]) -> Array:
        changes = self._stream_repricer.changes(moves)
        for repricer, (places, indices) in self._security_repricers:
            changes[:, places] = repricer.changes(moves)[:, indices]
        for driver, (places, _) in self.quoted_by_driver.items():
            changes[:, places] = list(each_move(partial(self._quoted_changes, driver), moves))
        return changes

    @cached_property
    def _stream_repricer(self) -> Repricer:
        return Repricer(None, len(self.lines), ValuedPayments.joined([]), [*self.streams.items()])

    @cached_property
    def _security_repricers(self) -> list[tuple[Repricer, tuple[Indices, Indices]]]:
        return [(Repricer.of_securities(book), where) for book, where in self.securities.items()]

    def _quoted_changes(self, driver: Driver, move: Move) -> Array:
        places, quotes = self.quoted_by_driver[driver]
        shock = move.shock_to(driver)
        if self.market and shock.moves == "quotes":  # durations are to zero rates
            shock = shock.on_zero_rates(driver.market(self.market), quotes.terms)
        growth = move.exchange_growth(driver.currency)
        return quotes.changes(shock) * growth + self.values[places] * (growth - 1)

    def convexity_notices(self, shocks: Sequence[Shock], scale: float) -> list[Notice]:
        """Warn where duration and convexity are too little for these shocks.

        A missing convexity is put at duration², about the least that fixed payments can have,
        and matters when that moves a thousandth of `scale`. Equity has none to give.
        """
        lines = [self.lines[index] for index in self.quoted]
        quotes = self.quotes
        largest = np.zeros(len(lines))
        turned = np.zeros(len(lines), bool)
        for shock in shocks:
            moves = quotes.yield_moves(shock)
            largest = np.maximum(largest, np.abs(moves))
            turned |= (quotes.convexity * moves - quotes.rate) * np.sign(quotes.rate) > 0
        missing = [
            each.exposure.convexity is None and not (each.holding and each.holding.is_equity)
            for each in lines
        ]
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
        liability = self.liability
        valuation = self.position.liability
        market = self.market
        if not (isinstance(liability, CashFlowLiability) and market):
            return Book([Line(valuation.name, valuation.exposure)], market)
        sensitive = moves_with_spreads(liability.spread, liability.spread_sensitive)
        lines = []
        for tranche, valued in zip(liability.tranches, valuation.tranches, strict=True):
            (pricing,) = valued.pricings
            own = market.for_liability.on_basis(tranche.basis)
            stream = Stream(tranche, pricing, own, liability.spread, sensitive, benefit=True)
            lines.append(Line(valued.name, valued.exposure, stream))
        return Book(lines, market)

    def convexity_notices(self, shocks: Sequence[Shock]) -> list[Notice]:
        both = Book([*self.owed.lines, *self.held.lines])
        return both.convexity_notices(shocks, self.funded_status.liability)
