"""What a plan's sleeves gain or lose under the moves of a history.

Holdings are repriced exactly as in a scenario, with two differences for those that are known only
by their durations. One that states no convexity moves as its stand-in payments do, which is nearer
the truth than a straight line. And only stand-ins can say how a surprise in prices moves either.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from alm_engine.arrays import Array, Indices
from alm_engine.errors import InputError
from alm_engine.plans.sleeves import PlanSleeves
from alm_engine.plans.stand_ins import stand_ins
from alm_engine.rates.market import NO_SHIFT
from alm_engine.surplus.repricing import Move, Repricer
from alm_engine.surplus.revaluation import Book, Line


@dataclass(frozen=True, eq=False)
class SleeveRepricer:
    """The held sleeves and then the liability, which are numbered from 0 in that order.

    `book` has the lines that move as in a scenario, and `numbers` the sleeve of each. Of the lines
    that are known by durations, `stand_ins` has the payments of all, and `in_book_too` has those of
    the ones that state a convexity.
    """

    book: Book
    numbers: Indices
    stand_ins: Repricer
    in_book_too: Repricer

    @classmethod
    def of(cls, sleeves: PlanSleeves) -> "SleeveRepricer":
        every = [*sleeves.held.values(), sleeves.liability]
        valued = sleeves.plan.position.assets.holdings
        in_full = [
            (number, Line.held(valued[place]))
            for number, sleeve in enumerate(sleeves.held.values())
            for place in sleeve.places
            if not valued[place].holding.is_quoted
        ]
        in_full += [(len(every) - 1, line) for line in sleeves.plan.owed.lines if line.stream]
        quoted = [(number, it) for number, sleeve in enumerate(every) for it in sleeve.by_durations]
        stated = [pair for pair in quoted if pair[1].exposure.dollar_convexity is not None]

        def of_stand_ins(numbered: Sequence[tuple[int, Line]]) -> Repricer:
            payments = stand_ins([line for _, line in numbered], sleeves.market)
            owners = np.array([number for number, _ in numbered], np.intp)[payments.owners]
            return Repricer(sleeves.market, len(every), payments.owned_by(owners))

        return cls(
            book=Book([line for _, line in (*in_full, *stated)], sleeves.market),
            numbers=np.array([number for number, _ in (*in_full, *stated)], np.intp),
            stand_ins=of_stand_ins(quoted),
            in_book_too=of_stand_ins(stated),
        )

    def changes(self, moves: Sequence[Move]) -> Array:
        """Find what each move adds to the surplus, in money: (moves, sleeves and liability).

        The path of a refusal starts with the place of the market that ends the step at fault.
        """
        try:
            changes = self.stand_ins.changes(moves)
            if len(self.in_book_too.payments):
                changes -= self.in_book_too.changes(list(map(_without_prices, moves)))
            in_book = self.book.reprice(moves, self.numbers)
        except InputError as error:
            error.path = (int(error.path[0]) + 1, *error.path[1:])
            raise
        changes[:, : in_book.shape[1]] += in_book  # it stops at the last sleeve that it has
        changes[:, -1] *= -1
        return changes


def _without_prices(move: Move) -> Move:
    bases = {name: replace(shock, prices=NO_SHIFT) for name, shock in move.bases.items()}
    return replace(move, shock=replace(move.shock, prices=NO_SHIFT), bases=bases)
