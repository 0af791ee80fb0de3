"""The one repricer: how values change under many shocks at once.

A payment that is fixed, or follows prices in full, is worth its amount discounted at one rate: the
nominal rate or the real one. So all such payments are repriced under all the shocks as one matrix.
Cash flows that rise by rules of their own, such as caps, go through `price` once for each shock.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.errors import InputError, located
from alm_engine.liabilities import price
from alm_engine.rates import Market, Shift, Shock
from alm_engine.rates.exposure import net_each, net_sum
from alm_engine.rates.shocks import NO_SHIFT
from alm_engine.securities.payments import AT_LEAST_PAR, DenominatedPayments, PromisedPayments
from alm_engine.securities.valuation import ValuedSecurities
from alm_engine.surplus.payments import ValuedPayments
from alm_engine.surplus.streams import Driver, Stream

_HELD_AT_ONCE = 100_000  # shocks × payments: a block then stays in the processor's cache

Result = TypeVar("Result")


@dataclass(frozen=True)
class Move:
    """A change in markets that happens at once, with no ageing.

    A basis that is named in `bases` takes its own shock in place of `shock`. `currencies` has
    the change in what one unit of each foreign currency is worth, as a decimal.
    """

    shock: Shock = field(default_factory=Shock)
    bases: Mapping[str, Shock] = field(default_factory=dict)
    currencies: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, move: "Shock | Move") -> "Move":
        return move if isinstance(move, Move) else cls(move)

    def shock_to(self, driver: Driver) -> Shock:
        """The shock that a payment feels. Only some feel a move in credit spreads."""
        shock = self.bases.get(driver.basis, self.shock) if driver.basis else self.shock
        if driver.spread_sensitive or shock.spread is NO_SHIFT:
            return shock
        return replace(shock, spread=NO_SHIFT)

    def exchange_growth(self, currency: str | None) -> float:
        """What one unit of a currency is worth after the move, over its worth today."""
        return 1 + self.currencies.get(currency, 0.0) if currency else 1.0


def add_shifts(first: Shift, second: Shift, times: float = 1.0) -> Shift:
    """`first + times × second`, at every term."""
    tenors = np.union1d(first.tenors, second.tenors)
    return Shift(tenors, first.at(tenors) + times * second.at(tenors))


def each_move(reprice: Callable[[Move], Result], moves: Sequence[Move]) -> Iterator[Result]:
    """Reprice under one move at a time. The path of a refusal starts with the move's number."""
    for number, move in enumerate(moves):
        with located(number):
            result = reprice(move)
        yield result


@dataclass(frozen=True, eq=False)
class Repricer:
    """The `payments` and `streams` of `count` owners. Each stream comes with its owner's number.

    `market` is the whole one on which the payments were valued. Streams bring their own.
    `irregular` are the securities' payments that no one rate discounts.
    """

    market: Market | None
    count: int
    payments: ValuedPayments
    streams: Sequence[tuple[int, Stream]] = ()
    irregular: "_IrregularPayments | None" = None

    @classmethod
    def of_securities(cls, book: ValuedSecurities) -> "Repricer":
        """Each owner is a security's index in the book."""
        promised = book.payments
        payments = ValuedPayments.of_securities(book).owned_by(promised.flows.owners)
        apart = (promised.indexed & promised.flows.are(AT_LEAST_PAR)) | promised.steps_monthly
        if not apart.any():
            return cls(book.market, promised.count, payments)
        irregular = _IrregularPayments(promised.take(apart), book.market, book.quotes.spreads)
        # Those payments stay in the table as zeros, which saves a copy of a large book.
        regular = payments.scaled(np.where(apart, 0.0, 1.0))
        return cls(book.market, promised.count, regular, irregular=irregular)

    def changes(self, moves: Sequence[Shock | Move]) -> Array:
        """The change in each owner's value, in money: (moves, owners).

        The path of a refusal starts with the number of the move at fault.
        """
        all_moves = [Move.of(each) for each in moves]
        changes = np.zeros((len(moves), self.count))
        for group in self._groups:
            changes[:, group.owners] += group.changes(all_moves)
        for owner, stream in self.streams:
            if stream.driver.indexed:
                changes[:, owner] += list(each_move(partial(_stream_change, stream), all_moves))
        if self.irregular and moves:
            changes += list(each_move(self.irregular.changes, all_moves))
        return net_each(changes, self._gross_values)

    @cached_property
    def _groups(self) -> list["_PaymentGroup"]:
        """The payments by driver, with those of every stream that no shock can raise."""
        groups = []
        for driver, rows in self.payments.by_driver():
            assert self.market
            groups.append(_PaymentGroup.of(driver, driver.market(self.market), self.payments, rows))
        fixed: dict[tuple[Driver, int], list[tuple[int, Stream]]] = {}
        for owner, stream in self.streams:
            if not stream.driver.indexed and len(stream.pricing.payments):
                fixed.setdefault((stream.driver, id(stream.market)), []).append((owner, stream))
        for (driver, _), alike in fixed.items():
            parts = [ValuedPayments.of_stream(stream, owner) for owner, stream in alike]
            payments = ValuedPayments.joined(parts)
            rows = np.arange(len(payments))
            _, first = alike[0]
            groups.append(_PaymentGroup.of(driver, first.market, payments, rows))
        return groups

    @cached_property
    def _gross_values(self) -> Array:
        """Each owner's value if all its payments had one sign: the scale of any rounding."""
        gross = np.zeros(self.count)
        for group in self._groups:
            gross[group.owners] += np.add.reduceat(np.abs(group.present_values), group.starts)
        return gross + np.abs(self.irregular.values) if self.irregular else gross


def _stream_change(stream: Stream, move: Move) -> float:
    """The change in its value, in money, with every rise worked out again."""
    shock = move.shock_to(stream.driver)
    after = price(stream.pricing.schedule, stream.market, stream.spread, shock)
    growth = move.exchange_growth(stream.currency)
    return net_sum([after.value * growth, -stream.pricing.value])


@dataclass(frozen=True, eq=False)
class _IrregularPayments:
    """Linked payments with a floor, or whose index steps monthly, at their owners' `spreads`."""

    payments: PromisedPayments
    market: Market
    spreads: Array

    @cached_property
    def values(self) -> Array:
        return self.payments.values(self.market, self.spreads)

    def changes(self, move: Move) -> Array:
        """The change in value for each security of the book, in money."""
        changes = -self.values
        for part in self._parts:
            shock = move.shock_to(Driver(True, True, *part.denomination))
            after = part.payments.values(self.market, self.spreads, shock)
            changes += after * move.exchange_growth(part.denomination.currency)
        return changes

    @cached_property
    def _parts(self) -> list[DenominatedPayments]:
        return [part for part in self.payments.parts() if len(part.payments.flows.days)]


@dataclass(frozen=True, eq=False)
class _PaymentGroup:
    """Payments with one driver, valued on `market`. Each owner's stand together, from `starts`.

    Curves and shocks are read only at the distinct `terms`, of which `term_of` is each payment's.
    """

    driver: Driver
    market: Market
    owners: Indices
    starts: Indices
    times: Array
    present_values: Array
    spreads: Array
    terms: Array
    term_of: Indices

    @classmethod
    def of(
        cls, driver: Driver, market: Market, payments: ValuedPayments, rows: Indices
    ) -> "_PaymentGroup":
        """The group of the `payments` at `rows`."""
        rows = rows[payments.owners[rows].argsort(kind="stable")]
        owners = payments.owners[rows]
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        times = np.maximum(payments.times[rows], 0.0)
        terms = np.unique(times)
        return cls(
            driver=driver,
            market=market,
            owners=owners[starts],
            starts=starts,
            times=times,
            present_values=payments.present_values[rows],
            spreads=payments.spreads[rows],
            terms=terms,
            term_of=terms.searchsorted(times),
        )

    def changes(self, moves: Sequence[Move]) -> Array:
        """The change in the value of each of `owners`, in money: (moves, owners)."""
        size = max(_HELD_AT_ONCE // len(self.times), 1)
        changes = np.empty((len(moves), len(self.owners)))
        try:
            for start in range(0, len(moves), size):
                block = slice(start, start + size)
                gains = self.present_values * np.expm1(self._log_growths(moves[block]))
                changes[block] = np.add.reduceat(gains, self.starts, axis=1)
        except InputError:
            # Find the move at fault, for the refusal to point at.
            list(each_move(lambda move: self._log_growths([move]), moves))
            raise
        return changes

    def _log_growths(self, moves: Sequence[Move]) -> Array:
        """The change in the logarithm of each payment's value: (moves, payments)."""
        shocks = [move.shock_to(self.driver) for move in moves]
        if any(each.moves == "quotes" for each in shocks):
            rates = np.array([self._rates_on_rebuilt_curves(each) for each in shocks])
        else:
            rates = self._shifted_rates(shocks)
        growths: Array = self.times * (self._rates_today - rates)
        if self.driver.indexed and any(each.prices is not NO_SHIFT for each in shocks):
            growths += self._at_payments([each.prices for each in shocks]) * (self.times > 0)
        if currency := self.driver.currency:
            exchange = [move.exchange_growth(currency) for move in moves]
            growths += np.log(exchange)[:, None]
        return growths

    @cached_property
    def _nominal_rates(self) -> Array:
        return self.market.discount_rates(self.times, self.spreads)

    @cached_property
    def _rates_today(self) -> Array:
        """The continuous rate that discounts each payment in today's money: real, if indexed."""
        if not self.driver.indexed:
            return self._nominal_rates
        return self._nominal_rates - self.market.breakeven_rates(self.times)

    def _shifted_rates(self, shocks: Sequence[Shock]) -> Array:
        """Those rates after each shock, as `Shock.apply` gives them: (shocks, payments)."""
        shifted = self.market.curve.compounding.shifted
        nominal_shifts = [each.nominal for each in shocks]
        spread_shifts = [each.spread for each in shocks]
        moves_spreads = any(each is not NO_SHIFT for each in spread_shifts)
        if not self.driver.indexed:
            shifts = self._at_payments(nominal_shifts)
            if moves_spreads:
                shifts += self._at_payments(spread_shifts)
            return shifted(self._rates_today, shifts)
        real_rates = shifted(self._rates_today, self._at_payments([each.real for each in shocks]))
        if not moves_spreads:
            return real_rates
        # A spread is added to the nominal rate, and leaves the price index alone.
        nominal_rates = shifted(self._nominal_rates, self._at_payments(nominal_shifts))
        return real_rates + shifted(nominal_rates, self._at_payments(spread_shifts)) - nominal_rates

    def _rates_on_rebuilt_curves(self, shock: Shock) -> Array:
        rates, breakevens = shock.apply(self.market, self.times, self.spreads)
        return rates - breakevens if self.driver.indexed else rates

    def _at_payments(self, shifts: Sequence[Shift]) -> Array:
        """Each shift at each payment's term: (shifts, payments)."""
        return np.array([each.at(self.terms) for each in shifts]).take(self.term_of, axis=1)
