"""What a plan's sleeves gain or lose under the moves of a history.

Each holding, and each part of the liability, is a line. A line is repriced in one of four ways:

1. Securities and cash flows are repriced in full, in a `Book`, exactly as in a scenario.
2. A line that is known by its durations, and states no convexity, moves as its stand-ins do. Those
   are zero-coupon payments with the same durations, and are nearer the truth than a straight line.
3. A line that does state a convexity moves by it, in the `Book`. But the book cannot apply a
   surprise in prices to durations. So its stand-ins' change under the whole move is added, and
   their change under the same move with no surprise is taken off again.
4. Cash and what follows an asset class do not move with curves. The caller adds classes' returns.

The book converts its own foreign lines. The rest are converted here, which is why results are kept
by currency within each sleeve.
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
    """A plan's lines, ready to be repriced and added up by `columns`. The last is the liability."""

    columns: list[Column]
    book: Book  # the lines of kinds 1 and 3
    book_columns: Indices  # the column of each line of the book
    stand_ins: Repricer  # of the lines of kinds 2 and 3
    stand_ins_of_book: Repricer  # of the lines of kind 3
    values_outside_book: Array  # of the lines of kinds 2 and 4, in money, by column

    @classmethod
    def of(cls, sleeves: PlanSleeves) -> "SleeveRepricer":
        """Give each line its column, and sort the lines into the four kinds."""
        assets = sleeves.plan.position.assets
        places_of_columns: dict[Column, int] = {}
        held: list[tuple[int, Line]] = []
        for number, sleeve in enumerate(sleeves.held.values()):
            for place in sleeve.places:
                key = Column(number, assets.currencies.get(place))
                column = places_of_columns.setdefault(key, len(places_of_columns))
                held.append((column, Line.held(assets.holdings[place])))
        owed = [(len(places_of_columns), line) for line in sleeves.plan.owed.lines]
        columns = [*places_of_columns, Column(len(sleeves.held), None)]

        names = {line.name for sleeve in sleeves.held.values() for line in sleeve.by_durations}
        by_durations = [(column, line) for column, line in held if line.name in names]
        by_durations += [(column, line) for column, line in owed if line.is_quoted]
        with_convexity = [
            (column, line) for column, line in by_durations if _states_convexity(line)
        ]
        in_full = [(column, line) for column, line in (*held, *owed) if not line.is_quoted]
        in_book = [*in_full, *with_convexity]
        values_outside_book = np.zeros(len(columns))
        for column, line in held:
            if line.is_quoted and not (line.name in names and _states_convexity(line)):
                values_outside_book[column] += line.exposure.value
        return cls(
            columns=columns,
            book=Book([line for _, line in in_book], sleeves.market),
            book_columns=np.array([column for column, _ in in_book], np.intp),
            stand_ins=_of_stand_ins(by_durations, len(columns), sleeves.market),
            stand_ins_of_book=_of_stand_ins(with_convexity, len(columns), sleeves.market),
            values_outside_book=values_outside_book,
        )

    def changes(self, moves: Sequence[Move]) -> Array:
        """Find what each move adds to the surplus, in money: (moves, columns).

        The path of a refusal starts with the place of the market that ends the step at fault.
        """
        in_own_currency = [replace(move, currencies={}) for move in moves]
        try:
            changes = self.stand_ins.changes(in_own_currency)
            if len(self.stand_ins_of_book.payments):
                without_prices = list(map(_without_prices, in_own_currency))
                changes -= self.stand_ins_of_book.changes(without_prices)
            in_book = self.book.reprice(moves, self.book_columns)
        except InputError as error:
            step, *within = error.path
            error.path = (int(step) + 1, *within)  # step 0 runs from market 0 to market 1
            raise
        for column, (_, currency) in enumerate(self.columns):
            if currency:
                exchange = np.array([move.currencies.get(currency, 0.0) for move in moves])
                values_after = self.values_outside_book[column] + changes[:, column]
                changes[:, column] += values_after * exchange
        # The book's result has no columns after the last one in which it has a line.
        changes[:, : in_book.shape[1]] += in_book
        changes[:, -1] *= -1  # a rise in the liability lowers the surplus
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
