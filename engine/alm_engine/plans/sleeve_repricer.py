"""What a plan's sleeves gain or lose under the moves of a history.

Holdings are repriced exactly as in a scenario, with two differences for those that are known only
by their durations. One that states no convexity moves as its stand-in payments do, which is nearer
the truth than a straight line. And only stand-ins can say how a surprise in prices moves either.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.errors import InputError
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.plans.stand_ins import stand_ins
from alm_engine.rates import Market
from alm_engine.rates.shocks import NO_SHIFT
from alm_engine.surplus.repricing import Move, Repricer
from alm_engine.surplus.revaluation import Book, Line


class Column(NamedTuple):
    """The part of a sleeve that is in one `currency`, where `None` is the market's own.

    The held sleeves are numbered from 0, and the liability comes after them.
    """

    sleeve: int
    currency: str | None


@dataclass(frozen=True, eq=False)
class SleeveRepricer:
    """A plan's holdings and its liability, added up by `columns`. The last is the liability.

    `book` has the lines that move as in a scenario, and `book_columns` the column of each. Of the
    lines that are known by durations, `stand_ins` has the payments of all, and `in_book_too` those
    of the ones that state a convexity. `values_outside_book` is money, by column.
    """

    columns: list[Column]
    book: Book
    book_columns: Indices
    stand_ins: Repricer
    in_book_too: Repricer
    values_outside_book: Array

    @classmethod
    def of(cls, sleeves: PlanSleeves) -> "SleeveRepricer":
        assets = sleeves.plan.position.assets
        columns: dict[Column, int] = {}
        lines: list[tuple[int, Line]] = []
        for number, sleeve in enumerate(sleeves.held.values()):
            for place in sleeve.places:
                column = Column(number, assets.currencies.get(place))
                line = Line.held(assets.holdings[place])
                lines.append((columns.setdefault(column, len(columns)), line))
        lines += [(len(columns), line) for line in sleeves.plan.owed.lines]
        every_column = [*columns, Column(len(sleeves.held), None)]

        names = {line.name for sleeve in sleeves.held.values() for line in sleeve.by_durations}
        by_durations = []
        in_book = []
        values_outside_book = np.zeros(len(every_column))
        for number, line in lines:
            acts_by_durations = line.name in names if line.holding else line.is_quoted
            if acts_by_durations:
                by_durations.append((number, line))
            if not line.is_quoted or (acts_by_durations and _states_convexity(line)):
                in_book.append((number, line))
            else:
                values_outside_book[number] += line.exposure.value
        stated = [(number, line) for number, line in by_durations if _states_convexity(line)]
        return cls(
            columns=every_column,
            book=Book([line for _, line in in_book], sleeves.market),
            book_columns=np.array([number for number, _ in in_book], np.intp),
            stand_ins=_of_stand_ins(by_durations, len(every_column), sleeves.market),
            in_book_too=_of_stand_ins(stated, len(every_column), sleeves.market),
            values_outside_book=values_outside_book,
        )

    def changes(self, moves: Sequence[Move]) -> Array:
        """Find what each move adds to the surplus, in money: (moves, columns).

        The path of a refusal starts with the place of the market that ends the step at fault.
        """
        in_own_currency = [replace(move, currencies={}) for move in moves]
        try:
            changes = self.stand_ins.changes(in_own_currency)
            if len(self.in_book_too.payments):
                changes -= self.in_book_too.changes(list(map(_without_prices, in_own_currency)))
            in_book = self.book.reprice(moves, self.book_columns)
        except InputError as error:
            error.path = (int(error.path[0]) + 1, *error.path[1:])
            raise
        for number, (_, currency) in enumerate(self.columns):
            if currency:
                exchange = np.array([move.currencies.get(currency, 0.0) for move in moves])
                changes[:, number] += (
                    self.values_outside_book[number] + changes[:, number]
                ) * exchange
        changes[:, : in_book.shape[1]] += in_book  # it stops at the last column that it has
        changes[:, -1] *= -1
        return changes


def _states_convexity(line: Line) -> bool:
    return line.exposure.dollar_convexity is not None


def _of_stand_ins(numbered: Sequence[tuple[int, Line]], count: int, market: Market) -> Repricer:
    payments = stand_ins([line for _, line in numbered], market)
    owners = np.array([number for number, _ in numbered], np.intp)[payments.owners]
    return Repricer(market, count, payments.owned_by(owners))


def _without_prices(move: Move) -> Move:
    bases = {name: replace(shock, prices=NO_SHIFT) for name, shock in move.bases.items()}
    return replace(move, shock=replace(move.shock, prices=NO_SHIFT), bases=bases)
